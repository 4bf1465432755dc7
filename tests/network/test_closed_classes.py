"""Graphs with several closed classes: allowed on request, and without a limit of long times."""

import pickle

import networkx as nx
import numpy as np
import pytest
import scipy.sparse
import sympy as sp

import sympy_markov_currents as mc
from sympy_markov_currents import MarkovGraph
from sympy_markov_currents.network.graph import closed_classes
from sympy_markov_currents.statistics.lowering import lower, lower_whole

a, x = sp.symbols("a x", positive=True)
EDGES = [(0, 1, a, 0), (0, 2, 2, 0), (2, 3, 3, 4)]
JUMPS = {(0, 1): a, (0, 2): 2, (2, 3): 3, (3, 2): 4}
FORK = MarkovGraph(EDGES, reducible=True)
READERS = {
    "edges": lambda **more: MarkovGraph(EDGES, **more),
    "dict": lambda **more: MarkovGraph(JUMPS, **more),
    "matrix": lambda **more: MarkovGraph.from_matrix(FORK.generator(), **more),
    "table": lambda **more: MarkovGraph.from_table(
        [{"source": u, "target": v, "rate": rate} for (u, v), rate in JUMPS.items()], **more
    ),
    "rule": lambda **more: MarkovGraph.from_rule(
        0, lambda state: [(v, rate) for (u, v), rate in JUMPS.items() if u == state], **more
    ),
    "networkx": lambda **more: MarkovGraph.from_networkx(
        nx.DiGraph((*jump, {"rate": rate}) for jump, rate in JUMPS.items()), **more
    ),
}


@pytest.mark.parametrize("reader", READERS.values(), ids=READERS)
def test_every_reader_allows_them_on_request(reader):
    with pytest.raises(ValueError, match=r"\[1\].*\[2, 3\].*reducible=True"):
        reader()
    assert reader(reducible=True) == FORK


def test_the_choice_is_kept():
    assert closed_classes(FORK) == closed_classes(FORK.subs(a, 0.5)) == ((1,), (2, 3))
    assert closed_classes(MarkovGraph.generic([(0, 1), (2, 3)], reducible=True)) == ((0, 1), (2, 3))
    assert pickle.loads(pickle.dumps(FORK)) == FORK
    assert eval(sp.srepr(FORK), {**vars(sp), **vars(mc)}) == FORK
    assert MarkovGraph.from_networkx(FORK.to_networkx()) == FORK
    assert "reducible" not in sp.srepr(MarkovGraph(EDGES[1:]))


@pytest.mark.parametrize(
    "call",
    [
        lambda phi: mc.cumulant(phi),
        lambda phi: mc.cumulant(phi.subs(a, 1.5), phi.subs(a, 1.5)),
        lambda phi: mc.steady_state(phi.graph),
        lambda phi: mc.steady_currents(phi.graph),
        lambda phi: mc.scgf(phi.subs(a, 1), 0.5),
        lambda phi: mc.closed_form(mc.ScaledCumulant(phi)),
    ],
)
def test_long_time_quantities_name_the_classes(call):
    with pytest.raises(ValueError, match=r"\[1\].*\[2, 3\].*depends on the start"):
        call(mc.current(FORK, 2, 3))


@pytest.mark.parametrize(
    "call",
    [
        mc.SpanningTree,
        mc.affinities,
        lambda G: mc.chord_cumulants(G, 1),
        lambda G: mc.cycle_part(mc.current(G, 0, 1)),
        lambda G: mc.SpanningTree.optimal(mc.current(G, 0, 1)),
        lambda G: mc.cumulant(mc.current(G, 0, 1) + mc.current(G, 2, 3)),
        lambda G: mc.gauge_equivalent(mc.current(G, 0, 1), mc.current(G, 2, 3)),
    ],
)
def test_a_graph_in_two_parts_has_no_spanning_tree(call):
    with pytest.raises(ValueError, match=r"\[0, 1\].*\[2, 3\]"):
        call(MarkovGraph.generic([(0, 1), (2, 3)], reducible=True))


def test_one_closed_class_is_as_good_as_ever():
    G = MarkovGraph([(0, 1, 2, 3)], reducible=True)
    assert mc.steady_state(G) == {0: sp.Rational(3, 5), 1: sp.Rational(2, 5)}


def test_lowering_with_and_without_transient_states():
    G = MarkovGraph(EDGES[1:])
    phi = mc.current(G, 0, 2) + 5 * mc.current(G, 3, 2) + mc.occupation(G, [0, 3])
    whole, closed = lower_whole(G, [phi]), lower(G, [phi])
    assert list(zip(whole.sources, whole.targets, whole.rates)) == [(0, 1, 2), (1, 2, 3), (2, 1, 4)]
    assert (whole.increments, whole.weights) == ([{0: 1, 1: -5, 2: 5}], [{0: 1, 2: 1}])
    assert list(zip(closed.sources, closed.targets, closed.rates)) == [(0, 1, 3), (1, 0, 4)]
    assert (closed.increments, closed.weights) == ([{0: -5, 1: 5}], [{1: 1}])


@pytest.mark.parametrize("size", [30, 6000])
def test_classes_agree_with_networkx(size):
    rng = np.random.default_rng(size)
    sources, targets = rng.integers(size, size=(2, 2 * size))
    sources, targets = sources[sources != targets], targets[sources != targets]
    W = scipy.sparse.coo_array((np.ones(len(sources)), (sources, targets)), (size, size))
    g = nx.from_scipy_sparse_array(W, create_using=nx.DiGraph)
    expected = sorted(tuple(sorted(states)) for states in nx.attracting_components(g))
    G = MarkovGraph.from_matrix(W, convention="row", reducible=True)
    assert list(closed_classes(G)) == expected
    assert len(expected) > 1


@pytest.mark.parametrize(
    "edges",
    [
        [(0, 1, x, x), (1, 2, 1, 1)],
        [(0, 1, sp.sin(x) / x, 1)],
        [(0, 1, x / (sp.exp(x) - 1), 1)],
    ],
)
def test_a_singular_substitution_points_to_limit(edges):
    phi = mc.jump_count(MarkovGraph(edges), 0, 1)
    for model in [phi.graph, phi, mc.ScaledCumulant(phi)]:
        with pytest.raises(ValueError, match=r"limit\(result"):
            model.subs(x, 0)
