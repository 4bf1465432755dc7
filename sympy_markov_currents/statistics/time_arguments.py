"""Read the arguments that the statistics in time share: starts, sets of states, and arrays."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from ..domains.expressions import has_floats, unknowns_in
from ..domains.rationals import as_decimals
from ..errors import BadTypeError, BadValueError
from ..network.graph import MarkovGraph, topology_of
from ..network.labels import label_source
from ..network.values import as_real, is_negative
from .accuracy import TOLERANCE, warn_inaccurate

_ROUNDED_SUM = 1e-12  # how far probabilities in floats may miss a total of one
_SMALLEST_RIGHT = sys.float_info.min * sys.float_info.epsilon / TOLERANCE


def read_states(graph: MarkovGraph, states: Any, name: str) -> list[int]:
    """The sorted numbers of one state, or of a list or set of them. ``name`` is the argument's."""
    numbers = topology_of(graph).state_numbers(states)
    if not numbers:
        raise BadValueError(f"{name} is empty; name at least one state.")
    return numbers


def read_start(graph: MarkovGraph, start: Any) -> dict[int, sp.Expr]:
    """The nonzero probabilities by state number, of one state or of a dict of probabilities."""
    number_of = topology_of(graph).state_number
    if isinstance(start, list | set | np.ndarray):
        raise BadTypeError(
            f"The start is a {type(start).__name__}, which is no distribution; give one state, "
            "or a dict with the probability of each state."
        )
    if not isinstance(start, Mapping):
        return {number_of(start): sp.S.One}
    chances = {number_of(state): _as_probability(state, p) for state, p in start.items()}
    total = sp.Add(*chances.values())
    if not _is_one(total):
        raise BadValueError(
            f"The start is no distribution: its probabilities add up to {total}, not to 1. "
            "Divide them by their sum."
        )
    return {state: p for state, p in sorted(chances.items()) if p is not sp.S.Zero}


def _as_probability(state: Any, value: Any) -> sp.Expr:
    name = f"the probability of the state {label_source(state)}"
    chance = as_real(value, lambda: f"At the start, {name}")
    if is_negative(chance):
        raise BadValueError(f"The start is no distribution: {name} is {chance}, which is negative.")
    return chance


def _is_one(total: sp.Expr) -> bool:
    """A sum that depends on symbols passes unless their assumptions rule one out."""
    if total.is_Number:
        return bool(abs(total - 1) <= (_ROUNDED_SUM if total.is_Float else 0))
    excess = sp.cancel(as_decimals(total) - 1)
    if not excess.is_number:
        return excess.is_zero is not False
    return bool(abs(excess.evalf(30)) <= (_ROUNDED_SUM if has_floats([total]) else 1e-100))


class Points(NamedTuple):
    """The values of an argument such as ``t``, ``omega`` or ``s``."""

    name: str
    values: list[sp.Expr]
    shape: tuple[int, ...] | None
    """That of the array in which they came; None for a single value."""

    def require_numbers(self, model: Iterable[sp.Expr]) -> None:
        """Refuse an array for a model with symbols."""
        if self.shape is not None and (unknowns := unknowns_in([*model, *self.values])):
            raise BadValueError(
                f"An array for {self.name} needs numbers, but there are the symbols {unknowns}; "
                f"give them values with subs(...), or give one symbol for {self.name}."
            )

    def shaped(self, answers: Sequence[sp.Expr]) -> Any:
        """The one answer as it is, or an array of floats; complex only if an answer is."""
        if self.shape is None:
            return answers[0]
        return self._array(answers).reshape(self.shape)

    def shaped_each(self, answers: Sequence[Sequence[sp.Expr]], count: int) -> list[Any]:
        """The same for each of ``count`` quantities, from all of them at each point."""
        if self.shape is None:
            return list(answers[0])
        table = self._array([answer for each in answers for answer in each])
        return list(table.reshape(len(answers), count).T.reshape(count, *self.shape))

    def _array(self, answers: Sequence[sp.Expr]) -> np.ndarray:
        numbers = [float(x) if x.is_Number else complex(x) for x in answers]
        lost = [
            exact
            for exact, rounded in zip(answers, numbers)
            if not _SMALLEST_RIGHT < abs(rounded) < np.inf and exact is not sp.S.Zero
        ]
        if lost:
            warn_inaccurate(
                f"{len(lost):,} of {len(numbers):,} values, such as {lost[0].evalf(3)!s}, are "
                f"beyond the range of NumPy's floats. A single {self.name} gives a SymPy Float, "
                "which has no such limit."
            )
        return np.array(numbers)


def read_points(given: Any, name: str, infinite: bool = False) -> Points:
    """One real number or expression, or an array of them. ``infinite`` allows ``oo``."""

    def read(value: Any, index: tuple[int, ...]) -> sp.Expr:
        if isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0:
            raise ragged
        if infinite and isinstance(value, float | np.floating | sp.Expr) and value == sp.oo:
            return sp.oo
        return as_real(value, lambda: f"{name}[{', '.join(map(str, index))}]" if index else name)

    ragged = BadValueError(f"The rows of {name} differ in length; give a rectangular array.")
    if not (isinstance(given, list | tuple | range) or getattr(given, "ndim", 0) > 0):
        return Points(name, [read(given, ())], None)
    if np.ma.is_masked(given):
        raise BadValueError(f"{name} has masked entries; pass {name}.compressed() or fill them.")
    try:
        array = np.array(given, dtype=object)
    except ValueError:
        raise ragged from None
    return Points(name, [read(value, index) for index, value in np.ndenumerate(array)], array.shape)


def read_times(given: Any, infinite: bool = False) -> Points:
    """Like :func:`read_points`, for times, which are not negative."""
    times = read_points(given, "t", infinite)
    for time in times.values:
        if is_negative(time):
            raise BadValueError(
                f"The time t is {time}, which is negative; it counts from the start, so give t ≥ 0."
            )
    return times
