"""The search for short forms of some expressions, from SymPy to SymPy."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from types import MappingProxyType
from typing import NamedTuple

import sympy as sp

from ...domains.expressions import count_nodes
from .coordinates import Coordinates
from .lengths import NAME, SYMBOL
from .plans import ABBREVIATION, Plan, Planner
from .products import Effort, Exhausted, Product
from .reader import Reader
from .signs import Builder
from .splits import Splitter

_STAGES = ((1, 4), (2, 3), (3, 2), (5, 1))
"""The width of each stage of the search, and the systems of coordinates that take part."""
_ABBREVIATING_WIDTH = 2


class Equations(NamedTuple):
    """Results, and definitions of which each uses only those before it."""

    definitions: dict[sp.Symbol, sp.Expr]
    results: list[sp.Expr]

    def exprs(self) -> list[sp.Expr]:
        """Every right-hand side."""
        return [*self.results, *self.definitions.values()]

    def nodes(self) -> int:
        return count_nodes(self.exprs())


class Wishes(NamedTuple):
    """What the caller allows and asks for."""

    names: Mapping[sp.Symbol, sp.Expr]
    collect: Sequence[sp.Expr]
    keys: Mapping[int, sp.Symbol]
    """The symbols by which results may appear in others, by the index of the result."""
    abbreviate: bool
    derived: Collection[int] = ()
    """The results that were given in terms of others."""
    functions: Mapping[sp.Symbol, sp.Expr] = MappingProxyType({})
    """What some symbols stand for that, unlike the user's names, count towards the length."""


def search(
    given: Equations, wishes: Wishes, effort: Effort, inside: Callable[[sp.Expr], sp.Expr]
) -> Equations | None:
    """Short equations with the same results, or None if none were found and verified.

    The names are left undefined. ``inside`` shortens the arguments of a function.
    """
    try:
        return _Search(given, wishes, effort, inside).equations()
    except (Exhausted, ZeroDivisionError):  # or else a denominator is zero in disguise
        return None


@dataclass
class _Candidate:
    """The best plan so far in one system of coordinates."""

    plan: Plan
    planner: Planner
    quotients: dict[Product, sp.Symbol]
    """The given definitions that may serve as abbreviations, such as lower cumulants."""


class _Search:
    def __init__(
        self, given: Equations, wishes: Wishes, effort: Effort, inside: Callable[[sp.Expr], sp.Expr]
    ) -> None:
        self._wishes, self._effort = wishes, effort
        names, count = list(wishes.names), len(given.results)
        exprs = [*given.results, *names, *given.definitions]
        self._reader = reader = Reader(exprs, {**given.definitions, **wishes.names}, names, effort)
        self._factors = factors = reader.factors
        self._values = tuple(reader.products[:count])
        self._defined = dict(zip(given.definitions, reader.products[count + len(names) :]))

        generators = reader.ring.generators
        self._atoms = dict(enumerate(map(inside, generators)))
        self._names = {generators.index(name): count + i for i, name in enumerate(names)}
        self._collected = [i for i, atom in enumerate(generators) if atom in wishes.collect]
        self._weights: dict[int, float] = {}
        self._definition_lengths: dict[int, float] = {}
        for variable, atom in self._atoms.items():
            self._weigh(variable, atom)
        terms = (term for each in reader.sums for term in each)
        factors.usual_divisors = {f for term in terms for f, n in term.powers if n < 0}
        factors.usual_divisors &= self._atoms.keys()
        factors.usual_divisors |= {
            i for i in self._names if not wishes.names[generators[i]].has(sp.Function)
        }
        self._keys = {index: factors.symbol(key) for index, key in wishes.keys.items()}
        self._atoms |= {self._keys[index]: key for index, key in wishes.keys.items()}

    def _weigh(self, variable: int, atom: sp.Expr) -> None:
        wishes = self._wishes
        meaning = wishes.functions.get(atom, atom)
        length = sp.count_ops(meaning) * (1 + SYMBOL / 2)
        if length > ABBREVIATION and wishes.abbreviate:  # it gets a symbol if it recurs
            self._definition_lengths[variable], length = length, 0
        self._weights[variable] = length + (NAME if atom in wishes.names else SYMBOL)
        # In a model, a symbol that is declared neither real nor positive is a rate.
        is_rate = wishes.abbreviate and meaning.is_symbol and meaning.is_real is None
        if not (is_rate or atom.is_positive or meaning.is_zero is False):
            self._factors.signed.add(variable)

    def equations(self) -> Equations | None:
        candidates: list[_Candidate] = []
        with suppress(Exhausted):
            candidates += self._first_plans()
            self._improve(candidates)
        if not candidates:
            return None
        best = min(candidates, key=_length)
        plan = best.plan
        symbols: dict[int, int | Product] = {**self._names, **plan.abbreviations}
        symbols |= {key: index for index, key in self._keys.items()}
        if not self._reader.agrees(plan.results, symbols):
            return None
        builder, definitions = Builder(self._factors, self._atoms), {}
        for factor, written in plan.abbreviations.items():
            symbol = best.quotients.get(plan.values[factor], sp.Dummy(real=True))
            definitions[symbol] = builder.define(factor, symbol, written, not symbol.is_Dummy)
        return Equations(definitions, [builder.expr(result) for result in plan.results])

    def _first_plans(self) -> Iterator[_Candidate]:
        """A greedy plan for each promising system of coordinates."""
        factors, reader = self._factors, self._reader
        names = {variable: reader.products[index] for variable, index in self._names.items()}
        names = {variable: value for variable, value in names.items() if value.powers}
        coordinates = Coordinates(factors, self._weights, {*self._names, *self._collected})
        quotients = {
            symbol: value
            for symbol, value in self._defined.items()
            if any(n < 0 and factors.is_unwritten(f) for f, n in value.powers)
            and value not in self._values
            and symbol.name.startswith("c_")
        }
        for system in coordinates.systems(self._values, names):
            sums = [tuple(coordinates.carried(t, system) for t in terms) for terms in reader.sums]
            splitter = Splitter(factors, sums, self._collected)
            planner = Planner(
                factors,
                splitter,
                self._weights,
                self._definition_lengths,
                system,
                self._keys,
                self._wishes.derived,
            )
            carried = {coordinates.carried(value, system): s for s, value in quotients.items()}
            yield _Candidate(planner.plan([], 1), planner, carried)
            if self._effort.left <= 0:
                return

    def _improve(self, candidates: list[_Candidate]) -> None:
        """Search ever more widely, in ever fewer systems, for as long as the effort lasts."""
        for width, count in _STAGES:
            for candidate in sorted(candidates, key=_length)[:count]:
                plans: Iterable[Plan] = [
                    candidate.planner.plan(candidate.plan.values.values(), width)
                ]
                if self._wishes.abbreviate and width <= _ABBREVIATING_WIDTH:
                    candidate.plan = min(candidate.plan, *plans, key=lambda plan: plan.length)
                    plans = candidate.planner.abbreviated(
                        candidate.plan, list(candidate.quotients), width
                    )
                for plan in plans:
                    candidate.plan = min(candidate.plan, plan, key=lambda plan: plan.length)
                if self._effort.left <= 0:
                    return


def _length(candidate: _Candidate) -> float:
    return candidate.plan.length
