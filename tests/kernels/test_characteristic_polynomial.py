"""Elimination foresees an overrun of its budget, and never one that would not have come."""

import random

import flint
import networkx as nx
import pytest

from sympy_markov_currents import TooLargeError
from sympy_markov_currents.domains.work_budget import Budget
from sympy_markov_currents.kernels.chain import Chain
from sympy_markov_currents.kernels.characteristic_polynomial import determinant
from sympy_markov_currents.kernels.truncated_series import Truncation, tilted_rows

RING = flint.fmpz_mpoly_ctx.get(("x", 2), "lex")
AMPLE = 1e12


def expand(graph, budget, foresight):
    graph, rng = nx.convert_node_labels_to_integers(graph), random.Random(0)
    sources, targets = zip(*graph.to_directed().edges)
    rates = [rng.randint(1, 9) * rng.choice([RING.constant(1), *RING.gens()]) for _ in sources]
    chain = Chain(len(graph), sources, targets, rates, [], []).map(budget.wrap)
    truncation, one = Truncation([(0,)]), budget.wrap(RING.constant(1))
    rows, sums = tilted_rows(chain, truncation, one)
    series = determinant(rows, sums, truncation, one, budget if foresight else None)
    return {monomial: value.polynomial for monomial, value in series.items()}


@pytest.mark.parametrize(
    "graph",
    [nx.complete_graph(15), nx.barbell_graph(14, 3), nx.complete_bipartite_graph(6, 14)],
    ids=["complete", "barbell", "bipartite"],
)
def test_a_budget_that_just_suffices_is_not_refused(graph):
    ample = Budget(AMPLE, AMPLE)
    expected = expand(graph, ample, foresight=False)
    assert expand(graph, Budget(AMPLE, AMPLE - ample.work + 1), foresight=True) == expected


def test_hopeless_work_is_refused_with_most_of_the_budget_left():
    budget, allowed = Budget(AMPLE, 2e7), 2e7
    with pytest.raises(TooLargeError):
        expand(nx.grid_2d_graph(12, 12), budget, foresight=True)
    assert budget.work > 0.8 * allowed
