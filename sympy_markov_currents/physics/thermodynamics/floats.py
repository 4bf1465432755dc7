"""Floats on their way into exact arithmetic, and out again."""

from __future__ import annotations

from collections.abc import Iterable

import sympy as sp

from ...network.values import DOUBLE_BITS

_ROUNDINGS = 256  # a rate such as exp(-E/T) magnifies the rounding of its exponent


def as_decimal(number: sp.Float) -> sp.Rational:
    """The decimal that a float prints as, which is how symbolic models are read."""
    return sp.Rational(repr(float(number)) if number._prec == DOUBLE_BITS else str(number))


def without_floats(expr: sp.Expr, symbolic: bool) -> sp.Expr:
    """``expr`` with its floats as decimals in a symbolic model, and bit for bit in another."""
    read = as_decimal if symbolic else sp.Rational
    return expr.xreplace({number: read(number) for number in expr.atoms(sp.Float)})


def as_doubles(expr: sp.Expr) -> sp.Expr:
    """``expr`` with its numbers rounded to doubles, each after its terms have cancelled."""
    return expr.evalf(15, maxn=1000)


def rounding(exprs: Iterable[sp.Expr]) -> float:
    """The relative error that a product of ``exprs`` may owe to the rounding of their floats."""
    return _ROUNDINGS * sum(2.0**-x._prec for expr in exprs for x in expr.atoms(sp.Float))


def is_noise(expr: sp.Expr, level: float) -> bool:
    """Whether ``expr`` has no coefficient above ``level``."""
    coefficients = as_doubles(sp.expand_mul(expr)).as_coefficients_dict().values()
    return all(abs(coefficient) <= level for coefficient in coefficients)
