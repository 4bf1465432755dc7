"""Arithmetic on formulas that hold floats, each of which means the decimal that it prints as.

SymPy would round 3 * 0.1 to 0.30000000000000004, which near equilibrium acts as a force. So floats
become fractions before any arithmetic, and fractions become floats again after it.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

import sympy as sp

from ...domains.rationals import as_decimals, decimal_float


def in_binary(expr: sp.Expr, least_digits: int = 0) -> sp.Expr:
    """``expr`` with floats that print as the binary values of its own."""
    floats = expr.atoms(sp.Float)
    return expr.xreplace({x: decimal_float(sp.Rational(x), least_digits) for x in floats})


def exactly(operation: Callable[[sp.Expr], sp.Expr], expr: sp.Expr) -> sp.Expr:
    """``operation(expr)``, with no rounding of the floats in ``expr``."""
    if not expr.has(sp.Float):
        return operation(expr)
    return with_floats(operation(as_decimals(expr)))


def with_floats(expr: sp.Expr, rounded: bool = False) -> sp.Expr:
    """``expr`` with floats for fractions: for all if ``rounded``, else where nothing is lost."""

    @cache
    def written(part: sp.Expr) -> sp.Expr:
        if part.is_Integer and part is not expr:
            return part
        if part.is_number:
            if rounded and part.is_real:
                return sp.Float(part.evalf(20), precision=53)
            return decimal_float(part) if part.is_Rational and part else part
        if part.is_Pow:
            return written(part.base) ** (part.exp if part.exp.is_number else written(part.exp))
        if part.is_Add or part.is_Mul or (rounded and isinstance(part, sp.exp)):
            return part.func(*map(written, part.args))
        return part

    return written(expr)
