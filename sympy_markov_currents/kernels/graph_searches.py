"""Searches on the directed graph of a chain's jumps."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from operator import add
from typing import Any

import networkx as nx

from .chain import Chain


class SpanningForest:
    """The first of ``jumps`` to reach each state, in a breadth-first search from state 0.

    The search starts again from any state that it misses. By default it takes all jumps.
    """

    def __init__(
        self,
        size: int,
        sources: Sequence[int],
        targets: Sequence[int],
        jumps: Iterable[int] | None = None,
    ) -> None:
        self._size = size
        self.steps: list[tuple[int, int, int]] = []
        """Each jump with its source and target, after the step that reaches the source."""
        leaving: list[list[int]] = [[] for _ in range(size)]
        for jump in range(len(sources)) if jumps is None else jumps:
            leaving[sources[jump]].append(jump)
        seen = [False] * size
        for root in range(size):
            reached = [] if seen[root] else [root]
            seen[root] = True
            for state in reached:
                for jump in leaving[state]:
                    if not seen[target := targets[jump]]:
                        seen[target] = True
                        reached.append(target)
                        self.steps.append((jump, state, target))

    def potential(
        self, value: Callable[[int], Any], start: Any = 0, combine: Callable[..., Any] = add
    ) -> list[Any]:
        """For each state, the sum of ``value(jump)`` along the path from its root."""
        heights = [start] * self._size
        for jump, source, target in self.steps:
            heights[target] = combine(heights[source], value(jump))
        return heights


def positive_cycle(chain: Chain[Any], gains: Sequence[Any]) -> tuple[list[int], list[Any]]:
    """The jumps of a cycle whose exact ``gains`` have a positive sum, and heights of the states.

    If there is no such cycle, every jump climbs by at least its gain. This is Bellman and Ford's
    search with Tarjan's subtree disassembly, which keeps it from being quadratic on long paths
    (Cherkassky and Goldberg, Math. Program. 85, 277 (1999)).
    """
    leaving: list[list[int]] = [[] for _ in range(chain.size)]
    for jump, source in enumerate(chain.sources):
        leaving[source].append(jump)
    heights: list[Any] = [0] * chain.size
    arrival = [-1] * chain.size
    children: list[set[int]] = [set() for _ in leaving]
    pending, queue = [True] * chain.size, deque(range(chain.size))
    while queue:
        state = queue.popleft()
        if not pending[state]:
            continue
        pending[state] = False
        for jump in leaving[state]:
            target, height = chain.targets[jump], heights[state] + gains[jump]
            if height <= heights[target]:
                continue
            outdated = [target]
            for other in outdated:
                if other == state:
                    cycle = [jump]
                    while chain.sources[cycle[-1]] != target:
                        cycle.append(arrival[chain.sources[cycle[-1]]])
                    return cycle, heights
                outdated += children[other]
                children[other].clear()
                pending[other] = False
            if arrival[target] >= 0:
                children[chain.sources[arrival[target]]].discard(target)
            heights[target], arrival[target], pending[target] = height, jump, True
            children[state].add(target)
            queue.append(target)
    return [], heights


def strong_components(
    chain: Chain[Any], states: Iterable[int], jumps: Iterable[int]
) -> list[list[int]]:
    """The classes of ``states`` that reach each other by ``jumps``."""
    graph = nx.DiGraph()
    graph.add_nodes_from(states)
    ends = ((chain.sources[jump], chain.targets[jump]) for jump in jumps)
    graph.add_edges_from([(u, v) for u, v in ends if u in graph and v in graph])
    return sorted(map(sorted, nx.strongly_connected_components(graph)))


def circulations(chain: Chain[Any]) -> list[list[Any]]:
    """For each observable, its sum around the cycle that each jump closes in a spanning forest.

    The jumps of the forest itself are left out.
    """
    # The forest may use a jump backwards, so each is listed a second time, turned round.
    count, sources, targets = len(chain.sources), list(chain.sources), list(chain.targets)
    both_ways = (jump + shift for jump in range(count) for shift in (0, count))
    forest = SpanningForest(chain.size, sources + targets, targets + sources, both_ways)
    used = {jump % count for jump, _, _ in forest.steps}
    sums = []
    for increments in chain.increments:
        values = [increments.get(jump, 0) for jump in range(count)]
        heights = forest.potential((values + [-value for value in values]).__getitem__)
        sums.append(
            [
                values[jump] + (heights[u] - heights[v] if u != v else 0)
                for jump, (u, v) in enumerate(zip(sources, targets))
                if jump not in used
            ]
        )
    return sums
