"""Turn the numbers and expressions that users bring into checked SymPy expressions."""

from __future__ import annotations

import cmath
import math
from collections import Counter
from collections.abc import Callable
from decimal import Decimal
from numbers import Complex, Integral, Rational, Real
from typing import Any

import flint
import numpy as np
import sympy as sp

from ..domains.rationals import rational
from ..domains.sympy_floats import as_exact_float, binary, from_double, from_mpmath, mantissa_bits
from ..errors import BadTypeError, BadValueError

Describe = Callable[[], str]
"""Names the value at fault. It is called only on failure, as a graph may have 10^6 rates."""

TAKE_LIMIT = "take the limit of the result instead: limit(result, symbol, value)."
"""How the message ends when a substitution has hit a singular point of the model."""

_WIDEST_BALL = 1e-12  # relative to its midpoint; a wider one would spoil the promised digits
_NOT_FINITE = (sp.nan, sp.zoo, sp.oo, -sp.oo)


def as_real(value: Any, describe: Describe) -> sp.Expr:
    """``value`` as a SymPy expression that is not known to be complex or infinite."""
    if type(value) is float and math.isfinite(value):
        return from_double(value) if value else sp.S.Zero
    expr = _as_expr(value, describe)
    if expr.is_Rational:
        return expr
    if expr.is_Float:
        # ``is_zero`` takes a thousand times as long.
        return expr if mantissa_bits(expr) else sp.S.Zero
    if _is_infinite(expr):
        cause = " A zero in a denominator or a logarithm, as on a one-way edge, does this."
        raise BadValueError(
            f"{describe()} is {expr}, which is not finite; give a finite value."
            + cause * expr.has(sp.zoo)
            + f" If a substitution gave 0/0, {TAKE_LIMIT}" * expr.has(sp.nan, sp.zoo)
        )
    if _is_complex(expr):
        raise BadValueError(f"{describe()} is {expr}, which is complex; give a real value.")
    return sp.S.Zero if expr.is_zero else expr


def as_complex(value: Any, describe: Describe) -> sp.Expr:
    """``value`` as a SymPy expression that is not known to be infinite."""
    if isinstance(value, complex) and cmath.isfinite(value):
        real, imaginary = (as_real(float(part), describe) for part in (value.real, value.imag))
        return real + sp.I * imaginary if value.imag else real
    expr = _as_expr(value, describe)
    if expr.is_Number or _is_infinite(expr):
        return as_real(expr, describe)
    return sp.S.Zero if expr.is_zero else expr


def as_rate(value: Any, describe: Describe) -> sp.Expr:
    """Like :func:`as_real`, and not known to be negative. A vanishing rate is ``S.Zero``."""
    if type(value) is float and 0 < value < math.inf:
        return from_double(value)
    rate = as_real(value, describe)
    if rate.is_Float:
        negative = is_negative(rate)
    elif rate.is_Rational:
        negative = rate.p < 0
    elif _cancels(rate):
        return sp.S.Zero
    else:
        negative = rate.is_extended_nonpositive
    if negative:
        shown = rate.evalf() if rate.is_Float else rate  # a substitution leaves 60 digits
        raise BadValueError(
            f"{describe()} is {shown}, which is negative; a rate is positive, "
            "or zero for a jump that never happens."
        )
    return rate


def is_negative(value: Any) -> bool:
    """Whether ``value`` is a number or expression that is known to be negative."""
    expr = to_sympy(value)
    if isinstance(expr, sp.Float):  # SymPy's own test is slow, and a matrix may hold 10^6 of these
        return binary(expr)[0] < 0
    return isinstance(expr, sp.Expr) and bool(expr.is_extended_negative)


def _as_expr(value: Any, describe: Describe) -> sp.Expr:
    if isinstance(value, str | bytes):
        raise BadTypeError(
            f"{describe()} is the text {value!r}, and text is never parsed; give a number, "
            "or an expression built from sympy.Symbol."
        )
    require_definite(value, describe)
    expr = to_sympy(value)
    if not isinstance(expr, sp.Expr) or expr.is_Matrix or not expr.is_commutative:
        raise BadTypeError(
            f"{describe()} is {value!r}, of type {type(value).__name__}; "
            "give a number or a commutative scalar SymPy expression."
        )
    return expr


def require_definite(value: Any, describe: Describe) -> None:
    """Refuse a masked value or a wide interval, which would silently become some number."""
    if isinstance(value, np.ndarray) and hasattr(value, "mask") and np.ma.is_masked(value):
        raise BadValueError(
            f"{describe()} is masked; give a number. If masked entries stand for zero, "
            "pass array.filled(0)."
        )
    if isinstance(value, flint.arb) and value.rad() > _WIDEST_BALL * abs(value.mid()):
        raise BadValueError(
            f"{describe()} is the interval {value}, which is too wide to stand for one number; "
            "pass its .mid()."
        )


def to_sympy(value: Any) -> Any:
    """SymPy's version of ``value`` with all its bits, or None. This never reads text."""
    if isinstance(value, sp.Basic):
        return value
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, bool | np.bool_):
        return None
    if isinstance(value, Integral | flint.fmpz):
        return sp.Integer(int(value))
    if isinstance(value, Rational):
        return sp.Rational(int(value.numerator), int(value.denominator))
    if isinstance(value, flint.fmpq):
        return rational(value)
    if isinstance(value, Decimal):
        if not value.is_finite():
            return sp.nan if value.is_nan() else sp.Float(float(value))
        return sp.Rational(*value.as_integer_ratio())
    if isinstance(value, flint.arb | flint.arf):
        ball = flint.arb(value)
        return as_exact_float(*map(int, ball.mid().man_exp())) if ball.is_finite() else sp.nan
    if hasattr(value, "_sympy_") and not isinstance(value, type):
        return value._sympy_()
    if (number := from_mpmath(value)) is not None:
        return number
    if hasattr(value, "as_integer_ratio") and not isinstance(value, type):  # binary floats
        try:
            mantissa, power = map(int, value.as_integer_ratio())
        except (OverflowError, ValueError):  # infinite, or nan
            return sp.Float(float(value))
        return as_exact_float(mantissa, 1 - power.bit_length())
    if isinstance(value, Complex) and not isinstance(value, Real):
        return to_sympy(value.real) + sp.I * to_sympy(value.imag)
    return None


def _cancels(expr: sp.Expr) -> bool:
    """Whether ``expr`` is zero once multiplied out, as is x*(y + 1) - x*y - x."""
    if expr.is_Mul:
        return any(map(_cancels, expr.args))
    if expr.is_Pow:
        return bool(expr.exp.is_positive and _cancels(expr.base))
    # Terms can only cancel if they share symbols and one of them has a sum to multiply out.
    if not expr.is_Add or expr.is_positive or not any(term.has(sp.Add) for term in expr.args):
        return False
    shared = Counter(symbol for term in expr.args for symbol in term.free_symbols)
    return 1 not in shared.values() and sp.expand(expr.as_numer_denom()[0]) == 0


def _is_infinite(expr: sp.Expr) -> bool:
    # Not ``has``: infinity is a fair bound of an integral or a condition.
    if expr.is_Add or expr.is_Mul:
        return any(map(_is_infinite, expr.args))
    return expr in _NOT_FINITE or bool(expr.is_Symbol and expr.is_infinite)


def _is_complex(expr: sp.Expr) -> bool:
    if expr.is_extended_real is not None:
        return not expr.is_extended_real
    if expr.is_number:
        return expr.evalf().is_extended_real is False
    if not expr.has(sp.I):
        return False
    # Symbols without assumptions stand for real parameters.
    real = {symbol: sp.Dummy(real=True) for symbol in expr.atoms(sp.Symbol) if not symbol.is_real}
    return sp.im(expr.xreplace(real)).equals(0) is False
