"""Give a symbol to what recurs in some equations, and take it from what does not earn it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from itertools import count
from operator import is_

import sympy as sp

from .plans import ABBREVIATION
from .search import Equations
from .views import occupation_letter
from .wishes import in_order_of_use

_LETTERS = "ABCGHMPQUVWXY"


def length(equations: Equations) -> int:
    """The operations in ``equations``, with a surcharge for each definition."""
    exprs = equations.exprs()
    return sum(map(sp.count_ops, exprs)) + ABBREVIATION * len(equations.definitions)


def _is_open(expr: sp.Basic) -> bool:
    """Whether its parts can be named: not in an integral, say, whose variable is bound."""
    return isinstance(expr, sp.Add | sp.Mul | sp.Pow | sp.Function)


def _parts(expr: sp.Basic) -> Iterator[sp.Basic]:
    """Every part of ``expr`` that could be named, and every symbol."""
    yield expr
    if _is_open(expr):
        for arg in expr.args:
            yield from _parts(arg)
    elif expr.args:
        yield from (part for part in sp.preorder_traversal(expr) if part.is_Symbol)


def _uses(equations: Equations) -> Counter[sp.Basic]:
    exprs = equations.exprs()
    return Counter(part for expr in exprs for part in _parts(expr))


def _replaced(expr: sp.Basic, old: sp.Expr, new: sp.Expr) -> sp.Basic:
    if expr == old:
        return new
    if not _is_open(expr):
        return expr.xreplace({old: new}) if old.is_Symbol and expr.args else expr
    args = tuple(_replaced(arg, old, new) for arg in expr.args)
    if all(map(is_, args, expr.args)):
        return expr
    if expr.is_Mul and len(args) == 2 and args[0].is_Number and args[1].is_Add:
        return sp.Mul(*args, evaluate=args[0] == -1)  # keeps a number outside a sum
    return expr.func(*args)


def _everywhere(equations: Equations, old: sp.Expr, new: sp.Expr) -> Equations:
    definitions = {s: _replaced(e, old, new) for s, e in equations.definitions.items() if s != old}
    return Equations(definitions, [_replaced(result, old, new) for result in equations.results])


def with_best_abbreviations(equations: Equations, keys: Collection[sp.Symbol]) -> Equations:
    """The same results, with the abbreviations that shorten them. None uses one of the ``keys``."""
    equations = _pruned(_signs_chosen(equations))
    while True:
        uses = _uses(equations)
        savings = {
            part: (times - 1) * sp.count_ops(part) - ABBREVIATION
            for part, times in uses.items()
            if times > 1
            and _can_be_named(part)
            and part not in equations.results
            and not part.has(*keys)
        }
        best = max(savings, key=savings.__getitem__, default=None)
        if best is None or savings[best] <= 0:
            return _signs_chosen(_pruned(equations))
        symbol = sp.Dummy(real=True)
        equations = _everywhere(equations, best, symbol)
        equations.definitions[symbol] = best


def _can_be_named(part: sp.Basic) -> bool:
    """Sums and functions can, but a symbol for a product hides more than it saves."""
    is_function = isinstance(part, sp.Function) or (part.is_Pow and not part.exp.is_Integer)
    return isinstance(part, sp.Expr) and bool(part.is_Add or is_function or occupation_letter(part))


def _signs_chosen(equations: Equations) -> Equations:
    """With the sign of each abbreviated difference that saves minus signs where it is used."""
    for symbol in [symbol for symbol in equations.definitions if symbol.is_Dummy]:
        body = equations.definitions[symbol]
        if body.is_Add and any(term.could_extract_minus_sign() for term in body.args):
            users = [expr for expr in equations.exprs() if expr.has(symbol)]
            turned = [_replaced(expr, symbol, -symbol) for expr in users]
            if sum(map(sp.count_ops, turned)) < sum(map(sp.count_ops, users)):
                equations = _everywhere(equations, symbol, -symbol)
                equations.definitions[symbol] = -body
    return equations


def _pruned(equations: Equations) -> Equations:
    """Without aliases, and without the abbreviations that do not pay for their line."""
    for index, result in enumerate(equations.results):
        while result in equations.definitions:
            result = equations.results[index] = equations.definitions[result]
    while True:
        uses = _uses(equations)
        savings = {s: (uses[s] - 1) * sp.count_ops(e) for s, e in equations.definitions.items()}
        worst = min(reversed(savings), key=savings.__getitem__, default=None)
        if worst is None or savings[worst] > ABBREVIATION:
            return equations
        equations = _everywhere(equations, worst, equations.definitions[worst])


def lettered(equations: Equations, taken: Collection[str]) -> Equations:
    """With letters for the dummies: Z for a denominator, f and n for Fermi and Bose functions."""
    uses = _uses(equations)
    divisors = {part.base for part in uses if part.is_Pow and part.exp.is_negative}
    stems = {part for name in taken for part in name.split("_")}
    groups: dict[str, list[sp.Symbol]] = {}
    for symbol, body in _in_order(equations.definitions).items():
        if symbol.is_Dummy:
            is_norm = (
                symbol in divisors
                and body.is_Add
                and not any(term.could_extract_minus_sign() for term in body.args)
            )
            stem = occupation_letter(body) or "Z" * is_norm
            groups.setdefault(stem, []).append(symbol)
    names: dict[sp.Symbol, str] = {}
    for stem, symbols in groups.items():
        letters = [letter for letter in stem or _LETTERS if letter not in stems]
        if len(symbols) <= len(letters):
            names |= zip(symbols, letters)
            continue
        marks = (
            _own_subscripts([equations.definitions[symbol] for symbol in symbols]) if stem else []
        )
        labels = [f"{stem}_{mark}" for mark in marks]
        if not labels or set(labels) & set(taken):
            numbered = (f"{stem or 'A'}_{number}" for number in count(1))
            labels = (label for label in numbered if label not in taken)  # type: ignore[assignment]
        names |= zip(symbols, labels)
    for old, name in names.items():
        new = sp.Symbol(name, real=True)
        definitions = {new if s == old else s: e for s, e in equations.definitions.items()}
        equations = _everywhere(Equations(definitions, equations.results), old, new)
    return Equations(_in_order(equations.definitions), equations.results)


def _in_order(definitions: dict[sp.Symbol, sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
    """The definitions, each after those that it uses, and otherwise by name or by their text."""

    def label(symbol: sp.Symbol) -> tuple[int, str]:
        body = definitions[symbol]
        if not symbol.is_Dummy:
            return len(symbol.name), symbol.name
        text = str(body.xreplace({x: sp.Symbol("x") for x in body.free_symbols if x.is_Dummy}))
        return len(text), text

    return in_order_of_use(
        {symbol: definitions[symbol] for symbol in sorted(definitions, key=label)}
    )


def _own_subscripts(exprs: Iterable[sp.Expr]) -> list[str]:
    """A subscript that only the symbols of each expression have, as L has in μ_L; or none."""
    marks = [{str(x).partition("_")[2] for x in expr.free_symbols} - {""} for expr in exprs]
    uses = Counter(mark for each in marks for mark in each)
    own = [[mark for mark in each if uses[mark] == 1] for each in marks]
    return [each[0] for each in own] if all(len(each) == 1 for each in own) else []
