"""Sparse factors of a generator in doubles, and how much they will fill in."""

from __future__ import annotations

from typing import Any

import numpy as np

_HUB_DEGREE = 20  # times the square root of the number of states


def factorise(
    sources: np.ndarray, targets: np.ndarray, rates: np.ndarray, diagonal: np.ndarray
) -> Any:
    """SuperLU's factors of the matrix with this ``diagonal``, less ``rates`` at the jumps.

    The diagonal must dominate, as it gives every pivot. A zero pivot is a ``RuntimeError``.
    """
    from scipy.sparse import csc_array, linalg  # kept out of the package's import time

    states = np.arange(len(diagonal))
    rows, columns = (np.concatenate([ends, states]).astype(np.intc) for ends in (sources, targets))
    return linalg.splu(
        csc_array((np.concatenate([-rates, diagonal]), (rows, columns))),
        # Minimum degree fills in less, but takes quadratic time around a hub.
        permc_spec="COLAMD" if _hubs(len(states), sources, targets).any() else "MMD_AT_PLUS_A",
        diag_pivot_thresh=0,
        options={"SymmetricMode": True},
    )


def _hubs(size: int, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """For each state, whether it is joined to very many others, as the target of a reset is."""
    degrees = np.bincount(np.concatenate([sources, targets]), minlength=size)
    return degrees > max(_HUB_DEGREE * size**0.5, 4 * degrees.mean())


def width(size: int, sources: np.ndarray, targets: np.ndarray) -> int:
    """About how many states it takes to cut the graph in two; their block of the factors is full.

    The cut is the largest set of states at one distance from a start that hang together beyond it.
    """
    from scipy.sparse import csgraph, csr_array  # kept out of the package's import time

    hub = _hubs(size, sources, targets)
    kept = ~(hub[sources] | hub[targets])
    ends = sources[kept].astype(np.intc), targets[kept].astype(np.intc)
    graph = csr_array((np.ones(kept.sum()), ends), shape=(size, size))
    parts = csgraph.connected_components(graph, directed=False)[1]
    start = int(np.argmax(parts == np.bincount(parts).argmax()))
    distances = csgraph.dijkstra(graph, directed=False, indices=start, unweighted=True)
    level = np.bincount(distances[np.isfinite(distances)].astype(int)).argmax()
    beyond = np.flatnonzero(distances >= level)
    parts = csgraph.connected_components(graph[beyond][:, beyond], directed=False)[1]
    return int(np.bincount(parts[distances[beyond] == level]).max() + hub.sum())
