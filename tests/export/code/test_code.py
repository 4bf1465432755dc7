"""Generated source is compiled, run, and compared with exact values."""

import os
import re
import subprocess
import sys

import formulas
import numpy as np
import pytest
import reference
import sympy as sp
from formulas import exact, x, y
from numpy.testing import assert_allclose
from runners import RUNNERS

import sympy_markov_currents as mc
from sympy_markov_currents.errors import BadTypeError, BadValueError
from sympy_markov_currents.export.code import write_function

each_language = pytest.mark.parametrize("language", RUNNERS)


@pytest.fixture
def run(language, tmp_path):
    def run(definitions, results, args, points):
        source = write_function(definitions, results, language, "model", args)
        assert source.isascii()
        assert max(map(len, source.splitlines())) <= 132
        return RUNNERS[language](source, "model", points, len(results), tmp_path)

    return run


@each_language
@pytest.mark.parametrize("method", ["coefficients", "elimination"])
def test_kinesin(language, method, tmp_path):
    observables = reference.kinesin_six()
    wanted = {c: mc.ScaledCumulant(*map(observables.get, c)) for c in reference.COLUMNS}
    form = mc.closed_form(wanted, method=method)
    source = form.code(language, name="kinesin", args=[reference.f, reference.dmu])
    points = [(0.0, 25.0), (5.0, 30.0), (14.0, 30.0)]
    values = RUNNERS[language](source, "kinesin", points, len(wanted), tmp_path)
    assert_allclose(values, [reference.KINESIN_SIX[point] for point in points], rtol=1e-10)


@each_language
def test_functions_numbers_and_brackets(run):
    results = [*formulas.FUNCTIONS, *formulas.ARITHMETIC, sp.atan2(x, -y)]
    expected = [[exact(e, {x: a, y: b}) for e in results] for a, b in formulas.POINTS]
    assert_allclose(run([], results, [x, y], formulas.POINTS), expected, rtol=1e-13)


@each_language
def test_random_expressions(run):
    results = [formulas.random_expression(seed) for seed in range(60)]
    expected = [exact(e, {x: 0.37, y: -1.21}) for e in results]
    assert_allclose(run([], results, [x, y], [(0.37, -1.21)]), [expected], rtol=1e-11)


@each_language
def test_any_names_stay_distinct(run):
    names = ["w_{12}", "w_12", r"\Delta\mu", "Δμ", "lambda", "k", "K", "k_", "gamma", "exp", "pow"]
    names += ["out", "out1", "model", "end", "if", "double", "numpy", "float", "NAN", "M_PI", "y1"]
    names += ["", "_", "1", "k^+", "k^-", "k'", "速度", "a" * 90, "a" * 91, "merge", "max", "real"]
    names += ["a\nb", "a\rb", "*/ b /*", "a\\", "a??/", "#= a", "%{", "a &", "'''", "{0}", "part1"]
    rate, indexed = sp.Function("k"), sp.IndexedBase("k")
    args = [*map(sp.Symbol, names), sp.Symbol("k", positive=True), sp.Dummy("k"), sp.Dummy("k")]
    args += [indexed[1, 2], indexed[2, 1], rate(x), rate(x + 1), rate(x).diff(x)]
    total = sp.Dummy("exp")
    definitions = [(total, sp.Add(*[(i + 1) * arg for i, arg in enumerate(args)]))]
    point = [1.0 + i / 8 for i in range(len(args))]
    results = [*args, total, sp.gamma(args[0] + 3) * sp.exp(args[0] - 1) * sp.Max(*args[:2]) ** 2]
    results = dict(zip([*names, *range(len(results) - len(names))], results))
    expected = [*point, sum((i + 1) * value for i, value in enumerate(point)), 6 * 1.125**2]
    assert_allclose(run(definitions, results, args, [point]), [expected], rtol=1e-14)


@each_language
def test_long_sums_products_and_chains(run):
    definitions = formulas.long_chain(1500)
    parts = [symbol for symbol, _ in definitions]
    total = sp.Add(*[part * x**3 / (y + i) for i, part in enumerate(parts)])
    product = sp.Mul(*[2 * part for part in parts[:600]])
    values = [1.5 / (2.5 + 1.5)]
    while len(values) < len(parts):
        values.append(1.5 / (2.5 + values[-1]))
    expected = [0.5, sum(v * 1.5**3 / (2.5 + i) for i, v in enumerate(values))]
    expected.append(np.prod(2 * np.array(values[:600])))
    found = run(definitions, [parts[-1], total, product], [x, y], [(1.5, 2.5)])
    assert_allclose(found, [expected], rtol=1e-12)


@each_language
def test_shared_condition_and_missing_branch(run):
    test = sp.Symbol("test")
    results = [sp.Piecewise((x, test), (y, True)), sp.Piecewise((x, x > 1))]
    found = run([(test, x < y)], results, [x, y], [(0.5, 3.0), (4.0, 2.0)])
    assert_allclose(found, [[0.5, np.nan], [2.0, 4.0]])


@each_language
def test_no_arguments(run):
    assert run([], [sp.Rational(1, 4)], [], [()]) == [[0.25]]


@pytest.mark.parametrize("language", ["python", "octave", "julia"])
def test_bessel_function_where_there_is_one(run):
    found = run([], [sp.besseli(1, x)], [x], [(2.0,)])
    assert_allclose(found, [[float(sp.besseli(1, 2))]], rtol=1e-14)


def test_python_takes_integers_and_returns_a_lone_result_bare():
    scope = {}
    exec(write_function([], x**30 + y**-x, "python"), scope)
    assert_allclose(scope["closed_form"](np.array([10, 1]), 2), [1e30, 1.5])


def test_julia_text():
    source = write_function([], {"a": 10**20 * sp.erf(x) / y**2, "b": x / 3}, "Julia", "f")
    assert source.splitlines() == [
        "using SpecialFunctions: erf",
        "",
        "# result[1] is a",
        "# result[2] is b",
        "function f(x, y)",
        "    x = float(x)",
        "    y = float(y)",
        "    return (",
        "        1e+20*erf(x)/y^2,",
        "        x/3.0,",
        "    )",
        "end",
    ]


def test_julia_has_integers_only_as_exponents():
    source = write_function([], formulas.ARITHMETIC + formulas.FUNCTIONS, "julia")
    assert not re.findall(r"(?<![\w.^])(?<!e[+-])\d+(?![\d.e])", source)


def test_text_is_the_same_under_every_hash_seed():
    script = (
        "import sympy as sp; from sympy_markov_currents.export.code import write_function\n"
        "a, b, c, d = sp.Symbol('k'), sp.Symbol('k', positive=True), sp.Dummy('k'), sp.Dummy('k')\n"
        "e = sp.Piecewise((a + b + c + d, (a > 1) & (b > 1)), (sp.Max(a, b, c) * d, True))\n"
        "print(write_function([], [e, a, b, c, d], 'c'))"
    )
    outputs = {
        subprocess.check_output([sys.executable, "-c", script], env=os.environ | seed)
        for seed in ({"PYTHONHASHSEED": "1"}, {"PYTHONHASHSEED": "2"})
    }
    assert len(outputs) == 1


@pytest.mark.parametrize(
    ("language", "name"),
    [
        ("c", "f(void); void g"),
        *(("c", name) for name in ["y0", "exit", "free", "printf", "strlen", "cabsf", "time"]),
        ("fortran", "Exit"),
        ("octave", "power"),
        ("c", "f\n"),
        ("fortran", "EXP"),
        ("fortran", "f" * 64),
        ("python", "lambda"),
        ("python", "numpy"),
        ("julia", "end"),
        ("octave", "2f"),
        ("octave", ""),
    ],
)
def test_bad_function_name(language, name):
    with pytest.raises(BadValueError, match=re.escape(repr(name))):
        write_function([], x, language, name)


@pytest.mark.parametrize(
    ("expr", "language", "named"),
    [
        (x, "cobol", "cobol"),
        (sp.besselj(0, x), "c", "besselj cannot be written in C"),
        (sp.besselj(0, x), "fortran", "besselj cannot be written in Fortran"),
        (sp.zeta(x), "python", "zeta"),
        (sp.Integral(sp.exp(y**3), (y, 0, x)), "octave", "Integral"),
        (sp.I * x, "julia", "I cannot"),
        (sp.cbrt(-2) * x, "fortran", "not a real number"),
        (10**400 * x, "c", r"1\.0+[eE]\+400"),
        (x / 10**400, "fortran", r"1\.0+[eE]-400"),
        (x * y, "c", "depend on y"),
        (sp.Function("exp")(x), "c", r"depend on exp\(x\)"),
        (sp.Symbol("x"), "c", "assumptions"),
    ],
)
def test_errors_name_the_cause(expr, language, named):
    with pytest.raises(BadValueError, match=named):
        write_function([], expr, language, args=[x])


@pytest.mark.parametrize("args", ["xy", ["x", "y"], {x, y}, [x, 2 * y], 3])
def test_arguments_of_the_wrong_type(args):
    with pytest.raises(BadTypeError):
        write_function([], x * y, "c", args=args)


def test_arguments_that_clash():
    with pytest.raises(BadValueError, match="x is given twice"):
        write_function([], x, "c", args=[x, x])
    with pytest.raises(BadValueError, match="y is an abbreviation"):
        write_function([(y, 2 * x)], y, "c", args=[x, y])


@each_language
def test_nan_is_never_swallowed(run):
    results = [sp.Min(x, y), sp.Max(x, y), sp.Max(x, y, 1), sp.Min(1, sp.exp(-x * y))]
    results += [sp.Piecewise((1, x < y), (2, True)), sp.Piecewise((1, sp.Ne(x * y, 0)))]
    nothing = sp.Symbol("nothing", real=True)
    undefined = sp.Piecewise((x, x > 5))
    results = [each.xreplace({old: nothing}) for old in (x, y) for each in results]
    bad, good = run([(nothing, undefined)], results, [x, y], [(0.5, 3.0), (6.0, 3.0)])
    assert np.isnan(bad).all()
    assert_allclose(good, [exact(each, {nothing: 6, x: 6, y: 3}) for each in results])


@each_language
def test_constants_are_the_nearest_doubles(run):
    tiny = sp.Rational(1, 10**20)
    results = [x * (sp.exp(tiny) - 1), x * sp.log(10**400), 10**400 * sp.exp(-900) * x]
    results += [(x - 1) * y + 1 - sp.tanh(30), x / sp.sqrt(2) - sp.pi * y, y / (1 - sp.E) ** 3]
    results += [(sp.sqrt(2) - 3) ** (2 * y), sp.besselj(0, 1) * x]
    results += [y * sp.cos(sp.log(6) - sp.log(2) - sp.log(3))]
    expected = [exact(each, {x: 1.0, y: 1.5}) for each in results]
    assert_allclose(run([], results, [x, y], [(1.0, 1.5)]), [expected], rtol=1e-14)


@each_language
@pytest.mark.parametrize("constant", [sp.exp(-800), sp.exp(800), sp.erfc(30), sp.pi**-700], ids=str)
def test_a_constant_beyond_doubles_is_refused(language, constant):
    with pytest.raises(BadValueError, match="beyond the range of a double"):
        write_function([], x * constant + y, language)


@each_language
def test_whole_powers_of_negative_numbers(run):
    n = sp.Symbol("n", integer=True)
    results = [(-1) ** n, (-2) ** (n + 1) / 3, x**n, 1 / (x - 1) ** y, x**3.0, x**-2.0]
    points = [(-1.5, 2.0, 3.0), (-0.5, -3.0, -2.0), (2.5, 0.5, 0.0)]
    expected = [[exact(each, dict(zip([x, y, n], point))) for each in results] for point in points]
    assert_allclose(run([], results, [x, y, n], points), expected, rtol=1e-14)


def test_fortran_raises_no_negative_number_to_a_real_power():
    source = write_function([], [(-1) ** y, x**y, x**2.0], "fortran")
    assert re.findall(r"\w*\(?\(?[-.\w]+\)*\*\*[.\w]+", source) == [
        "abs((-1.0d0))**y",
        "abs(x)**y",
        "x**2",
    ]


def test_a_variable_may_be_named_like_a_library_function():
    assert "double time" in write_function([], sp.Symbol("time"), "c")


def test_a_float_of_any_precision_means_its_decimals():
    assert "0.1*x" in write_function([], sp.Float("0.1", 5) * x, "c")
