"""The length of paper_form over that of the printed form, and the speed of simplify.

The answers are compared at one point with the printed forms, or with the formula as it was given.
"""

from __future__ import annotations

from functools import partial
from typing import Any

import sympy as sp

import sympy_markov_currents as mc
from tests.helpers.printed_forms import MODELS, form_length

from ..harness import Job, Length, Row


def _search(model: Any) -> tuple:
    return model, mc.paper_form(model.quantities, model.names, model.collect)


def _length_and_values(found: tuple) -> list[float]:
    model, form = found
    return [form_length(form, model.names), *map(float, form.as_expr(model.point()).values())]


def _third_cumulant(form: str) -> sp.Expr:
    I = mc.current(mc.MarkovGraph.generic([(1, 2), (2, 3), (3, 1)]), 1, 2)
    return mc.cumulant(I, I, I, form=form)


def _value(expr: sp.Expr) -> list[float]:
    symbols = sorted(expr.free_symbols, key=str)
    return [float(expr.xreplace({symbol: sp.prime(n) for n, symbol in enumerate(symbols, 1)}))]


ROWS = [
    *(
        Row(
            f"paper_form: {name}",
            Job(_search, _length_and_values, build),
            seconds=2,
            expected=build().values,
            length=Length(build().length(), 1.25),
        )
        for name, build in MODELS.items()
    ),
    *(
        Row(
            f"simplify: c₃ of a three-state ring, {form}",
            Job(
                mc.simplify, lambda e: [sp.count_ops(e), *_value(e)], partial(_third_cumulant, form)
            ),
            seconds=1,
            peer=Job(sp.simplify, _value, partial(_third_cumulant, form))
            if form == "structured"
            else None,
            peer_name="sympy.simplify",
            expected=lambda form=form: _value(_third_cumulant(form)),
            length=Length(sp.count_ops(_third_cumulant(form)), 1),
        )
        for form in ("structured", "factored")
    ),
]
