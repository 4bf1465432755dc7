"""Vectors of rationals over one denominator, whose arithmetic needs almost no gcd."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import flint
import numpy as np


@dataclass(frozen=True, eq=False)
class FractionVector:
    """The numbers ``numerators / denominator``, not in lowest terms."""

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
