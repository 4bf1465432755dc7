"""To and from NetworkX's directed graphs, which have one arc for each direction of an edge."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any, NamedTuple

import networkx as nx
import sympy as sp

from ...errors import BadTypeError, BadValueError
from ..jumps import direction, reverse_jump
from ..labels import label_source
from ..topology import EdgeName, Topology, listing
from ..values import as_rate, is_negative

# What NetworkX cannot hold by itself: the order and orientation of edges, and a missing key.
# A key is stored too, as operations such as ``contracted_nodes`` renumber the keys of arcs.
_KEY = "markov_key"
_JUMP = "markov_jump"
_KEYLESS = "markov_keyless"
_REDUCIBLE = "markov_reducible"


class _Arc(NamedTuple):
    source: Hashable
    target: Hashable
    key: Hashable
    """The key in the multigraph."""
    label: Hashable
    """The key that its edge gets."""
    jump: int
    """Its number in the graph that it was written from, or -1."""
    rate: Any


@dataclass
class _Pair:
    """The one or two arcs of an edge."""

    first: _Arc
    second: _Arc | None = None

    def as_list(self) -> list[Any]:
        first, back = self.first, 0 if self.second is None else self.second.rate
        if first.jump >= 0 and direction(first.jump) < 0:
            return [first.target, first.source, back, first.rate, first.label]
        return [first.source, first.target, first.rate, back, first.label]


def write_digraph(topology: Topology, rates: Sequence[sp.Expr]) -> nx.MultiDiGraph:
    graph = nx.MultiDiGraph()
    if topology.reducible:
        graph.graph[_REDUCIBLE] = True
    graph.add_nodes_from(_nodes(topology.states))
    for jump, rate in enumerate(rates):
        if rate is sp.S.Zero and (jump & 1 or rates[jump + 1] is not sp.S.Zero):
            continue
        source, target = topology.ends(jump)
        key = topology.keys[jump >> 1]
        data = {"rate": rate, _JUMP: jump}
        if key is None:
            taken = {topology.keys[edge] for edge in topology.edges_between(source, target)}
            key, data[_KEYLESS] = next(n for n in count() if n not in taken), True
        else:
            data[_KEY] = key
        if source == target and jump & 1:
            key = (key, "backward")
        graph.add_edge(topology.states[source], topology.states[target], key, **data)
    return graph


def _nodes(states: Sequence[Hashable]) -> list[tuple[Hashable, dict[str, Any]]]:
    if None in states:
        raise BadValueError("NetworkX does not allow the state None; give it another label.")
    return [(state, {}) for state in states]


def read_digraph(
    graph: Any, rate: Hashable, reducible: bool | None
) -> tuple[list[Any], list[Any], bool]:
    """The arguments of ``MarkovGraph``; opposite arcs with one key form one edge."""
    if not isinstance(graph, nx.Graph):
        raise BadTypeError(
            f"Expected a NetworkX DiGraph or MultiDiGraph, not {type(graph).__name__}; "
            "a list of edges goes to MarkovGraph(edges)."
        )
    if not graph.is_directed():
        raise BadTypeError(
            "The graph is undirected, so it does not say which way each rate runs. Pass "
            "g.to_directed() for equal rates both ways, or use MarkovGraph.generic(g) for symbols."
        )
    edges: list[_Pair] = []
    unpaired: dict[tuple[Hashable, ...], _Pair] = {}
    for arc in sorted(_arcs(graph, rate), key=lambda arc: math.inf if arc.jump < 0 else arc.jump):
        edge = _partner(arc, unpaired)
        if edge is None:
            edge = _Pair(arc)
            edges.append(edge)
            unpaired[arc.source, arc.target, "key", arc.key] = edge
            if arc.jump >= 0:
                unpaired[arc.source, arc.target, "jump", arc.jump, arc.label] = edge
        else:
            edge.second = arc
    if reducible is None:
        reducible = graph.graph.get(_REDUCIBLE, False)
    return _with_distinct_keys(edge.as_list() for edge in edges), list(graph), reducible


def _arcs(graph: Any, rate: Hashable) -> Iterator[_Arc]:
    if graph.is_multigraph():
        arcs = graph.edges(keys=True, data=True)
    else:
        arcs = ((u, v, None, data) for u, v, data in graph.edges(data=True))
    for u, v, key, data in arcs:
        name = (u, v) if key is None else (u, v, key)
        values = list(_merged_rates(name, data, rate))
        if u == v and _JUMP not in data and any(map(is_negative, values)):
            raise BadValueError(
                f"The loop at {label_source(u)} has the negative rate {data[rate]}, like the "
                "diagonal of a generator. Remove it: "
                "g.remove_edges_from(list(nx.selfloop_edges(g)))."
            )
        jump = data.get(_JUMP, -1)
        label = None if data.get(_KEYLESS) else data.get(_KEY, key)
        if u == v and jump >= 0 and direction(jump) < 0 and _KEY not in data:
            label = label[0] if isinstance(label, tuple) else label  # from (key, "backward")
        yield _Arc(u, v, key, label, jump, _total(name, values))


def _merged_rates(name: EdgeName, data: dict[Any, Any], rate: Hashable) -> Iterator[Any]:
    """The rate of an arc, and of those that ``contracted_nodes`` has merged into it."""
    if rate not in data:
        raise _missing_rate(name, data, rate)
    yield data[rate]
    merged = data.get("contraction")
    for other, details in merged.items() if isinstance(merged, dict) else ():
        yield from _merged_rates(other, details, rate)


def _total(name: EdgeName, rates: Sequence[Any]) -> Any:
    if len(rates) == 1:
        return rates[0]
    return sum(as_rate(r, lambda: f"The rate of the jump {label_source(name)}") for r in rates)


def _partner(arc: _Arc, unpaired: dict[tuple[Hashable, ...], _Pair]) -> _Pair | None:
    """The edge that ``arc`` completes: by its jump number if it has one, or else by its key."""
    if arc.jump >= 0:
        edge = unpaired.get((arc.target, arc.source, "jump", reverse_jump(arc.jump), arc.label))
    elif arc.source != arc.target:
        edge = unpaired.get((arc.target, arc.source, "key", arc.key))
    else:
        return None
    return edge if edge is not None and edge.second is None else None


def _with_distinct_keys(edges: Iterable[list[Any]]) -> list[list[Any]]:
    """Merging states makes edges parallel. Those without keys get numbers; others are added."""
    distinct: dict[tuple[Hashable, ...], list[Any]] = {}
    listed = list(edges)
    taken = {(frozenset(edge[:2]), edge[4]) for edge in listed}
    for u, v, forward, backward, key in listed:
        ends = frozenset([u, v])
        if key is None and (ends, None) in distinct:
            key = next(n for n in count(1) if (ends, n) not in taken)
            taken.add((ends, key))
        if (ends, key) not in distinct:
            distinct[ends, key] = [u, v, forward, backward, key]
            continue
        edge, name = distinct[ends, key], (u, v, key)
        if edge[0] != u:
            raise BadValueError(
                f"Two edges {label_source(name)} point opposite ways, as after merging states, so "
                "their key no longer names one current. Give them distinct keys before merging."
            )
        edge[2:4] = _total(name, [edge[2], forward]), _total(name, [edge[3], backward])
    return list(distinct.values())


def _missing_rate(arc: tuple[Hashable, ...], data: dict[Any, Any], rate: Hashable) -> BadValueError:
    others = listing(name for name in data if name not in (_JUMP, _KEY, _KEYLESS))
    return BadValueError(
        f"The edge {label_source(arc)} has no attribute {rate!r}. Set it"
        + (
            f", or name the one that holds the rate with rate=...; it has {others}."
            if others
            else "."
        )
    )
