import pickle

import pytest
import sympy as sp
from tolerance import close

import sympy_markov_currents as mc

omega, p = sp.symbols("omega p", positive=True)
G = mc.MarkovGraph.generic([(0, 1), (1, 2), (2, 3), (3, 0), (0, 2)])
LEAKY = mc.MarkovGraph([*(e[:4] for e in G.edges), (1, 4, 2, 0), (3, 5, 0.5, 0)], reducible=True)


def statistics():
    current, passage = mc.current(G, 1, 2), mc.first_passage(LEAKY, {0: p, 4: 1 - p}, 4)
    cross = mc.NoiseSpectrum(current, omega, omega * mc.occupation(G, 3))
    return [
        mc.NoiseSpectrum(current, 2 * omega) / mc.ScaledCumulant(current, current),
        sp.re(cross),
        sp.im(cross),
        passage.probability(evaluate=False),
        passage.cumulant(2, evaluate=False),
        passage.laplace(omega, evaluate=False),
        mc.dwell_time(G, [0, 1]).randomness(evaluate=False),
        sp.im(mc.waiting_time(mc.jump_count(G, 0, 2)).laplace(sp.I * omega, evaluate=False)),
        mc.first_passage(G, 0, 2).moment(2, evaluate=False).diff(G.edges[0].forward),
    ]


@pytest.mark.parametrize("method", ["auto", "elimination", "coefficients"])
def test_closed_forms_match_the_solvers(method):
    exprs = statistics()
    symbols = [p, omega, *sp.ordered(G.free_symbols)]
    point = {symbol: sp.Rational(n, 4) for n, symbol in enumerate(symbols, 1)}
    form = pickle.loads(pickle.dumps(mc.closed_form(exprs, method=method)))
    expected = [float(expr.subs(point).doit()) for expr in exprs]
    assert list(form.lambdify(symbols)(*map(float, point.values()))) == close(expected)


def test_a_long_ring_holds_at_zero_frequency():
    a, b = sp.symbols("a b", positive=True)
    ring = mc.MarkovGraph([(i, (i + 1) % 40, a, b) for i in range(40)])
    T = mc.first_passage(ring, 0, 20)
    form = mc.closed_form(
        [mc.NoiseSpectrum(mc.current(ring, 0, 1), omega), T.moment(1, evaluate=False)]
    )
    assert list(form.lambdify([a, b, omega])(1.0, 1.0, 0.0)) == close([2 / 40**2, 200])
    assert "omega" in form.latex()


def test_a_short_formula_needs_no_steps():
    dot = mc.MarkovGraph.generic([(0, 1)])
    spectrum = mc.NoiseSpectrum(mc.occupation(dot, 1), omega)
    assert not mc.closed_form(spectrum).definitions
    assert sp.cancel(mc.paper_form(spectrum).as_expr() - spectrum.doit()) == 0


@pytest.mark.parametrize("method", ["auto", "elimination"])
def test_a_cross_spectrum_is_compiled_in_two_parts(method):
    w = sp.Symbol("w")
    dot = mc.MarkovGraph([(0, 1, 1, 0, "in"), (1, 0, 3, 0, "out")])
    cross = mc.NoiseSpectrum(mc.current(dot, key="out"), w, mc.current(dot, key="in"))
    form = mc.closed_form({"S": cross, "w": w}, method=method)
    found = pickle.loads(pickle.dumps(form.lambdify()))([2.0, -2.0])
    assert found["S"] == close([0.375 + 0.15j, 0.375 - 0.15j])
    assert found["w"].dtype == float
    exec(form.code("python", name="parts"), namespace := {})
    assert namespace["parts"](2.0) == close((0.375, 0.15, 2))
    assert complex(form.as_expr({w: 2.0})["S"]) == close(0.375 + 0.15j)
