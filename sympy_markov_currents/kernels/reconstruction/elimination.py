"""State reduction modulo a prime, at many points at once and by a plan that is made only once.

The steps are those of ``resolvent/state_reduction.py``. The rates, and those that elimination fills
in, are the rows of one array with a column for each point, so each step is a few NumPy operations.
"""

from __future__ import annotations

import heapq
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ...domains.residue_arrays import SAFE_PRODUCTS, ResidueVector, dot, inverses, reduced
from ...errors import TooLargeError

_CACHED_ENTRIES = 2**14
_CANDIDATES, _CHEAP_PAIRS, _LAST_STATES = 12, 16, 1000


class _ScheduledRemoval(NamedTuple):
    depth: int
    """The longest sequence of removals that must come before this one."""
    state: int
    before: np.ndarray
    """The states that lead to this one when its turn comes."""
    after: np.ndarray
    """The states that it leads to."""


class _SlotStep(NamedTuple):
    """The removal of one state. A slot is the row of the array that holds one rate."""

    state: int
    before: np.ndarray
    after: np.ndarray
    entries: slice
    """The slots of the rates from ``before``."""
    exits: slice
    """The slots of the rates to ``after``."""
    bypasses: np.ndarray
    """The slots of the rates from ``before`` to ``after``."""
    overflows: bool
    """Whether those have gathered so many products that they must be reduced."""


class EliminationPlan:
    """Where each rate is kept, and which rates each removal changes.

    Raises :class:`TooLargeError` if one factorisation takes more than ``max_products``.
    """

    def __init__(
        self, size: int, sources: Sequence[int], targets: Sequence[int], max_products: float
    ) -> None:
        removals = sorted(_markowitz_order(size, sources, targets, max_products))
        self.size = size
        self.products = sum(len(before) * len(after) for *_, before, after in removals)

        pairs = [np.array([-1])]  # slot 0 takes the loops, which do not matter
        for _, state, before, after in removals:
            pairs += [before * size + state, state * size + after]
        keys = np.concatenate(pairs)
        self.slots = len(keys)
        ranked = np.argsort(keys).astype(np.int32)
        keys = keys[ranked]

        def slots_of(starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
            return ranked[keys.searchsorted(np.where(starts == ends, -1, starts * size + ends))]

        self.jump_slots = slots_of(np.array(sources, dtype=int), np.array(targets, dtype=int))
        self.steps: list[_SlotStep] = []
        gathered, end = np.zeros(self.slots, dtype=int), 1
        for _, state, before, after in removals:
            start, middle, end = end, end + len(before), end + len(before) + len(after)
            bypasses = slots_of(before[:, None], after)
            gathered[bypasses] += 1
            gathered[0] = 0
            overflows = bool(gathered[bypasses].max(initial=0) == SAFE_PRODUCTS)
            if overflows:
                gathered[bypasses] = 0
            entries, exits = slice(start, middle), slice(middle, end)
            self.steps.append(_SlotStep(state, before, after, entries, exits, bypasses, overflows))
        by_depth = groupby(zip(removals, self.steps), key=lambda pair: pair[0].depth)
        self.rounds = [[step for _, step in pairs] for _, pairs in by_depth]
        """The steps in groups that do not depend on each other."""


def _markowitz_order(
    size: int, sources: Sequence[int], targets: Sequence[int], max_products: float
) -> Iterator[_ScheduledRemoval]:
    """The removals of all states but one.

    Of the few states with the fewest pairs of an entry and an exit (Markowitz, 1957), that which
    fills in the fewest new rates goes first. Where jumps run one way, this takes up to ten times
    fewer products than ``least_degree_order``, which ignores their direction.
    """
    before: list[set[int]] = [set() for _ in range(size)]
    after: list[set[int]] = [set() for _ in range(size)]
    for source, target in zip(sources, targets):
        if source != target:
            after[source].add(target)
            before[target].add(source)

    depths = [0] * size

    def priority(state: int) -> tuple[int, int, int]:
        return len(before[state]) * len(after[state]), depths[state], state

    def fill(entry: tuple[int, int, int]) -> int:
        exits = after[entry[-1]]
        return sum(len(exits - after[other]) - (other in exits) for other in before[entry[-1]])

    queue, left = sorted(map(priority, range(size))), set(range(size))
    while len(left) > 1:
        candidates: list[tuple[int, int, int]] = []
        # Far from the end, comparing fill would only delay a refusal.
        compared = _CANDIDATES if len(left) <= _LAST_STATES and queue[0][0] > _CHEAP_PAIRS else 1
        while queue and len(candidates) < compared:
            entry = heapq.heappop(queue)
            if entry[-1] in left and entry == priority(entry[-1]) and entry not in candidates:
                candidates.append(entry)
        products, depth, state = min(candidates, key=fill) if compared > 1 else candidates[0]
        for entry in candidates:
            heapq.heappush(queue, entry)
        # Degrees seldom fall before the end, where the states that are left form a full graph.
        if len(left) * products / 3 > max_products:
            raise TooLargeError
        max_products -= products
        left.remove(state)
        for neighbours, others in ((after, before[state]), (before, after[state])):
            for other in others:
                neighbours[other] |= neighbours[state]
                neighbours[other] -= {state, other}
        for other in before[state] | after[state]:
            depths[other] = max(depths[other], depth + 1)
            heapq.heappush(queue, priority(other))
        ends = (np.array(sorted(each[state]), dtype=int) for each in (before, after))
        yield _ScheduledRemoval(depth, state, *ends)


class ResidueReduction:
    """A solver for the generator with these ``rates`` by jump, at each of their points.

    Where a pivot vanishes, ``lucky`` is false and the solutions mean nothing.
    """

    def __init__(self, plan: EliminationPlan, rates: ResidueVector) -> None:
        self._steps, self._prime = plan.steps, rates.prime
        prime, points = rates.prime, rates.residues.shape[1]
        self.lucky = np.ones(points, dtype=bool)
        self._factors = factors = rates.totals(plan.jump_slots, plan.slots).residues
        self._stays: list[np.ndarray] = []
        for steps in plan.rounds:
            slots = slice(steps[0].entries.start, steps[-1].exits.stop)
            factors[slots] = reduced(factors[slots], prime)
            # Inverses are far cheaper together than one by one.
            stays = self._inverse(np.array([factors[step.exits].sum(axis=0) for step in steps]))
            self._stays.extend(stays)
            for step, stay in zip(steps, stays):
                self._bypass(step, stay)

        weights = np.ones((plan.size, points), dtype=np.int64)
        for step in reversed(plan.steps):
            weights[step.state] = dot(weights[step.before], factors[step.entries], prime)
        norm = self._inverse(weights.sum(axis=0, keepdims=True))
        self.stationary = ResidueVector(reduced(weights * norm, prime), prime)

    def _bypass(self, step: _SlotStep, stay: np.ndarray) -> None:
        factors, exits = self._factors, self._factors[step.exits]
        factors[step.entries] = entries = reduced(factors[step.entries] * stay, self._prime)
        height = _CACHED_ENTRIES // (exits.size + 1) + 1
        for start in range(0, len(entries), height):
            slots = step.bypasses[start : start + height]
            block = factors.take(slots, axis=0)
            block += entries[start : start + height, None] * exits
            factors[slots] = reduced(block, self._prime) if step.overflows else block

    def _inverse(self, pivots: np.ndarray) -> np.ndarray:
        pivots = reduced(pivots, self._prime)
        if not pivots.all():
            self.lucky &= pivots.all(axis=0)
            pivots[pivots == 0] = 1
        return inverses(pivots.ravel(), self._prime).reshape(pivots.shape)

    def potential(self, source: ResidueVector) -> ResidueVector:
        prime, factors = self._prime, self._factors
        pending, potential = source.residues.copy(), np.zeros_like(source.residues)
        for step in self._steps:
            passed_on = factors[step.entries] * pending[step.state]
            pending[step.before] = reduced(pending[step.before] + passed_on, prime)
        for step, stay in zip(reversed(self._steps), reversed(self._stays)):
            onward = dot(factors[step.exits], potential[step.after], prime)
            potential[step.state] = (pending[step.state] + onward) * stay % prime
        return ResidueVector(potential, prime)
