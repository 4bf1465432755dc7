"""Closed forms against perturbation theory, published values and explicit formulas."""

import pickle
import random

import oracle
import pytest
import reference
import sympy as sp
from formulas import evaluate, same
from reference import L, R, a, b, f
from sympy import Rational as Q
from tolerance import close

import sympy_markov_currents as mc
from sympy_markov_currents import ScaledCumulant as C

METHODS = ["coefficients", "elimination"]


def with_symbols(edges):
    """The graph with a symbol for each nonzero rate, and the values of those."""
    values = {}

    def symbol(rate):
        if not rate:
            return 0
        name = sp.Symbol(f"k{len(values)}", positive=True)
        values[name] = Q(rate)
        return name

    return mc.MarkovGraph([(u, v, symbol(a), symbol(b), key) for u, v, a, b, key in edges]), values


@pytest.mark.parametrize("seed", range(24))
def test_random_multigraphs_agree_with_perturbation_theory(seed):
    edges = oracle.random_edges(seed, most_states=5)
    G, values = with_symbols(edges) if seed % 4 else (mc.MarkovGraph(edges), {})
    first = oracle.random_values(seed, edges)
    second = oracle.random_values(seed + 100, edges, antisymmetric=seed % 2)
    if seed % 3 == 0:  # few observed states are treated apart
        edge = random.Random(seed).randrange(len(edges))
        first, second = {(edge, 1): 1, (edge, -1): -1}, {("state", edges[edge][0]): 2, (0, 1): 1}
    groups = [[first], [first, second], [second, second], [first, first, second]][: 3 + seed % 2]
    exprs = [C(*(oracle.as_observable(G, each) for each in group)) for group in groups]
    expected = [oracle.perturbation_cumulant(edges, group) for group in groups]
    for method in METHODS:
        assert evaluate(mc.closed_form(exprs, method=method), values) == expected


@pytest.mark.parametrize("method", METHODS)
def test_kinesin(method):
    observables = reference.kinesin_six()
    exprs = [C(*map(observables.get, column)) for column in reference.COLUMNS]
    form = mc.closed_form(exprs, method=method)
    for point, expected in reference.KINESIN_SIX.items():
        values = {s: sp.Float(x, 80) for s, x in zip([reference.f, reference.dmu], point)}
        assert [float(x) for x in evaluate(form, values)] == close(expected, 1e-11, 0)


def test_the_dot_reads_like_the_paper():
    I = reference.dot()
    form = mc.closed_form([C(I), C(I, I) / C(I), C(I, I, I) / C(I)])
    named = {str(symbol): expr for symbol, expr in form.definitions}
    assert (named["a_1"], named["dq_a_0"]) == (L + R, -L * R)
    assert str(named["c_3"]) == "-(6*c_1*c_2 + d3q_a_0)/a_1"
    skewness = (L**4 - 2 * L**3 * R + 6 * L**2 * R**2 - 2 * L * R**3 + R**4) / (L + R) ** 4
    assert all(map(same, form.as_expr(), [L * R / (L + R), (L**2 + R**2) / (L + R) ** 2, skewness]))


def test_the_coefficients_are_those_of_the_characteristic_polynomial():
    G = mc.MarkovGraph([(1, 2, a / 2, b), (2, 3, Q(2, 3), a * b), (3, 1, a + b, 1)])
    phi = mc.current(G, 1, 2) / 5
    W = mc.TiltedGenerator(phi)
    known = {}
    for symbol, expr in mc.closed_form(C(phi, phi)).definitions:
        known[symbol] = expr.xreplace(known)
    named = {str(symbol): expr for symbol, expr in known.items()}
    for name, k, times in [("dq_a_0", 0, 1), ("d2q_a_0", 0, 2), ("a_1", 1, 0), ("a_2", 2, 0)]:
        assert same(named[name], W.coefficient(k).diff(*W.fields, times).subs(*W.fields, 0))


@pytest.mark.parametrize("method", METHODS)
def test_high_orders(method):
    I = reference.ring(3)
    form = mc.closed_form([C(*[I] * n) for n in range(1, 11)], method=method)
    assert evaluate(form, {a: Q(5), b: Q(2)}) == [Q(5 + (-1) ** n * 2, 3**n) for n in range(1, 11)]


@pytest.mark.parametrize("method", METHODS)
def test_several_graphs_and_cumulants_within_models(method):
    I, J = reference.dot(), reference.ring(3)
    driven = mc.occupation(mc.MarkovGraph([(0, 1, C(I), b)]), 1)
    weighted = C(I) * I
    exprs = [C(I, I) / C(J, J), C(driven), C(driven).diff(L), C(weighted, I)]
    mean, noise = mc.cumulants(I, 2)
    share = mean / (mean + b)
    expected = [9 * noise / (a + b), share, share.diff(L), mean * noise]
    assert all(map(same, mc.closed_form(exprs, method=method).as_expr(), expected))


@pytest.mark.parametrize("method", METHODS)
def test_entropy_production(method):
    sigma = mc.entropy_production(reference.ring(4).graph)
    form = mc.closed_form([C(sigma), C(sigma, sigma)], method=method)
    values = [float(value) for value in form.as_expr({a: 3, b: 1})]
    assert values == close([2 * float(sp.log(3)), 4 * float(sp.log(3)) ** 2], rel=1e-14)


def test_cumulants_that_vanish_leave_no_definitions():
    bridge = mc.current(mc.MarkovGraph.generic([(1, 2), (2, 3)]), 1, 2)
    transient = mc.occupation(mc.MarkovGraph([(0, 1, a, 0), (1, 2, a, b)]), 0)
    for method in METHODS:
        form = mc.closed_form([C(bridge, bridge), C(transient)], method=method)
        assert (form.definitions, form.results) == ((), [0, 0])


def test_results_keep_their_shape():
    mean = C(reference.dot())
    form = mc.closed_form({"m": sp.Matrix([[mean, 1]]), 2: [(a, 2 * mean)], "n": 3})
    c = form.definitions[-1][0]
    assert form.results == {"m": sp.Matrix([[c, 1]]), 2: [(a, 2 * c)], "n": 3}
    assert mc.closed_form([]).results == []
    plain = mc.closed_form(sp.Derivative(sp.sin(a), a) + b)
    assert (plain.definitions, plain.results) == ((), sp.cos(a) + b)


@pytest.mark.parametrize("method", METHODS)
def test_definitions_are_canonical_used_and_shared(method):
    X = reference.kinesin_four()["X"]
    exprs = [C(X), C(X, X), C(X, X).diff(f)]
    form = mc.closed_form(exprs, method=method)

    def rebuilt(expr):
        return expr.func(*map(rebuilt, expr.args)) if expr.args else expr

    used = set().union(*(result.free_symbols for result in form.results))
    for symbol, expr in reversed(form.definitions):
        assert symbol in used and symbol.name.isidentifier() and expr == rebuilt(expr)
        used = used - {symbol} | expr.free_symbols
    assert used == form.free_symbols == {f, reference.dmu}
    long = [expr for _, expr in form.definitions if len(expr.free_symbols) > 1]
    assert len(set(long)) == len(long)
    assert len(form.definitions) == len(mc.closed_form(exprs[2], method=method).definitions)


def test_sympy_takes_the_definitions_as_they_are():
    I = reference.dot()
    form = mc.closed_form([C(I, I) / C(I)])
    function = sp.lambdify([L, R], form.results, cse=lambda results: (form.definitions, results))
    assert function(1.0, 3.0) == [close(10 / 16)]


def test_a_closed_form_is_immutable_and_pickles():
    given = {"mean": [C(reference.dot())]}
    form = mc.closed_form(given)
    copy = pickle.loads(pickle.dumps(form))
    given["mean"].clear()
    form.results["mean"].clear()
    assert form == copy != mc.closed_form({"other": [C(reference.dot())]})
    assert hash(form) == hash(copy) and form.latex() == copy.latex()
    assert repr(form) == "<ClosedForm {'mean': [c_1]} with 3 definitions>"
    for name in ("definitions", "results", "other"):
        with pytest.raises(AttributeError):
            setattr(form, name, ())


@pytest.mark.parametrize(
    "wrap",
    [
        lambda c: sp.Integral(c, L),
        lambda c: sp.Integral(c, (L, 0, L)),
        lambda c: sp.Limit(c, L, 0),
        lambda c: sp.Integral(L * sp.Subs(c, L, a), (a, 0, 1)),
        lambda c: sp.LaplaceTransform(c, L, a),
    ],
)
def test_a_bound_parameter_is_refused(wrap):
    with pytest.raises(ValueError, match="runs over (Gamma_L|a)"):
        mc.closed_form(wrap(C(reference.dot())))


def test_an_integral_over_something_else_is_kept():
    form = mc.closed_form(sp.Integral(a * C(reference.dot()), (a, 0, 2)))
    assert form.as_expr({L: 1, R: 1}).doit() == 1


def test_bad_input():
    I = reference.dot()
    form = mc.closed_form(C(I))
    for call, error, message in [
        (lambda: mc.closed_form("c_1"), TypeError, "never parsed"),
        (lambda: mc.closed_form(I), TypeError, r"ScaledCumulant\("),
        (lambda: mc.closed_form(C(I), method="fast"), ValueError, "'fast'"),
        (lambda: mc.closed_form(sp.Derivative(C(I), (L, a))), ValueError, "symbolic"),
        (lambda: form.as_expr({"Gamma_L": 1}), TypeError, "Gamma_L"),
        (lambda: form.as_expr({L: "1"}), TypeError, "Gamma_L"),
        (lambda: form.as_expr({form.results: 1}), ValueError, "c_1"),
        (lambda: form.as_expr({L: 0, R: 0}), ValueError, "no finite value"),
    ]:
        with pytest.raises(error, match=message) as caught:
            call()
        assert isinstance(caught.value, mc.MarkovCurrentsError)
