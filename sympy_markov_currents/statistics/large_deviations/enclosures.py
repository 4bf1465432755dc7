"""Numbers with their rounding errors, for deciding what a process can reach."""

from __future__ import annotations

import sympy as sp
from flint import fmpq

from ...domains.balls import Balls, as_fraction
from ...domains.rationals import exact
from ...domains.sympy_floats import mantissa_bits, precision
from ...kernels.legendre.effective_domain import BITS, Rounded

_SHORT_BY = 16  # a Float with this many trailing zero bits, such as 1.5, counts as exact


def rounded(number: sp.Expr, balls: Balls) -> Rounded:
    """``number`` and its rounding, within which a sum around a cycle counts as zero."""
    if number.is_Rational or (
        number.is_Float and mantissa_bits(number) <= precision(number) - _SHORT_BY
    ):
        return Rounded(exact(number), fmpq(0))
    if number.is_Float:
        return Rounded(exact(number), abs(exact(number)) / 2 ** (precision(number) - 2))
    ball = balls.tight(number, BITS)
    value = fmpq(0) if ball.contains(0) else as_fraction(ball)
    return Rounded(value, abs(value) / 2 ** (BITS * 3 // 4) + as_fraction(ball.rad()))


def rounded_point(number: sp.Expr, balls: Balls) -> Rounded:
    """The same for a point, where a Float stands for all that rounds to it."""
    if number.is_Float:
        return Rounded(exact(number), abs(exact(number)) / 2 ** precision(number))
    return rounded(number, balls)
