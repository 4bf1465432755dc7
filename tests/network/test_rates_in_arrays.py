"""Rates that are kept in arrays behave as SymPy's numbers do, and are not made into them early."""

import pickle

import numpy as np
import pytest
import scipy.sparse
import sympy as sp

import sympy_markov_currents as mc
from sympy_markov_currents import MarkovGraph
from sympy_markov_currents.domains import number_arrays
from sympy_markov_currents.statistics.lowering import lower

a = sp.Symbol("a", positive=True)
EDGES = [(0, 1, 2, 0.1), (0, 2, 3.0, -0.0), (1, 2, 1e-300, 7)]


def test_they_equal_the_same_rates_as_sympy_numbers():
    G = MarkovGraph(EDGES)
    H = MarkovGraph([(u, v, sp.S(forward), sp.S(backward)) for u, v, forward, backward in EDGES])
    assert (G, hash(G), G.args, G.edges, G.compare(H)) == (H, hash(H), H.args, H.edges, 0)
    assert (G.atoms(sp.Float), sp.srepr(G)) == (H.atoms(sp.Float), sp.srepr(H))
    assert G.func(*G.args) == pickle.loads(pickle.dumps(G)) == G.subs(a, 1) == H
    assert pickle.loads(pickle.dumps(G.args)) == H.args
    assert (
        G.subs(0.1, a) == G.xreplace({sp.Float(0.1): a}) == MarkovGraph([(0, 1, 2, a), *EDGES[1:]])
    )
    assert MarkovGraph([(0, 1, 2.0, 0.1), *EDGES[1:]]) != G


@pytest.mark.parametrize("rate", [2**53 + 1, 2**63 - 1])
def test_long_integers_stay_exact(rate):
    assert MarkovGraph([(0, 1, rate, 1)]).edges[0].forward == rate
    assert MarkovGraph.from_matrix(np.array([[-rate, rate], [1, -1]])).edges[0].forward == rate


def test_a_graph_does_not_share_its_matrix():
    W = scipy.sparse.csr_array([[0, 2.0], [3.0, 0]])
    G = MarkovGraph.from_matrix(W, convention="row")
    W.data[:] = 1
    assert MarkovGraph([(0, 1, 2.0, 3.0)]) == G


def test_a_matrix_reaches_the_kernels_without_sympy_numbers(monkeypatch):
    monkeypatch.setattr(number_arrays, "_lift", lambda *_: pytest.fail("made a SymPy number"))
    rates = np.random.default_rng(0).uniform(1, 2, (90, 90))
    np.fill_diagonal(rates, 0)
    G = MarkovGraph.from_matrix(rates - np.diag(rates.sum(axis=1)))
    phi = mc.JumpObservable(G, {(i, 0): 1 for i in range(1, 90)}) + mc.current(G, 1, 2)
    assert mc.ScaledCumulant(phi) in {mc.ScaledCumulant(phi.xreplace({a: 1}))}
    chain = lower(G, [phi])
    assert (rates[chain.sources, chain.targets] == chain.rates.doubles).all()
    assert len(chain.rates) == 90 * 89


def test_many_edges_are_found_as_single_ones_are():
    G = MarkovGraph([(i, (i + 1) % 40, 1, 2) for i in range(40)] + [(0, 1, 1, 1, "second")])
    values = {(i, i + 1) if i % 3 else (i + 1, i): i for i in range(1, 39)}
    assert mc.JumpObservable(G, values) == sum(n * mc.current(G, *e) for e, n in values.items())
    for edge, message in [((0, 1), "2 edges"), ((0, 5), "no edge"), ((0, 99), "no state 99")]:
        with pytest.raises(ValueError, match=message):
            mc.JumpObservable(G, {**values, edge: 1})
