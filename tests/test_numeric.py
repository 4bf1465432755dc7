"""Exact and floating-point models of up to 200 states, which never warn."""

from fractions import Fraction

import pytest
import sympy as sp
from oracle import as_observable, perturbation_cumulant, random_edges, random_values

import sympy_markov_currents as mc
from sympy_markov_currents.statistics import floats
from sympy_markov_currents.statistics.dispatch import joint_cumulants

GROUPS = [[0], [1], [0, 0], [0, 1], [0, 0, 0], [0, 1, 1], [0, 0, 0, 0], [0, 0, 1, 1]]


def stiff(rng):
    return 10 ** rng.uniform(-9, 9)


def exactly(edges):
    return [(u, v, Fraction(a), Fraction(b), *key) for u, v, a, b, *key in edges]


def assert_close(values, expected, tolerance=1e-9):
    for value, right in zip(values, expected, strict=True):
        assert value.is_Float or value is sp.S.Zero
        assert abs(sp.Rational(value) - right) <= sp.Rational(tolerance) * abs(right)


def everything(edges, seed):
    """Joint cumulants of a current and of any observable, the steady state and its currents."""
    G = mc.MarkovGraph(edges)
    both = [as_observable(G, random_values(seed + k, edges, antisymmetric=not k)) for k in (0, 1)]
    J = mc.steady_currents(G)
    return [
        *joint_cumulants([[both[k] for k in group] for group in GROUPS]),
        *mc.steady_state(G).values(),
        *(J[edge] for edge in G.edges),
    ]


@pytest.mark.parametrize("seed", range(12))
def test_rational_models_agree_with_the_oracle(seed):
    edges = random_edges(seed)
    both = [random_values(seed + k, edges, antisymmetric=not k) for k in (0, 1)]
    states = mc.MarkovGraph(edges).states
    questions = [
        *([both[k] for k in group] for group in GROUPS),
        *([{("state", state): 1}] for state in states),
        *([{(edge, 1): 1, (edge, -1): -1}] for edge in range(len(edges))),
    ]
    assert everything(edges, seed) == [perturbation_cumulant(edges, each) for each in questions]


@pytest.mark.parametrize("seed", range(60))
def test_stiff_floats_agree_with_exact_arithmetic(seed):
    edges = random_edges(seed, most_states=12, rate=stiff)
    assert_close(everything(edges, seed), everything(exactly(edges), seed), 1e-15)


@pytest.mark.parametrize("seed", range(20))
def test_doubles_hand_over_to_balls_where_they_fail(seed, monkeypatch):
    monkeypatch.setattr(floats, "_QUICK_WORK", 0)
    edges = random_edges(seed, most_states=12, rate=stiff)
    assert_close(everything(edges, seed), everything(exactly(edges), seed))
