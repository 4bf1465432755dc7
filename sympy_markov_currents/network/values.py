"""Turn the numbers and expressions that users bring into checked SymPy expressions."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from numbers import Real
from typing import Any

import flint
import numpy as np
import sympy as sp
from mpmath.libmp import MPZ

from ..errors import BadTypeError, BadValueError

Describe = Callable[[], str]
"""Names the value at fault. It is called only on failure, as a graph may have 10^6 rates."""

DOUBLE_BITS = 53
_NOT_FINITE = (sp.nan, sp.zoo, sp.oo, -sp.oo)


def as_real(value: Any, describe: Describe) -> sp.Expr:
    """``value`` as a SymPy expression that is not known to be complex or infinite."""
    if type(value) is float and math.isfinite(value):
        return _double(value) if value else sp.S.Zero
    expr = _as_expr(value, describe)
    if expr.is_Rational:
        return expr
    if expr.is_Float:
        return expr if expr._mpf_[1] else sp.S.Zero  # ``is_zero`` takes a thousand times as long
    if _is_infinite(expr):
        cause = " A zero in a denominator or a logarithm, as on a one-way edge, does this."
        raise BadValueError(
            f"{describe()} is {expr}, which is not finite; give a finite value."
            + cause * expr.has(sp.zoo)
        )
    if _is_complex(expr):
        raise BadValueError(f"{describe()} is {expr}, which is complex; give a real value.")
    return sp.S.Zero if expr.is_zero else expr


def as_rate(value: Any, describe: Describe) -> sp.Expr:
    """Like :func:`as_real`, and not known to be negative. A vanishing rate is ``S.Zero``."""
    if type(value) is float and 0 < value < math.inf:
        return _double(value)
    rate = as_real(value, describe)
    if rate.is_Float:
        negative = rate._mpf_[0]
    elif rate.is_Rational:
        negative = rate.p < 0
    elif _cancels(rate):
        return sp.S.Zero
    else:
        negative = rate.is_extended_nonpositive
    if negative:
        raise BadValueError(
            f"{describe()} is {rate}, which is negative; a rate is positive, "
            "or zero for a jump that never happens."
        )
    return rate


def are_numbers(exprs: Iterable[sp.Expr]) -> bool:
    return all(expr.is_number for expr in exprs)


def has_floats(exprs: Iterable[sp.Expr]) -> bool:
    return any(expr.is_Float or (expr.args and expr.has(sp.Float)) for expr in exprs)


def is_negative(value: Any) -> bool:
    """Whether ``value`` is a number or expression that is known to be negative."""
    if type(value) is float:  # the test for Real is slow, and a matrix may hold 10^6 of these
        return value < 0
    if isinstance(value, sp.Expr):
        return bool(value.is_extended_negative)
    return isinstance(value, Real) and bool(value < 0)


def exact(number: sp.Number) -> flint.fmpq:
    """The rational that a ``Rational`` or ``Float`` stands for, with no rounding."""
    if number.is_Rational:
        return flint.fmpq(number.p, number.q)
    negative, mantissa, exponent, _ = number._mpf_
    signed = -int(mantissa) if negative else int(mantissa)
    return flint.fmpq(signed << exponent) if exponent >= 0 else flint.fmpq(signed, 1 << -exponent)


def rational(number: flint.fmpq) -> sp.Rational:
    """A FLINT rational as SymPy's."""
    return sp.Rational.from_coprime_ints(int(number.p), int(number.q))


def as_rationals(expr: sp.Expr) -> sp.Expr:
    """``expr`` with each float as the fraction that it holds, bit for bit."""
    return expr.xreplace({number: sp.Rational(number) for number in expr.atoms(sp.Float)})


def as_decimals(expr: sp.Expr) -> sp.Expr:
    """``expr`` with each float as the decimal that it prints as, as a symbolic model is read."""

    def read(number: sp.Float) -> sp.Rational:
        double = float(number)
        return sp.Rational(repr(double) if number == sp.Float(double) else str(number))

    return expr.xreplace({number: read(number) for number in expr.atoms(sp.Float)})


@lru_cache(maxsize=1024)  # a lattice repeats a few rates many times
def _double(value: float) -> sp.Float:
    """``sp.Float(value)`` without its many checks, for a finite nonzero ``value``."""
    fraction, exponent = math.frexp(abs(value))
    mantissa = int(fraction * 2**DOUBLE_BITS)
    zeros = (mantissa & -mantissa).bit_length() - 1
    bits = DOUBLE_BITS - zeros
    number = sp.Expr.__new__(sp.Float)
    number._mpf_ = int(value < 0), MPZ(mantissa >> zeros), exponent - bits, bits
    number._prec = DOUBLE_BITS
    return number


def _as_expr(value: Any, describe: Describe) -> sp.Expr:
    if isinstance(value, str | bytes):
        raise BadTypeError(
            f"{describe()} is the text {value!r}, and text is never parsed; give a number, "
            "or an expression built from sympy.Symbol."
        )
    expr = _convert(value)
    if not isinstance(expr, sp.Expr) or expr.is_Matrix or not expr.is_commutative:
        raise BadTypeError(
            f"{describe()} is {value!r}, of type {type(value).__name__}; "
            "give a number or a commutative scalar SymPy expression."
        )
    return expr


def _convert(value: Any) -> Any:
    """SymPy's version of ``value``, or None. Unlike ``sympify``, this never reads text."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, sp.Basic):
        return value
    if isinstance(value, bool | np.bool_):
        return None
    if isinstance(value, int | np.integer | flint.fmpz):
        return sp.Integer(int(value))
    if isinstance(value, float | np.floating):
        return sp.Float(float(value))
    if isinstance(value, complex | np.complexfloating):
        return sp.Float(float(value.real)) + sp.I * sp.Float(float(value.imag))
    if isinstance(value, Decimal) and not value.is_finite():
        return sp.nan if value.is_nan() else sp.Float(float(value))
    if isinstance(value, Fraction | Decimal):
        return sp.Rational(*value.as_integer_ratio())
    if isinstance(value, flint.fmpq):
        return rational(value)
    if hasattr(value, "_mpf_"):
        return sp.Float._new(value._mpf_, max(value._mpf_[3], value.context.prec, DOUBLE_BITS))
    if hasattr(value, "_mpc_"):
        return _convert(value.real) + sp.I * _convert(value.imag)
    if hasattr(value, "_sympy_") and not isinstance(value, type):
        return value._sympy_()
    return None


def _cancels(expr: sp.Expr) -> bool:
    """Whether ``expr`` is zero in disguise, as is x*(y + 1) - x*y - x."""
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
