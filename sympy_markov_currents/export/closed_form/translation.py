"""Turn expressions that hold cumulants into definitions and results."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.matrices.expressions.matexpr import MatrixElement

from ...errors import BadValueError
from ...network.graph import MarkovGraph, jump_rates
from ...network.observables import Observable
from ...settings import track
from ...statistics.lowering import distinct
from ...statistics.passages.passage_times import PassageStatistic
from ...statistics.scaled_cumulant import ScaledCumulant
from ...statistics.spectra import NoiseSpectrum
from ...statistics.unevaluated import Statistic, require_differentiable
from ..latex.headings import Heading, headings
from .calculus import Calculus
from .definitions import DefinitionTable, Placeholder, ancestors
from .derivation import Derivation
from .named_chain import named_chain
from .notation import Name, Notation, Operation, Spelling
from .resolvents import ResolventWriter


class Translation(NamedTuple):
    definitions: tuple[tuple[sp.Symbol, sp.Expr], ...]
    results: tuple[sp.Expr, ...]
    spellings: tuple[Spelling, ...]
    """How a paper writes each definition's symbol."""
    headings: tuple[Heading, ...]
    legend: tuple[tuple[str, str], ...]
    """The letter of each observable without a name, and what it is, in LaTeX."""
    signed_rates: tuple[sp.Expr, ...]
    """The rates that some values of their symbols may make negative."""
    links: tuple[tuple[sp.Symbol, int], ...] = ()
    """The symbols by which results use other results, with the positions of those; in order."""


def translate(exprs: Sequence[sp.Expr], shape: Any, method: str) -> Translation:
    """``exprs`` are the leaves of ``shape``, whose dict keys the names keep clear of too."""
    survey = _Survey(exprs)
    writer = _StatisticWriter(survey, method)
    table = writer.table
    results = [writer.convert(expr) for expr in exprs]

    needed = ancestors(entry for result in results for entry in table.uses(result))
    named = [entry for entry in needed if entry.name is not None]
    places = {e.dummy: position for position, e in enumerate(named) if e.dummy is not None}
    titles = tuple(headings(shape))
    notation = Notation(
        [entry.name for entry in named if entry.name],
        list(writer.fields),
        survey.symbols,
        [(heading, places.get(result)) for heading, result in zip(titles, results)],
    )
    symbols = {e: sp.Symbol(s.plain, real=True) for e, s in zip(named, notation.spellings)}

    def symbol(entry: Placeholder) -> sp.Expr:
        return entry.body if entry.name is None else symbols[entry]

    def final(value: Any) -> sp.Expr:
        if isinstance(value, sp.Basic):
            return value.xreplace({table.dummy(e): symbols[e] for e in table.uses(value)})
        return table.to_sympy(value, symbol)

    definitions = tuple((symbols[e], final(e.body)) for e in track(named, "definitions"))
    finals = tuple(map(final, results))
    rates = rates_of_either_sign(statistic.graph for statistic in survey.statistics)
    return Translation(definitions, finals, notation.spellings, titles, notation.legend, rates)


def rates_of_either_sign(graphs: Iterable[MarkovGraph]) -> tuple[sp.Expr, ...]:
    """The rates that some values of their symbols may make negative."""
    rates = dict.fromkeys(
        rate for graph in dict.fromkeys(graphs) for rate in jump_rates(graph) if not rate.is_Number
    )
    return tuple(rate for rate in rates if not (rate.is_nonnegative or rate.has(Statistic)))


class _Survey:
    """The statistics and the symbols in some expressions, in an order that no hash decides."""

    def __init__(self, exprs: Iterable[sp.Expr]) -> None:
        self.symbols: list[sp.Basic] = []
        self.statistics: list[Statistic] = []
        self.depths: dict[sp.Basic, int] = {}
        """How deeply cumulants nest in each part; a rate may be the current of another model."""
        for expr in exprs:
            self._visit(expr)

    def _visit(self, expr: sp.Basic) -> int:
        if expr not in self.depths:
            depth = max(map(self._visit, expr.args), default=0)
            if isinstance(expr, Statistic):
                self.statistics.append(expr)
                depth += 1
            elif isinstance(expr, sp.Symbol | sp.Indexed | MatrixElement):
                self.symbols.append(expr)
            elif isinstance(expr, AppliedUndef):
                self.symbols.append(sp.Symbol(expr.name))
            self.depths[expr] = depth
        return self.depths[expr]


class _StatisticWriter:
    def __init__(self, survey: _Survey, method: str) -> None:
        self.table = DefinitionTable()
        self.fields: dict[Observable, int] = {}
        self._calculus = Calculus(self.table)
        self._survey = survey
        self._converted: dict[sp.Basic, sp.Basic] = {}

        groups: dict[tuple[int, MarkovGraph], list[Statistic]] = {}
        for statistic in survey.statistics:
            groups.setdefault((survey.depths[statistic], statistic.graph), []).append(statistic)
        resolvents = ResolventWriter(self.table, self._named, method)
        for model, key in enumerate(sorted(groups, key=lambda key: key[0])):
            if cumulants := [each for each in groups[key] if isinstance(each, ScaledCumulant)]:
                self._derive(cumulants, model, method)
            for each in groups[key]:
                if isinstance(each, NoiseSpectrum):
                    fields = self._fields_of(each.observables)
                    self._converted[each] = resolvents.spectrum(each, model, fields)
                elif isinstance(each, PassageStatistic):
                    self._converted[each] = resolvents.passage(each, model)

    def _fields_of(self, observables: Sequence[Observable]) -> list[int]:
        return [self.fields.setdefault(phi, len(self.fields)) for phi in observables]

    def _derive(self, cumulants: Sequence[ScaledCumulant], model: int, method: str) -> None:
        observables, orders = distinct([cumulant.observables for cumulant in cumulants])
        fields = self._fields_of(observables)
        chain = named_chain(observables, model, fields, self._named)
        values = Derivation(self.table, chain, orders, model, fields).cumulants(method)
        for cumulant, order in zip(cumulants, orders):
            zero = order not in values
            self._converted[cumulant] = sp.S.Zero if zero else self.table.to_sympy(values[order])

    def _named(self, expr: sp.Expr, name: Name) -> sp.Expr:
        return self.table.named(self.convert(expr), name)

    def convert(self, expr: sp.Basic) -> sp.Basic:
        """``expr`` with dummies for its cumulants, and with its derivatives taken."""
        if not expr.args:
            return expr
        if expr not in self._converted:
            self._converted[expr] = self._convert(expr)
        return self._converted[expr]

    def _convert(self, expr: sp.Basic) -> sp.Basic:
        holds_cumulant = self._survey.depths.get(expr, 0) > 0
        if isinstance(expr, sp.Derivative):
            if all(count.is_Integer for _, count in expr.variable_count):
                counts = [(self.convert(v), int(count)) for v, count in expr.variable_count]
                require_differentiable(expr.expr, expr.variables)
                counts.sort(key=lambda pair: sp.default_sort_key(pair[0]))
                return self._calculus.derivative(self.convert(expr.expr), counts)
            if holds_cumulant:
                raise BadValueError(f"The order of {expr} is symbolic; give a whole number.")
            return expr
        if isinstance(expr, sp.Subs):
            inner = self.convert(expr.expr)
            for variable, value in zip(expr.variables, expr.point):
                operation = Operation(variable, value)
                inner = self._calculus.substituted(inner, operation, self.convert(value))
            return inner
        if holds_cumulant and not (expr.is_Add or expr.is_Mul or expr.is_Pow):
            _check_unbound(expr)
        args = [self.convert(arg) for arg in expr.args]
        return expr if args == list(expr.args) else expr.func(*args)


def _check_unbound(expr: sp.Basic) -> None:
    """A definition stands outside the result, where a variable of integration means nothing."""
    inside = set()
    parts = sp.preorder_traversal(expr)
    for part in parts:
        if isinstance(part, Statistic | sp.Subs) and part.has(Statistic):
            inside |= part.free_symbols
            parts.skip()
    bound = inside - (expr.free_symbols - set(getattr(expr, "variables", ())))
    if bound:
        raise BadValueError(
            f"The {type(expr).__name__} runs over {min(map(str, bound))}, on which a cumulant in "
            "it depends, so it has no closed form in named parts. Take the closed form of what "
            "is inside, or evaluate the whole with doit() first."
        )
