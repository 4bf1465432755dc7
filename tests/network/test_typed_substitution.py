"""Short numbers for bare symbols give the graph that would have been typed with them."""

import pytest
import sympy as sp
from tolerance import close

import sympy_markov_currents as mc

a = sp.Symbol("a", positive=True)


def graph(rate):
    return mc.MarkovGraph([(0, 1, rate, 0.3, "L"), (1, 0, 3, 1, "R")])


@pytest.mark.parametrize("value", [2, 0.1, sp.Rational(1, 3)])
def test_the_graph_equals_the_typed_one(value):
    assert graph(a).subs(a, value) == graph(a).xreplace({a: value}) == graph(value)


def test_a_fine_number_still_meets_the_decimals_of_the_formula():
    mean = mc.ScaledCumulant(mc.current(graph(a), key="R"))
    near = sp.Rational(1, 10) + sp.Rational(1, 10**13)
    assert mean.subs(a, near).doit() == close(3e-13 / 4.4)


def test_a_short_number_put_in_last_leaves_the_decimals_of_an_earlier_step():
    f = sp.Symbol("f", real=True)
    G = mc.MarkovGraph([(0, 1, 0.1 * sp.exp(f), 0.3, "L"), (1, 0, a, 1, "R")])
    mean = mc.ScaledCumulant(mc.current(G, key="R"))
    assert mean.subs(f, 1e-12).subs(a, 3).doit() == close(3e-13 / 4.4)


def test_decimals_that_balance_give_no_current():
    f = sp.Symbol("f", real=True)
    G = mc.MarkovGraph([(0, 1, 0.1 * sp.exp(f), 0.3, "a"), (1, 0, 3, 1, "b")])
    assert mc.cumulant(mc.current(G, key="b").subs(f, 0)) == 0
