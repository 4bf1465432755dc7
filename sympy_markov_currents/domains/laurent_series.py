"""Truncated Laurent series in one variable t, whose coefficients are quotients of polynomials.

A formula is expanded operation by operation, so only its leading terms are ever multiplied out.
Each series knows how far it is right, and loses terms where the leading ones cancel.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import reduce

from .. import limits
from ..errors import TooLargeError
from .polynomial_ring import Fraction


@dataclass(frozen=True)
class LaurentSeries:
    """The sum of ``terms[k] * t**k``, and O(t**``known``). No term is zero."""

    terms: Mapping[int, Fraction]
    known: int

    @property
    def lowest(self) -> int:
        """The power below which all terms are known to vanish."""
        return min(self.terms, default=self.known)

    @classmethod
    def of(cls, terms: Iterable[tuple[int, Fraction]], known: int) -> LaurentSeries:
        """The sum of ``(power, coefficient)`` pairs, cut off at ``known``."""
        by_power: dict[int, list[Fraction]] = {}
        for power, coefficient in terms:
            if power < known:
                by_power.setdefault(power, []).append(coefficient)
        sums = {power: reduce(_sum, each) for power, each in by_power.items()}
        return cls({power: total for power, total in sums.items() if total[0] != 0}, known)

    def __mul__(self, other: LaurentSeries) -> LaurentSeries:
        known = min(self.lowest + other.known, other.lowest + self.known)
        pairs = ((i, j) for i in self.terms for j in other.terms if i + j < known)
        return self.of(((i + j, _product(self.terms[i], other.terms[j])) for i, j in pairs), known)

    def reciprocal(self) -> LaurentSeries:
        """One over a series whose leading term is known."""
        low = self.lowest
        top, bottom = self.terms[low]
        terms = {0: (bottom, top)}
        for n in range(1, self.known - low):
            earlier = (k for k in terms if low + n - k in self.terms)
            if products := [_product(self.terms[low + n - k], terms[k]) for k in earlier]:
                terms[n] = _product(reduce(_sum, products), (-bottom, top))
        return self.of(((n - low, term) for n, term in terms.items()), self.known - 2 * low)


def _sum(first: Fraction, second: Fraction) -> Fraction:
    if first[1] == second[1]:
        return first[0] + second[0], first[1]
    common = first[1].gcd(second[1])
    mine, theirs = second[1] / common, first[1] / common
    top, bottom = _product(first, (mine, mine))
    return top + _product(second, (theirs, common.context().constant(1)))[0], bottom


def _product(first: Fraction, second: Fraction) -> Fraction:
    pairs = max(len(a) * len(b) for a, b in zip(first, second))
    if pairs > limits.max_laurent_products():
        raise TooLargeError(
            f"The coefficients of the expansion pass the limit of {limits.max_terms():,.0f} terms. "
            f"Lower the order, substitute numbers for some symbols, or {limits.RAISE_LIMIT}."
        )
    return first[0] * second[0], first[1] * second[1]
