"""Simulation, beside the loop that one would write from a textbook."""

from __future__ import annotations

import random
from typing import Any

import sympy_markov_currents as mc
from sympy_markov_currents import models

from ..harness import Job, Row


def kinesin_steps() -> mc.Observable:
    """It makes about 49 jumps in a second."""
    return models.kinesin_six_state().subs(f=5.0, Delta_mu=30.0).observables["X"]


def textbook_mean(phi: mc.Observable, duration: float) -> float:
    exits: dict[Any, list[tuple[Any, float]]] = {state: [] for state in phi.graph.states}
    rates: dict[Any, list[float]] = {state: [] for state in phi.graph.states}
    for u, v, forward, backward, _ in phi.graph.edges:
        for source, target, rate in [(u, v, forward), (v, u, backward)]:
            exits[source].append((target, float(phi[source, target])))
            rates[source].append(float(rate))
    rng, state, time, total = random.Random(0), phi.graph.states[0], 0.0, 0.0
    while (time := time + rng.expovariate(sum(rates[state]))) < duration:
        state, gain = rng.choices(exits[state], rates[state])[0]
        total += gain
    return total / duration


def estimates(phi: mc.Observable) -> list[float]:
    path = mc.simulate(phi.graph, 190_000, seed=0)
    return [estimate.value for estimate in mc.estimate_cumulants(phi, path)]


ROWS = [
    Row(
        "kinesin, mean velocity from a million jumps",
        Job(
            lambda X: [mc.time_average(X, mc.simulate(X.graph, 20_000, seed=0))],
            prepare=kinesin_steps,
        ),
        seconds=1,
        peer=Job(lambda X: [textbook_mean(X, 20_000)], prepare=kinesin_steps),
        peer_name="textbook Gillespie loop",
        speedup=3,
        expected=lambda: [float(mc.cumulant(kinesin_steps()))],
        tolerance=0.01,
    ),
    Row(
        "kinesin, c₁ and c₂ with errors from nine million jumps",
        Job(estimates, prepare=kinesin_steps),
        seconds=10,
        megabytes=600,
        expected=lambda: [float(c) for c in mc.cumulants(kinesin_steps(), 2)],
        tolerance=0.01,
    ),
]
