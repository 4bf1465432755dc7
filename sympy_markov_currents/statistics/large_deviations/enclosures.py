"""Numbers with their rounding errors, for deciding what a process can reach."""

from __future__ import annotations

import sympy as sp
from flint import fmpq

from ...domains.balls import Balls, as_fraction
from ...domains.rationals import exact
from ...domains.sympy_floats import mantissa_bits, precision
from ...kernels.legendre.effective_domain import BITS, Blurred

_SHORT_BY = 16
"""A Float with this many trailing zero bits, such as 1.5, was hardly rounded."""


def blurred(number: sp.Expr, balls: Balls) -> Blurred:
    """``number`` and its rounding, within which a sum around a cycle counts as zero."""
    if number.is_Rational or (
        number.is_Float and mantissa_bits(number) <= precision(number) - _SHORT_BY
    ):
        return Blurred(exact(number), fmpq(0))
    if number.is_Float:
        return Blurred(exact(number), abs(exact(number)) / 2 ** (precision(number) - 2))
    ball = balls.tight(number, BITS)
    value = fmpq(0) if ball.contains(0) else as_fraction(ball)
    return Blurred(value, abs(value) / 2 ** (BITS * 3 // 4) + as_fraction(ball.rad()))


def blurred_point(number: sp.Expr, balls: Balls) -> Blurred:
    """The same for a point, where a Float stands for all that rounds to it."""
    if number.is_Float:
        return Blurred(exact(number), abs(exact(number)) / 2 ** precision(number))
    return blurred(number, balls)
