"""SymPy's real numbers as FLINT's balls, and back.

A ball is a midpoint and a radius that is sure to hold the true value (F. Johansson, Arb, IEEE
Trans. Comput. 66, 1281 (2017)). Its exponent cannot overflow.
"""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from functools import reduce
from operator import add, mul

import flint
import sympy as sp

from ..errors import BadValueError
from .precision import working_precision
from .rationals import as_rationals, exact
from .sympy_floats import as_float, binary, mantissa_bits, precision

_GUARD_BITS = (82, 1024, 8192)
_SPAN_BITS = 192


class Balls:
    """Converts numbers to balls at the precision in force, and remembers the slow ones."""

    zero = flint.arb(0)

    def __init__(self) -> None:
        self._known: dict[tuple[sp.Expr, int], flint.arb] = {}

    def __call__(self, number: sp.Expr) -> flint.arb:
        if number.is_Float:
            return flint.arb(binary(number))
        if number.is_Rational:
            return flint.arb(exact(number))
        if (key := (number, flint.ctx.prec)) not in self._known:
            self._known[key] = self._evaluate(number)
        return self._known[key]

    def tight(self, number: sp.Expr, bits: int | None = None) -> flint.arb:
        """``number`` with ``bits`` right, unless its terms cancel in thousands of bits.

        By default that is the precision in force.
        """
        if number.is_Number and bits is None:
            return self(number)
        bits = bits or flint.ctx.prec
        for guard in _GUARD_BITS:
            with working_precision(bits + guard):
                ball = self(number)
            if ball.rel_accuracy_bits() >= bits:
                break
        return ball

    def _evaluate(self, number: sp.Expr) -> flint.arb:
        if number.is_Add or number.is_Mul or number.is_Pow or number.func in (sp.exp, sp.log):
            parts = [self(arg) for arg in number.args if arg.is_extended_real]
            if len(parts) == len(number.args) and (ball := _combine(number, parts)).is_finite():
                return ball
        digits = flint.ctx.prec * 3 // 10 + 5
        value, imaginary = as_rationals(number).evalf(digits, maxn=4 * digits).as_real_imag()
        if not (value.is_Float or value.is_Rational) or (imaginary and imaginary.is_comparable):
            raise BadValueError(
                f"SymPy cannot evaluate {number} to a real number; give its value as a float."
            )
        middle = self(value)
        if value.is_Float:
            return middle + middle * flint.arb(0, (1, 2 - precision(value)))
        return middle


def ball_as_float(ball: flint.arb, bits: int) -> sp.Expr:
    """The midpoint, rounded to a ``Float``; zero is exact."""
    mantissa, exponent = ball.mid().man_exp()
    return as_float(int(mantissa), int(exponent), bits)


def as_fraction(ball: flint.arb) -> flint.fmpq:
    """The midpoint, exactly."""
    mantissa, exponent = ball.mid().man_exp()
    shift = int(exponent)
    return flint.fmpq(mantissa << shift) if shift >= 0 else flint.fmpq(mantissa, 1 << -shift)


def bit_span(numbers: Iterable[sp.Expr]) -> int:
    """The most bits that one of ``numbers``, or a part of one, is long or away from 1."""
    parts = {part for number in set(numbers) for part in number.atoms(sp.Expr) if part.is_number}
    sizes = [part.q.bit_length() for part in parts if part.is_Rational]
    sizes += [mantissa_bits(part) for part in parts if part.is_Float]
    with working_precision(_SPAN_BITS):
        convert = Balls()
        for part in parts:
            with suppress(BadValueError):  # a real number may have complex parts
                if not (ball := convert(part)).contains(0):
                    mantissa, exponent = ball.mid().man_exp()
                    sizes.append(abs(int(exponent) + mantissa.bit_length()))
    return max(sizes, default=0)


def _combine(number: sp.Expr, parts: list[flint.arb]) -> flint.arb:
    if number.is_Pow:
        return parts[0] ** parts[1]
    if number.func in (sp.exp, sp.log):
        return parts[0].exp() if number.func is sp.exp else parts[0].log()
    return reduce(add if number.is_Add else mul, parts)
