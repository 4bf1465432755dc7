"""SymPy's numbers as FLINT's exact fractions and back, singly and in vectors."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import flint
import numpy as np
import sympy as sp
from mpmath.libmp import from_rational, mpf_log

from .sympy_floats import (
    DOUBLE_BITS,
    binary,
    from_double,
    precision,
    significant_bits,
    with_precision,
)

_MOST_DIGITS = 800  # enough for the binary value of any double


def exact(number: sp.Number) -> flint.fmpq:
    """The rational that a ``Rational`` or ``Float`` stands for, with no rounding."""
    if number.is_Rational:
        return flint.fmpq(number.p, number.q)
    signed, exponent = binary(number)
    return flint.fmpq(signed << exponent) if exponent >= 0 else flint.fmpq(signed, 1 << -exponent)


def rational(number: flint.fmpq) -> sp.Rational:
    """A FLINT rational as SymPy's."""
    return sp.Rational.from_coprime_ints(int(number.p), int(number.q))


def rounded_float(number: sp.Rational, bits: int) -> sp.Float:
    """The nearest ``Float`` of ``bits``."""
    return sp.Float._new(from_rational(number.p, number.q, bits, "n"), bits, zero=False)


def logarithm(number: flint.fmpq, bits: int) -> sp.Expr:
    """ln(``number``) as a ``Float`` of ``bits``, also where ``number`` is very close to one."""
    distance = number - 1
    leading_zeros = max(distance.q.bit_length() - distance.p.bit_length(), 0)
    value = from_rational(int(number.p), int(number.q), 2 * bits + leading_zeros, "n")
    return sp.Float._new(mpf_log(value, bits, "n"), bits)


def as_rationals(expr: sp.Expr) -> sp.Expr:
    """``expr`` with each float as the fraction that it holds, bit for bit."""
    return expr.xreplace({number: sp.Rational(number) for number in expr.atoms(sp.Float)})


def decimal(number: sp.Float) -> sp.Rational:
    """The decimal that ``number`` prints as: for a double, the shortest that gives it back."""
    double = float(number)
    is_double = 0 < abs(double) < math.inf and number == from_double(double)
    text = repr(double) if is_double else str(number)
    return sp.Rational.from_coprime_ints(*Decimal(text).as_integer_ratio())


def unrounded(number: sp.Expr) -> sp.Expr:
    """The short decimal that a wide ``Float`` was rounded from; any other number as it is."""
    if number.is_Float and significant_bits(number) < precision(number):
        meant = decimal(with_precision(number, DOUBLE_BITS))
        if rounded_float(meant, precision(number)) == number:
            return meant
    return number


def as_decimals(expr: sp.Expr) -> sp.Expr:
    """``expr`` with each float as its :func:`decimal`, which is how a symbolic model is read."""
    return expr.xreplace({number: decimal(number) for number in expr.atoms(sp.Float)})


def decimal_float(number: sp.Rational, least_digits: int = 0) -> sp.Expr:
    """The Float that prints as exactly ``number``, or ``number`` if its decimals never end.

    >>> decimal_float(sp.Rational(3, 10)), decimal_float(sp.Rational(1, 3))
    (0.300000000000000, 1/3)
    """
    double = sp.Float(number, precision=53)
    if not least_digits and as_decimals(double) == number:
        return double
    places = max(sp.multiplicity(2, number.q), sp.multiplicity(5, number.q))
    whole = number * 10**places
    if not whole.is_Integer:
        return number
    digits = whole.p.bit_length() * 31 // 100 + 2
    return sp.Float(number, min(max(digits, least_digits, 18), _MOST_DIGITS))


@dataclass(frozen=True, eq=False)
class FractionVector:
    """The numbers ``numerators / denominator``. With one denominator, sums need almost no gcd."""

    numerators: np.ndarray
    denominator: flint.fmpz

    @classmethod
    def of(cls, values: Iterable[flint.fmpq]) -> FractionVector:
        values = list(values)
        column, denominator = flint.fmpq_mat(len(values), 1, values).numer_denom()
        return cls(np.fromiter(column.entries(), dtype=object), denominator)

    def entries(self) -> list[flint.fmpq]:
        return [flint.fmpq(numerator, self.denominator) for numerator in self.numerators]

    def bits(self) -> int:
        """The length of the longest integer."""
        return max(x.bit_length() for x in (self.denominator, *self.numerators))

    def __getitem__(self, index: np.ndarray) -> FractionVector:
        return FractionVector(self.numerators[index], self.denominator)

    def _aligned(self, other: FractionVector | flint.fmpq) -> tuple[Any, Any, flint.fmpz]:
        theirs = other.numerators if isinstance(other, FractionVector) else other.p
        if self.denominator == other.denominator:
            return self.numerators, theirs, self.denominator
        common = self.denominator.lcm(other.denominator)
        mine = self.numerators * (common // self.denominator)
        return mine, theirs * (common // other.denominator), common

    def __add__(self, other: FractionVector) -> FractionVector:
        mine, theirs, denominator = self._aligned(other)
        return FractionVector(mine + theirs, denominator)

    def __sub__(self, other: FractionVector | flint.fmpq) -> FractionVector:
        mine, theirs, denominator = self._aligned(other)
        return FractionVector(mine - theirs, denominator)

    def __mul__(self, other: FractionVector | int) -> FractionVector:
        theirs = other.numerators if isinstance(other, FractionVector) else other
        return FractionVector(self.numerators * theirs, self.denominator * other.denominator)

    def totals(self, groups: np.ndarray, count: int) -> FractionVector:
        """The sum of the entries in each of ``count`` groups."""
        sums = np.full(count, flint.fmpz(0), dtype=object)
        np.add.at(sums, groups, self.numerators)
        return FractionVector(sums, self.denominator)

    def sum(self) -> flint.fmpq:
        return flint.fmpq(self.numerators.sum(), self.denominator)
