"""Keep the shape of expressions in a pickle, where SymPy would turn 2*(a + b) into 2*a + 2*b."""

from __future__ import annotations

from typing import Any

import sympy as sp


def as_stored(expr: sp.Basic) -> Any:
    """``expr`` if SymPy rebuilds it as it is, and else its class and its stored arguments."""
    if not isinstance(expr, sp.Add | sp.Mul | sp.Pow | sp.Function):
        return expr
    parts = list(map(as_stored, expr.args))
    if all(isinstance(part, sp.Basic) for part in parts) and expr.func(*parts) == expr:
        return expr
    return expr.func, parts


def from_stored(stored: Any) -> sp.Basic:
    """The inverse of :func:`as_stored`."""
    if not isinstance(stored, tuple):
        return stored
    function, parts = stored
    return function(*map(from_stored, parts), evaluate=False)
