"""Shorten equations that hold functions: search around the functions, and inside them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any

import sympy as sp

from ... import limits
from ...domains.expressions import count_nodes, is_arithmetic
from ...errors import TooLargeError
from ...settings import options
from ...statistics.unevaluated import EvaluatesOnDemand
from .hyperbolic import HYPERBOLIC, in_hyperbolic_functions
from .products import Effort
from .search import Equations, Wishes, search
from .views import View, functions_in, has_long_numbers, replaced, views, with_symbols_for
from .wishes import in_order_of_use

_MOST_NODES = 2500
_MOST_DEFINITIONS = 55
_MOST_EXPLICIT = 60_000  # nodes of formulas without definitions
_EXPLICIT_TERMS = 2000
_MOST_INSIDE = 20_000  # nodes of the arguments of a function, with the definitions put in
_HYPERBOLIC_STEPS, _HYPERBOLIC_NODES = 60_000, 1000
_NOT_FINITE = (sp.nan, sp.zoo, sp.oo, -sp.oo)


def is_searchable(given: Equations) -> bool:
    """Whether the equations are small enough for the search to finish."""
    most = _MOST_NODES if given.definitions else _MOST_EXPLICIT
    return given.nodes() <= most and len(given.definitions) <= _MOST_DEFINITIONS


def is_unevaluated(expr: sp.Basic) -> bool:
    """Whether ``expr`` holds a cumulant or another statistic that has not been evaluated."""
    return isinstance(expr, EvaluatesOnDemand) or any(map(is_unevaluated, expr.args))


def evaluated(expr: sp.Basic) -> sp.Basic:
    """``expr`` with formulas for its statistics. Unlike ``doit``, it leaves integrals alone."""
    if isinstance(expr, EvaluatesOnDemand | sp.Derivative | sp.Subs) and is_unevaluated(expr):
        return expr.doit()
    return expr.func(*map(evaluated, expr.args)) if is_unevaluated(expr) else expr


def explicit(exprs: list[sp.Expr]) -> Equations | None:
    """The formulas without definitions, if they are short. A large model may have short ones."""
    with suppress(TooLargeError), options(max_terms=min(limits.max_terms(), _EXPLICIT_TERMS)):
        return Equations({}, list(map(evaluated, exprs)))
    return None


def with_definitions(expr: sp.Expr, definitions: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """``expr`` with the ``definitions`` put in."""
    values: dict[sp.Symbol, sp.Expr] = {}
    for symbol, body in definitions.items():
        values[symbol] = body.xreplace(values)
    return expr.xreplace(values)


def shortened(given: Equations, wishes: Wishes, effort: Effort) -> Iterator[Equations]:
    """Short equations with the same results: none, if the search cannot take them, or several."""
    for found in _searched(given, wishes, effort):
        yield found
        if view := _hyperbolic_view(found, wishes):
            yield from _searched(*view, Effort(_HYPERBOLIC_STEPS))


def _hyperbolic_view(found: Equations, wishes: Wishes) -> View | None:
    """With symbols for hyperbolic functions, if these shorten the results."""
    if found.nodes() > _HYPERBOLIC_NODES or has_long_numbers(found.exprs()):
        return None
    if not any(expr.has(sp.exp) for expr in found.exprs()):
        return None
    keys = {key: found.results[index] for index, key in wishes.keys.items()}
    values = in_order_of_use(found.definitions | keys)
    exprs = [with_definitions(expr, values) for expr in found.results]
    if count_nodes(exprs) > _HYPERBOLIC_NODES or not (joined := in_hyperbolic_functions(exprs)):
        return None
    # The other names already stand where they help, and are now symbols like any other.
    names = {name: value for name, value in wishes.names.items() if not any(functions_in(value))}
    plain = wishes._replace(names=names, functions={})
    return with_symbols_for(HYPERBOLIC, Equations({}, joined), plain)


def _searched(given: Equations, wishes: Wishes, effort: Effort) -> Iterator[Equations]:
    exprs = given.exprs()
    atoms = list(dict.fromkeys(atom for expr in exprs for atom in functions_in(expr)))
    inner = {
        atom: with_definitions(atom, given.definitions)
        for atom in atoms
        if not atom.free_symbols.isdisjoint(given.definitions)
    }
    if count_nodes(inner.values()) > _MOST_INSIDE or not all(map(_is_plain, exprs)):
        return
    alone = Wishes(wishes.names, wishes.collect, {}, abbreviate=False)
    for view, asked in views(replaced(given, inner), wishes):
        found = search(view, asked, effort, lambda atom: _inside(atom, alone, effort))
        if found is not None:
            functions = {s: _inside(f, alone, effort) for s, f in asked.functions.items()}
            if wishes.abbreviate:
                yield Equations(functions | found.definitions, found.results)
            else:
                yield replaced(found, functions)
        if effort.left <= 0:
            return


def shortened_expr(expr: Any, wishes: Wishes, effort: Effort) -> Any:
    """One SymPy object of any kind, or the same if nothing shorter is found."""
    if not isinstance(expr, sp.Basic) or not expr.args:
        return expr
    if isinstance(expr, sp.Expr) and _is_plain(expr):
        found = shortened(Equations({}, [expr]), wishes, effort)
        return shortest(expr, (each.results[0] for each in found))
    return _inside(expr, wishes, effort)


def shortest(old: sp.Basic, candidates: Iterable[sp.Basic]) -> sp.Basic:
    """The first of the shortest ``candidates``, unless ``old`` is shorter still."""
    candidates = [*candidates, old]
    return old if len(set(candidates)) == 1 else min(candidates, key=sp.count_ops)


def _inside(expr: sp.Basic, wishes: Wishes, effort: Effort) -> sp.Basic:
    """``expr`` with shorter arguments. Integrals, derivatives and the like are left whole."""
    kinds = (sp.Function, sp.Add, sp.Mul, sp.Pow, sp.Tuple, sp.Max, sp.Min, sp.Rel)
    if not isinstance(expr, (*kinds, sp.logic.boolalg.BooleanFunction)) or expr.is_Matrix:
        return expr
    if effort.left <= 0:
        return expr
    # A name whose value holds this very function cannot help, and would lead back here.
    names = {
        name: value
        for name, value in wishes.names.items()
        if all(count_nodes([atom]) < count_nodes([expr]) for atom in functions_in(value))
    }
    args = [shortened_expr(arg, wishes._replace(names=names), effort) for arg in expr.args]
    return expr if args == list(expr.args) else shortest(expr, [expr.func(*args)])


def _is_plain(expr: sp.Expr) -> bool:
    """Whether ``expr`` obeys the rules of arithmetic, which matrices and infinities do not."""
    if is_arithmetic(expr):
        return not expr.is_Matrix and all(map(_is_plain, expr.args))
    is_scalar = (
        isinstance(expr, sp.Expr) and not expr.is_Matrix and expr.is_commutative is not False
    )
    return is_scalar and expr not in _NOT_FINITE and not isinstance(expr, sp.Order | sp.AccumBounds)
