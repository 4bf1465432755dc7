"""The LaTeX of a closed form: what it says, and that pdflatex fits it into its column."""

import functools
import itertools
import random
import re
import subprocess

import pytest
import reference
import sympy as sp
from reference import L, a, b, f
from sympy.parsing.sympy_parser import (
    implicit_multiplication,
    parse_expr,
    rationalize,
    standard_transformations,
)
from tools import require

import sympy_markov_currents as mc
from sympy_markov_currents import ScaledCumulant as C
from sympy_markov_currents import models
from sympy_markov_currents.export.latex.tex_width import tex_width

AWKWARD = r"a_b 5% & \ # $ {x} ^ ~"
LETTERS = sp.symbols("k m p r u v", positive=True)


def awkward_form():
    G = mc.MarkovGraph(
        [
            ("E", "E·ATP", 2 * sp.exp(f), a, "in_1"),
            ("E", "E·ATP", a + b, 1.5e-7, "5%"),
            ("E·ATP", "\\{^~#$&", sp.Symbol("k%") + sp.Symbol("γ_1") ** 2, b / 3),
            ("\\{^~#$&", "E", sp.Symbol(r"\Delta\mu"), 0.25),
        ]
    )
    J = mc.current(G, key="5%", name="ATP_used")
    noise = sp.Matrix([[C(J, J), C(J, mc.activity(G))]])
    return mc.closed_form({AWKWARD: C(J), "S": noise, (1, "x"): C(J) / C(reference.dot())})


def random_expression(rng, depth):
    if depth == 0:
        numbers = [-1, 3, sp.Rational(-2, 7), 300000, sp.Rational(1, 10**6)]
        return rng.choice(LETTERS) * rng.choice([*numbers, *LETTERS])
    parts = [random_expression(rng, rng.randrange(depth)) for _ in range(rng.randint(2, 4))]
    total, other = sp.Add(*parts), parts[0] + 1
    return rng.choice(
        [
            total,
            sp.Mul(*parts, total),
            -total / other,
            other / total**2,
            parts[0] * sp.sqrt(total**2 + 1),
            sp.exp(total / (1 + total**2) / 3),
            sp.log(total**2 + 1) - other,
        ]
    )


@functools.cache
def random_forms():
    rng = random.Random(0)
    return [mc.closed_form({"y": random_expression(rng, 3)}) for _ in range(25)]


def read_back(latex):
    """The right-hand side of one equation in single letters, as an expression."""
    text = latex.split("&=")[1].split(r"\end")[0]
    text = re.sub(r"\\\\|&|\n|\\quad|\\,|\\left|\\right|\\bigg?[lr]", " ", text)
    text = re.sub(r"\\operatorname\{(\w+)\}", r" \1", text).replace(r"\ln", " ln")
    text = text.replace(r"\times", "*").replace(r"\cdot", "*").replace(r"\sqrt", " sqrt")
    text = text.replace("[", "(").replace("]", ")").replace("e^", " E^").replace("^", "**")
    while "{" in text:
        text = re.sub(r"\\frac\{([^{}]*)\}\{([^{}]*)\}", r"((\1)/(\2))", text)
        text = re.sub(r"(?<!\\frac)(?<!\})\{([^{}]*)\}", r"(\1)", text)
    rules = (*standard_transformations, rationalize, implicit_multiplication)
    return parse_expr(text.strip(), {str(s): s for s in LETTERS}, transformations=rules)


def run_pdflatex(directory, body, options=""):
    source = rf"\documentclass[{options}]{{article}}\usepackage{{amsmath}}\begin{{document}}"
    (directory / "paper.tex").write_text(f"{source}\n{body}\n\\end{{document}}\n", "utf-8")
    command = [require("pdflatex"), "-interaction=nonstopmode", "-halt-on-error", "paper.tex"]
    run = subprocess.run(command, cwd=directory, capture_output=True, timeout=120)
    log = (directory / "paper.log").read_text("latin-1")
    assert run.returncode == 0, log[-2000:]
    return log


@pytest.fixture(scope="module")
def forms():
    I, X = reference.dot(), reference.kinesin_six()["X"]
    dot, motor = models.quantum_dot().observables, reference.two_state_motor()["X"]
    return [
        mc.closed_form([C(I), C(I, I), C(I, I, I)]),
        mc.closed_form({"v": C(X), "D": C(X, X) / 2}),
        mc.closed_form({"v": C(X), "D": C(X, X) / 2}, method="elimination"),
        mc.closed_form({"F": C(dot["I"], dot["I"]) / C(dot["I"]), "heat": C(dot["Q_L"])}),
        mc.closed_form({"mobility": sp.Subs(C(motor).diff(f), f, 0), "v": C(motor)}),
        mc.closed_form([C(*[I] * 8), sp.factorial(70) * L, 10 ** (5 * L), sp.Max(*LETTERS) + L]),
        mc.closed_form([]),
        awkward_form(),
        *random_forms(),
    ]


@pytest.mark.parametrize(("options", "width"), [("", 345), ("twocolumn", 229)])
def test_no_line_is_overfull(tmp_path, forms, options, width):
    body = "\n\n".join(f"It follows that\n{form.latex(width)}" for form in forms)
    assert not re.findall(r"Overfull.*|Missing character.*", run_pdflatex(tmp_path, body, options))


def test_lines_for_one_column_overfill_two(tmp_path, forms):
    assert "Overfull" in run_pdflatex(tmp_path, forms[1].latex(), "twocolumn")


def test_widths_are_close_to_those_of_tex(tmp_path):
    formulas = [
        r"2 w_{12}^{2} w_{23} + \Gamma_{L} \Gamma_{R} - W M",
        r"\frac{\partial_{q}^{2} a_{0} + 2 c_{1}\, \partial_{q} a_{1}}{a_{1}}",
        r"1.5 \times 10^{-7}\, e^{(\epsilon - \mu_{L})/T_{L}}",
        r"w_{\text{bound},\text{WIDE}} \ln{\left(\frac{a}{b} \right)} \sqrt{m + \omega}",
        "abcdefghijklmnopqrstuvwxyz",
        "ABCDEFGHIJKLMNOPQRSTUVWXYZ",
    ]
    body = "".join(
        rf"\setbox0\hbox{{$\displaystyle {x}$}}\typeout{{is \the\wd0}}" for x in formulas
    )
    widths = re.findall(r"^is ([0-9.]+)pt", run_pdflatex(tmp_path, body), re.MULTILINE)
    for formula, width in zip(formulas, map(float, widths), strict=True):
        assert width <= tex_width(formula) <= 1.12 * width


@pytest.mark.parametrize("width", [150, 229, 10_000])
def test_broken_lines_mean_the_same(width):
    point = {symbol: sp.Float(1 + n / 7, 60) for n, symbol in enumerate(LETTERS)}
    for form in random_forms():
        expected = form.results["y"].xreplace(point)
        assert abs(read_back(form.latex(width)).xreplace(point) / expected - 1) < 1e-30


def test_the_dot_in_the_notation_of_the_paper():
    I = reference.dot()
    assert mc.closed_form({"F": C(I, I) / C(I)}).latex().splitlines() == [
        r"\begin{align*}",
        r"F &= \frac{c_{2}}{c_{1}} \\[1ex]",
        r"c_{1} &= -\frac{\partial_{q} a_{0}}{a_{1}} \\",
        r"c_{2} &= -\frac{\partial_{q}^{2} a_{0} + 2 c_{1}^{2}}{a_{1}} \\[1ex]",
        r"\partial_{q} a_{0} &= -\Gamma_{L} \Gamma_{R} \\",
        r"\partial_{q}^{2} a_{0} &= \partial_{q} a_{0} \\",
        r"a_{1} &= \Gamma_{L} + \Gamma_{R}",
        r"\end{align*}",
    ]


def test_rates_come_last_and_by_name(forms):
    latex = forms[1].latex(symbol_names={reference.dmu: r"\Delta\mu"})
    places = [latex.index(f"\n{left} &=") for left in ["v", "D", "c_{2}", "a_{2}", "w_{12}"]]
    assert places == sorted(places)
    assert r"w_{25} &= 3 \times 10^{5}\, e^{-13 f/20}" in latex
    assert r"e^{\Delta\mu}" in latex


def test_labels_stay_text():
    latex = awkward_form().latex()
    assert r"\text{ATP}{\_}\text{used}" in latex and r"\text{a}{\_}\text{b 5}{\%}" in latex
    assert r"\text{E}{{\cdot}}\text{ATP}" in latex
    assert not re.search(r"(?<!\\)[%#$]", latex)


def test_keys_and_names_do_not_collide():
    I = reference.dot()
    assert "c_{2} &= c" not in mc.closed_form({"c2": C(I, I)}).latex()
    swapped = mc.closed_form({"c1": C(I, I), sp.Symbol("a_1"): 2}).latex()
    assert "c_{1} &= C_{2}" in swapped and r"\partial_{q} A_{0}" in swapped
    charged = mc.closed_form(C(sp.Symbol("q") * I)).latex()
    assert r"\partial_{\chi} a_{0} &= -\Gamma_{L} \Gamma_{R} q" in charged


def test_a_derivative_is_enclosed_before_it_is_raised_or_multiplied():
    slope, other = C(reference.dot()).diff(L), C(reference.dot()).diff(reference.R)
    latex = mc.closed_form([slope**a, slope * other, a * slope]).latex()
    assert r"&= (\partial_{\Gamma_{L}} c_{1})^{a}" in latex
    assert r"&= (\partial_{\Gamma_{L}} c_{1}) (\partial_{\Gamma_{R}} c_{1})" in latex
    assert r"&= a\, \partial_{\Gamma_{L}} c_{1}" in latex


def test_the_notebook_shows_the_same_equations(tmp_path):
    form = mc.closed_form(C(reference.dot()))
    shown = form._repr_latex_()
    assert shown.splitlines()[1:-1] == form.latex().splitlines()[1:-1]
    run_pdflatex(tmp_path, shown)


def test_bad_options():
    form = mc.closed_form(a)
    with pytest.raises(ValueError, match="points"):
        form.latex(80)
    with pytest.raises(TypeError, match="8cm"):
        form.latex("8cm")
    with pytest.raises(TypeError, match="symbol_names"):
        form.latex(symbol_names={"a": "b"})


def test_names_print_as_they_do_outside_a_closed_form():
    dot = mc.models.quantum_dot().observables
    text = mc.closed_form([mc.ScaledCumulant(dot["Q_L"]), mc.ScaledCumulant(dot["Q_R"])]).latex()
    assert f"({sp.latex(dot['Q_L'])})" in text
    assert r"\_" not in text
    X = mc.models.kinesin_four_state().observables["X"]
    assert r"\Delta\mu" in mc.closed_form(mc.ScaledCumulant(X)).latex()


UNICODE = [
    "Ca²⁺",
    "E₁",
    "S′",
    "∅",
    "k⁺",
    "SO₄²⁻",
    "H₂O",
    "k₁⁺",
    "k_on⁻",
    "x^2′",
    "k₁_a",
    "⁴⁵Ca",
    "E‡",
]
UNICODE += [
    "µ",
    "|↑↓⟩",
    "Ω",
    "A⇌B",
    "25°",
    "kₐᵦ",
    "Å",
    "é",
    "e\u0301",
    "x\u0307",
    "ą",
    "þ",
    "Б",
    "速",
    "½",
]
UNICODE += ["a\u200bb", "𝑘", "k_{1}⁺", "S″₂", "ϕ′", "[S]", "*"]


def test_unicode_labels_and_symbols_compile(tmp_path):
    parts = []
    for text in UNICODE:
        k = sp.Symbol(text, positive=True)
        G = mc.MarkovGraph(
            [(text, k, k**2 + 1, sp.exp(k), text), (text, k, k, sp.Function(text)(a))]
        )
        I = mc.current(G, key=text, name=text)
        form = mc.closed_form({k: C(I), text: [C(I, mc.activity(G).named(k)) * k**b]})
        parts.append(form.latex())
    assert "Missing character" not in run_pdflatex(tmp_path, "\n\n".join(parts))


def test_observables_with_unicode_labels_compile_in_sympys_latex(tmp_path):
    G = mc.MarkovGraph.generic(list(itertools.pairwise(UNICODE[:20])))
    named = [mc.activity(G).named(sp.Symbol(text)) for text in G.states]
    shown = [*named, *(C(mc.occupation(G, state)) for state in G.states)]
    run_pdflatex(tmp_path, "\n\n".join(f"${sp.latex(each)}$" for each in shown))


@pytest.mark.parametrize(
    ("name", "latex"),
    [("Ca²⁺", "Ca^{2+}"), ("k₁⁻", "k^{-}_{1}"), ("S′", r"S^{\prime }"), ("∅", r"{\emptyset}")],
)
def test_scripts_become_those_of_tex(name, latex):
    assert f"y &= {latex}\n" in mc.closed_form({"y": sp.Symbol(name)}).latex()


@pytest.mark.parametrize("name", ["[S]", "*"])
def test_a_heading_is_not_taken_for_an_option(name):
    form = mc.closed_form({sp.Symbol(name): a, sp.Symbol(name + "_2"): b})
    for latex in [form.latex(), form._repr_latex_()]:
        assert [line[: 2 + len(name)] for line in latex.splitlines()[1:3]] == ["{}" + name] * 2


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("k*S/(S + K*(1 + x/y))", r"\frac{k S}{S + K (1 + x/y)}"),
        ("x + y - 2*x*y", "x + y - 2 x y"),
        ("1/k_10 + 1/k_2", r"\frac{1}{k_{2}} + \frac{1}{k_{10}}"),
        ("k*(x + y*(1 - x))", "k [x + y (1 - x)]"),
        ("(k_on + k_ij)**2", r"(k_{ij} + k_{\mathrm{on}})^{2}"),
        ("1/(1 + x/(k*y))", r"\frac{1}{1 + x/(k y)}"),
    ],
)
def test_habits_of_a_paper(formula, expected):
    expr = sp.sympify(formula, locals={"S": sp.Symbol("S")})
    assert f"v &= {expected}\n" in mc.closed_form({"v": expr}).latex()
