"""Noise spectra and passage moments. The answers are compared with dense solves in NumPy."""

from __future__ import annotations

import importlib
from collections.abc import Sequence
from functools import partial
from typing import Any

import networkx as nx
import numpy as np
import sympy as sp

import sympy_markov_currents as mc

from ..harness import Job, Row
from .closed_forms import KINESIN, _rate, _values
from .numeric import BACKWARD, FORWARD, SIDE, qutip_call, random_ring, torus_matrix

OMEGA = sp.Symbol("omega", positive=True)
FREQUENCIES = np.geomspace(0.01, 100, 200)
RING = 1000


def at_point(results: Sequence[sp.Expr]) -> list[float]:
    point = {symbol: sp.Float(_rate(symbol), 30) for symbol in sp.Tuple(*results).free_symbols}
    return [float(result.xreplace(point)) for result in results]


def dense_generator(G: mc.MarkovGraph) -> np.ndarray:
    """With the states in rising order."""
    numbers, W = {s: n for n, s in enumerate(sorted(G.states))}, np.zeros((len(G.states),) * 2)
    for edge in G.edges:
        i, j = numbers[edge.source], numbers[edge.target]
        W[i, j], W[j, i] = (_rate(w) if w.is_Symbol else w for w in (edge.forward, edge.backward))
    return W - np.diag(W.sum(axis=1))


def dense_moments(G: mc.MarkovGraph, target: int) -> list[float]:
    """From the first state."""
    block = -np.delete(np.delete(dense_generator(G), target, 0), target, 1)
    means = np.linalg.solve(block, np.ones(len(block)))
    return [means[0], 2 * np.linalg.solve(block, means)[0]]


def dense_spectrum(G: mc.MarkovGraph, omega: float = _rate(OMEGA)) -> list[float]:
    """That of the current from the first state to the second."""
    W = dense_generator(G)
    pi = np.linalg.solve(np.vstack([np.ones(len(W)), W.T[1:]]), np.arange(len(W)) == 0)
    counted = np.zeros_like(W)
    counted[0, 1], counted[1, 0] = W[0, 1], -W[1, 0]
    lagged = np.linalg.solve(1j * omega * np.eye(len(W)) - W, counted.sum(axis=1))
    return [pi @ np.abs(counted).sum(axis=1) + 2 * (pi @ counted @ lagged).real]


def complete() -> mc.MarkovGraph:
    return mc.MarkovGraph.generic(nx.complete_graph(6))


def our_moments(G: mc.MarkovGraph) -> list[sp.Expr]:
    T = mc.first_passage(G, 0, 5)
    return [T.moment(1), T.moment(2)]


def sympy_moments(G: mc.MarkovGraph) -> list[sp.Expr]:
    block = -G.generator()[:5, :5]
    means = block.LUsolve(sp.ones(5, 1))
    return [sp.cancel(means[0]), sp.cancel(2 * block.LUsolve(means)[0])]


def kinesin() -> mc.MarkovGraph:
    return mc.MarkovGraph.generic(KINESIN)


def ring() -> mc.MarkovGraph:
    return mc.MarkovGraph.generic(nx.cycle_graph(RING))


def ring_form(G: mc.MarkovGraph) -> mc.ClosedForm:
    T = mc.first_passage(G, 0, RING // 2)
    moments = [T.moment(n, evaluate=False) for n in (1, 2)]
    return mc.closed_form([mc.NoiseSpectrum(mc.current(G, 0, 1), OMEGA), *moments])


def our_edges() -> list[tuple[int, int, float, float]]:
    importlib.import_module("scipy.sparse.linalg")  # imports are not timed, ours or the peer's
    importlib.import_module("scipy.sparse.csgraph")
    return random_ring()


def our_spectrum(edges: list[tuple[int, int, float, float]]) -> np.ndarray:
    return mc.noise_spectrum(mc.current(mc.MarkovGraph(edges), 0, 1), FREQUENCIES)


def qutip_spectrum(layout: str) -> Any:
    """Only the spectrum is timed: the Liouvillian and the steady state are given.

    QuTiP finds the steady state in the layout "dense", and is far faster with it as "csr".
    """
    return qutip_call(importlib.import_module("qutip"), layout, FREQUENCIES)


def torus_moments(matrix: Any) -> list[sp.Expr]:
    G = mc.MarkovGraph.from_matrix(matrix, convention="row")
    T = mc.first_passage(G, 0, list(range(SIDE**2 - SIDE, SIDE**2)))
    return [T.moment(1), T.moment(2)]


def row_moments() -> list[float]:
    rows = mc.MarkovGraph([(i, (i + 1) % SIDE, FORWARD, BACKWARD) for i in range(SIDE)])
    return dense_moments(rows, SIDE - 1)


ROWS = [
    Row(
        "two passage moments, complete graph of 6 states",
        Job(our_moments, at_point, complete),
        seconds=0.5,
        peer=Job(sympy_moments, at_point, complete),
        peer_name="SymPy's LUsolve and cancel",
        speedup=50,
        expected=lambda: dense_moments(complete(), 5),
    ),
    Row(
        "spectrum of the kinesin graph, 14 symbols and ω",
        Job(lambda G: [mc.noise_spectrum(mc.current(G, 1, 2), OMEGA)], at_point, kinesin),
        seconds=1,
        expected=lambda: dense_spectrum(kinesin()),
    ),
    Row(
        "closed form of a spectrum and two passage moments, ring of 1,000 states",
        Job(ring_form, _values, ring),
        seconds=10,
        expected=lambda: [*dense_spectrum(ring()), *dense_moments(ring(), RING // 2)],
    ),
    Row(
        "floats, spectrum at 200 frequencies, ring of 40 states",
        Job(our_spectrum, prepare=our_edges),
        peer=Job(lambda call: call()[1].ravel(), prepare=partial(qutip_spectrum, "dense")),
        peer_name="QuTiP, given rhoss",
        speedup=20,
        expected=lambda: [dense_spectrum(mc.MarkovGraph(random_ring()), w)[0] for w in FREQUENCIES],
    ),
    Row(
        "the same, with rhoss converted to a sparse matrix",
        Job(our_spectrum, prepare=our_edges),
        peer=Job(lambda call: call()[1].ravel(), prepare=partial(qutip_spectrum, "csr")),
        peer_name="QuTiP",
        speedup=20,
    ),
    Row(
        "floats, two passage moments, torus of 10⁵ states",
        Job(torus_moments, prepare=torus_matrix),
        seconds=10,
        megabytes=1500,
        expected=row_moments,
        tolerance=1e-9,
    ),
]
