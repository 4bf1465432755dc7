"""The names of definitions differ from each other and from the user's symbols."""

import pytest
import sympy as sp
from formulas import evaluate
from reference import f
from tools import run_python

import sympy_markov_currents as mc
from sympy_markov_currents import ScaledCumulant as C

METHODS = ["coefficients", "elimination"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "names",
    ["a_1 c_1 x_1 w_1_2", "a1 c2 x2 w12", "a_{0} c_{1} x_{1} w_{12}", "a₁ q lamda A_1", "k k k k"],
)
def test_names_keep_clear_of_the_symbols_of_the_model(names, method):
    assumptions = [{}, {"positive": True}, {"real": True}, {"nonnegative": True}]
    symbols = p, q, r, s = [sp.Symbol(n, **each) for n, each in zip(names.split(), assumptions)]
    I = mc.current(mc.MarkovGraph([(1, 2, p + q, q), (2, 3, r, s), (3, 1, p, r)]), 1, 2)
    exprs = [C(I), C(I, I), C(*[I] * 5)]
    form = mc.closed_form(exprs, method=method)
    ours = [symbol for symbol, _ in form.definitions]
    for write in (str, sp.latex):
        assert len(set(map(write, ours))) == len(ours)
        assert set(map(write, ours)).isdisjoint(map(write, symbols))
    point = dict(zip(symbols, [2, 3, 5, 7]))
    assert form.as_expr(point) == [expr.xreplace(point).doit() for expr in exprs]


def test_labels_that_look_alike_give_different_names():
    rates = iter(sp.exp(n * f) for n in range(1, 20))
    pairs = [(1, "1"), ("1", "A*"), ("A*", "A"), ("A", 1), ("1", "A"), (1, 1)]
    activity = mc.activity(mc.MarkovGraph([(*pair, next(rates), next(rates)) for pair in pairs]))
    form = mc.closed_form(C(activity))
    assert evaluate(form, {f: sp.log(2)}) == [mc.cumulant(activity.subs(f, sp.log(2)))]
    lefts = [line.split("&=")[0] for line in form.latex().splitlines() if "&=" in line]
    assert len(set(lefts)) == len(form.definitions)


def test_output_does_not_depend_on_the_hash_seed():
    script = """
import sympy_markov_currents as mc
from sympy_markov_currents import models
dot = models.quantum_dot().observables
noise = mc.ScaledCumulant(dot["I"], dot["Q_L"])
exprs = [noise.diff(min(noise.free_symbols, key=str)), mc.ScaledCumulant(dot["n"])]
for method in "coefficients", "elimination":
    form = mc.closed_form(exprs, method=method)
    print(form.definitions, form.latex())
"""
    first, second = (run_python("-c", script, seed=seed) for seed in "12")
    assert b"align" in first
    assert first == second
