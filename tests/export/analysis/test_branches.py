"""Metropolis rates and other kinks, against the same models with numbers for the parameters."""

import pytest
import sympy as sp
from tolerance import close

import sympy_markov_currents as mc

a, b = sp.symbols("a b", positive=True)
F, E = sp.symbols("F E", real=True)


def metropolis(gain):
    return sp.Min(1, sp.exp(gain)), sp.Min(1, sp.exp(-gain))


def velocity(gain, *more):
    edges = [(0, 1, a, b, "bind"), (1, 0, *metropolis(gain), "step"), *more]
    return mc.ScaledCumulant(mc.current(mc.MarkovGraph(edges), key="step"))


@pytest.mark.parametrize("energy", [-2, sp.Rational(1, 3)])
@pytest.mark.parametrize("gain", [E - F, E * (1 + F), E / (2 + F)])
def test_a_series_on_either_branch(gain, energy):
    v, point = velocity(gain), {a: 2, b: 3, E: energy}
    found = mc.series(v, F, 0, 3)
    assert found.getO() == sp.O(F**3)
    step = sp.Rational(1, 10**8)
    error = found.removeO().subs(point).subs(F, step) - v.subs(point).subs(F, step).doit()
    assert abs(error.evalf(30)) < 10 * step**3


def test_signs_of_parameters_choose_the_branch():
    walk = mc.current(mc.MarkovGraph([(0, 0, *metropolis(a / (1 + F)))]), 0, 0)
    assert mc.series(mc.ScaledCumulant(walk), F, 0, 1).removeO() == 1 - sp.exp(-a)


@pytest.mark.parametrize("force", [F, sp.Symbol("F")])
def test_the_stall_force_follows_from_detailed_balance(force):
    roots = mc.solve(velocity(-force), force)
    for forward in (2, 5):
        values = {root.subs({a: forward, b: 3}) for root in roots} - {sp.nan}
        assert list(map(float, values)) == close([float(sp.log(sp.Rational(forward, 3)))])


def test_a_root_on_both_branches_needs_no_condition():
    assert mc.solve(velocity(-F), F) == [sp.log(a / b)]


@pytest.mark.parametrize("rate", [sp.Rational(1, 5), 7])
def test_a_stall_force_with_slip(rate):
    v = velocity(-F / 2, (1, 0, 1, 2, "slip"))
    (root,) = {root.subs({a: rate, b: 3}) for root in mc.solve(v, F)} - {sp.nan}
    assert float(root) == close(float(sp.log(sp.S(rate + 2) / 4) * 2))


@pytest.mark.parametrize(
    ("expr", "roots"),
    [
        (abs(F - E) - a, {E - a, E + a}),
        (sp.Max(F, 2 * F, 1) - 3, {sp.Rational(3, 2)}),
        (sp.sign(F) * F**2 - 4, {2}),
        (sp.Min(1, sp.exp(F)) - 2, set()),
    ],
)
def test_roots_of_other_kinks(expr, roots):
    assert set(mc.solve(expr, F)) == roots


def test_a_root_that_only_some_parameters_allow():
    (root,) = mc.solve(sp.Min(1, sp.exp(F)) - a, F)
    assert [root.subs(a, value) for value in (sp.S.Half, 2)] == [-sp.log(2), sp.nan]


def test_a_range_of_roots_is_no_empty_list():
    with pytest.raises(ValueError, match="vanishes wherever F < 0"):
        mc.solve(sp.Max(F, 0), F)


def test_a_step_that_the_parameters_place():
    value = mc.limit(sp.Heaviside(F + E), F, 0)
    assert [value.subs(E, energy) for energy in (-1, 1)] == [0, 1]
