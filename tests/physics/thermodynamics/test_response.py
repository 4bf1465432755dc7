"""Responses, the Onsager matrix, and the figures of merit."""

import math
import pickle
from fractions import Fraction

import oracle
import pytest
import reference
import sympy as sp
from reference import L, R, a, b, dmu, f
from sympy import Rational as Q
from tolerance import close

import sympy_markov_currents as mc
from sympy_markov_currents import models

KINESIN = models.kinesin_six_state()
X, H = KINESIN.observables.values()
POINTS = [(5.0, 30.0), (-30.0, -20.0), (30.0, 30.0), (1e-12, 0.0), (0, 1e-6)]


def same(first, second):
    return sp.cancel(first - second) == 0


def agree(value, expected):
    return float(value) == close(float(expected), rel=1e-11)


def kinesin_cumulant(names, load, drive):
    """By the oracle, on the rates rounded to 90 digits."""
    point = {f: Q(load), dmu: Q(drive)}
    edges = [(*e[:2], *(Q(w.subs(point).evalf(90)) for w in e[2:4])) for e in KINESIN.graph.edges]
    values = [
        {
            (i, way): way * KINESIN.observables[name][e[:2]]
            for i, e in enumerate(edges)
            for way in (1, -1)
        }
        for name in names
    ]
    return oracle.perturbation_cumulant(edges, values)


def slope(function, point):
    step = Q(1, 10**25)
    return (function(Q(point) + step) - function(Q(point) - step)) / (2 * step)


def test_known_formulas():
    I = reference.dot()
    assert same(mc.fano_factor(I).doit(), (L**2 + R**2) / (L + R) ** 2)
    assert same(mc.response(I, L).doit(), R**2 / (L + R) ** 2)
    assert same(mc.response(mc.fano_factor(I), L).doit(), 2 * R * (L - R) / (L + R) ** 3)
    walker = models.ring(4).observables["X"]
    assert same(mc.diffusion_constant(walker).doit(), (a + b) / 2)
    product = mc.uncertainty_product(walker).doit()
    assert sp.simplify(product - (a + b) / (a - b) * sp.log(a / b)) == 0
    assert sp.limit(product, a, b) == 2


@pytest.mark.parametrize("seed", range(12))
def test_uncertainty_relation(seed):
    edges = [(*e[:3], e[3] or Fraction(7, 5), e[4]) for e in oracle.random_edges(seed)]
    edges.append((0, 0, 2, 1, "driven"))
    values = oracle.random_values(seed, edges) | {(len(edges) - 1, way): way for way in (1, -1)}
    dissipation = sum(
        oracle.perturbation_cumulant(edges, [{(i, 1): 1, (i, -1): -1}]) * math.log(e[2] / e[3])
        for i, e in enumerate(edges)
    )
    mean, noise = (oracle.perturbation_cumulant(edges, [values] * n) for n in (1, 2))
    product = mc.uncertainty_product(oracle.as_observable(mc.MarkovGraph(edges), values))
    assert agree(product.doit(), noise * dissipation / mean**2)
    assert product.evalf() >= 2


@pytest.mark.parametrize("point", POINTS)
def test_figures_of_merit_keep_their_accuracy(point):
    mean, fuel, noise = (kinesin_cumulant(names, *point) for names in ("X", "H", "XX"))
    load, drive = map(Q, point)
    rule = dict(zip((f, dmu), point))
    numeric = KINESIN.subs(rule).observables
    for build, expected in [
        (mc.diffusion_constant, noise / 2),
        (mc.fano_factor, noise / mean),
        (mc.uncertainty_product, noise * (drive * fuel - load * mean) / mean**2),
    ]:
        assert agree(build(X).subs(rule).doit(), expected)
        assert agree(build(X).xreplace(rule).evalf(), expected)
        assert agree(build(numeric["X"]).doit(), expected)
    if load and drive:
        assert agree(mc.efficiency(X, H).subs(rule).doit(), load * mean / (drive * fuel))
        assert agree(mc.efficiency(*numeric.values()).doit(), load * mean / (drive * fuel))


def test_uncertainty_product_is_not_zero_at_equilibrium():
    assert mc.uncertainty_product(X).subs({f: 0, dmu: 0}).doit() is sp.nan
    assert mc.uncertainty_product(reference.ring(3, 1, 1)).doit() is sp.nan


def test_rounding_at_equilibrium_gives_no_figure_of_merit():
    resting = KINESIN.subs(f=0.0, Delta_mu=0.0).observables
    assert mc.uncertainty_product(resting["X"]) is sp.nan
    with pytest.raises(ValueError, match="drives nothing"):
        mc.efficiency(*resting.values())
    assert mc.efficiency(*KINESIN.subs(f=0.0, Delta_mu=20.0).observables.values()) == 0
    assert mc.efficiency(*KINESIN.subs(f=1.5).observables.values()).subs(dmu, 0).has(sp.zoo)


def test_efficiency_reads_the_forces_with_their_signs():
    motor = models.two_state_motor()
    point = {f: -2, dmu: 15}
    mean, fuel = reference.TWO_STATE_MOTOR[-2, 15][:2]
    moved, used = motor.observables.values()
    for eta in [
        mc.efficiency(moved, used),
        mc.efficiency(-3 * f * moved, dmu * used),
        mc.efficiency(moved, used, forces=(f, dmu)),
    ]:
        assert agree(eta.subs(point).evalf(), 2 * mean / (15 * fuel))


def test_efficiency_with_a_redundant_cycle_of_rounded_rates():
    motor = models.two_state_motor().subs(f=-2, Delta_mu=15)
    G = mc.MarkovGraph([(u, v, float(w), float(back), k) for u, v, w, back, k in motor.graph.edges])
    moved, used = (
        mc.JumpObservable(G, {e: 0.1 * phi[e] for e in G.edges})
        for phi in motor.observables.values()
    )
    mean, fuel = reference.TWO_STATE_MOTOR[-2, 15][:2]
    assert agree(mc.efficiency(moved, used).doit(), 2 * mean / (15 * fuel))
    with pytest.raises(ValueError, match="account for"):
        mc.efficiency(moved, 3.7 * moved)


@pytest.mark.parametrize("seed", range(8))
def test_response_of_joint_cumulants(seed):
    """Rates and values both depend on the parameter, on graphs of every kind."""
    edges, order = oracle.random_edges(seed, most_states=4), 1 + seed % 3
    values = [oracle.random_values(seed + n, edges, antisymmetric=n != 1) for n in range(order)]

    def model(t):
        changed = [(u, v, Q(w) * t ** (k % 3), Q(back) / (1 + t), k) for u, v, w, back, k in edges]
        return changed, [{name: Q(v) * t for name, v in values[0].items()}, *values[1:]]

    changed, scaled = model(a)
    G = mc.MarkovGraph(changed)
    derivative = mc.response(mc.ScaledCumulant(*(oracle.as_observable(G, v) for v in scaled)), a)
    expected = slope(lambda t: oracle.perturbation_cumulant(*model(t)), 1.5)
    value = derivative.subs(a, Q(3, 2)).doit()
    assert value.is_Rational
    assert abs(value - expected) < 1e-40
    if order == 1:
        assert derivative.doit().subs(a, Q(3, 2)) == value
    assert abs(derivative.subs(a, 1.5).doit() - expected) <= 1e-12 * abs(expected) + 1e-40


@pytest.mark.parametrize("point", POINTS)
def test_float_responses_of_kinesin(point):
    load, drive = point
    rule = {f: load, dmu: drive}
    mobility = slope(lambda t: kinesin_cumulant("X", t, drive), load)
    assert agree(mc.response(X, f).subs(rule).doit(), mobility)
    assert agree(mc.response(X, f).xreplace(rule).evalf(), mobility)
    fano = slope(lambda t: kinesin_cumulant("XX", load, t) / kinesin_cumulant("X", load, t), drive)
    assert agree(mc.response(mc.fano_factor(X), dmu).subs(rule).doit(), fano)


def test_response_in_saturation_with_float_constants():
    G = mc.MarkovGraph([(0, 1, 0.1 * sp.exp(0.3 * f), 0, "in"), (1, 0, 0.7, 0, "out")])
    entering = Q(1, 10) * sp.exp(Q(3, 10) * f)
    expected = (entering * Q(7, 10) / (entering + Q(7, 10))).diff(f).subs(f, 200)
    for load in (200, 200.0):
        value = mc.response(mc.current(G, key="out"), f).subs(f, load).doit()
        assert agree(value, expected.evalf(30))


def test_higher_responses_and_a_rate_that_vanishes():
    I, mean = reference.dot(), L * R / (L + R)
    for first, second in [(L, L), (L, R)]:
        twice = mc.response(mc.response(I, first), second)
        assert twice.subs({L: 2, R: 3}).doit() == mean.diff(first, second).subs({L: 2, R: 3})
    assert same(mc.response(I, L).subs(L, R).doit(), Q(1, 4))
    backward = mc.response(reference.ring(3), b)
    assert backward.subs(b, 0).doit() == backward.xreplace({b: 0}).doit() == -Q(1, 3)
    assert pickle.loads(pickle.dumps(mc.response(I, L))) == mc.response(I, L)


def test_a_response_survives_cse():
    G = mc.MarkovGraph([(0, 1, sp.exp(a * b), sp.exp(a * b) + 1)])
    derivative = mc.response(mc.activity(G), a)
    definitions, (result,) = sp.cse(derivative * sp.exp(a * b))
    assert result.subs(definitions[::-1]).doit() == derivative.doit() * sp.exp(a * b) != 0


@pytest.mark.parametrize("method", ["coefficients", "elimination"])
def test_everything_goes_into_a_closed_form(method):
    load, drive = 5, 30
    mean, fuel, noise = (kinesin_cumulant(names, load, drive) for names in ("X", "H", "XX"))
    fano = slope(lambda t: kinesin_cumulant("XX", load, t) / kinesin_cumulant("X", load, t), drive)
    resting = KINESIN.subs(f=0, Delta_mu=0).observables["X"]
    cases = [
        (mc.diffusion_constant(X), noise / 2),
        (mc.fano_factor(X), noise / mean),
        (mc.uncertainty_product(X), noise * (drive * fuel - load * mean) / mean**2),
        (mc.efficiency(X, H), load * mean / (drive * fuel)),
        (mc.response(X, f), slope(lambda t: kinesin_cumulant("X", t, drive), load)),
        (mc.response(X, f).subs(f, 0), slope(lambda t: kinesin_cumulant("X", t, drive), 0)),
        (mc.response(mc.fano_factor(X), dmu), fano),
        (mc.onsager_matrix(resting)[0, 0], kinesin_cumulant("XX", 0, 0) / 2),
        (mc.ScaledCumulant(mc.flux_entropy_production(X.graph)), drive * fuel - load * mean),
        (sum(flux.net for c, flux in mc.cycle_fluxes(X.graph).items() if (2, 5) in c), mean),
    ]
    form = mc.closed_form([quantity for quantity, _ in cases], method=method)
    values = form.lambdify([f, dmu])(load, drive)
    assert values == close([float(expected) for _, expected in cases], rel=1e-9)


def test_reciprocity_and_green_kubo_for_chords():
    """The responses are derivatives of the formula for the mean, so no covariance enters them."""
    A = sp.symbols("A_1 A_2", real=True)
    rates = [(1, 2, 2 * a * sp.exp(A[0]), a), (2, 3, 3, 2), (3, 4, b, 3 * b), (4, 1, 5, 5)]
    G = mc.MarkovGraph([*rates, (1, 3, 3 * sp.exp(A[1] / 3), sp.exp(-2 * A[1] / 3))])
    chords, rest = [(1, 2), (1, 3)], dict.fromkeys(A, 0)
    assert list(mc.affinities(mc.SpanningTree(G, chords)).values()) == list(A)
    means = sp.Matrix([mc.cumulant(mc.current(G, *chord)) for chord in chords])
    linear = means.jacobian(A).subs(rest).applyfunc(sp.cancel)
    assert linear[0, 1] == linear[1, 0] != 0
    onsager = mc.onsager_matrix(mc.SpanningTree(G.subs(rest), chords))
    assert onsager.doit().applyfunc(sp.cancel) == linear


@pytest.mark.parametrize("number", [int, float])
def test_reciprocity_and_green_kubo_for_kinesin(number):
    resting = KINESIN.subs(f=number(0), Delta_mu=number(0))
    onsager = mc.onsager_matrix(*resting.observables.values()).doit()
    for row, name in enumerate("XH"):
        assert agree(onsager[row, 0], slope(lambda t, n=name: kinesin_cumulant(n, -t, 0), 0))
        assert agree(onsager[row, 1], slope(lambda t, n=name: kinesin_cumulant(n, 0, t), 0))


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: mc.onsager_matrix(X, H), ValueError, r"\(1, 2\) has the affinity Delta_mu - f"),
        (lambda: mc.onsager_matrix(reference.ring(3, 1 + 1e-9, 1)), ValueError, "3.00E-9"),
        (lambda: mc.onsager_matrix(), TypeError, "No observable"),
        (lambda: mc.response(X, sp.Symbol("f")), ValueError, "other assumptions"),
        (lambda: mc.response(X, a), ValueError, "no parameter a; its symbols are Delta_mu, f"),
        (lambda: mc.response(X, "f"), TypeError, "give a Symbol"),
        (lambda: mc.response("X", f), TypeError, "give an observable"),
        (lambda: mc.response(reference.dot(), L).subs(L, -1), ValueError, "negative"),
        (lambda: mc.fano_factor(X.graph), TypeError, "Expected an observable"),
        (lambda: mc.efficiency(X, H, forces=f), TypeError, "give a pair"),
        (lambda: mc.efficiency(X, H, forces=("f", 1)), TypeError, "never parsed"),
        (lambda: mc.efficiency(X, H, forces=(f, 0)), ValueError, "drives nothing"),
        (lambda: mc.efficiency(*models.ring(3).observables.values()), ValueError, "tightly"),
        (lambda: mc.has_detailed_balance(X.graph, tolerance=-1), ValueError, "tolerance is -1"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message) as caught:
        call()
    assert isinstance(caught.value, mc.MarkovCurrentsError)
