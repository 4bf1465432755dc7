"""Diffusion constant, Fano factor, uncertainty product and efficiency."""

import math
from fractions import Fraction

import oracle
import pytest
import reference
import sympy as sp
from kinesin_oracle import KINESIN, POINTS, H, X, agree, kinesin_cumulant
from reference import L, R, a, b, dmu, f
from same_fraction import same
from sympy import Rational as Q

import sympy_markov_currents as mc
from sympy_markov_currents import models


def test_known_formulas():
    I = reference.dot()
    assert same(mc.fano_factor(I).doit(), (L**2 + R**2) / (L + R) ** 2)
    assert same(mc.response(I, L).doit(), R**2 / (L + R) ** 2)
    assert same(mc.response(mc.fano_factor(I), L).doit(), 2 * R * (L - R) / (L + R) ** 3)
    walker = models.ring(4).observables["X"]
    assert same(mc.diffusion_constant(walker).doit(), (a + b) / 2)
    product = mc.uncertainty_product(walker).doit()
    assert sp.simplify(product - (a + b) / (a - b) * sp.log(a / b)) == 0
    assert sp.limit(product, a, b) == 2


@pytest.mark.parametrize("seed", range(12))
def test_uncertainty_relation(seed):
    edges = [(*e[:3], e[3] or Fraction(7, 5), e[4]) for e in oracle.random_edges(seed)]
    edges.append((0, 0, 2, 1, "driven"))
    values = oracle.random_values(seed, edges) | {(len(edges) - 1, way): way for way in (1, -1)}
    dissipation = sum(
        oracle.perturbation_cumulant(edges, [{(i, 1): 1, (i, -1): -1}]) * math.log(e[2] / e[3])
        for i, e in enumerate(edges)
    )
    mean, noise = (oracle.perturbation_cumulant(edges, [values] * n) for n in (1, 2))
    product = mc.uncertainty_product(oracle.as_observable(mc.MarkovGraph(edges), values))
    assert agree(product.doit(), noise * dissipation / mean**2)
    assert product.evalf() >= 2


@pytest.mark.parametrize("point", POINTS)
def test_figures_of_merit_keep_their_accuracy(point):
    mean, fuel, noise = (kinesin_cumulant(names, *point) for names in ("X", "H", "XX"))
    load, drive = map(Q, point)
    rule = dict(zip((f, dmu), point))
    numeric = KINESIN.subs(rule).observables
    for build, expected in [
        (mc.diffusion_constant, noise / 2),
        (mc.fano_factor, noise / mean),
        (mc.uncertainty_product, noise * (drive * fuel - load * mean) / mean**2),
    ]:
        assert agree(build(X).subs(rule).doit(), expected)
        assert agree(build(X).xreplace(rule).evalf(), expected)
        assert agree(build(numeric["X"]).doit(), expected)
    if load and drive:
        assert agree(mc.efficiency(X, H).subs(rule).doit(), load * mean / (drive * fuel))
        assert agree(mc.efficiency(*numeric.values()).doit(), load * mean / (drive * fuel))


@pytest.mark.filterwarnings("ignore:.*stands in a denominator")
def test_uncertainty_product_is_not_zero_at_equilibrium():
    assert mc.uncertainty_product(X).subs({f: 0, dmu: 0}).doit() is sp.nan
    assert mc.uncertainty_product(reference.ring(3, 1, 1)).doit() is sp.nan


def test_rounding_at_equilibrium_gives_no_figure_of_merit():
    resting = KINESIN.subs(f=0.0, Delta_mu=0.0).observables
    assert mc.uncertainty_product(resting["X"]) is sp.nan
    with pytest.raises(ValueError, match="drives nothing"):
        mc.efficiency(*resting.values())
    assert mc.efficiency(*KINESIN.subs(f=0.0, Delta_mu=20.0).observables.values()) == 0
    assert mc.efficiency(*KINESIN.subs(f=1.5).observables.values()).subs(dmu, 0).has(sp.zoo)


def test_efficiency_reads_the_forces_with_their_signs():
    motor = models.two_state_motor()
    point = {f: -2, dmu: 15}
    mean, fuel = reference.TWO_STATE_MOTOR[-2, 15][:2]
    moved, used = motor.observables.values()
    for eta in [
        mc.efficiency(moved, used),
        mc.efficiency(-3 * f * moved, dmu * used),
        mc.efficiency(moved, used, forces=(f, dmu)),
    ]:
        assert agree(eta.subs(point).evalf(), 2 * mean / (15 * fuel))


def test_efficiency_with_a_redundant_cycle_of_rounded_rates():
    motor = models.two_state_motor().subs(f=-2, Delta_mu=15)
    G = mc.MarkovGraph([(u, v, float(w), float(back), k) for u, v, w, back, k in motor.graph.edges])
    moved, used = (
        mc.JumpObservable(G, {e: 0.1 * phi[e] for e in G.edges})
        for phi in motor.observables.values()
    )
    mean, fuel = reference.TWO_STATE_MOTOR[-2, 15][:2]
    assert agree(mc.efficiency(moved, used).doit(), 2 * mean / (15 * fuel))
    with pytest.raises(ValueError, match="account for"):
        mc.efficiency(moved, 3.7 * moved)
