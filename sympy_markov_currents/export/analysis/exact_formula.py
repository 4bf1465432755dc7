"""What ``limit``, ``series`` and ``solve`` start from."""

from __future__ import annotations

from typing import Any

import sympy as sp

from ...domains.rationals import as_decimals
from ...errors import BadTypeError, BadValueError
from ...network.observables import Observable
from ...network.values import as_real
from ..paper.shortening import evaluated


def exact_formula(expr: Any, *variables: Any) -> tuple[sp.Expr, bool]:
    """``expr`` evaluated and with its floats as decimals, and whether it had floats."""
    if isinstance(expr, Observable):
        raise BadTypeError(
            f"{expr} is an observable; give a cumulant of it, as ScaledCumulant(phi)."
        )
    if not isinstance(expr, sp.Expr) or expr.is_Matrix:
        expr = as_real(expr, lambda: "The expression")
    symbols = expr.free_symbols
    for x in variables:
        if not getattr(x, "is_symbol", False):
            raise BadTypeError(f"The variable is {x!r}; give a Symbol.")
        if x not in symbols and str(x) in map(str, symbols):
            raise BadValueError(
                f"The expression's {x} has other assumptions than this one; give its own symbol."
            )
    # Floats go first, since a formula in floats would have lost its exact cancellations.
    formula = evaluated(as_decimals(expr))
    if formula.has(sp.nan):
        raise BadValueError(
            "The expression is nan, as 0/0 is; keep the parameter a symbol, and take "
            "limit(expr, parameter, value) in place of subs."
        )
    return formula, expr.has(sp.Float)


def with_floats(expr: sp.Expr) -> sp.Expr:
    """``expr`` with floats for its numbers, but for small whole ones."""
    if expr.is_number:
        return expr.evalf()
    numbers = (x for x in expr.atoms(sp.Rational) if not (x.is_Integer and abs(x) < 1000))
    exponents = {power.exp for power in expr.atoms(sp.Pow)}
    return expr.xreplace({x: sp.Float(x) for x in numbers if x not in exponents})
