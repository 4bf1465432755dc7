"""Complex numbers as two real parts, over a field or a kind of vector that has none of its own."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .double_doubles import DoubleDouble


@dataclass(frozen=True, eq=False, slots=True)
class ComplexPair:
    """``real + i imag``. The other operand of a sum or a product may be real."""

    real: Any
    imag: Any

    def __add__(self, other: Any) -> ComplexPair:
        if isinstance(other, ComplexPair):
            return ComplexPair(self.real + other.real, self.imag + other.imag)
        return ComplexPair(self.real + other, self.imag)

    def __sub__(self, other: ComplexPair) -> ComplexPair:
        return ComplexPair(self.real - other.real, self.imag - other.imag)

    def __mul__(self, other: Any) -> ComplexPair:
        if isinstance(other, ComplexPair):
            return ComplexPair(
                self.real * other.real - self.imag * other.imag,
                self.real * other.imag + self.imag * other.real,
            )
        return ComplexPair(self.real * other, self.imag * other)

    __radd__, __rmul__ = __add__, __mul__

    def __rtruediv__(self, other: Any) -> ComplexPair:
        scale = reciprocal(self.real * self.real + self.imag * self.imag) * other
        return ComplexPair(self.real * scale, self.imag * scale * -1)


def reciprocal(value: Any) -> Any:
    """One over an element of a field, or over each entry of a vector."""
    if not isinstance(value, DoubleDouble):
        return 1 / value
    # With e = 1 - value * guess, the reciprocal is guess * (1 + e + e² + ...).
    guess = DoubleDouble.of(np.divide(1, value.high))
    excess = DoubleDouble.of(1.0) - value * guess
    size = excess.magnitude()
    tail = np.where(size < 0.5, 2 * size**2, np.inf)
    return (guess + guess * excess).widened(tail * np.abs(guess.high))
