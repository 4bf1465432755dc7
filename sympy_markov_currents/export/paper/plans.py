"""Write several results together, with abbreviations for what recurs among them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from .coordinates import System
from .lengths import NAME, SYMBOL, Lengths
from .products import Factors, Product, Terms, single
from .splits import Splitter
from .writing import Writer

ABBREVIATION = 2
"""What it costs a reader to learn a symbol, in operations."""

_DEFINITION = ABBREVIATION * (1 + SYMBOL) - NAME
_NEW_SYMBOL = 0.4  # for each distinct variable, so that a name replaces a symbol everywhere
_ROUNDS = 3
_GUESSES = 4


class Plan(NamedTuple):
    length: float
    results: Terms
    abbreviations: dict[int, Product]
    """As they are written; each uses only those before it."""
    values: dict[int, Product]
    """What each abbreviation stands for."""


class Planner:
    """Writes the values of a ``system``. A value with one of the ``keys`` may appear in later ones;
    the short ones are written first, and those at the positions ``last`` after all others.

    ``weights`` has the length of each variable, and ``definition_lengths`` that of what a
    variable stands for, if it is a function that may get a symbol.
    """

    def __init__(
        self,
        factors: Factors,
        splitter: Splitter,
        weights: dict[int, float],
        definition_lengths: Mapping[int, float],
        system: System,
        keys: Mapping[int, int],
        last: Collection[int],
    ) -> None:
        self._factors, self._splitter = factors, splitter
        self._weights, self._definition_lengths = weights, definition_lengths
        self._values, self._keys, self._known = system.values, keys, system.known
        self._lengths = Lengths(factors, weights, {})
        sizes = list(map(self._lengths.of, system.values))
        self._order = sorted(range(len(sizes)), key=lambda index: (index in last, sizes[index]))
        self._writers: dict[tuple[int, ...], Writer] = {}
        self._meanings: dict[int, Product] = dict(system.known)

    def _write(self, value: Product, symbols: Sequence[int], width: int) -> Product:
        key = tuple(symbols)
        if key not in self._writers:
            known = {symbol: self._meanings[symbol] for symbol in (*self._known, *symbols)}
            self._factors.effort.spend(20 + 5 * len(known))
            # A function that a name has replaced is not worth a definition of its own.
            weights = {
                f: w + self._definition_lengths.get(f, 0) * (f in known)
                for f, w in self._weights.items()
            }
            self._writers[key] = Writer(self._factors, self._splitter, weights, known)
        return self._writers[key].write(value, width)

    def plan(self, abbreviated: Iterable[Product], width: int) -> Plan:
        """The results, with a symbol on offer for each of the ``abbreviated`` values."""
        size = self._lengths.of
        offered = {self._factors.symbol(value): value for value in sorted(abbreviated, key=size)}
        self._meanings |= offered
        symbols, results = list(offered), list(self._values)
        for index in self._order:
            value = self._values[index]
            usable = [
                s for s in symbols if self._meanings[s].powers != value.powers or s not in offered
            ]
            results[index] = self._write(value, usable, width)
            if index in self._keys and size(results[index]) > 1 and value.powers:
                self._meanings[self._keys[index]] = value
                symbols.append(self._keys[index])

        uses, written = self._factors.uses(results), {}
        for position in reversed(range(len(offered))):
            if uses[symbol := symbols[position]]:
                written[symbol] = self._write(offered[symbol], symbols[:position], width)
                uses += self._factors.uses([written[symbol]])
        length = sum(map(size, [*results, *written.values()]))
        length += sum(_DEFINITION if uses[symbol] > 1 else -NAME for symbol in written)
        for variable in filter(uses.__contains__, range(self._factors.variables)):
            length += _NEW_SYMBOL
            if defined := self._definition_lengths.get(variable):
                length += defined + min(defined * (uses[variable] - 1), _DEFINITION)
        values = {symbol: offered[symbol] for symbol in written}
        return Plan(length, tuple(results), dict(reversed(written.items())), values)

    def abbreviated(self, plan: Plan, suggested: Sequence[Product], width: int) -> Iterator[Plan]:
        """Ever shorter plans, with symbols for recurring sums and for ``suggested`` values."""
        tried = {frozenset(plan.values.values())}
        for _ in range(_ROUNDS):
            before = plan
            for trial in self._trials(before, suggested):
                values = list(dict.fromkeys(trial))
                if frozenset(values) not in tried:
                    tried.add(frozenset(values))
                    if (new := self.plan(values, width)).length < plan.length:
                        yield (plan := new)
                    if self._factors.effort.left <= 0:
                        return
            if plan is before:
                return

    def _trials(self, plan: Plan, suggested: Sequence[Product]) -> Iterator[list[Product]]:
        """Sets of abbreviations: all that surely pay, then one more or one fewer than now."""
        present, recurring = list(plan.values.values()), self._recurring(plan)
        sure = [*present, *(value for saving, value in recurring if saving > 0)]
        yield [*sure, *suggested]
        yield sure
        if len(sure) <= 2 * _GUESSES:
            yield from ([*present, value] for _, value in recurring[:_GUESSES])
            yield from ([other for other in present if other != value] for value in present)

    def _recurring(self, plan: Plan) -> list[tuple[float, Product]]:
        """The sums that appear more than once, up to a factor, and what a symbol would save."""
        factors, weight = self._factors, self._lengths.weight
        uses = self._factors.uses([*plan.results, *plan.abbreviations.values()], repeats=False)
        groups: dict[int, list[int]] = {}
        for factor in uses:
            if factor in factors.sums:
                for main in self._main_factor(self._meaning(factor)):
                    groups.setdefault(main, []).append(factor)
        found = []
        below = Counter(f for value in self._values for f, n in value.powers if n < 0)
        for main, members in groups.items():
            best = min(members, key=lambda factor: (-uses[factor], weight(factor)))
            count = sum(uses[factor] for factor in members)
            if count > 1 or below[main] > 1:  # a common denominator may hide in other results
                saving = (count - 1) * weight(best) - count * NAME - _DEFINITION
                found.append((saving, self._meaning(best)))
        return sorted(found, key=lambda pair: -pair[0])

    def _main_factor(self, value: Product) -> Iterator[int]:
        above = [f for f, n in value.powers if n > 0 and self._factors.is_unwritten(f)]
        if above:
            yield max(above, key=self._lengths.weight)

    def _meaning(self, factor: int) -> Product:
        """A written sum or a symbol, in polynomials again."""
        if factor not in self._meanings:
            value = single(factor)
            if factor in self._factors.sums:
                terms = []
                for term in self._factors.sums[factor]:
                    terms.append(Product(term.number))
                    for inner, exponent in term.powers:
                        terms[-1] = terms[-1].times(self._meaning(inner), exponent)
                value = self._factors.add(terms)
            self._meanings[factor] = value
        return self._meanings[factor]
