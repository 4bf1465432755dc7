"""From a large matrix to a graph."""

from __future__ import annotations

import importlib

import numpy as np

import sympy_markov_currents as mc
from sympy_markov_currents.network.graph import jump_rates, topology_of

from ..harness import Job, Row

STATES = 2000


def dense_generator() -> np.ndarray:
    importlib.import_module("scipy.sparse.csgraph")  # imports are not timed
    W = np.random.default_rng(0).uniform(0.5, 2, (STATES, STATES))
    np.fill_diagonal(W, 0)
    np.fill_diagonal(W, -W.sum(axis=1))
    return W


def some_rates(G: mc.MarkovGraph) -> list[float]:
    """Those between the first and last state; ``G.edges`` would make four million Floats."""
    topology, rates = topology_of(G), jump_rates(G)
    pairs = [(0, STATES - 1), (STATES - 1, 0)]
    return [float(rates[topology.find(pair)]) for pair in pairs]


ROWS = [
    Row(
        "from_matrix, dense array of 2,000 states",
        Job(mc.MarkovGraph.from_matrix, some_rates, dense_generator),
        seconds=1,
        megabytes=500,
        expected=lambda: dense_generator()[[0, -1], [-1, 0]].tolist(),
    )
]
