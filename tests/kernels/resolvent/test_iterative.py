"""Models whose LU factors fill in are solved by iteration: rightly, or with a warning."""

import itertools
import math
import random
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
import sympy as sp
from numeric_models import assert_close, torus_edges, windings
from tolerance import close

import sympy_markov_currents as mc
from sympy_markov_currents import limits
from sympy_markov_currents.kernels.perron import sparse_bounds
from sympy_markov_currents.kernels.questions import Cumulants, Probabilities
from sympy_markov_currents.kernels.resolvent import krylov, multilevel
from sympy_markov_currents.kernels.resolvent.forecast import Forecast, forecast
from sympy_markov_currents.kernels.resolvent.iterative import IterativeResolvent
from sympy_markov_currents.kernels.resolvent.sparse_lu import SparseLU
from sympy_markov_currents.kernels.scaled_chain import in_doubles
from sympy_markov_currents.statistics import float_solvers
from sympy_markov_currents.statistics.lowering import lower


def pretend(monkeypatch, factorisation):
    """Give every model this cost of its factors, several levels, and no help from balls."""
    for module in (float_solvers, sparse_bounds):
        monkeypatch.setattr(module, "forecast", lambda *_: Forecast(factorisation, 1, 1))
    monkeypatch.setattr(multilevel, "_DIRECT_STATES", 10)
    monkeypatch.setattr(limits, "max_ball_products", lambda: 0)


@pytest.fixture
def iteration_only(monkeypatch):
    pretend(monkeypatch, math.inf)


def exclusion(sites, rate=lambda: 1.0, back=1):
    """The entries into an open exclusion process between a full and an empty reservoir."""
    edges = []
    for state in range(2**sites):
        hops = (site for site in range(sites - 1) if state >> site & 3 == 1)
        edges += [(state, state ^ 3 << site, rate(), back * rate()) for site in hops]
        edges += [(state, state + 1, rate(), 0, "in")] * (1 - state % 2)
        edges += [(state, state - 2 ** (sites - 1), rate(), 0, "out")] * (state >> sites - 1)
    return mc.jump_count(mc.MarkovGraph(edges), key="in")


def queues(loads, speeds, room):
    """Independent queues, and their steady state."""
    states = list(itertools.product(range(room), repeat=len(loads)))
    edges = [
        (state, (*state[:k], state[k] + 1, *state[k + 1 :]), load * speed, speed, k)
        for state in states
        for k, (load, speed) in enumerate(zip(loads, speeds))
        if state[k] + 1 < room
    ]
    weights = [math.prod(sp.Rational(x) ** n for x, n in zip(loads, state)) for state in states]
    total = sum(weights)
    return mc.MarkovGraph(edges, states), [weight / total for weight in weights]


def test_symmetric_exclusion_needs_no_factors(monkeypatch):
    monkeypatch.delattr(float_solvers, "SparseLU")
    noise = sp.Rational(15, 3 * 14**2)
    assert_close(mc.cumulants(exclusion(13), 2), [sp.Rational(1, 14), noise])


def test_rings_tori_and_trees_are_factorised():
    for graph, iterate in [
        (nx.cycle_graph(20_000), False),
        (nx.grid_graph((150, 150), periodic=True), False),
        (nx.balanced_tree(3, 8), False),
        (nx.wheel_graph(5000), False),
        (nx.random_regular_graph(4, 10_000, 0), True),
    ]:
        jumps = nx.to_scipy_sparse_array(graph).tocoo()
        assert forecast(len(graph), jumps.row, jumps.col).prefers_iteration(5) == iterate


@pytest.mark.parametrize("decades", [0, 3, 8])
def test_iteration_agrees_with_the_factors(decades, monkeypatch):
    rng = random.Random(decades)
    phi = exclusion(8, lambda: 10 ** rng.uniform(0, decades))
    G = phi.graph

    def table():
        J, time = mc.steady_currents(G), mc.first_passage(G, 0, 255)
        values = [*mc.cumulants(phi, 6), *mc.covariance(phi, mc.occupation(G, 37))]
        values += [*mc.steady_state(G).values(), *(J[edge] for edge in G.edges)]
        return [*values, time.moment(1), time.moment(3)]

    expected = list(map(sp.Rational, table()))
    pretend(monkeypatch, math.inf)
    assert_close(table(), expected)


@pytest.mark.parametrize("tolerance", [1e-3, 1e-8, 1e-20])
@pytest.mark.parametrize("decades", [1, 6])
def test_the_error_bounds_cover_rough_solutions(tolerance, decades, iteration_only, monkeypatch):
    monkeypatch.setattr(krylov, "_ROUND_TOLERANCE", 1e-2)
    rng = random.Random(0)
    phi = exclusion(8, lambda: 10 ** rng.uniform(0, decades))
    chain = in_doubles(lower(phi.graph, [phi])).chain
    solver = IterativeResolvent(chain, math.inf)
    solver.aim(tolerance, 1e-6)
    for question in Cumulants([(0,) * n for n in range(1, 5)]), Probabilities(chain.size):
        found, right = (question.answer(chain, each) for each in (solver, SparseLU(chain)))
        assert np.isfinite(found.radius).all()
        assert (np.abs((found - right).high) <= found.radius + right.radius).all()


def test_rare_states_of_stiff_queues(iteration_only, monkeypatch):
    monkeypatch.setattr(multilevel, "_DIRECT_STATES", 100)  # tinier levels can stall on this range
    G, right = queues([2.0**-20, 0.875, 64.0], [1.0, 32.0, 1024.0], 9)
    assert min(right) < 1e-60
    assert_close(mc.steady_state(G).values(), right)
    assert_close([mc.cumulant(mc.occupation(G, (8, 8, 0)))], [right[G.states.index((8, 8, 0))]])
    assert mc.steady_currents(G) == 0 * mc.current(G, key=0)


def test_a_current_next_to_equilibrium(iteration_only):
    rates = 1 + 2.0**-40, 1.0
    G = mc.MarkovGraph(torus_edges(16, lambda: rates, lambda: (0.9, 0.9)))
    assert_close(mc.cumulants(mc.current(G, key="X"), 4), windings(16, *rates))
    assert mc.cumulant(mc.current(G, key="Y")) == 0


def test_a_metastable_model_is_right_or_warns(iteration_only):
    def two_wells(crossing):
        half = [tuple(edge[:4]) for edge in exclusion(7).graph.edges]
        twin = [(~u, ~v, *rates) for u, v, *rates in half]
        return mc.MarkovGraph([*half, *twin, (1, ~1, crossing, 3 * crossing)])

    def share(G):
        return mc.cumulant(mc.occupation(G, list(range(128))))

    assert_close([share(two_wells(2.0**-25))], [Fraction(3, 4)])
    with pytest.warns(mc.AccuracyWarning):
        share(two_wells(2.0**-100))


@pytest.mark.parametrize("work", [lambda phi: mc.cumulant(phi, phi), lambda phi: mc.scgf(phi, 1)])
def test_a_stalled_iteration_falls_back_or_warns(work, monkeypatch):
    phi = exclusion(8)
    expected = float(work(phi))
    for method in ("bicgstab", "gcrotmk"):
        monkeypatch.setattr(f"scipy.sparse.linalg.{method}", lambda _, b, **__: (0 * b, -1))
    pretend(monkeypatch, 1e6)
    assert float(work(phi)) == close(expected)
    pretend(monkeypatch, math.inf)
    with pytest.warns(mc.AccuracyWarning):
        work(phi)


def test_a_breakdown_of_bicgstab_is_survived(iteration_only, monkeypatch):
    monkeypatch.setattr("scipy.sparse.linalg.bicgstab", lambda _, b, **__: (np.nan * b, -10))
    assert_close(mc.cumulants(exclusion(8), 2), [Fraction(1, 9), Fraction(10, 243)])


def test_work_out_of_reach_is_refused():
    phi = exclusion(13)
    with mc.options(max_terms=1), pytest.raises(mc.TooLargeError, match="8,192 states.*work"):
        mc.cumulants(phi, 4)


def test_large_deviations_agree_with_the_factors(monkeypatch):
    phi = exclusion(7, back=0.25)

    def table():
        return [
            *mc.scgf(phi, [-4, 1e-9, 0.5, 10]),
            *mc.scgf(mc.activity(phi.graph), [-30, -1, 2]),
            *mc.rate_function(phi, [0.1, 1]),
        ]

    expected = table()
    pretend(monkeypatch, math.inf)
    assert table() == close(expected)
