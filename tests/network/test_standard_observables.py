"""Jump counts, activity and occupation: observables that are not antisymmetric."""

import math
import random

import numpy as np
import oracle
import pytest
import reference
import sympy as sp
from reference import L, R, a, b
from same_fraction import same
from sympy import Rational as Q
from tolerance import close

import sympy_markov_currents as mc

SWITCH = mc.MarkovGraph([(0, 1, a, b)])
NETWORK = mc.MarkovGraph(reference.TWO_CYCLES)
OTHERS = {
    "count": mc.jump_count(NETWORK, 1, 2),
    "activity": mc.activity(NETWORK),
    "occupation": mc.occupation(NETWORK, 3),
    "mixed": mc.current(NETWORK, 1, 2) + mc.occupation(NETWORK, 3),
}


def one_of_each(seed):
    """The edges of a random graph, and observables on it, each beside the oracle's form of it."""
    rng, edges = random.Random(seed), oracle.random_edges(seed)
    G, state = mc.MarkovGraph(edges), rng.choice(edges)[0]
    i, j = rng.randrange(len(edges)), rng.randrange(len(edges))
    u, v, _, _, key = edges[j]
    jumps = [(position, way) for position in range(len(edges)) for way in (1, -1)]
    return edges, [
        (mc.current(G, key=edges[i][4]), {(i, 1): 1, (i, -1): -1}),
        (mc.jump_count(G, v, u, key), {(j, 1 if u == v else -1): 1}),
        (mc.activity(G), dict.fromkeys(jumps, 1)),
        (mc.occupation(G, state), {("state", state): 1}),
    ]


@pytest.mark.parametrize("seed", range(20))
def test_joint_cumulants_with_currents(seed):
    edges, pairs = one_of_each(seed)
    for picks in [(1,), (2,), (3,), (0, 1), (0, 2), (0, 3), (2, 2, 3), (0, 1, 2, 3)]:
        observables, values = zip(*(pairs[pick] for pick in picks))
        assert mc.cumulant(*observables) == oracle.perturbation_cumulant(edges, values)


@pytest.mark.parametrize("seed", range(8))
def test_sums_with_currents_in_floats(seed):
    edges, pairs = one_of_each(seed)
    total, values = 0, {}
    for weight, (phi, named) in zip([3, -0.5, 0.25, 2], pairs):
        total += weight * phi
        values |= {name: values.get(name, 0) + weight * value for name, value in named.items()}
    expected = [float(oracle.perturbation_cumulant(edges, [values] * n)) for n in (1, 2, 3)]
    assert list(map(float, mc.cumulants(total, 3))) == close(expected, rel=1e-9)


def test_two_state_formulas():
    time, count = mc.occupation(SWITCH, 1), mc.jump_count(SWITCH, 0, 1)
    assert same(mc.cumulant(time), a / (a + b))
    assert same(mc.cumulant(time, time), 2 * a * b / (a + b) ** 3)
    assert same(mc.cumulant(time, count), a * b * (b - a) / (a + b) ** 3)
    # Jumps up and down alternate, as the electrons entering and leaving a level do.
    for n, expected in enumerate(mc.cumulants(reference.dot(), 3), 1):
        assert same(mc.cumulant(*[count] * n), expected.subs({L: a, R: b}))
        assert same(mc.cumulant(*[mc.activity(SWITCH)] * n), 2**n * expected.subs({L: a, R: b}))


def test_hops_on_a_ring_are_poisson_processes():
    I = reference.ring(4)
    K = mc.activity(I.graph)
    assert all(same(cumulant, a + b) for cumulant in mc.cumulants(K, 4))
    assert same(mc.cumulant(I, K), (a - b) / 4)


def test_occupations_add_up_to_the_time():
    clock = sum(mc.occupation(NETWORK, state) for state in NETWORK.states)
    assert mc.cumulants(clock, 3) == [1, 0, 0]
    assert mc.cumulant(clock, mc.current(NETWORK, 1, 2)) == 0


def test_the_gauge_leaves_them_alone():
    """On a tree every current is a co-cycle, so any reduction would leave nothing."""
    G = mc.MarkovGraph([(0, 1, a, b), (1, 2, 2, 3)])
    up, down = mc.jump_count(G, 0, 1), mc.jump_count(G, 1, 0)
    flux = 3 * a * b / (5 * a + 3 * b)
    assert same(mc.cumulant(up), flux)
    assert same(mc.cumulant(up + 2 * down + mc.current(G, 1, 2)), 3 * flux)
    assert up - down == mc.current(G, 0, 1)
    assert mc.cumulant(up, up - down) == 0


@pytest.mark.parametrize("name", OTHERS)
def test_a_current_beside_them_keeps_its_gauge_freedom(name):
    I = mc.current(NETWORK, 1, 3)
    shifted = I + mc.coboundary(NETWORK, {1: Q(7, 2), 4: -1})
    assert mc.cumulant(shifted, shifted, OTHERS[name]) == mc.cumulant(I, I, OTHERS[name]) != 0


@pytest.mark.parametrize("name", OTHERS)
@pytest.mark.parametrize(
    "call",
    [
        mc.boundary,
        mc.cycle_part,
        mc.cocycle_part,
        mc.SpanningTree.optimal,
        mc.SpanningTree(NETWORK).circulations,
        mc.SpanningTree(NETWORK).chord_representation,
        mc.current(NETWORK, 1, 2).dot,
        mc.uncertainty_product,
        mc.onsager_matrix,
        lambda phi: mc.gauge_equivalent(mc.current(NETWORK, 1, 2), phi),
        lambda phi: mc.ScaledCumulant(mc.current(NETWORK, 1, 2), phi).rewrite("chords"),
        lambda phi: mc.gallavotti_cohen(mc.TiltedGenerator(phi)),
        lambda phi: mc.efficiency(mc.current(NETWORK, 1, 2), phi),
    ],
)
def test_chord_operations_refuse_them(call, name):
    with pytest.raises(TypeError, match="needs an antisymmetric observable"):
        call(OTHERS[name])


@pytest.mark.parametrize("method", ["coefficients", "elimination"])
@pytest.mark.parametrize("seed", range(5))
def test_closed_forms(seed, method):
    edges, pairs = one_of_each(seed)
    G = mc.MarkovGraph([(u, v, a * Q(w), b * Q(back), key) for u, v, w, back, key in edges])
    observables = [oracle.as_observable(G, values) for _, values in pairs]
    groups = [(1,), (3,), (0, 1), (0, 3), (2, 2), (0, 2, 3)]
    cumulants = [mc.ScaledCumulant(*(observables[i] for i in group)) for group in groups]
    values = mc.closed_form(cumulants, method=method).lambdify([a, b])(2, 3)
    scaled = [(u, v, 2 * w, 3 * back, key) for u, v, w, back, key in edges]
    expected = [oracle.perturbation_cumulant(scaled, [pairs[i][1] for i in g]) for g in groups]
    assert values == close(list(map(float, expected)), rel=1e-9)


def test_large_deviations_of_an_occupation():
    time = mc.occupation(SWITCH.subs({a: 2, b: 3}), 1)
    q, share = np.array([-40, -1, 0.5, 40]), np.array([0, 0.1, 0.4, 0.9, 1])
    assert mc.scgf(time, q) == close((q - 5 + np.sqrt((q - 1) ** 2 + 24)) / 2, rel=1e-9)
    donsker_varadhan = (np.sqrt(2 * (1 - share)) - np.sqrt(3 * share)) ** 2
    assert mc.rate_function(time, share) == close(donsker_varadhan, rel=1e-9, abs=1e-30)
    assert list(mc.rate_function(time, [-0.1, 1.1])) == [math.inf, math.inf]


def test_large_deviations_of_poisson_counts():
    def poisson(count, rate):
        return count * math.log(count / rate) - count + rate

    I = reference.ring(3, 5, 2)
    K = mc.activity(I.graph)
    forward = sum(mc.jump_count(I.graph, key=site) for site in range(3))
    assert mc.scgf(forward, 0.7) == close(5 * math.expm1(0.7), rel=1e-9)
    assert mc.rate_function(K, [3, 0, -1]) == close([poisson(3, 7), 7, math.inf], rel=1e-9)
    joint = 5 * math.expm1(0.1 - 0.4) + 2 * math.expm1(-0.1 - 0.4)
    assert mc.scgf([I, K], [0.3, -0.4]) == close(joint, rel=1e-9)
    # One turn and nine hops per unit of time are six hops forward and three back.
    assert mc.rate_function([I, K], [1, 9]) == close(poisson(6, 5) + poisson(3, 2))
    assert mc.rate_function([I, K], [1, 2]) == math.inf


def test_the_occupation_of_several_states():
    both = mc.occupation(NETWORK, 1) + mc.occupation(NETWORK, 3)
    for states in [[1, 3], {3, 1}, [3, 1, 3], np.array([1, 3])]:
        assert mc.occupation(NETWORK, states) == both
    with pytest.raises(ValueError, match=r"no state \(1, 3\).*in a list"):
        mc.occupation(NETWORK, (1, 3))
    G = mc.MarkovGraph([(1, 3, 1, 1), (3, (1, 3), 1, 2)])
    assert mc.cumulant(mc.occupation(G, (1, 3))) == sp.Rational(1, 5)


@pytest.mark.parametrize("rate", [a, 2, 2.5])
def test_a_one_way_edge_out_of_a_transient_state_produces_no_entropy(rate):
    cycle = [(0, 1, 2, 1), (1, 2, 2, 1), (2, 0, 2, 1)]
    G = mc.MarkovGraph([("s", "t", 3, 1), ("t", 0, rate, 0), (1, "s", 0, 5), *cycle])
    sigma = mc.entropy_production(G)
    assert (sigma["t", 0], float(sigma["s", "t"])) == (0, close(math.log(3)))
    assert float(mc.cumulant(sigma)) == close(math.log(2))


@pytest.mark.parametrize("assumptions", [{}, {"positive": True}])
def test_the_entropy_of_fermi_and_bose_rates_is_energy_over_temperature(assumptions):
    energy, mu, T = sp.symbols("epsilon mu T", **assumptions)
    x = (energy - mu) / T
    fermi, bose, tanh = 1 / (1 + sp.exp(x)), 1 / (sp.exp(x) - 1), (1 - sp.tanh(x / 2)) / 2
    for filling, emptying in [(fermi, 1 - fermi), (bose, bose + 1), (tanh, 1 - tanh)]:
        G = mc.MarkovGraph([(0, 1, a * filling, a * emptying)])
        assert mc.entropy_production(G)[0, 1] == (mu - energy) / T
