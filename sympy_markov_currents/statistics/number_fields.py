"""SymPy's real numbers as balls, as residues and as pairs of doubles.

A ``Float`` stands for the binary fraction that it holds, whatever its precision.
"""

from __future__ import annotations

import random
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import reduce
from operator import add, mul
from typing import Any, NamedTuple

import flint
import numpy as np
import sympy as sp
from mpmath.libmp import from_man_exp

from ..errors import BadValueError
from ..kernels.chain import Chain
from ..kernels.linear.double_double import ROUNDING, UNDERFLOW, DoubleDouble
from ..kernels.linear.perturbation import ArrayChain
from ..network.values import DOUBLE_BITS

# An arbitrary prime p for which (p - 1)/2 is prime too, so that squares have roots of any degree.
_PRIME = 0xB2713AF63172216E2C00F055043AB987
_SQUARES = (_PRIME - 1) // 2
_PAIR_BITS = 110
_CONVERSION_BITS = (192, 1024, 8192)
_NEGLIGIBLE_EXPONENT = -2000


class Balls:
    """Converts numbers to balls, at the precision that FLINT has while this object is in use."""

    def __init__(self) -> None:
        self._known: dict[sp.Expr, flint.arb] = {}

    def __call__(self, number: sp.Expr) -> flint.arb:
        if number.is_Float:
            return flint.arb(_binary(number))
        if number not in self._known:
            self._known[number] = self._evaluate(number)
        return self._known[number]

    def _evaluate(self, number: sp.Expr) -> flint.arb:
        if number.is_Rational:
            return flint.arb(number.p) / number.q
        if number.is_Add or number.is_Mul or number.is_Pow or number.func in (sp.exp, sp.log):
            parts = [self(arg) for arg in number.args if arg.is_extended_real]
            if len(parts) == len(number.args) and (ball := _combine(number, parts)).is_finite():
                return ball
        digits = flint.ctx.prec * 3 // 10 + 5
        exactly = number.xreplace({x: sp.Rational(x) for x in number.atoms(sp.Float)})
        value, imaginary = exactly.evalf(digits, maxn=4 * digits).as_real_imag()
        if not (value.is_Float or value.is_Rational) or (imaginary and imaginary.is_comparable):
            raise BadValueError(
                f"SymPy cannot evaluate {number} to a real number; give its value as a float."
            )
        middle = self(value)
        return middle + middle * flint.arb(0, (1, 2 - value._prec)) if value.is_Float else middle


def span(chain: Chain[sp.Expr]) -> int:
    """The most bits that a number of ``chain``, or a part of one, is long or away from 1."""
    numbers = {*chain.rates, *chain.values()}
    parts = {part for number in numbers for part in number.atoms(sp.Expr) if part.is_number}
    sizes = [part.q.bit_length() for part in parts if part.is_Rational]
    sizes += [part._mpf_[3] for part in parts if part.is_Float]
    with flint.ctx.workprec(_CONVERSION_BITS[0]):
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


class Residues:
    """Converts numbers to integers modulo a prime of 128 bits, keeping sums and products.

    A rational function of the numbers whose residue vanishes is zero, but for a chance of about
    one in 10^38. The converse holds while ``faithful`` does: for rationals, floats and rational
    powers of e. Any other number gets a random residue, which hides relations such as √2² = 2.
    """

    def __init__(self) -> None:
        self._field = flint.fmpz_mod_ctx(_PRIME)
        self._random = random.Random(0)
        self._e = self._field(self._random.randrange(_PRIME)) ** 2
        self._known: dict[Any, Any] = {}
        self._powers_of_two: dict[int, Any] = {}
        self.zero = self._field(0)
        self.faithful = True

    def __call__(self, number: sp.Expr) -> Any:
        key = number._mpf_ if number.is_Float else number
        if key not in self._known:
            self._known[key] = self._evaluate(number)
        return self._known[key]

    def _evaluate(self, number: sp.Expr) -> Any:
        if number.is_Float:
            mantissa, exponent = _binary(number)
            if exponent not in self._powers_of_two:
                self._powers_of_two[exponent] = self._field(2) ** exponent
            return self._powers_of_two[exponent] * mantissa
        if number.is_Rational:
            return self._field(number.p) / number.q
        if number.is_Add or number.is_Mul:
            return reduce(add if number.is_Add else mul, map(self, number.args))
        base, power = number.as_base_exp()
        if base is sp.E and power.is_Rational and power.q % _SQUARES:
            return self._e ** (power.p * pow(power.q, -1, _SQUARES) % _SQUARES)
        if number.is_Pow and power.is_Integer:
            return self(base) ** int(power)
        self.faithful = False
        return self._field(self._random.randrange(_PRIME))


class ScaledChain(NamedTuple):
    """A chain in pairs of doubles, in units that bring its largest numbers close to one."""

    chain: ArrayChain
    time: int
    """The binary exponent of the unit of the rates."""
    values: list[int]
    """The same for the increments of each observable."""


def in_doubles(chain: Chain[sp.Expr]) -> ScaledChain:
    """``chain`` with what the rounding has lost in the radii, also where numbers underflow."""
    rates = _Pairs(chain.rates)
    time = max(rates.exponents, default=0)
    increments, weights, units = [], [], []
    for by_jump, by_state in zip(chain.increments, chain.weights):
        jumps, states = _Pairs(by_jump.values()), _Pairs(by_state.values())
        unit = max([*jumps.exponents, *(e - time for e in states.exponents)], default=0)
        increments.append(_scattered(jumps.in_units(unit), by_jump, len(chain.rates)))
        weights.append(_scattered(states.in_units(unit + time), by_state, chain.size))
        units.append(unit)
    ends = np.array(chain.sources, dtype=np.intp), np.array(chain.targets, dtype=np.intp)
    arrays = ArrayChain(chain.size, *ends, rates.in_units(time), increments, weights, 0.0)
    return ScaledChain(arrays, time, units)


class _Pairs:
    """Numbers as ``(high + low ± radius) * 2**exponent``, with ``high`` of about one."""

    def __init__(self, numbers: Iterable[sp.Expr]) -> None:
        known: dict[int, int] = {}  # by identity, since hashing a Float is slow
        distinct: list[sp.Expr] = []
        positions = []
        for number in numbers:
            position = known.get(id(number))
            if position is None:
                position = known[id(number)] = len(distinct)
                distinct.append(number)
            positions.append(position)
        self._positions = np.array(positions, dtype=np.intp)
        self._inexact: dict[sp.Expr, tuple[float, float, float, int]] = {}
        self._parts = list(map(self._split, distinct))
        self.exponents = [part[3] for part in self._parts]

    def _split(self, number: sp.Expr) -> tuple[float, float, float, int]:
        if number.is_Float:
            return _pair(*_binary(number))
        if number not in self._inexact:
            for bits in _CONVERSION_BITS:
                with flint.ctx.workprec(bits):
                    ball = Balls()(number)
                if ball.rel_accuracy_bits() >= _PAIR_BITS:
                    break
            high, low, radius, exponent = _pair(*map(int, ball.mid().man_exp()))
            radius += float(ball.rad() * flint.arb((1, -exponent)))
            self._inexact[number] = high, low, radius, exponent
        return self._inexact[number]

    def in_units(self, unit: int) -> DoubleDouble:
        shifts = np.array([max(e - unit, _NEGLIGIBLE_EXPONENT) for e in self.exponents], np.intc)
        columns = (np.array([part[k] for part in self._parts], dtype=float) for k in range(3))
        pairs = DoubleDouble(*(np.ldexp(column, shifts) for column in columns))
        return pairs.widened(UNDERFLOW)[self._positions]


def _pair(mantissa: int, exponent: int) -> tuple[float, float, float, int]:
    length = mantissa.bit_length()
    if length <= DOUBLE_BITS:
        return mantissa / (1 << length), 0.0, 0.0, exponent + length
    leading = (mantissa << _PAIR_BITS) >> length
    high, unit = float(leading), 2.0**-_PAIR_BITS
    return high * unit, (leading - int(high)) * unit, ROUNDING, exponent + length


def _scattered(values: DoubleDouble, places: Mapping[int, Any], length: int) -> DoubleDouble:
    parts = np.zeros((3, length))
    parts[:, list(places)] = values.high, values.low, values.radius
    return DoubleDouble(*parts)


def _binary(number: sp.Float) -> tuple[int, int]:
    negative, mantissa, exponent, _ = number._mpf_
    return -int(mantissa) if negative else int(mantissa), exponent


def as_float(mantissa: int, exponent: int, bits: int) -> sp.Expr:
    """``mantissa * 2**exponent`` rounded to a ``Float``; zero is exact."""
    return sp.Float._new(from_man_exp(mantissa, exponent, bits, "n"), bits)


def pair_as_float(high: float, low: float, unit: int, bits: int) -> sp.Expr:
    """``(high + low) * 2**unit`` as a ``Float``."""
    top, bottom = high.as_integer_ratio()
    if low and bits > DOUBLE_BITS:
        fine_top, fine_bottom = low.as_integer_ratio()
        top, bottom = top * fine_bottom + fine_top * bottom, bottom * fine_bottom
    return as_float(top, unit + 1 - bottom.bit_length(), bits)
