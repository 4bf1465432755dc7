"""Cycle affinities, exact and in floats."""

import math
from fractions import Fraction

import mpmath
import pytest
import reference
import sympy as sp
from reference import a, b, dmu, f
from sympy import Rational as Q
from thermal_models import triangle, x
from tolerance import close

import sympy_markov_currents as mc
from sympy_markov_currents import models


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


def test_the_cycles_of_recurrent_states_avoid_transient_ones():
    G = mc.MarkovGraph([("s", 0, 2, 0), ("s", 1, 1, 0), (0, 1, 2, 1), (1, 2, 2, 1), (2, 0, 2, 1)])
    assert mc.affinities(G) == {("s", 1): 0, (2, 0): sp.log(8)}
    with pytest.raises(
        ValueError, match=r"through \(0, 1\) has a one-way edge.*make that edge a chord"
    ):
        mc.affinities(mc.SpanningTree(G, [(0, 1), (2, 0)]))
