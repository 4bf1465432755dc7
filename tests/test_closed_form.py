"""Closed forms against perturbation theory, published values and explicit formulas."""

import random

import oracle
import pytest
import reference
import sympy as sp
from sympy import Rational as Q

import sympy_markov_currents as mc
from sympy_markov_currents import ScaledCumulant as C
from sympy_markov_currents.export.shapes import flatten

METHODS = ["coefficients", "elimination"]


def evaluate(form, values=None):
    """The results, by substituting one definition after the other."""
    known = dict(values or {})
    for symbol, expr in form.definitions:
        assert symbol not in known
        known[symbol] = expr.xreplace(known)
    return [result.xreplace(known) for result in flatten(form.results)]


def with_symbols(edges):
    """The graph with a symbol for each nonzero rate, and the values of those."""
    values = {}

    def symbol(rate):
        if not rate:
            return 0
        name = sp.Symbol(f"k{len(values)}", positive=True)
        values[name] = Q(rate)
        return name

    return mc.MarkovGraph([(u, v, symbol(a), symbol(b), key) for u, v, a, b, key in edges]), values


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(24))
def test_random_multigraphs_agree_with_perturbation_theory(seed, method):
    edges = oracle.random_edges(seed, most_states=6)
    G, values = with_symbols(edges) if seed % 4 else (mc.MarkovGraph(edges), {})
    first = oracle.random_values(seed, edges)
    second = oracle.random_values(seed + 100, edges, antisymmetric=seed % 2)
    if seed % 3 == 0:  # few observed states are treated apart
        edge = random.Random(seed).randrange(len(edges))
        first, second = {(edge, 1): 1, (edge, -1): -1}, {("state", edges[edge][0]): 2, (0, 1): 1}
    groups = [[first], [first, second], [second, second], [first, first, second]][: 3 + seed % 2]
    exprs = [C(*(oracle.as_observable(G, each) for each in group)) for group in groups]
    expected = [oracle.perturbation_cumulant(edges, group) for group in groups]
    assert evaluate(mc.closed_form(exprs, method=method), values) == expected


@pytest.mark.parametrize("method", METHODS)
def test_kinesin(method):
    observables = reference.kinesin_six()
    exprs = [C(*map(observables.get, column)) for column in reference.COLUMNS]
    form = mc.closed_form(exprs, method=method)
    for point, expected in reference.KINESIN_SIX.items():
        values = {s: sp.Float(x, 80) for s, x in zip([reference.f, reference.dmu], point)}
        assert [float(x) for x in evaluate(form, values)] == pytest.approx(expected, 1e-11, 0)
