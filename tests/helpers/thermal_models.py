"""Small graphs whose affinities are known."""

import math
import random

import networkx as nx
import sympy as sp

import sympy_markov_currents as mc

x = sp.Symbol("x", real=True)


def triangle(forward, backward):
    return mc.MarkovGraph(
        [(i, (i + 1) % 3, *rates) for i, rates in enumerate(zip(forward, backward))]
    )


def thermal_graph(seed, push=0.0):
    """Float rates from energies and barriers, with one rate multiplied by 1 + push."""
    rng = random.Random(seed)
    energy = [rng.uniform(-20, 20) for _ in range(6)]
    edges = []
    for u, v in nx.complete_graph(6).edges:
        barrier = rng.uniform(0, 20)
        extra = 1 + push * ((u, v) == (2, 3))
        edges.append((u, v, extra * math.exp(energy[u] - barrier), math.exp(energy[v] - barrier)))
    return mc.MarkovGraph(edges)
