"""Sums of exponentials as hyperbolic functions, and their signs where they stay exponentials."""

import random

import pytest
import sympy as sp
from printed_forms import MODELS
from tolerance import close

import sympy_markov_currents as mc
from sympy_markov_currents.export.paper.hyperbolic import in_hyperbolic_functions

x, y = sp.symbols("x y", real=True)
a, b = sp.symbols("a b", positive=True)
POINT = {x: sp.Rational(3, 7), y: sp.Rational(-5, 11), a: sp.Rational(2, 3), b: sp.Rational(7, 5)}


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (a * sp.exp(x / 2) - a * sp.exp(-x / 2), 2 * a * sp.sinh(x / 2)),
        (a * sp.exp(-x) + b + a * sp.exp(x), 2 * a * sp.cosh(x) + b),
        ((sp.exp(x) + 1) / (sp.exp(x) - 1), sp.coth(x / 2)),
        ((1 - sp.exp(x)) ** 2 / (1 + sp.exp(x)) ** 2, sp.tanh(x / 2) ** 2),
        (a * (sp.exp(x) - 1), a * (sp.exp(x) - 1)),
    ],
)
def test_simplify_joins_pairs_where_that_is_shorter(given, expected):
    assert mc.simplify(given) == expected


def test_joining_keeps_the_value():
    rng, joined = random.Random(0), 0

    def pair():
        factor = rng.choice([1, -1, a, -2 * a, b / 3, a + b])
        first = rng.choice([x, x / 2, x + y, 0.35 * x, sp.I * x])
        second = rng.choice([-first, -first, 0, y])
        return factor * sp.exp(first) + rng.choice([1, -1]) * factor * sp.exp(second)

    for _ in range(150):
        expr = pair() ** rng.choice([1, 2]) * pair() ** rng.choice([-2, -1, 1]) + pair()
        if shorter := in_hyperbolic_functions([expr]):
            joined += 1
            assert complex(shorter[0].subs(POINT)) == close(complex(expr.subs(POINT)), rel=1e-11)
    assert joined > 50


def test_such_a_form_serves_the_next_steps():
    model = MODELS["biased walk"]()
    form = mc.paper_form(model.quantities)
    assert form.results == model.printed
    symbols = sorted(form.free_symbols, key=str)
    values = form.lambdify(symbols)(*(float(model.point()[symbol]) for symbol in symbols))
    assert list(values.values()) == close(model.values())
    assert "tanh(" in form.code("c")
    assert mc.limit(x * sp.coth(x / 2), x, 0) == 2
    assert mc.solve(mc.simplify(sp.exp(x - y) - sp.exp(y - x)), x) == [y]


def test_a_denominator_of_boltzmann_factors_is_positive():
    hot, cold = (1 / (sp.exp(1 / T) - 1) for T in sp.symbols("T_h T_c", positive=True))
    edges = [(0, 1, a * hot, a * (1 + hot), "hot"), (0, 1, b * cold, b * (1 + cold), "cold")]
    form = mc.paper_form(mc.ScaledCumulant(mc.current(mc.MarkovGraph(edges), key="hot")))
    denominator = sp.denom(form.results).subs(form.definitions[::-1])
    assert denominator.subs(dict.fromkeys(denominator.free_symbols, 1)) > 0
