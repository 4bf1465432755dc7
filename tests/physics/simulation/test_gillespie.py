"""Simulated trajectories, against exact laws."""

import math

import numpy as np
import pytest
import sympy as sp
from scipy import stats
from simulated_models import CHANNELS, TRIANGLE

import sympy_markov_currents as mc
from sympy_markov_currents import models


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
