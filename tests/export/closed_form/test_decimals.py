"""A float means its decimals in a model with symbols, and its binary value anywhere else."""

import math

import oracle
import pytest
import sympy as sp
from sympy import Rational as Q
from tolerance import close

import sympy_markov_currents as mc
from sympy_markov_currents import ScaledCumulant as C

f, a = sp.Symbol("f", real=True), sp.Symbol("a", positive=True)
METHODS = ["coefficients", "elimination"]


def balanced(first):
    """With 0.1 first, the decimals are in equilibrium, and the doubles are not."""
    return mc.current(mc.MarkovGraph([(0, 1, first, 0.3, "L"), (1, 0, 3.0, 1.0, "R")]), key="R")


@pytest.mark.parametrize("method", METHODS)
def test_every_route_reads_decimals(method):
    form, expected = (
        mc.closed_form(C(balanced(0.1 * sp.exp(f))), method=method),
        0.3 * math.expm1(1e-12) / 4.4,
    )
    assert form.lambdify([f])([0, 1e-12] * 20).tolist() == close([0, expected] * 20)
    assert float(form.as_expr({f: 1e-12})) == close(expected)
    assert form.as_expr({f: 0}).is_zero
    written = form.as_expr()
    assert written.has(sp.Float) and sp.expand(written.subs(f, 0)).is_zero


@pytest.mark.parametrize("method", METHODS)
def test_derivatives_and_points_do_not_round(method):
    mean = C(balanced(0.1 * sp.exp(3 * f)))
    form = mc.closed_form(4.4 * mean.diff(f) - 0.9, method=method)
    assert form.lambdify([f])(0) == 0
    on_point = mc.closed_form(sp.Subs(C(balanced(0.1 * a - 0.2)), a, 3), method=method)
    assert on_point.lambdify()() == 0


def test_a_value_keeps_its_binary_digits():
    mean, excess = C(balanced(a)), float(3 * (Q(0.1) - Q(1, 10))) / 4.4
    form = mc.closed_form(mean)
    assert form.lambdify([a])(0.1) == close(excess)
    assert float(form.as_expr({a: 0.1})) == close(excess)
    assert float(mc.closed_form(sp.Subs(mean, a, 0.1)).as_expr()) == close(excess)
    assert form.as_expr({a: Q(1, 10)}).is_zero


def test_a_model_without_symbols_is_binary_as_for_cumulant():
    I = balanced(0.1)
    expected = float(3 * Q(0.1) - Q(0.3)) / 4.4
    assert float(mc.closed_form(C(I)).as_expr()) == close(expected)
    assert float(mc.cumulant(I)) == close(expected)


def test_circulations_are_not_rounded():
    G = mc.MarkovGraph([(1, 2, 0.1, 0.3), (2, 3, 0.7, 0.2), (3, 1, a, 1e-30)])
    edges = [(1, 2, Q("0.1"), Q("0.3")), (2, 3, Q("0.7"), Q("0.2")), (3, 1, 1, Q("1e-30"))]
    current = oracle.perturbation_cumulant(edges, [{(0, 1): 1, (0, -1): -1}])
    phi = mc.JumpObservable(G, {(1, 2): 0.1, (2, 3): 1e-25, (3, 1): -0.1})
    value = mc.closed_form(C(phi)).as_expr({a: 1})
    assert value.is_Float and float(value) == close(float(current) * 1e-25)
    assert (
        mc.closed_form(C(mc.JumpObservable(G, {(1, 2): 0.1, (2, 3): 0.2, (3, 1): -0.3}))).results
        == 0
    )


def test_some_values_leave_short_floats():
    share = C(mc.occupation(mc.MarkovGraph([(0, 1, a, sp.exp(f))]), 1))
    assert mc.closed_form(share).as_expr({a: 0.1}) == 0.1 / (sp.exp(f) + 0.1)
