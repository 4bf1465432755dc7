"""The distribution of a count, by stepping and by squaring."""

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from tolerance import close

import sympy_markov_currents as mc
from sympy_markov_currents import count_distribution, cumulants_at


def skellam(n, up, down):
    up, down = mp.mpf(up), mp.mpf(down)
    bessel = mp.besseli(abs(n), 2 * mp.sqrt(up * down), maxterms=10**5)
    return float(mp.exp(-up - down) * (up / down) ** (n / 2) * bessel)


def three_cumulants(chances):
    totals, p = np.array(list(chances)), np.array(list(chances.values()))
    mean = p @ totals
    return [mean, p @ (totals - mean) ** 2, p @ (totals - mean) ** 3]


@pytest.mark.parametrize(("size", "time"), [(1, 1e-8), (1, 2), (1, 400), (40, 2), (3, 400)])
def test_a_walker_follows_skellam_to_the_last_total(size, time):
    G = mc.MarkovGraph([(i, (i + 1) % size, 2, 0.5, "step") for i in range(size)])
    chances = count_distribution(3 * mc.current(G, key="step"), time)
    steps = [total // 3 for total in chances]
    assert list(chances) == list(range(3 * steps[0], 3 * steps[-1] + 1, 3))
    for n in [*steps[::9], steps[-1]]:
        assert chances[3 * n] == close(skellam(n, 2 * time, time / 2))
    assert all(skellam(n, 2 * time, time / 2) < 1e-30 for n in (steps[0] - 1, steps[-1] + 1))


@pytest.mark.parametrize("start", [None, 0, {1: 0.5, 2: 0.5}])
@pytest.mark.parametrize("time", [1e-9, 5.0])
def test_a_stiff_model_has_the_right_cumulants(start, time):
    G = mc.MarkovGraph([(0, 1, 3e11, 1e10), (1, 2, 7.0, 1e-6), (2, 0, 4.0, 0.1)])
    phi = mc.current(G, 0, 1) + 2 * mc.jump_count(G, 2, 0)
    chances = count_distribution(phi, time, start)
    assert sum(chances.values()) == close(1)
    expected = [float(c) for c in cumulants_at(phi, time, 3, start)]
    assert three_cumulants(chances) == close(expected, rel=1e-9, abs=1e-15)


def test_the_simulator_agrees():
    G = mc.MarkovGraph([(0, 1, 2, 1), (1, 2, 3, 5), (2, 0, 4, 1)])
    phi = mc.current(G, 0, 1)
    path = mc.simulate(G, duration=40_000, seed=1)
    totals = path.accumulate(phi)[np.searchsorted(path.times, np.arange(40_000), "right") - 1]
    counts, chances = np.diff(totals), count_distribution(phi, 1)
    for total in range(-1, 4):
        assert abs(np.mean(counts == total) - chances[total]) < 5 * (chances[total] / 40_000) ** 0.5


def test_edges_of_the_domain():
    decay = mc.activity(mc.MarkovGraph([(0, 1, 1, 0)]))
    assert count_distribution(decay, 0, 0) == {0: 1}
    assert count_distribution(decay, 5) == {0: 1}
    assert count_distribution(-decay, 1e100, 0) == {-1: close(1)}
    table = count_distribution(decay, [0, 60], 0)
    assert table[0] == close([1, np.exp(-60)])
    assert table[1] == close([0, 1])


def test_what_is_no_count_is_refused():
    G = mc.MarkovGraph([(0, 1, 2, 1)])
    for phi, time, message in [
        (mc.occupation(G, 1), 1, "stay in the state 1"),
        (mc.current(G, 0, 1) / 2, 1, r"gains 1/2 in the jump \(0, 1\)"),
        (mc.activity(G), sp.Symbol("t"), "symbols t"),
        (mc.activity(G), -1, "negative"),
    ]:
        with pytest.raises(ValueError, match=message):
            count_distribution(phi, time)
    with mc.options(max_terms=10_000), pytest.raises(mc.TooLargeError, match="earlier time"):
        count_distribution(mc.activity(G), 1e30)
