"""Compiled evaluators against exact values, on every back end."""

import pickle
import subprocess
import sys
from fractions import Fraction
from functools import cache

import formulas
import mpmath
import numpy as np
import pytest
import reference
import sympy as sp
from formulas import exact, x, y
from numpy.testing import assert_allclose
from tolerance import close

import sympy_markov_currents as mc
from sympy_markov_currents import models
from sympy_markov_currents.errors import BadTypeError, BadValueError
from sympy_markov_currents.export.evaluator import compile_evaluator, machine, tiers

BACK_ENDS = {
    "default": {},
    "plain": {"HAVE_LLVM": False},
    "staged": {"STAGE_STEPS": 37, "OPTIMISED_STEPS": 0},
    "arrays": {"COMPILED_STEPS": 0},
}


@pytest.fixture(params=BACK_ENDS)
def back_end(request, monkeypatch):
    machine._compiled.cache_clear()
    for name, value in BACK_ENDS[request.param].items():
        monkeypatch.setattr(machine, name, value)
    yield
    machine._compiled.cache_clear()


@pytest.fixture(params=["balls", "arrays"])
def first_tier(request, monkeypatch):
    """Few points go straight to balls, unless this says otherwise."""
    if request.param == "arrays":
        monkeypatch.setattr(tiers, "HANDFUL", 0)


@cache
def kinesin(method="auto", columns=("X", "XX")):
    observables = reference.kinesin_six()
    wanted = [mc.ScaledCumulant(*map(observables.get, column)) for column in columns]
    return mc.closed_form(wanted, method=method)


def scan(form, checked=True):
    return form.lambdify([reference.f, reference.dmu], checked=checked)


def in_mpmath(definitions, results, args):
    """SymPy's own translation, run with 150 digits."""
    function = sp.lambdify(args, results, "mpmath", cse=lambda e: (list(definitions), e))

    def evaluate(*point):
        with mpmath.workdps(150):
            return [float(value) for value in function(*map(mpmath.mpf, point))]

    return evaluate


@cache
def exact_table():
    results = formulas.FUNCTIONS + formulas.ARITHMETIC
    return results, [[exact(e, {x: a, y: b}) for a, b in formulas.POINTS] for e in results]


def test_functions_and_numbers_unchecked(back_end):
    results, expected = exact_table()
    found = compile_evaluator([], results, [x, y], checked=False)(*zip(*formulas.POINTS))
    assert_allclose(found, expected, rtol=1e-12)


def test_functions_and_numbers_checked(first_tier):
    for result, expected in zip(*exact_table()):
        found = compile_evaluator([], result, [x, y])(*zip(*formulas.POINTS))
        assert_allclose(found, expected, rtol=1e-12, err_msg=str(result))


def test_published_kinesin_values(first_tier):
    points = np.array(list(reference.KINESIN_SIX), dtype=float)
    found = scan(kinesin("elimination", tuple(reference.COLUMNS)))(*points.T)
    assert_allclose(np.transpose(found), list(reference.KINESIN_SIX.values()), rtol=1e-9)


def test_published_kinesin_values_unchecked(back_end):
    found = scan(kinesin("elimination", tuple(reference.COLUMNS)), checked=False)([5, 14], 30)
    expected = [reference.KINESIN_SIX[f, 30] for f in (5, 14)]
    assert_allclose(np.transpose(found), expected, rtol=1e-9)


@pytest.mark.parametrize("method", ["coefficients", "elimination"])
def test_kinesin_everywhere(method):
    form = kinesin(method, ("X", "H", "XX"))
    truth = in_mpmath(form.definitions, form.results, [reference.f, reference.dmu])
    slow, fast = 0.0, 30.0
    while fast - slow > 1e-14:
        middle = (slow + fast) / 2
        slow, fast = (middle, fast) if truth(middle, 20)[0] > 0 else (slow, middle)
    axis, small = np.linspace(-30, 30, 13).tolist(), [10.0**-n for n in range(1, 40, 2)]
    points = [(f, dmu) for f in axis for dmu in axis if f or dmu]
    points += [(f * h, dmu * h) for h in small for f, dmu in [(1, 0), (0, 1), (1, -1), (-3, 1)]]
    points += [(slow + side * h, 20) for h in small for side in (1, -1)]
    expected = np.transpose([truth(*point) for point in points])
    assert_allclose(scan(form)(*zip(*points)), expected, rtol=1e-9)
    unchecked = scan(form, checked=False)(*zip(*points))
    assert unchecked != close(expected, rel=1e-3)


def test_equilibrium_is_exactly_zero(first_tier):
    velocity, noise = scan(kinesin())(0, 0)
    assert velocity == 0
    assert noise == close(8.1589e-12, rel=1e-4)


@pytest.mark.parametrize("long_double", [False, tiers.HAVE_LONG_DOUBLE])
def test_fermi_functions_that_overflow(long_double, monkeypatch):
    monkeypatch.setattr(tiers, "HAVE_LONG_DOUBLE", long_double)
    dot = models.quantum_dot().subs(Gamma_L=2, Gamma_R=3, epsilon=0, T_L=1, T_R=1)
    I = dot.observables["I"]
    evaluate = mc.closed_form([mc.ScaledCumulant(I), mc.ScaledCumulant(I, I)]).lambdify(
        dot.parameters
    )
    bias = np.geomspace(720, 1e6, 300)
    assert_allclose(evaluate(bias, -bias), np.outer([6 / 5, 6 * 13 / 125], bias**0), rtol=1e-9)
    assert_allclose(evaluate(-600, -bias)[0], 6 / 5 * np.exp(-600), rtol=1e-9)
    assert evaluate([-3.3, 0.1, 40], [-3.3, 0.1, 40])[0].tolist() == [0, 0, 0]


def test_underflow_and_huge_constants_on_the_way(first_tier):
    small = sp.Symbol("small")
    assert compile_evaluator([(small, x * x)], small * y)(1e-160, 1e300) == close(1e-20, rel=1e-9)
    assert compile_evaluator([], 10**400 * x)(1e-300) == close(1e100)
    assert compile_evaluator([], x / 10**400 * y)(1e300, 1e100) == close(1)


@pytest.mark.parametrize("repeats", [1, 200])
def test_results_beyond_doubles_warn(repeats):
    with pytest.warns(mc.AccuracyWarning, match=r"too large or too small.*grown at \(x = 800"):
        found = compile_evaluator([], {"grown": sp.exp(x)})([1, 800, -800, 1e30, -1e30] * repeats)
    assert_allclose(found["grown"], [np.e, np.inf, 0, np.inf, 0] * repeats)


@pytest.mark.parametrize(
    ("expr", "bad"),
    [
        (sp.sin(x) / x, 0),
        (1 / (x / 3 - sp.Rational(1, 3)), 1),
        (sp.log(x), -1),
        (sp.sqrt(x), -1),
        (x ** sp.Rational(1, 3), -1),
        (sp.loggamma(x), -0.5),
        (sp.gamma(x), -1),
        (sp.Max(sp.log(x), 1), -1),
        (sp.Piecewise((1, sp.log(x) > 0), (2, True)), -1),
        (sp.Piecewise((x, x > 0)), -1),
    ],
)
def test_undefined_values_warn(first_tier, expr, bad):
    with pytest.warns(mc.AccuracyWarning, match="1 of 4 values are undefined"):
        found, other = compile_evaluator([], [expr, x + 1])([2, bad])
    assert_allclose(found, [exact(expr, {x: 2}), np.nan])
    assert other.tolist() == [3, bad + 1]


def test_fano_factor_at_equilibrium_warns():
    X = reference.kinesin_six()["X"]
    with pytest.warns(mc.AccuracyWarning, match="undefined"):
        assert np.isnan(scan(mc.closed_form(mc.ScaledCumulant(X, X) / mc.ScaledCumulant(X)))(0, 0))


def test_ties_and_near_ties(first_tier):
    gap = sp.Symbol("gap", real=True)
    results = [sp.Heaviside(gap), sp.floor(gap), sp.Max(gap, 0), sp.sqrt(gap), sp.cbrt(gap)]
    assert compile_evaluator([(gap, x / 3 - y / 3)], results)(1, 1) == [0.5, 0, 0, 0, 0]
    fermi = [1 / (1 + sp.exp(-energy)) for energy in (x, y)]
    assert compile_evaluator([(gap, fermi[0] - fermi[1])], sp.sign(gap))(1000, 1001) == -1


def test_nan_and_infinite_arguments(first_tier):
    for expr in (x + y, sp.Max(x, y), sp.Piecewise((1, x < y), (2, True))):
        assert np.isnan(compile_evaluator([], expr)(np.nan, 1))
    assert compile_evaluator([], 1 / (1 + sp.exp(x / y)))(1, np.inf) == 0.5
    assert compile_evaluator([], 1 / (1 + sp.exp(x)))([np.inf, -np.inf]).tolist() == [0, 1]


@pytest.mark.parametrize("checked", [False, True])
def test_shapes_and_broadcasting(back_end, checked):
    results = {"m": sp.Matrix([[x, 2], [x * y, y]]), "t": (x + y, sp.S.Zero)}
    evaluate = compile_evaluator([], results, checked=checked)
    found = evaluate([[1], [2]], [10, 20, 30])
    assert found["m"].shape == (2, 2, 2, 3)
    assert found["m"][0, 1].tolist() == [[2] * 3] * 2
    assert found["m"][1, 0].tolist() == [[10, 20, 30], [20, 40, 60]]
    assert evaluate(Fraction(1, 2), sp.Integer(2))["t"] == (2.5, 0)
    assert isinstance(evaluate(1, 2)["t"][0], float)
    assert evaluate([], 1)["m"].shape == (2, 2, 0)
    assert compile_evaluator([], sp.Rational(1, 4), checked=checked)() == 0.25
    assert compile_evaluator([], [], [x], checked)([1] * 20) == []


@pytest.mark.parametrize("checked", [False, True])
def test_many_blocks(back_end, checked):
    values = np.arange(401.0 * 503).reshape(401, 503).T
    assert (compile_evaluator([], x * y - 7, checked=checked)(values, 7) == values * 7 - 7).all()


def test_namesakes_stay_apart():
    k = sp.IndexedBase("k")
    args = [sp.Symbol("k"), sp.Symbol("k", positive=True), sp.Dummy("k"), k[1], sp.Symbol("x0")]
    args += [sp.Function("k")(x + 1), sp.Symbol("in0")]
    I = mc.current(
        mc.MarkovGraph([(0, 1, args[0], args[1], "a"), (0, 1, *args[2:4], "b")]), key="a"
    )
    form = mc.closed_form(mc.ScaledCumulant(I) * args[5] + args[6])
    assert form.lambdify(args)(1, 2, 3, 4, 5, 6, 7) == close((1 * 4 - 2 * 3) / 10 * 6 + 7)


@pytest.mark.parametrize(("checked", "points"), [(False, 1), (True, 1), (True, 20)])
def test_long_chain(checked, points):
    definitions = formulas.long_chain(3000)
    evaluate = compile_evaluator(definitions, definitions[-1][0], [x, y], checked)
    assert_allclose(evaluate([1.5] * points, 2.5), 0.5, rtol=1e-12)


def test_ring_with_distinct_rates():
    size = 60
    G = mc.MarkovGraph.generic([(i, (i + 1) % size) for i in range(size)])
    I = mc.current(G, 0, 1)
    args = [edge.forward for edge in G.edges] + [edge.backward for edge in G.edges]
    evaluate = mc.closed_form([mc.ScaledCumulant(I), mc.ScaledCumulant(I, I)]).lambdify(args)
    a, b = np.array([3, 1, 1 + 1e-12]), 1
    assert_allclose(evaluate(*[a] * size, *[b] * size), [(a - b) / size, (a + b) / size**2], 1e-9)


def test_rates_with_special_functions():
    rates = [sp.Abs(x) + sp.Max(x, 1), sp.Piecewise((2, x < 0), (1 + sp.tanh(x), True))]
    rates += [sp.erfc(x), sp.gamma(2 + sp.erf(x))]
    G = mc.MarkovGraph([(0, 1, *rates[:2], "a"), (0, 1, *rates[2:], "b")])
    mean = mc.ScaledCumulant(mc.current(G, key="a"))
    values = np.linspace(-2, 2, 17)
    expected = [
        exact((rates[0] * rates[3] - rates[1] * rates[2]) / sum(rates), {x: v}) for v in values
    ]
    assert_allclose(mc.closed_form(mean).lambdify([x])(values), expected, rtol=1e-9)


def test_errors_name_the_cause():
    with pytest.raises(BadValueError, match="besselj cannot be compiled"):
        compile_evaluator([], sp.besselj(0, x))
    with pytest.raises(BadValueError, match="depend on y"):
        compile_evaluator([], x * y, [x])
    evaluate = compile_evaluator([], x * y)
    with pytest.raises(BadTypeError, match="give a value for y"):
        evaluate(1)
    with pytest.raises(BadValueError, match=r"y has the shape \(3,\)"):
        evaluate([1, 2], [1, 2, 3])
    for bad in ("2", 1j, None, x, [1, [2]], np.array(["2"], dtype=object)):
        with pytest.raises(BadTypeError, match="value of y"):
            evaluate(1, bad)


def test_pickles_into_another_process():
    evaluate = scan(kinesin())
    here = evaluate([5, 1e-9], [30, 0])
    script = (
        "import pickle, sys; f = pickle.load(sys.stdin.buffer); "
        "pickle.dump(f([5, 1e-9], [30, 0]), sys.stdout.buffer)"
    )
    there = subprocess.check_output([sys.executable, "-c", script], input=pickle.dumps(evaluate))
    assert np.array_equal(pickle.loads(there), here)


def test_deep_program_in_a_thread_with_a_small_stack():
    definitions = formulas.long_chain(1300)
    evaluate = compile_evaluator(definitions, definitions[-1][0], [x, y], checked=False)
    script = (
        "import pickle, sys, threading; f = pickle.load(sys.stdin.buffer); "
        "threading.stack_size(2**19); threading.Thread(target=lambda: print(f(1.5, 2.5))).start()"
    )
    there = subprocess.check_output([sys.executable, "-c", script], input=pickle.dumps(evaluate))
    assert float(there) == close(0.5)


def test_unchecked_extremes_keep_nan(back_end):
    definitions = formulas.long_chain(30)
    for inner in (x, definitions[-1][0]):  # in a rate, and late in the program
        results = [sp.Max(inner, 1), sp.Min(inner, 0) + y, sp.exp(x) * y + x]
        found = compile_evaluator(definitions, results, [x, y], checked=False)([np.nan, 0], 2)
        assert_allclose(found, [[np.nan, 1], [np.nan, 2], [np.nan, 2]])
