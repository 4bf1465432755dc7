"""Arguments keep their digits and their masks."""

from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy as sp
from formulas import x, y
from tolerance import close

import sympy_markov_currents as mc
from sympy_markov_currents.export.evaluator import compile_evaluator

WIDE = pytest.mark.skipif(np.finfo(np.longdouble).nmant < 63, reason="long doubles are doubles")
with mpmath.workprec(100):
    IN_MPMATH = 1 + mpmath.mpf(2) ** -60


@pytest.mark.parametrize("repeats", [1, 50])
@pytest.mark.parametrize(
    ("above", "base", "gap"),
    [
        pytest.param(1 + np.longdouble(2) ** -60, 1, 2.0**-60, marks=WIDE),
        (1 + Fraction(1, 3 * 10**20), np.longdouble(1), 1 / 3e20),
        (1 + sp.Rational(1, 10**20), 1.0, 1e-20),
        (sp.Float("1.00000000000000000001", 40), 1, 1e-20),
        (Decimal("1.00000000000000000001"), 1, 1e-20),
        (IN_MPMATH, 1, 2.0**-60),
        (2**60 + 1, 2**60, 1),
        (sp.pi, np.pi, 1.2246467991473532e-16),
    ],
)
def test_digits_beyond_a_double_count(above, base, gap, repeats):
    found = compile_evaluator([], [x - y, x + y])([above] * repeats, base)
    assert found[0].tolist() == close([gap] * repeats)
    assert found[1].tolist() == close([2 * float(base)] * repeats)


@WIDE
@pytest.mark.parametrize("repeats", [1, 50])
def test_long_doubles_beyond_the_range_of_doubles(repeats):
    ten = np.longdouble(10)
    values = np.array([ten**400, ten**-400, np.nan] * repeats)
    found = compile_evaluator([], sp.log(x) / sp.log(10))(values)
    np.testing.assert_allclose(found, [400, -400, np.nan] * repeats, rtol=1e-9)


def test_a_fraction_among_many_points_meets_the_sign_test():
    evaluate = compile_evaluator([], x * y, rates=[x - y])
    with pytest.warns(mc.AccuracyWarning, match="20 of 60 values.*negative"):
        found = evaluate([1, 0, np.nan] * 20, Fraction(1, 3))
    np.testing.assert_allclose(found, [1 / 3, np.nan, np.nan] * 20, rtol=1e-9)


@pytest.mark.parametrize("checked", [False, True])
def test_masks_are_kept_and_hide_bad_points(checked):
    evaluate = compile_evaluator([], [y / x, sp.Matrix([x, 1])], [x, y], checked, rates=[x])
    first, second = np.ma.masked_less_equal([2, 0, -1, 4], 0), np.ma.masked_equal([[1], [9]], 9)
    quotient, matrix = evaluate(first, second)
    assert quotient.tolist() == [[0.5, None, None, 0.25], [None] * 4]
    assert matrix[1, 0].tolist() == [[1, None, None, 1], [None] * 4]
    assert evaluate(np.ma.masked, 1)[0] is np.ma.masked
    assert evaluate(np.ma.array(2), 1)[0] == 0.5


@pytest.mark.parametrize("count", [2, 5000])
def test_nan_picks_no_branch_unchecked(count):
    x = sp.Symbol("x", real=True)
    step = mc.closed_form(sp.Piecewise((1, x > 0), (2, True))).lambdify([x], checked=False)
    np.testing.assert_array_equal(step(np.tile([np.nan, 1, 0], count))[:3], [np.nan, 1, 2])


def test_generated_python_gives_nan_under_a_mask():
    x, namespace = sp.Symbol("x", real=True), {}
    exec(mc.closed_form(2 * x).code("python", "double"), namespace)
    np.testing.assert_array_equal(
        namespace["double"](np.ma.array([1, 2], mask=[0, 1])), [2, np.nan]
    )
