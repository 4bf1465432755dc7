"""What ``limit``, ``series`` and ``solve`` start from."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import sympy as sp
from sympy.functions.elementary.hyperbolic import HyperbolicFunction

from ...domains.dependent_generators import exponential_spellings
from ...domains.expressions import count_nodes
from ...domains.rationals import as_decimals
from ...errors import BadTypeError, BadValueError
from ...network.observables import Observable
from ...network.values import as_real
from ..paper.shortening import evaluated
from ..paper.simplification import simplify

_SIMPLIFIED_NODES = 150
_ROUNDING = 1e-13  # of an exponential, whose exponent's own rounding it magnifies


def exact_formula(expr: Any, *variables: Any, point: Any = None) -> tuple[sp.Expr, bool]:
    """``expr`` evaluated and with its floats as decimals, and whether it had floats.

    ``point`` is the value that the only variable will tend to.
    """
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
    formula = as_decimals(expr)
    if point is not None and expr.has(sp.Float):
        formula = _with_exact_zeros(formula, variables[0], as_decimals(point))
    formula = evaluated(formula)
    if formula.has(sp.nan):
        raise BadValueError(
            "The expression is nan, as 0/0 is; keep the parameter a symbol, and take "
            "limit(expr, parameter, value) in place of subs."
        )
    return _in_exponentials(formula, variables), expr.has(sp.Float)


def _in_exponentials(formula: sp.Expr, variables: tuple[Any, ...]) -> sp.Expr:
    """Without hyperbolic functions of the variables: exponentials are what the methods know."""
    functions = (f for f in formula.atoms(HyperbolicFunction) if f.has_free(*variables))
    return formula.xreplace(exponential_spellings(functions))


def _with_exact_zeros(expr: sp.Expr, x: sp.Symbol, x0: sp.Expr) -> sp.Expr:
    """``expr`` with the sums that vanish at ``x0`` but for rounding made to vanish exactly.

    SymPy stores 1 - exp(-0.1*(V + 40)) as 1 - 0.0183*exp(-0.1*V), which hides a 0/0 at V = -40.
    """
    mended = {}
    for total in expr.atoms(sp.Add) if x0.is_finite else ():
        constant, rest = total.as_independent(x, as_Add=True)
        if constant.is_Rational and constant and rest.free_symbols == {x}:
            with suppress(BadValueError, TypeError):  # no number at this point
                there = rest.xreplace({x: x0})
                if abs(float(there / constant) + 1) < _ROUNDING:
                    mended[total] = rest - there
    return expr.xreplace(mended)


def simplified_if_short(expr: sp.Expr) -> sp.Expr:
    """A root or a coefficient simplified, unless it is too long for that to be quick."""
    return simplify(expr) if count_nodes([expr]) <= _SIMPLIFIED_NODES else expr


def numbers_as_floats(expr: sp.Expr) -> sp.Expr:
    """``expr`` with floats for its numbers, but for small whole ones."""
    if expr.is_number:
        return expr.evalf()
    numbers = (x for x in expr.atoms(sp.Rational) if not (x.is_Integer and abs(x) < 1000))
    exponents = {power.exp for power in expr.atoms(sp.Pow)}
    return expr.xreplace({x: sp.Float(x) for x in numbers if x not in exponents})
