"""The record of a model, and substitution in it."""

import dataclasses
import pickle

import pytest
import reference
import sympy as sp
from same_fraction import same
from sympy import Rational as Q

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
