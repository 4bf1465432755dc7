"""Cumulants against published formulas, reference values and a second method."""

import itertools
import random

import pytest
import reference
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from oracle import as_observable, perturbation_cumulant, random_edges, random_values
from reference import L, R, a, b, dmu, f
from tolerance import close

import sympy_markov_currents as mc
from sympy_markov_currents.kernels import characteristic_polynomial as determinant

FORMS = ["auto", "factored", "structured"]
seeds = st.integers(0, 10**6)


def rebuilt(expr):
    return expr.func(*map(rebuilt, expr.args)) if expr.args else expr


@pytest.mark.parametrize("size", [1, 2, 3, 7, 30])
def test_uniform_ring(size):
    results = mc.cumulants(reference.ring(size), 6)
    assert results == [(a + (-1) ** n * b) / size**n for n in range(1, 7)]


def test_the_dot_comes_out_factored():
    c1, c2, c3 = mc.cumulants(reference.dot(), 3)
    assert c1 == L * R / (L + R)
    assert c2 / c1 == (L**2 + R**2) / (L + R) ** 2
    quartic = L**4 - 2 * L**3 * R + 6 * L**2 * R**2 - 2 * L * R**3 + R**4
    assert c3 / c1 == quartic / (L + R) ** 4


def test_michaelis_menten():
    k1, km, k2 = sp.symbols("k1 km k2", positive=True)
    G = mc.MarkovGraph([("E", "ES", k1, km, "bind"), ("ES", "E", k2, 0, "cat")])
    c1, c2 = mc.cumulants(mc.current(G, key="cat"), 2)
    assert c1 == k1 * k2 / (k1 + km + k2)
    assert sp.cancel(c2 / c1 - 1 + 2 * k1 * k2 / (k1 + km + k2) ** 2) == 0


def test_time_in_a_state():
    time = mc.occupation(mc.MarkovGraph([(0, 1, a, b)]), 1)
    assert mc.cumulant(time, time) == 2 * a * b / (a + b) ** 3


@pytest.mark.parametrize(("names", "value"), reference.TWO_CYCLES_CUMULANTS.items())
def test_two_cycles(names, value):
    observables = reference.two_cycles()
    assert mc.cumulant(*map(observables.get, names)) == value


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("model", "table"),
    [
        (reference.kinesin_six, reference.KINESIN_SIX),
        (reference.kinesin_four, reference.KINESIN_FOUR),
        (reference.two_state_motor, reference.TWO_STATE_MOTOR),
    ],
)
def test_motors_in_closed_form(model, table, form):
    observables = model()
    for column, names in enumerate(reference.COLUMNS[: 4 if form == "factored" else 5]):
        formula = mc.cumulant(*map(observables.get, names), form=form)
        for (load, drive), row in table.items():
            if column < len(row):
                value = formula.xreplace({f: sp.Float(load, 80), dmu: sp.Float(drive, 80)})
                assert float(value) == close(row[column], rel=1e-11)


def symbolic_model(seed, antisymmetric):
    """A random model with symbols for some rates, the same with numbers, and their values."""
    edges, rng = random_edges(seed), random.Random(seed)
    symbols = sp.symbols("x y z", positive=True)
    point = dict(zip(symbols, [sp.Rational(2, 3), 5, sp.Rational(7, 2)]))

    def disguised(rate):
        factor = rng.choice([*symbols, symbols[0] / (1 + symbols[1]), sp.S.One])
        return rate * factor / factor.subs(point)

    G = mc.MarkovGraph([(u, v, disguised(x), disguised(y), key) for u, v, x, y, key in edges])
    values = [random_values(seed + i, edges, antisymmetric) for i in range(3)]
    return G, edges, values, point


@given(seeds, st.lists(st.integers(0, 2), min_size=1, max_size=4), st.booleans())
def test_against_perturbation_theory(seed, picks, antisymmetric):
    G, edges, values, point = symbolic_model(seed, antisymmetric)
    chosen = [values[pick] for pick in picks]
    expected = perturbation_cumulant(edges, chosen)
    observables = [as_observable(G, each) for each in chosen]
    result = mc.cumulant(*observables, form=FORMS[seed % 3])
    assert result.xreplace(point) == expected
    assert result == rebuilt(result)
    assert mc.cumulant(*(phi.subs(point) for phi in observables)) == expected


@pytest.mark.parametrize("seed", range(8))
def test_elimination_agrees_with_perturbation_theory(seed, monkeypatch):
    monkeypatch.setattr(determinant, "_plan_minors", lambda matrix: None)
    G, edges, values, point = symbolic_model(seed, antisymmetric=False)
    result = mc.cumulant(*(as_observable(G, each) for each in values), form="structured")
    assert result.xreplace(point) == perturbation_cumulant(edges, values)


def test_the_explicit_formulas_of_the_paper():
    G = mc.MarkovGraph.generic([(1, 2), (2, 3), (3, 4), (4, 1), (1, 3)])
    A, B = mc.current(G, 1, 2), mc.current(G, 1, 3)
    W = mc.TiltedGenerator(A, B)
    p, q = W.fields
    point = {w: n + 2 for n, w in enumerate(sp.ordered(G.free_symbols))}
    a0, a1, a2, *_ = W.as_explicit().subs(point).charpoly().all_coeffs()[::-1]

    def at_zero(expr):
        return expr.subs({p: 0, q: 0})

    cA, cB = at_zero(-a0.diff(p) / a1), at_zero(-a0.diff(q) / a1)
    cAB = at_zero(-(a0.diff(p, q) + a1.diff(p) * cB + a1.diff(q) * cA + 2 * a2 * cA * cB) / a1)
    ours = [mc.cumulant(A), mc.cumulant(B), mc.cumulant(A, B)]
    assert [each.xreplace(point) for each in ours] == [cA, cB, cAB]


@given(seeds)
def test_multilinearity_with_symbolic_values(seed):
    G, _, values, point = symbolic_model(seed, antisymmetric=seed % 2)
    phi, psi, chi = (as_observable(G, each) for each in values)
    k = sp.Symbol("k")
    whole = mc.cumulant(k * phi + psi / 3, chi)
    parts = k * mc.cumulant(chi, phi) + mc.cumulant(psi, chi) / 3
    assert sp.expand((whole - parts).xreplace(point)) == 0


@given(seeds)
def test_the_decomposition_is_the_same_for_every_tree(seed):
    edges = random_edges(seed)
    G = mc.MarkovGraph(edges)
    values = [random_values(seed + i, edges) for i in range(2)]
    phi, psi = (as_observable(G, each) for each in values)
    expected = perturbation_cumulant(edges, values)
    reordered = mc.MarkovGraph(random.Random(seed).sample(edges, len(edges)))
    for tree in [mc.SpanningTree(G), mc.SpanningTree(G, mc.SpanningTree(reordered).chords)]:
        array = mc.chord_cumulants(tree, 2)
        first, second = (list(tree.circulations(each).values()) for each in (phi, psi))
        pairs = itertools.product(range(len(first)), repeat=2)
        assert sum(first[i] * second[j] * array[i, j] for i, j in pairs) == expected
        assert mc.ScaledCumulant(phi, psi).rewrite("chords", tree=tree).doit() == expected


def test_covariance_and_chord_cumulants_follow_the_order_and_orientation_given():
    currents, values = reference.two_cycles(), reference.TWO_CYCLES_CUMULANTS
    matrix = sp.Matrix([[values["BB"], -values["AB"]], [-values["AB"], values["AA"]]])
    assert mc.covariance(-currents["B"], currents["A"]) == matrix
    tree = mc.SpanningTree(currents["A"].graph, chords=[(3, 1), (1, 2)])
    assert mc.chord_cumulants(tree, 2).tomatrix() == matrix
    assert mc.chord_cumulants(tree, 3)[1, 0, 1] == -values["AAB"]


def test_graphs_without_cycles():
    path = mc.MarkovGraph.generic([(1, 2), (2, 3)])
    assert mc.cumulants(mc.current(path, 1, 2), 3) == [0, 0, 0]
    assert mc.chord_cumulants(path, 2).shape == (0, 0)
    single = mc.MarkovGraph([], states=["only"])
    assert mc.steady_state(single) == {"only": 1}
    assert mc.cumulants(mc.occupation(single, "only"), 2) == [1, 0]


@pytest.mark.parametrize("form", FORMS)
def test_steady_state_and_currents(form):
    G = mc.MarkovGraph.generic([(1, 2), (2, 3), (3, 1), (3, 4), (4, 1)])
    point = {w: n + 1 for n, w in enumerate(sp.ordered(G.free_symbols))}
    pi = {state: p.xreplace(point) for state, p in mc.steady_state(G, form=form).items()}
    assert sum(pi.values()) == 1
    assert (sp.Matrix([list(pi.values())]) * G.generator().xreplace(point)).is_zero_matrix
    J = mc.steady_currents(G, form=form).xreplace(point)
    for u, v, forward, backward, _ in J.graph.edges:
        assert J[u, v] == pi[u] * forward - pi[v] * backward


x, y = sp.symbols("x y")
k, g = sp.IndexedBase("k"), sp.Function("g")
UNUSUAL_RATES = {
    "one name twice": [sp.Symbol("k"), sp.Symbol("k", positive=True), sp.Dummy("k"), 1],
    "our names": sp.symbols(r"q lambda x0 \Gamma_{L}"),
    "indexed": [k[0], k[1], k[0] + k[2], k[1] ** 2],
    "functions": [g(x), g(y), g(x) * sp.cosh(y), sp.Abs(x)],
    "roots": [sp.sqrt(x), x, sp.sqrt(x * y) * sp.sqrt(2), x ** sp.Rational(-1, 3)],
    "root of a square": [sp.sqrt((x - 3) ** 2), 3 - x, sp.sqrt(x + y), x + y],
    "fermi": [1 / (1 + sp.exp(x - y)), 1 - 1 / (1 + sp.exp(x - y)), sp.exp(y / 3), sp.exp(-x)],
    "powers": [2**x, 4**x, x**y, x ** (y + 1)],
    "numbers": [sp.sqrt(2), sp.pi, sp.E, 1 + sp.sqrt(8)],
    "piecewise": [sp.Piecewise((x, x > 0), (1, True)), sp.Max(x, y), sp.log(1 + x), 2],
    "floats": [0.1 * x, sp.exp(0.35 * x), 2.5, y**0.5],
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("rates", UNUSUAL_RATES.values(), ids=UNUSUAL_RATES)
def test_any_commutative_expression_is_a_rate(rates, form):
    G = mc.MarkovGraph([(0, 1, *rates[:2], "l"), (1, 0, *rates[2:], "r")])
    unknowns = sp.Tuple(*rates).atoms(sp.Symbol, sp.Indexed, sp.core.function.AppliedUndef)
    point = {u: sp.Rational(n + 2, 7) for n, u in enumerate(sp.ordered(unknowns))}
    numbers = [sp.Rational(sp.S(rate).xreplace(point).evalf(30)) for rate in rates]
    edges, values = [(0, 1, *numbers[:2]), (1, 0, *numbers[2:])], {(0, 1): 1, (0, -1): -1}
    for n, result in enumerate(mc.cumulants(mc.current(G, key="l"), 3, form=form), 1):
        assert result.free_symbols == G.free_symbols
        assert result == rebuilt(result)
        expected = float(perturbation_cumulant(edges, [values] * n))
        assert float(result.xreplace(point).evalf(30)) == close(expected, rel=1e-12)


def test_long_results_equal_their_own_rebuild():
    G = mc.MarkovGraph.generic(list(itertools.combinations(range(4), 2)))
    for form in FORMS:
        for result in mc.cumulants(mc.current(G, 0, 1), 1 + (form != "factored"), form=form):
            assert result == rebuilt(result)
    noise = mc.cumulant(*[reference.kinesin_four()["X"]] * 2, form="factored")
    assert noise == rebuilt(noise)


def test_factored_means_lowest_terms():
    G = mc.MarkovGraph([(0, 1, a * L, b * L), (1, 2, a * L, b * L), (2, 0, a * L, a * L)])
    for result in mc.cumulants(mc.current(G, 0, 1), 3, form="factored"):
        assert result == sp.factor(result)


def test_entropy_production_of_a_ring():
    sigma = mc.entropy_production(reference.ring(5).graph)
    for n, result in enumerate(mc.cumulants(sigma, 3), 1):
        difference = result - (a + (-1) ** n * b) * sp.log(a / b) ** n
        assert sp.expand(sp.expand_log(difference)) == 0


def test_a_result_too_large_is_refused_and_the_limit_can_be_raised():
    def mean(size):
        G = mc.MarkovGraph.generic(list(itertools.combinations(range(size), 2)))
        return mc.cumulant(mc.current(G, 0, 1))

    with pytest.raises(
        mc.TooLargeError, match="10 states.*1,000,000 terms.*closed_form.*max_terms"
    ):
        mean(10)
    with mc.options(max_terms=20):
        with pytest.raises(mc.TooLargeError):
            mean(4)
        with mc.options(max_terms=10**4):
            assert len(mean(4).free_symbols) == 12


def test_floats_in_the_rates_leave_no_residue_in_the_entropy_production():
    def ring(factor):
        return mc.MarkovGraph([(0, 1, 0.1 * factor, 0.3), (1, 2, 0.7, 0.1), (2, 0, 0.3, 0.7)])

    sigma = mc.entropy_production(ring(sp.exp(f)))
    assert list(mc.SpanningTree(sigma.graph).circulations(sigma).values()) == [f]
    tiny = sp.Rational(1, 10**12)
    for each in [sigma.subs(f, tiny), mc.entropy_production(ring(sp.exp(tiny)))]:
        ratio = mc.cumulant(each) / mc.cumulant(mc.current(each.graph, 0, 1))
        assert float(ratio) == close(1e-12, rel=1e-9)
