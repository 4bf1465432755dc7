"""Affinities, detailed balance, and the entropy production's forms and symmetry."""

import math
import random
from fractions import Fraction
from itertools import product

import mpmath
import networkx as nx
import oracle
import pytest
import reference
import sympy as sp
from reference import a, b, dmu, f
from sympy import Rational as Q
from tolerance import close

import sympy_markov_currents as mc
from sympy_markov_currents import models

x = sp.Symbol("x", real=True)


def triangle(forward, backward):
    return mc.MarkovGraph(
        [(i, (i + 1) % 3, *rates) for i, rates in enumerate(zip(forward, backward))]
    )


def reversible_edges(seed):
    return [
        (u, v, w, back or Fraction(5, 3), key) for u, v, w, back, key in oracle.random_edges(seed)
    ]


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


@pytest.mark.parametrize("build", [models.kinesin_six_state, models.kinesin_four_state])
def test_kinesin_affinities(build):
    assert list(mc.affinities(build().graph).values()) == [dmu - f, dmu + f]


def test_affinities_follow_the_chords():
    G = reference.kinesin_six()["X"].graph
    found = mc.affinities(mc.SpanningTree(G, chords=[(5, 2), (6, 1)]))
    assert found == {(5, 2): dmu + f, (6, 1): 2 * dmu}


def test_fermi_functions_cancel_however_they_are_written():
    model = models.quantum_dot()
    _, _, level, mu_L, mu_R, T_L, T_R = model.parameters
    (affinity,) = mc.affinities(model.graph).values()
    assert sp.expand(affinity - (level - mu_R) / T_R + (level - mu_L) / T_L) == 0
    fermi = 1 / (1 + sp.exp(x))
    for empty in (1 - fermi, 1 / (1 + sp.exp(-x))):
        G = mc.MarkovGraph([(0, 1, b, b, "bath"), (0, 1, a * fermi, a * empty, "lead")])
        assert mc.affinities(G) == {(0, 1, "lead"): -x}


def test_loops_trees_and_edges_without_rates():
    G = mc.MarkovGraph([(0, 1, 0, 0, "off"), (0, 1, 2, 3, "on"), (1, 1, a, b)])
    assert mc.affinities(G) == {(0, 1, "off"): 0, (1, 1): sp.log(a / b)}
    assert mc.affinities(mc.MarkovGraph([(0, 1, a, b)])) == {}
    with pytest.raises(ValueError, match=r"\(0, 1, 'off'\) of the tree has both rates zero"):
        mc.affinities(mc.SpanningTree(G, chords=[(0, 1, "on"), (1, 1)]))


EPS = 2.0**-52


@pytest.mark.parametrize(
    ("forward", "backward"),
    [
        ([3.0, 1e-9, 7e8], [0.2, 5.0, 11.0]),
        ([0.1, 3.0, 1e9], [0.3, 1e9, 1.0]),
        ([3e50 * (1 + EPS), 1.0, 7.0], [7.0, 3e50, 1.0]),
        ([2.0**900 * (1 + EPS), 1 - EPS, 1.0], [1.0, 1.0, 2.0**900]),  # the affinity is -EPS**2
        ([0.1, 0.7, 1.3], [1.3, 0.1, 0.7]),
        ([0.5, 3, Fraction(1, 3)], [1, 2, 0.25 + EPS]),
    ],
)
def test_float_affinities_survive_cancellation(forward, backward):
    ratio = math.prod(map(Fraction, forward)) / math.prod(map(Fraction, backward))
    with mpmath.workdps(100):
        expected = float(mpmath.log(mpmath.mpf(ratio.numerator) / ratio.denominator))
    (affinity,) = mc.affinities(triangle(forward, backward)).values()
    assert float(affinity) == close(expected, rel=1e-14)


def test_floats_among_symbols_and_irrational_numbers():
    G = triangle([0.1 * sp.exp(x), 3, 1], [0.3, 1, 1])
    assert list(mc.affinities(G).values()) == [x]
    pushed = mc.affinities(models.kinesin_six_state().subs(f=1e-12).graph)
    assert float(pushed[4, 5] - dmu) == close(1e-12, rel=1e-14)
    (affinity,) = mc.affinities(triangle([sp.E, 1, 1], [math.e, 1, 1])).values()
    assert float(affinity) == close(float((1 - sp.log(Q(math.e))).evalf(30)), rel=1e-12)


@pytest.mark.parametrize(
    "call",
    [
        mc.affinities,
        mc.detailed_balance_conditions,
        mc.flux_entropy_production,
        mc.onsager_matrix,
        lambda G: mc.uncertainty_product(mc.current(G, 0, 1)),
        lambda G: mc.efficiency(mc.current(G, 0, 1), mc.current(G, 1, 2)),
        lambda G: mc.gallavotti_cohen(mc.TiltedGenerator(mc.current(G, 0, 1))),
    ],
)
def test_one_way_edges_are_named(call):
    with pytest.raises(mc.MarkovCurrentsError, match=r"edge \(1, 2\) is one-way"):
        call(triangle([1, 2, 3], [1, 0, 1]))


@pytest.mark.parametrize(
    ("G", "answer"),
    [
        (mc.MarkovGraph.generic(nx.star_graph(3)), True),
        (mc.MarkovGraph.generic(nx.cycle_graph(3)), None),
        (triangle([a, b, 6], [b, 2 * a, 3]), True),
        (triangle([a, b, 6], [b, a, 3]), False),
        (triangle([sp.exp(a), 1, 1], [1, 1, 1]), False),
        (triangle([sp.exp(x), 1, 1], [1, 1, 1]), None),
        (triangle([sp.cosh(x) ** 2, 1, 1], [1 + sp.sinh(x) ** 2, 1, 1]), True),
        (triangle([(a + b) ** 2, 1, 1], [a**2 + 2 * a * b + b**2, 1, 1]), True),
        (triangle([sp.Function("k")(x), 1, 1], [a, 1, 1]), None),
        (triangle([1 + Q(1, 10**200), 1, 1], [1, 1, 1]), False),
        (triangle([0.1 * a, 3.0, 1], [0.1 * 3, a, 1]), True),
        (triangle([0.1 * a, 3.0, 1], [0.3000001, a, 1]), False),
        (reference.dot().graph, False),
        (mc.MarkovGraph([(0, 0, 2, 1)]), False),
        (mc.MarkovGraph([(0, 1, 2, 1, "a"), (0, 1, 1, 2, "b")]), False),
        (mc.MarkovGraph([(0, 1, 2, 1), (2, 0, 1, 0), (2, 2, 5, 1)]), True),
        (mc.MarkovGraph([(0, 1, 2, 0)]), True),
    ],
)
def test_detailed_balance_is_sure_only_when_it_can_be(G, answer):
    assert mc.has_detailed_balance(G) is answer


@pytest.mark.parametrize("seed", range(30))
def test_detailed_balance_means_no_steady_current(seed):
    G = mc.MarkovGraph(oracle.random_edges(seed, rate=lambda rng: rng.choice([1, 1, 2])))
    currents = mc.steady_currents(G)
    assert mc.has_detailed_balance(G) is (currents == 0 * currents)


@pytest.mark.parametrize("seed", range(5))
def test_rounding_is_not_taken_for_a_force(seed):
    assert mc.has_detailed_balance(thermal_graph(seed)) is True
    assert mc.has_detailed_balance(thermal_graph(seed), tolerance=0) is False
    assert mc.has_detailed_balance(thermal_graph(seed, 1e-12)) is False
    assert mc.has_detailed_balance(thermal_graph(seed, 1e-7), tolerance=1e-6) is True


def test_solving_the_conditions_stops_every_current():
    G = mc.MarkovGraph.generic([(1, 2), (2, 3), (3, 4), (4, 1), (1, 3)])
    conditions = mc.detailed_balance_conditions(G)
    assert len(conditions) == 2
    (solution,) = sp.solve(conditions, [G.edges[0].forward, G.edges[2].forward], dict=True)
    assert mc.has_detailed_balance(G.subs(solution)) is True
    assert all(sp.cancel(mc.steady_currents(G)[e].subs(solution)) == 0 for e in G.edges)


def test_conditions_that_always_hold_never_hold_or_repeat():
    assert mc.detailed_balance_conditions(triangle([a, b, 1], [b, a, 1])) == []
    assert mc.detailed_balance_conditions(triangle([a, b, 2], [b, a, 1])) == [sp.false]
    G = mc.MarkovGraph([(0, 0, a, b, 1), (0, 0, b, a, 2), (0, 0, 2 * a, 2 * b, 3)])
    assert mc.detailed_balance_conditions(G) == [sp.Eq(a, b)]
    conditions = mc.detailed_balance_conditions(models.two_state_motor().graph)
    assert sp.solve(conditions, [f, dmu]) == {f: 0, dmu: 0}


@pytest.mark.parametrize("seed", range(6))
def test_entropy_cumulants_in_all_three_forms(seed):
    edges = reversible_edges(seed)
    G = mc.MarkovGraph(edges)
    logarithms = {}
    for position, (_, _, forward, backward, _) in enumerate(edges):
        logarithms[position, 1] = Q(sp.log(Q(forward / backward)).evalf(30))
        logarithms[position, -1] = -logarithms[position, 1]
    forces = list(mc.affinities(G).values())
    for order in (1, 2, 3):
        expected = float(oracle.perturbation_cumulant(edges, [logarithms] * order))
        chords = mc.chord_cumulants(G, order)
        contracted = sum(
            math.prod(forces[i] for i in index) * chords[index]
            for index in product(range(len(forces)), repeat=order)
        )
        rewritten = mc.ScaledCumulant(*[mc.entropy_production(G)] * order).rewrite("chords").doit()
        flux_form = mc.cumulant(*[mc.flux_entropy_production(G)] * order)
        for value in (contracted, rewritten, flux_form):
            assert float(value) == close(expected, rel=1e-12, abs=1e-20)


def test_symbolic_flux_form():
    G = mc.MarkovGraph.generic(nx.cycle_graph(3))
    sigma, pi = mc.flux_entropy_production(G), mc.steady_state(G)
    for u, v, forward, backward, _ in G.edges:
        assert sp.cancel(sp.exp(sigma[u, v]) - pi[u] * forward / (pi[v] * backward)) == 0
    assert mc.gauge_equivalent(sigma, mc.entropy_production(G))
    balanced = mc.flux_entropy_production(triangle([a, b, 2], [b, 2 * a, 1]))
    assert balanced == 0 * balanced


@pytest.mark.parametrize("push", [1e-13, 1e-6, 1e30])
def test_float_flux_form_is_accurate_on_each_edge(push):
    G = thermal_graph(1, push)
    exact = mc.MarkovGraph([(u, v, Q(w), Q(back)) for u, v, w, back, _ in G.edges])
    pi, sigma = mc.steady_state(exact), mc.flux_entropy_production(G)
    for u, v, forward, backward, _ in exact.edges:
        expected = sp.log(pi[u] * forward / (pi[v] * backward)).evalf(30, maxn=1000)
        assert float(sigma[u, v]) == close(float(expected), rel=1e-12)


def test_flux_form_of_a_long_float_ring():
    sigma = mc.flux_entropy_production(reference.ring(201, 1 + 2.0**-20, 1.0).graph)
    assert float(sigma[7, 8]) == close(math.log1p(2.0**-20), rel=1e-9)


def test_gallavotti_cohen_symmetry_of_the_characteristic_polynomial():
    G = mc.MarkovGraph.generic([(1, 2), (2, 3), (3, 4), (4, 1), (1, 3)])
    tree = mc.SpanningTree(G, chords=[(1, 2), (4, 3)])
    W = mc.TiltedGenerator(*(mc.current(G, *chord) for chord in tree.chords))
    reflection = mc.gallavotti_cohen(W)
    assert reflection == {q: -A - q for q, A in zip(W.fields, mc.affinities(tree).values())}
    for k in range(4):
        assert sp.expand(W.coefficient(k).subs(reflection) - W.coefficient(k)) == 0
    halfway = {W.fields[0]: reflection[W.fields[0]]}
    assert sp.expand(W.coefficient(0).subs(halfway) - W.coefficient(0)) != 0


def test_gallavotti_cohen_symmetry_of_physical_currents():
    motor = models.two_state_motor()
    W = mc.TiltedGenerator(*motor.observables.values())
    reflection = mc.gallavotti_cohen(W)
    assert list(reflection.values()) == [-f - W.fields[0], -dmu - W.fields[1]]
    determinant = W.as_explicit().det(method="berkowitz")
    assert sp.expand(determinant.subs(reflection) - determinant) == 0

    W = mc.TiltedGenerator(mc.entropy_production(motor.graph))
    assert mc.gallavotti_cohen(W) == {W.fields[0]: -1 - W.fields[0]}
    W = mc.TiltedGenerator(*motor.subs(f=1e-9, Delta_mu=15.0).observables.values())
    centres = [float(image + q) for q, image in mc.gallavotti_cohen(W).items()]
    assert centres == close([-1e-9, -15], rel=1e-12)


def test_gallavotti_cohen_refuses_too_few_currents():
    X = models.kinesin_six_state().observables["X"]
    with pytest.raises(ValueError, match=r"no such symmetry; add the current of \(4, 5\)"):
        mc.gallavotti_cohen(mc.TiltedGenerator(X))
    with pytest.raises(TypeError, match="TiltedGenerator"):
        mc.gallavotti_cohen(X)
