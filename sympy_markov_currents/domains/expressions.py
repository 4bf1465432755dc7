"""What SymPy expressions are made of, which decides the domain that can hold them."""

from __future__ import annotations

from collections.abc import Iterable

import sympy as sp
from sympy.core.function import AppliedUndef

from .number_arrays import NumberArray

_MOST_LISTED = 20


def unknowns_in(exprs: Iterable[sp.Expr]) -> str:
    """The symbols and undefined functions, listed for a message; empty if all are numbers."""
    if isinstance(exprs, NumberArray):
        return ""
    unknown = {expr for expr in exprs if not expr.is_Number and not expr.is_number}
    atoms = {x for expr in unknown for x in expr.free_symbols | expr.atoms(AppliedUndef) or {expr}}
    names = sorted(map(str, atoms))
    more = f", ... ({len(names)} in all)" if len(names) > _MOST_LISTED else ""
    return ", ".join(names[:_MOST_LISTED]) + more


def are_numbers(exprs: Iterable[sp.Expr]) -> bool:
    return isinstance(exprs, NumberArray) or all(expr.is_number for expr in exprs)


def are_rationals(exprs: Iterable[sp.Expr]) -> bool:
    if isinstance(exprs, NumberArray):
        return not has_floats(exprs)
    return all(expr.is_Rational for expr in exprs)


def has_floats(exprs: Iterable[sp.Expr]) -> bool:
    if isinstance(exprs, NumberArray):
        return not exprs.whole.all()
    return any(expr.is_Float or (expr.args and expr.has(sp.Float)) for expr in exprs)


def is_arithmetic(expr: sp.Basic) -> bool:
    """Whether ``expr`` is a sum, a product or a whole power."""
    return bool(expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer))


def count_nodes(exprs: Iterable[sp.Expr]) -> int:
    """The length of ``exprs`` when written out: operations, numbers and symbols."""
    sizes: dict[int, int] = {}

    def size(expr: sp.Basic) -> int:
        if id(expr) not in sizes:
            sizes[id(expr)] = 1 + sum(map(size, expr.args))
        return sizes[id(expr)]

    return sum(map(size, exprs))
