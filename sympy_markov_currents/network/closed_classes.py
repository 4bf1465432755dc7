"""The closed classes of a process: sets of states that reach each other and are never left."""

from __future__ import annotations

from collections.abc import Sequence

import networkx as nx
import numpy as np

from ..kernels.graph_searches import SpanningForest
from .topology import Topology, listing

_MANY_JUMPS = 5000  # from here on, SciPy is worth the time that it takes to import
_MOST_LISTED = 5


def find_closed_classes(topology: Topology, possible: np.ndarray) -> tuple[tuple[int, ...], ...]:
    """The strongly connected components that no ``possible`` jump leaves, in rising order."""
    ends = np.array([topology.sources, topology.targets], dtype=np.int32).T
    sources, targets = ends.ravel()[possible], ends[:, ::-1].ravel()[possible]
    return closed_components(len(topology.states), sources, targets)


def closed_components(
    size: int, sources: np.ndarray, targets: np.ndarray
) -> tuple[tuple[int, ...], ...]:
    """The same for the links from ``sources`` to ``targets``."""
    component = strong_components(size, sources, targets)
    if not component.any():
        return (tuple(range(len(component))),)
    left = component[sources][component[sources] != component[targets]]
    classes: dict[int, list[int]] = {}
    recurrent = np.flatnonzero(~np.isin(component, left))
    for state, number in zip(recurrent.tolist(), component[recurrent].tolist()):
        classes.setdefault(number, []).append(state)
    return tuple(map(tuple, classes.values()))


def describe_classes(topology: Topology, classes: Sequence[Sequence[int]]) -> str:
    """The start of a message about several closed classes."""
    first, *others = (
        f"[{listing(topology.states[state] for state in states)}]"
        for states in classes[:_MOST_LISTED]
    )
    return (
        f"The graph has more than one closed class of states: no jump leaves {first}"
        + "".join(f" and none leaves {states}" for states in others)
        + f" ({len(classes):,} classes in all)" * (len(classes) > _MOST_LISTED)
    )


def strong_components(size: int, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """The number of each state's component."""
    if len(sources) >= _MANY_JUMPS:
        from scipy.sparse import csgraph, csr_matrix

        links = csr_matrix((np.ones(len(sources), dtype=bool), (sources, targets)), (size, size))
        return csgraph.connected_components(links, connection="strong")[1]
    ends = sources.tolist(), targets.tolist()
    # Mostly, one tree leads out of the first state and one into it, which is quick to see.
    if all(len(SpanningForest(size, *way).steps) == size - 1 for way in (ends, ends[::-1])):
        return np.zeros(size, dtype=np.intp)
    graph = nx.DiGraph()
    graph.add_nodes_from(range(size))
    graph.add_edges_from(zip(*ends))
    component = np.empty(size, dtype=np.intp)
    for number, states in enumerate(nx.strongly_connected_components(graph)):
        component[list(states)] = number
    return component
