"""The simple cycles of a graph, each as the list of its jumps."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import combinations, islice, product
from typing import Any

import networkx as nx

from ... import limits
from ...errors import BadTypeError, BadValueError, TooLargeError
from ...network.graph import MarkovGraph, recurrent_jumps, recurrent_states, topology_of
from ...network.jumps import direction, edge_of, forward_jump, reverse_jump
from ...network.labels import label_source
from ...network.topology import Topology


def all_cycles(graph: MarkovGraph) -> list[list[int]]:
    """The cycles that the stationary process can complete in some direction, shortest first.

    Each starts with its earliest edge, and runs along that edge's orientation.
    """
    possible = set(recurrent_jumps(graph))
    edges = sorted(set(map(edge_of, possible)))
    states = len(recurrent_states(graph))
    limit = limits.max_cycles(states)
    independent = len(edges) - states + 1
    most = int(min(limit, 2**62))
    cycles = (
        [] if independent > limit else list(islice(_cycles(topology_of(graph), edges), most + 1))
    )
    if max(independent, len(cycles)) > limit:
        raise TooLargeError(
            f"The graph has more than {limit:,.0f} cycles, the limit for its {states:,} states. "
            "Name those that you need, as in cycle_fluxes(G, cycles), or raise the limit: "
            "`with options(max_terms=...):`."
        )
    completed = (c for c in cycles if possible.issuperset(c) or possible.issuperset(reverse(c)))
    return sorted(map(_canonical, completed), key=lambda cycle: (len(cycle), cycle))


def reverse(cycle: list[int]) -> list[int]:
    return [reverse_jump(jump) for jump in reversed(cycle)]


def _cycles(topology: Topology, edges: list[int]) -> Iterator[list[int]]:
    """Loops, then pairs of parallel edges, then longer cycles with each choice of their edges."""
    between: dict[tuple[int, int], list[int]] = {}
    for jump in map(forward_jump, edges):
        source, target = topology.ends(jump)
        if source == target:
            yield [jump]
        else:
            between.setdefault((source, target), []).append(jump)
            between.setdefault((target, source), []).append(reverse_jump(jump))
    for (source, target), jumps in between.items():
        if source < target:
            yield from ([there, reverse_jump(back)] for there, back in combinations(jumps, 2))
    for states in nx.simple_cycles(nx.Graph(list(between))):
        steps = zip(states, [*states[1:], states[0]])
        yield from map(list, product(*(between[step] for step in steps)))


def _canonical(cycle: list[int]) -> list[int]:
    if direction(min(cycle)) < 0:
        cycle = reverse(cycle)
    start = cycle.index(min(cycle))
    return cycle[start:] + cycle[:start]


def read_cycles(topology: Topology, given: Any) -> list[list[int]]:
    """The jumps of cycles that a user names by their edges."""
    cycles = []
    for cycle in _as_list(given):
        jumps = list(map(topology.find, _as_list(cycle)))
        shown = label_source(tuple(map(topology.name, jumps)))
        sources, targets = ([topology.ends(jump)[end] for jump in jumps] for end in (0, 1))
        if not jumps or targets != [*sources[1:], sources[0]]:
            raise BadValueError(
                f"The edges {shown} are no cycle; each must end where the next one starts, "
                "and the last where the first starts."
            )
        if len(set(sources)) < len(jumps) or len(set(map(edge_of, jumps))) < len(jumps):
            raise BadValueError(f"The cycle {shown} repeats a state or an edge; give a simple one.")
        cycles.append(jumps)
    return cycles


def _as_list(given: Any) -> list[Any]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise BadTypeError(
            f"Expected a list, not {given!r}; give cycles as lists of edges, "
            "as in [[(1, 2), (2, 3), (3, 1)]]."
        )
    return list(given)
