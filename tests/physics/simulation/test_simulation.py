"""Simulated and measured trajectories, against exact laws and sums done by hand."""

import math
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
import sympy as sp
from oracle import as_observable, perturbation_cumulant, random_edges, random_values
from reference import KINESIN_SIX, TWO_CYCLES, TWO_CYCLES_CUMULANTS, TWO_STATE_MOTOR
from scipy import stats
from tolerance import close

import sympy_markov_currents as mc
from sympy_markov_currents import models

TRIANGLE = mc.MarkovGraph([(1, 2, 2, 1), (2, 3, 2, 1), (3, 1, 2, 0)])
CHANNELS = mc.MarkovGraph(
    [("a", "b", 1, 2, "hot"), ("a", "b", 3, 0, "cold"), ("b", "b", 4, 5, "turn")]
)


def test_a_seed_fixes_the_trajectory_and_a_longer_run_continues_it():
    before = np.random.get_state()[1].copy()
    short, long = (mc.simulate(CHANNELS, duration, seed=7) for duration in (30, 300))
    assert short == mc.simulate(CHANNELS, 30, seed=np.random.default_rng(7))
    assert short != mc.simulate(CHANNELS, 30, seed=8)
    assert long.states[: len(short.states)] == short.states
    assert np.array_equal(long.times[: len(short.times)], short.times)
    assert long.times[len(short.times)] >= 30 > short.times[-1]
    assert np.array_equal(np.random.get_state()[1], before)


def test_stays_are_exponential_and_jumps_follow_their_rates():
    path = mc.simulate(CHANNELS, 5000, seed=1)
    stays, states = np.diff(path.times), np.array(path.states[:-1])
    for state, escape in [("a", 4), ("b", 11)]:
        assert stats.kstest(stays[states == state] * escape, "expon").pvalue > 1e-3
    made = list(zip(path.keys, path.directions.tolist()))
    for rates in [
        {("hot", 1): 1, ("cold", 1): 3},
        {("hot", -1): 2, ("turn", 1): 4, ("turn", -1): 5},
    ]:
        counts, weights = np.array([(made.count(jump), rate) for jump, rate in rates.items()]).T
        assert stats.chisquare(counts, counts.sum() * weights / weights.sum()).pvalue > 1e-3
    assert ("cold", -1) not in made


def test_an_absorbing_state_is_kept_to_the_end():
    G = mc.MarkovGraph([("alive", "ill", 1, 1), ("ill", "dead", 1, 0)])
    path = mc.simulate(G, 1e30, seed=0)
    assert path.states[-1] == "dead" and path.end == 1e30
    assert mc.time_average(mc.occupation(G, "dead"), path) == 1
    assert mc.estimate_cumulants(3 * mc.occupation(G, "dead"), path) == ((3, 0), (0, 0))
    assert mc.simulate(G, 5, start="dead").states == ["dead"]


def test_an_absurd_run_is_refused_with_a_duration_that_fits():
    walker = mc.MarkovGraph([(0, 0, 6, 4)])
    with pytest.raises(mc.TooLargeError, match=r"1e\+16 jumps.*10,000,000.*below 1e\+06"):
        mc.simulate(walker, 1e15, seed=0)
    with pytest.raises(mc.TooLargeError, match="max_jumps"):
        mc.simulate(walker, 100, seed=0, max_jumps=500)


def test_a_fast_transient_is_not_mistaken_for_an_absurd_run():
    G = mc.MarkovGraph([(0, 1, 1e6, 1e6), (1, 2, 0.5, 0)])
    path = mc.simulate(G, 1e9, seed=3)
    assert path.states[-1] == 2 and len(path.times) > 2**17


def test_symbols_left_in_the_model_are_listed():
    with pytest.raises(ValueError, match="depends on Delta_mu, f; put in numbers"):
        mc.simulate(models.kinesin_six_state().graph, 1)
    step = sp.Symbol("d") * mc.current(TRIANGLE, 1, 2)
    with pytest.raises(ValueError, match="depends on d;"):
        mc.time_average(step, mc.simulate(TRIANGLE, 1, seed=0))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"duration": 0}, "duration is 0"),
        ({"duration": math.inf}, "not finite"),
        ({"duration": "10"}, "never parsed"),
        ({"start": 4}, "no state 4"),
        ({"seed": -1}, "seed is -1"),
        ({"seed": 0.5}, "seed is 0.5"),
        ({"max_jumps": 0}, "max_jumps is 0"),
        ({"G": mc.current(TRIANGLE, 1, 2)}, "Expected a MarkovGraph"),
        ({"G": mc.MarkovGraph([(0, 1, sp.exp(-800), 1)])}, "outside the range of doubles"),
    ],
)
def test_bad_arguments_of_a_simulation(arguments, message):
    with pytest.raises(mc.MarkovCurrentsError, match=message):
        mc.simulate(**{"G": TRIANGLE, "duration": 1} | arguments)


@pytest.mark.parametrize("column", [list, tuple, np.array, lambda x: pd.Series(x, [9, 7, 5, 3, 1])])
def test_averages_of_a_record(column):
    path = mc.Trajectory(TRIANGLE, column([1, 2, 1, 2, 3]), column([10, 11, 13, 16, 17.5]), end=20)
    assert mc.time_average(mc.current(TRIANGLE, 1, 2), path) == 0.1
    assert mc.time_average(mc.jump_count(TRIANGLE, 1, 2), path) == 0.2
    assert mc.time_average(mc.activity(TRIANGLE), path) == 0.4
    assert mc.time_average(mc.occupation(TRIANGLE, 2), path) == 0.35
    mixed = mc.occupation(TRIANGLE, 1) + 10 * mc.current(TRIANGLE, 2, 1)
    assert path.accumulate(mixed).tolist() == [0, -9, 1, -6, -6]


def test_a_table_names_parallel_edges_and_loops():
    table = pd.DataFrame(
        {
            "state": ["a", "b", "b", "a", "b"],
            "time": [0, 1, 2, 3, 4],
            "key": [None, "cold", None, None, "hot"],
            "direction": [None, None, -1, None, None],
        }
    )
    path = mc.Trajectory(CHANNELS, table.state, table.time, table.key, table.direction)
    assert path.keys == ["cold", "turn", "hot", "hot"]
    assert path.directions.tolist() == [1, -1, -1, 1]
    assert mc.time_average(mc.current(CHANNELS, key="turn"), path) == -0.25


@pytest.mark.parametrize("seed", range(8))
def test_a_trajectory_is_rebuilt_from_its_own_columns(seed):
    G = mc.MarkovGraph(random_edges(seed))
    path = mc.simulate(G, 20, seed=seed)
    assert mc.Trajectory(G, path.states, path.times, path.keys, path.directions, 20) == path
    assert pickle.loads(pickle.dumps(path)) == path


LINE = mc.MarkovGraph([(1, 2, 1, 1), (2, 3, 1, 0)])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((LINE, [2, 1, 3], [0, 1, 2]), r"from 1 to 3 at position 2.*no edge \(1, 3\)"),
        ((LINE, [2, 3, 2], [0, 1, 2]), "from 3 to 2 at position 2.*rate is zero"),
        ((LINE, [1, 1], [0, 1]), "from 1 to 1 at position 1.*sampled at fixed times"),
        ((LINE, [1, "2"], [0, 1]), "position 1.*no state '2'"),
        ((LINE, [0, 1], [0, 1]), "position 0.*no state 0"),
        ((LINE, [1, [2]], [0, 1]), "position 1.*not hashable"),
        ((LINE, [1, 2, 1], [0, 2, 1]), "from 2 to 1 at position 2 has the time 1.0, before"),
        ((LINE, [1, 2, 1], [1, 2]), "3 states and 2 times"),
        ((LINE, [1, 2], [0, math.nan]), "time at position 1 is nan"),
        ((LINE, [1, 2], [0, "1"]), "time at position 1 is the text"),
        ((LINE, [1, 2], pd.to_datetime([0, 1])), "dates or time spans"),
        ((LINE, [1, 2], [0, 2], None, None, 1), "end 1.0 is before the time 2.0"),
        ((LINE, np.ones((2, 2)), [0, 1]), r"shape \(2, 2\)"),
        ((LINE, "12", [0, 1]), "of type str"),
        ((LINE, [], []), "no states"),
        ((CHANNELS, ["a", "b"], [0, 1]), "position 1.*2 parallel edges.*'hot', 'cold'"),
        ((CHANNELS, ["a", "b"], [0, 1], ["warm"]), "position 1.*'warm'"),
        ((CHANNELS, ["a", "b"], [0, 1], ["hot", "hot"]), "1 jumps and 2 keys"),
        ((CHANNELS, ["b", "b"], [0, 1]), "position 1.*loop runs both ways"),
        ((CHANNELS, ["b", "b"], [0, 1], None, [2]), "direction is 2"),
        ((CHANNELS, ["a", "b"], [0, 1], ["hot"], [-1]), "contradicts the orientation"),
    ],
)
def test_a_bad_record_names_the_item(arguments, message):
    with pytest.raises(mc.MarkovCurrentsError, match=message):
        mc.Trajectory(*arguments)


def test_averages_that_cannot_be_taken():
    path = mc.Trajectory(LINE, [1], [0])
    with pytest.raises(ValueError, match="lasts no time"):
        mc.time_average(mc.activity(LINE), path)
    with pytest.raises(ValueError, match="other states or edges"):
        mc.time_average(mc.activity(TRIANGLE), path)
    with pytest.raises(TypeError, match="Expected a Trajectory"):
        mc.time_average(path, mc.activity(LINE))
    with pytest.raises(ValueError, match="too short"):
        mc.estimate_cumulants(mc.activity(LINE), path)


def test_stays_below_the_resolution_of_the_clock_are_reported():
    G = mc.MarkovGraph([("slow", "fast", 1.0, 1e15)])
    with pytest.warns(mc.AccuracyWarning, match="stays in the state 'fast' are too short"):
        mc.time_average(mc.occupation(G, "fast"), mc.simulate(G, 1000, seed=0))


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
