"""The derivatives of λ by z = exp(q), as a question for every solver."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from operator import add
from typing import Any

import flint

from ..domains.double_doubles import DoubleDouble
from .chain import ArrayChain, Vector, objects
from .perturbation import Resolvent
from .questions import Cumulants


def stirling_sums(cumulants: Sequence[Any]) -> list[Any]:
    """The factorial cumulants from c_1, c_2, ...: the coefficients are those of x(x - 1)..."""
    falling, sums = flint.fmpz_poly([1]), []
    for n in range(len(cumulants)):
        falling *= flint.fmpz_poly([-n, 1])
        sums.append(reduce(add, (c * int(s) for c, s in zip(cumulants, falling.coeffs()[1:]))))
    return sums


@dataclass(frozen=True)
class FactorialCumulants:
    """Those of the orders 1, 2, ... that ``cumulants`` asks for, summed before any rounding.

    In doubles, the observable comes in units of two to the power ``unit``.
    """

    cumulants: Cumulants
    unit: int
    noun = "factorial cumulants"

    def __len__(self) -> int:
        return len(self.cumulants)

    @property
    def degree(self) -> int:
        return self.cumulants.degree

    @property
    def passes(self) -> int:
        return self.cumulants.passes

    @property
    def solutions(self) -> int:
        return self.cumulants.solutions

    def answer(self, chain: ArrayChain, solver: Resolvent) -> Vector:
        found = self.cumulants.answer(chain, solver)
        if not isinstance(found, DoubleDouble):
            return objects(stirling_sums(found))
        scaled = [found[k] * Fraction(2) ** (self.unit * (k + 1)) for k in range(len(self))]
        return DoubleDouble.stack(stirling_sums(scaled))

    def units(self, time: int, values: Sequence[int]) -> list[int]:
        return [time] * len(self)
