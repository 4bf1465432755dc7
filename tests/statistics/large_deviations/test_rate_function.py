import itertools
import math
import random

import mpmath
import numpy as np
import pytest
import reference
import sympy as sp
from eigenvalues import legendre_pair
from oracle import as_observable, random_edges, random_values
from scipy.optimize import linprog
from tolerance import close

import sympy_markov_currents as mc

inf = math.inf


@pytest.mark.parametrize("size", [1, 4, 32])
@pytest.mark.parametrize(("a", "b"), [(2, 1), (1, 1), (1e9, 1e-9)])
def test_uniform_ring(size, a, b):
    j = [-1e6, -1, 0, 1e-20, 0.3, (a - b) * (1 + 2.0**-50), 1e30]
    found = mc.rate_function(reference.ring(size, a, b), np.array(j) / size)
    assert found == close([reference.walker_rate_function(a, b, x) for x in j])


@pytest.mark.parametrize("seed", range(30))
def test_stiff_graphs_against_mpmath(seed):
    rng = random.Random(seed)
    edges = random_edges(seed, 5, lambda rng: 10 ** rng.uniform(-12, 12))
    values = [random_values(seed + k, edges, rng.random() < 0.5) for k in range(1 + seed % 3)]
    phis = [as_observable(mc.MarkovGraph(edges), each) for each in values]
    for scale in (1e-10, 2):
        with mpmath.workdps(200):
            j, expected = legendre_pair(edges, values, [rng.gauss(0, scale) for _ in phis])
        # Rounded like this, j keeps to the linear relations within its last places.
        j = [sp.Float(x, 100) if abs(x) > 1e-150 else 0 for x in map(sp.Rational, j)]
        assert mc.rate_function(phis, j) == close(float(expected), rel=1e-9, abs=1e-140)


def test_at_and_near_the_mean():
    A, B = reference.two_cycles().values()
    c = reference.TWO_CYCLES_CUMULANTS
    tiny = sp.Rational(1, 10**40)
    found = mc.rate_function(A, [0, c["A"] - tiny, c["A"], c["A"] + tiny])
    assert found[1:] == close([float(tiny**2 / 2 / c["AA"]) * k for k in (1, 0, 1)])
    assert mc.rate_function([A, B], [[0, 0], [c["A"], c["B"]]])[1] == 0


@pytest.mark.parametrize("point", list(reference.KINESIN_SIX))
def test_fluctuation_relation_and_convexity_of_kinesin(point):
    X, H = reference.kinesin_at(*point).values()
    sigma = mc.entropy_production(X.graph)
    s = np.linspace(-3, 3, 21) * -mc.scgf(sigma, -0.5)
    curve = mc.rate_function(sigma, s)
    assert curve[::-1] - curve == close(s, rel=0, abs=1e-9 * curve.max())
    assert (np.diff(curve, 2) >= -1e-9 * curve.max()).all()
    # The entropy production is a combination of the two currents.
    f, dmu = point
    joint = mc.rate_function([X, H], [[2, 3], [-2, -3]])
    assert joint[1] - joint[0] == close(float(3 * dmu - 2 * f), abs=1e-9 * joint.max())
    three = mc.rate_function(
        [sigma, X, H], [[3 * dmu - 2 * f, 2, 3], [3 * dmu - 2 * f + 1e-9, 2, 3]]
    )
    assert three == close([joint[0], inf])


def test_one_way_cycle():
    j = [-1, -5e-324, 0, 1e-300, 1e-12, 7]
    expected = [inf, inf, 5] + [5 - 3 * x + 3 * x * math.log(3 * x / 5) for x in j[3:]]
    assert mc.rate_function(reference.ring(3, 5, 0), j) == close(expected)
    G = mc.MarkovGraph([(0, 1, 3, 0), (1, 2, 2, 7), (2, 0, 4, 0)])
    # It stands still in the pair 1, 2, whose decay rates are the roots of x² - 13 x + 8.
    assert mc.rate_function(mc.current(G, 1, 2), 0) == close((13 - math.sqrt(137)) / 2)


@pytest.mark.parametrize(("a", "b"), [(2, 3), (1e-15, 1e15)])
def test_occupation_of_two_states(a, b):
    G = mc.MarkovGraph([(0, 1, a, b)])
    p = np.array([0, 1e-200, 1e-20, 0.25, 1 - 2.0**-53, 1])
    expected = (np.sqrt(a * (1 - p)) - np.sqrt(b * p)) ** 2
    assert mc.rate_function(mc.occupation(G, 1), p) == close(expected)
    assert list(mc.rate_function(mc.occupation(G, 1), [-5e-324, np.nextafter(1, 2)])) == [inf, inf]
    both = [mc.occupation(G, 0), mc.occupation(G, 1)]
    inner = mc.rate_function(both[1], [0.9, 0.7])
    found = mc.rate_function(both, [[0.1, 0.9], [0.3, 0.7], [0.3, 0.7 + 1e-13], [2, -1]])
    assert found == close([*inner, inf, inf])


def test_cocycles_take_only_the_value_zero():
    G = reference.two_cycles()["A"].graph
    balanced = mc.MarkovGraph([(0, 1, 2, 3), (1, 2, 5, 7), (2, 0, 21, 10)])
    for phi in (
        mc.coboundary(G, {1: 1, 2: sp.sqrt(2), 3: -7, 4: sp.pi}),
        mc.coboundary(G, {1: 0.1, 2: 0.7, 3: 3.3, 4: 1e-3}),
        mc.entropy_production(balanced),
        mc.current(mc.MarkovGraph([(0, 1, 1, 2)]), 0, 1),
        mc.activity(G) * 0,
    ):
        assert list(mc.rate_function(phi, [-1e-300, 0, 1])) == [inf, 0, inf]


def test_faces_of_a_joint_domain():
    G = mc.MarkovGraph([(0, 0, 2, 3)])
    found = mc.rate_function(
        [mc.current(G, 0, 0), mc.activity(G)],
        [[1, 1], [-1, 1], [0, 0], [1, 0.999], [1, 1 + 2.0**-52]],
    )
    assert found == close([4 - math.log(2), 4 - math.log(3), 5, inf, 4 - math.log(2)])
    dot = mc.MarkovGraph([(0, 1, 2, 0, "in"), (1, 0, 6, 0, "out")])
    pair = [mc.current(dot, key="out"), mc.occupation(dot, 1)]
    # No current flows through a state that is never occupied, though one nearly so would do.
    found = mc.rate_function(pair, [[0, 0], [0, 0.25], [0, 1], [1, 1], [1, 0], [1, 2.0**-40]])
    p = 2.0**-40
    assert found == close([2, 3, 6, inf, inf, 4 * p - math.log(12 * p * (1 - p))])


def test_values_of_very_different_size_all_count():
    G = mc.MarkovGraph([(0, 0, 2, 0, "large"), (0, 0, 3, 0, "small"), (0, 0, 7, 0, "free")])
    phi = 1.1 * mc.jump_count(G, key="large") + 1e-30 * mc.jump_count(G, key="small")
    assert mc.rate_function(phi, 0) == close(5)


def reachable(edges, values, j):
    """Whether some occupations, and flows that leave only occupied states, average to ``j``."""
    G = mc.MarkovGraph(edges)
    states = [state for state, share in mc.steady_state(G).items() if share]
    for count in range(1, len(states) + 1):
        for used in itertools.combinations(states, count):
            columns = [[0] * count + [1] + [v.get(("state", s), 0) for v in values] for s in used]
            for position, (a, b, forward, backward, _) in enumerate(edges):
                for u, v, rate, way in [(a, b, forward, 1), (b, a, backward, -1)]:
                    if rate and u in used and v in used:
                        balance = [(s == u) - (s == v) for s in used]
                        columns.append([*balance, 0, *(x.get((position, way), 0) for x in values)])
            bounds = [(1e-4 * (k < count), None) for k in range(len(columns))]
            matrix, target = np.array(columns, float).T, [0] * count + [1, *j]
            if linprog(np.zeros(len(columns)), A_eq=matrix, b_eq=target, bounds=bounds).success:
                return True
    return False


@pytest.mark.parametrize("seed", range(20))
def test_domain_against_linear_programming(seed):
    rng = random.Random(seed)
    edges = random_edges(seed, 3)
    jumps = [(position, way) for position in range(len(edges)) for way in (1, -1)]
    states = [("state", state) for state in mc.MarkovGraph(edges).states]
    values = [
        {
            name: rng.choice([1, 1, 2, -1])
            for name in rng.choice([jumps, states, jumps + states])
            if rng.random() < 0.5
        }
        for _ in range(2)
    ]
    points = list(itertools.product([-1, 0, 0.5, 1], repeat=2))
    found = mc.rate_function([as_observable(mc.MarkovGraph(edges), v) for v in values], points)
    assert list(np.isfinite(found)) == [reachable(edges, values, j) for j in points]


def test_a_sharp_and_curved_ridge():
    # The two halves are almost cut off from each other, so I is the hull of their rate functions.
    tiny = sp.Rational(1, 10**40)
    G = mc.MarkovGraph([(0, 0, 5000, 0), (1, 1, 3, 0), (0, 1, tiny, tiny)])
    points = [(20, 0.5), (1e5, 0.001), (0.01, 0.9)]
    found = mc.rate_function([mc.activity(G), mc.occupation(G, 0)], points)
    rates = [(j, 5000 * p + 3 * (1 - p)) for j, p in points]
    assert found == close([rate - j + j * math.log(j / rate) for j, rate in rates])


def test_the_plateau_of_a_ring_with_a_trap():
    edges = [(i, (i + 1) % 20, *((1e-3, 1e-30) if i == 4 else (1, 1e-30))) for i in range(20)]
    phi = mc.current(mc.MarkovGraph(edges), 0, 1)
    assert mc.rate_function(phi, 0) == close(1e-3)
