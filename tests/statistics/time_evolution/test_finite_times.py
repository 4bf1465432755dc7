"""Probabilities, correlations and cumulants at finite times, in every arithmetic."""

import pickle
import random

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from exponentials import dense_cumulants, dense_probabilities
from tolerance import close

import sympy_markov_currents as mc
from sympy_markov_currents import correlation, cumulants_at, probabilities

L, R, k, t = sp.symbols("L R k t", positive=True)
HALF = sp.Rational(1, 2)
DOT = mc.MarkovGraph([(0, 1, L, 0, "in"), (1, 0, R, 0, "out")])
TWO_CYCLES = [(0, 1, 2, 1), (1, 2, 3, 5), (2, 3, 7, 1), (3, 0, 4, 2), (0, 2, 1, 6)]


def graph(edges, convert=lambda rate: rate):
    states = sorted({state for edge in edges for state in edge[:2]})
    return mc.MarkovGraph([(u, v, convert(a), convert(b)) for u, v, a, b in edges], states)


def ring(size, forward, backward):
    return graph([(i, (i + 1) % size, forward, backward) for i in range(size)])


def stiff_edges(seed, size=5, decades=7):
    draw = random.Random(seed)
    pairs = [(i, (i + 1) % size) for i in range(size)] + [(0, 2)]
    return [(u, v, *(10 ** draw.uniform(-decades, decades) for _ in "ab")) for u, v in pairs]


def floats(values):
    return [float(value) for value in values]


@pytest.mark.parametrize("convert", [int, float])
@pytest.mark.parametrize("time", [HALF, 0.5, t])
def test_reference_values_of_two_cycles(convert, time):
    G = graph(TWO_CYCLES, convert)
    A = mc.current(G, 0, 1)
    found = [*probabilities(G, time, 0).values(), *cumulants_at(A, time, 3)]
    found += cumulants_at(A, time, 3, start=0)
    expected = [0.3816580264878, 0.2773423529791, 0.08130065480295, 0.2596989657302]
    expected += [0.2235714285714, 0.3235324471548, 0.07121692783799]
    expected += [0.4236713121971, 0.3143946944452, 0.09776579528884]
    assert floats(x.subs(t, HALF) for x in found) == close(expected)
    assert all(x.has(sp.Float) == (convert is float or isinstance(time, float)) for x in found)


def test_formulas_of_the_dot():
    out, total = mc.current(DOT, key="out"), L + R
    c = L * R / total
    variance = c * t * (L**2 + R**2) / total**2 + 2 * c**2 * (1 - sp.exp(-total * t)) / total**2
    assert sp.simplify(cumulants_at(out, t, 2)[1] - variance) == 0
    assert correlation(out, t) == -(c**2) * sp.exp(-t * total)
    # An electron that has just come in is there to go out.
    assert sp.simplify(correlation(out, 0, mc.current(DOT, key="in")) - c * (R - c)) == 0
    assert cumulants_at(out, 0, 2) == [0, 0]


@pytest.mark.parametrize(
    "edges",
    [
        [(0, 1, k, 0), (1, 2, k, 0), (2, 3, k, 0)],
        [(0, 1, L, R), (1, 2, L, R), (2, 0, L, R)],
        [(0, 1, L, 0), (1, 2, R, 0), (2, 0, k, 0)],
        [(0, 1, L, R), (1, 2, k / 3, 0)],
        [(0, 1, L, 1), (1, 2, R, 2), (2, 3, 1 / k, 0), (3, 0, sp.exp(k), 0)],
        [(0, 1, 1, 2), (1, 2, k, 0), (2, 3, 1, 2), (3, 4, k, 0)],
        [(0, 1, sp.sqrt(2), 1), (1, 2, 1, 3), (2, 3, sp.pi, 1), (3, 0, 2, 0)],
    ],
    ids=["repeated", "complex", "either", "real", "cubic", "repeated pair", "irrational"],
)
def test_formulas_agree_with_dense_algebra(edges):
    G = graph(edges)
    formulas = [*probabilities(G, t, 0).values(), *cumulants_at(mc.current(G, 0, 1), t, 2, 0)]
    assert not any(formula.has(sp.I) for formula in formulas)
    for point in [{L: 2, R: 3, k: 4}, {L: 20, R: 1, k: HALF}]:
        numbers = [(u, v, sp.S(a).subs(point), sp.S(b).subs(point)) for u, v, a, b in edges]
        expected = floats(dense_probabilities(numbers, len(G.states), HALF, 0))
        expected += dense_cumulants(numbers, len(G.states), HALF, 2, 0)
        assert floats(x.subs(point | {t: HALF}) for x in formulas) == close(expected)


def test_a_root_sum_substitutes_differentiates_and_is_stored():
    G = graph([(0, 1, k, 1), *TWO_CYCLES[1:]])
    p = sp.Matrix([list(probabilities(G, t, 0).values())])
    assert p.has(sp.RootSum)
    assert p.subs(t, 0).applyfunc(sp.cancel) == sp.Matrix([[1, 0, 0, 0]])
    point = {k: 2, t: HALF}
    assert floats(p.diff(t).subs(point)) == close(floats((p * G.generator()).subs(point)))
    step = sp.Rational(1, 10**20)
    slope = (p[1].subs(point | {k: 2 + step}) - p[1].subs(point)) / step
    assert float(p[1].diff(k).subs(point)) == close(float(slope.evalf(20)))
    assert float(p[1].subs({k: 2.0, t: 0.5})) == close(0.2773423529791)
    assert float(p[3].subs({k: 2, t: step})) == close(2e-20)
    assert pickle.loads(pickle.dumps(p)) == p == sp.Matrix([[*probabilities(G, t, 0).values()]])
    assert complex(sp.sympify(sp.srepr(p[1].subs(point)))) == close(0.2773423529791)


def test_sympys_tools_respect_the_bound_variable():
    p = probabilities(graph(TWO_CYCLES), t, 0)[1]
    area = sp.integrate(p, (t, 0, HALF))
    stay = cumulants_at(mc.occupation(graph(TWO_CYCLES), 1), 0.5, 1, 0)[0]
    assert float(area.evalf(6)) == close(float(stay), rel=1e-5)
    assert sp.series(p, t, 0, 2).removeO() == 2 * t
    assert sp.lambdify(t, p)(np.array([0.5])) == close([0.2773423529791])


def test_a_formula_in_floats_keeps_its_digits_long_before_a_slow_step():
    G = graph([(0, 1, 1e-9, 0), (1, 2, 3e-9, 0), (2, 3, 1e3, 0)])
    formulas, numbers = (probabilities(G, time, 0).values() for time in (t, 0.5))
    assert floats(x.subs(t, 0.5) for x in formulas) == close(floats(numbers))
    dot = mc.waiting_time(mc.jump_count(graph([(0, 1, 1e-9, 300.0)]), 1, 0))
    assert float(dot.cdf(t).subs(t, 1)) == close(1e-9 * (1 - 1 / 300) - 5e-19, rel=1e-10)


def test_poles_that_nearly_coincide_get_more_digits():
    G = graph([(0, 1, 0.1 + 0.2, 0), (1, 2, 0.3, 0)])
    assert float(probabilities(G, t, 0)[1].subs(t, 2)) == close(0.6 * np.exp(-0.6))


@pytest.mark.parametrize("seed", range(3))
def test_stiff_models_from_tiny_to_huge_times(seed):
    edges, times = stiff_edges(seed), [1e-15, 1e-4, 30.0, 1e12]
    G = graph(edges)
    table = np.array(list(probabilities(G, times, 3).values()))
    for column, time in zip(table.T, times):
        assert column == close(floats(dense_probabilities(edges, 5, time, 3)))
    for start, time in [(None, 1e9), (3, 1e-3)]:
        found = cumulants_at(mc.current(G, 0, 1), time, 3, start)
        assert floats(found) == close(dense_cumulants(edges, 5, time, 3, start))


def test_tails_far_beyond_the_range_of_doubles():
    on = mc.occupation(graph([(0, 1, 1.0, 3.0)]), 1)
    assert float(correlation(on, 1e6) / sp.exp(-4 * 10**6).evalf(20)) == close(3 / 16)
    chain = graph([(i, i + 1, 1.0, 0) for i in range(12)])
    tiny = probabilities(chain, 2.0**-900, 0)[10]
    assert float(tiny * 2**9000 * sp.factorial(10)) == close(1)
    slow = graph([(0, 1, 2.0**900, 0), *((i, i + 1, 2.0**-900, 0) for i in range(1, 9))])
    assert float(probabilities(slow, 1.0, 0)[8] * 2**6300 * sp.factorial(7)) == close(1)
    with pytest.warns(mc.AccuracyWarning, match="beyond the range"):
        assert correlation(on, [1e6]) == [0]


def test_zeros_are_exact():
    G = graph(TWO_CYCLES, float)
    clock = sum(mc.occupation(G, state) for state in G.states)
    assert cumulants_at(clock, 1e7, 3, 0) == [close(1e7), 0, 0]
    assert correlation(clock, 1.0) == 0
    assert list(probabilities(G, 0.0, 0).values())[1:] == [0, 0, 0]
    balanced = graph([(0, 1, sp.sqrt(2), 1), (1, 2, sp.sqrt(3), 1), (2, 0, 1, sp.sqrt(6))])
    assert cumulants_at(mc.current(balanced, 0, 1), 1.0, 1) == [0]
    walker = mc.current(mc.MarkovGraph([(0, 0, 2.0, 2.0)]), 0, 0)
    assert cumulants_at(walker, 3, 4) == [0, close(12), 0, close(12)]


def test_cumulants_grow_at_the_scaled_cumulants_and_the_gauge_matters():
    G = graph(TWO_CYCLES)
    A, other = mc.current(G, 0, 1), mc.current(G, 1, 2)
    for phi in (A, other, mc.entropy_production(G) + 3 * mc.occupation(G, 2)):
        slopes = [np.diff(each)[0] for each in cumulants_at(phi, [30, 31], 3, 1)]
        assert slopes == close(floats(mc.cumulants(phi, 3)))
    assert abs(cumulants_at(A, 0.5, 2)[1] - cumulants_at(other, 0.5, 2)[1]) > 1e-3


def test_the_correlation_is_half_the_curvature_of_the_variance():
    G = graph(TWO_CYCLES)
    phi = mc.current(G, 0, 1) + k * mc.occupation(G, 2)
    point = {k: 3, t: HALF}
    curvature = cumulants_at(phi, t, 2)[1].diff(t, 2)
    assert float(correlation(phi, t).subs(point)) == close(float(curvature.subs(point)) / 2)


def test_the_cross_correlation_transforms_to_the_reference_spectrum():
    G = graph(TWO_CYCLES, float)
    A, B = mc.current(G, 0, 1), mc.current(G, 0, 2)
    nodes, weights = np.polynomial.legendre.leggauss(100)
    times = 4 * (nodes + 1)
    waves = 4 * weights * np.exp(1j * times)
    spectrum = waves @ correlation(A, times, B) + waves.conj() @ correlation(B, times, A)
    assert spectrum == close(-0.2526257260088 + 0.02266433914504j)


def test_a_large_ring_keeps_its_tiniest_probabilities():
    size = 600
    G = ring(size, 2.0, 0.5)
    found = probabilities(G, 3.0, 0)
    for state in (0, 7, 150, 300, 590):
        steps = (state, state - size)
        exact = sum(mp.exp(-7.5) * mp.mpf(2) ** n * mp.besseli(abs(n), 6) for n in steps)
        assert float(found[state] / exact) == close(1)
    winding = sum(mc.current(G, i, (i + 1) % size) for i in range(size))
    assert floats(cumulants_at(winding, 3.0, 3)) == close([4.5, 7.5, 4.5])


def test_a_long_root_sum_is_refused_and_a_short_one_names_itself_in_code():
    G = mc.models.exclusion_open(5).subs(p=1, q=0, gamma=0, delta=0).graph
    with pytest.raises(mc.TooLargeError, match="float or an array"):
        mc.first_passage(G, "00000", "11111").pdf(t)
    form = mc.closed_form(probabilities(graph(TWO_CYCLES), t, 1)[2])
    with pytest.raises(mc.MarkovCurrentsError, match="RootSum"):
        form.code("c", args=[t])


def test_a_large_model_warns_or_refuses_where_it_cannot_keep_the_digits():
    G = ring(600, 1.0, 1.0)
    mean, variance, skew = cumulants_at(mc.current(G, 0, 1), 1.0, 3)
    assert mean == skew == 0 < variance
    lopsided = mc.occupation(G, 0) - mc.occupation(G, 2)
    with pytest.warns(mc.AccuracyWarning, match="cannot be told from zero"):
        assert abs(cumulants_at(lopsided, 1.0, 1)[0]) < 1e-17
    with pytest.raises(mc.TooLargeError, match="earlier time"):
        probabilities(G, 1e12, 0)
    with pytest.raises(mc.TooLargeError, match="float or an array"):
        probabilities(G, t, 0)


def test_several_closed_classes():
    edges = [("s", "a", L, 0), ("s", "u", R, 1), ("u", "b", k, 0), ("b", "c", 1, 2)]
    G = mc.MarkovGraph(edges, reducible=True)
    lost = L * (k + 1) / (L * (k + 1) + R * k)
    final = probabilities(G, sp.oo, "s")
    expected = {"s": 0, "u": 0, "a": lost, "b": 2 * (1 - lost) / 3, "c": (1 - lost) / 3}
    assert all(sp.cancel(final[state] - p) == 0 for state, p in expected.items())
    numeric, start = G.subs({L: 1e-12, R: 2.0, k: 3.0}), {"s": 0.25, "c": 0.75}
    for late, limit in probabilities(numeric, [1e2, np.inf], start).values():
        assert late == close(limit, abs=1e-40)
    with pytest.raises(ValueError, match="closed class"):
        cumulants_at(mc.activity(G), t, 1)
    assert cumulants_at(mc.activity(G), t, 2, "a") == [0, 0]


def test_starts_and_shapes():
    p = sp.Symbol("p")
    mixed = probabilities(DOT, t, {0: p, 1: 1 - p})[0]
    pure = [probabilities(DOT, t, state)[0] for state in (0, 1)]
    assert sp.simplify(mixed - p * pure[0] - (1 - p) * pure[1]) == 0
    G = graph(TWO_CYCLES)
    assert probabilities(G, np.ones((2, 3)), 0)[1].shape == (2, 3)
    assert cumulants_at(mc.activity(G), [], 2)[1].shape == (0,)
    assert probabilities(G, sp.oo, 0) == mc.steady_state(G)


@pytest.mark.parametrize(
    ("time", "start", "message"),
    [
        (-1, 0, "negative"),
        ([1, -0.5], 0, "negative"),
        (float("nan"), 0, "not finite"),
        (sp.I, 0, "complex"),
        ("1", 0, "text"),
        ([1, 2], 0, "symbols L, R"),
        (1, 7, "no state 7"),
        (1, {0: 0.5, 1: 0.6}, "add up to 1.1"),
        (1, {0: 2, 1: -1}, "state 1 is -1"),
        (1, [0, 1], "no distribution"),
    ],
)
def test_bad_input(time, start, message):
    with pytest.raises(mc.MarkovCurrentsError, match=message):
        probabilities(DOT, time, start)


@pytest.mark.parametrize(
    "one", [sp.sin(1) ** 2 + sp.cos(1) ** 2, sp.sqrt(3 + 2 * sp.sqrt(2)) - sp.sqrt(2)]
)
def test_rates_that_are_equal_in_disguise_give_no_formula_that_divides_by_zero(one):
    G = mc.MarkovGraph([(0, 1, one, 0), (1, 2, 1, 0)])
    with pytest.raises(mc.MarkovCurrentsError, match="time constants of this model are equal"):
        probabilities(G, t, 0)
    assert float(probabilities(G, 1.0, 0)[1]) == close(np.exp(-1))
