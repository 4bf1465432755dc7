"""paper_form against printed formulas, and what it promises of any result."""

import pickle
from collections import Counter

import pytest
import sympy as sp
from printed_forms import MODELS, form_length
from reference import KINESIN_SIX
from tolerance import close

import sympy_markov_currents as mc
from sympy_markov_currents.export.paper import products

c = mc.ScaledCumulant
a, b, k, S, K, v, r = sp.symbols("a b k S K v r", positive=True)
ENZYME = mc.current(mc.MarkovGraph([(0, 1, a * S, b, "bind"), (1, 0, k, 0, "turn")]), key="turn")


def assert_readable(form, names=()):
    own = {symbol: body for symbol, body in form.definitions if symbol not in names}
    exprs = [*own.values(), *form.results.values()]
    parts = Counter(part for expr in exprs for part in sp.preorder_traversal(expr))
    assert all(parts[symbol] > 1 and sp.count_ops(body) > 0 for symbol, body in own.items())
    assert not any(result in own for result in form.results.values())
    assert not any(symbol.is_Dummy or symbol.name.startswith("w_") for symbol in own)
    for part in parts:
        if part.is_Pow and part.exp.is_negative:
            terms = sp.Add.make_args(own.get(part.base, part.base))
            assert not all(term.could_extract_minus_sign() for term in terms)


@pytest.mark.parametrize("name", MODELS)
def test_printed_forms_are_matched(name):
    model = MODELS[name]()
    exact = [float(expr.subs(model.point()).doit()) for expr in model.quantities.values()]
    assert model.values() == close(exact, rel=1e-10)
    form = mc.paper_form(model.quantities, model.names, model.collect)
    assert list(map(float, form.as_expr(model.point()).values())) == close(exact, rel=1e-10)
    assert form_length(form, model.names) <= 1.25 * model.length()
    assert_readable(form, model.names)


@pytest.mark.parametrize("name", ["Michaelis Menten", "one level", "three state motor"])
def test_evaluated_formulas_do_as_well(name):
    model = MODELS[name]()
    formulas = {key: expr.doit(form="factored") for key, expr in model.quantities.items()}
    form = mc.paper_form(formulas, model.names)
    assert list(map(float, form.as_expr(model.point()).values())) == close(model.values())
    assert form_length(form, model.names) <= 1.25 * model.length()


@pytest.mark.parametrize("name", ["Michaelis Menten", "one level", "reversible enzyme"])
def test_the_very_form_that_is_printed(name):
    model = MODELS[name]()
    assert mc.paper_form(model.quantities, model.names, model.collect).results == model.printed


def test_fermi_functions_are_named_after_their_leads():
    model = MODELS["one level"]()
    form = mc.paper_form(model.quantities)
    assert [(s.name, body) for s, body in form.definitions] == [
        (s.name, body) for s, body in model.names.items()
    ]


@pytest.mark.parametrize("name", ["three state motor", "qubit with Boltzmann factors"])
def test_no_zero_over_zero_at_equilibrium(name):
    model = MODELS[name]()
    form = mc.paper_form(model.quantities, model.names)
    known = dict.fromkeys(form.free_symbols, sp.S.One)
    expected = {key: expr.subs(known).doit() for key, expr in model.quantities.items()}
    assert next(iter(expected.values())) == 0
    assert list(map(float, form.as_expr(known).values())) == close(
        list(map(float, expected.values()))
    )


def test_a_name_that_vanishes_brings_no_zero_over_zero():
    x, F = sp.symbols("x F", real=True)
    edges = [
        (0, 1, 2 * sp.exp(-F / 3), 2 * sp.exp(F / 3)),
        (1, 2, a / (1 + sp.exp(F * b)), a / (1 + sp.exp(-F * b))),
        (2, 3, (a + b) * sp.exp(F + a), a + b),
        (3, 0, b / (1 + sp.exp(a / b)), b / (1 + sp.exp(-a / b)), "slow"),
        (3, 0, (a + b) * sp.cosh(F + a), (a + b) * sp.exp(F + a), "fast"),
    ]
    mean, point = c(mc.current(mc.MarkovGraph(edges), 0, 1)), {F: 0, a: 2, b: 3}
    form = mc.paper_form(mean, names={x: F * b})
    assert float(form.as_expr(point)) == close(float(mean.subs(point)))


def test_a_search_that_finds_nothing_shorter_gives_the_tidied_closed_form():
    F = sp.Symbol("F", real=True)
    edges = [
        (0, 1, 1.5 * a * sp.exp(0.35 * F), 1.5 * a * sp.exp(-0.35 * F)),
        (1, 2, (a + b) * sp.exp(F * b), (a + b) * sp.exp(-F * b)),
        (2, 3, (a + b) * sp.cosh(F + a), (a + b) * sp.exp(F + a)),
        (3, 0, 2, 3),
        (1, 3, 1.5 * sp.exp(0.35 * F), 1.5 * sp.exp(-0.35 * F)),
    ]
    I, point = mc.current(mc.MarkovGraph(edges), 0, 1), {F: 1, a: 2, b: 3}
    quantities = {v: c(I), r: sp.sqrt(c(I, I))}
    form = mc.paper_form(quantities)
    assert form_length(form) <= form_length(mc.closed_form(quantities))
    assert_readable(form)
    expected = [float(quantity.subs(point)) for quantity in quantities.values()]
    assert list(map(float, form.as_expr(point).values())) == close(expected)


@pytest.mark.parametrize("kind", ["spectrum", "transform"])
def test_small_models_with_long_closed_forms_are_searched_too(kind):
    if kind == "spectrum":
        I = mc.current(mc.MarkovGraph.generic([(0, 1), (1, 2), (2, 0)]), 0, 1)
        quantities = {v: c(I), r: mc.NoiseSpectrum(I, S)}
    else:
        path = mc.MarkovGraph.generic([(n, n + 1) for n in range(5)])
        quantities = {r: mc.first_passage(path, 0, 5).laplace(S, evaluate=False)}
    form = mc.paper_form(quantities)
    assert form_length(form) < form_length(mc.closed_form(quantities)) / 3
    assert_readable(form)
    point = {x: sp.prime(n) for n, x in enumerate(sorted(form.free_symbols, key=str), 1)}
    assert form.as_expr(point) == {key: x.subs(point).doit() for key, x in quantities.items()}


def test_only_the_names_used_are_defined_and_they_may_use_each_other():
    off, unused = sp.symbols("off unused", positive=True)
    form = mc.paper_form(c(ENZYME), {K: off / a, off: b + k, unused: a**7 + b})
    assert form.results == k * S / (K + S)
    assert form.definitions == ((off, b + k), (K, off / a))


def test_a_model_may_be_written_in_its_names():
    P = ENZYME.subs(a, (b + k) / K)
    form = mc.paper_form(c(P), {K: (b + k) / a})
    assert form.free_symbols == {a, b, k, S}
    assert sp.cancel(form.as_expr() - mc.cumulant(ENZYME)) == 0


def test_results_use_each_other_in_any_order():
    form = mc.paper_form({r: c(ENZYME, ENZYME) / v, v: c(ENZYME)}, {K: (b + k) / a})
    assert form.results[r] == 1 - 2 * v / (a * (K + S))
    assert form.lambdify([a, b, k, S])(1, 1, 1, 1) == close({r: 7 / 9, v: 1 / 3})
    assert pickle.loads(pickle.dumps(form)) == form


def test_a_key_that_is_a_parameter_stays_one():
    form = mc.paper_form({k: c(ENZYME), r: mc.fano_factor(ENZYME)})
    values = form.as_expr(dict.fromkeys([a, b, k, S], 1))
    assert values == {k: sp.Rational(1, 3), r: sp.Rational(7, 9)}


def test_other_containers_keep_their_shape_and_have_no_alias():
    model = MODELS["two state motor"]()
    mean, spread = model.quantities.values()
    form = mc.paper_form({"v": mean, "D": spread})
    assert_readable(form)
    nested = mc.paper_form([sp.Matrix([mean]), (spread, 0)]).as_expr(model.point())
    assert [float(nested[0][0]), *map(float, nested[1])] == close([*model.values(), 0])


def test_collect_groups_every_sum():
    model = MODELS["ordered two substrate enzyme"]()
    A, B = model.collect
    (result,) = mc.paper_form(model.quantities, collect=[A, B]).results.values()
    terms = sp.Add.make_args(sp.denom(result))
    assert sorted((term.as_independent(A, B)[1] for term in terms), key=str) == [1, A, A * B, B]


def test_kinesin_has_no_long_integers_of_our_making():
    kinesin = mc.models.kinesin_six_state()
    form = mc.paper_form({v: c(kinesin.observables["X"])})
    assert_readable(form)
    assert form.lambdify(kinesin.parameters)(5, 30)[v] == close(KINESIN_SIX[5, 30][0], rel=1e-9)
    numbers = set().union(*(e.atoms(sp.Rational) for _, e in form.definitions))
    assert max(max(abs(x.p), x.q) for x in numbers) < 10**12


def test_a_large_model_gets_its_closed_form():
    ring = mc.MarkovGraph.generic([(n, (n + 1) % 60) for n in range(60)])
    question = [c(mc.current(ring, 0, 1))]
    assert mc.paper_form(question) == mc.closed_form(question)


def test_a_wrong_candidate_is_never_returned(monkeypatch):
    right = products.Factors.monomials
    monkeypatch.setattr(products.Factors, "monomials", lambda *args: right(*args)[:1])
    assert mc.paper_form(c(ENZYME)).results == a * k * S / (a * S + b + k)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"names": [K]}, TypeError, "give a dict"),
        ({"names": {"K": a}}, TypeError, "'K' is no SymPy symbol"),
        ({"names": {K: "a + b"}}, TypeError, "name K"),
        ({"names": {K: r + 1, r: 2 * K}}, ValueError, "in terms of itself"),
        ({"names": {v: a + b}}, ValueError, "both a result and a name"),
        ({"collect": "S"}, TypeError, "collect by 'S'"),
        ({"collect": [a + b]}, TypeError, "collect by a"),
    ],
)
def test_bad_wishes(arguments, error, message):
    with pytest.raises(error, match=message):
        mc.paper_form({v: c(ENZYME)}, **arguments)


def test_no_definition_uses_a_result():
    x, y, z = sp.symbols("x y z")
    inner = v + a * b + k * S + 1
    form = mc.paper_form({v: a / (a + b), x: sp.log(a) * inner, y: inner**2 / k, z: b / inner})
    assert not any(body.has(v, x, y, z) for _, body in form.definitions)
    assert form.lambdify([a, b, k, S])(1, 1, 1, 1)[y] == close(3.5**2)


def test_a_name_stays_out_of_an_integral_over_its_symbol():
    f = 1 / (1 + sp.exp(a))
    integral = sp.Integral(f, (a, 0, b))
    assert mc.paper_form(f * integral, {K: f}).results == K * integral
    assert mc.paper_form(f * sp.Max(f, b)).as_expr() == f * sp.Max(f, b)


def test_a_result_appears_under_a_root():
    model = MODELS["one level"]()
    (J, mean), (c2, noise) = model.quantities.items()
    form = mc.paper_form({J: mean, r: sp.sqrt(noise) / mean}, model.names)
    assert form.results[r] == sp.sqrt(model.printed[c2]) / J
