"""Models and comparisons that the tests of the numeric kernels share."""

from fractions import Fraction

import sympy as sp
from oracle import as_observable, random_values

import sympy_markov_currents as mc
from sympy_markov_currents.statistics.dispatch import joint_cumulants

GROUPS = [[0], [1], [0, 0], [0, 1], [0, 0, 0], [0, 1, 1], [0, 0, 0, 0], [0, 0, 1, 1]]


def stiff(rng):
    return 10 ** rng.uniform(-9, 9)


def exactly(edges):
    return [(u, v, Fraction(a), Fraction(b), *key) for u, v, a, b, *key in edges]


def assert_close(values, expected, tolerance=1e-9):
    for value, right in zip(values, expected, strict=True):
        assert value.is_Float or value is sp.S.Zero
        assert abs(sp.Rational(value) - right) <= sp.Rational(tolerance) * abs(right)


def everything(edges, seed):
    """Joint cumulants of a current and of any observable, the steady state and its currents."""
    G = mc.MarkovGraph(edges)
    both = [as_observable(G, random_values(seed + k, edges, antisymmetric=not k)) for k in (0, 1)]
    J = mc.steady_currents(G)
    return [
        *joint_cumulants([[both[k] for k in group] for group in GROUPS]),
        *mc.steady_state(G).values(),
        *(J[edge] for edge in G.edges),
    ]


def ring(rates):
    """The current over the first edge of a ring with these pairs of rates."""
    edges = [(i, (i + 1) % len(rates), *pair, i) for i, pair in enumerate(rates)]
    return mc.current(mc.MarkovGraph(edges), key=0)


def windings(size, forward, backward, order=4):
    """The cumulants of one edge's current on a uniform ring."""
    a, b = (sp.Rational(x) if sp.S(x).is_Float else x for x in (forward, backward))
    return [(a + (-1) ** n * b) / sp.Integer(size) ** n for n in range(1, order + 1)]


def torus_edges(side, across, along):
    """``across()`` and ``along()`` give pairs of rates; the keys X and Y mark the two seams."""
    return [
        edge
        for x in range(side)
        for y in range(side)
        for edge in [
            ((x, y), ((x + 1) % side, y), *across(), "x" if x else "X"),
            ((x, y), (x, (y + 1) % side), *along(), "y" if y else "Y"),
        ]
    ]
