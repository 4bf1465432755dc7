"""What keeps expressions from being numbers."""

from __future__ import annotations

from collections.abc import Iterable

import sympy as sp
from sympy.core.function import AppliedUndef

_MOST_LISTED = 20


def unknowns_in(exprs: Iterable[sp.Expr]) -> str:
    """The symbols and undefined functions, listed for a message; empty if all are numbers."""
    unknown = {expr for expr in exprs if not expr.is_Number and not expr.is_number}
    atoms = {x for expr in unknown for x in expr.free_symbols | expr.atoms(AppliedUndef) or {expr}}
    names = sorted(map(str, atoms))
    more = f", ... ({len(names)} in all)" if len(names) > _MOST_LISTED else ""
    return ", ".join(names[:_MOST_LISTED]) + more
