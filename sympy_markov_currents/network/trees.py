"""Spanning trees by number: growing them, walking their cycles, and summing around those."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import networkx as nx

from ..kernels.graph_searches import SpanningForest
from .topology import Topology


def grow_forest(topology: Topology, candidates: Iterable[int]) -> list[int]:
    """Those ``candidates`` that close no cycle with the ones before them: Kruskal's algorithm."""
    leader = list(range(len(topology.states)))
    taken = []
    for edge in candidates:
        first, second = topology.sources[edge], topology.targets[edge]
        while leader[first] != first:
            leader[first] = leader[leader[first]]
            first = leader[first]
        while leader[second] != second:
            leader[second] = leader[leader[second]]
            second = leader[second]
        if first != second:
            leader[second] = first
            taken.append(edge)
    return taken


class RootedTree:
    """A spanning tree with its root at state 0."""

    def __init__(self, topology: Topology, edges: Iterable[int]) -> None:
        self.topology = topology
        self.edges = frozenset(edges)
        size = len(topology.states)
        jumps = (jump for edge in sorted(self.edges) for jump in (2 * edge, 2 * edge + 1))
        self._forest = SpanningForest(size, topology.jump_sources, topology.jump_targets, jumps)
        self.depth = self._forest.potential(lambda jump: 1)
        self.parent = [0] * size
        self.descent = [-1] * size
        """For each state, the jump from its parent to it."""
        for jump, parent, child in self._forest.steps:
            self.parent[child], self.descent[child] = parent, jump

    def cycle(self, chord: int) -> list[int]:
        """The jumps of the cycle that starts with the jump ``chord``, in the order walked."""
        end, start = self.topology.ends(chord)
        up, down = [], []
        while start != end:
            if self.depth[start] >= self.depth[end]:
                up.append(self.descent[start] ^ 1)
                start = self.parent[start]
            else:
                down.append(self.descent[end])
                end = self.parent[end]
        return [chord, *up, *reversed(down)]

    def cut(self, jump: int) -> list[int]:
        """The jumps from one part of the tree to the other, once ``jump`` is taken out of it."""
        source, target = self.topology.ends(jump)
        below = {max(source, target, key=self.depth.__getitem__)}
        for _, parent, child in self._forest.steps:
            if parent in below:
                below.add(child)
        return [
            2 * edge + ((u in below) != (source in below))
            for edge, (u, v) in enumerate(zip(self.topology.sources, self.topology.targets))
            if (u in below) != (v in below)
        ]

    def heights(self, values: Mapping[int, Any]) -> list[Any]:
        """For each state, the sum of ``values``, given by jump, on the way from the root."""
        return self._forest.potential(lambda jump: values.get(jump, 0))

    def circulations(self, values: Mapping[int, Any], chords: Iterable[int]) -> list[Any]:
        """The sums of antisymmetric numbers, given by jump, around the cycles of ``chords``."""
        heights = self.heights(values)
        sums = []
        for chord in chords:
            source, target = self.topology.ends(chord)
            sums.append(values.get(chord, 0) + heights[source] - heights[target])
        return sums

    def cycle_lengths(self, lengths: Mapping[int, Any], chords: Iterable[int]) -> list[Any]:
        """The sums of symmetric numbers, given by jump, around the cycles of ``chords``."""
        ends = {chord: self.topology.ends(chord) for chord in chords}
        if not ends:
            return []
        tree = nx.DiGraph((parent, child) for _, parent, child in self._forest.steps)
        tree.add_node(0)
        fork = dict(nx.tree_all_pairs_lowest_common_ancestor(tree, 0, list(ends.values())))
        heights = self.heights(lengths)
        return [
            lengths.get(chord, 0) + heights[u] + heights[v] - 2 * heights[fork[u, v]]
            for chord, (u, v) in ends.items()
        ]
