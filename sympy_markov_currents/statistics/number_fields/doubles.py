"""SymPy's real numbers as pairs of doubles, and back."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import flint
import numpy as np
import sympy as sp

from ...kernels.chain import Chain
from ...kernels.linear.double_double import ROUNDING, UNDERFLOW, DoubleDouble
from ...kernels.linear.perturbation import ArrayChain
from ...network.values import DOUBLE_BITS
from .balls import tight_ball
from .sympy_floats import as_float, binary

_PAIR_BITS = 110
_NEGLIGIBLE_EXPONENT = -2000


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
            return _pair(*binary(number))
        if number not in self._inexact:
            ball = tight_ball(number, _PAIR_BITS)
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


def pair_as_float(high: float, low: float, unit: int, bits: int) -> sp.Expr:
    """``(high + low) * 2**unit`` as a ``Float``."""
    top, bottom = high.as_integer_ratio()
    if low and bits > DOUBLE_BITS:
        fine_top, fine_bottom = low.as_integer_ratio()
        top, bottom = top * fine_bottom + fine_top * bottom, bottom * fine_bottom
    return as_float(top, unit + 1 - bottom.bit_length(), bits)
