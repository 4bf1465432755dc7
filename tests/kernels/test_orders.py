"""Cumulants that build on too many lower ones are refused before those are listed."""

import pytest
import sympy as sp
from numeric_models import assert_close, ring

import sympy_markov_currents as mc


def loops(count, rate):
    """Counts that all include the jumps of one loop, so that their joint cumulant is its rate."""
    G = mc.MarkovGraph([(0, 0, rate, 0, key) for key in range(count + 1)])
    return [mc.jump_count(G, key=key) + mc.jump_count(G, key=count) for key in range(count)]


@pytest.mark.parametrize("rate", [3, 3.0, sp.Symbol("a", positive=True)])
def test_thirty_different_observables_are_refused(rate):
    with pytest.raises(mc.TooLargeError, match="max_terms"):
        mc.cumulant(*loops(30, rate))


@pytest.mark.parametrize("rate", [3, 3.0])
def test_eight_different_observables_are_answered(rate):
    assert_close([mc.cumulant(*loops(8, rate)).evalf()], [3])


@pytest.mark.parametrize(
    ("size", "rates", "order"),
    [(3, (2, 1), 5000), (3, (2.0, 1.0), 5000), (150, (2.0, 1.0), 400), (3000, (2.0, 1.0), 400)],
)
def test_huge_orders_are_refused(size, rates, order):
    with pytest.raises(mc.TooLargeError, match=r"lower order.*max_terms"):
        mc.cumulant(*[ring([rates] * size)] * order)


def dot_current(filling, emptying):
    G = mc.MarkovGraph([(0, 1, filling, 0, "L"), (1, 0, emptying, 0, "R")])
    return mc.current(G, key="R")


@pytest.mark.parametrize(("rate", "order"), [(sp.Symbol("a", positive=True), 60), (3, 500)])
def test_high_orders_of_a_small_model_are_answered(rate, order):
    # With equal rates the jumps are a Poisson process, and every second one is counted.
    expected = [rate / sp.Integer(2) ** n for n in range(1, order + 1)]
    assert mc.cumulants(dot_current(rate, rate), order) == expected


def test_two_hundred_orders_in_two_symbols_are_refused():
    with pytest.raises(mc.TooLargeError, match=r"lower order.*max_terms"):
        mc.cumulants(dot_current(*sp.symbols("a b", positive=True)), 200)
