"""Take a formula with Metropolis rates, or other kinks and steps, one smooth branch at a time.

Where SymPy cannot decide a condition, its ``limit`` skips branches, its ``series`` adds them up and
its ``solve`` loses roots, all in silence. So no condition is left to them.
"""

from __future__ import annotations

from functools import reduce
from typing import Any, NamedTuple

import sympy as sp


class Fork(NamedTuple):
    """A formula where ``condition`` holds, and where it does not."""

    condition: Any
    holds: sp.Expr
    fails: sp.Expr


def as_piecewise(formula: sp.Expr, x: sp.Symbol, moduli: bool = False) -> sp.Expr:
    """With a Piecewise for each Min, Max and Heaviside of x; with ``moduli``, for Abs and sign."""
    kinds = (sp.Min, sp.Max, sp.Heaviside, *((sp.Abs, sp.sign) if moduli else ()))
    if not formula.has(*kinds):
        return formula
    return formula.replace(lambda part: isinstance(part, kinds) and part.has_free(x), _in_cases)


def _in_cases(function: sp.Expr) -> sp.Expr:
    if isinstance(function, sp.Min | sp.Max):
        larger = isinstance(function, sp.Max)
        return reduce(lambda a, b: _extreme(a, b, larger), function.args)
    return function.rewrite(sp.Piecewise) if function.args[0].is_extended_real else function


def _extreme(a: sp.Expr, b: sp.Expr, larger: bool) -> sp.Expr:
    """The larger or the smaller. Min(1, e^u) and Min(1, e^-u) get the same condition, u >= 0."""
    difference = sp.expand_log(sp.log(a / b), force=True) if _are_exponentials(a, b) else a - b
    difference = without_positive_factors(difference)
    if difference.could_extract_minus_sign():
        a, b, difference = b, a, -difference
    first, second = (a, b) if larger else (b, a)
    return sp.Piecewise((first, difference >= 0), (second, True))


def _are_exponentials(a: sp.Expr, b: sp.Expr) -> bool:
    """Whether both are products of exponentials and positive symbols or numbers."""
    parts = [*sp.Mul.make_args(a), *sp.Mul.make_args(b)]
    others = [part for part in parts if not isinstance(part, sp.exp)]
    return others != parts and all(part.is_Atom and part.is_positive for part in others)


def without_positive_factors(expr: sp.Expr) -> sp.Expr:
    """A shorter expression of the same sign."""
    if expr.is_number:
        return expr
    return sp.Mul(*(x for x in sp.Mul.make_args(sp.factor_terms(expr)) if not x.is_positive))


def first_fork(formula: sp.Expr, x: sp.Symbol) -> Fork | None:
    """The split at an innermost condition of a Piecewise that holds ``x``, if there is one."""
    for cases in sp.ordered(formula.atoms(sp.Piecewise)):
        condition = cases.args[0].cond
        if cases.has_free(x) and not condition.has(sp.Piecewise):
            rules = ({condition: truth, ~condition: ~truth} for truth in (sp.true, sp.false))
            return Fork(condition, *map(formula.xreplace, rules))
    return None


def joined(condition: Any, holds: sp.Expr, fails: sp.Expr) -> sp.Expr:
    """The results of the two branches of a fork, as one."""
    return holds if holds == fails else sp.Piecewise((holds, condition), (fails, True))
