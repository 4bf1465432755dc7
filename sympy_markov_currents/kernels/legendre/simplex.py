"""Linear programs with few rows, by the revised simplex method in exact arithmetic.

Each step swaps one column into the basis to lower the cost (Chvátal, Linear Programming, ch. 7).
SciPy's solvers work to a tolerance, which cannot tell a boundary from its neighbourhood.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

from flint import fmpq, fmpq_mat

from ..perron.eigenvalue_bounds import dot

_GREEDY_PIVOTS = 50


class Column(NamedTuple):
    entries: Sequence[fmpq]
    cost: fmpq


def unit_columns(rows: int, costs: Sequence[fmpq]) -> list[Column]:
    """Column ``2 i`` is the unit vector ``i``, and column ``2 i + 1`` its negative."""
    return [
        Column([fmpq((-1) ** number * (row == number // 2)) for row in range(rows)], cost)
        for number, cost in enumerate(costs)
    ]


def minimise(columns: Sequence[Column], target: Sequence[fmpq], basis: list[int]) -> list[fmpq]:
    """Find the cheapest way to sum ``columns``, with weights ≥ 0, to ``target``.

    ``basis`` numbers the columns of one such sum, and is changed to the best. The result is the
    dual solution y: it maximises y·``target`` with y·entries ≤ cost for every column.
    """
    size = len(target)
    for pivots in count():
        inverse = fmpq_mat([list(columns[k].entries) for k in basis]).inv()
        dual = (inverse * fmpq_mat(size, 1, [columns[k].cost for k in basis])).entries()
        savings = [dot(dual, entries) - cost for entries, cost in columns]
        useful = [k for k, saving in enumerate(savings) if saving > 0]
        if not useful:
            break
        # Bland's rule, to take the first, is slower but cannot cycle.
        entering = max(useful, key=savings.__getitem__) if pivots < _GREEDY_PIVOTS else useful[0]
        weights, losses = (
            fmpq_mat([list(target), list(columns[entering].entries)]) * inverse
        ).table()
        ratios = ((weights[i] / losses[i], basis[i], i) for i in range(size) if losses[i] > 0)
        basis[min(ratios)[2]] = entering
    return dual


def weights_of(columns: Sequence[Column], target: Sequence[fmpq], basis: list[int]) -> list[fmpq]:
    """How much of each column of ``basis`` sums to ``target``."""
    matrix = fmpq_mat([list(columns[k].entries) for k in basis]).transpose()
    return matrix.solve(fmpq_mat(len(target), 1, list(target))).entries()
