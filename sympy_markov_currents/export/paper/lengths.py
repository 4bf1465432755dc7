"""The length of a product, as ``count_ops`` will count it, and what known symbols save.

Small surcharges decide between forms of equal length in favour of the more readable.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from .products import Exponents, Factors, Product, shifted

SYMBOL = 0.6
"""The weight of a symbol, so that a form which mentions each symbol once is preferred."""
NAME = 0.55
"""The weight of a symbol that stands for something longer."""
LOPSIDED = 0.9
"""The surcharge for a sum that hides a symmetry."""
_NUMBER = 0.6
_INNER_FRACTIONS = 1.25
_USUAL_FRACTIONS = 0.05
_BRACKET = 0.2
_COMMON_FACTOR = 0.6  # left in every term
_ENDLESS_DECIMALS = 2.0
_DEEP_BRACKET = 0.5
_PARTIAL_FRACTION = 0.9
_STACKED_FRACTION = 1.0
_CONTINUED_FRACTION = 0.7  # times the length of a sum under two fraction bars
_MINUS = 0.25
_EXPECTED_SAVING = 0.6  # the share of a polynomial's multiplications that survives grouping
_PLAIN_BITS = 20  # a longer integer is as tiresome to read as further operations


class _Relation(NamedTuple):
    symbol: int
    value: Exponents
    zeros: list[tuple[int, int]]
    """The powers in the numerator that may vanish."""


class Lengths:
    """Weighs the factors, and puts the ``known`` symbols in for the products they stand for."""

    def __init__(
        self, factors: Factors, weights: dict[int, float], known: Mapping[int, Product]
    ) -> None:
        self._factors, self.known = factors, known
        self._weights = dict(weights)
        self._reduced: dict[tuple[tuple[int, int], ...], Exponents] = {}
        self._continued: dict[int, float] = {}
        self._depths: dict[int, int] = {}
        self._relations: dict[int, list[_Relation]] = {}
        """The relations in whose value each factor appears."""
        for symbol, value in known.items():
            # The value may be met as it is, or after the earlier symbols have been put in.
            forms = [value.powers, tuple(sorted(self.reduced(dict(value.powers)).items()))]
            self._reduced.clear()
            for powers in dict.fromkeys(forms):
                zeros = [(f, n) for f, n in powers if n > 0 and self.may_vanish(f)]
                relation = _Relation(symbol, dict(powers), zeros)
                for factor, _ in powers:
                    self._relations.setdefault(factor, []).append(relation)

    def weight(self, factor: int) -> float:
        """The length of a factor; for a polynomial, an estimate."""
        if factor not in self._weights:
            factors = self._factors
            if factor in factors.sums:
                self._weights[factor] = self._of_sum(factor)
            elif factors.is_polynomial(factor):
                self._weights[factor] = self._of_polynomial(factors.polynomials[factor])
            else:
                self._weights[factor] = NAME
        return self._weights[factor]

    def _of_polynomial(self, polynomial: Any) -> float:
        text, terms = str(polynomial), len(polynomial)  # its text is the quickest to count in
        self._factors.effort.spend(5 + terms)
        present = [self.weight(i) for i, degree in enumerate(polynomial.degrees()) if degree]
        within = text.count("*") + text.count("^") + text.count("x") * sum(present) / len(present)
        share = _EXPECTED_SAVING + (1 - _EXPECTED_SAVING) * 2 / terms
        return terms - 1 + share * within + _BRACKET + _MINUS * ("-" in text)

    def _of_sum(self, factor: int) -> float:
        sums = self._factors.sums
        terms = sums[factor]
        length = len(terms) - 1 + _BRACKET + sum(map(self.of, terms))
        length += _MINUS * (len({term.number > 0 for term in terms}) - 1)
        length += _USUAL_FRACTIONS * any(term.number.denominator > 1 for term in terms)
        length += _DEEP_BRACKET * (self._depth(factor) > 2)
        length += LOPSIDED * (factor in self._factors.lopsided)
        length += _COMMON_FACTOR * bool(set.intersection(*(set(term.powers) for term in terms)))
        below = [f for term in terms for f, n in term.powers if n < 0]
        length += self.of_divisors(below)
        for inner in filter(sums.__contains__, below):
            is_stacked = any(n < 0 for each in sums[inner] for _, n in each.powers)
            length += _PARTIAL_FRACTION + _STACKED_FRACTION * is_stacked
            self._continued[factor] = _CONTINUED_FRACTION * self.weight(inner)
        return length

    def of_divisors(self, below: Collection[int]) -> float:
        """The surcharge for a sum whose terms divide by the factors ``below``."""
        factors = self._factors
        is_partial_fraction = any(f >= factors.variables for f in below)
        is_usual = is_partial_fraction or factors.usual_divisors.issuperset(below)
        return bool(below) * (_USUAL_FRACTIONS if is_usual else _INNER_FRACTIONS)

    def _depth(self, factor: int) -> int:
        """How deeply sums nest in ``factor``."""
        if factor not in self._depths:
            inner = (f for term in self._factors.sums.get(factor, ()) for f, _ in term.powers)
            self._depths[factor] = max(map(self._depth, inner), default=-1) + 1
        return self._depths[factor]

    def may_vanish(self, factor: int) -> bool:
        """Whether a factor, or the value of a known symbol, can be zero."""
        if factor in self.known and factor >= self._factors.variables:
            return any(n > 0 and self._factors.may_vanish(f) for f, n in self.known[factor].powers)
        return self._factors.may_vanish(factor)

    def of_powers(self, exponents: Exponents) -> float:
        weights, length, above = self._weights, 0.0, False
        for factor, exponent in exponents.items():
            length += weights[factor] if factor in weights else self.weight(factor)
            length += 1 if -2 < exponent < 2 else 2
            above = above or exponent > 0
        return length - above

    def of(self, value: Product) -> float:
        """The length of ``value`` apart from its sign."""
        length = self.of_powers(dict(value.powers))
        if self._continued:
            length += sum(self._continued.get(f, 0) for f, n in value.powers if n < 0)
        top, bottom = abs(value.number.numerator), value.number.denominator
        if top == bottom:
            return length
        if self._factors.ring.inexact:
            length += _ENDLESS_DECIMALS * bool(pow(10, bottom.bit_length(), bottom))
            length += max(abs(top.bit_length() - bottom.bit_length()) - _PLAIN_BITS, 0) / 100
        else:
            length += max(max(top, bottom).bit_length() - _PLAIN_BITS, 0) / 10
        for number, side in ((top, 1), (bottom, -1)):
            beside = [(f, n * side) for f, n in value.powers if n * side > 0]
            if number != 1:
                length += (
                    _NUMBER
                    + min(number.bit_length(), _PLAIN_BITS) / 200
                    + (side < 0 or bool(beside))
                )
                if len(beside) == 1 and beside[0][1] == 1:  # SymPy multiplies it into a lone sum
                    terms = self._factors.sums.get(beside[0][0], ())
                    length += max(sum(abs(t.number) == 1 and t.powers != () for t in terms) - 1, 0)
        return length

    def substitutions(self, exponents: Exponents) -> Iterator[tuple[int, Exponents]]:
        """The known symbols that can take the place of some factor, and the powers after that."""
        seen = set()
        for factor, exponent in exponents.items():
            for symbol, value, zeros in self._relations.get(factor, ()):
                times = int(exponent / value[factor])
                if times and (id(value), times) not in seen:
                    seen.add((id(value), times))
                    # A symbol that can vanish must not bring in a zero for it to cancel.
                    if all(exponents.get(f, 0) / (n * times) >= 1 for f, n in zeros):
                        self._factors.effort.spend(4)
                        yield symbol, shifted(exponents, [(symbol, -1), *value.items()], -times)

    def opened(self, exponents: Exponents) -> Exponents:
        """The powers with the values of the known symbols in their place."""
        for symbol, times in list(exponents.items()):
            if symbol in self.known:
                exponents = shifted(exponents, [(symbol, -1), *self.known[symbol].powers], times)
        return exponents

    def reduced(self, exponents: Exponents) -> Exponents:
        """The powers with known symbols put in for as long as that shortens them."""
        if not self.known:
            return exponents
        key = tuple(sorted(exponents.items()))
        if key not in self._reduced:
            best, least = exponents, self.of_powers(exponents) - 1e-9
            for _, trial in self.substitutions(exponents):
                if (length := self.of_powers(trial)) < least:
                    best, least = trial, length
            self._reduced[key] = best if best is exponents else self.reduced(best)
        return self._reduced[key]

    def with_number(self, number: Fraction | int, before: Exponents, after: Exponents) -> Product:
        """``number`` times ``before``, written with the known symbols that ``after`` has."""
        for symbol, value in self.known.items():
            if value.number != 1 and (times := after.get(symbol, 0) - before.get(symbol, 0)):
                number = number / Fraction(value.number) ** times
        return Product(number, tuple(sorted(after.items())))
