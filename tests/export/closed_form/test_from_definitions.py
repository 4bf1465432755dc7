"""Closed forms whose names somebody else chose."""

import pickle

import pytest
import sympy as sp
from tolerance import close

import sympy_markov_currents as mc
from sympy_markov_currents.export.closed_form.form import from_definitions

a, b, Z, v, r = sp.symbols("a b Z v r")


def test_results_may_use_each_other():
    made = from_definitions([(Z, a + b)], {r: 1 - v / Z, v: a / Z}, [b], links={v: 1})
    for form in [made, pickle.loads(pickle.dumps(made))]:
        assert (form.definitions, form.free_symbols) == (((Z, a + b),), {a, b})
        assert form.as_expr({a: 1, b: 3}) == {r: sp.Rational(15, 16), v: sp.Rational(1, 4)}
        assert form.lambdify()(1, 3) == close({r: 15 / 16, v: 1 / 4})
        scope = {}
        exec(form.code("python"), scope)
        assert scope["closed_form"](1, 3) == close((15 / 16, 1 / 4))
        assert [line.split(" &")[0] for line in form.latex().splitlines()[1:-1]] == ["r", "v", "Z"]
        with pytest.warns(mc.AccuracyWarning, match="negative"):
            form.lambdify()(3, -1)


def test_a_definition_that_is_a_result_is_shown_once():
    form = from_definitions([(Z, a + b), (v, a / Z)], {v: v}, latex_names={Z: r"\Sigma"})
    assert form.latex().splitlines()[1:-1] == [r"v &= \frac{a}{\Sigma} \\[1ex]", r"\Sigma &= a + b"]
