"""Derivatives of closed forms, and their values at a point."""

import math

import pytest
import sympy as sp
from formulas import evaluate, same
from reference import L, a, b, f
from sympy import Rational as Q
from tolerance import close

import sympy_markov_currents as mc
from sympy_markov_currents import ScaledCumulant as C

METHODS = ["coefficients", "elimination"]


def triangle():
    """A current whose rates depend on f and a in several ways."""
    G = mc.MarkovGraph([(1, 2, a * sp.exp(f), b), (2, 3, a, 1 / (1 + f**2)), (3, 1, 2, a + b)])
    return mc.JumpObservable(G, {(1, 2): 1 + f, (2, 3): b})


@pytest.mark.parametrize("variables", [(f,), (a, a), (f, a), (b, f, f), (L,)], ids=str)
def test_derivatives_agree_with_finite_differences(variables):
    X = triangle()
    expr, step = a * C(X, X) / C(X), Q(1, 10**20)
    point = {f: Q(1, 3), a: Q(3, 2), b: Q(5), L: Q(1)}
    explicit = expr.doit()

    def difference(variables, at):
        if not variables:
            return explicit.xreplace({symbol: sp.Float(x, 120) for symbol, x in at.items()})
        first, *rest = variables
        above, below = (difference(rest, at | {first: at[first] + h}) for h in (step, -step))
        return (above - below) / (2 * step)

    expected = difference(variables, point)
    for method in METHODS:
        form = mc.closed_form(sp.Derivative(expr, *variables), method=method)
        (value,) = evaluate(form, {symbol: sp.Float(x, 60) for symbol, x in point.items()})
        assert abs(value - expected) < 1e-30


@pytest.mark.parametrize("method", METHODS)
def test_derivatives_at_a_point(method):
    mean = C(triangle())
    exprs = [
        sp.Subs(mean.diff(f), f, 0),
        sp.Abs(sp.Subs(sp.Derivative(mean, f, a), (f, a), (0, b + 1))) + mean,
        sp.Derivative(sp.Subs(mean.diff(f), f, a - 2), a),
        sp.Subs(mean, a, a + 1),
        sp.Subs(mean, b, mean**2),
    ]
    e, point = mean.doit(), {f: 0, a: 2, b: 3}
    expected = [
        e.diff(f).subs(f, 0),
        abs(e.diff(f, a).subs({f: 0, a: b + 1})) + e,
        e.diff(f).subs(f, a - 2).diff(a),
        e.subs(a, a + 1),
        e.subs(b, e**2),
    ]
    form = mc.closed_form(exprs, method=method)
    assert form.as_expr(point) == [each.subs(point) for each in expected]
    assert f not in mc.closed_form(exprs[0], method=method).free_symbols


def test_a_point_where_the_formula_fails_is_refused():
    mean = C(mc.occupation(mc.MarkovGraph([(0, 1, f, 2 * f)]), 1))
    with pytest.raises(ValueError, match="no finite value"):
        mc.closed_form(sp.Subs(C(mc.activity(mc.MarkovGraph([(0, 1, 1 / f, 1)]))), f, 0))
    with pytest.raises(ValueError, match="divides by zero"):
        mc.closed_form(sp.Subs(mean, f, 0))


def test_functions_and_indexed_symbols_as_parameters():
    t, k, rate = sp.Symbol("t"), sp.IndexedBase("k"), sp.Function("g")
    mean = C(mc.occupation(mc.MarkovGraph([(0, 1, rate(t), k[1])]), 1))
    exprs = [mean.diff(t), mean.diff(k[1]), sp.Derivative(mean, rate(t))]
    explicit = rate(t) / (rate(t) + k[1])
    expected = [explicit.diff(variable) for variable in (t, k[1], rate(t))]
    assert all(map(same, mc.closed_form(exprs).as_expr(), expected))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "kinked", [sp.Min(1, sp.exp(-f)), sp.exp(-sp.Max(f, 0)), sp.exp(-(f + abs(f)) / 2)], ids=str
)
def test_higher_derivatives_of_a_metropolis_rate(kinked, method):
    def share(rate):
        return C(mc.occupation(mc.MarkovGraph([(0, 1, rate, 2 * sp.exp(f / 3))]), 1))

    form = mc.closed_form([share(kinked).diff(f, n) for n in (2, 3)], method=method)
    scope = {}
    exec(form.code("python"), scope)
    for point, smooth in [(Q(1, 2), sp.exp(-f)), (Q(-3, 4), 1)]:
        expected = [float(share(smooth).doit().diff(f, n).subs(f, point)) for n in (2, 3)]
        at_point = mc.closed_form(sp.Subs(share(kinked).diff(f, 2), f, point), method=method)
        assert float(at_point.as_expr()) == close(expected[0])
        assert list(map(float, form.as_expr({f: point}))) == close(expected)
        for function in [form.lambdify(), form.lambdify(checked=False), scope["closed_form"]]:
            assert list(function(float(point))) == close(expected)
    with pytest.warns(mc.AccuracyWarning, match="undefined"):
        assert all(map(math.isnan, form.lambdify()(0)))
    with pytest.raises(ValueError, match="kink"):
        form.as_expr({f: 0})
    with pytest.raises(ValueError, match="no finite value"):
        mc.closed_form(sp.Subs(share(kinked).diff(f, 2), f, 0))


def test_abs_needs_a_real_symbol():
    x = sp.Symbol("x")
    with pytest.raises(ValueError, match="real=True"):
        mc.closed_form(sp.Derivative(C(mc.activity(mc.MarkovGraph([(0, 1, abs(x), 1)]))), x))
