"""An unevaluated cumulant gives one answer, whoever asks and whatever ran before."""

import contextlib
import subprocess
from pathlib import Path

import pytest
import sympy as sp
from sympy.calculus.util import function_range, maximum
from sympy.printing import mathml
from sympy.printing.dot import dotprint
from sympy.utilities.codegen import codegen
from tolerance import close
from tools import require

import sympy_markov_currents as mc

a, x = sp.symbols("a x", real=True)
GRAPH = mc.MarkovGraph([(0, 1, a, 1, "L"), (1, 0, 2, 1, "R")])
I = mc.current(GRAPH, key="R", name="I")
c, c2 = mc.ScaledCumulant(I), mc.ScaledCumulant(I, I)
FORMULA = (2 * a - 1) / (a + 4)
SPAN = sp.Interval(1, 20)
COMBINATIONS = [c2 / c**2, c.diff(a) ** 2, sp.sqrt(c), 2**c, (c2 / c).diff(a, 2), 1 / c.diff(a)]


def test_only_a_warning_looks_at_the_call_stack():
    sources = {p.name: p.read_text("utf-8") for p in Path(mc.__file__).parent.rglob("*.py")}
    looking = {name for name, text in sources.items() if "_getframe" in text or "stack()" in text}
    assert looking == {"accuracy.py"}


def test_a_solver_leaves_nothing_behind_in_the_cache():
    curvature = c.diff(a, 2)
    assert sp.checksol(curvature, a, 0) is False
    assert curvature.subs(a, 0).doit() == sp.Rational(-9, 32)
    with contextlib.suppress(ValueError):
        sp.checksol(c, a, -1)
    with pytest.raises(ValueError, match=r"negative.*doit\(\)"):
        c.subs(a, -1)


@pytest.mark.parametrize(
    "ask",
    [
        lambda e: sp.solveset(e > 3, a, SPAN),
        lambda e: sp.solveset(e > sp.Rational(1, 4), a, SPAN),
        lambda e: sp.solveset(e - 1, a, sp.Reals),
        lambda e: sp.solve(e - 1, a),
        lambda e: sp.solve(e - 3, a),
        lambda e: sp.reduce_inequalities([e > 1, a > 0], a),
        lambda e: function_range(e, a, SPAN).doit(),
        lambda e: maximum(e, a, SPAN).doit(),
        lambda e: sp.is_increasing(e, SPAN, a),
        lambda e: sp.apart(e, a),
        lambda e: sp.residue(e, a, -4),
        lambda e: sp.limit(e, a, -sp.oo),
        lambda e: sp.summation(e, (a, 1, 3)).doit(),
    ],
)
@pytest.mark.parametrize("order", [0, 1])
def test_sympy_answers_as_for_the_formula_or_says_to_call_doit(ask, order):
    try:
        found = ask(c.diff(a, order))
    except ValueError as error:
        assert "doit()" in str(error)
    else:
        assert found == ask(sp.factor(FORMULA.diff(a, order)))


def test_inequalities_are_answered_where_the_rates_are_positive():
    with pytest.raises(ValueError, match=r"doit\(\)"):  # SymPy tries all real numbers first
        sp.solveset(c > 3, a, SPAN)
    assert sp.solveset(c > 1, a, SPAN) == sp.Interval.Lopen(5, 20)


@pytest.mark.parametrize("expr", COMBINATIONS, ids=str)
def test_every_printer_shows_the_name(expr):
    shown = [str(expr), sp.latex(expr), sp.pretty(expr), sp.pretty(expr, use_unicode=False)]
    shown += [mathml(expr, printer="presentation"), dotprint(expr), sp.srepr(expr)]
    assert all("I" in text for text in shown)


def test_a_power_of_a_derivative_is_in_brackets():
    assert str(c.diff(a) ** 2) == "Derivative(c(I), a)**2"
    assert sp.latex(c.diff(a) ** 2).startswith(r"\left(\frac{d}{d a}")
    assert "(d " in sp.pretty(c.diff(a) ** 2, use_unicode=False).replace("/", "(")


CODE_PRINTERS = [sp.ccode, sp.cxxcode, sp.fcode, sp.glsl_code, sp.jscode, sp.julia_code, sp.pycode]
CODE_PRINTERS += [sp.maple_code, sp.mathematica_code, sp.octave_code, sp.rcode, sp.rust_code]


@pytest.mark.parametrize("printer", [*CODE_PRINTERS, mathml], ids=lambda printer: printer.__name__)
def test_code_holds_the_formula(printer):
    for expr in COMBINATIONS:
        text = printer(expr)
        assert "4" in text
        assert not any(word in text for word in ["Cumulant", "Derivative", "support", "I)"])


def test_generated_c_compiles_and_is_right(tmp_path):
    expr = sum(COMBINATIONS)
    for name, text in codegen(("total", expr), "C99", "total"):
        (tmp_path / name).write_text(text)
    main = '#include <stdio.h>\n#include "total.h"\nint main() { printf("%.17g", total(3.0)); }'
    (tmp_path / "main.c").write_text(main)
    subprocess.run([require("gcc"), "main.c", "total.c", "-lm"], cwd=tmp_path, check=True)
    printed = subprocess.run([tmp_path / "a.out"], capture_output=True, check=True).stdout
    assert float(printed) == close(float(expr.doit().subs(a, 3)))


def test_abbreviations_stay_out_of_a_derivative_but_a_renaming_enters():
    slope = mc.ScaledCumulant(I.subs(a, (a + x) ** 2)).diff(a)
    exprs = [slope + (a + x) ** 2, slope.expr + c + c.diff(a)]
    expected = [float(expr.doit().subs({a: 1, x: 2})) for expr in exprs]
    assert sp.lambdify([a, x], exprs, cse=True)(1.0, 2.0) == close(expected)
    y = sp.Symbol("y", real=True)
    assert slope.replace(x, y) == slope.subs(x, y) != slope


@pytest.mark.parametrize("point", [2, -2])
def test_a_metropolis_rate_away_from_its_kink(point):
    smooth = FORMULA.subs(a, sp.exp(-x) if point > 0 else 1)
    found = c.subs(a, sp.Min(1, sp.exp(-x))).diff(x, 2).subs(x, point)
    assert float(found) == close(float(smooth.diff(x, 2).subs(x, point)))


def test_an_absolute_value_needs_a_real_symbol():
    z = sp.Symbol("z")
    with pytest.raises(ValueError, match=r"Abs\(z\).*real=True"):
        c.subs(a, abs(z)).diff(z).subs(z, 2)


@pytest.mark.filterwarnings("error")
def test_zero_over_zero_points_to_the_limit():
    L, R, y = sp.symbols("L R y", positive=True)
    edges = [(0, "+", L, 0), ("+", 0, R, 0, "R"), (0, "-", L, 0), ("-", 0, y * R, 0, "R")]
    fano = mc.fano_factor(mc.current(mc.MarkovGraph(edges), key="R"))
    with pytest.warns(RuntimeWarning, match=r"limit\("):
        assert fano.subs(y, 0).doit() is sp.nan
    assert sp.limit(fano, y, 0) == sp.simplify(fano.series(y, 0, 1).removeO()) == 3


def test_where_no_jump_happens_a_cumulant_is_zero_but_a_waiting_time_is_not():
    k = sp.Symbol("k", positive=True)
    count = mc.jump_count(mc.MarkovGraph([(0, 1, k, 2 * k)]), 0, 1)
    assert mc.ScaledCumulant(count).subs(k, 0) == 0
    with pytest.raises(ValueError, match="closed class"):
        mc.waiting_time(count).moment(1, evaluate=False).subs(k, 0)
