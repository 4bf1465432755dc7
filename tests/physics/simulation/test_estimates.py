"""Estimates from a trajectory, against exact cumulants."""

import warnings

import numpy as np
import pytest
import sympy as sp
from oracle import as_observable, perturbation_cumulant, random_edges, random_values
from reference import KINESIN_SIX, TWO_CYCLES, TWO_CYCLES_CUMULANTS, TWO_STATE_MOTOR
from simulated_models import TRIANGLE
from tolerance import close

import sympy_markov_currents as mc
from sympy_markov_currents import models


def scores(phi, exact, duration, runs):
    """The distances from the exact cumulants in standard errors, in the runs with no warning."""
    found = []
    for seed in range(runs):
        try:
            estimates = mc.estimate_cumulants(phi, mc.simulate(phi.graph, duration, seed=seed))
        except mc.AccuracyWarning:
            continue
        found.append([(e.value - float(c)) / e.error for e, c in zip(estimates, exact)])
    return np.array(found)


def coverage_cases():
    exact = TWO_CYCLES_CUMULANTS
    yield mc.current(mc.MarkovGraph(TWO_CYCLES), 1, 2), [exact["A"], exact["AA"]], 1500
    yield mc.occupation(mc.MarkovGraph([(0, 1, 2, 3)]), 1), [2 / 5, 12 / 125], 1500
    motor = models.two_state_motor().subs(f=0.0, Delta_mu=15.0)
    yield motor.observables["X"], TWO_STATE_MOTOR[0, 15][:3:2], 40
    kinesin = models.kinesin_six_state().subs(f=5.0, Delta_mu=30.0)
    yield kinesin.observables["X"], KINESIN_SIX[5, 30][:3:2], 120


@pytest.mark.parametrize(("phi", "exact", "duration"), list(coverage_cases()))
def test_standard_errors_cover_the_exact_cumulants(phi, exact, duration):
    found = scores(phi, exact, duration, runs=120)
    assert len(found) > 90
    assert (np.mean(np.abs(found) < 1.96, axis=0) > 0.86).all()
    assert np.std(found, axis=0) == close([1, 1], abs=0.25)


@pytest.mark.parametrize("seed", range(12))
def test_estimates_on_random_multigraphs(seed):
    edges = random_edges(seed)
    values = random_values(seed, edges, antisymmetric=False)
    G = mc.MarkovGraph(edges)
    estimates = mc.estimate_cumulants(as_observable(G, values), mc.simulate(G, 10**4, seed=seed))
    for order, (value, error) in enumerate(estimates, start=1):
        assert abs(value - perturbation_cumulant(edges, [values] * order)) <= 4 * error + 1e-12
        assert error <= 0.3 * max(abs(value), 1)  # a huge error would cover anything


def test_estimates_scale_with_the_unit():
    path, J = mc.simulate(TRIANGLE, 2000, seed=0), mc.current(TRIANGLE, 1, 2)
    plain, tiny = (np.array(mc.estimate_cumulants(unit * J, path)) for unit in (1, 1e-100))
    np.testing.assert_allclose(tiny, plain * [[1e-100], [1e-200]])


def test_a_cocycle_has_no_mean_and_no_noise():
    gradient = mc.coboundary(TRIANGLE, {1: 0.1, 2: 0.7, 3: 0.3})
    assert mc.estimate_cumulants(gradient, mc.simulate(TRIANGLE, 2000, seed=0)) == ((0, 0), (0, 0))


def test_a_short_run_is_reported():
    with pytest.warns(mc.AccuracyWarning, match="where 500 are needed"):
        mc.estimate_cumulants(mc.current(TRIANGLE, 1, 2), mc.simulate(TRIANGLE, 30, seed=0))
    bursts = mc.MarkovGraph([(0, 0, 1.0, 0), (1, 1, 3.0, 0), (0, 1, 0.01, 0.1)])
    with pytest.warns(mc.AccuracyWarning, match="carry the variance"):
        mc.estimate_cumulants(mc.current(bursts, 1, 1), mc.simulate(bursts, 3000, seed=0))


def test_a_record_that_ends_stuck_is_reported():
    path = mc.simulate(TRIANGLE, 2000, seed=0)
    stuck = mc.Trajectory(TRIANGLE, path.states, path.times, end=3000)
    with pytest.warns(mc.AccuracyWarning, match="without ending another"):
        mc.estimate_cumulants(mc.current(TRIANGLE, 1, 2), stuck)


def test_a_slow_switch_that_was_never_seen_is_reported():
    G = mc.MarkovGraph([(0, 0, 1.0, 0), (1, 1, 9.0, 0), (0, 1, 1e-7, 1e-7)])
    with pytest.warns(mc.AccuracyWarning, match=r"hardly makes the jumps.*\(0, 1\)"):
        mc.estimate_cumulants(mc.current(G, 0, 0), mc.simulate(G, 5000, seed=0))


def test_hidden_states_in_a_record_are_reported():
    hidden = mc.MarkovGraph([(0, 0, 1.0, 0), (1, 1, 3.0, 0), (0, 1, 0.01, 0.01)])
    times = mc.simulate(hidden, 10**4, seed=0).times
    G = mc.MarkovGraph([(0, 0, sp.Symbol("k", positive=True), 0)])
    with pytest.warns(mc.AccuracyWarning, match="not Markovian"):
        mc.estimate_cumulants(mc.activity(G), mc.Trajectory(G, [0] * len(times), times))


def test_data_that_contradict_the_rates_are_estimated_as_they_are():
    fast, slow = (mc.MarkovGraph([(0, 0, rate, 0)]) for rate in (10, 1))
    path = mc.simulate(fast, 1000, seed=0)
    with warnings.catch_warnings(action="error"):
        mean, _ = mc.estimate_cumulants(
            mc.activity(slow), mc.Trajectory(slow, path.states, path.times)
        )
    assert abs(mean.value - 10) < 4 * mean.error
