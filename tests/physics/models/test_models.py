import dataclasses
import math
import pickle
from math import comb

import pytest
import reference
import sympy as sp
from sympy import Rational as Q
from tolerance import close

import sympy_markov_currents as mc
from sympy_markov_currents import models

ALL = {
    "ring": lambda: models.ring(3),
    "enzyme": models.michaelis_menten,
    "dot": models.quantum_dot,
    "exclusion ring": lambda: models.exclusion_ring(4, 2),
    "exclusion open": lambda: models.exclusion_open(2),
    "six": models.kinesin_six_state,
    "four": models.kinesin_four_state,
    "motor": models.two_state_motor,
}
TABLES = [
    (build, point, row)
    for build, table in [
        (models.kinesin_six_state, reference.KINESIN_SIX),
        (models.kinesin_four_state, reference.KINESIN_FOUR),
        (models.two_state_motor, reference.TWO_STATE_MOTOR),
    ]
    for point, row in table.items()
]


def same(first, second):
    return sp.cancel(first - second) == 0


@pytest.mark.parametrize("name", ALL)
def test_record_is_complete_immutable_and_picklable(name):
    model = ALL[name]()
    assert set(model.parameters) == model.graph.free_symbols
    assert set(model.units) == {*map(str, model.parameters), *model.observables, "time"}
    for label, phi in model.observables.items():
        assert (phi.graph, phi.name) == (model.graph, label)
    assert {pickle.loads(pickle.dumps(model)), ALL[name]()} == {model}
    with pytest.raises(dataclasses.FrozenInstanceError):
        model.graph = None
    with pytest.raises(TypeError):
        model.observables["new"] = None


@pytest.mark.parametrize("number", [float, Q])
@pytest.mark.parametrize(("build", "point", "row"), TABLES)
def test_motors_match_their_tables(build, point, row, number):
    model = build().subs(f=number(point[0]), Delta_mu=number(point[1]))
    for column, expected in zip(reference.COLUMNS, row):
        value = mc.ScaledCumulant(*(model.observables[name] for name in column)).evalf()
        assert float(value) == close(expected, rel=1e-11)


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


@pytest.mark.parametrize(("sites", "n"), [(2, 1), (4, 2), (5, 2), (5, 4), (6, 3)])
def test_exclusion_ring(sites, n):
    model = models.exclusion_ring(sites, n)
    p, q = model.parameters
    pairs = Q(n * (sites - n), sites - 1)
    assert len(model.graph.states) == comb(sites, n)
    assert same(mc.cumulant(model.observables["X"]), (p - q) * pairs)
    assert same(mc.cumulant(model.observables["I"]), (p - q) * pairs / sites)
    # The known diffusion constants of the symmetric and the totally asymmetric process.
    assert mc.cumulants(model.subs(p=1, q=1).observables["X"], 2)[1] == 2 * pairs
    spread = pairs * Q(sites, 2 * sites - 1) * comb(2 * sites, 2 * n) / comb(sites, n) ** 2
    assert mc.cumulants(model.subs(p=1, q=0).observables["X"], 2)[1] == spread


@pytest.mark.parametrize("sites", [1, 2, 3, 4])
def test_open_totally_asymmetric_exclusion(sites):
    alpha, beta = Q(1, 3), Q(3, 4)

    def partition(n):
        """The normalisation of the matrix product state."""
        return sum(
            Q(k * comb(2 * n - k, n), 2 * n - k)
            * (beta ** -(k + 1) - alpha ** -(k + 1))
            / (1 / beta - 1 / alpha)
            for k in range(1, n + 1)
        ) + int(n == 0)

    model = models.exclusion_open(sites).subs(p=1, q=0, alpha=alpha, beta=beta, gamma=0, delta=0)
    assert mc.cumulant(model.observables["I"]) == partition(sites - 1) / partition(sites)


@pytest.mark.parametrize("sites", [1, 2, 4])
def test_open_symmetric_exclusion(sites):
    model = models.exclusion_open(sites).subs(p=1, q=1, alpha=2, gamma=1, beta=4, delta=1)
    left, right = Q(2, 3), Q(1, 5)
    flow = (left - right) / (sites - 1 + Q(1, 3) + Q(1, 5))
    assert mc.cumulant(model.observables["I"]) == flow
    profile = [left - flow * (site + Q(1, 3)) for site in range(sites)]
    assert mc.cumulant(model.observables["N"]) == sum(profile)


def test_subs_is_simultaneous_and_tracks_the_parameters():
    model = models.ring(3)
    a, b = model.parameters
    k, force = sp.symbols("k A", positive=True)
    assert same(mc.cumulant(model.subs({a: b, "b": a}).observables["X"]), b - a)
    assert model.subs(a=k * sp.exp(force), b=k).parameters == (force, k)
    assert model.subs({sp.Symbol("a"): 1}).parameters == (b,)
    assert model.subs() == model


@pytest.mark.parametrize("load", [1e-12, 1e-45])
def test_floats_do_not_act_as_a_force_near_equilibrium(load):
    kinesin = models.kinesin_six_state()
    expected = mc.cumulant(kinesin.observables["X"]).subs({reference.f: Q(load), reference.dmu: 0})
    for model in kinesin.subs(f=load, Delta_mu=0.0), kinesin.subs(f=load).subs(Delta_mu=0):
        value = mc.cumulant(model.observables["X"])
        assert value.is_Float
        assert abs(value / expected.evalf(30, maxn=300) - 1) < 1e-9


def test_floats_inside_expressions_keep_their_digits():
    x = sp.Symbol("x", real=True)
    shifted = models.kinesin_six_state().subs(f=0, Delta_mu=1e-12 + x).subs(x=0)
    assert list(map(float, mc.affinities(shifted.graph).values())) == [1e-12, 1e-12]


def test_float_zeros_give_a_float_model():
    X = models.kinesin_four_state().subs(f=0.0, Delta_mu=0.0).observables["X"]
    assert mc.cumulant(X, X).is_Float


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: models.ring(0), ValueError, "sites is 0"),
        (lambda: models.ring(2.0), TypeError, "whole number"),
        (lambda: models.ring(10**12), mc.TooLargeError, "max_terms"),
        (lambda: models.exclusion_ring(3, 3), ValueError, "at most 2"),
        (lambda: models.exclusion_ring(19, 9), mc.TooLargeError, "states times"),
        (lambda: models.exclusion_ring(10**12, 10**11), mc.TooLargeError, "states times"),
        (lambda: models.exclusion_open(16), mc.TooLargeError, "states times"),
        (lambda: models.exclusion_open(10**12), mc.TooLargeError, "states times"),
        (lambda: models.ring(3).subs(c=1), ValueError, "no parameter 'c'; choose from a, b"),
        (lambda: models.ring(3).subs({"a": 1}, a=2), ValueError, "a is given twice"),
        (lambda: models.ring(3).subs(a="1 + 1"), TypeError, "never parsed"),
        (lambda: models.ring(3).subs([1, 2]), TypeError, "give a dict"),
        (lambda: models.quantum_dot().subs(T_L=-1), ValueError, "T_L is -1"),
        (lambda: models.quantum_dot().subs(T_L=0), ValueError, "T_L = 0"),
        (lambda: models.quantum_dot().subs(T_L=0.0), ValueError, "T_L = 0"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message) as caught:
        call()
    assert isinstance(caught.value, mc.MarkovCurrentsError)


def test_a_cold_dot_survives_plain_doubles():
    dot = models.quantum_dot().subs(epsilon=0, mu_L=1, mu_R=-1, Gamma_L=1, Gamma_R=2)
    current = mc.closed_form(mc.ScaledCumulant(dot.observables["I"])).lambdify(checked=False)
    assert current(1e-3, 1e-3) == close(2 / 3)
