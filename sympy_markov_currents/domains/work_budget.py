"""FLINT polynomials that count what they cost, so that kernels need know nothing of limits."""

from __future__ import annotations

from math import prod
from typing import Any

from .. import limits
from ..errors import TooLargeError

_CALL_OVERHEAD = 50  # what one operation costs in Python, in products of two terms
_DENSE_FACTOR = 20  # what FLINT's dense product costs for each possible monomial
_VARIABLES_PER_UNIT = 64
_FORECAST_MARGIN = 2  # a forecast must not refuse work that would have fitted


class Budget:
    """Limits on the terms held at one time, and on the products of terms formed in all."""

    def __init__(self, max_terms: float, work: float | None = None) -> None:
        self.room = limits.HELD_TERMS_PER_TERM * max_terms
        self.work = limits.TERM_PRODUCTS_PER_TERM * max_terms if work is None else work

    def wrap(self, polynomial: Any) -> Metered:
        # A term stores an exponent for every variable of its ring.
        return Metered(polynomial, self, 1 + polynomial.context().nvars() // _VARIABLES_PER_UNIT)

    def spend(self, work: float, new_terms: float = 0) -> None:
        self.work -= work + _CALL_OVERHEAD
        if self.work < 0 or new_terms > self.room:
            raise TooLargeError("The polynomials pass the size limit.")

    def foresee(self, work: float) -> None:
        """Refuse now if ``work``, which is still to come, will clearly not fit."""
        if work > _FORECAST_MARGIN * self.work:
            raise TooLargeError("The polynomials will pass the size limit.")


class Metered:
    """An element of a polynomial ring, whose arithmetic is charged to a budget beforehand."""

    __slots__ = ("_budget", "_terms", "_weight", "polynomial")

    def __init__(self, polynomial: Any, budget: Budget, weight: int) -> None:
        self.polynomial = polynomial
        self._budget, self._weight, self._terms = budget, weight, len(polynomial)
        budget.room -= self._terms * weight

    def __del__(self) -> None:
        self._budget.room += self._terms * self._weight

    def _afford(self, work: float, terms: float) -> None:
        self._budget.spend(work * self._weight, terms * self._weight)

    def _like(self, polynomial: Any) -> Metered:
        return Metered(polynomial, self._budget, self._weight)

    def __eq__(self, other: object) -> bool:
        return bool(self.polynomial == other)

    def __neg__(self) -> Metered:
        return self * -1

    def __add__(self, other: Metered) -> Metered:
        self._afford(self._terms + other._terms, self._terms + other._terms)
        return self._like(self.polynomial + other.polynomial)

    def __mul__(self, other: Metered | int) -> Metered:
        if isinstance(other, int):
            if other == 1:
                return self
            self._afford(self._terms, self._terms)
            return self._like(self.polynomial * other)
        pairs = monomials = self._terms * other._terms
        if min(self._terms, other._terms) > _DENSE_FACTOR:
            degrees = zip(self.polynomial.degrees(), other.polynomial.degrees())
            monomials = prod(int(mine + theirs) + 1 for mine, theirs in degrees)
        # Sparse products mostly share their monomials, so only a part of them is charged as room.
        self._afford(min(pairs, _DENSE_FACTOR * monomials), min(pairs / 8, monomials))
        return self._like(self.polynomial * other.polynomial)

    def __truediv__(self, other: Metered) -> Metered:
        self._afford(self._terms * min(other._terms, 2 * _DENSE_FACTOR), self._terms)
        return self._like(self.polynomial / other.polynomial)
