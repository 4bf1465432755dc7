"""Read a rate matrix, and never guess which way round it is."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import Any

import sympy as sp

from ...domains.expressions import has_floats
from ...errors import BadValueError
from ..labels import label_source
from ..logarithms import vanishes
from ..sampling import DIGITS, at_generic_point
from ..topology import Topology
from ..values import is_negative
from .matrix_entries import Entries, chain_states, read_entries

_CONVENTIONS = {
    "row": 'convention="row" if W[i, j] is the rate from i to j',
    "column": 'convention="column" if it is the rate from j to i',
}
_EITHER = ", or ".join(_CONVENTIONS.values())
_ROUNDING = 1e-13  # leaves room for doubles that went through text
_PROBABILITIES = (
    "probabilities are not rates. For a transition matrix P over a short time dt, "
    "pass (P - identity) / dt"
)


def is_markov_chain(model: Any) -> bool:
    """Whether ``model`` is a chain of ``sympy.stats``, which is slow to import."""
    return isinstance(model, sp.Basic) and hasattr(type(model), "state_space")


def read_matrix(
    matrix: Any, states: Iterable[Any] | None, convention: str | None, reducible: bool
) -> tuple[Topology, list[Any]]:
    """The topology, and the rates as given: forward, then backward, for each edge."""
    if convention is not None and not (isinstance(convention, str) and convention in _CONVENTIONS):
        raise BadValueError(f"There is no convention {convention!r}; pass {_EITHER}.")
    if is_markov_chain(matrix):
        if not hasattr(type(matrix), "generator_matrix"):
            raise BadValueError(f"{type(matrix).__name__} has no generator, and {_PROBABILITIES}.")
        if convention == "column":
            raise BadValueError('A ContinuousMarkovChain has convention="row"; leave it out.')
        states = chain_states(matrix) if states is None else states
        matrix, convention = matrix.generator_matrix, "row"

    entries = read_entries(matrix, states)
    values = entries.values
    if _checked_convention(entries, convention) == "column":
        values = {(j, i): value for (i, j), value in values.items()}
    sources, targets = [], []
    rates: list[Any] = []
    for pair in sorted({(i, j) if i < j else (j, i) for i, j in values if i != j}):
        source, target = pair if pair in values else pair[::-1]
        sources.append(source)
        targets.append(target)
        rates += values[source, target], values.get((target, source), 0)
    return Topology(entries.states, sources, targets, (None,) * len(sources), reducible), rates


def _checked_convention(entries: Entries, given: str | None) -> str:
    _check_signs(entries)
    values = entries.values
    has_diagonal = any((state, state) in values for state in range(len(entries.states)))
    misfits = {
        name: next(_misfits(entries, name, 0), None) if has_diagonal else None
        for name in _CONVENTIONS
    }
    fitting = [name for name, misfit in misfits.items() if misfit is None]
    if not fitting:
        raise _fits_neither(entries, misfits)
    if given is not None and given not in fitting:
        raise BadValueError(
            f"With convention={given!r} every {given} must sum to zero, and {misfits[given]}. "
            f"The {fitting[0]}s do: pass convention={fitting[0]!r}, or leave it out."
        )
    if given or len(fitting) == 1 or all(values.get((j, i)) == v for (i, j), v in values.items()):
        return given or fitting[0]
    reason = "both its rows and its columns sum to zero" if has_diagonal else "it has no diagonal"
    summed = _summing_to_one(entries)
    raise BadValueError(
        f"The matrix does not tell which way its jumps run, as {reason}. Pass {_EITHER}."
        + (f" Note that its {summed}s sum to 1, and {_PROBABILITIES}." if summed else "")
    )


def _check_signs(entries: Entries) -> None:
    for (i, j), value in entries.values.items():
        if i != j and is_negative(value):
            row, column = label_source(entries.states[i]), label_source(entries.states[j])
            flipped = is_negative(-entries.values.get((i, i), 0))
            raise BadValueError(
                f"The entry in row {row} and column {column} is {value}, which is negative; "
                "off the diagonal stand the rates."
                + " If this is the Laplacian -W, pass its negative."
                * flipped
            )


def _fits_neither(entries: Entries, misfits: dict[str, str | None]) -> BadValueError:
    if summed := _summing_to_one(entries):
        return BadValueError(f"The {summed}s of the matrix sum to 1, and {_PROBABILITIES}.")
    return BadValueError(
        f"The diagonal fits neither convention: {misfits['row']}, and {misfits['column']}. All "
        "rows or all columns must sum to zero. Correct the diagonal, or set it to zero and "
        f"pass {_EITHER}."
    )


def _summing_to_one(entries: Entries) -> str | None:
    return next((name for name in _CONVENTIONS if not any(_misfits(entries, name, 1))), None)


def _misfits(entries: Entries, convention: str, wanted: int) -> Iterator[str]:
    """A description of each row, or each column, whose sum is not ``wanted``."""
    axis = convention == "column"
    lines: list[list[Any]] = [[] for _ in entries.states]
    for place, value in entries.values.items():
        lines[place[axis]].append(value)
    for state, line in zip(entries.states, lines):
        tolerance = _ROUNDING + len(line) * entries.rounding
        if not _sums_to_zero([*line, -wanted], tolerance):
            yield f"{convention} {label_source(state)} sums to {sum(line)}"


def _sums_to_zero(line: list[Any], tolerance: float) -> bool:
    """Whether the sum vanishes: exactly, or to the relative ``tolerance`` if it holds floats."""
    types = set(map(type, line))
    if types == {int}:
        return not sum(line)
    if types == {int, float}:
        return abs(math.fsum(line)) <= tolerance * max(map(abs, line))
    terms = [term for value in line for term in sp.Add.make_args(sp.S(value))]
    total = sp.Add(*terms)
    if total.is_Rational and not any(term.is_Float for term in terms):
        return total is sp.S.Zero
    numbers = at_generic_point(terms)
    if None in numbers.values():
        return vanishes(total)
    if not has_floats(terms):
        tolerance = 10.0 ** (5 - DIGITS)
    values: list[Any] = [numbers[term] for term in terms]
    return bool(abs(sum(values)) <= tolerance * max(map(abs, values)))
