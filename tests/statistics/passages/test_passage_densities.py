"""Densities, distribution functions and time constants of passage times."""

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from tolerance import close

import sympy_markov_currents as mc
from sympy_markov_currents import dwell_time, first_passage, waiting_time
from sympy_markov_currents.kernels.chain import Chain
from sympy_markov_currents.kernels.passage import Passage
from sympy_markov_currents.statistics.passages.passage_densities import (
    density,
    distribution,
    time_constants,
)

a, b, k, t = sp.symbols("a b k t", positive=True)


def channel(convert):
    edges = [("C0", "C1", 10, 2000), ("C1", "C2", 50, 4000), ("C1", "O1", 15, 3000)]
    edges += [("C2", "O2", 15000, 500), ("O1", "O2", 50, sp.Rational(2, 3))]
    return mc.MarkovGraph([(u, v, convert(x), convert(y)) for u, v, x, y in edges])


@pytest.mark.parametrize("convert", [sp.S, float])
def test_the_channel(convert):
    G = channel(convert)
    opened, shut = dwell_time(G, ["O1", "O2"]), dwell_time(G, ["C0", "C1", "C2"])
    rates = [1 / float(tau) for tau in opened.time_constants()]
    assert rates == close([500.653591420, 3050.01307525])
    constants = [float(tau) for tau in shut.time_constants()]
    assert len(constants) == 3
    assert constants == sorted(constants, reverse=True)
    times = np.exp(np.arange(-45, 5.5, 0.125))
    weights = 0.125 * times * shut.pdf(times)
    assert [weights.sum(), weights @ times] == close([1, 0.992654320988])
    assert weights @ np.exp(-7 * times) == close(float(shut.laplace(k).subs(k, 7)))
    point = sp.Rational(1, 1000)
    assert float(shut.pdf(t).subs(t, point)) == close(shut.pdf([point])[0])
    assert float(shut.cdf(t).diff(t).subs(t, point)) == close(shut.pdf([point])[0])
    assert shut.cdf([0, 1e9, sp.oo]) == close([0, 1, 1])


def test_repeated_and_distinct_steps():
    erlang = first_passage(mc.MarkovGraph([(i, i + 1, k, 0) for i in range(3)]), 0, 3)
    assert erlang.pdf(t) == k**3 * t**2 * sp.exp(-k * t) / 2
    assert erlang.time_constants() == [1 / k] * 3
    dot = mc.MarkovGraph([(0, 1, a, 0, "in"), (1, 0, b, 0, "out")])
    wait = waiting_time(mc.jump_count(dot, key="out"))
    assert sp.simplify(wait.pdf(t) - a * b * (sp.exp(-a * t) - sp.exp(-b * t)) / (b - a)) == 0
    assert set(wait.time_constants()) == {1 / a, 1 / b}
    assert (wait.pdf(0), wait.cdf(0), wait.cdf(sp.oo)) == (0, 0, 1)


def test_a_long_chain_keeps_the_digits_of_both_tails():
    steps = 300
    G = mc.MarkovGraph([(i, i + 1, 2.0, 0) for i in range(steps)])
    erlang, times = first_passage(G, 0, steps), [15.0, 150.0, 500.0]
    expected = [2 * mp.exp(-2 * x) * mp.mpf(2 * x) ** 299 / mp.factorial(299) for x in times]
    assert erlang.pdf(times) == close([float(x) for x in expected])
    assert erlang.cdf(times) == close([float(mp.gammainc(steps, 0, 2 * x, True)) for x in times])


@pytest.mark.parametrize("time", [t, 0.5, [0.5]])
def test_a_competing_target_and_a_start_inside_the_target(time):
    G = mc.MarkovGraph([("s", "won", 1, 0), ("s", "lost", 3, 0)], reducible=True)
    passage = first_passage(G, {"s": sp.Rational(4, 5), "won": sp.Rational(1, 5)}, "won")
    found = [sp.S(np.ravel(f(time))[0]).subs(t, 0.5) for f in (passage.pdf, passage.cdf)]
    assert [float(x) for x in found] == close([2 * np.exp(-2), 1 - np.exp(-2) / 2])


@pytest.mark.parametrize("size", [2, 3, 4])
def test_time_constants_are_the_poles_that_the_density_has(size):
    edges = [(i, (i + 1) % size, 3 + i, 0, i) for i in range(size)] + [(0, "out", k, 0)]
    G = mc.MarkovGraph(edges)
    block = np.array(G.generator().subs(k, 1), float)[:size, :size]
    expected = np.sort_complex((-1 / np.linalg.eigvals(block)).round(12))
    models = [G.subs(k, 1), G.subs(k, 1.0), *[G] * (size < 4)]
    for model in models:
        found = [complex(x.subs(k, 1)) for x in first_passage(model, 0, "out").time_constants()]
        assert np.sort_complex(np.round(found, 12)) == close(expected, rel=1e-9)
    if size == 4:
        with pytest.raises(ValueError, match="no short formula"):
            first_passage(G, 0, "out").time_constants()


def test_a_mode_that_the_passage_cannot_see_is_no_time_constant():
    G = mc.MarkovGraph([(0, 1, 5.0, 7.0), (0, 2, 2.0, 0), (1, 2, 2.0, 0)])
    assert first_passage(G, 0, 2).time_constants() == [close(0.5)]


def test_negative_rates_fall_back_on_the_poles():
    # A damped oscillator, whose transform is 25/(s² + s + 25).
    jumps = [(0, 1, 1), (1, 2, 1), (2, 1, -25), (2, 0, 25)]
    sources, targets, rates = zip(*jumps)
    passage = Passage(Chain(3, sources, targets, [*map(sp.S, rates)], [{3: sp.S.One}], [{}]))
    formula = 50 * sp.exp(-t / 2) * sp.sin(3 * sp.sqrt(11) * t / 2) / (3 * sp.sqrt(11))
    assert sp.simplify(density(passage, t) - formula) == 0
    times = [1e-12, 1.0, 300.0]
    assert density(passage, times) == close([float(formula.subs(t, x)) for x in times])
    assert float(distribution(passage, 200.0)) == close(1)
    assert [sp.re(1 / tau) for tau in time_constants(passage)] == [sp.S.Half] * 2


def test_a_sum_over_roots_is_refused_by_the_compiler_with_advice_that_works():
    def density_for(one):
        G = mc.MarkovGraph([(0, 1, one, 2), (1, 2, 3, 4), (2, 3, 1, 0)])
        return first_passage(G, 0, 3).pdf(t)

    with pytest.raises(ValueError, match="RootSum cannot be compiled. Give floats"):
        mc.closed_form(density_for(1)).lambdify([t])
    compiled = mc.closed_form(density_for(1.0)).lambdify([t])
    assert compiled(1.5) == close(sp.lambdify(t, density_for(1))(1.5))
