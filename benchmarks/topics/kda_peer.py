"""The symbolic steady state and a current, beside the diagram method of the kda package."""

from __future__ import annotations

from functools import partial
from itertools import combinations, permutations
from typing import Any

import networkx as nx
import numpy as np
import sympy as sp

import sympy_markov_currents as mc

from ..harness import Job, Row

STATES = 5


def rate(source: int, target: int) -> sp.Symbol:
    """The symbol that kda gives this rate."""
    return sp.Symbol(f"k{source + 1}{target + 1}")


def ours(form: str = "auto") -> list[sp.Expr]:
    G = mc.MarkovGraph([(u, v, rate(u, v), rate(v, u)) for u, v in combinations(range(STATES), 2)])
    return [*mc.steady_state(G, form=form).values(), mc.cumulant(mc.current(G, 0, 1), form=form)]


def load_kda() -> Any:
    """Its import is not timed, as ours is not."""
    import kda.calculations
    import kda.graph_utils

    return kda


def with_kda(kda: Any) -> list[sp.Expr]:
    graph = nx.MultiDiGraph()
    kda.graph_utils.generate_edges(graph, np.ones((STATES, STATES)))
    pi = kda.calculations.calc_state_probs(graph, key="name", output_strings=True)
    return [*pi, pi[0] * rate(0, 1) - pi[1] * rate(1, 0)]


def at_a_point(results: list[sp.Expr]) -> list[float]:
    jumps = permutations(range(STATES), 2)
    point = {rate(*jump): sp.Integer(sp.prime(n)) for n, jump in enumerate(jumps, 1)}
    return [float(result.xreplace(point)) for result in results]


ROWS = [
    Row(
        f"symbolic steady state and one current, complete graph of 5 states, {description}",
        Job(partial(ours, form), at_a_point),
        peer=Job(with_kda, at_a_point, prepare=load_kda),
        peer_name="kda",
        speedup=100,
    )
    for form, description in [("auto", "in lowest terms"), ("structured", "unfactored like kda's")]
]
