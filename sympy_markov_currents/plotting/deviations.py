"""Graphs of the scaled cumulant-generating function and the rate function."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import BadTypeError, BadValueError
from ..network.display import name_latex
from ..network.observables import Observable, common_model
from ..statistics import large_deviations
from .axes import axes_or_new, check_axes, read_grid
from .lettering import lettering, typeset

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def scgf(phi: Observable, q: Any, *, ax: Axes | None = None, **style: Any) -> Axes:
    """Draw the scaled cumulant-generating function λ(q), Eq. (7) of the paper.

    Parameters
    ----------
    phi
        One observable without symbols. Its name, if any, labels the line in ``ax.legend()``.
    q
        The points, such as ``numpy.linspace(-3, 1, 101)``.
    ax
        The axes to draw on; by default, those of a new figure. Call again to add a curve.
    **style
        Passed to ``ax.plot``.

    Examples
    --------
    >>> import numpy as np
    >>> import sympy_markov_currents as mc
    >>> from matplotlib.figure import Figure
    >>> steps = mc.current(mc.MarkovGraph([(0, 0, 2, 1)]), 0, 0)
    >>> ax = mc.plotting.scgf(steps, np.linspace(-2, 1, 31), ax=Figure().subplots())
    """
    return _curve(large_deviations.scgf, ("q", r"\lambda"), phi, q, ax, style)


def rate_function(phi: Observable, j: Any, *, ax: Axes | None = None, **style: Any) -> Axes:
    """Draw the rate function I(j). The curve ends where ``j`` cannot be reached.

    The parameters are those of :func:`scgf`, with the time averages ``j`` as the points.

    Examples
    --------
    >>> import numpy as np
    >>> import sympy_markov_currents as mc
    >>> from matplotlib.figure import Figure
    >>> steps = mc.current(mc.MarkovGraph([(0, 0, 2, 1)]), 0, 0)
    >>> ax = mc.plotting.rate_function(steps, np.linspace(-2, 4, 31), ax=Figure().subplots())
    """
    return _curve(large_deviations.rate_function, ("j", "I"), phi, j, ax, style)


def _curve(
    function: Any,
    letters: tuple[str, str],
    phi: Observable,
    given: Any,
    ax: Axes | None,
    style: dict[str, Any],
) -> Axes:
    check_axes(ax)
    if isinstance(phi, list | tuple):
        raise BadTypeError("A curve shows one observable; call again with ax=ax to add another.")
    common_model([phi])
    variable, head = letters
    points = read_grid(given, variable)
    values = function(phi, points)
    if not np.isfinite(values).any():
        raise BadValueError(
            f"The function is infinite for every {variable} from {points[0]:g} to {points[-1]:g}; "
            "choose another range."
        )
    if phi.name is not None:
        name = typeset(name_latex(phi.name)) or lettering(str(phi.name))
        style = {"label": name.escaped()} | style
    ax = axes_or_new(ax)
    ax.plot(points, values, **style)
    if not ax.get_xlabel():
        ax.set_xlabel(f"${variable}$", parse_math=True)
    if not ax.get_ylabel():
        ax.set_ylabel(f"${head}({variable})$", parse_math=True)
    return ax
