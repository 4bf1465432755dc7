"""Detailed balance, and the conditions for it."""

import networkx as nx
import oracle
import pytest
import reference
import sympy as sp
from reference import a, b, dmu, f
from sympy import Rational as Q
from thermal_models import thermal_graph, triangle, x

import sympy_markov_currents as mc
from sympy_markov_currents import models


@pytest.mark.parametrize(
    ("G", "answer"),
    [
        (mc.MarkovGraph.generic(nx.star_graph(3)), True),
        (mc.MarkovGraph.generic(nx.cycle_graph(3)), None),
        (triangle([a, b, 6], [b, 2 * a, 3]), True),
        (triangle([a, b, 6], [b, a, 3]), False),
        (triangle([sp.exp(a), 1, 1], [1, 1, 1]), False),
        (triangle([sp.exp(x), 1, 1], [1, 1, 1]), None),
        (triangle([sp.cosh(x) ** 2, 1, 1], [1 + sp.sinh(x) ** 2, 1, 1]), True),
        (triangle([(a + b) ** 2, 1, 1], [a**2 + 2 * a * b + b**2, 1, 1]), True),
        (triangle([sp.Function("k")(x), 1, 1], [a, 1, 1]), None),
        (triangle([1 + Q(1, 10**200), 1, 1], [1, 1, 1]), False),
        (triangle([0.1 * a, 3.0, 1], [0.1 * 3, a, 1]), True),
        (triangle([0.1 * a, 3.0, 1], [0.3000001, a, 1]), False),
        (reference.dot().graph, False),
        (mc.MarkovGraph([(0, 0, 2, 1)]), False),
        (mc.MarkovGraph([(0, 1, 2, 1, "a"), (0, 1, 1, 2, "b")]), False),
        (mc.MarkovGraph([(0, 1, 2, 1), (2, 0, 1, 0), (2, 2, 5, 1)]), True),
        (mc.MarkovGraph([(0, 1, 2, 0)]), True),
    ],
)
def test_detailed_balance_is_sure_only_when_it_can_be(G, answer):
    assert mc.has_detailed_balance(G) is answer


@pytest.mark.parametrize("seed", range(30))
def test_detailed_balance_means_no_steady_current(seed):
    G = mc.MarkovGraph(oracle.random_edges(seed, rate=lambda rng: rng.choice([1, 1, 2])))
    currents = mc.steady_currents(G)
    assert mc.has_detailed_balance(G) is (currents == 0 * currents)


@pytest.mark.parametrize("seed", range(5))
def test_rounding_is_not_taken_for_a_force(seed):
    assert mc.has_detailed_balance(thermal_graph(seed)) is True
    assert mc.has_detailed_balance(thermal_graph(seed), tolerance=0) is False
    assert mc.has_detailed_balance(thermal_graph(seed, 1e-12)) is False
    assert mc.has_detailed_balance(thermal_graph(seed, 1e-7), tolerance=1e-6) is True


def test_solving_the_conditions_stops_every_current():
    G = mc.MarkovGraph.generic([(1, 2), (2, 3), (3, 4), (4, 1), (1, 3)])
    conditions = mc.detailed_balance_conditions(G)
    assert len(conditions) == 2
    (solution,) = sp.solve(conditions, [G.edges[0].forward, G.edges[2].forward], dict=True)
    assert mc.has_detailed_balance(G.subs(solution)) is True
    assert all(sp.cancel(mc.steady_currents(G)[e].subs(solution)) == 0 for e in G.edges)


def test_conditions_that_always_hold_never_hold_or_repeat():
    assert mc.detailed_balance_conditions(triangle([a, b, 1], [b, a, 1])) == []
    assert mc.detailed_balance_conditions(triangle([a, b, 2], [b, a, 1])) == [sp.false]
    G = mc.MarkovGraph([(0, 0, a, b, 1), (0, 0, b, a, 2), (0, 0, 2 * a, 2 * b, 3)])
    assert mc.detailed_balance_conditions(G) == [sp.Eq(a, b)]
    conditions = mc.detailed_balance_conditions(models.two_state_motor().graph)
    assert sp.solve(conditions, [f, dmu]) == {f: 0, dmu: 0}


@pytest.mark.parametrize("voltage", [-40, -40.0, 1e-3, 35.7, -3000, sp.Rational(1, 3)])
@pytest.mark.parametrize("factor", [1, a])
def test_balance_of_rounded_constants_survives_a_substitution(voltage, factor):
    A, B, C = sp.exp(x / 29.68), sp.exp(-x / 5.2), sp.exp(-x / 20.3)
    for push, answer in (1, True), (1 + 1e-10, False):
        G = triangle([push * factor, A, B], [C * factor, A * B / C, 1])
        model = models.Model("cycle", G, {}, (x, a), {}, "")
        for graph in G.subs(x, voltage), G.xreplace({x: voltage}), model.subs(x=voltage).graph:
            assert mc.has_detailed_balance(graph) is answer
            assert mc.has_detailed_balance(graph.subs(a, 0.7)) is answer
            assert mc.detailed_balance_conditions(graph) == ([] if answer else [sp.false])
