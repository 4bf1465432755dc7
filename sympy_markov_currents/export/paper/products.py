"""Rational functions as products of numbered factors.

Factors 0 to n - 1 are the variables of a ring. Later ones are its polynomials, sums of products,
or symbols for results and abbreviations. Multiplication then only adds exponents.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import lcm
from typing import Any, NamedTuple

from ...domains.factorisation import exact_quotient, factors, regrouped
from ...domains.polynomial_ring import PolynomialRing

Exponents = dict[int, int]

_MOST_EXPANDED = 20_000  # terms beyond which a sum is not multiplied out
_MOST_FACTORED = 500
_MOST_EXPONENT = 64


class Product(NamedTuple):
    """A number times powers of factors, sorted by factor."""

    number: Fraction | int
    powers: tuple[tuple[int, int], ...] = ()

    def times(self, other: Product, exponent: int = 1) -> Product:
        """``self * other**exponent``."""
        number = self.number
        if other.number != 1:
            number = number * Fraction(other.number) ** exponent
            number = number.numerator if number.denominator == 1 else number
        return product(number, shifted(dict(self.powers), other.powers, exponent))


ZERO, ONE = Product(0), Product(1)
Terms = tuple[Product, ...]


def product(number: Fraction | int, exponents: Exponents) -> Product:
    return Product(number, tuple(sorted(exponents.items()))) if number else ZERO


def single(factor: int, exponent: int = 1) -> Product:
    return Product(1, ((factor, exponent),))


def shifted(exponents: Exponents, powers: Iterable[tuple[int, int]], times: int) -> Exponents:
    """The exponents after multiplying by ``powers`` so many ``times``."""
    result = exponents.copy()
    for factor, exponent in powers:
        if total := result.get(factor, 0) + exponent * times:
            result[factor] = total
        else:
            result.pop(factor, None)
    return result


class Exhausted(Exception):
    """A search has used up twice its effort."""


class Effort:
    """The work left to a search, in steps of roughly a microsecond.

    Once none is left, the search finishes by the quickest route. If that takes as much again, it
    is abandoned.
    """

    def __init__(self, steps: float) -> None:
        self.left, self._overdraft = steps, steps

    def is_nearly_exhausted(self) -> bool:
        return self.left < -0.7 * self._overdraft

    def spend(self, steps: float) -> None:
        self.left -= steps
        if self.left < -self._overdraft:
            raise Exhausted


class Factors:
    """The numbered factors of one search, and sums of their products."""

    def __init__(self, ring: PolynomialRing, effort: Effort) -> None:
        self.ring, self.effort = ring, effort
        self.variables = ring.context.nvars()
        self.polynomials: list[Any] = list(ring.context.gens())
        """The polynomial of each factor, or None."""
        self.sums: dict[int, Terms] = {}
        """The terms of each factor that is a sum of products."""
        self.unexpanded: set[int] = set()
        """The sums that were too long to multiply out. Their terms hold polynomials."""
        self.lopsided: set[int] = set()
        """The sums that hide a symmetry of their polynomial."""
        self.usual_divisors: set[int] = set()
        """The variables that a reader expects below a fraction bar, such as binding constants."""
        self.signed: set[int] = set()
        """The variables that may be zero or negative."""
        self._vanishing: dict[int, bool] = {}
        self._numbers: dict[Any, int] = {}
        self._factored: dict[str, Product] = {}

    def is_polynomial(self, factor: int) -> bool:
        """Whether ``factor`` is a polynomial of several terms."""
        return factor >= self.variables and self.polynomials[factor] is not None

    def is_unwritten(self, factor: int) -> bool:
        """Whether a way to write ``factor`` has yet to be chosen."""
        return self.is_polynomial(factor) or factor in self.unexpanded

    def may_vanish(self, factor: int) -> bool:
        """Whether dividing by ``factor`` could make 0/0 of a finite value, as at equilibrium."""
        if factor not in self._vanishing:
            if (polynomial := self.polynomials[factor]) is None:
                self._vanishing[factor] = True
            else:
                degrees = polynomial.degrees()
                is_signed = any(degrees[variable] for variable in self.signed)
                self._vanishing[factor] = is_signed or min(polynomial.coeffs()) < 0
        return self._vanishing[factor]

    def symbol(self, key: Any, polynomial: Any = None) -> int:
        """The number of the factor ``key``, which is new at the first call."""
        if key not in self._numbers:
            self._numbers[key] = len(self.polynomials)
            self.polynomials.append(polynomial)
        return self._numbers[key]

    def sum_of(self, terms: Iterable[Product]) -> int:
        """The factor that is the sum of ``terms``, as they stand."""
        terms = tuple(sorted(terms, key=lambda term: term.powers))
        factor = self.symbol(terms)
        self.sums[factor] = terms
        return factor

    def factored(self, polynomial: Any) -> Product:
        """``polynomial`` as a product of its factors."""
        if polynomial.is_zero():
            return ZERO
        if len(polynomial) == 1:
            powers = tuple((i, int(n)) for i, n in enumerate(polynomial.degrees()) if n)
            self.effort.spend(5)
            return Product(int(polynomial.leading_coefficient()), powers)
        text = str(polynomial)
        self.effort.spend(5 + len(polynomial))
        if text not in self._factored:
            self.effort.spend(40 + len(polynomial) * max(8, min(self.variables, 40)))
            pieces = [(polynomial, 1)]
            if len(polynomial) <= _MOST_FACTORED:
                pieces = regrouped(factors(polynomial), self.ring.roots)
            self._factored[text] = self.whole(pieces)
        return self._factored[text]

    def whole(self, pieces: Iterable[tuple[Any, int]]) -> Product:
        """The product of powers of polynomials, from which only common terms are taken out."""
        result = ONE
        for piece, count in pieces:
            content = piece.term_content() * (1 if piece.leading_coefficient() > 0 else -1)
            result = result.times(self.factored(content), count)
            if len(piece) > 1:
                rest = piece / content
                result = result.times(single(self.symbol(str(rest), rest)), count)
        return result

    def multiplied_out(self, powers: Iterable[tuple[int, int]]) -> Any:
        """The polynomial with these positive ``powers``, or None if it is out of reach."""
        result = self.ring.one
        for factor, exponent in powers:
            if (polynomial := self.polynomials[factor]) is None:
                return None
            if len(polynomial) == 1:
                result = result * polynomial**exponent
                continue
            for _ in range(exponent):
                pairs = len(result) * len(polynomial)
                if pairs > 10 * _MOST_EXPANDED or exponent > _MOST_EXPONENT:
                    return None
                self.effort.spend(2 + pairs / 30)
                result = result * polynomial
        return result if len(result) <= _MOST_EXPANDED else None

    def add(self, terms: Sequence[Product]) -> Product:
        """The sum in lowest terms; one that is too long to multiply out is a single factor."""
        terms = [term for term in terms if term.number]
        if len(terms) <= 1:
            return terms[0] if terms else ZERO
        rows = [dict(term.powers) for term in terms]
        lowest = {f: min(row.get(f, 0) for row in rows) for f in set().union(*rows)}
        scale = lcm(*(term.number.denominator for term in terms))
        common = product(Fraction(1, scale), {f: n for f, n in lowest.items() if n})
        total = self.ring.one * 0
        for term in terms:
            number, powers = term.times(common, -1)
            self.effort.spend(15)
            polynomial = self.multiplied_out(powers)
            if polynomial is None or len(total) > _MOST_EXPANDED:
                factor = self.symbol(("unexpanded", *terms))
                self.sums[factor] = tuple(terms)
                self.unexpanded.add(factor)
                return single(factor)
            total += polynomial * int(number)
        for factor, exponent in common.powers:
            if exponent < 0 and self.is_polynomial(factor) and len(total) > _MOST_FACTORED:
                for _ in range(-exponent):  # long sums are not factored, but they must cancel
                    if (quotient := exact_quotient(total, self.polynomials[factor])) is None:
                        break
                    total, common = quotient, common.times(single(factor))
        return common.times(self.factored(total))

    def uses(self, written: Iterable[Product], repeats: bool = True) -> Counter[int]:
        """How often each factor appears. Without ``repeats``, each sum is entered only once."""
        uses: Counter[int] = Counter()
        pending = list(written)
        while pending:
            self.effort.spend(1)
            for factor, _ in pending.pop().powers:
                uses[factor] += 1
                if repeats or uses[factor] == 1:
                    pending += self.sums.get(factor, ())
        return uses

    def monomials(self, factor: int) -> Terms:
        """The terms of an unwritten factor."""
        if factor in self.unexpanded:
            return self.sums[factor]
        polynomial = self.polynomials[factor]
        self.effort.spend(6 * len(polynomial))
        return tuple(
            Product(int(number), tuple((i, int(n)) for i, n in enumerate(powers) if n))
            for powers, number in polynomial.terms()
        )
