"""How much a sparse factorisation will fill in, judged from the graph in linear time."""

from __future__ import annotations

import numpy as np

from .perturbation import ArrayChain

_HUB_DEGREE = 20  # times the square root of the number of states


def hubs(chain: ArrayChain) -> np.ndarray:
    """For each state, whether it is joined to very many others, as the target of a reset is."""
    degrees = np.bincount(np.concatenate([chain.sources, chain.targets]), minlength=chain.size)
    return degrees > max(_HUB_DEGREE * chain.size**0.5, 4 * degrees.mean())


def width(chain: ArrayChain) -> int:
    """About how many states it takes to cut the graph in two; their block of the factors is full.

    The cut is the largest set of states at one distance from a start that hang together beyond it.
    """
    from scipy.sparse import csgraph, csr_array  # kept out of the package's import time

    hub = hubs(chain)
    kept = ~(hub[chain.sources] | hub[chain.targets])
    ends = chain.sources[kept].astype(np.intc), chain.targets[kept].astype(np.intc)
    graph = csr_array((np.ones(kept.sum()), ends), shape=(chain.size, chain.size))
    parts = csgraph.connected_components(graph, directed=False)[1]
    start = int(np.argmax(parts == np.bincount(parts).argmax()))
    distances = csgraph.dijkstra(graph, directed=False, indices=start, unweighted=True)
    level = np.bincount(distances[np.isfinite(distances)].astype(int)).argmax()
    beyond = np.flatnonzero(distances >= level)
    parts = csgraph.connected_components(graph[beyond][:, beyond], directed=False)[1]
    return int(np.bincount(parts[distances[beyond] == level]).max() + hub.sum())
