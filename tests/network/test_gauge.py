"""The vector space of observables, its cycles and co-cycles, and the freedom they leave."""

import itertools
import random

import networkx as nx
import numpy as np
import pytest
import reference
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from oracle import as_observable, random_edges, random_values
from reference import a, b, dmu, f

import sympy_markov_currents as mc

seeds = st.integers(0, 10**6)


def model(seed):
    edges = random_edges(seed)
    G = mc.MarkovGraph(edges)
    potential = {state: random.Random(seed + state).randint(-3, 3) for state in G.states}
    return G, as_observable(G, random_values(seed, edges)), potential


def vector(phi):
    return [phi[edge] for edge in phi.graph.edges]


def test_observables_form_a_vector_space():
    A, B = reference.two_cycles().values()
    phi = a * A - B / 2
    assert (phi[1, 2], phi[2, 1], phi[3, 1], phi[2, 3]) == (a, -a, sp.S.Half, 0)
    assert phi == mc.JumpObservable(A.graph, {(2, 1): -a, (1, 3): -sp.S.Half, (3, 1): sp.S.Half})
    assert sum([A, B, A]) == A * 2 + B == np.int64(2) * A + B == sp.Integer(2) * A + B
    assert mc.JumpObservable(A.graph, {}) == A - A
    assert phi.dot(phi) == a**2 + sp.Rational(1, 4)
    assert mc.jump_count(A.graph, 1, 2) - mc.jump_count(A.graph, 2, 1) == A


@given(seeds)
def test_boundary_and_coboundary_are_adjoint(seed):
    G, phi, potential = model(seed)
    divergence = mc.boundary(phi)
    assert phi.dot(mc.coboundary(G, potential)) == sum(
        divergence[state] * potential[state] for state in G.states
    )


@given(seeds)
def test_cycles_and_cocycles_are_orthogonal_and_span_everything(seed):
    G, _, _ = model(seed)
    tree = mc.SpanningTree(G)
    cycles, cocycles = list(map(tree.cycle, tree.chords)), list(map(tree.cocycle, tree.edges))
    assert len(cocycles) == len(G.states) - 1
    assert len(cycles) == len(G.edges) - len(G.states) + 1
    assert sp.Matrix([vector(each) for each in cycles + cocycles]).rank() == len(G.edges)
    assert all(cycle.dot(cocycle) == 0 for cycle in cycles for cocycle in cocycles)
    assert all(set(mc.boundary(cycle).values()) == {0} for cycle in cycles)
    for names, basis in [(tree.chords, cycles), (tree.edges, cocycles)]:
        assert all(each[name] == 1 for name, each in zip(names, basis))


@given(seeds)
def test_the_orthogonal_decomposition(seed):
    G, phi, _ = model(seed)
    phi *= 1 if seed % 2 else a
    cycle, cocycle = mc.cycle_part(phi), mc.cocycle_part(phi)
    assert cycle + cocycle == phi
    assert set(mc.boundary(cycle).values()) == {0}
    assert set(mc.SpanningTree(G).circulations(cocycle).values()) == {0}


@given(seeds)
def test_gauge_invariance_of_the_characteristic_polynomial(seed):
    G, phi, potential = model(seed)
    psi = phi + mc.coboundary(G, potential)
    tree = mc.SpanningTree(G)
    assert mc.gauge_equivalent(phi, psi)
    assert not mc.gauge_equivalent(phi, psi + tree.cycle(tree.chords[0]))
    assert tree.circulations(psi) == {chord: tree.cycle(chord).dot(phi) for chord in tree.chords}

    field = 2 * sp.log(2)  # makes every entry rational
    lam = sp.Symbol("lambda")
    W = mc.TiltedGenerator(phi, fields=[field]).as_explicit()
    expected = (-1) ** len(G.states) * W.charpoly(lam).as_expr()
    for each in [phi, psi, tree.chord_representation(phi)]:
        tilted = mc.TiltedGenerator(each)
        ours = sum(tilted.coefficient(k) * lam**k for k in range(len(G.states) + 2))
        assert sp.expand(ours.subs(tilted.fields[0], field) - expected) == 0


def test_a_bridge_is_a_cocycle_and_a_loop_is_a_cycle():
    G = mc.MarkovGraph.generic([(1, 2), (2, 2)])
    bridge, loop = mc.current(G, 1, 2), mc.current(G, 2, 2)
    assert (mc.cocycle_part(bridge + loop), mc.cycle_part(bridge + loop)) == (bridge, loop)
    assert mc.coboundary(G, {1: a, 2: b})[1, 2] == a - b


def test_kinesins_entropy_production_is_the_work_done():
    X, H = reference.kinesin_six().values()
    sigma = mc.entropy_production(X.graph)
    tree = mc.SpanningTree(X.graph, chords=[(1, 2), (4, 5)])
    assert tree.circulations(sigma) == {(1, 2): dmu - f, (4, 5): dmu + f}
    assert mc.gauge_equivalent(sigma, dmu * H - f * X)
    assert not mc.gauge_equivalent(sigma, dmu * H + f * X)


def test_floats_are_equivalent_to_rounding_and_no_further():
    A = reference.two_cycles()["A"]
    shifted = A * 0.3 + mc.coboundary(A.graph, {1: 0.1, 2: 0.7, 3: 1 / 3})
    assert mc.gauge_equivalent(A * 0.3, shifted)
    assert not mc.gauge_equivalent(A * (0.3 + 1e-12), shifted)


def support(tree, phi):
    return sum(value != 0 for value in tree.circulations(phi).values())


@pytest.mark.parametrize("seed", range(12))
def test_the_optimal_tree_is_the_best_of_all(seed):
    rng = random.Random(seed)
    pairs = list(nx.wheel_graph(5).edges)
    G = mc.MarkovGraph.generic(pairs)
    phi = mc.JumpObservable(G, {pair: rng.choice([0, 1, -1, a]) for pair in pairs})
    phi += mc.coboundary(G, {state: rng.choice([b, 2, 0]) for state in G.states})
    trees = (
        mc.SpanningTree(G, chords)
        for chords in itertools.combinations(pairs, 4)
        if nx.is_tree(nx.restricted_view(nx.wheel_graph(5), [], chords))
    )
    assert support(mc.SpanningTree.optimal(phi), phi) == min(support(t, phi) for t in trees)


def test_the_heuristic_finds_a_hidden_chord_on_a_large_graph():
    G = mc.MarkovGraph.generic(nx.grid_2d_graph(9, 9))
    phi = mc.current(G, (4, 4), (4, 5)) + mc.coboundary(G, {(i, j): i * j for i, j in G.states})
    assert support(mc.SpanningTree.optimal(phi), phi) == 1
