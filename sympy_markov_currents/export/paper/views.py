"""Choose what the search takes for its variables, where a formula holds functions.

A Fermi function reads best as a whole, but its relations to other exponentials show only when it
is opened up. Each such choice is a view of the same equations.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from itertools import combinations

import sympy as sp

from ...domains.expressions import is_arithmetic
from ...domains.rationals import as_decimals
from .search import Equations, Wishes

View = tuple[Equations, Wishes]

_MOST_EXPONENTIALS = 8
_PLAIN_NUMBER = 9999


def functions_in(expr: sp.Basic) -> Iterator[sp.Basic]:
    """The outermost parts of ``expr`` that are neither arithmetic nor atoms."""
    return (part for part in _arithmetic_parts(expr) if part.args and not is_arithmetic(part))


def _arithmetic_parts(expr: sp.Basic) -> Iterator[sp.Basic]:
    yield expr
    if is_arithmetic(expr):
        for arg in expr.args:
            yield from _arithmetic_parts(arg)


def replaced(equations: Equations, rule: Mapping[sp.Expr, sp.Expr]) -> Equations:
    """The equations after ``xreplace``."""
    if not rule:
        return equations
    definitions = {symbol: body.xreplace(rule) for symbol, body in equations.definitions.items()}
    return Equations(definitions, [result.xreplace(rule) for result in equations.results])


def occupation_letter(expr: sp.Basic) -> str:
    """The letter f for 1/(exp(x) + 1), n for 1/(exp(x) - 1), and otherwise none."""
    if expr.is_Pow and expr.exp == -1:
        constant, rest = expr.base.as_coeff_Add()
        if isinstance(rest, sp.exp):
            return {1: "f", -1: "n"}.get(constant, "")
    return ""


def has_long_numbers(exprs: Iterable[sp.Expr]) -> bool:
    """Whether fitted constants would multiply up to long integers if ``exprs`` were opened."""
    numbers = (x for expr in exprs for x in as_decimals(expr).atoms(sp.Rational))
    return any(max(abs(x.p), x.q) > _PLAIN_NUMBER for x in numbers)


def views(given: Equations, wishes: Wishes) -> Iterator[View]:
    """With Fermi and Bose functions and named functions as symbols; then with all opened up."""
    exprs = given.exprs()
    parts = dict.fromkeys(part for expr in exprs for part in _arithmetic_parts(expr))
    reciprocals = (1 / part.base for part in parts if part.is_Pow and part.exp.is_negative)
    named = set(wishes.names.values())
    occupations = [f for f in dict.fromkeys(reciprocals) if occupation_letter(f) and f not in named]
    functions = {_dummy(f): f for f in occupations}
    whole, asked = _kept_whole(given, _with_functions(wishes, functions))
    if whole != given:
        yield whole, asked
        if has_long_numbers(x for name, x in wishes.names.items() if name not in asked.names):
            return
    elif not wishes.names:
        functions |= {_dummy(f): f for f in _merged_exponentials(list(parts))}
    yield given, _with_functions(wishes, functions)


def with_whole_rates(given: Equations, wishes: Wishes) -> View | None:
    """With a symbol for each definition that holds functions and no other, if there is one."""
    given, wishes = _kept_whole(given, wishes)
    rates = {
        symbol: body
        for symbol, body in given.definitions.items()
        if any(functions_in(body)) and body.free_symbols.isdisjoint(given.definitions)
    }
    if not rates:
        return None
    dummies = {symbol: _dummy(body) for symbol, body in rates.items()}
    rest = Equations({s: e for s, e in given.definitions.items() if s not in rates}, given.results)
    functions = {dummies[symbol]: body for symbol, body in rates.items()}
    return replaced(rest, dummies), wishes._replace(functions=functions)


def with_arguments_as_results(given: Equations, wishes: Wishes) -> tuple[View, list[sp.Dummy]]:
    """With further results for the arguments of functions of cumulants, such as √c₂.

    The dummies stand for these results, in their order.
    """
    dummies: dict[sp.Expr, sp.Dummy] = {}
    rule = {}
    for atom in (atom for result in given.results for atom in functions_in(result)):
        inner, *others = atom.args
        if isinstance(atom, sp.Pow | sp.log) and inner.has(*given.definitions):
            dummy = dummies.setdefault(inner, sp.Dummy(f"argument{len(dummies)}"))
            rule[atom] = atom.func(dummy, *others)
    results = [result.xreplace(rule) for result in given.results]
    # Written last, these results cannot appear in their own arguments.
    holding = [index for index, result in enumerate(results) if result.has(*dummies.values())]
    view = Equations(given.definitions, [*results, *dummies])
    return (view, wishes._replace(derived=[*wishes.derived, *holding])), list(dummies.values())


def with_symbols_for(kinds: tuple[type, ...], given: Equations, wishes: Wishes) -> View:
    """With a symbol for each function of these ``kinds``, so that it is not opened up."""
    atoms = (atom for expr in given.exprs() for atom in functions_in(expr))
    functions = {_dummy(atom): atom for atom in dict.fromkeys(atoms) if isinstance(atom, kinds)}
    return _kept_whole(given, _with_functions(wishes, functions))


def _dummy(function: sp.Expr) -> sp.Dummy:
    """Its name decides its place in the ring, and so must not depend on earlier calls."""
    return sp.Dummy(str(function), positive=function.is_positive, real=function.is_real)


def _with_functions(wishes: Wishes, functions: Mapping[sp.Symbol, sp.Expr]) -> Wishes:
    return wishes._replace(
        names={**wishes.names, **functions}, functions={**wishes.functions, **functions}
    )


def _kept_whole(given: Equations, wishes: Wishes) -> View:
    """With each name that holds a function as a plain symbol, where its value appears as it is."""
    exprs = given.exprs()
    parts = {part for expr in exprs for part in _arithmetic_parts(expr)}
    rule, kept = {}, set()
    for name, value in wishes.names.items():
        # The denominator is sought, since SymPy merges the powers of a quotient.
        is_reciprocal = value.is_Pow and value.exp == -1
        old, new = (value.base, 1 / name) if is_reciprocal else (value, name)
        if old in parts and old not in rule and any(functions_in(value)):
            rule[old] = new
            kept.add(name)

    def put(expr: sp.Expr) -> sp.Expr:  # not within an integral, say, over one of its symbols
        if expr in rule or not is_arithmetic(expr):
            return rule.get(expr, expr)
        args = tuple(map(put, expr.args))
        return expr if args == expr.args else expr.func(*args)

    names = {name: put(value) for name, value in wishes.names.items() if name not in kept}
    definitions = {symbol: put(body) for symbol, body in given.definitions.items()}
    return Equations(definitions, list(map(put, given.results))), wishes._replace(names=names)


def _merged_exponentials(parts: list[sp.Basic]) -> list[sp.Expr]:
    """The quotients and products of two exponentials that are shorter than either of them."""
    exponents = [part.exp for part in parts if isinstance(part, sp.exp)]
    found = []
    for x, y in combinations(exponents[:_MOST_EXPONENTIALS], 2):
        for exponent in (sp.factor_terms(sp.expand_mul(total)) for total in (x - y, x + y)):
            exponent *= -1 if exponent.could_extract_minus_sign() else 1
            is_shorter = sp.count_ops(exponent) < min(sp.count_ops(x), sp.count_ops(y))
            if is_shorter and exponent != 0 and exponent not in exponents:
                found.append(sp.exp(exponent))
    return list(dict.fromkeys(found))
