"""Convert floats to exact numbers and back, and tell a rounding error from a real value."""

from __future__ import annotations

import math
from collections.abc import Iterable

import sympy as sp

from ...domains.rationals import as_decimals, as_rationals
from ...domains.sympy_floats import binary_magnitude, significant_bits

_LEAST_ROUNDINGS = 256


def without_floats(expr: sp.Expr, symbolic: bool) -> sp.Expr:
    """``expr`` with its floats as decimals in a symbolic model, and bit for bit in another."""
    return as_decimals(expr) if symbolic else as_rationals(expr)


def rounded(expr: sp.Expr, digits: int = 15) -> sp.Expr:
    """``expr`` with its numbers as floats, each rounded after its terms have cancelled.

    Among symbols, ``evalf`` would round the argument of a logarithm first.
    """
    if expr.is_number:
        return expr.evalf(digits, maxn=1000)
    if not (expr.is_Add or expr.is_Mul):
        return expr.evalf(digits)
    constant = expr.func(*(arg for arg in expr.args if arg.is_number))
    rest = (rounded(arg, digits) for arg in expr.args if not arg.is_number)
    plain = expr.is_Mul and constant in (1, -1)
    return expr.func(constant if plain else rounded(constant, digits), *rest)


def rounding(exprs: Iterable[sp.Expr]) -> float:
    """The relative error that a product of ``exprs`` may owe to the rounding of their floats."""
    floats = (x for expr in exprs for x in expr.atoms(sp.Float))
    return sum(_roundings(x) * 2.0 ** -significant_bits(x) for x in floats)


def _roundings(number: sp.Float) -> float:
    """A rate such as exp(-E/T) magnifies the few roundings of its exponent by that exponent."""
    return max(_LEAST_ROUNDINGS, 4 * math.log(2) * abs(binary_magnitude(number)))


def without_noise(expr: sp.Expr, level: float) -> sp.Expr:
    """``expr`` in floats, less the terms whose coefficient is at most ``level``."""
    terms = sp.Add.make_args(rounded(sp.expand_mul(expr)))
    return sp.Add(*(term for term in terms if abs(term.as_coeff_Mul()[0]) > level))


def is_noise(expr: sp.Expr, level: float) -> bool:
    return without_noise(expr, level) is sp.S.Zero


def largest_coefficient(exprs: Iterable[sp.Expr]) -> float:
    """The size of the largest numeric coefficient among the terms of ``exprs``."""
    terms = (rounded(expr).as_coefficients_dict().values() for expr in exprs)
    return max((abs(float(c)) for coefficients in terms for c in coefficients), default=0.0)
