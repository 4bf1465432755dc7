"""Hill's cycle fluxes, against identities, known formulas and the kda package."""

import math
import random
from fractions import Fraction

import networkx as nx
import numpy as np
import oracle
import pytest
import reference
import sympy as sp
from kda import calculations, graph_utils
from reference import L, R, a, b
from sympy import Rational as Q
from tolerance import close

import sympy_markov_currents as mc
from sympy_markov_currents import models

SHAPES = {
    "two cycles": nx.Graph([(0, 1), (1, 2), (2, 3), (3, 0), (0, 2)]),
    "complete": nx.complete_graph(4),
    "house with a tail": nx.Graph([*nx.house_graph().edges, (4, 5)]),
}


def net_through(fluxes, edge):
    u, v, key = edge.source, edge.target, edge.key
    total = 0
    for cycle, flux in fluxes.items():
        steps = [(*step, None)[:3] for step in cycle]
        total += flux.net * (((u, v, key) in steps) - (u != v and (v, u, key) in steps))
    return total


def kda_graph(rates):
    graph = nx.MultiDiGraph()
    graph_utils.generate_edges(graph, rates)
    return graph


@pytest.mark.parametrize("name", SHAPES)
def test_numbers_agree_with_kda(name):
    rng, rates = random.Random(name), np.zeros((len(SHAPES[name]),) * 2)
    for u, v in SHAPES[name].edges:
        rates[u, v], rates[v, u] = rng.uniform(0.1, 10), rng.uniform(0.1, 10)
    G = mc.MarkovGraph([(u, v, rates[u, v], rates[v, u]) for u, v in SHAPES[name].edges])
    theirs = kda_graph(rates)

    pi, currents = calculations.calc_state_probs(theirs, key="val"), mc.steady_currents(G)
    assert {s: float(p) for s, p in mc.steady_state(G).items()} == close(dict(enumerate(pi)))
    for u, v in SHAPES[name].edges:
        assert float(currents[u, v]) == close(pi[u] * rates[u, v] - pi[v] * rates[v, u])

    fluxes = mc.cycle_fluxes(G)
    cycles = [cycle for cycle in graph_utils.find_all_unique_cycles(theirs) if len(cycle) > 2]
    assert len(fluxes) == len(cycles)
    for cycle in cycles:
        edges = tuple(zip(cycle, [*cycle[1:], cycle[0]]))
        net = calculations.calc_net_cycle_flux(theirs, cycle, cycle[:2], key="val")
        force = calculations.calc_thermo_force(theirs, cycle, cycle[:2], key="val")
        expected = [net / -math.expm1(-force), net / math.expm1(force), net]
        flux = mc.cycle_fluxes(G, [edges])[edges]
        assert list(map(float, flux)) == close(expected, rel=1e-9)
        assert any({flux.forward, flux.backward} == set(other[:2]) for other in fluxes.values())


def test_formulas_agree_with_kda():
    shape = SHAPES["two cycles"]
    theirs = kda_graph(nx.to_numpy_array(shape))
    G = mc.MarkovGraph(
        [(u, v, *sp.symbols(f"k{u + 1}{v + 1} k{v + 1}{u + 1}")) for u, v in shape.edges]
    )
    pi = calculations.calc_state_probs(theirs, key="name", output_strings=True)
    assert all(sp.cancel(p - pi[state]) == 0 for state, p in mc.steady_state(G).items())
    for edges, flux in mc.cycle_fluxes(G).items():
        cycle = [u for u, _ in edges]
        net = calculations.calc_net_cycle_flux(
            theirs, cycle, cycle[:2], "name", output_strings=True
        )
        assert sp.cancel(flux.net - net) == 0


@pytest.mark.parametrize("seed", range(40))
def test_net_fluxes_add_up_to_the_edge_currents(seed):
    edges = oracle.random_edges(seed)
    G = mc.MarkovGraph(edges)
    fluxes = mc.cycle_fluxes(G)
    assert all(flux.forward - flux.backward == flux.net for flux in fluxes.values())
    assert all(flux.forward + flux.backward > 0 for flux in fluxes.values())
    for position, edge in enumerate(G.edges):
        current = oracle.perturbation_cumulant(edges, [{(position, 1): 1, (position, -1): -1}])
        assert net_through(fluxes, edge) == current


@pytest.mark.parametrize("seed", range(10))
def test_symbols_and_numbers_give_the_same(seed):
    edges = oracle.random_edges(seed)
    G = mc.MarkovGraph([(u, v, Q(w) * a**k, Q(back) / (1 + b), k) for u, v, w, back, k in edges])
    point = {a: Q(2, 3), b: 5}
    numbers = mc.cycle_fluxes(G.subs(point))
    assert {
        c: tuple(x.subs(point) for x in flux) for c, flux in mc.cycle_fluxes(G).items()
    } == numbers


def test_one_way_edges_and_loops():
    mean = L * R / (L + R)
    assert mc.cycle_fluxes(reference.dot().graph) == {
        ((0, 1, "left"), (1, 0, "right")): (mean, 0, mean)
    }
    G = mc.MarkovGraph([(0, 1, 1, 3), (1, 1, 8, 20), (2, 0, 1, 0), (2, 2, 1, 1)])
    assert mc.cycle_fluxes(G) == {((1, 1),): (2, 5, -3)}
    assert mc.cycle_fluxes(G, [[(2, 2)]]) == {((2, 2),): (0, 0, 0)}
    assert mc.cycle_fluxes(mc.MarkovGraph([(0, 1, a, b)])) == {}


def test_kinesin_fluxes_hold_the_affinities():
    fluxes = mc.cycle_fluxes(models.kinesin_six_state().graph).values()
    logarithms = {sp.expand_log(sp.log(flux.forward / flux.backward)) for flux in fluxes}
    f, dmu = reference.f, reference.dmu
    assert logarithms == {dmu - f, -dmu - f, 2 * dmu}


def test_float_net_flux_survives_cancellation():
    forward = 0.1 * (1 + 1e-15)
    (flux,) = mc.cycle_fluxes(reference.ring(300, forward, 0.1).graph).values()
    assert flux.net.is_Float
    assert float(flux.net) == float((Fraction(forward) - Fraction(0.1)) / 300)


@pytest.mark.parametrize("seed", range(10))
def test_stiff_floats_agree_with_exact_arithmetic(seed):
    edges = oracle.random_edges(seed, 8, rate=lambda rng: 10 ** rng.uniform(-40, 40))
    exact = mc.cycle_fluxes(mc.MarkovGraph([(u, v, Q(w), Q(x), k) for u, v, w, x, k in edges]))
    for cycle, flux in mc.cycle_fluxes(mc.MarkovGraph(edges)).items():
        expected = list(map(float, exact.pop(cycle)))
        assert list(map(float, flux)) == close(expected, rel=1e-15)
    assert not exact


def test_fermi_functions_cancel():
    dot = models.quantum_dot().subs(Gamma_L=1, Gamma_R=1, epsilon=0, mu_R=0, T_L=1, T_R=1)
    (flux,) = mc.cycle_fluxes(dot.graph).values()
    assert sp.simplify(flux.net + mc.cumulant(dot.observables["I"])) == 0
    assert sp.count_ops(flux.net) < 12


def test_a_named_cycle_gets_round_the_limit():
    G = mc.MarkovGraph([(u, v, 1, 1) for u, v in nx.complete_graph(12).edges])
    with pytest.raises(mc.TooLargeError, match="more than 10,000 cycles"):
        mc.cycle_fluxes(G)
    cycle = ((0, 1), (1, 2), (2, 0))
    # Cayley: k n^(n - k - 1) forests have k given roots, and there are n^(n - 1) rooted trees.
    assert mc.cycle_fluxes(G, [cycle])[cycle].forward == Q(3 * 12**8, 12**11)


def test_the_limits_follow_max_terms():
    G = mc.MarkovGraph([(u, v, 1, 2) for u, v in nx.complete_graph(6).edges])
    assert len(mc.cycle_fluxes(G)) == 197
    with mc.options(max_terms=19_600), pytest.raises(mc.TooLargeError, match="196 cycles"):
        mc.cycle_fluxes(G)
    with mc.options(max_terms=100), pytest.raises(mc.TooLargeError, match="Name fewer"):
        mc.cycle_fluxes(mc.MarkovGraph.generic(nx.complete_graph(5)))


@pytest.mark.parametrize(
    ("cycles", "message"),
    [
        ([[(1, 2), (2, 3)]], "no cycle"),
        ([[]], "no cycle"),
        ([[(1, 2), (2, 1)]], "repeats"),
        ([[(1, 2), (2, 4), (4, 1)]], r"no edge \(2, 4\)"),
        ([[1, 2, 4]], r"no edge \(2, 4\)"),
        ([[1, 2]], "repeats"),
        ([[1, 2, 9]], "no state 9"),
        ([1, 2, 3], "lists of edges"),
    ],
)
def test_bad_cycles(cycles, message):
    with pytest.raises(mc.MarkovCurrentsError, match=message):
        mc.cycle_fluxes(mc.MarkovGraph(reference.TWO_CYCLES), cycles)


@pytest.mark.parametrize("excess", [sp.exp(-300), sp.exp(-10), 0])
def test_irrational_rates_among_floats_cancel_exactly(excess):
    root = sp.sqrt(2)
    G = mc.MarkovGraph([(1, 2, 1 + root + excess, 1), (2, 3, root - 1, 1), (3, 1, 0.5, 0.5)])
    (flux,) = mc.cycle_fluxes(G).values()
    expected = float(flux.backward * excess * (root - 1))
    assert float(flux.net) == close(expected, rel=1e-14)


def test_cycles_named_by_their_states():
    G = mc.MarkovGraph(reference.TWO_CYCLES)
    by_edges = mc.cycle_fluxes(G, [[(3, 2), (2, 1), (1, 3)]])
    for states in [3, 2, 1], (3, 2, 1, 3), np.array([3, 2, 1]):
        assert mc.cycle_fluxes(G, [states]) == by_edges
    enzyme = models.michaelis_menten().graph
    assert mc.cycle_fluxes(enzyme, [["E", "ES"]]) == mc.cycle_fluxes(enzyme)
    corners = [(0, 0), (0, 1), (1, 1)]
    lattice = mc.MarkovGraph([(corners[i - 1], corners[i], 2, 1) for i in (1, 2, 0)])
    assert mc.cycle_fluxes(lattice, [corners]) == mc.cycle_fluxes(lattice)
    assert mc.cycle_fluxes(mc.MarkovGraph([(0, 0, 2, 1)]), [[0]]) == {((0, 0),): (2, 1, 1)}
    with pytest.raises(ValueError, match="several cycles.*'right'.*name one by its edges"):
        mc.cycle_fluxes(models.quantum_dot().graph, [[0, 1]])
