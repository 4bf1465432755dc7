"""Power series in the counting fields q and the eigenvalue λ, cut to what the cumulants need.

A series is a dict without zero entries. The entry ``(k, order)`` is the derivative ``order`` by
the fields of the coefficient of λ^k, at q = 0; for the characteristic polynomial that is the
paper's ∂a_k. Derivatives, unlike Taylor coefficients, need no division by factorials.

Coefficients come from any commutative ring: they add, subtract, negate, multiply with each
other and with integers, and compare with 0. Products and quotients follow Leibniz's rule
(Griewank and Walther, Evaluating Derivatives, 2nd ed., ch. 13).
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

from .chain import Chain
from .orders import Order, splits, with_lower_orders

Monomial = tuple[int, Order]
Series = dict[Monomial, Any]
Rows = list[dict[int, Series]]
"""The entries of a sparse matrix, by row and column."""

CONSTANT: Monomial = (0, ())
EIGENVALUE: Monomial = (1, ())


class Truncation:
    """The monomials on which the ``wanted`` cumulants depend, and arithmetic on them."""

    def __init__(self, wanted: Iterable[Order]) -> None:
        # λ vanishes at q = 0, so each of its powers uses up one derivative.
        powers: dict[Order, int] = {}
        wanted = list(wanted)
        self.orders = with_lower_orders(wanted)
        for order in wanted:
            for left, right, _ in splits(order):
                powers[left] = max(powers.get(left, 0), len(right))
        self.monomials = sorted(
            ((k, order) for order in self.orders for k in range(powers[order] + 1)),
            key=lambda monomial: monomial[0] + len(monomial[1]),
        )

    @cached_property
    def _products(self) -> dict[Monomial, dict[Monomial, tuple[Monomial, int]]]:
        products: dict[Monomial, dict[Monomial, tuple[Monomial, int]]] = {
            monomial: {} for monomial in self.monomials
        }
        for k, order in self.monomials:
            for left, right, weight in splits(order):
                for i in range(k + 1):
                    products[i, left][k - i, right] = (k, order), weight
        return products

    @property
    def multiplications(self) -> int:
        """How many products of coefficients one product of full series takes."""
        return sum(map(len, self._products.values()))

    def multiply(self, first: Series, second: Series) -> Series:
        return self.add_product({}, first, second)

    def add_product(self, total: Series, first: Series, second: Series, sign: int = 1) -> Series:
        """Add ``sign * first * second`` to ``total`` in place, and return it."""
        for left, factor in first.items():
            partners = self._products[left]
            for right in second if len(second) < len(partners) else partners:
                if right in partners and right in second:
                    monomial, weight = partners[right]
                    scale = sign * weight
                    scaled = factor if scale == 1 else factor * scale
                    accumulate(total, monomial, scaled * second[right])
        return total

    def divide(
        self, dividend: Series, divisor: Series, quotient: Callable[[Any, Any], Any]
    ) -> Series:
        """``dividend / divisor``, where ``quotient`` divides by the divisor's constant term."""
        rest = dict(dividend)
        tail = {monomial: value for monomial, value in divisor.items() if monomial != CONSTANT}
        result = {}
        for monomial in self.monomials:
            if monomial in rest:
                result[monomial] = quotient(rest.pop(monomial), divisor[CONSTANT])
                self.add_product(rest, {monomial: result[monomial]}, tail, -1)
        return result


def accumulate(total: Series, monomial: Monomial, term: Any) -> None:
    """Add one term to ``total`` in place."""
    if monomial in total:
        term = total[monomial] + term
    if term == 0:
        total.pop(monomial, None)
    else:
        total[monomial] = term


def tilted_rows(chain: Chain[Any], truncation: Truncation, one: Any) -> tuple[Rows, list[Series]]:
    """W(q) - λ as its off-diagonal entries by row and column, and the sum of each row.

    W(q) is Eq. (10) of the paper. The sums have no constant term, so no rate has to cancel.
    """
    counted: dict[int, dict[int, Any]] = {}
    for field, increments in enumerate(chain.increments):
        for jump, increment in increments.items():
            counted.setdefault(jump, {})[field] = increment

    rows: Rows = [{} for _ in range(chain.size)]
    sums: list[Series] = [{EIGENVALUE: -one} for _ in range(chain.size)]
    for jump, (source, target, rate) in enumerate(zip(chain.sources, chain.targets, chain.rates)):
        derivatives: dict[Order, Any] = {(): rate}
        if jump in counted:
            for order in truncation.orders[1:]:
                if order[-1] in counted[jump] and order[:-1] in derivatives:
                    derivatives[order] = derivatives[order[:-1]] * counted[jump][order[-1]]
        for order, derivative in derivatives.items():
            if source != target:
                accumulate(rows[source].setdefault(target, {}), (0, order), derivative)
            if order:
                accumulate(sums[source], (0, order), derivative)

    needed = set(truncation.orders)
    for field, weights in enumerate(chain.weights):
        if (field,) in needed:
            for state, weight in weights.items():
                accumulate(sums[state], (0, (field,)), weight)
    return rows, sums
