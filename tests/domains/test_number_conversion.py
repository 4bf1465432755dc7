"""Numbers keep their value on the way to a kernel, and what is no number is named."""

import math

import pytest
import sympy as sp
from tolerance import close

import sympy_markov_currents as mc

a = sp.Symbol("a", positive=True)


def triangle(first, second):
    return mc.MarkovGraph([(1, 2, first, 1), (2, 3, second, 1), (3, 1, 1, 1)])


@pytest.mark.parametrize("exponent", [-400, -320, 400])
def test_a_float_beyond_doubles_keeps_its_value_among_symbols(exponent):
    (affinity,) = mc.affinities(triangle(a, sp.Float(f"1.234567e{exponent}", 15))).values()
    expected = math.log(1.234567) + exponent * math.log(10)
    assert float(affinity.subs(a, 1)) == close(expected, rel=1e-13)


@pytest.mark.parametrize("digits", [10, 200, 1000])
def test_a_value_whose_terms_cancel_is_not_taken_for_zero(digits):
    walker = mc.MarkovGraph([(0, 0, 2, 1)])
    steps = mc.JumpObservable(walker, {(0, 0): sp.exp(sp.Rational(1, 10**digits)) - 1})
    expected = 2 * math.expm1(1) + math.expm1(-1)
    assert mc.scgf(steps, sp.Integer(10) ** digits) == close(expected, rel=1e-9)


@pytest.mark.parametrize(
    "numeric", [lambda G: mc.simulate(G, 1), lambda G: mc.scgf(mc.activity(G), 1)]
)
def test_what_is_no_number_is_listed_briefly(numeric):
    with pytest.raises(ValueError, match=r" a, k\(1\); "):
        numeric(triangle(a, sp.Function("k")(1)))
    with pytest.raises(ValueError, match=r"\.\.\. \(200 in all\)") as error:
        numeric(mc.MarkovGraph.generic([(i, i + 1) for i in range(100)]))
    assert len(str(error.value)) < 400
