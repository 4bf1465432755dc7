"""The length of a product, as ``count_ops`` will count it, and what known symbols save.

Small surcharges decide between forms of equal length in favour of the more readable.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from fractions import Fraction

from .products import Exponents, Factors, Product, shifted

NAME = 0.01
"""The weight of a symbol that stands for something longer."""
SYMBOL = 0.02
_BRACKET = 0.03
_INNER_FRACTION = 0.04
_MINUS = 0.02
_EXPECTED_SAVING = 0.6  # the share of a polynomial's multiplications that survives grouping
_PLAIN_BITS = 20  # a longer integer is as tiresome to read as further operations


class Lengths:
    """Weighs the factors, and puts the ``known`` symbols in for the products they stand for."""

    def __init__(
        self, factors: Factors, weights: dict[int, float], known: Mapping[int, Product]
    ) -> None:
        self._factors, self.known = factors, known
        self._weights = dict(weights)
        self._reduced: dict[tuple[tuple[int, int], ...], Exponents] = {}
        self._containing: dict[int, list[tuple[int, int]]] = {}
        self.relations: dict[int, tuple[tuple[int, int], ...]] = {}
        """For each known symbol, the powers of that symbol over its value."""
        for symbol, value in known.items():
            self.relations[symbol] = ((symbol, 1), *((f, -n) for f, n in value.powers))
            for factor, exponent in value.powers:
                self._containing.setdefault(factor, []).append((symbol, exponent))

    def weight(self, factor: int) -> float:
        """The length of a factor; for a polynomial, an estimate."""
        if factor not in self._weights:
            factors = self._factors
            if factor in factors.sums:
                self._weights[factor] = self._of_sum(factor)
            elif factors.is_polynomial(factor):
                terms = [self.of(term) for term in factors.monomials(factor)]
                share = 1 if len(terms) == 2 else _EXPECTED_SAVING + 0.8 / len(terms)
                self._weights[factor] = len(terms) - 1 + share * sum(terms) + _BRACKET
            else:
                self._weights[factor] = NAME
        return self._weights[factor]

    def _of_sum(self, factor: int) -> float:
        terms = self._factors.sums[factor]
        length = len(terms) - 1 + _BRACKET + sum(map(self.of, terms))
        length += _MINUS * (len({term.number > 0 for term in terms}) - 1)
        for term in terms:
            below = [f for f, n in term.powers if n < 0]
            length += _INNER_FRACTION * bool(below) + sum(map(self._stacking, below))
        return length

    def _stacking(self, factor: int) -> float:
        """The surcharge for a denominator within a sum, if it holds fractions itself."""
        terms = self._factors.sums.get(factor, ())
        return 0.6 * any(n < 0 for term in terms for _, n in term.powers)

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
        top, bottom = abs(value.number.numerator), value.number.denominator
        if top == bottom:
            return length
        length += (max(top.bit_length(), bottom.bit_length(), _PLAIN_BITS) - _PLAIN_BITS) / 10
        for number, side in ((top, 1), (bottom, -1)):
            beside = [(f, n * side) for f, n in value.powers if n * side > 0]
            if number != 1:
                length += SYMBOL + (side < 0 or bool(beside))
                if len(beside) == 1 and beside[0][1] == 1:  # SymPy multiplies it into a lone sum
                    terms = self._factors.sums.get(beside[0][0], ())
                    length += max(sum(abs(t.number) == 1 and t.powers != () for t in terms) - 1, 0)
        return length

    def substitutions(self, exponents: Exponents) -> Iterator[tuple[int, int]]:
        """The powers of known symbols that would take the place of some factor."""
        seen = set()
        for factor, exponent in exponents.items():
            for symbol, own in self._containing.get(factor, ()):
                if (times := int(exponent / own)) and (symbol, times) not in seen:
                    seen.add((symbol, times))
                    yield symbol, times

    def reduced(self, exponents: Exponents) -> Exponents:
        """The powers with known symbols put in for as long as that shortens them."""
        if not self.known:
            return exponents
        key = tuple(sorted(exponents.items()))
        if key not in self._reduced:
            best, least = exponents, self.of_powers(exponents) - 1e-9
            for symbol, times in self.substitutions(exponents):
                trial = shifted(exponents, self.relations[symbol], times)
                self._factors.effort.spend(4)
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
