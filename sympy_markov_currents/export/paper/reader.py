"""Read equations into products, and check what is written against them."""

from __future__ import annotations

import random
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from math import prod
from typing import Any

import flint
import sympy as sp

from ...domains.expressions import is_arithmetic
from ...domains.polynomial_ring import PolynomialRing
from ...domains.rationals import as_decimals
from .products import ONE, Effort, Factors, Product, Terms

_PRIME = 2**61 - 1


class Reader:
    """The products of ``exprs``, in which the symbols of ``definitions`` stand for their values.

    The ring also has a variable for each of the ``names``.
    """

    def __init__(
        self,
        exprs: Sequence[sp.Expr],
        definitions: Mapping[sp.Symbol, sp.Expr],
        names: Sequence[sp.Symbol],
        effort: Effort,
    ) -> None:
        self._definitions = definitions
        seen: set[sp.Expr] = set()
        leaves = [leaf for expr in exprs for leaf in self._leaves(expr, seen)]
        self.ring = PolynomialRing([*leaves, *names], open_sums=True)
        self.factors = Factors(self.ring, effort)
        self.sums: list[Terms] = []
        """The terms of every sum that was read. They suggest how to write its value."""
        self._products: dict[sp.Expr, Product] = {}
        self.products = [self._product(expr) for expr in exprs]

        generator = random.Random(0)
        self._point = [generator.randrange(_PRIME) for _ in range(self.factors.variables)]
        self._residues: dict[sp.Expr, Any] = {}
        self._exprs = exprs

    def _leaves(self, expr: sp.Expr, seen: set[sp.Expr]) -> Iterator[sp.Expr]:
        if expr not in seen:
            seen.add(expr)
            if expr in self._definitions:
                yield from self._leaves(self._definitions[expr], seen)
            elif is_arithmetic(expr):
                for arg in expr.args:
                    yield from self._leaves(arg, seen)
            else:
                yield expr

    def _product(self, expr: sp.Expr) -> Product:
        if expr not in self._products:
            self._products[expr] = self._read(expr)
        return self._products[expr]

    def _read(self, expr: sp.Expr) -> Product:
        if expr in self._definitions:
            return self._product(self._definitions[expr])
        if expr.is_Number:
            number = as_decimals(expr)
            return Product(number.p if number.q == 1 else Fraction(number.p, number.q))
        if not is_arithmetic(expr):
            top, bottom = map(self.factors.factored, self.ring.fraction(expr))
            return top.times(bottom, -1)
        if expr.is_Pow:
            return ONE.times(self._product(expr.base), int(expr.exp))
        parts = tuple(map(self._product, expr.args))
        if expr.is_Add:
            self.sums.append(parts)
            return self.factors.add(parts)
        result = ONE
        for part in parts:
            result = result.times(part)
        return result

    def agrees(self, written: Terms, symbols: Mapping[int, int | Product]) -> bool:
        """Whether the ``written`` products equal the first expressions.

        Both are evaluated at a random point modulo a prime (the Schwartz-Zippel test). A factor
        in ``symbols`` stands for the expression with the given index, or for the given product.
        """
        known: dict[int, Any] = {}

        def factor_residue(factor: int) -> Any:
            if factor not in known:
                if factor in symbols:
                    meaning = symbols[factor]
                    known[factor] = residue(meaning)
                elif factor in self.factors.sums:
                    known[factor] = sum(map(residue, self.factors.sums[factor]))
                else:
                    known[factor] = self._at_point(self.factors.polynomials[factor])
            return known[factor]

        def residue(value: int | Product) -> Any:
            if isinstance(value, int):
                return self._residue(self._exprs[value])
            number = flint.nmod(value.number.numerator, _PRIME) / value.number.denominator
            return prod((factor_residue(f) ** n for f, n in value.powers), start=number)

        return all(residue(index) == residue(value) for index, value in enumerate(written))

    def _at_point(self, polynomial: Any) -> Any:
        return flint.nmod(polynomial(*self._point), _PRIME)

    def _residue(self, expr: sp.Expr) -> Any:
        if expr not in self._residues:
            if expr in self._definitions:
                value = self._residue(self._definitions[expr])
            elif not is_arithmetic(expr):
                top, bottom = map(self._at_point, self.ring.fraction(expr))
                value = top / bottom
            elif expr.is_Pow:
                value = self._residue(expr.base) ** int(expr.exp)
            else:
                value = (sum if expr.is_Add else prod)(map(self._residue, expr.args))
            self._residues[expr] = value
        return self._residues[expr]
