"""Infinitely fast edges, against published limits and against edges that are merely very fast."""

import math
import random
from fractions import Fraction

import oracle
import pytest
import sympy as sp
from same_fraction import same
from sympy import Rational as Q
from tolerance import close

import sympy_markov_currents as mc
from sympy_markov_currents import models

a, b, c, k, eps = sp.symbols("a b c k epsilon", positive=True)
HUGE = 10**40


def test_the_antiporter_becomes_two_states():
    H_o, H_i, N_o, N_i, K_H, K_N, leak = sp.symbols("H_o H_i N_o N_i K_H K_N l", positive=True)
    fast = [
        ("o", "oH", H_o / eps, K_H / eps),
        ("iH", "i", K_H / eps, H_i / eps),
        ("i", "iN", N_i / eps, K_N / eps),
        ("oN", "o", K_N / eps, N_o / eps),
    ]
    slow = [("oH", "iH", k, k), ("iN", "oN", k, k), ("o", "i", leak, leak)]
    G = mc.MarkovGraph(fast + slow, ["o", "i", "oH", "iH", "oN", "iN"])
    names = [edge[:2] for edge in fast]
    z_o, z_i = 1 + H_o / K_H + N_o / K_N, 1 + H_i / K_H + N_i / K_N
    assert mc.rapid_equilibrium(G, names) == mc.MarkovGraph(
        [
            ("o", "i", k * H_o / (K_H * z_o), k * H_i / (K_H * z_i), ("oH", "iH")),
            ("i", "o", k * N_i / (K_N * z_i), k * N_o / (K_N * z_o), ("iN", "oN")),
            ("o", "i", leak / z_o, leak / z_i, ("o", "i")),
        ]
    )
    point = dict(zip([H_o, H_i, N_o, N_i, K_H, K_N, leak, k], [2, 3, 5, 7, 11, 13, 17, 19]))
    for edge in ("iN", "oN"), ("o", "oH"):
        J = mc.current(G, *edge).subs(point)
        limits = mc.cumulants(mc.rapid_equilibrium(J, names), 3)
        nearby = mc.cumulants(J.subs(eps, Q(1, HUGE)), 3)
        assert [float(x) for x in limits] == close([float(x) for x in nearby], rel=1e-14)


def random_case(seed):
    """A multigraph whose fast edges are balanced or one-way, and an observable that they allow."""
    rng = random.Random(seed)
    edges = [list(edge) for edge in oracle.random_edges(seed, most_states=7)]
    states = sorted({state for edge in edges for state in edge[:2]})
    weight, height = ({state: rng.randint(1, 9) for state in states} for _ in range(2))
    values = oracle.random_values(seed, edges, antisymmetric=seed % 2)
    fast = [n for n in range(len(edges)) if rng.random() < 0.5]
    for n in fast:
        u, v, forward, backward, _ = edges[n]
        edges[n][3] = forward * Fraction(weight[u], weight[v]) if backward else 0
        values[n, 1], values[n, -1] = height[v] - height[u], height[u] - height[v]
    return edges, fast, values


def test_random_models_agree_with_very_fast_edges():
    answered = 0
    for seed in range(80):
        edges, fast, values = random_case(seed)
        phi = oracle.as_observable(mc.MarkovGraph(edges), values)
        names = [phi.graph.edges[n] for n in fast]
        try:
            reduced = mc.rapid_equilibrium(phi, names)
        except ValueError as error:
            assert "is one-way" in str(error) or "no longer join" in str(error)
            continue
        assert reduced.graph == mc.rapid_equilibrium(phi.graph, names[::-1])
        for n in fast:
            edges[n][2:4] = [HUGE * rate for rate in edges[n][2:4]]
        for order, limit in enumerate(mc.cumulants(reduced, 3), start=1):
            assert abs(limit - oracle.perturbation_cumulant(edges, [values] * order)) < 1e-25
        answered += 1
    assert answered > 50


def test_a_drained_state_splits_the_jumps_into_it():
    drains = [("x", "A", a / eps, 0), ("x", "y", b / eps, c / eps), ("y", "B", k / eps, 0)]
    G = mc.MarkovGraph([("A", "x", 3, 5, "s"), ("B", "y", 2, 0, "s"), ("B", "A", 1, 1), *drains])
    fast = [(*edge[:2], None) for edge in drains]
    reduced = mc.rapid_equilibrium(G, fast)
    assert reduced.states == ("A", "B") and eps not in reduced.free_symbols
    assert same(reduced.generator()[0, 1], 1 + 3 * b * k / (a * c + a * k + b * k))
    point = {a: 2, b: 3, c: 5, k: 7}
    for phi in (
        mc.jump_count(G, "x", "A", None),
        mc.current(G, "y", "B", None) + mc.occupation(G, "B"),
    ):
        limits = mc.cumulants(mc.rapid_equilibrium(phi, fast).subs(point), 3)
        nearby = mc.cumulants(phi.subs(point | {eps: Q(1, HUGE)}), 3)
        assert [float(x) for x in limits] == close([float(x) for x in nearby], rel=1e-14)


def test_both_limits_of_an_enzyme():
    enzyme = models.michaelis_menten()
    k_on, k_off, k_cat, s = enzyme.parameters
    P, bound = enzyme.observables.values()
    binding, catalysis = ([edge] for edge in enzyme.graph.edges)
    product, occupied = (mc.rapid_equilibrium(phi, binding) for phi in (P, bound))
    assert mc.cumulants(product, 2) == [k_cat * k_on * s / (k_off + k_on * s)] * 2
    assert product.name == "P" and mc.cumulant(product, occupied) == 0
    assert mc.cumulants(mc.rapid_equilibrium(P, catalysis), 2) == [k_on * s] * 2
    assert mc.cumulant(mc.rapid_equilibrium(bound, catalysis)) == 0
    assert mc.rapid_equilibrium(P, []) == P


def test_a_fast_lead_leaves_its_fermi_function():
    x = sp.Symbol("x", real=True)
    f = 1 / (1 + sp.exp(x))
    G = mc.MarkovGraph([(0, 1, k * f, k * (1 - f), "L"), (1, 0, a, b, "R")])
    (edge,) = mc.rapid_equilibrium(G, [(0, 1, "L")]).edges
    assert edge.forward == a * f and sp.simplify(edge.backward - b * (1 - f)) == 0


def test_a_key_is_kept_on_all_its_edges_or_on_none():
    G = mc.MarkovGraph(
        [
            (0, 1, 1, 1),
            (0, 2, 1, 2, "ATP"),
            (1, 2, 3, 4, "ATP"),
            (2, 3, 5, 6, "ATP"),
            (3, 0, 1, 1, "x"),
        ]
    )
    keys = [edge.key for edge in mc.rapid_equilibrium(G, [(0, 1)]).edges]
    assert keys == [(0, 2, "ATP"), (1, 2, "ATP"), (2, 3, "ATP"), "x"]


def test_floats_keep_a_tiny_force_and_gain_none():
    def ring(push, number=float):
        rates = [(0.1 * (1 + push), 0.3), (0.7, 1.1), (0.3 * 1.1, 0.1 * 0.7)]
        return mc.MarkovGraph([(i, (i + 1) % 3, *map(number, w)) for i, w in enumerate(rates)])

    mean, exact = (
        mc.cumulant(mc.rapid_equilibrium(mc.current(ring(1e-12, number), 0, 1), [(0, 1)]))
        for number in (float, Q)
    )
    assert mean.is_Float and float(mean) == close(float(exact), rel=1e-12)
    assert mc.has_detailed_balance(mc.rapid_equilibrium(ring(0), [(0, 1)])) is True


@pytest.mark.parametrize("scale", [1.0, Q(1), k])
def test_entropy_production_passes_a_balanced_fast_cycle(scale):
    w = [math.exp(x) for x in (0.3, 1.7, -2.2)] if isinstance(scale, float) else [2, 3, 7]
    fast = [(i, (i + 1) % 3, scale / w[i], scale / w[(i + 1) % 3]) for i in range(3)]
    G = mc.MarkovGraph([*fast, (0, 3, 5, 1), (3, 2, 4, 3)])
    sigma = mc.rapid_equilibrium(mc.entropy_production(G), [edge[:2] for edge in fast])
    expected = mc.cumulant(mc.entropy_production(sigma.graph))
    assert float(mc.cumulant(sigma)) == close(float(expected), rel=1e-12)


TRIANGLE = [(0, 1), (1, 2), (2, 0)]
RESTING = mc.MarkovGraph([(*edge, 1, 1) for edge in TRIANGLE])
SPLIT = mc.MarkovGraph(
    [(0, 1, 1, 0, "s"), (1, 0, 1, 0), (1, 2, 1, 1), (2, 3, 1, 0), (3, 2, 1, 0, "s")]
)


@pytest.mark.parametrize(
    ("given", "fast", "message"),
    [
        (mc.MarkovGraph.generic(TRIANGLE), TRIANGLE, "no equilibrium.*has the affinity log"),
        (mc.MarkovGraph([(*edge, 1, 0) for edge in TRIANGLE]), TRIANGLE, "is one-way"),
        (mc.MarkovGraph([(0, 0, 2, 1)]), [(0, 0)], "no equilibrium"),
        (mc.current(RESTING, 0, 1), TRIANGLE, "circulation"),
        (1e-30 * mc.current(RESTING, 0, 1), TRIANGLE, "circulation"),
        (mc.activity(RESTING), [(0, 1)], r"at \(0, 1\).*back and forth"),
        (SPLIT, [(1, 0, None), (2, 3, None)], "no longer join"),
        (RESTING, [(0, 5)], "no state 5"),
        (RESTING, (0, 1), "does not name an edge"),
        (RESTING, "01", "give a list"),
        (models.ring(3), [], r"pass its \.graph"),
    ],
)
def test_what_has_no_such_limit(given, fast, message):
    with pytest.raises(mc.MarkovCurrentsError, match=message):
        mc.rapid_equilibrium(given, fast)
