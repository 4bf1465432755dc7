"""Sums over cycles, against perturbation theory, the determinant and Hill's cycle fluxes."""

import pickle

import networkx as nx
import oracle
import pytest
import reference
import sympy as sp
from reference import a, b, dmu, f
from same_fraction import same
from sympy import Rational as Q
from tolerance import close

import sympy_markov_currents as mc
from sympy_markov_currents import models


@pytest.mark.parametrize("seed", range(30))
def test_random_multigraphs(seed):
    edges = oracle.random_edges(seed)
    values = oracle.random_values(seed, edges)
    phi = oracle.as_observable(mc.MarkovGraph(edges), values)
    assert mc.cycle_expansion(phi).as_expr() == oracle.perturbation_cumulant(edges, [values])

    G = mc.MarkovGraph([(u, v, Q(w) * a**k, Q(back) / (1 + b), k) for u, v, w, back, k in edges])
    psi = oracle.as_observable(G, oracle.random_values(seed + 1, edges))
    W = mc.TiltedGenerator(oracle.as_observable(G, values), psi)
    point = {a: Q(2, 3), b: 5, W.fields[0]: Q(1, 3), W.fields[1]: Q(-1, 5)}
    expected = W.as_explicit().subs(point).evalf(50).det(method="berkowitz")
    found = mc.cycle_expansion(W).as_expr().subs(point).evalf(30)
    assert float(found) == close(float(expected), rel=1e-12, abs=1e-25)


def test_each_term_is_the_net_flux_of_its_cycle():
    G = mc.MarkovGraph.generic([(1, 2), (2, 3), (3, 4), (4, 1), (1, 3)])
    form = mc.cycle_expansion(mc.current(G, 1, 2))
    named = {str(symbol): expr for symbol, expr in form.definitions}
    total = named["Sigma"].subs(form.definitions)
    assert len(sp.expand(total).args) == 32 and "Pi_2_plus" not in named
    fluxes = list(mc.cycle_fluxes(G).values())
    for k in 1, 3:
        net = (named[f"Pi_{k}_plus"] - named[f"Pi_{k}_minus"]) * named.get(f"Sigma_{k}", 1) / total
        assert same(net, fluxes[k - 1].net)
    assert r"\Pi_{1}^{+}" in form.latex() and pickle.loads(pickle.dumps(form)) == form


def test_disjoint_cycles_have_a_term_of_their_own():
    G = mc.MarkovGraph.generic([(1, 2), (2, 3), (3, 1), (4, 4), (3, 5), (5, 4)])
    W = mc.TiltedGenerator(mc.current(G, 1, 2), mc.current(G, 4, 4))
    form = mc.cycle_expansion(W)
    assert r"\Sigma_{1,2}" in form.latex()
    assert sp.expand(form.as_expr() - W.coefficient(0)) == 0


def test_kinesin_in_floats():
    kinesin = models.kinesin_six_state()
    mean = mc.cycle_expansion(kinesin.observables["X"]).lambdify([f, dmu])
    for point, row in reference.KINESIN_SIX.items():
        assert mean(*point) == close(row[0], rel=1e-9)
    for phi in (
        kinesin.subs(f=1e-12, Delta_mu=0.0).observables["X"],
        reference.ring(5, 0.3, 0.1),
    ):
        for each in phi, mc.entropy_production(phi.graph):
            assert float(mc.cycle_expansion(each).as_expr()) == close(
                float(mc.cumulant(each)), rel=1e-9
            )


def test_names_avoid_the_users_symbols():
    rates = sp.symbols("Sigma c_1 Pi_1_plus w_0_1", positive=True)
    G = mc.MarkovGraph(
        [(0, 1, 1 + rates[0], rates[1]), (1, "a b", rates[2], 2), ("a b", 0, 1 + rates[3], 1)]
    )
    form = mc.cycle_expansion(mc.current(G, 0, 1))
    assert {str(symbol) for symbol, _ in form.definitions}.isdisjoint(map(str, rates))
    assert all(str(symbol).isidentifier() for symbol, _ in form.definitions)
    assert same(form.as_expr(), mc.cumulant(mc.current(G, 0, 1)))


def test_counts_of_irreversible_jumps_and_cocycles():
    enzyme = models.michaelis_menten()
    made = mc.jump_count(enzyme.graph, key="catalysis")
    assert same(mc.cycle_expansion(made).as_expr(), mc.cumulant(made))
    assert mc.cycle_expansion(mc.coboundary(enzyme.graph, {"E": a})).as_expr() == 0
    for phi in enzyme.observables["bound"], mc.activity(enzyme.graph):
        with pytest.raises(TypeError, match="antisymmetric"):
            mc.cycle_expansion(phi)
    with pytest.raises(TypeError, match="give an observable"):
        mc.cycle_expansion(enzyme.graph)


def test_too_many_cycles_are_refused():
    G = mc.MarkovGraph.generic(nx.complete_graph(6))
    loops = mc.MarkovGraph([(i, j, 2, 1) for i in range(20) for j in (i, i + 1)])
    for given in mc.current(G, 0, 1), mc.TiltedGenerator(mc.entropy_production(loops)):
        with mc.options(max_terms=10_000), pytest.raises(mc.TooLargeError, match="too many cycles"):
            mc.cycle_expansion(given)
