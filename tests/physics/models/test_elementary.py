"""The ring, the enzyme and the dot, against known formulas."""

import math

import pytest
from same_fraction import same
from tolerance import close

import sympy_markov_currents as mc
from sympy_markov_currents import models


@pytest.mark.parametrize("sites", [1, 2, 5])
def test_ring(sites):
    model = models.ring(sites)
    a, b = model.parameters
    for n in range(1, 5):
        assert same(mc.cumulant(*[model.observables["X"]] * n), a + (-1) ** n * b)
        assert same(mc.cumulant(*[model.observables["I"]] * n), (a + (-1) ** n * b) / sites**n)


def test_michaelis_menten():
    model = models.michaelis_menten()
    k_on, k_off, k_cat, s = model.parameters
    mean, noise = mc.cumulants(model.observables["P"], 2)
    assert same(mean, k_cat * s / (s + (k_off + k_cat) / k_on))
    assert same(noise / mean, 1 - 2 * k_on * s * k_cat / (k_on * s + k_off + k_cat) ** 2)


def test_quantum_dot_follows_the_fermi_functions():
    values = {"Gamma_L": 2, "Gamma_R": 3, "epsilon": 1, "mu_L": 0.5, "mu_R": -1, "T_L": 2, "T_R": 4}
    observables = models.quantum_dot().subs(values).observables
    left, right = 1 / (1 + math.exp(0.5 / 2)), 1 / (1 + math.exp(2 / 4))
    flow = 6 / 5 * (left - right)
    expected = {"I": flow, "Q_L": 0.5 * flow, "Q_R": -2 * flow, "n": (2 * left + 3 * right) / 5}
    means = {name: float(mc.ScaledCumulant(phi).evalf()) for name, phi in observables.items()}
    assert means == close(expected, rel=1e-12)


def test_quantum_dot_at_large_bias():
    model = models.quantum_dot().subs(Gamma_L=2, Gamma_R=3, epsilon=0, T_L=1, T_R=1)
    mean, noise = mc.cumulants(model.subs(mu_L=60.0, mu_R=-60.0).observables["I"], 2)
    assert [float(mean), float(noise / mean)] == close([6 / 5, 13 / 25], rel=1e-12)


def test_a_cold_dot_survives_plain_doubles():
    dot = models.quantum_dot().subs(epsilon=0, mu_L=1, mu_R=-1, Gamma_L=1, Gamma_R=2)
    current = mc.closed_form(mc.ScaledCumulant(dot.observables["I"])).lambdify(checked=False)
    assert current(1e-3, 1e-3) == close(2 / 3)
