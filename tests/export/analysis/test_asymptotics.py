"""Limits and series against known results, SymPy's own, and values close to the point."""

import pytest
import reference
import sympy as sp
from tolerance import close

import sympy_markov_currents as mc

L, R, T, y, eps = sp.symbols("L R T y epsilon", positive=True)
x, mu = sp.symbols("x mu", real=True)


def equal(first, second):
    return first == second or sp.simplify(first - second) == 0


def test_dynamical_blockade():
    edges = [(0, "+", L, 0), ("+", 0, R, 0, "R"), (0, "-", L, 0), ("-", 0, y * R, 0, "R")]
    I = mc.current(mc.MarkovGraph(edges), key="R")
    assert mc.limit(mc.fano_factor(I), y, 0) == 3
    assert mc.limit(mc.ScaledCumulant(I, I, I) / mc.ScaledCumulant(I), y, 0) == 13
    assert mc.limit(mc.cumulant(I, I) / mc.cumulant(I), y, 0) == 3


@pytest.mark.parametrize("order", [1, 2, 3])
def test_the_antiporter_with_fast_binding_has_two_states(order):
    Ho, Hi, No, Ni, KH, KN, k, l = sp.symbols("H_o H_i N_o N_i K_H K_N k l", positive=True)
    binding = [("o", "oH", Ho, KH), ("iH", "i", KH, Hi), ("i", "iN", Ni, KN), ("oN", "o", KN, No)]
    edges = [(u, v, on / eps, off / eps) for u, v, on, off in binding]
    G = mc.MarkovGraph([*edges, ("oH", "iH", k, k), ("iN", "oN", k, k), ("o", "i", l, l)])
    zo, zi = 1 + Ho / KH + No / KN, 1 + Hi / KH + Ni / KN
    small = mc.MarkovGraph(
        [
            ("o", "i", k * Ho / (KH * zo), k * Hi / (KH * zi), "H"),
            ("i", "o", k * Ni / (KN * zi), k * No / (KN * zo), "N"),
            ("o", "i", l / zo, l / zi, "leak"),
        ]
    )
    found = mc.limit(mc.ScaledCumulant(*[mc.current(G, "iN", "oN")] * order), eps, 0)
    point = dict(zip([Ho, Hi, No, Ni, KH, KN, k, l], map(sp.Integer, [2, 3, 5, 7, 11, 13, 17, 19])))
    assert found.xreplace(point) == mc.cumulant(*[mc.current(small.subs(point), key="N")] * order)


FERMI = 1 / (1 + sp.exp((x - mu) / T))
CASES = [
    (sp.sin(x) / x, x, 0),
    ((sp.exp(x) - 1 - x) / (L * x**2), x, 0),
    ((y**2 - L**2) / (y - L), y, L),
    (R / (y - 1), y, 1),
    (-R / y**2, y, 0),
    ((L * y + 1) / (R * y + sp.sqrt(y)), y, sp.oo),
    (x * sp.exp(x) / (1 + sp.exp(x)), x, -sp.oo),
    ((L * sp.exp(x / 3) + 1) / (sp.exp(x / 3) + sp.exp(x / 4)), x, sp.oo),
    (FERMI, x, -sp.oo),
    (1 / (1 + sp.exp(L / T)), T, 0),
    ((FERMI - sp.S.Half) / (x - mu), x, mu),
    (y * sp.log(y), y, 0),
    (sp.log(1 + y) / (sp.sqrt(1 + y) - 1), y, 0),
    (abs(x) / x, x, 0),
    (L, x, 0),
]


@pytest.mark.parametrize(("expr", "variable", "point"), CASES, ids=str)
def test_limits_are_sympys(expr, variable, point):
    assert equal(mc.limit(expr, variable, point), sp.limit(expr, variable, point))


def test_a_zero_in_disguise_is_not_taken_for_a_pole():
    hidden = sp.sin(2 * L) - 2 * sp.sin(L) * sp.cos(L)
    assert mc.limit((hidden + y) / y, y, 0) == 1
    assert mc.limit(y / (hidden + y), y, 0) == 1


def test_directions():
    assert mc.limit(abs(x) / x, x, 0, "-") == -1
    assert mc.limit(1 / x, x, 0, "-") == -sp.oo
    assert mc.limit(x / sp.sinh(x), x, 0, "+-") == 1
    with pytest.raises(ValueError, match="from above"):
        mc.limit(1 / x, x, 0, "+-")


def test_kinesin_at_equilibrium_and_saturation():
    X, f, dmu = reference.kinesin_six()["X"], reference.f, reference.dmu
    assert mc.limit(mc.uncertainty_product(X.subs(dmu, 0)), f, 0) == 2
    saturated = mc.limit(mc.ScaledCumulant(X), dmu, sp.oo)
    assert float(saturated.subs(f, 5)) == close(float(mc.ScaledCumulant(X).subs({f: 5, dmu: 90})))
    slope = mc.series(mc.ScaledCumulant(X.subs(f, 0)), dmu, 0, 2).removeO().coeff(dmu)
    assert (
        slope
        == mc.cumulant(X.subs({f: 0, dmu: 0}), reference.kinesin_six()["H"].subs({f: 0, dmu: 0}))
        / 2
    )


@pytest.mark.parametrize("point", [0, 1, R, sp.oo])
@pytest.mark.parametrize("side", "+-")
def test_series_are_sympys(point, side):
    I = mc.current(mc.MarkovGraph([(0, 1, L, 0, "L"), (1, 0, R, 0, "R")]), key="R")
    expr = mc.fano_factor(I) / mc.ScaledCumulant(I) + mc.response(I, R)
    ours, theirs = mc.series(expr, L, point, 3, side), sp.series(expr.doit(), L, point, 3)
    assert ours.getO() == theirs.getO()
    assert equal(ours.removeO(), theirs.removeO())


def test_series_beyond_whole_powers():
    for expr in [sp.sqrt(y) / (1 + y), y * sp.log(y) / (1 + y), sp.log(1 + y) / sp.sin(y) ** 2]:
        assert equal(mc.series(expr, y, 0, 3).removeO(), sp.series(expr, y, 0, 3).removeO())


def test_floats_cancel_as_the_decimals_that_they_are():
    G = mc.MarkovGraph([(0, 1, 0.1 * sp.exp(x), 0.3, "a"), (1, 0, 3, 1, "b")])
    slope = mc.limit(mc.ScaledCumulant(mc.current(G, key="b")) / x, x, 0)
    assert isinstance(slope, sp.Float)
    assert slope == close(0.3 / 4.4, rel=1e-14)


def level(left, right):
    f, g = 1 / (1 + sp.exp(left)), 1 / (1 + sp.exp(right))
    G = mc.MarkovGraph([(0, 1, L * f, L * (1 - f), "L"), (0, 1, R * g, R * (1 - g), "R")])
    return mc.current(G, key="L")


def test_a_level_in_the_bias_window_at_zero_temperature():
    fano = mc.limit(mc.fano_factor(level(-y / T, eps / T + x)), T, 0)
    assert equal(fano, (L**2 + R**2) / (L + R) ** 2)
    assert mc.limit(mc.ScaledCumulant(level(y / T, eps / T)), T, 0) == 0
    with pytest.raises(ValueError, match=r"sign of -?mu"):
        mc.limit(mc.ScaledCumulant(level(-y / T, mu / T)), T, 0)
    for variable, point in [(T, 0), (y, sp.oo)]:
        with pytest.raises(ValueError, match="no series in powers"):
            mc.series(mc.ScaledCumulant(level((mu - y) / T, (mu + y) / T)), variable, point, 2)


def test_the_largest_exponential_may_stand_above():
    assert mc.limit((1 - sp.exp((L + R) * x)) / (sp.exp(L * x) + sp.exp(R * x)), x, sp.oo) == -sp.oo


@pytest.mark.parametrize(("scale", "shift", "width"), [(0.1, 40, 10.0), (0.32, 47.13, 3.7)])
def test_a_hodgkin_huxley_rate_at_its_removable_singularity(scale, shift, width):
    rate = scale * (x + shift) / (1 - sp.exp(-(x + shift) / width))
    bound = mc.occupation(mc.MarkovGraph([(0, 1, rate, 4)]), 1)
    there = scale * width
    assert mc.limit(mc.ScaledCumulant(bound), x, -shift) == close(there / (there + 4))
    assert mc.series(rate, x, -shift, 2).removeO().diff(x) == close(scale / 2)


def test_each_side_of_a_metropolis_rate():
    rate = sp.Min(1, sp.exp(-x))
    assert [mc.limit((rate - 1) / x, x, 0, side) for side in "+-"] == [-1, 0]
    assert mc.series(rate, x, 0, 2) == 1 - x + sp.O(x**2)
    assert mc.limit(rate, x, -sp.oo) == 1


def test_a_branch_that_the_parameters_choose():
    value = mc.limit(sp.Max(y, L), y, R)
    assert [value.subs({L: 2, R: r}) for r in (1, 3)] == [2, 3]


def test_entropy_production_as_a_concentration_vanishes():
    G = mc.MarkovGraph([(0, 1, L * y**2 / (y**2 + L), R, "in"), (1, 0, 2, 1, "out")])
    entropy = mc.ScaledCumulant(mc.entropy_production(G))
    assert mc.limit(entropy, y, 0) == sp.oo
    assert equal(mc.limit(entropy / sp.log(y), y, 0), -2 * R / (R + 3))
    assert mc.limit(entropy * y, y, 0) == mc.limit(1 / entropy, y, 0) == 0
    assert mc.limit(1 / (y * sp.log(y)), y, 0) == -sp.oo


def test_a_series_in_the_temperature():
    ours, theirs = (series(sp.exp(-L / T), T, 1, 4) for series in (mc.series, sp.series))
    assert equal(ours.removeO(), theirs.removeO())
    assert ours == sp.Add(*ours.args)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: mc.limit(L, sp.Symbol("L"), 0), "other assumptions"),
        (lambda: mc.limit("L + 1", L, 0), "never parsed"),
        (lambda: mc.limit(L, "L", 0), "give a Symbol"),
        (lambda: mc.limit(L, L, 2 * L), "depends on L"),
        (lambda: mc.limit(sp.nan, L, 0), "limit"),
        (lambda: mc.series(L, L, 0, -1), "whole number"),
        (lambda: mc.series(L, L, 0, 2, "up"), "choose from"),
        (lambda: mc.series(reference.dot(), L), "observable"),
    ],
)
def test_bad_input(call, words):
    with pytest.raises(mc.MarkovCurrentsError, match=words):
        call()


def test_glauber_rates_and_a_barrier_with_a_cusp():
    edges = [(0, 1, 1 + sp.tanh(x + mu), 1 - sp.tanh(x + mu), "flip")]
    edges += [(1, 0, L + sp.exp(-y * abs(x)), R, "out")]
    I = mc.current(mc.MarkovGraph(edges), key="out")
    assert equal(mc.limit(mc.ScaledCumulant(I), x, sp.oo), 2 * L / (2 + R + L))
    assert equal(mc.limit(mc.ScaledCumulant(I), x, -sp.oo), -2 * R / (2 + R + L))
