"""The entropy production's flux form, and the Gallavotti-Cohen symmetry."""

import math
from fractions import Fraction
from itertools import product

import networkx as nx
import oracle
import pytest
import reference
import sympy as sp
from reference import a, b, dmu, f
from sympy import Rational as Q
from thermal_models import thermal_graph, triangle
from tolerance import close

import sympy_markov_currents as mc
from sympy_markov_currents import models


def reversible_edges(seed):
    return [
        (u, v, w, back or Fraction(5, 3), key) for u, v, w, back, key in oracle.random_edges(seed)
    ]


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


@pytest.mark.parametrize("number", [Q, float])
@pytest.mark.parametrize("position", [0, 4])
def test_transient_states_change_no_thermodynamic_quantity(number, position):
    def graphs(push):
        core = [(0, 1, 2 * push, 1), (1, 2, 3, 2), (2, 0, 1, 3), (1, 1, 4, 4 * push**2)]
        feed = [("s", 0, 5, 0), (1, "s", 0, 7), ("t", "s", 1, 2), ("t", 2, 3, 0), ("t", "t", 2, 1)]
        for edges in core, core[:position] + feed + core[position:]:
            yield mc.MarkovGraph([(u, v, number(w), number(back)) for u, v, w, back in edges])

    def driven(G):
        I, J = mc.current(G, 0, 1), mc.current(G, 1, 1)
        W = mc.TiltedGenerator(I, J)
        return [
            mc.cumulant(*[mc.flux_entropy_production(G)] * 2),
            sum(A * mc.steady_currents(G)[chord] for chord, A in mc.affinities(G).items()),
            mc.uncertainty_product(I).doit(),
            mc.efficiency(I, J).doit(),
            *(image + q for q, image in mc.gallavotti_cohen(W).items()),
            *(flux.net for flux in mc.cycle_fluxes(G).values()),
        ]

    plain, fed = (list(map(float, driven(G))) for G in graphs(3))
    assert fed == close(plain)
    plain, fed = graphs(1)
    assert mc.has_detailed_balance(fed) and mc.detailed_balance_conditions(fed) == []
    assert number is Q or mc.uncertainty_product(mc.current(fed, 0, 1)) is sp.nan
    first, second = (mc.onsager_matrix(mc.current(G, 0, 1)).doit()[0] for G in (plain, fed))
    assert float(second) == close(float(first))
