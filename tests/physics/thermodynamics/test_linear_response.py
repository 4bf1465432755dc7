"""Responses and the Onsager matrix."""

import pickle

import oracle
import pytest
import reference
import sympy as sp
from kinesin_oracle import KINESIN, POINTS, H, X, agree, kinesin_cumulant
from reference import L, R, a, b, dmu, f
from same_fraction import same
from sympy import Rational as Q
from tolerance import close

import sympy_markov_currents as mc
from sympy_markov_currents import models


def slope(function, point):
    step = Q(1, 10**25)
    return (function(Q(point) + step) - function(Q(point) - step)) / (2 * step)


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
