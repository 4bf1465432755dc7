"""Floating-point models of more than 200 states: they are right, or they warn."""

import operator
import random
import warnings
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from numeric_models import assert_close, everything, exactly, ring, stiff, torus_edges, windings
from oracle import as_observable, random_edges, random_values

import sympy_markov_currents as mc
from sympy_markov_currents import limits
from sympy_markov_currents.domains.double_doubles import DoubleDouble
from sympy_markov_currents.kernels.questions import Cumulants, Probabilities
from sympy_markov_currents.kernels.resolvent.sparse_lu import SparseLU
from sympy_markov_currents.kernels.resolvent.superlu import factorise
from sympy_markov_currents.kernels.scaled_chain import in_doubles
from sympy_markov_currents.statistics.dispatch import Arithmetic, numeric_answers
from sympy_markov_currents.statistics.lowering import lower


@pytest.fixture
def doubles_only(monkeypatch):
    """Every model is treated as one that is too large for balls."""
    monkeypatch.setattr(limits, "ALWAYS_RIGHT_STATES", 0)
    monkeypatch.setattr(limits, "max_ball_products", lambda: 0)


def fractions(vector):
    return [Fraction(high) + Fraction(low) for high, low in zip(vector.high, vector.low)]


def assert_encloses(vector, values):
    for middle, radius, value in zip(fractions(vector), vector.radius, values, strict=True):
        assert abs(middle - value) <= radius


def test_pairs_of_doubles_enclose_their_results():
    rng = np.random.default_rng(0)
    high = rng.normal(size=(2, 300)) * 10.0 ** rng.integers(-3, 3, (2, 300))
    x, y = (DoubleDouble(h, h * rng.normal(size=300) * 1e-17, np.zeros(300)) for h in high)
    for operation in (operator.add, operator.sub, operator.mul):
        assert_encloses(operation(x, y), map(operation, fractions(x), fractions(y)))
    totals = x.totals(np.arange(300) % 3, 3)
    assert_encloses(totals, [sum(fractions(x)[group::3]) for group in range(3)])
    assert totals.radius.max() < 1e-26


def test_the_error_estimate_covers_the_error():
    bounded = [each for seed in range(30) for each in checked_estimates(seed)]
    assert sum(bounded) >= 0.8 * len(bounded)


def checked_estimates(seed):
    """Check the radii of a stiff model's answers, and tell for each question if all are finite."""
    edges = random_edges(seed, most_states=25, rate=stiff)
    values = [random_values(seed + k, edges, antisymmetric=not k) for k in (0, 1)]
    rounded, exact = (
        lower(G, [as_observable(G, each) for each in values])
        for G in map(mc.MarkovGraph, (edges, exactly(edges)))
    )
    scaled = in_doubles(rounded)
    for question in Cumulants([(0,), (1, 1), (0, 0, 1), (0,) * 4]), Probabilities(exact.size):
        with np.errstate(all="ignore"):
            found = question.answer(scaled.chain, SparseLU(scaled.chain))
        units = question.units(scaled.time, scaled.values)
        answers = zip(numeric_answers(exact, question, Arithmetic.RATIONALS), units)
        right = np.array([Fraction(x.p, x.q) / Fraction(2) ** unit for x, unit in answers])
        bounded = np.isfinite(found.radius)
        assert_encloses(found[bounded], right[bounded])
        yield bounded.all()


def test_stiff_models_are_right_or_warn(doubles_only):
    silent = 0
    for seed in range(40):
        edges = random_edges(seed, most_states=12, rate=stiff)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            values = everything(edges, seed)
        assert all(each.category is mc.AccuracyWarning for each in caught)
        if not caught:
            silent += 1
            assert_close(values, everything(exactly(edges), seed))
    assert 20 <= silent < 40


def test_a_warning_points_at_the_caller_and_its_advice_helps():
    # Two wells, between which the process takes 4^75 jumps to cross.
    phi = ring(([(4.0, 1.0)] * 75 + [(1.0, 4.0)] * 75) * 2)
    with mc.options(max_terms=10), pytest.warns(mc.AccuracyWarning, match="max_terms") as caught:
        mc.cumulant(phi, phi)
    assert caught[0].filename == __file__
    right = mc.cumulants(ring(([(4, 1)] * 75 + [(1, 4)] * 75) * 2), 2)
    assert_close(mc.cumulants(phi, 2), right)


@pytest.mark.parametrize("rates", [(2.0, 0.7), (0.3, 0.3), (1.0, 0), (1 + 1e-9, 1.0)])
def test_uniform_rings(rates, doubles_only):
    assert_close(mc.cumulants(ring([rates] * 4000), 4), windings(4000, *rates))


def test_a_disordered_ring_in_equilibrium(doubles_only):
    rng = random.Random(0)
    conductances = [rng.uniform(0.5, 2) for _ in range(1000)]
    phi = ring([(c, c) for c in conductances])
    noise = 2 / (1000 * sum(1 / sp.Rational(c) for c in conductances))
    assert_close(mc.cumulants(phi, 3), [0, noise, 0])
    assert mc.steady_currents(phi.graph) == 0 * phi


def test_zeros_of_a_torus_that_is_driven_one_way(doubles_only):
    G = mc.MarkovGraph(torus_edges(20, lambda: (0.7, 0.3), lambda: (0.9, 0.9)))
    X, Y = mc.current(G, key="X"), mc.current(G, key="Y")
    across, along = windings(20, 0.7, 0.3), windings(20, 0.9, 0.9)
    assert_close(mc.cumulants(Y, 4), along)
    assert_close(mc.covariance(X, Y), [across[1], 0, 0, along[1]])
    J = mc.steady_currents(G)
    assert_close([J[(3, 4), (4, 4)], J[(3, 4), (3, 5)]], [across[0] / 20, 0])


def test_a_tiny_answer_is_not_taken_for_zero(doubles_only):
    nearly_one = sp.Float(1, 80) + sp.Float(2, 80) ** -200
    with pytest.warns(mc.AccuracyWarning, match="cannot be told from zero"):
        mc.cumulant(ring([(nearly_one, 1.0)] * 300))


def test_side_branches_carry_no_current(doubles_only):
    rng = random.Random(0)
    edges = torus_edges(6, *[lambda: (rng.uniform(1, 2), rng.uniform(1, 2))] * 2)
    edges += [((0, 0), "a", 0.3, 0.7), ("a", "b", 0.1, 0.1), ("b", "c", 0.2, 0.2)]
    edges += [("c", "a", 0.3, 0.3), ("c", "c", 0.6, 0.6)]
    G, exact = mc.MarkovGraph(edges), mc.MarkovGraph(exactly(edges))
    J, right = mc.steady_currents(G), mc.steady_currents(exact)
    assert_close([J[edge] for edge in G.edges], [right[edge] for edge in G.edges])
    assert mc.cumulants(mc.current(G, (0, 0), "a"), 3) == [0, 0, 0]


def poisson(mean, size):
    G = mc.MarkovGraph([(n - 1, n, float(mean), float(n)) for n in range(1, size)])
    weights = [sp.Integer(mean) ** n / sp.factorial(n) for n in range(size)]
    total = sum(weights)
    return G, [weight / total for weight in weights]


def test_every_probability_is_right_when_the_first_state_is_rare(doubles_only):
    G, right = poisson(200, 500)
    assert_close(mc.steady_state(G).values(), right)
    births = mc.Observable(G, {(n - 1, n): 1 for n in range(1, 500)})
    assert_close(mc.cumulants(births, 4), [200] * 4)


def test_probabilities_below_the_range_of_doubles():
    G, right = poisson(2, 300)
    assert_close(mc.steady_state(G).values(), right)


def test_fifty_digits_of_a_large_model():
    phi = ring([(sp.exp(sp.Rational(-13, 4)), 1)] * 300)
    right = windings(300, sp.exp(sp.Rational(-13, 4)).evalf(70), 1)[2]
    assert_close([mc.ScaledCumulant(phi, phi, phi).evalf(50)], [right], 1e-50)


def test_resets_and_trees_are_not_taken_for_closely_linked(doubles_only):
    size = 3000
    resets = [(n, 7, 0.25, 0, "reset") for n in range(size)]
    G = mc.MarkovGraph([(n, (n - 1) // 3, 1.0, 0.5) for n in range(1, size)] + resets)
    with mc.options(max_terms=1):
        assert_close(mc.cumulants(mc.jump_count(G, key="reset"), 3), [sp.Rational(1, 4)] * 3)


def test_a_zero_pivot_is_not_bypassed_by_swapping_rows():
    for diagonal in ([0.0, 0.0], [1.0, 1.0]):
        with pytest.raises(ZeroDivisionError):
            factorise(np.array([0, 1]), np.array([1, 0]), np.ones(2), np.array(diagonal))


@pytest.mark.parametrize(
    "failure",
    [MemoryError(), RuntimeError("SUPERLU_MALLOC fails for buf"), SystemError("gstrf was called")],
)
def test_factors_that_do_not_fit_in_memory_are_refused(failure, monkeypatch):
    def splu(*_, **__):
        raise failure

    monkeypatch.setattr("scipy.sparse.linalg.splu", splu)
    phi = ring([(2.0, 1.0)] * 300)
    for work in (mc.cumulant, lambda phi: mc.scgf(phi, 1), lambda phi: mc.rate_function(phi, 1)):
        with pytest.raises(mc.TooLargeError, match="300 states do not fit in memory"):
            work(phi)
