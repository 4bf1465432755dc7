"""Choose a spanning tree on which an observable has few nonzero circulations.

A local search exchanges one edge at a time. On a small graph, branch and bound then finds the
best tree. Symbolic values are replaced by long integers, their values at one generic point.
"""

from __future__ import annotations

import math
import random
from collections import Counter
from collections.abc import Collection, Iterable
from typing import Any

import numpy as np
import sympy as sp

from ..domains.expressions import has_floats
from .graph import MarkovGraph
from .observables import JumpObservable, all_values, edge_values
from .sampling import at_generic_point
from .topology import Topology
from .trees import RootedTree, grow_forest

_EXACT_STATES = 60
_EXACT_TREES = 20_000
_EXCHANGE_WORK = 2_000_000  # edges visited before the heuristic settles for what it has
_SCALE = 10**30


def earliest_tree(graph: MarkovGraph, avoided: Collection[int]) -> list[int]:
    """A tree of the earliest edges, with few ``avoided`` ones and none whose rates both vanish."""
    rates, zero = graph._rates, sp.S.Zero

    def penalty(edge: int) -> tuple[bool, bool]:
        return rates[2 * edge] is zero and rates[2 * edge + 1] is zero, edge in avoided

    return grow_forest(graph._topology, sorted(range(len(rates) // 2), key=penalty))


def sparsest_tree(phi: JumpObservable) -> Iterable[int]:
    """The edges of the best tree that can be found for ``phi``."""
    topology, support = phi.graph._topology, edge_values(phi)
    start = grow_forest(topology, sorted(range(len(topology.keys)), key=support.__contains__))
    if len(support) <= 1:
        return start
    search = _TreeSearch(phi)
    tree = search.exchange(RootedTree(topology, start))
    if len(topology.states) <= _EXACT_STATES and _count_trees(topology) <= _EXACT_TREES:
        return search.branch_and_bound(tree)
    return tree.edges


def _count_trees(topology: Topology) -> int:
    """By Kirchhoff's matrix-tree theorem."""
    laplacian = np.zeros((len(topology.states),) * 2)
    for u, v in zip(topology.sources, topology.targets):
        np.add.at(laplacian, ([u, v, u, v], [u, v, v, u]), [1, 1, -1, -1])
    return round(math.exp(min(np.linalg.slogdet(laplacian[1:, 1:])[1], 100)))


def _fingerprints(values: dict[int, sp.Expr]) -> dict[int, int]:
    """The values at one generic point, as integers: sums of them vanish when the true sums do."""
    generator = random.Random(0)
    numbers: dict[sp.Expr, Any] = at_generic_point(values.values())
    for value in sp.ordered(value for value, number in numbers.items() if number is None):
        numbers[value] = sp.Rational(generator.random())
    unit = max(map(abs, numbers.values())) / _SCALE or 1
    return {edge: int(numbers[value] / unit) for edge, value in values.items()}


class _TreeSearch:
    def __init__(self, phi: JumpObservable) -> None:
        self.topology = phi.graph._topology
        self.values = {}
        for edge, value in _fingerprints(edge_values(phi)).items():
            self.values[2 * edge], self.values[2 * edge + 1] = value, -value
        self.tolerance = _SCALE // 10 ** (14 if has_floats(all_values(phi)) else 24)

    def circulations(self, tree: RootedTree) -> list[int]:
        """The chord representation by jump, in units of the tolerance."""
        sums = tree.circulations(self.values, range(2 * len(self.topology.keys)))
        return [round(total / self.tolerance) for total in sums]

    def exchange(self, tree: RootedTree) -> RootedTree:
        """Swap a tree edge for a chord across its cut for as long as that cancels more chords."""
        edges = len(self.topology.keys)
        circulations = self.circulations(tree)
        untried = sorted(tree.edges)
        for _ in range(_EXCHANGE_WORK // (edges + 1000)):
            if not untried:
                break
            leaving = untried.pop()
            cut = tree.cut(2 * leaving)
            counts = Counter(circulations[jump] for jump in cut)
            circulation, count = counts.most_common(1)[0]
            if count > counts[0]:
                entering = next(jump >> 1 for jump in cut if circulations[jump] == circulation)
                tree = RootedTree(self.topology, tree.edges - {leaving} | {entering})
                circulations, untried = self.circulations(tree), sorted(tree.edges)
        return tree

    def branch_and_bound(self, known: RootedTree) -> Iterable[int]:
        """The best of all trees, each grown from state 0 one edge at a time.

        A state's height is the sum of the values on the way to it. An edge whose value is not
        the difference of the heights at its ends will be a chord with a nonzero circulation.
        """
        topology = self.topology
        best, fewest = list(known.edges), sum(map(bool, self.circulations(known)[::2]))
        heights = {0: 0}
        taken: list[int] = []
        leaving = topology.jumps_from

        def mismatches(state: int) -> int:
            ahead = ((jump, topology.ends(jump)[1]) for jump in leaving(state))
            return sum(
                abs(heights[state] + self.values.get(jump, 0) - heights[other]) > self.tolerance
                for jump, other in ahead
                if other in heights
            )

        def can_finish(frontier: list[int]) -> bool:
            reached = {topology.ends(jump)[1] for jump in frontier}
            stack = list(reached)
            while stack:
                for jump in leaving(stack.pop()):
                    state = topology.ends(jump)[1]
                    if state not in heights and state not in reached:
                        reached.add(state)
                        stack.append(state)
            return len(reached) + len(heights) == len(topology.states)

        def grow(candidates: list[int], cost: int) -> None:
            nonlocal best, fewest
            if cost < fewest and len(heights) == len(topology.states):
                best, fewest = list(taken), cost
            frontier = [jump for jump in candidates if topology.ends(jump)[1] not in heights]
            while frontier and cost < fewest and can_finish(frontier):
                jump = frontier.pop()
                source, target = topology.ends(jump)
                heights[target] = heights[source] + self.values.get(jump, 0)
                taken.append(jump >> 1)
                grow(frontier + leaving(target), cost + mismatches(target))
                taken.pop()
                del heights[target]

        grow(leaving(0), mismatches(0))
        return best
