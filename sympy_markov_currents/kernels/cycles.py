"""Searches on the directed graph of a chain's jumps."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Sequence
from typing import Any

import networkx as nx

from .chain import Chain


def positive_cycle(chain: Chain[Any], gains: Sequence[Any]) -> tuple[list[int], list[Any]]:
    """The jumps of a cycle whose exact ``gains`` have a positive sum, and heights of the states.

    If there is no such cycle, every jump climbs by at least its gain. This is Bellman and Ford's
    search with Tarjan's subtree disassembly, which keeps it from being quadratic on long paths.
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
    touching: list[list[int]] = [[] for _ in range(chain.size)]
    for jump, ends in enumerate(zip(chain.sources, chain.targets)):
        for state in ends:
            touching[state].append(jump)
    seen, forest = [False] * chain.size, {}
    for root in range(chain.size):
        reached = [] if seen[root] else [root]
        seen[root] = True
        for state in reached:
            for jump in touching[state]:
                other = chain.sources[jump] + chain.targets[jump] - state
                if not seen[other]:
                    seen[other], forest[jump] = True, (state, other)
                    reached.append(other)
    sums = []
    for increments in chain.increments:
        potential: list[Any] = [0] * chain.size
        for jump, (state, other) in forest.items():
            value = increments.get(jump, 0)
            potential[other] = potential[state] + (
                value if chain.sources[jump] == state else -value
            )
        sums.append(
            [
                increments.get(jump, 0) + (potential[u] - potential[v] if u != v else 0)
                for jump, (u, v) in enumerate(zip(chain.sources, chain.targets))
                if jump not in forest
            ]
        )
    return sums
