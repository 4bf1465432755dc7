"""Models with many states: floats, rationals, and two symbols."""

from __future__ import annotations

import importlib
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import sympy as sp

import sympy_markov_currents as mc
from sympy_markov_currents import models

from ..harness import Job, Row

FORWARD, BACKWARD = 2.0, 0.7
SIDE = 317
FEW_STATES = 40
BULK = {"p": 1, "q": 0, "gamma": 0, "delta": 0}
ENTRY, EXIT = sp.Rational(2, 3), sp.Rational(3, 7)


def sparse_rates(jumps: list[tuple[np.ndarray, np.ndarray, Any]]) -> Any:
    importlib.import_module("scipy.sparse.linalg")  # imports are not timed, ours or the peer's
    sparse = importlib.import_module("scipy.sparse")
    rows, columns, rates = np.concatenate([np.broadcast_arrays(*each) for each in jumps], axis=1)
    return sparse.csr_array((rates, (rows.astype(int), columns.astype(int))))


def ring_matrix(size: int) -> Any:
    here = np.arange(size)
    return sparse_rates([(here, (here + 1) % size, FORWARD), ((here + 1) % size, here, BACKWARD)])


def torus_matrix() -> Any:
    """Random rates along the rows. Those across them are uniform, so the row is a ring's walker."""
    here = np.arange(SIDE**2).reshape(SIDE, SIDE)
    below, beside = (np.roll(here, -1, axis).ravel() for axis in (0, 1))
    here, (right, left) = here.ravel(), np.random.default_rng(0).uniform(0.5, 2, (2, SIDE**2))
    return sparse_rates(
        [
            (here, below, FORWARD),
            (below, here, BACKWARD),
            (here, beside, right),
            (beside, here, left),
        ]
    )


def ring_cumulants(matrix: Any) -> list[sp.Expr]:
    return mc.cumulants(mc.current(mc.MarkovGraph.from_matrix(matrix, convention="row"), 0, 1), 4)


def torus_cumulants(matrix: Any) -> list[sp.Expr]:
    G = mc.MarkovGraph.from_matrix(matrix, convention="row")
    return mc.cumulants(mc.JumpObservable(G, {(i, i + SIDE): 1 for i in range(SIDE)}), 4)


def torus_steady_state(matrix: Any) -> dict[Any, sp.Expr]:
    return mc.steady_state(mc.MarkovGraph.from_matrix(matrix, convention="row"))


def row_probabilities(steady_state: dict[Any, sp.Expr]) -> list[float]:
    return np.array(list(steady_state.values()), float).reshape(SIDE, SIDE).sum(axis=1).tolist()


def windings(size: int) -> Callable[[], list[float]]:
    return lambda: [(FORWARD + (-1) ** n * BACKWARD) / size**n for n in range(1, 5)]


def ring_job(size: int) -> Job:
    return Job(ring_cumulants, prepare=partial(ring_matrix, size))


def random_ring() -> list[tuple[int, int, float, float]]:
    rates = np.random.default_rng(0).uniform(0.5, 2, (FEW_STATES, 2)).tolist()
    return [(i, (i + 1) % FEW_STATES, 2 * a, b) for i, (a, b) in enumerate(rates)]


def our_noise(edges: list[tuple[int, int, float, float]]) -> list[sp.Expr]:
    return mc.cumulants(mc.current(mc.MarkovGraph(edges), 0, 1), 2)


def qutip_call(qutip: Any, layout: str = "dense", frequencies: Any = None) -> Any:
    """The call for the noise of the ring, with its steady state in this layout."""
    jumps = [
        rate**0.5 * qutip.projection(FEW_STATES, target, source, dtype="csr")
        for u, v, forward, backward in random_ring()
        for source, target, rate in [(u, v, forward), (v, u, backward)]
    ]
    liouvillian = qutip.liouvillian(None, jumps)
    forward, backward = (qutip.sprepost(jump, jump.dag()) for jump in jumps[:2])
    counted = {"J_ops": [forward + backward], "I_ops": [forward - backward]}
    steady = qutip.steadystate(liouvillian).to(layout)
    return partial(qutip.countstat_current_noise, liouvillian, [], frequencies, steady, **counted)


def qutip_noise(qutip: Any) -> list[float]:
    mean, noise, _ = qutip_call(qutip)()
    return [mean.item(), noise.item()]


def exclusion_cumulants(sites: int, order: int, **boundary: sp.Expr) -> list[sp.Expr]:
    current = models.exclusion_open(sites).subs(**BULK, **boundary).observables["I"]
    return mc.cumulants(current, order, form="factored")


def at_boundary_rates(results: list[sp.Expr]) -> list[float]:
    point = {"alpha": ENTRY, "beta": EXIT}
    return [float(c.xreplace({s: point[s.name] for s in c.free_symbols})) for c in results]


def exclusion_by_contour(sites: int, order: int) -> list[float]:
    """The Taylor coefficients of the dominant eigenvalue, from its values on a circle."""
    G = models.exclusion_open(sites).subs(**BULK, alpha=ENTRY, beta=EXIT).graph
    generator, number = np.array(G.generator(), float), G.states.index
    entries = np.zeros_like(generator)
    for edge in G.edges:
        entries[number(edge.source), number(edge.target)] += float(edge.forward) * (edge.key == 0)
    radius, points = 0.15, 24
    fields = radius * np.exp(2j * np.pi * np.arange(points) / points)
    spectra = (np.linalg.eigvals(generator + np.expm1(q) * entries) for q in fields)
    series = np.fft.fft([spectrum[spectrum.real.argmax()] for spectrum in spectra]).real / points
    return [series[n] * float(sp.factorial(n)) / radius**n for n in range(1, order + 1)]


ROWS = [
    Row(
        "floats, c₁ to c₄, ring of 10⁵ states",
        ring_job(10**5),
        seconds=10,
        megabytes=1500,
        peer=ring_job(10**4),
        peer_name="ring of 10⁴",
        speedup=1 / 15,
        expected=windings(10**5),
        tolerance=1e-9,
    ),
    Row(
        "floats, c₁ to c₄, torus of 10⁵ states",
        Job(torus_cumulants, prepare=torus_matrix),
        seconds=10,
        megabytes=1500,
        expected=windings(SIDE),
        tolerance=1e-9,
    ),
    Row(
        "floats, steady state, torus of 10⁵ states",
        Job(torus_steady_state, row_probabilities, torus_matrix),
        expected=lambda: [1 / SIDE] * SIDE,
        tolerance=1e-9,
    ),
    Row(
        "floats, c₁ and c₂, ring of 40 states",
        Job(our_noise, prepare=random_ring),
        peer=Job(qutip_noise, prepare=partial(importlib.import_module, "qutip")),
        peer_name="QuTiP",
        speedup=20,
    ),
    Row(
        "exact, c₁ to c₄, open exclusion process of 256 states",
        Job(partial(exclusion_cumulants, 8, 4, alpha=ENTRY, beta=EXIT)),
        seconds=5,
        expected=partial(exclusion_by_contour, 8, 4),
        tolerance=1e-6,
    ),
    Row(
        "two symbols, c₁ and c₂ in lowest terms, open exclusion process of 32 states",
        Job(partial(exclusion_cumulants, 5, 2), at_boundary_rates),
        seconds=10,
        expected=partial(exclusion_by_contour, 5, 2),
    ),
]
