"""The derivatives of the coefficients a_k of a symbolic chain, as FLINT polynomials."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice
from typing import Any

import sympy as sp

from .. import limits
from ..domains.factorisation import Powers, split_content
from ..domains.polynomial_ring import PolynomialRing
from ..domains.work_budget import Budget
from ..errors import TooLargeError
from ..kernels.chain import Chain
from ..kernels.characteristic_polynomial import determinant
from ..kernels.orders import Order
from ..kernels.truncated_series import (
    CONSTANT,
    EIGENVALUE,
    Series,
    Truncation,
    accumulate,
    tilted_rows,
)
from ..limits import check_states


class Characteristic:
    """det(W(q) - λ) to the ``orders`` wanted, with time and observables rescaled to polynomials.

    Rates are multiplied by ``time_scale`` and observable m by ``value_scales[m]``.
    """

    def __init__(
        self, chain: Chain[sp.Expr], orders: Sequence[Order], ring: PolynomialRing, budget: Budget
    ) -> None:
        check_states(chain.size)
        self.ring = ring
        rates, self.time_scale = ring.cleared(chain.rates)
        self.value_scales, increments, weights = [], [], []
        for jumps, states in zip(chain.increments, chain.weights):
            values, scale = ring.cleared([*jumps.values(), *states.values()])
            self.value_scales.append(scale)
            increments.append(dict(zip(jumps, values)))
            weights.append({s: v * self.time_scale for s, v in zip(states, values[len(jumps) :])})
        polynomials = Chain(chain.size, chain.sources, chain.targets, rates, increments, weights)

        truncation, one = Truncation(orders), budget.wrap(ring.one)
        rows, sums = tilted_rows(polynomials.map(budget.wrap), truncation, one)
        series = determinant(rows, sums, truncation, one)
        self.series: Series = {monomial: value.polynomial for monomial, value in series.items()}

    def restricted(self, order: Order) -> tuple[Series, list[Order]]:
        """The part of the series that one cumulant depends on, and the orders that lead to it."""
        truncation = Truncation([order])
        series = {m: self.series[m] for m in truncation.monomials if m in self.series}
        return series, truncation.orders

    def scales(self, order: Order) -> Powers:
        """What a cumulant of the rescaled chain is to be divided by."""
        scales: list[Any] = [self.time_scale, *(self.value_scales[field] for field in order)]
        return [(scale, 1) for scale in scales]


def exact_coefficient(matrix: sp.MatrixBase, k: int, recurrent: int) -> sp.Expr:
    """The coefficient of λ^k in det(matrix - λ), for a tilted generator.

    Every state must lead to the state ``recurrent``.
    """
    size = matrix.rows
    check_states(size)
    entries = matrix.todok()
    # Sums at the top are opened, so that rates cancel between the diagonal and the rest.
    terms = {place: sp.Add.make_args(entry) for place, entry in entries.items()}
    flat = [term for summands in terms.values() for term in summands]
    ring = PolynomialRing(flat, open_sums=False)
    numerators, scale = ring.cleared(flat)
    budget = Budget(limits.max_terms())
    one, polynomials = budget.wrap(ring.one), map(budget.wrap, numerators)

    def number(state: int) -> int:
        return (state - recurrent) % size

    try:
        rows: list[dict[int, Series]] = [{} for _ in range(size)]
        sums: list[Series] = [{EIGENVALUE: -one} if k else {} for _ in range(size)]
        for (i, j), summands in terms.items():
            for value in islice(polynomials, len(summands)):
                accumulate(sums[number(i)], CONSTANT, value)
                if i != j:
                    accumulate(rows[number(i)].setdefault(number(j), {}), CONSTANT, value)
        result = determinant(rows, sums, Truncation([(0,) * k]), one).get((k, ()))
    except TooLargeError:
        raise limits.formula_too_large(size) from None
    if result is None:
        return sp.S.Zero
    content, rest = split_content(result.polynomial)
    powers = [(content, 1), (rest, 1), (scale, k - size)]
    return ring.to_sympy(powers)
