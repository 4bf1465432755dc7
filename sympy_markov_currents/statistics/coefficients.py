"""The derivatives of the coefficients a_k of a symbolic chain, as FLINT polynomials."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice

import sympy as sp

from .. import limits
from ..domains.factorisation import split_content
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
from .cleared_chain import ClearedChain


class Characteristic(ClearedChain):
    """det(W(q) - λ) to the ``orders`` wanted, for the chain cleared of denominators."""

    def __init__(
        self, chain: Chain[sp.Expr], orders: Sequence[Order], ring: PolynomialRing, budget: Budget
    ) -> None:
        check_states(chain.size)
        super().__init__(chain, ring)
        truncation, one = Truncation(orders), budget.wrap(ring.one)
        rows, sums = tilted_rows(self.polynomials.map(budget.wrap), truncation, one)
        series = determinant(rows, sums, truncation, one, budget)
        self.series: Series = {monomial: value.polynomial for monomial, value in series.items()}
        if chain.signed:  # |exp(iφ)|² and √2² come in as products, and must go before any gcd
            reduced = ((monomial, ring.reduced(value)) for monomial, value in self.series.items())
            self.series = {monomial: value for monomial, value in reduced if value != 0}

    def restricted(self, order: Order) -> tuple[Series, list[Order]]:
        """The part of the series that one cumulant depends on, and the orders that lead to it."""
        truncation = Truncation([order])
        series = {m: self.series[m] for m in truncation.monomials if m in self.series}
        return series, truncation.orders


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
        result = determinant(rows, sums, Truncation([(0,) * k]), one, budget).get((k, ()))
    except TooLargeError:
        raise limits.formula_too_large(size) from None
    if result is None or (polynomial := ring.reduced(result.polynomial)) == 0:
        return sp.S.Zero
    content, rest = split_content(polynomial)
    powers = [(content, 1), (rest, 1), (scale, k - size)]
    return ring.to_sympy(powers)
