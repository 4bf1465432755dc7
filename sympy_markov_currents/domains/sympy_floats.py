"""SymPy's Floats, taken apart and put together.

A ``Float`` stands for the binary fraction that it holds, whatever its precision. SymPy's public
ways to build and inspect one are too slow for a graph of a million rates.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any

import sympy as sp
from mpmath.libmp import MPZ, from_man_exp

DOUBLE_BITS = 53


def binary(number: sp.Float) -> tuple[int, int]:
    """The signed mantissa, which is odd or zero, and the exponent."""
    negative, mantissa, exponent, _ = number._mpf_
    return -int(mantissa) if negative else int(mantissa), exponent


def binary_magnitude(number: sp.Float) -> int:
    """About the binary logarithm of its size."""
    mantissa, exponent = binary(number)
    return exponent + mantissa.bit_length()


def precision(number: sp.Float) -> int:
    """The bits to which arithmetic on ``number`` is rounded."""
    return int(number._prec)


def padded_precision(bits: int) -> int:
    """At least ``bits``, and a multiple of 53, which marks a wide float as computed from doubles.

    The precision is all that a ``Float`` has besides its value, and it survives storage.
    """
    return bits + -bits % DOUBLE_BITS


def padded_double(number: sp.Float) -> sp.Float:
    """A wide ``number`` at its :func:`padded_precision`."""
    return with_precision(number, padded_precision(precision(number)))


def unpadded_precision(bits: int) -> int:
    """At least ``bits``, and no :func:`padded_precision`."""
    return bits + (bits % DOUBLE_BITS == 0)


def significant_bits(number: sp.Float) -> int:
    """The precision of the least precise input that ``number`` is known to come from."""
    bits = precision(number)
    return DOUBLE_BITS if bits > 3 * DOUBLE_BITS and bits % DOUBLE_BITS == 0 else bits


def mantissa_bits(number: sp.Float) -> int:
    """The bits that it takes to hold ``number``: 2 for 1.5."""
    return int(number._mpf_[3])


def as_float(mantissa: int, exponent: int, bits: int) -> sp.Expr:
    """``mantissa * 2**exponent`` rounded to a ``Float``; zero is exact."""
    return sp.Float._new(from_man_exp(mantissa, exponent, bits, "n"), bits)


def as_exact_float(mantissa: int, exponent: int) -> sp.Float:
    """``mantissa * 2**exponent`` as a double, or as a wider ``Float`` if it needs more bits."""
    parts = from_man_exp(mantissa, exponent)
    return sp.Float._new(parts, max(parts[3], DOUBLE_BITS), zero=False)


def with_precision(number: sp.Float, bits: int) -> sp.Float:
    """``number`` rounded or padded to ``bits``."""
    return sp.Float._new(number._mpf_, bits, zero=False)


@lru_cache(maxsize=1024)  # a lattice repeats a few rates many times
def from_double(value: float) -> sp.Float:
    """``sp.Float(value)`` without its many checks, for a finite nonzero ``value``."""
    fraction, exponent = math.frexp(abs(value))
    mantissa = int(fraction * 2**DOUBLE_BITS)
    zeros = (mantissa & -mantissa).bit_length() - 1
    bits = DOUBLE_BITS - zeros
    number = sp.Expr.__new__(sp.Float)
    number._mpf_ = int(value < 0), MPZ(mantissa >> zeros), exponent - bits, bits
    number._prec = DOUBLE_BITS
    return number


def from_mpmath(value: Any) -> sp.Expr | None:
    """A real or complex number of mpmath with all its bits; None for anything else."""
    if not hasattr(value, "context"):  # other libraries imitate its attributes
        return None
    if hasattr(value, "_mpf_"):
        return sp.Float._new(value._mpf_, max(value._mpf_[3], value.context.prec, DOUBLE_BITS))
    if hasattr(value, "_mpc_"):
        return from_mpmath(value.real) + sp.I * from_mpmath(value.imag)
    return None
