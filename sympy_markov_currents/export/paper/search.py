"""The search for short forms of some expressions, from SymPy to SymPy."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import sympy as sp

from .coordinates import Coordinates
from .lengths import NAME, SYMBOL
from .plans import ABBREVIATION, Plan, Planner
from .products import Effort, Product
from .reader import Reader
from .signs import Builder
from .splits import Splitter

_WIDTHS = (2, 3, 4)
_RIVALS = 2  # systems of coordinates that are searched more widely


class Equations(NamedTuple):
    """Results, and definitions of which each uses only those before it."""

    definitions: dict[sp.Symbol, sp.Expr]
    results: list[sp.Expr]


class Wishes(NamedTuple):
    """What the caller allows and asks for."""

    names: Mapping[sp.Symbol, sp.Expr]
    collect: Sequence[sp.Expr]
    keys: Mapping[int, sp.Symbol]
    """The symbols by which results may appear in others, by the index of the result."""
    abbreviate: bool


def search(
    given: Equations, wishes: Wishes, effort: Effort, inside: Callable[[sp.Expr], sp.Expr]
) -> Equations | None:
    """Short equations with the same results, or None if none were found and verified.

    The names are left undefined. ``inside`` shortens the arguments of a function.
    """
    try:
        return _Search(given, wishes, effort, inside).equations()
    except ZeroDivisionError:  # a denominator is zero in disguise
        return None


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

        self._atoms = {i: inside(atom) for i, atom in enumerate(reader.ring.generators)}
        self._keys = {index: factors.symbol(key) for index, key in wishes.keys.items()}
        self._atoms |= {self._keys[index]: key for index, key in wishes.keys.items()}
        self._names = {reader.variable(name): count + i for i, name in enumerate(names)}
        self._collected = sorted({reader.variable(x) for x in wishes.collect} - {None})

        self._weights, self._fees = {}, {}
        for variable in range(len(reader.ring.generators)):
            length = sp.count_ops(self._atoms[variable])
            if length > 1 and wishes.abbreviate:  # it gets a symbol if it recurs
                self._fees[variable], length = length + ABBREVIATION / 2, 0.5
            self._weights[variable] = NAME if variable in self._names else SYMBOL + length

    def equations(self) -> Equations | None:
        plan, meanings = self._best_plan()
        # The check follows the symbols to what is written, and so to the expressions given.
        symbols: dict[int, int | Product] = {**self._names, **plan.abbreviations}
        symbols |= {key: index for index, key in self._keys.items()}
        if not self._reader.agrees(dict(enumerate(plan.results)), symbols):
            return None
        builder, definitions = Builder(self._factors, self._atoms), {}
        for factor, written in plan.abbreviations.items():
            symbol = meanings.get(plan.values[factor]) or sp.Dummy(real=True)
            definitions[symbol] = builder.define(
                factor, symbol, written, keep_sign=not symbol.is_Dummy
            )
        return Equations(definitions, [builder.expr(result) for result in plan.results])

    def _best_plan(self) -> tuple[Plan, dict[Product, sp.Symbol]]:
        """The shortest plan, and the given symbols of the quotients that it may abbreviate."""
        factors, reader, effort = self._factors, self._reader, self._effort
        names = {variable: reader.products[index] for variable, index in self._names.items()}
        names = {variable: value for variable, value in names.items() if value.powers}
        coordinates = Coordinates(factors, self._weights, {*self._names, *self._collected})
        quotients = {
            symbol: value
            for symbol, value in self._defined.items()
            if any(n < 0 and factors.is_unwritten(f) for f, n in value.powers)
            and value not in self._values
            and not symbol.is_Dummy
        }
        rivals = []
        for system in coordinates.systems(self._values, names):
            if rivals and effort.left <= 0:
                break
            sums = [tuple(coordinates.carried(t, system) for t in terms) for terms in reader.sums]
            splitter = Splitter(factors, sums, self._collected)
            planner = Planner(
                factors,
                splitter,
                self._weights,
                self._fees,
                system.values,
                self._keys,
                system.known,
            )
            suggested = {coordinates.carried(value, system): s for s, value in quotients.items()}
            rivals.append([planner.plan([], 1), planner, suggested])

        for width in (1, *_WIDTHS):
            rivals = sorted(rivals, key=lambda rival: rival[0].length)[: _RIVALS + (width == 1)]
            for rank, rival in enumerate(rivals):
                plan, planner, suggested = rival
                if effort.left > 0 and width > 1:
                    wider = planner.plan(plan.values.values(), width)
                    plan = min(plan, wider, key=lambda each: each.length)
                if self._wishes.abbreviate and (effort.left > 0 or (width, rank) == (1, 0)):
                    plan = planner.abbreviated(plan, list(suggested), min(width, 2))
                rival[0] = plan
        plan, _, suggested = min(rivals, key=lambda rival: rival[0].length)
        return plan, suggested
