import math
import random

import numpy as np
import pytest
import reference
import sympy as sp
from matplotlib.figure import Figure
from tolerance import close

import sympy_markov_currents as mc
from sympy_markov_currents.kernels.perron import sparse_bounds as sparse
from sympy_markov_currents.statistics import dispatch


@pytest.fixture
def no_elimination(monkeypatch):
    """Treat every sparse model as one that is too large for anything else."""
    monkeypatch.setattr(sparse, "_MOST_OPERATIONS", 0)


def torus(side, rates):
    sites = [(x, y) for x in range(side) for y in range(side)]
    steps = [((x, y), ((x + 1) % side, y), "x") for x, y in sites]
    steps += [((x, y), (x, (y + 1) % side), "y") for x, y in sites]
    return mc.MarkovGraph([(u, v, *rates(), key) for u, v, key in steps])


def test_ring_of_ten_thousand_states(no_elimination):
    phi, size = reference.ring(10_000, 2.0, 1.0), 10_000
    q = np.array([-3000, 1e-20, 1])
    expected = 2 * np.expm1(q / size) + np.expm1(-q / size)
    assert mc.scgf(phi, [*q, 1e8]) == close([*expected, math.inf])


def test_joint_functions_on_a_torus(no_elimination):
    G = torus(12, lambda: (3, 1))
    both = [mc.current(G, key="x"), mc.current(G, key="y")]
    q = np.array([[0, 0], [1e-12, 0], [-2, 0.5], [300, -300]])
    assert mc.scgf(both, q) == close((3 * np.expm1(q) + np.expm1(-q)).sum(axis=1))
    j = [[2, 2], [2, 2 + 2.0**-40], [-5, 0], [40, 1]]
    expected = [0] + [
        reference.walker_rate_function(3, 1, x) + reference.walker_rate_function(3, 1, y)
        for x, y in j[1:]
    ]
    assert mc.rate_function(both, j) == close(expected)


def test_a_sharply_localised_eigenvector(no_elimination):
    G = reference.ring(1000, 2.0, 1.0).graph
    q = np.array([5, 1e6])
    assert mc.scgf(mc.occupation(G, 3), q) == close(np.sqrt(q**2 + 8) - 3)
    decay = 3 - 2 * math.sqrt(2) * math.cos(math.pi / 1000)
    assert mc.rate_function(mc.occupation(G, 3), [0, 1, 1.5]) == close([decay, 3, math.inf])


def test_entropy_production_near_minus_one(no_elimination):
    rng = random.Random(0)
    G = torus(6, lambda: (rng.randint(1, 9), sp.sqrt(rng.randint(1, 9))))
    q = np.array([0, 2.0**-45, 0.5])
    sigma = mc.entropy_production(G)
    assert mc.scgf(sigma, -1 - q) == close(mc.scgf(sigma, q))


@pytest.mark.parametrize("decades", [0.5, 12])
def test_sparse_solver_against_elimination(decades, monkeypatch):
    rng = random.Random(1)
    G = torus(6, lambda: [10 ** rng.uniform(-decades, decades) for _ in range(2)])
    phis = [mc.current(G, (0, 0), (0, 1)), mc.activity(G), mc.occupation(G, (2, 3))]

    def table():
        return [
            [*mc.scgf(phi, [-200, -1, 1e-20, 3]), *mc.rate_function(phi, [0, 0.5])] for phi in phis
        ]

    found = table()
    monkeypatch.setattr(dispatch, "_DENSE_EIGENVALUE_STATES", 100)
    assert np.array(found) == close(np.array(table()), rel=1e-9)


def test_what_floats_cannot_do_is_warned_of(monkeypatch):
    rng = random.Random(2)
    G = mc.MarkovGraph([(i, i + 1, sp.exp(-1000 * rng.randint(0, 1)), 1) for i in range(30)])
    found = mc.scgf(mc.occupation(G, 20), 1.5)
    with monkeypatch.context() as patch:
        patch.setattr(dispatch, "_DENSE_EIGENVALUE_STATES", 100)
        assert found == close(mc.scgf(mc.occupation(G, 20), 1.5))
    monkeypatch.setattr(sparse, "_MOST_OPERATIONS", 0)
    with pytest.warns(mc.AccuracyWarning, match=r"1 of 2 points: at q = 0.001 .* between") as seen:
        mc.scgf(mc.activity(G) + 1e4 * mc.occupation(G, 20), [0, 1e-3])
    assert seen[0].filename == __file__
    with pytest.warns(mc.AccuracyWarning) as seen:
        phi = mc.activity(G) + 1e4 * mc.occupation(G, 20)
        mc.plotting.scgf(phi, [0, 1e-3, 2e-3], ax=Figure().subplots())
    assert seen[0].filename == __file__
