"""The simple cycles of a graph, each as the list of its jumps."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations, islice, product
from typing import Any

import networkx as nx
import sympy as sp

from .. import limits
from ..domains.expressions import has_floats
from ..domains.rationals import as_rationals
from ..domains.sympy_floats import precision
from ..errors import BadTypeError, BadValueError, MarkovCurrentsError, TooLargeError
from .graph import MarkovGraph, jump_rates, possible_jumps, recurrent_states, topology_of
from .jumps import direction, edge_of, forward_jump, reverse_jump
from .labels import label_source
from .logarithms import gather_logarithms
from .observables import (
    JumpObservable,
    common_graph,
    from_numbers,
    jump_values,
    require_antisymmetric,
    state_values,
)
from .topology import Topology, listing


def all_cycles(graph: MarkovGraph, states: Sequence[int] | None = None) -> list[list[int]]:
    """The cycles that can be completed in some direction, shortest first.

    They are those of the stationary process, or those that start in ``states``. Each starts with
    its earliest edge, and runs along that edge's orientation.
    """
    states = recurrent_states(graph) if states is None else states
    possible = set(possible_jumps(graph, states).tolist())
    edges = sorted(set(map(edge_of, possible)))
    limit = limits.max_cycles(len(states))
    independent = len(edges) - len(states) + 1
    most = int(min(limit, 2**62))
    cycles = (
        [] if independent > limit else list(islice(_cycles(topology_of(graph), edges), most + 1))
    )
    if max(independent, len(cycles)) > limit:
        raise TooLargeError(
            f"The graph has more than {limit:,.0f} cycles, the limit for its {len(states):,} "
            "states. Name those that you need, as in cycle_fluxes(G, cycles), or "
            f"{limits.RAISE_LIMIT}."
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


def read_cycles(graph: MarkovGraph, given: Any) -> list[list[int]]:
    """The jumps of cycles that a user names."""
    return [read_cycle(graph, cycle) for cycle in _as_list(given)]


def read_cycle(graph: MarkovGraph, given: Any) -> list[int]:
    """The jumps of a cycle named by its edges or, failing that, by its states."""
    topology, items = topology_of(graph), _as_list(given)
    try:
        return _checked(topology, list(map(topology.find, items)))
    except MarkovCurrentsError:
        # Tuples may be labels as well as edges.
        if all(isinstance(item, tuple | list) for item in items) and not (
            items and all(item in graph.states for item in items)
        ):
            raise
    return _checked(topology, _through(graph, list(map(topology.state_number, items))))


def _through(graph: MarkovGraph, states: list[int]) -> list[int]:
    """The jumps from each state to the next. Of parallel edges, only one choice may be possible."""
    topology, rates = topology_of(graph), jump_rates(graph)
    if len(states) > 1 and states[0] == states[-1]:
        states = states[:-1]
    steps = []
    for u, v in zip(states, [*states[1:], states[0]]):
        along = map(forward_jump, topology.edges_between(u, v))
        jumps = [j if topology.ends(j) == (u, v) else reverse_jump(j) for j in along]
        jumps = jumps or [topology.find((graph.states[u], graph.states[v]))]  # which raises
        steps.append([jump for jump in jumps if rates[jump] != 0] or jumps)
    if len(steps) == 2:  # going back over the same edge is no cycle
        for one, other in (steps, steps[::-1]):
            if len(one) == 1 < len(other) and reverse_jump(one[0]) in other:
                other.remove(reverse_jump(one[0]))
    for jumps in steps:
        if len(jumps) > 1:
            raise BadValueError(
                f"The states {listing(graph.states[state] for state in states)} fit several "
                f"cycles, through the edges {listing(map(topology.name, jumps))}; "
                "name one by its edges."
            )
    return [jump for (jump,) in steps]


def _checked(topology: Topology, jumps: list[int]) -> list[int]:
    shown = label_source(tuple(map(topology.name, jumps)))
    sources, targets = ([topology.ends(jump)[end] for jump in jumps] for end in (0, 1))
    if not jumps or targets != [*sources[1:], sources[0]]:
        raise BadValueError(
            f"The edges {shown} are no cycle; each must end where the next one starts, "
            "and the last where the first starts."
        )
    if len(set(sources)) < len(jumps) or len(set(map(edge_of, jumps))) < len(jumps):
        raise BadValueError(f"The cycle {shown} repeats a state or an edge; give a simple one.")
    return jumps


def _as_list(given: Any) -> list[Any]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise BadTypeError(
            f"Expected a list, not {given!r}; give cycles as lists of edges or of states, "
            "as in [[(1, 2), (2, 3), (3, 1)]] or [[1, 2, 3]]."
        )
    return list(given)


def require_current(phi: Any, purpose: str) -> JumpObservable:
    """``phi`` as an antisymmetric observable, whatever its values on jumps that never happen."""
    graph = common_graph([phi])
    if not isinstance(phi, JumpObservable):
        values, possible = jump_values(phi), set(possible_jumps(graph).tolist())
        completed = {jump: value for jump, value in values.items() if jump in possible}
        for jump in [jump for jump in completed if reverse_jump(jump) not in possible]:
            completed[reverse_jump(jump)] = -completed[jump]
        phi = from_numbers(graph, completed, state_values(phi), phi.name)
    return require_antisymmetric(phi, purpose)


def circulation(values: Mapping[int, sp.Expr], cycle: list[int]) -> sp.Expr:
    """The sum of ``values``, given by jump, around a cycle. Floats are rounded only once."""
    terms = [values[jump] for jump in cycle if jump in values]
    if not (has_floats(terms) and all(term.is_Number for term in terms)):
        return gather_logarithms(sp.Add(*terms))
    total = sp.Add(*map(as_rationals, terms))
    bits = max(precision(term) for term in terms if term.is_Float)
    return sp.Float(total, precision=bits) if total else total
