"""Turn written products into SymPy expressions, with the signs where a reader expects them."""

from __future__ import annotations

from collections.abc import Mapping

import sympy as sp

from ..closed_form.decimals import decimal_float
from .products import Factors, Product

_PLAIN_INTEGER = 99_999  # among floats, integers up to this stay integers


class Builder:
    """``atoms`` has the expression of each variable and symbol."""

    def __init__(self, factors: Factors, atoms: Mapping[int, sp.Expr]) -> None:
        self._factors, self._atoms = factors, dict(atoms)
        self._signs: dict[int, int] = {}
        self._sums: dict[tuple[int, int], sp.Expr] = {}

    def define(self, factor: int, symbol: sp.Symbol, value: Product, keep_sign: bool) -> sp.Expr:
        """The definition of ``symbol``, which stands for ``factor`` or else for its negative."""
        self._atoms[factor], self._signs[factor] = symbol, 1 if keep_sign else self._sign(value)
        return self.expr(value.times(Product(self._signs[factor])))

    def _sign(self, value: Product) -> int:
        """The sign in front of ``value``, once its sums are mostly positive."""
        sign = 1 if value.number > 0 else -1
        for factor, exponent in value.powers:
            sign *= self._orientation(factor) ** (exponent % 2)
        return sign

    def _orientation(self, factor: int) -> int:
        if factor not in self._signs:
            terms = self._factors.sums.get(factor, ())
            # A growing exponential outweighs the rest, as in e^x - 1 for a positive x.
            fastest = max(map(self._growth, terms), default=0)
            terms = tuple(term for term in terms if self._growth(term) == fastest)
            # A tie goes to the term of fewest factors, as in 1 - f.
            votes = [self._sign(term) for term in sorted(terms, key=lambda t: len(t.powers))]
            self._signs[factor] = 1 if not votes or (sum(votes) or votes[0]) > 0 else -1
        return self._signs[factor]

    def _growth(self, value: Product) -> int:
        """The degree of ``value`` in the exponentials whose exponent is positive."""
        total = 0
        for factor, exponent in value.powers:
            if factor in self._factors.sums:
                total += exponent * max(map(self._growth, self._factors.sums[factor]))
            elif isinstance(atom := self._atoms[factor], sp.exp) and atom.exp.is_positive:
                total += exponent
        return total

    def _can_turn(self, factor: int, alone: bool, above: bool) -> bool:
        """Whether the negative of a sum reads well enough to save a minus sign in front."""
        terms = self._factors.sums.get(factor, ())
        signs = [self._sign(term) for term in terms]
        if alone and above:
            return len(set(signs)) > 1
        return bool(terms) and sum(signs) == 0 and (alone or all(term.powers for term in terms))

    def expr(self, value: Product, alone: bool = True) -> sp.Expr:
        """``value``, which is a whole formula if ``alone``, and else a term of a sum."""
        sign, parts = self._sign(value), []
        for factor, exponent in sorted(value.powers, key=lambda power: power[1] < 0):
            turn = 1
            if sign < 0 and exponent % 2 and self._can_turn(factor, alone, exponent > 0):
                sign, turn = 1, -1
            parts.append(self._factor(factor, turn) ** exponent)
        number = sp.Rational(sign * abs(value.number.numerator), value.number.denominator)
        if self._factors.ring.inexact:
            if alone and not parts:
                return sp.Float(number, precision=53)
            if number.q > 1 or abs(number.p) > _PLAIN_INTEGER:
                number = decimal_float(number)
        parts = _exponentials_merged(parts)
        if len(parts) == 1 and parts[0].is_Add and abs(number) != 1:
            return sp.Mul(number, parts[0], evaluate=False)  # as ``sympy.factor`` does
        return sp.Mul(number, *parts)

    def _factor(self, factor: int, turn: int) -> sp.Expr:
        if factor not in self._factors.sums:
            return self._atoms[factor]
        if (factor, turn) not in self._sums:
            sign = Product(turn * self._orientation(factor))
            terms = (self.expr(term.times(sign), False) for term in self._factors.sums[factor])
            self._sums[factor, turn] = sp.Add(*terms)
        return self._sums[factor, turn]


def _exponentials_merged(parts: list[sp.Expr]) -> list[sp.Expr]:
    exponents = [part.exp for part in parts if isinstance(part, sp.exp)]
    if len(exponents) < 2:
        return parts
    total = sp.Add(*exponents)
    merged = sp.exp(min(total, sp.factor_terms(total), key=sp.count_ops))
    return [merged, *(part for part in parts if not isinstance(part, sp.exp))]
