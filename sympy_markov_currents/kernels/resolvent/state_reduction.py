"""The generator factorised by removing one state at a time, over any field.

Each step replaces the paths through one state by direct jumps. A pivot is the sum of the rates
that leave its state, so neither the factors nor the stationary distribution need a subtraction
(Grassmann, Taksar and Heyman, Oper. Res. 33, 1107 (1985)).
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import reduce
from operator import add
from typing import Any, NamedTuple

import numpy as np

from ...settings import track
from ..chain import ArrayChain, Chain, objects
from ..pivot_order import least_degree_order

_WORK_PER_STATE = 16


class ReductionPlan(NamedTuple):
    """The order in which to remove the states, and about how many products that takes."""

    states: list[int]
    work: int


def plan_reduction(
    chain: Chain[Any], max_work: float = math.inf, last: int | None = None
) -> ReductionPlan | None:
    """Fewest neighbours first; None as soon as the work is set to pass ``max_work``.

    The order is shallow, which keeps fractions short and balls narrow.
    """
    work = _WORK_PER_STATE * chain.size
    if work + len(chain.rates) > max_work:
        return None
    states: list[int] = []
    links = zip(chain.sources, chain.targets)
    for state, around in least_degree_order(chain.size, links, last, shallow=True):
        # Degrees seldom fall before the end, where the states that are left form a full graph.
        if work + (chain.size - len(states)) * len(around) ** 2 / 3 > max_work:
            return None
        work += len(around) ** 2
        states.append(state)
    if chain.signed:  # see regular_order.py
        states = sorted(range(chain.size), key=lambda state: (state == last, -state))
    return ReductionPlan(states, work)


class _Removal(NamedTuple):
    state: int
    stay: Any
    """The mean time until the process reaches another of the states that are left."""
    exits: dict[int, Any]
    """The probability of each being the one reached."""
    entries: dict[int, Any]
    """The rate from each of them to this state."""


class Reduction:
    """A solver for the generator of ``chain``."""

    def __init__(self, chain: ArrayChain, plan: ReductionPlan) -> None:
        self._chain = chain
        self._removals = list(self._remove(plan.states[:-1]))
        weights = [chain.zero + 1] * chain.size
        for state, stay, _, entries in reversed(self._removals):
            inflow = [weights[i] * w for i, w in entries.items()] or [chain.zero]
            weights[state] = stay * reduce(add, inflow)
            self._inspect(weights[state])
        self.stationary = objects(weights) * (1 / reduce(add, weights))

    def _charge(self, products: int, operand: Any) -> None:
        """Lets a subclass refuse a step of the factorisation."""

    def _inspect(self, entry: Any) -> None:
        """Lets a subclass refuse to go on, from an entry of a solution."""

    def _remove(self, states: list[int]) -> Iterable[_Removal]:
        chain = self._chain
        rows: list[dict[int, Any]] = [{} for _ in range(chain.size)]
        before: list[set[int]] = [set() for _ in range(chain.size)]
        for i, j, rate in zip(chain.sources.tolist(), chain.targets.tolist(), chain.rates):
            if i != j:
                rows[i][j] = rows[i][j] + rate if j in rows[i] else rate
                before[j].add(i)
        for state in track(states, "factorisation"):
            stay = 1 / reduce(add, rows[state].values())
            self._charge(2 * len(rows[state]) * (len(before[state]) + 1), stay)
            exits = {j: rate * stay for j, rate in rows[state].items()}
            entries = {i: rows[i].pop(state) for i in before[state]}
            for i, rate in entries.items():
                row = rows[i]
                for j, chance in exits.items():
                    if j in row:
                        row[j] += rate * chance
                    elif j != i:
                        row[j] = rate * chance
                        before[j].add(i)
            for j in exits:
                before[j].remove(state)
            rows[state].clear()
            yield _Removal(state, stay, exits, entries)

    def potential(self, source: Iterable[Any]) -> np.ndarray:
        pending, potential = list(source), [self._chain.zero] * self._chain.size
        for state, stay, _, entries in self._removals:
            potential[state] = gathered = pending[state] * stay
            for i, rate in entries.items():
                pending[i] += rate * gathered
        for state, _, exits, _ in reversed(self._removals):
            for j, chance in exits.items():
                potential[state] += chance * potential[j]
            self._inspect(potential[state])
        return objects(potential)
