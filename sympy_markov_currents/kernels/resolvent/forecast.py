"""What LU factors and iteration will cost for a chain in doubles, in about microseconds.

The states at one distance from a start cut the graph in two, and such a separator becomes a full
block of the factors (George, SIAM J. Numer. Anal. 10, 345 (1973)). Iteration does not fill in,
but takes more steps where distances are long. The constants were fitted on lattices, exclusion
processes and queues.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .superlu import hubs

_SEPARATOR_COST = 8e-3  # times the cube of its size
_FULL_COST = 1e-4  # the same for a full matrix, which bounds the cost
_SWEEP_COST = 8e-3  # for each jump or state
_QUICK_FACTORS = 3e5  # below this, LU is preferred for its robustness


class Forecast(NamedTuple):
    factorisation: float
    sweep: float
    """One preconditioned product with the generator."""
    sweeps: float
    """How many of them one solution takes."""

    def iteration(self, solutions: float) -> float:
        return solutions * self.sweeps * self.sweep

    def prefers_iteration(self, solutions: float) -> bool:
        """Whether so many solutions by iteration beat one factorisation."""
        return self.factorisation > max(self.iteration(solutions), _QUICK_FACTORS)


def forecast(size: int, sources: np.ndarray, targets: np.ndarray) -> Forecast:
    """From the pattern of the jumps alone."""
    sweep, full = _SWEEP_COST * (len(sources) + 4 * size), _FULL_COST * size**3
    if full <= _QUICK_FACTORS:
        return Forecast(full, sweep, size)
    cuts = _separators(size, sources, targets)
    # Nested dissection needs one separator for each stretch as long as the graph is thick.
    thickness = max(1, int(np.argmax(cuts >= cuts.max() / 2)))
    sparse = _SEPARATOR_COST * (cuts**3).sum() / thickness
    return Forecast(min(sparse, full), sweep, 30 + len(cuts) / 2)


def _separators(size: int, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """For each distance from a start, about how many states it takes to cut the graph there."""
    from scipy.sparse import csgraph, csr_array  # kept out of the package's import time

    # Jumps into one state, as at a reset, shorten all distances but add just one to each cut.
    degrees = np.bincount(targets, minlength=size) + np.bincount(sources, minlength=size)
    hub = hubs(size, sources, targets)
    hub[degrees.argmax()] |= degrees.max() > 4 * degrees.mean()
    if hub.any():
        kept = ~(hub[sources] | hub[targets])
        sources, targets = sources[kept], targets[kept]
    ends = sources.astype(np.intc), targets.astype(np.intc)
    graph, start = csr_array((np.ones(len(sources)), ends), shape=(size, size)), 0
    if hub.any():
        parts = csgraph.connected_components(graph, directed=False)[1]
        start = int(np.argmax(parts == np.bincount(parts).argmax()))
    distances = csgraph.dijkstra(graph, directed=False, indices=start, unweighted=True)
    counts = np.bincount(distances[np.isfinite(distances)].astype(int))
    # Only states that hang together beyond the cut form one block; in a tree, none do.
    beyond = np.flatnonzero(distances >= counts.argmax())
    parts = csgraph.connected_components(graph[beyond][:, beyond], directed=False)[1]
    widest = np.bincount(parts[distances[beyond] == counts.argmax()]).max()
    return counts * (widest / counts.max()) + hub.sum()
