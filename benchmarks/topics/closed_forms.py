"""Closed forms of models whose rates are all distinct symbols.

The answers are compared at one point with eigenvalue perturbation theory on dense matrices.
"""

from __future__ import annotations

import zlib
from collections.abc import Callable
from functools import partial
from math import comb

import networkx as nx
import numpy as np
import sympy as sp

import sympy_markov_currents as mc

from ..harness import Job, Row

KINESIN = [(2, 5), (1, 2), (2, 3), (3, 4), (4, 5), (5, 6), (6, 1)]


def _rate(symbol: sp.Symbol) -> float:
    """A value near one that the name decides, so that every process finds the same."""
    return 1 + zlib.crc32(symbol.name.encode()) % 16 / 128


def _question(graph: Callable[[], object], order: int) -> list[sp.Expr]:
    G = mc.MarkovGraph.generic(graph())
    I = mc.current(G, *G.edges[0][:2])
    return [mc.ScaledCumulant(*[I] * n) for n in range(1, order + 1)]


def _values(form: mc.ClosedForm) -> list[float]:
    known = {symbol: sp.Float(_rate(symbol), 30) for symbol in form.free_symbols}
    for symbol, expr in form.definitions:
        known[symbol] = expr.xreplace(known)
    return [float(result.xreplace(known)) for result in form.results]


def _by_perturbation(graph: Callable[[], object], order: int) -> list[float]:
    G = mc.MarkovGraph.generic(graph())
    numbers = {state: number for number, state in enumerate(G.states)}
    W = np.zeros((len(numbers),) * 2)
    for edge in G.edges:
        i, j = numbers[edge.source], numbers[edge.target]
        W[i, j], W[j, i] = _rate(edge.forward), _rate(edge.backward)
    W -= np.diag(W.sum(axis=1))
    counted = np.zeros_like(W)
    i, j = (numbers[state] for state in G.edges[0][:2])
    counted[i, j], counted[j, i] = 1, -1

    # The first column gives way to the normalisation, and each vector's first entry is zero.
    bordered = np.column_stack([np.ones(len(W)), W[:, 1:]])
    first = np.arange(len(W)) == 0
    pi = np.linalg.solve(bordered.T, first)
    values, vectors = [0.0], [np.ones(len(W))]
    for n in range(1, order + 1):
        source = sum(comb(n, k) * (W * counted**k) @ vectors[n - k] for k in range(1, n + 1))
        source -= sum(comb(n, k) * values[k] * vectors[n - k] for k in range(1, n))
        values.append(pi @ source)
        vectors.append(np.linalg.solve(bordered, values[n] - source) * ~first)
    return values[1:]


def _job(graph: Callable[[], object], order: int) -> Job:
    return Job(mc.closed_form, _values, partial(_question, graph, order))


def _row(name: str, graph: Callable[[], object], order: int = 2, **peer: object) -> Row:
    expected = partial(_by_perturbation, graph, order)
    return Row(name, _job(graph, order), 10, 2000, expected=expected, **peer)


ROWS = [
    _row(
        "closed form of c₁, c₂: ring of 1,000",
        partial(nx.cycle_graph, 1000),
        peer=_job(partial(nx.cycle_graph, 100), 2),
        peer_name="ring of 100",
        speedup=1 / 15,
    ),
    _row("closed form of c₁, c₂: 10 by 10 grid", partial(nx.grid_2d_graph, 10, 10)),
    _row("closed form of c₁, c₂: complete graph of 12", partial(nx.complete_graph, 12)),
    _row("closed form of c₁ to c₁₀: kinesin graph", lambda: KINESIN, order=10),
]
