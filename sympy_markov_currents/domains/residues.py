"""SymPy's real numbers modulo a prime, where a test for zero is cheap."""

from __future__ import annotations

import random
from functools import reduce
from operator import add, mul
from typing import Any

import flint
import sympy as sp

from .sympy_floats import binary

# An arbitrary prime p for which (p - 1)/2 is prime too, so that squares have roots of any degree.
_PRIME = 0xB2713AF63172216E2C00F055043AB987
_SQUARES = (_PRIME - 1) // 2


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
            mantissa, exponent = binary(number)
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
