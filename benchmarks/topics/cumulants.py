"""Symbolic cumulants, from building the graph to the SymPy result."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import networkx as nx
import sympy as sp

import sympy_markov_currents as mc
from sympy_markov_currents import models

from ..harness import Job, Row

CUBE = list(nx.cubical_graph().edges)
KINESIN_POINT = {"f": 5, "Delta_mu": 30}


def point_of(symbols: Iterable[sp.Symbol]) -> dict[sp.Symbol, sp.Expr]:
    ordered = sorted(symbols, key=str)
    return {s: sp.S(KINESIN_POINT.get(s.name, n * n % 31 + 1)) for n, s in enumerate(ordered)}


def at_point(results: list[sp.Expr]) -> list[float]:
    point = {s: sp.Float(v, 50) for s, v in point_of(sp.Tuple(*results).free_symbols).items()}
    return [float(result.xreplace(point)) for result in results]


def cube() -> list[sp.Expr]:
    return mc.cumulants(mc.current(mc.MarkovGraph.generic(CUBE), *CUBE[0]), 2)


def cube_by_charpoly() -> list[sp.Expr]:
    q = sp.Symbol("q")
    W = sp.zeros(8)
    for u, v in CUBE:
        for i, j, sign in [(u, v, 1), (v, u, -1)]:
            rate = sp.Symbol(f"w_{i}_{j}", positive=True)
            W[i, j] = rate * sp.exp(sign * q) if (u, v) == CUBE[0] else rate
            W[i, i] -= rate
    *_, a2, a1, a0 = W.charpoly().all_coeffs()

    def derivative(coefficient: sp.Expr, order: int) -> sp.Expr:
        return coefficient.diff(q, order).subs(q, 0)

    slope = derivative(a1, 0)
    c1 = -derivative(a0, 1) / slope
    rest = derivative(a0, 2) + 2 * derivative(a1, 1) * c1 + 2 * derivative(a2, 0) * c1**2
    return [c1, -rest / slope]


def chords(model: models.Model) -> list[sp.Expr]:
    return [c for order in (1, 2) for c in sp.flatten(mc.chord_cumulants(model.graph, order))]


def velocity_cumulant(order: int, form: str) -> Callable[[models.Model], list[sp.Expr]]:
    return lambda model: [mc.cumulant(*[model.observables["X"]] * order, form=form)]


def kinesin_row(name: str, work: Callable[[Any], list[sp.Expr]], seconds: float) -> Row:
    """The answer is checked by the numeric kernel, which forms no characteristic polynomial."""
    return Row(
        name,
        Job(lambda: work(models.kinesin_six_state()), at_point),
        seconds=seconds,
        expected=lambda: list(
            map(float, work(models.kinesin_six_state().subs(f=5.0, Delta_mu=30.0)))
        ),
    )


def ring() -> list[sp.Expr]:
    a, b = sp.symbols("a b", positive=True)
    G = mc.MarkovGraph([(i, (i + 1) % 30, a, b) for i in range(30)])
    return mc.cumulants(mc.current(G, 0, 1), 6)


def refusal() -> list[float]:
    try:
        mc.cumulants(mc.current(mc.MarkovGraph.generic(nx.complete_graph(10)), 0, 1), 2)
    except mc.TooLargeError:
        return [1]
    return [0]


ROWS = [
    Row(
        "cube, 24 symbols, c₁ and c₂",
        Job(cube, at_point),
        peer=Job(cube_by_charpoly, at_point),
        peer_name="SymPy",
        speedup=50,
    ),
    kinesin_row("kinesin, chord cumulants of orders 1 and 2", chords, 0.2),
    kinesin_row("kinesin, c₂ in lowest terms", velocity_cumulant(2, "factored"), 1),
    kinesin_row("kinesin, c₄ structured", velocity_cumulant(4, "structured"), 2),
    Row(
        "uniform ring of 30 states, c₁ to c₆",
        Job(ring, at_point),
        seconds=2,
        expected=lambda: [(1 + (-1) ** n * 2) / 30**n for n in range(1, 7)],
    ),
    Row(
        "complete graph of 10 states, refused",
        Job(refusal),
        seconds=2,
        megabytes=1000,
        expected=lambda: [1],
    ),
]
