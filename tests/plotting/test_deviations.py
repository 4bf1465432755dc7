"""Curves of the SCGF and the rate function."""

import numpy as np
import pytest
import sympy as sp
from plotted_walk import STEPS, a, axes, b, d

import sympy_markov_currents as mc
from sympy_markov_currents import plotting


def test_the_scgf_of_a_random_walk():
    ax, phi = axes(), STEPS.subs({a: 2, b: 1})
    assert plotting.scgf(phi, [1, -2, sp.Rational(1, 2), 0], ax=ax, color="red") is ax
    q, values = ax.lines[0].get_data()
    assert q.tolist() == [-2, 0, 0.5, 1] and ax.lines[0].get_color() == "red"
    np.testing.assert_allclose(values, 2 * np.expm1(q) + np.expm1(-q))
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("$q$", r"$\lambda(q)$")


def test_the_rate_function_of_a_poisson_process_ends_at_zero():
    ax, phi = axes(), STEPS.subs({a: 2, b: 0}).named("$cost_{$")
    ax.set_xlabel("mine")
    plotting.rate_function(phi, np.arange(-1, 5), ax=ax)
    j, values = ax.lines[0].get_data()
    assert values[:2].tolist() == [np.inf, 2]
    np.testing.assert_allclose(values[2:], j[2:] * np.log(j[2:] / 2) - j[2:] + 2, atol=1e-12)
    assert ax.get_xlabel() == "mine" and "cost" in ax.legend().texts[0].get_text()
    ax.figure.draw_without_rendering()
    with pytest.raises(ValueError, match="infinite for every j from -3 to -1"):
        plotting.rate_function(phi, [-3, -2, -1])


@pytest.mark.parametrize(
    ("phi", "q", "message"),
    [
        (STEPS, [0, 1, 2], "symbols a, b"),
        ([STEPS, STEPS], [0, 1, 2], "one observable"),
        (STEPS, (0, 1), "at least 3 numbers"),
        (STEPS, [1, 1, 1], "are all 1"),
        (STEPS, [0, 1, np.nan], r"q\[2\] is nan"),
        (STEPS, [0, "1", 2], r"q\[1\] is the text"),
        (STEPS, [0, 1, d], r"q\[2\] is d"),
    ],
)
def test_bad_arguments_of_a_curve(phi, q, message):
    with pytest.raises(mc.MarkovCurrentsError, match=message):
        plotting.scgf(phi, q)
