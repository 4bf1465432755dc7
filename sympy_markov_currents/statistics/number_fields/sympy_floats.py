"""SymPy's Floats, taken apart and put together."""

from __future__ import annotations

import sympy as sp
from mpmath.libmp import from_man_exp


def binary(number: sp.Float) -> tuple[int, int]:
    """The mantissa and the exponent."""
    negative, mantissa, exponent, _ = number._mpf_
    return -int(mantissa) if negative else int(mantissa), exponent


def as_float(mantissa: int, exponent: int, bits: int) -> sp.Expr:
    """``mantissa * 2**exponent`` rounded to a ``Float``; zero is exact."""
    return sp.Float._new(from_man_exp(mantissa, exponent, bits, "n"), bits)


def as_rationals(expr: sp.Expr) -> sp.Expr:
    """``expr`` with each float as the fraction that it holds, bit for bit."""
    return expr.xreplace({number: sp.Rational(number) for number in expr.atoms(sp.Float)})


def as_decimals(expr: sp.Expr) -> sp.Expr:
    """``expr`` with each float as the decimal that it prints as, as a symbolic model is read."""

    def read(number: sp.Float) -> sp.Rational:
        double = float(number)
        return sp.Rational(repr(double) if number == sp.Float(double) else str(number))

    return expr.xreplace({number: read(number) for number in expr.atoms(sp.Float)})
