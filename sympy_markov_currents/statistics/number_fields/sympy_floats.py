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
