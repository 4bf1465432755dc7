"""Points outside the range of a model's rates."""

import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose

import sympy_markov_currents as mc


@pytest.mark.parametrize("count", [1, 200])
def test_points_with_a_negative_rate_fail_the_check(count):
    k, p, free = sp.Symbol("k", positive=True), *sp.symbols("p free")
    G = mc.MarkovGraph([(0, 0, k * (1 - p), free)])
    form = mc.closed_form(mc.ScaledCumulant(mc.current(G, 0, 0)))
    evaluate = form.lambdify([k, p, free])
    points = np.tile([[2, 0.5, 3], [-2, 2, 3], [2, 2, 3], [2, 0.5, -3], [2, 1, 0]], (count, 1))
    with pytest.warns(mc.AccuracyWarning, match="negative.*k = -2.0"):
        assert_allclose(evaluate(*points.T), [-2, np.nan, np.nan, np.nan, 0] * count)
    for values, name in [({k: -2}, "k"), ({p: 2}, r"k\*\(1 - p\)"), ({free: -3.0}, "free")]:
        with pytest.raises(ValueError, match=f"{name} would be"):
            form.as_expr(values)
