"""To and from NetworkX's directed graphs, which have one arc for each direction of an edge."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from itertools import count
from typing import Any

import networkx as nx
import sympy as sp

from ...errors import BadTypeError, BadValueError
from ..labels import label_source
from ..topology import Topology, listing
from ..values import is_negative

# What NetworkX cannot hold by itself: the order and orientation of edges, and a missing key.
_JUMP = "markov_jump"
_KEYLESS = "markov_keyless"
_REDUCIBLE = "markov_reducible"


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
    if graph.is_multigraph():
        arcs = list(graph.edges(keys=True, data=True))
    else:
        arcs = [(u, v, None, data) for u, v, data in graph.edges(data=True)]
    arcs.sort(key=lambda arc: arc[3].get(_JUMP, float("inf")))

    edges: dict[tuple[Hashable, ...], list[Any]] = {}
    for u, v, key, data in arcs:
        if rate not in data:
            raise _missing_rate((u, v) if key is None else (u, v, key), data, rate)
        backward = bool(data.get(_JUMP, 0) & 1)
        if u == v and backward and isinstance(key, tuple):
            key = key[0]
        elif u == v and _JUMP not in data and is_negative(data[rate]):
            raise BadValueError(
                f"The loop at {label_source(u)} has the negative rate {data[rate]}, like the "
                "diagonal of a generator. Remove it: g.remove_edges_from(nx.selfloop_edges(g))."
            )
        if u != v and ((u, v, key) in edges or (v, u, key) in edges):
            backward = (v, u, key) in edges
        ends = (v, u) if backward else (u, v)
        label = None if data.get(_KEYLESS) else key
        edges.setdefault((*ends, key), [*ends, 0, 0, label])[2 + backward] = data[rate]
    if reducible is None:
        reducible = graph.graph.get(_REDUCIBLE, False)
    return list(edges.values()), list(graph), reducible


def _missing_rate(arc: tuple[Hashable, ...], data: dict[Any, Any], rate: Hashable) -> BadValueError:
    others = listing(name for name in data if name not in (_JUMP, _KEYLESS))
    return BadValueError(
        f"The edge {label_source(arc)} has no attribute {rate!r}. Set it"
        + (
            f", or name the one that holds the rate with rate=...; it has {others}."
            if others
            else "."
        )
    )
