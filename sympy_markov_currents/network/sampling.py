"""Tell symbolic values apart by their numbers at one generic point."""

from __future__ import annotations

import random
from collections.abc import Iterable

import sympy as sp
from sympy.core.function import AppliedUndef

DIGITS = 40
_UNKNOWNS = (sp.Symbol, sp.Indexed, AppliedUndef, sp.Derivative, sp.Subs, sp.Integral, sp.Sum)


def at_generic_point(exprs: Iterable[sp.Expr]) -> dict[sp.Expr, sp.Rational | None]:
    """Each expression to ``DIGITS`` digits, or None if it has no finite value there.

    The point is the same in every run.
    """
    generator = random.Random(0)
    everything = sp.Tuple(*set(exprs))
    point = {
        unknown: sp.Rational(generator.randrange(10**9, 2 * 10**9), 2 * 10**9)
        for unknown in sp.ordered(everything.atoms(*_UNKNOWNS))
    }
    numbers = {}
    for expr in everything:
        number = expr
        if not expr.is_Number:
            number = sp.Add(*expr.xreplace(point).evalf(DIGITS).as_real_imag())
        numbers[expr] = sp.Rational(number) if number.is_Number and number.is_finite else None
    return numbers
