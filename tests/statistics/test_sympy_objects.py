"""Our objects behave like SymPy's own."""

import copy
import pickle

import networkx as nx
import pytest
import reference
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from oracle import as_observable, random_edges, random_values
from reference import L, R, a, b
from stored_objects import evaluate, objects
from tolerance import close

import sympy_markov_currents as mc

OBJECTS = objects()


@pytest.mark.parametrize("obj", OBJECTS.values(), ids=OBJECTS)
def test_copies_are_equal(obj):
    copies = [copy.copy(obj), copy.deepcopy(obj), evaluate(sp.srepr(obj))]
    copies += [pickle.loads(pickle.dumps(obj, protocol)) for protocol in (2, 5)]
    for each in copies:
        assert type(each) is type(obj)
        assert each == obj
        assert hash(each) == hash(obj)
    for part in sp.preorder_traversal(obj) if isinstance(obj, sp.Basic) else ():
        assert (isinstance(part, sp.Expr) and part.is_Atom) or part.func(*part.args) == part


@pytest.mark.parametrize(
    ("name", "attribute"),
    [("graph", "states"), ("current", "graph"), ("tilted", "fields"), ("cumulant", "observables")],
)
def test_objects_are_immutable(name, attribute):
    with pytest.raises(AttributeError):
        setattr(OBJECTS[name], attribute, ())


def test_substitution_reaches_rates_and_values_but_no_label():
    d, site = sp.symbols("d site")
    G = mc.MarkovGraph([(a, site, a, b, b), (site, 2, 2, a), (2, a, 1, 1)])
    phi = mc.JumpObservable(G, {(a, site): d}, name=d)
    q = sp.Symbol("q")
    for obj in [phi, mc.ScaledCumulant(phi, phi), mc.TiltedGenerator(phi, fields=[q])]:
        assert obj.free_symbols - {q} == {a, b, d}
        rule = {a: 3, b: L, d: R, site: 0, sp.Integer(2): 7}
        for changed in [obj.subs(rule), obj.xreplace(rule), obj.subs(rule, simultaneous=True)]:
            assert changed.free_symbols - {q} == {L, R}
            assert changed.graph.states == (a, site, 2)
            assert changed.graph.edges[:2] == ((a, site, 3, L, b), (site, 2, 7, 3, None))


@given(st.integers(0, 10**6), st.sampled_from([0, a, 3, a / b]))
def test_substituting_and_evaluating_commute(seed, replacement):
    x = sp.Symbol("x", positive=True)
    numbers = random_edges(seed, most_states=4)
    G = mc.MarkovGraph([(u, v, a * forward, x * back, k) for u, v, forward, back, k in numbers])
    phi = as_observable(G, random_values(seed, numbers))
    noise = mc.ScaledCumulant(phi, x * phi + mc.activity(G))
    try:
        substituted = noise.subs(x, replacement)
    except ValueError as error:
        assert replacement == 0
        assert "closed class" in str(error)
        return
    assert substituted == noise.xreplace({x: replacement})
    difference = substituted.doit() - noise.doit(form="factored").subs(x, replacement)
    assert difference.subs({a: 5, b: sp.Rational(3, 7)}) == 0


I = reference.dot().named("I")
mean, noise = mc.ScaledCumulant(I), mc.ScaledCumulant(I, I)
EXPRESSION = L * (mean + 1) ** 2 + noise * L + R * noise / mean


def same(first, second):
    return sp.simplify(first.doit() - second.doit()) == 0


@pytest.mark.parametrize(
    "transform",
    [
        sp.simplify,
        sp.expand,
        sp.factor,
        sp.cancel,
        sp.together,
        sp.factor_terms,
        sp.powsimp,
        sp.trigsimp,
        sp.radsimp,
        sp.nsimplify,
        sp.signsimp,
        sp.expand_func,
        sp.expand_complex,
        sp.logcombine,
        sp.combsimp,
        sp.N,
        sp.ratsimp,
        sp.separatevars,
        sp.refine,
        sp.powdenest,
        sp.piecewise_fold,
        lambda e: sp.factor(e, deep=True),
        lambda e: sp.together(e, deep=True),
        lambda e: sp.collect(sp.expand(e), L),
        lambda e: sp.collect(sp.expand(e), mean),
        lambda e: sp.simplify(e, doit=False),
        lambda e: e.rewrite(sp.exp),
        lambda e: e.rewrite("chords"),
    ],
)
@pytest.mark.parametrize("expr", [EXPRESSION, EXPRESSION.diff(R)], ids=["plain", "derivative"])
def test_rewriting_keeps_the_value(transform, expr):
    point = {L: 2, R: 5}
    assert float(transform(expr).doit().subs(point)) == close(expr.doit().subs(point))


def test_common_subexpressions():
    other = mc.ScaledCumulant(I.subs(L, (L + R) ** 2))
    exprs = [EXPRESSION, other * (L + R) ** 2, noise.diff(L) + noise + mean.diff(L, R)]
    exprs.append(mc.ScaledCumulant(I.subs(R, (L + R) ** 2)).diff(L))
    values = sp.lambdify([L, R], exprs, cse=True)(2.0, 5.0)
    assert values == close([expr.doit().subs({L: 2, R: 5}) for expr in exprs])
    definitions, reduced = sp.cse(exprs)
    for expr, short in zip(exprs, reduced):
        assert same(short.subs(definitions[::-1]), expr)


def test_a_cumulant_is_no_constant():
    formula = EXPRESSION.doit()
    assert not mean.is_constant(L)
    assert not mean.is_number
    assert mean.diff(a) == 0
    assert same(EXPRESSION.diff(L), formula.diff(L))
    assert same(EXPRESSION.diff(L, 2, R), formula.diff(L, 2, R))
    assert same(sp.Derivative(mean, L).doit(), mean.doit().diff(L))
    assert same(sp.Matrix([mean, noise]).jacobian([L, R])[1, 0], noise.doit().diff(L))
    assert same(sp.integrate(mean, (L, 0, 1)), sp.integrate(mean.doit(), (L, 0, 1)))
    assert same(sp.Sum(mean, (L, 1, 2)), R / (1 + R) + 2 * R / (2 + R))
    assert mean.equals(L * R / (L + R))
    assert not mean.equals(noise)
    assert mean.is_polynomial(L) is not True


@pytest.mark.parametrize(
    "rule", [{L: 2}, {R: 3}, {L: R}, {R: L}, {L: a}, {R: 2 * L}, {L: 0}, {L: 2, R: 1}, {R: a}]
)
def test_a_derivative_is_taken_before_its_point_is_set(rule):
    slope = noise.diff(L)
    expected = noise.doit().diff(L).subs(rule)
    assert same(slope.subs(rule), expected)
    assert same(slope.xreplace(rule), expected)
    assert same(sp.Derivative(noise, L).subs(rule), expected)


def test_series_and_limits():
    fano, formula = noise / mean, (L**2 + R**2) / (L + R) ** 2
    for point in [0, 1, R, sp.oo]:
        assert same(fano.series(L, point, 3).removeO(), formula.series(L, point, 3).removeO())
        assert same(sp.limit(fano, L, point), sp.limit(formula, L, point))
    assert sp.limit(mean / L, L, 0) == 1
    assert sp.limit(mean, L, sp.oo) == R
    assert sp.limit(mean.diff(L), L, 0) == 1
    assert same(mean.series(L, 0, 3).removeO(), L - L**2 / R)
    assert same(sp.exp(mean).series(L, 0, 2).removeO(), 1 + L)


def test_the_limit_at_equilibrium():
    x = sp.Symbol("x", real=True)
    phi = reference.ring(3, sp.exp(x), 1)
    c1, c2 = mc.ScaledCumulant(phi), mc.ScaledCumulant(phi, phi)
    assert sp.limit(x * c2 / c1, x, 0) == sp.Rational(2, 3)
    assert sp.limit(c1 / x, x, 0, "-") == sp.Rational(1, 3)
    assert sp.solve(c1, x) == [0]


def test_solving():
    assert sp.solve(mean - R / 3, L) == [R / 2]
    assert sp.solve(sp.Eq(mean.subs(R, 2), 1)) == [2]
    assert sp.solve((noise / mean).diff(L), L) == [R]
    assert sp.solve(L - 2 * mean, L) == [R]
    assert same(sp.solve(a * mean - 1, a)[0], 1 / mean)
    assert same(sp.solve(a * mean - 1, mean)[0], 1 / a)
    assert sp.solve([mean - 1, L - 2 * R], [L, R], dict=True) == [{L: 3, R: sp.Rational(3, 2)}]
    assert sp.solveset(mean.subs(R, 2) - 1, L, sp.Interval.open(0, sp.oo)).doit() == {2}
    assert sp.nsolve(mean.subs(R, 2) - 1, L, 1.5) == close(2)


def test_numbers():
    assert float(mean.subs({L: 1, R: 3})) == 0.75
    assert mean.evalf(subs={L: 1, R: 3}) == 0.75
    assert float(mean.diff(L).evalf(subs={L: 1, R: 3})) == close(9 / 16)
    assert abs(mean.subs({L: sp.pi, R: 1}).evalf(50) - sp.pi / (1 + sp.pi)) < 1e-49
    assert mean.subs({L: 1, R: 3}) > sp.Rational(1, 2)
    assert same(mean.evalf(), mean)
    assert sp.lambdify([L, R], noise / mean)(1.0, 3.0) == close(10 / 16)


def test_notation():
    J = mc.current(I.graph, key="left")
    assert str(noise / mean) == "c_2(I)/c(I)"
    assert sp.latex(noise / mean**2) == r"\frac{c_{2}\left(I\right)}{c\left(I\right)^{2}}"
    assert sp.pretty(noise, use_unicode=True) == "c₂(I)"
    assert str(J) == "e(0->1, left)"
    assert sp.latex(J.named("sigma")) == r"\sigma"
    assert sp.latex(J.named("50% a_b")) == r"\text{50}{\%}\text{ a}{\_}\text{b}"


def test_a_large_graph_is_shown_briefly():
    G = mc.MarkovGraph.generic(nx.cycle_graph(1000))
    sigma = mc.entropy_production(G)
    tree = mc.SpanningTree(G)
    for obj in [G, sigma, mc.TiltedGenerator(sigma), mc.ScaledCumulant(sigma, sigma), tree]:
        texts = [str(obj), repr(obj), sp.pretty(obj), sp.latex(obj)]
        texts += [obj._repr_latex_()] if isinstance(obj, sp.Basic) else []
        assert all(0 < len(text) < 700 for text in texts)


@pytest.mark.parametrize("load", [1e-12, -1e-70])
def test_substituted_floats_add_no_force_near_equilibrium(load):
    X, f, dmu = reference.kinesin_six()["X"], reference.f, reference.dmu
    expected = float(mc.ScaledCumulant(X).subs({f: sp.Rational(load), dmu: 0}).evalf(20))
    point, velocity = {f: load, dmu: 0.0}, mc.ScaledCumulant(X)
    results = [
        mc.cumulant(X.subs(point)),
        mc.cumulant(mc.current(X.graph.xreplace(point), 2, 5)),
        velocity.subs(point).doit(),
        velocity.subs(point, simultaneous=True).doit(),
        velocity.evalf(subs=point),
        velocity.diff(f).subs(point).doit() * load,
    ]
    assert list(map(float, results)) == close([expected] * 6, rel=1e-10)


def test_floats_among_the_symbols_add_no_force_either():
    x = sp.Symbol("x", real=True)
    phi = reference.ring(1, 0.1 * sp.exp(0.3 * x), 0.1)
    for value in [1e-14, sp.Rational(1, 10**14)]:
        assert float(mc.cumulant(phi.subs(x, value))) == close(3e-16, rel=1e-12)


def test_plain_floats_stay_plain():
    G = mc.MarkovGraph([(0, 1, a, 2 * b), (1, 2, 0.1 * a * L, sp.exp(0.35 * L))])
    expected = mc.MarkovGraph([(0, 1, 0.5, 0.6), (1, 2, 0.05 * R, sp.exp(0.35 * R))])
    assert G.subs({a: 0.5, b: 0.3, L: R}) == G.xreplace({a: 0.5, b: 0.3, L: R}) == expected


def test_zero_over_zero_is_not_zero():
    phi = reference.ring(3)
    ratio = mc.ScaledCumulant(mc.entropy_production(phi.graph)) / mc.ScaledCumulant(phi) ** 2
    with pytest.warns(RuntimeWarning, match="limit"):
        assert ratio.subs(b, a).doit() is sp.nan


def test_higher_derivatives_stay_unevaluated():
    x = sp.Symbol("x")
    c = mc.ScaledCumulant((1 + x) * I.subs(L, 1 - x))
    assert c.diff(x, 2) == c.diff(x).diff(x)
    assert c.diff(x, 2).has(c)
    assert same((1 / c).diff(x, 3), (1 / c.doit()).diff(x, 3))


def test_a_cumulant_too_large_to_write_out_passes_as_a_whole():
    G = mc.MarkovGraph.generic(nx.complete_graph(6))
    c, x, rate = mc.ScaledCumulant(mc.current(G, 0, 1)), sp.Symbol("x"), G.edges[0].forward
    with mc.options(max_terms=100):
        assert sp.solve(x * c - 1, x, simplify=False) == [1 / c]
        assert sp.simplify(c) == c
        assert sp.expand(sp.simplify(c + x * c, doit=False)) == c + x * c
        assert c.is_constant() is c.is_constant(rate) is False
        assert c.is_constant(x)
        with pytest.raises((mc.TooLargeError, NotImplementedError)):
            sp.solve(c - 1, rate)
    assert mc.ScaledCumulant(reference.ring(3, a + 1, a)).is_constant(a)
