"""SymPy numbers as the balls and rationals of the large-deviation kernels."""

from __future__ import annotations

import flint
import sympy as sp
from flint import arb, fmpq

from ...kernels.legendre.domain import BITS, Blurred
from ...kernels.perron.estimates import as_fraction
from ...kernels.precision import working_precision
from ...network.values import exact
from ..number_fields.balls import tight_ball
from ..number_fields.sympy_floats import binary

_GUARD_BITS = 32
_SHORT_BY = 16
"""A Float with this many trailing zero bits, such as 1.5, was hardly rounded."""


class Enclosures:
    """Remembers the irrational numbers, which are slow to evaluate."""

    def __init__(self) -> None:
        self._known: dict[sp.Expr, tuple[int, arb]] = {}

    def ball(self, number: sp.Expr) -> arb:
        """``number`` at the precision in force. A Float stands for exactly its binary value."""
        if number.is_Float:
            return arb(binary(number))
        if number.is_Rational:
            return arb(fmpq(number.p, number.q))
        bits, ball = self._known.get(number, (0, None))
        if bits < flint.ctx.prec:
            bits = max(flint.ctx.prec, BITS)
            ball = tight_ball(number, bits + _GUARD_BITS)
            self._known[number] = bits, ball
        return ball

    def blurred(self, number: sp.Expr) -> Blurred:
        """``number`` and its rounding, within which a sum around a cycle counts as zero."""
        if number.is_Rational:
            return Blurred(exact(number), fmpq(0))
        if number.is_Float:
            value = exact(number)
            if number._mpf_[3] <= number._prec - _SHORT_BY:
                return Blurred(value, fmpq(0))
            return Blurred(value, abs(value) / 2 ** (number._prec - 2))
        with working_precision(BITS):
            ball = self.ball(number)
            value = fmpq(0) if ball.contains(0) else as_fraction(ball)
            return Blurred(value, abs(value) / 2 ** (BITS * 3 // 4) + as_fraction(ball.rad()))

    def blurred_point(self, number: sp.Expr) -> Blurred:
        """The same for a point, where a Float stands for all that rounds to it."""
        if number.is_Float:
            return Blurred(exact(number), abs(exact(number)) / 2**number._prec)
        return self.blurred(number)
