"""Results and definitions, as a paper would print them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from ...errors import BadValueError
from ...network.observables import Observable
from ...statistics.unevaluated import EvaluatesOnDemand
from ..closed_form.form import ClosedForm, closed_form, from_definitions, signed_rates
from ..shapes import flatten, rebuild
from .abbreviations import length, lettered, with_best_abbreviations
from .products import Effort
from .search import Equations, Wishes
from .shortening import explicit, is_searchable, is_unevaluated, shortened, with_definitions
from .simplification import simplify
from .views import has_long_numbers, replaced, with_arguments_as_results, with_whole_rates
from .wishes import checked_collect, checked_names, in_order_of_use

_STEPS, _STEPS_PER_NODE, _MOST_STEPS = 260_000, 1000, 1_200_000
_FEW_SYMBOLS, _USUAL_SYMBOLS = 4, 10
_SHORT = 60  # operations below which whole rates are not tried as symbols
_MANY_DEFINITIONS = 25
_SMALL_MODEL_DEFINITIONS, _EXPLICIT_NODES = 120, 1200  # enough for a spectrum of four states
_HOPELESS_GROWTH = 5


def paper_form(
    exprs: Any, names: Mapping[sp.Symbol, Any] | None = None, collect: Iterable[sp.Expr] = ()
) -> ClosedForm:
    """The shortest readable form of some results that a bounded search finds.

    The search groups terms, divides through, splits off constants and partial fractions, puts
    lower cumulants into higher ones, joins exponentials into hyperbolic functions, and gives a
    letter to what recurs. It measures length by ``sympy.count_ops``, with two more for each
    letter. Its effort is counted in steps, so the same call gives the same form on any machine.
    A model too large for it gets its :func:`closed_form`.

    Parameters
    ----------
    exprs
        What :func:`closed_form` takes, evaluated or not. In a dict with ``Symbol`` keys, a result
        may be written, and given, in terms of the others.
    names
        Your own abbreviations, ``{Symbol: expression}``. They may use each other, and may replace
        a symbol of their own value, as the Michaelis constant does. Those that shorten the
        results come first among the definitions.
    collect
        Symbols by whose powers the sums are grouped, such as concentrations.

    Examples
    --------
    >>> import sympy as sp
    >>> import sympy_markov_currents as mc
    >>> k1, km, k2, S, K, v, r = sp.symbols("k1 km k2 S K v r", positive=True)
    >>> enzyme = mc.MarkovGraph([(0, 1, k1 * S, km, "bind"), (1, 0, k2, 0, "turn")])
    >>> P = mc.current(enzyme, key="turn")
    >>> form = mc.paper_form({v: mc.ScaledCumulant(P), r: mc.fano_factor(P)}, {K: (km + k2) / k1})
    >>> form.results
    {v: S*k2/(K + S), r: 1 - 2*v/(k1*(K + S))}
    >>> form.definitions
    ((K, (k2 + km)/k1),)
    """
    names, collect = checked_names(names), checked_collect(collect)
    if isinstance(exprs, Observable):
        return closed_form(exprs)  # which explains what to give instead
    keys = _keys(exprs, names)
    flat = _with_results_put_in(flatten(exprs), keys)
    wishes = Wishes(
        {
            name: simplify(value) if is_unevaluated(value) else value
            for name, value in names.items()
        },
        collect,
        keys,
        abbreviate=True,
        derived=[index for index, expr in enumerate(flatten(exprs)) if expr != flat[index]],
    )
    whole = closed_form(rebuild(exprs, flat))
    found = _shortest(whole, flat, wishes)
    if found is None:
        return _with_names(whole, wishes.names)

    taken = [*flat, *names, *names.values(), *found.definitions]
    stems = {str(x) for expr in taken for x in expr.free_symbols} | set(map(str, _headings(exprs)))
    stems |= {f.name for expr in taken for f in expr.atoms(AppliedUndef)}
    found = lettered(found, stems)
    definitions = _names_used(found, wishes.names) | found.definitions
    links = {key: i for i, key in keys.items() if any(r.has(key) for r in found.results)}
    results = rebuild(exprs, found.results)
    return from_definitions(definitions.items(), results, signed_rates(whole), links=links)


def _headings(exprs: Any) -> list[Any]:
    return list(exprs) if isinstance(exprs, Mapping) else []


def _keys(exprs: Any, names: Mapping[sp.Symbol, sp.Expr]) -> dict[int, sp.Symbol]:
    """The keys that can stand for their results, by flat position; a parameter cannot."""
    keys, position = {}, 0
    for key in _headings(exprs):
        leaves = flatten({key: exprs[key]})
        if key in names:
            raise BadValueError(f"{key} is both a result and a name; leave it out of the names.")
        if isinstance(key, sp.Symbol) and leaves == [exprs[key]]:
            keys[position] = key
        position += len(leaves)
    flat = flatten(exprs)
    parameters = {key for position, key in keys.items() if flat[position].has(key)}
    statistics = [part for expr in flat for part in expr.atoms(EvaluatesOnDemand)]
    parameters = parameters.union(*(x.free_symbols for x in (*names.values(), *statistics)))
    return {position: key for position, key in keys.items() if key not in parameters}


def _with_results_put_in(flat: list[sp.Expr], keys: Mapping[int, sp.Symbol]) -> list[sp.Expr]:
    values = in_order_of_use({key: flat[position] for position, key in keys.items()})
    return [with_definitions(expr, values) if expr.has(*values) else expr for expr in flat]


def _shortest(whole: ClosedForm, exprs: list[sp.Expr], wishes: Wishes) -> Equations | None:
    closed = Equations(dict(whole.definitions), flatten(whole.results))
    given = _starting_point(closed, exprs, len(whole.free_symbols))
    if not is_searchable(given):
        return None
    steps: float = min(_STEPS + _STEPS_PER_NODE * given.nodes(), _MOST_STEPS)
    steps /= max(len(whole.free_symbols) / _USUAL_SYMBOLS, 1)  # more symbols make each step slower
    found: list[Equations] = []

    def search(
        view: Equations, asked: Wishes, steps: float, inner: Sequence[sp.Dummy] = ()
    ) -> None:
        for equations in shortened(view, asked, Effort(steps)):
            if equations.nodes() > _HOPELESS_GROWTH * max(given.nodes(), _SHORT):
                continue  # a search that runs out of effort leaves its sums multiplied out
            definitions, results = equations
            arguments = dict(zip(inner, results[len(exprs) :]))
            if not any(e.has(*inner) for e in (*definitions.values(), *arguments.values())):
                results = [result.xreplace(arguments) for result in results[: len(exprs)]]
                found.append(
                    with_best_abbreviations(
                        Equations(definitions, results), list(wishes.keys.values())
                    )
                )

    whole_rates = with_whole_rates(given, wishes)
    if whole_rates and has_long_numbers(whole_rates[1].functions.values()):
        search(*whole_rates, steps)
    else:
        view, inner = with_arguments_as_results(given, wishes)
        search(*view, steps, inner)
        if inner and not found:
            search(given, wishes, steps)
        if whole_rates and all(length(each) > _SHORT for each in found):
            search(*whole_rates, steps / 2)
    if all(length(each) > length(closed) for each in found):
        if len(closed.definitions) > _MANY_DEFINITIONS:
            return None
        if given.definitions and not (found and wishes.collect):
            found.append(with_best_abbreviations(_with_dummies(given), list(wishes.keys.values())))
    return min(found, key=length, default=None)


def _starting_point(closed: Equations, exprs: list[sp.Expr], symbols: int) -> Equations:
    """The closed form, or the explicit formulas if these serve the search better."""
    definitions = len(closed.definitions)
    if definitions > _MANY_DEFINITIONS and symbols <= _FEW_SYMBOLS:
        most_nodes = max(closed.nodes(), 0 if is_searchable(closed) else _EXPLICIT_NODES)
    elif definitions <= _SMALL_MODEL_DEFINITIONS and not is_searchable(closed):
        most_nodes = _EXPLICIT_NODES
    else:
        return closed
    formulas = explicit(exprs)
    is_short = formulas and formulas.nodes() < most_nodes and not has_long_numbers(formulas.results)
    return formulas if formulas and is_short else closed


def _with_dummies(given: Equations) -> Equations:
    """With the definitions open to be lettered anew."""
    dummies = {symbol: sp.Dummy(real=True) for symbol in given.definitions}
    definitions, results = replaced(given, dummies)
    return Equations({dummies[symbol]: body for symbol, body in definitions.items()}, results)


def _names_used(found: Equations, names: Mapping[sp.Symbol, sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
    used = set().union(*(e.free_symbols for e in found.exprs()))
    for name in reversed(list(names)):
        if name in used:
            used |= names[name].free_symbols
    return {name: value for name, value in names.items() if name in used}


def _with_names(whole: ClosedForm, names: Mapping[sp.Symbol, sp.Expr]) -> ClosedForm:
    """``whole``, with definitions for the names that its model was written in."""
    if not names or whole.free_symbols.isdisjoint(names):
        return whole
    used = _names_used(Equations(dict(whole.definitions), flatten(whole.results)), names)
    return from_definitions([*used.items(), *whole.definitions], whole.results, signed_rates(whole))
