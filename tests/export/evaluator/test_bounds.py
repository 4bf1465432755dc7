"""The error bounds hold: what they let pass is right, and they let most points pass."""

import math
from fractions import Fraction

import formulas
import numpy as np
import pytest
import reference
import sympy as sp
from formulas import exact, x, y
from numpy.testing import assert_allclose

import sympy_markov_currents as mc
from sympy_markov_currents.export.evaluator import compile_evaluator, tiers
from sympy_markov_currents.export.evaluator.arrays import ArrayProgram
from sympy_markov_currents.export.evaluator.bounds import with_error_check
from sympy_markov_currents.export.evaluator.elementary_steps import translate
from sympy_markov_currents.export.evaluator.magnitudes import with_coarse_check


def bounded(program, tier):
    if tier == "coarse":
        return ArrayProgram(with_coarse_check(program), np.float64, watch_flags=True)
    return ArrayProgram(with_error_check(program, tier), tier)


def test_few_kinesin_points_are_doubtful():
    X = reference.kinesin_six()["X"]
    form = mc.closed_form([mc.ScaledCumulant(X), mc.ScaledCumulant(X, X)])
    program = translate(form.definitions, form.results, [reference.f, reference.dmu])
    points = np.random.default_rng(0).uniform(-30, 30, (20_000, 2))
    assert np.count_nonzero(bounded(program, "coarse")(points)[:, -1]) < 200
    assert np.count_nonzero(bounded(program, np.float64)(points)[:, -1]) < 20


@pytest.mark.parametrize(
    "function",
    [
        *(sp.exp, sp.log, sp.sqrt, sp.sin, sp.cos, sp.tan, sp.asin, sp.acos, sp.atan, sp.Abs),
        *(sp.sinh, sp.cosh, sp.tanh, sp.asinh, sp.atanh, sp.erf, sp.erfc, sp.gamma, sp.loggamma),
        lambda t: sp.acosh(1 + t),
        lambda t: sp.gamma(-t),
        lambda t: 1 / t,
        lambda t: t**3,
        lambda t: t ** sp.Rational(7, 3),
        lambda t: 3**t,
        lambda t: sp.floor(1000 * t),
        lambda t: sp.Max(t, 0.5),
        lambda t: sp.Min(t, 0.5),
        lambda t: sp.Piecewise((1, t < 0.5), (2, True)),
    ],
)
def test_errors_are_carried_through(function):
    """(x + y) - y is x, with any amount of rounding error."""
    shifted, t = sp.symbols("shifted t", real=True)
    rng = np.random.default_rng(1)
    values = [0.001 + 1e-12, 0.3, 0.5 - 1e-13, 0.5 + 1e-13, 1 - 1e-7]
    shifts = 10 ** rng.uniform(-2, 18, (60, 1))
    evaluate = compile_evaluator([(shifted, x + y), (t, shifted - y)], function(t), [x, y])
    expected = [exact(function(t), {t: value}) for value in values]
    assert_allclose(evaluate(values, shifts), np.tile(expected, (60, 1)), rtol=1e-9)


@pytest.mark.parametrize("tier", ["coarse", np.float64] + [np.longdouble] * tiers.HAVE_LONG_DOUBLE)
def test_whatever_is_trusted_is_right(tier):
    rng = np.random.default_rng(2)
    points = rng.choice([-1, 1], (60, 2)) * 10 ** rng.uniform(-1, 1, (60, 2))
    points[:20] = np.sign(points[:20]) * 10 ** rng.uniform(-200, 200, (20, 2))
    points[20:40, 1] = points[20:40, 0] * (1 + 10 ** rng.uniform(-15, -3, 20))
    trusted = 0
    for seed in range(40):
        expr = formulas.random_expression(seed) - formulas.random_expression(seed).subs(y, x)
        run = bounded(translate([], [expr], [x, y]), tier)
        found = np.concatenate([run(point[None]) for point in points])
        for point, (value, _) in zip(points[found[:, 1] == 0], found[found[:, 1] == 0]):
            right = in_fractions(expr, {x: Fraction(point[0]), y: Fraction(point[1])})
            assert abs(Fraction(*value.as_integer_ratio()) - right) * 10**9 <= abs(right)
            trusted += 1
    assert 800 < trusted < 2200


def in_fractions(expr, values):
    if expr.is_Atom:
        return values[expr] if expr.is_Symbol else Fraction(expr.p, expr.q)
    parts = [in_fractions(part, values) for part in expr.args]
    return sum(parts) if expr.is_Add else math.prod(parts) if expr.is_Mul else pow(*parts)


def test_rounding_of_an_exponent_is_carried():
    values = np.linspace(280, 295, 500)
    above = values + np.geomspace(1e-5, 1e-4, 500)
    expected = np.exp(values / 3) * np.expm1((above - values) / 3)
    found = compile_evaluator([], sp.exp(y / 3) - sp.exp(x / 3))(values, above)
    assert_allclose(found, expected, rtol=1e-9)


def test_divisor_that_is_all_rounding_error():
    shifted, back, nothing = sp.symbols("shifted back nothing")
    definitions = [(shifted, x + y), (back, shifted - y), (nothing, back - x)]
    small = sp.Rational(1, 10**30)
    evaluate = compile_evaluator(definitions, 1 + small / (nothing + small))
    assert_allclose(evaluate(np.linspace(0.1, 0.2, 50), 1), 2, rtol=1e-9)
