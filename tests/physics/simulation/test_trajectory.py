"""Measured trajectories and their averages."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest
from oracle import random_edges
from simulated_models import CHANNELS, TRIANGLE

import sympy_markov_currents as mc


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
