"""Write several results together, with abbreviations for what recurs among them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from .lengths import Lengths
from .products import Factors, Product, Terms
from .splits import Splitter
from .writing import Writer

ABBREVIATION = 2
"""What it costs a reader to learn a symbol, in operations."""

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
    """Writes ``values`` with the ``known`` symbols. A value with a key may appear in others.

    ``weights`` has the length of each variable, and ``fees`` that of its definition.
    """

    def __init__(
        self,
        factors: Factors,
        splitter: Splitter,
        weights: dict[int, float],
        fees: Mapping[int, float],
        values: Terms,
        keys: Mapping[int, int],
        known: Mapping[int, Product],
    ) -> None:
        self._factors, self._splitter, self._weights, self._fees = factors, splitter, weights, fees
        self._values, self._keys, self._known = values, keys, known
        self._lengths = Lengths(factors, weights, {})
        self._writers: dict[tuple[int, ...], Writer] = {}
        self._meanings: dict[int, Product] = dict(known)

    def _write(self, value: Product, symbols: Sequence[int], width: int) -> Product:
        key = tuple(symbols)
        if key not in self._writers:
            known = {symbol: self._meanings[symbol] for symbol in (*self._known, *symbols)}
            self._factors.effort.spend(20 + 5 * len(known))
            self._writers[key] = Writer(self._factors, self._splitter, self._weights, known)
        return self._writers[key].write(value, width)

    def plan(self, abbreviated: Iterable[Product], width: int) -> Plan:
        """The results, with a symbol on offer for each of the ``abbreviated`` values."""
        size = self._lengths.of
        offered = {self._factors.symbol(value): value for value in sorted(abbreviated, key=size)}
        self._meanings |= offered
        symbols, results = list(offered), list(self._values)
        for index in sorted(range(len(results)), key=lambda index: size(results[index])):
            value = self._values[index]
            usable = [
                s for s in symbols if self._meanings[s].powers != value.powers or s not in offered
            ]
            results[index] = self._write(value, usable, width)
            if index in self._keys and self._lengths.of(results[index]) >= 1 and value.powers:
                self._meanings[self._keys[index]] = value
                symbols.append(self._keys[index])

        uses, written = self._uses(results), {}
        for position in reversed(range(len(offered))):
            if uses[symbol := symbols[position]]:
                written[symbol] = self._write(offered[symbol], symbols[:position], width)
                uses += self._uses([written[symbol]])
        length = sum(map(size, [*results, *written.values()]))
        length += ABBREVIATION * sum(uses[symbol] > 1 for symbol in written)
        length += sum(fee for variable, fee in self._fees.items() if uses[variable])
        values = {symbol: offered[symbol] for symbol in written}
        return Plan(length, tuple(results), dict(reversed(written.items())), values)

    def _uses(self, written: Iterable[Product], nested: bool = True) -> Counter[int]:
        """How often each factor appears; unless ``nested``, a repeated sum is entered once."""
        uses: Counter[int] = Counter()
        pending = list(written)
        while pending:
            for factor, _ in pending.pop().powers:
                uses[factor] += 1
                if nested or uses[factor] == 1:
                    pending += self._factors.sums.get(factor, ())
        return uses

    def abbreviated(self, plan: Plan, suggested: Sequence[Product], width: int) -> Plan:
        """A plan no longer than ``plan``, with symbols for sums and for ``suggested`` values."""
        effort, tried = self._factors.effort, {frozenset(plan.values.values())}

        def attempt(values: Iterable[Product]) -> None:
            nonlocal plan
            values = list(dict.fromkeys(values))
            if frozenset(values) not in tried:
                tried.add(frozenset(values))
                plan = min(plan, self.plan(values, width), key=lambda each: each.length)

        for _ in range(_ROUNDS):
            sure = [value for saving, value in self._recurring(plan) if saving > 0]
            if suggested:
                attempt([*plan.values.values(), *sure, *suggested])
            if effort.left > 0 or not plan.values:
                attempt([*plan.values.values(), *sure])
            if effort.left <= 0:
                break
        for _, value in self._recurring(plan)[:_GUESSES]:
            if effort.left > 0:
                attempt([*plan.values.values(), value])
        for value in list(plan.values.values())[:_GUESSES]:
            if effort.left > 0:
                attempt(other for other in plan.values.values() if other != value)
        return plan

    def _recurring(self, plan: Plan) -> list[tuple[float, Product]]:
        """The sums that appear more than once, up to a factor, and what a symbol would save."""
        factors, weight = self._factors, self._lengths.weight
        uses = self._uses([*plan.results, *plan.abbreviations.values()], nested=False)
        groups: dict[int, list[int]] = {}
        for factor in uses:
            if factor in factors.sums:
                for main in self._main_factor(self._meaning(factor)):
                    groups.setdefault(main, []).append(factor)
        found = []
        for members in groups.values():
            best = min(members, key=lambda factor: (-uses[factor], weight(factor)))
            count = sum(uses[factor] for factor in members)
            if count > 1:
                found.append(((count - 1) * int(weight(best)) - ABBREVIATION, self._meaning(best)))
        return sorted(found, key=lambda pair: -pair[0])

    def _main_factor(self, value: Product) -> Iterator[int]:
        above = [f for f, n in value.powers if n > 0 and self._factors.is_unwritten(f)]
        if above:
            yield max(above, key=self._lengths.weight)

    def _meaning(self, factor: int) -> Product:
        """A written sum or a symbol, in polynomials again."""
        if factor not in self._meanings:
            value = Product(1, ((factor, 1),))
            if factor in self._factors.sums:
                terms = []
                for term in self._factors.sums[factor]:
                    terms.append(Product(term.number))
                    for inner, exponent in term.powers:
                        terms[-1] = terms[-1].times(self._meaning(inner), exponent)
                value = self._factors.add(terms)
            self._meanings[factor] = value
        return self._meanings[factor]
