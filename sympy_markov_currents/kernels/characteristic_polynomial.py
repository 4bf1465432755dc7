"""The characteristic polynomial det(W(q) - λ) as a truncated series, over any integral domain.

Laplace's expansion builds the minors of the first k rows from those of the first k - 1. It only
multiplies by single entries, which suits many variables (Gentleman and Johnson, ACM Trans. Math.
Softw. 2, 232 (1976)), but the number of minors grows exponentially with the bandwidth. Beyond that,
Gaussian elimination avoids fractions by dividing each step, exactly, by the pivot of the one
before (Bareiss, Math. Comp. 22, 565 (1968)).
"""

from __future__ import annotations

from collections.abc import Iterator
from operator import truediv
from typing import Any

import networkx as nx

from ..domains.work_budget import Budget
from ..settings import track
from .pivot_order import least_degree_order
from .truncated_series import CONSTANT, Rows, Series, Truncation, accumulate

_Step = tuple[int, int, int, int]  # columns used before, column, sign, columns used after


def determinant(
    rows: Rows, sums: list[Series], truncation: Truncation, one: Any, budget: Budget | None = None
) -> Series:
    """The determinant of the matrix with these off-diagonal entries and row sums.

    For ``tilted_rows`` it is Eq. (11) of the paper. State 0 must be reachable from every state.
    Given the ``budget`` that the entries charge, elimination stops once it foresees an overrun.
    """
    matrix = [dict(row) for row in rows]
    for state, row in enumerate(rows):
        diagonal = matrix[state][state] = dict(sums[state])
        for entry in row.values():
            for monomial, value in entry.items():
                accumulate(diagonal, monomial, -value)
    banded = _banded(matrix)
    plan = _plan_minors(banded)
    if plan is None:
        return _by_elimination(matrix, truncation, one, budget)
    return _by_minors(banded, plan, truncation, one)


def _banded(matrix: Rows) -> Rows:
    graph = nx.Graph({state: list(row) for state, row in enumerate(matrix)})
    order = list(nx.utils.cuthill_mckee_ordering(graph))
    position = {state: index for index, state in enumerate(order)}
    return [{position[column]: entry for column, entry in matrix[state].items()} for state in order]


def _plan_minors(matrix: Rows) -> list[list[_Step]] | None:
    """For each row, how it extends the minors of the rows above; None if there are too many.

    A minor is a bit mask of its columns, without those to the left of the band.
    """
    allowance = 20_000 + 50 * len(matrix)
    band = max(abs(column - index) for index, row in enumerate(matrix) for column in row)
    last_row = {column: index for index, row in enumerate(matrix) for column in row}
    plan, masks = [], {0}
    for index, row in enumerate(matrix):
        allowance -= len(masks) * len(row)
        if allowance < 0:
            return None
        bits = {column: column - index + band for column in row}
        due = sum(1 << bit for column, bit in bits.items() if last_row[column] == index)
        steps = [
            (mask, column, -1 if (mask >> bit).bit_count() & 1 else 1, (mask | 1 << bit) >> 1)
            for mask in sorted(masks)
            for column, bit in bits.items()
            if not mask >> bit & 1 and (mask | 1 << bit) & due == due
        ]
        plan.append(steps)
        masks = {step[3] for step in steps}
    for steps in reversed(plan):  # drop the minors that lead nowhere
        steps[:] = [step for step in steps if step[3] in masks]
        masks = {step[0] for step in steps}
    return plan


def _by_minors(matrix: Rows, plan: list[list[_Step]], truncation: Truncation, one: Any) -> Series:
    minors: dict[int, Series] = {0: {CONSTANT: one}}
    for row, steps in track(zip(matrix, plan), "minors", len(matrix)):
        larger: dict[int, Series] = {}
        for before, column, sign, after in steps:
            truncation.add_product(larger.setdefault(after, {}), row[column], minors[before], sign)
        minors = larger
    (result,) = minors.values()
    return result


def _by_elimination(
    matrix: Rows, truncation: Truncation, one: Any, budget: Budget | None
) -> Series:
    """Bareiss's elimination, which leaves a row alone until a pivot touches it.

    With negative rates a pivot may vanish at q = λ = 0. Another row then serves, since the columns
    other than the first are independent.
    """
    unit: Series = {CONSTANT: one}
    rows = dict(enumerate(matrix))
    divisors = dict.fromkeys(rows, unit)  # for each row, the pivot of its last update

    def divided(series: Series, divisor: Series) -> Series:
        return series if divisor is unit else truncation.divide(series, divisor, truediv)

    pivot, swaps = unit, 0
    links = ((i, j) for i, row in enumerate(matrix) for j in row)
    order = list(least_degree_order(len(matrix), links, last=0))
    for state, neighbours in track(
        _within(budget, order) if budget else order, "elimination", len(order)
    ):
        if state and CONSTANT not in rows[state].get(state, ()):
            other = next(i for i, row in rows.items() if CONSTANT in row.get(state, ()))
            rows[state], rows[other] = rows[other], rows[state]
            divisors[state], divisors[other] = divisors[other], divisors[state]
            swaps += 1
        top, divisor = rows.pop(state), divisors.pop(state)
        if divisor is not pivot:
            top = {j: divided(truncation.multiply(top[j], pivot), divisor) for j in top}
        pivot = top.pop(state, {})
        for other in rows if swaps else neighbours:
            if state in rows[other]:
                factor = rows[other].pop(state)
                row = {j: truncation.multiply(entry, pivot) for j, entry in rows[other].items()}
                for j, entry in top.items():
                    truncation.add_product(row.setdefault(j, {}), factor, entry, -1)
                rows[other] = {j: divided(entry, divisors[other]) for j, entry in row.items()}
                divisors[other] = pivot
    return {monomial: -value for monomial, value in pivot.items()} if swaps % 2 else pivot


def _within(budget: Budget, order: list[tuple[int, list[int]]]) -> Iterator[tuple[int, list[int]]]:
    """The steps of an elimination, for as long as the rest may fit the ``budget``.

    A step updates an entry for each pair of neighbours. A row that the step before has updated too
    holds minors of full size, and these only grow. So each update of such a row will cost about as
    much as one of the present step, or more.
    """
    neighbours = [set(around) for _, around in order]
    full_size = [
        len(now & before) * len(now) for before, now in zip([set(), *neighbours], neighbours)
    ]
    ahead = sum(full_size)
    for step, around, updates in zip(order, neighbours, full_size):
        left = budget.work
        yield step
        ahead -= updates
        budget.foresee(ahead * (left - budget.work) / max(len(around) ** 2, 1))
