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
