"""Read a rate matrix, and never guess which way round it is."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import sympy as sp

from ...domains.number_arrays import NumberArray, scattered, select
from ...errors import BadValueError
from ..jumps import forward_jump, reverse_jump
from ..topology import Topology, pair_codes
from ..values import is_negative
from .matrix_entries import Entries, chain_states, read_entries
from .matrix_sums import misfit, printing_errors

_CONVENTIONS = {
    "row": 'convention="row" if W[i, j] is the rate from i to j',
    "column": 'convention="column" if it is the rate from j to i',
}
_EITHER = ", or ".join(_CONVENTIONS.values())


def is_markov_chain(model: Any) -> bool:
    """Whether ``model`` is a chain of ``sympy.stats``, which is slow to import."""
    return isinstance(model, sp.Basic) and hasattr(type(model), "state_space")


def read_matrix(
    matrix: Any, states: Iterable[Any] | None, convention: str | None, reducible: bool
) -> tuple[Topology, Sequence[sp.Expr]]:
    """The topology, and the rate of each jump."""
    if convention is not None and not (isinstance(convention, str) and convention in _CONVENTIONS):
        raise BadValueError(f"There is no convention {convention!r}; pass {_EITHER}.")
    if is_markov_chain(matrix):
        if not hasattr(type(matrix), "generator_matrix"):
            raise BadValueError(
                f"{type(matrix).__name__} has no generator, and {_not_rates('row')}"
            )
        if convention == "column":
            raise BadValueError('A ContinuousMarkovChain has convention="row"; leave it out.')
        states = chain_states(matrix) if states is None else states
        matrix, convention = matrix.generator_matrix, "row"

    entries = read_entries(matrix, states)
    _check_signs(entries)
    off_diagonal = entries.rows != entries.columns
    has_diagonal = not off_diagonal.all()
    fitting = _fitting_conventions(entries, convention) if has_diagonal else list(_CONVENTIONS)
    jumps, labels = entries.only(off_diagonal), entries.states
    undecided = entries if convention is None and len(fitting) > 1 else None
    del entries  # with millions of entries, fresh memory costs more than the arithmetic
    if (convention or fitting[0]) == "column":
        jumps = jumps._replace(rows=jumps.columns, columns=jumps.rows)
    sources, targets, rates = _paired(jumps)
    del jumps
    if undecided and rates[::2] != rates[1::2]:
        raise _ambiguous(undecided, has_diagonal)
    return Topology(labels, sources, targets, (None,) * len(sources), reducible), rates


def _paired(jumps: Entries) -> tuple[np.ndarray, np.ndarray, Sequence[sp.Expr]]:
    """The two ends of each edge, and the rate of each jump, for entries that run row to column."""
    order, starts_edge = _sorted_by_pair(jumps)
    firsts = order[starts_edge]
    forward = forward_jump(np.cumsum(starts_edge, dtype=order.dtype) - 1)
    numbers = np.empty_like(order)
    numbers[order] = np.where(starts_edge, forward, reverse_jump(forward))
    del order, forward
    rates = scattered(jumps.values, numbers, 2 * len(firsts))
    return jumps.rows[firsts], jumps.columns[firsts], rates


def _sorted_by_pair(jumps: Entries) -> tuple[np.ndarray, np.ndarray]:
    """The entries in the order of their pairs of states, and which is the first of its pair.

    The jump from the earlier state comes first, and so orients the edge.
    """
    size = len(jumps.states)
    codes = pair_codes(jumps.rows, jumps.columns, size, np.int32 if size < 2**15 else np.int64)
    codes *= 2  # in place, as a dense matrix has millions of entries
    codes += jumps.rows > jumps.columns
    order = np.argsort(codes, kind="stable").astype(codes.dtype, copy=False)
    codes = codes[order]
    codes //= 2
    starts_edge = np.ones(len(codes), dtype=bool)
    starts_edge[1:] = codes[1:] != codes[:-1]
    return order, starts_edge


def _fitting_conventions(entries: Entries, given: str | None) -> list[str]:
    """Those whose sums vanish, or else vanish as well as the printed digits allow."""
    misfits = {name: misfit(entries, name) for name in _CONVENTIONS}
    if all(misfits.values()) and (errors := printing_errors(entries)) is not None:
        misfits = {name: misfit(entries, name, errors=errors) for name in _CONVENTIONS}
    fitting = [name for name in _CONVENTIONS if not misfits[name]]
    if not fitting:
        if summed := _summing_to_one(entries):
            raise BadValueError(f"The {summed}s of the matrix sum to 1, and {_not_rates(summed)}")
        raise BadValueError(
            f"The diagonal fits neither convention: {misfits['row']}, and {misfits['column']}. All "
            "rows or all columns must sum to zero. Correct the diagonal, or set it to zero and "
            f"pass {_EITHER}."
        )
    if given is not None and given not in fitting:
        raise BadValueError(
            f"With convention={given!r} every {given} must sum to zero, and {misfits[given]}. "
            f"The {fitting[0]}s do: pass convention={fitting[0]!r}, or leave it out."
        )
    return fitting


def _check_signs(entries: Entries) -> None:
    values, diagonal = entries.values, entries.rows == entries.columns
    if isinstance(values, NumberArray):
        negative = values.doubles < 0
    else:
        negative = np.array(list(map(is_negative, values)), dtype=bool)
    if len(faults := np.flatnonzero(negative & ~diagonal)):
        index = int(faults[0])
        own = np.flatnonzero(diagonal & (entries.rows == entries.rows[index]))
        flipped = any(is_negative(-value) for value in select(values, own))
        raise BadValueError(
            f"{entries.describe(index)} is {values[index]}, which is negative; off the diagonal "
            "stand the rates." + " If this is the Laplacian -W, pass its negative." * flipped
        )


def _ambiguous(entries: Entries, has_diagonal: bool) -> BadValueError:
    reason = "both its rows and its columns sum to zero" if has_diagonal else "it has no diagonal"
    summed = _summing_to_one(entries)
    return BadValueError(
        f"The matrix does not tell which way its jumps run, as {reason}. Pass {_EITHER}."
        + (f" Note that its {summed}s sum to 1, and {_not_rates(summed)}" if summed else "")
    )


def _summing_to_one(entries: Entries) -> str | None:
    errors = printing_errors(entries)
    return next((name for name in _CONVENTIONS if not misfit(entries, name, 1, errors)), None)


def _not_rates(convention: str) -> str:
    return (
        "probabilities are not rates. For a transition matrix P over a short time dt, pass "
        f"P / dt with its diagonal set to zero, and convention={convention!r}."
    )
