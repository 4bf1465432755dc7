"""The constants of generated code, each as the double nearest to its exact value."""

from __future__ import annotations

import math
import sys

import sympy as sp
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.core.evalf import PrecisionExhausted

from ...domains.rationals import as_decimals
from ...errors import BadValueError

_CONSTANT_DIGITS, _MOST_DIGITS = 30, 1000


def with_one_constant(expr: sp.Expr) -> sp.Expr:
    """``expr``, or its constant terms or factors, as one number.

    In doubles, a constant such as exp(-800) or 1 - tanh(20) would quietly become zero.
    """
    parts = expr.args if expr.is_Add or expr.is_Mul else (expr,)
    constants = [part for part in parts if part.is_number]
    if all(part.is_Number for part in constants) or any(c.has(ExprWithLimits) for c in constants):
        return expr
    constant = expr if len(constants) == len(parts) else expr.func(*constants)
    try:
        value = as_decimals(constant).evalf(_CONSTANT_DIGITS, maxn=_MOST_DIGITS, strict=True)
    except PrecisionExhausted:  # a part of it is zero in disguise
        return expr
    if value.has(sp.I):
        raise BadValueError(f"{constant} cannot be written in code, as it is not a real number.")
    if not value.is_Number:
        return expr
    others = [part for part in parts if not part.is_number]
    return expr.func(value, *others, evaluate=False) if others else value


def nearest_double(number: sp.Number) -> float:
    """A number beyond the range of doubles is refused."""
    ratio = as_decimals(number)
    try:
        value = int(ratio.p) / int(ratio.q)
    except OverflowError:
        value = math.inf
    if ratio and not sys.float_info.min <= abs(value) < math.inf:
        raise BadValueError(
            f"The constant {number.evalf(6)} is beyond the range of a double; choose other units, "
            "or evaluate with lambdify, which copes with it."
        )
    return value
