"""Vectors of about 31 digits at the speed of NumPy, which keep a bound on their own error.

A number is the unrounded sum of two doubles, the second holding the rounding error of the first
(Dekker, Numer. Math. 18, 224 (1971)). An overflow gives NaN.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from operator import add
from typing import Any

import flint
import numpy as np
import sympy as sp

from .balls import Balls
from .number_arrays import NumberArray
from .sympy_floats import DOUBLE_BITS, as_float, binary

ROUNDING = 2.0**-103
"""The error of one operation, relative to its operands."""
UNDERFLOW = 1e-300
_PAIR_BITS = 110
_NEGLIGIBLE_EXPONENT = -2000
_EPSILON = 2.0**-52
_SPLITTER = 2.0**27 + 1
_BLOCK = 8192
_LONG_SUM = 2**21

_Operation = Callable[["DoubleDouble", Any], "DoubleDouble"]


def _in_blocks(operation: _Operation) -> _Operation:
    """Work through long vectors piece by piece, so that the many temporaries stay in the cache."""

    def blockwise(first: DoubleDouble, second: Any) -> DoubleDouble:
        second = DoubleDouble.of(second)
        length = max(np.size(first.high), np.size(second.high))
        if length <= 2 * _BLOCK:
            return operation(first, second)
        high, low, radius = np.empty((3, length))
        for start in range(0, length, _BLOCK):
            block = slice(start, start + _BLOCK)
            part = operation(*(x[block] if np.ndim(x.high) else x for x in (first, second)))
            high[block], low[block], radius[block] = part.high, part.low, part.radius
        return DoubleDouble(high, low, radius)

    return blockwise


@dataclass(frozen=True, eq=False)
class DoubleDouble:
    """Numbers that lie within ``radius`` of the unrounded sum ``high + low``."""

    high: Any
    low: Any
    radius: Any

    @classmethod
    def of(cls, values: Any) -> DoubleDouble:
        """Exactly these doubles, or one integer or ``Fraction`` as closely as possible."""
        if isinstance(values, DoubleDouble):
            return values
        if not isinstance(values, int | Fraction):
            return cls(values, np.zeros(np.shape(values)), np.zeros(np.shape(values)))
        if abs(Fraction(values)) > 1 / UNDERFLOW:
            return cls(np.nan, np.nan, np.nan)
        high = float(values)
        return cls(high, float(values - Fraction(high)), abs(high) * ROUNDING)

    @classmethod
    def stack(cls, scalars: Sequence[DoubleDouble]) -> DoubleDouble:
        return cls(*np.array([(x.high, x.low, x.radius) for x in scalars]).T)

    def widened(self, error: Any) -> DoubleDouble:
        return DoubleDouble(self.high, self.low, self.radius + error)

    def midpoint(self) -> DoubleDouble:
        return DoubleDouble(self.high, self.low, np.zeros_like(self.high))

    def or_tighter(self, other: DoubleDouble) -> DoubleDouble:
        """Of two enclosures of the same vector, the narrower in each entry."""
        keep = (self.radius < other.radius) | np.isnan(other.high + other.radius)
        pairs = (self.high, other.high), (self.low, other.low), (self.radius, other.radius)
        return DoubleDouble(*(np.where(keep, mine, theirs) for mine, theirs in pairs))

    def magnitude(self) -> Any:
        """The most that the absolute values can be."""
        return np.abs(self.high) + self.radius

    def __getitem__(self, index: Any) -> DoubleDouble:
        return DoubleDouble(self.high[index], self.low[index], self.radius[index])

    @_in_blocks
    def __add__(self, other: DoubleDouble) -> DoubleDouble:
        high, error = _two_sum(self.high, other.high)
        rounding = ROUNDING * (np.abs(self.high) + np.abs(other.high))
        return DoubleDouble(
            *_two_sum(high, error + (self.low + other.low)), self.radius + other.radius + rounding
        )

    @_in_blocks
    def __sub__(self, other: DoubleDouble) -> DoubleDouble:
        return self + DoubleDouble(-other.high, -other.low, other.radius)

    @_in_blocks
    def __mul__(self, other: DoubleDouble) -> DoubleDouble:
        product, error = _two_product(self.high, other.high)
        error += self.high * other.low + self.low * other.high
        high = product + error
        radius = self.magnitude() * other.radius + self.radius * np.abs(other.high)
        return DoubleDouble(
            high, error - (high - product), radius + (ROUNDING * np.abs(high) + UNDERFLOW)
        )

    def reciprocal(self) -> DoubleDouble:
        """One over a single number."""
        least = abs(self.high) - self.radius
        if not np.isfinite(self.high + self.low) or abs(self.high) < UNDERFLOW:
            return DoubleDouble(np.nan, np.nan, np.nan)
        inverse = DoubleDouble.of(1 / (Fraction(self.high) + Fraction(self.low)))
        return inverse.widened(self.radius / least**2 if least > 0 else np.inf)

    def totals(self, groups: np.ndarray, count: int) -> DoubleDouble:
        """The sum of the entries in each of ``count`` groups."""
        if len(groups) > max(_LONG_SUM, 3 * count):  # in halves, to spare memory
            halves = slice(len(groups) // 2), slice(len(groups) // 2, None)
            return add(*(self[half].totals(groups[half], count) for half in halves))

        def by_group(values: np.ndarray) -> np.ndarray:
            return np.bincount(groups, values, count)

        def leading(values: np.ndarray, sizes: np.ndarray) -> np.ndarray:
            # Rounded to a grid on which every partial sum of the group is a double.
            shift = np.ldexp(2.0, np.frexp(sizes)[1])[groups]
            return (shift + values) - shift

        first = leading(self.high, by_group(np.abs(self.high)))
        rest = (self.high - first) + self.low
        sizes = by_group(np.abs(rest))
        second = leading(rest, sizes)
        total = DoubleDouble(*_two_sum(by_group(first), by_group(second)), by_group(self.radius))
        return (total + by_group(rest - second)).widened(2 * _EPSILON * sizes)

    def sum(self) -> DoubleDouble:
        return self.totals(np.zeros(len(self.high), dtype=np.intp), 1)[0]


def _two_sum(first: Any, second: Any) -> tuple[Any, Any]:
    total = first + second
    share = total - first
    return total, (first - (total - share)) + (second - share)


def _halves(values: Any) -> tuple[Any, Any]:
    scaled = _SPLITTER * values
    upper = scaled - (scaled - values)
    return upper, values - upper


def _two_product(first: Any, second: Any) -> tuple[Any, Any]:
    product = first * second
    (a, b), (c, d) = _halves(first), _halves(second)
    return product, ((a * c - product) + a * d + b * c) + b * d


class ScaledPairs:
    """Numbers as ``(high + low ± radius) * 2**exponent``, with ``high`` of about one."""

    def __init__(self, numbers: Iterable[sp.Expr]) -> None:
        self._doubles = numbers.doubles if isinstance(numbers, NumberArray) else None
        if self._doubles is not None:
            self.exponent = math.frexp(np.abs(self._doubles).max())[1] if numbers else None
            """The largest, if there are any numbers."""
            return
        numbers = list(numbers)
        # By identity, since hashing a Float is slow.
        identities = np.fromiter(map(id, numbers), np.uint64, len(numbers))
        _, firsts, self._positions = np.unique(identities, return_index=True, return_inverse=True)
        self._inexact: dict[sp.Expr, tuple[float, float, float, int]] = {}
        self._parts = [self._split(numbers[first]) for first in firsts.tolist()]
        self.exponent = max((part[3] for part in self._parts), default=None)

    def _split(self, number: sp.Expr) -> tuple[float, float, float, int]:
        if number.is_Float:
            return _pair(*binary(number))
        if number not in self._inexact:
            ball = Balls().tight(number, _PAIR_BITS)
            high, low, radius, exponent = _pair(*map(int, ball.mid().man_exp()))
            radius += float(ball.rad() * flint.arb((1, -exponent)))
            self._inexact[number] = high, low, radius, exponent
        return self._inexact[number]

    def in_units(self, unit: int) -> DoubleDouble:
        if self._doubles is not None:
            return _with_underflow(DoubleDouble.of(np.ldexp(self._doubles, -unit)))
        shifts = np.array([max(p[3] - unit, _NEGLIGIBLE_EXPONENT) for p in self._parts], np.intc)
        columns = (np.array([part[k] for part in self._parts], dtype=float) for k in range(3))
        pairs = DoubleDouble(*(np.ldexp(column, shifts) for column in columns))
        return _with_underflow(pairs)[self._positions]


def _with_underflow(pairs: DoubleDouble) -> DoubleDouble:
    """Widen, in place, the entries so small that scaling may have lost part of them."""
    pairs.radius[np.abs(pairs.high) < UNDERFLOW / ROUNDING] += UNDERFLOW
    return pairs


def _pair(mantissa: int, exponent: int) -> tuple[float, float, float, int]:
    length = mantissa.bit_length()
    if length <= DOUBLE_BITS:
        return mantissa / (1 << length), 0.0, 0.0, exponent + length
    leading = (mantissa << _PAIR_BITS) >> length
    high, unit = float(leading), 2.0**-_PAIR_BITS
    return high * unit, (leading - int(high)) * unit, ROUNDING, exponent + length


def pair_as_float(high: float, low: float, unit: int, bits: int) -> sp.Expr:
    """``(high + low) * 2**unit`` as a ``Float``."""
    top, bottom = high.as_integer_ratio()
    if low and bits > DOUBLE_BITS:
        fine_top, fine_bottom = low.as_integer_ratio()
        top, bottom = top * fine_bottom + fine_top * bottom, bottom * fine_bottom
    return as_float(top, unit + 1 - bottom.bit_length(), bits)
