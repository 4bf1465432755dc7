"""The size limit, the progress bars and the executor, which apply to every calculation."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Real
from typing import NamedTuple, TypeVar

from .errors import BadTypeError, BadValueError

T = TypeVar("T")


class Settings(NamedTuple):
    max_terms: float = 1_000_000
    progress: bool = False
    executor: Executor | None = None


_DEFAULT = Settings()
_active: ContextVar[Settings] = ContextVar("settings", default=_DEFAULT)


def active() -> Settings:
    """The settings in force."""
    return _active.get()


@contextmanager
def options(
    *,
    max_terms: float | None = None,
    progress: bool | None = None,
    executor: Executor | None = None,
) -> Iterator[None]:
    """Change the size limit, show progress bars, or share out work, inside a ``with`` block.

    Parameters
    ----------
    max_terms
        The number of terms beyond which a symbolic result is refused with
        :class:`TooLargeError`; a million unless set. The work allowed on the way to the
        result grows in proportion. ``math.inf`` lifts the limit.
    progress
        Whether long calculations show a progress bar.
    executor
        A :class:`concurrent.futures.Executor`, such as a ``ProcessPoolExecutor`` or the
        ``get_executor()`` of a Dask client. Formulas for models with few symbols and many states
        are found from their values at many points, and these are spread over its workers. It
        changes neither the result nor the limits, and it is not shut down.

    Examples
    --------
    >>> import sympy_markov_currents as mc
    >>> triangle = mc.MarkovGraph.generic([(1, 2), (2, 3), (3, 1)])
    >>> with mc.options(max_terms=10**7):
    ...     mean = mc.cumulant(mc.current(triangle, 1, 2))
    """
    changed = active()
    if max_terms is not None:
        if not (isinstance(max_terms, Real) and max_terms >= 1):
            raise BadValueError(f"max_terms is {max_terms!r}; give a number of at least 1.")
        changed = changed._replace(max_terms=max_terms)
    if progress is not None:
        changed = changed._replace(progress=bool(progress))
    if executor is not None:
        if isinstance(executor, type) or not callable(getattr(executor, "submit", None)):
            raise BadTypeError(
                f"executor is {executor!r}; give a running concurrent.futures executor, such as "
                "ProcessPoolExecutor()."
            )
        changed = changed._replace(executor=executor)
    token = _active.set(changed)
    try:
        yield
    finally:
        _active.reset(token)


def track(steps: Iterable[T], description: str, total: int | None = None) -> Iterable[T]:
    """``steps``, behind a progress bar if the user asked for one."""
    if not active().progress:
        return steps
    from tqdm import tqdm  # kept out of the package's import time

    return tqdm(steps, desc=description, total=total, leave=False)
