"""State elimination: its size, its limits, and its results in plain doubles."""

import math
import pickle
import random
from fractions import Fraction

import networkx as nx
import numpy as np
import oracle
import pytest
import reference
import sympy as sp
from reference import a, b
from sympy import Rational as Q
from tolerance import close

import sympy_markov_currents as mc
from sympy_markov_currents import ScaledCumulant as C
from sympy_markov_currents.kernels.chain import Chain
from sympy_markov_currents.kernels.implicit_differentiation import implicit_derivatives
from sympy_markov_currents.kernels.state_elimination import eliminate
from sympy_markov_currents.kernels.truncated_series import EIGENVALUE, Truncation, tilted_rows


def in_doubles(form, values):
    """The results in Python's floats, with no check and no second attempt."""
    known = {symbol: float(value) for symbol, value in values.items()}

    def value(expr):
        if not expr.args:
            return known[expr] if expr.is_Symbol else float(expr)
        operation = {sp.Add: sum, sp.Mul: math.prod, sp.log: lambda x: math.log(*x)}
        return operation.get(expr.func, lambda x: pow(*x))(list(map(value, expr.args)))

    for symbol, expr in form.definitions:
        known[symbol] = value(expr)
    return [value(result) for result in form.results]


def first_two(phi):
    return mc.closed_form([C(phi), C(phi, phi)])


def edge_current(g):
    G = mc.MarkovGraph.generic(g)
    return mc.current(G, *G.edges[0][:2])


@pytest.fixture(scope="module")
def long_ring():
    I = edge_current(nx.cycle_graph(1000))
    forward = {(i, (i + 1) % 1000) for i in range(1000)}
    pairs = [(e.forward, e.backward)[:: 1 if e[:2] in forward else -1] for e in I.graph.edges]
    return first_two(I), *zip(*pairs)


@pytest.mark.parametrize("rates", [(2, 1), (1, 50), (3e40, 1e40), (1e-40, 1e-60)])
def test_a_long_ring_stays_within_doubles(long_ring, rates):
    form, forward, backward = long_ring
    values = dict.fromkeys(forward, rates[0]) | dict.fromkeys(backward, rates[1])
    expected = [(rates[0] - rates[1]) / 1e3, (rates[0] + rates[1]) / 1e6]
    assert in_doubles(form, values) == close(expected, rel=1e-9)


def test_a_current_far_below_the_traffic_keeps_its_digits():
    I = edge_current(nx.cycle_graph(40))
    rng = random.Random(1)
    values = {rate: Q(10) ** rng.randint(-4, 4) for e in I.graph.edges for rate in e[2:4]}
    form = first_two(I)
    exact = [float(value) for value in mc.cumulants(I.xreplace(values), 2)]
    assert abs(exact[0]) < 1e-12
    assert in_doubles(form, values) == close(exact, rel=1e-11)


def test_a_long_form_pickles_and_shows_briefly(long_ring):
    form, forward, backward = long_ring
    assert len(form.definitions) < 15_000
    assert pickle.loads(pickle.dumps(form)).definitions == form.definitions
    assert len(repr(form)) < 100
    assert len(form._repr_latex_()) < 10_000 and "more equations" in form._repr_latex_()
    values = dict.fromkeys(forward, 2) | dict.fromkeys(backward, 1)
    assert form.as_expr(values) == [Q(1, 1000), Q(3, 10**6)]
    with pytest.raises(mc.TooLargeError, match="lambdify"):
        form.as_expr()


def test_entropy_production_on_a_long_ring_does_not_overflow():
    sigma = mc.entropy_production(reference.ring(200).graph)
    expected = [999 * math.log(1000), 1001 * math.log(1000) ** 2]
    assert in_doubles(first_two(sigma), {a: 1000, b: 1}) == close(expected, rel=1e-9)


@pytest.mark.parametrize("mean", [0.01, 100])
def test_a_birth_death_chain_with_rare_ends(mean):
    G = mc.MarkovGraph([(n, n + 1, a, (n + 1) * b) for n in range(300)])
    copies = mc.Observable(G, states={n: n for n in G.states})
    assert in_doubles(first_two(copies), {a: mean, b: 1}) == close([mean, 2 * mean], 1e-9)


@pytest.mark.parametrize(
    "g", [nx.grid_2d_graph(4, 4), nx.complete_graph(8), nx.wheel_graph(40)], ids=str
)
def test_larger_graphs_agree_with_dense_linear_algebra(g):
    I = edge_current(g)
    G, rng = I.graph, random.Random(2)
    values = {rate: rng.uniform(1, 3) for edge in G.edges for rate in edge[2:4]}
    W = np.array(G.generator().xreplace(values), dtype=float)
    ends = tuple(G.states.index(state) for state in G.edges[0][:2])
    counted = np.zeros_like(W)
    counted[ends], counted[ends[::-1]] = 1, -1
    pi = np.linalg.solve((W + 1).T, np.ones(len(W)))
    mean = pi @ (W * counted).sum(1)
    bias = np.linalg.solve(W - pi, mean - (W * counted).sum(1))
    noise = pi @ (W * counted**2).sum(1) + 2 * pi @ (W * counted) @ bias
    assert in_doubles(first_two(I), values) == close([mean, noise], rel=1e-10)


def test_derivatives_of_a_long_elimination():
    I = reference.ring(40)
    form = mc.closed_form([C(I, I).diff(a), (C(I, I) / C(I)).diff(a, b)])
    fano = (a + b) / (a - b) / 40
    assert form.as_expr({a: 3, b: 1}) == [Q(1, 40**2), fano.diff(a, b).subs({a: 3, b: 1})]


@pytest.mark.parametrize("seed", range(5))
def test_the_kernel_takes_any_field_and_any_order(seed):
    rng = random.Random(seed)
    pairs = [(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (3, 5)]
    edges = [(u, v, Fraction(rng.randint(1, 9)), Fraction(rng.randint(1, 9))) for u, v in pairs]
    jumps = [jump for u, v, x, y in edges for jump in [(u, v, x), (v, u, y)]]
    chain = Chain(6, *zip(*jumps), [{0: 1, 8: 2}], [{5: Fraction(3)}])
    truncation = Truncation([(0, 0, 0)])
    rows, sums = tilted_rows(chain, truncation, Fraction(1))
    _, (equation,) = eliminate(rows, sums, rng.sample(range(6), 5), truncation)
    found = implicit_derivatives(
        equation, truncation.orders, lambda _, x: -x / equation[EIGENVALUE]
    )
    values = {(0, 1): 1, (4, 1): 2, ("state", 5): 3}
    assert found[0, 0, 0] == oracle.perturbation_cumulant(edges, [values] * 3)


def test_work_past_the_limit_is_refused():
    I = reference.dot()
    dense = edge_current(nx.complete_graph(20))
    for expr in [C(*[I] * 500), sp.Derivative(C(I), (reference.L, 2000))]:
        with pytest.raises(mc.TooLargeError, match="Lower the order"):
            mc.closed_form(expr)
    with mc.options(max_terms=5000):
        with pytest.raises(mc.TooLargeError, match="eliminating 20 states"):
            mc.closed_form(C(dense, dense))
        with pytest.raises(mc.TooLargeError, match="elimination"):
            mc.closed_form(C(dense), method="coefficients")


@pytest.mark.parametrize(
    ("graph", "order"), [(nx.cycle_graph(10), 2), (nx.complete_graph(5), 1)], ids=["ring", "K5"]
)
def test_coefficients_too_long_to_group_give_way_to_elimination(graph, order):
    I = mc.current(mc.MarkovGraph.generic(graph), 0, 1)
    form = mc.closed_form(C(*[I] * order))
    assert sum(sp.count_ops(body) for _, body in form.definitions) < 600
