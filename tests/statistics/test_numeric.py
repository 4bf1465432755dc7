"""Exact models, and floating-point models of up to 200 states, which never warn."""

import random
from fractions import Fraction

import flint
import pytest
import reference
import sympy as sp
from numeric_models import (
    GROUPS,
    assert_close,
    everything,
    exactly,
    ring,
    stiff,
    torus_edges,
    windings,
)
from oracle import perturbation_cumulant, random_edges, random_values

import sympy_markov_currents as mc
from sympy_markov_currents import models
from sympy_markov_currents.kernels.resolvent import exact_solvers as rationals
from sympy_markov_currents.statistics import float_answers as floats


@pytest.mark.parametrize("seed", range(12))
def test_rational_models_agree_with_the_oracle(seed, monkeypatch):
    monkeypatch.setattr(rationals, "_dense_cost" if seed % 2 else "_sparse_cost", lambda *_: 1e99)
    edges = random_edges(seed)
    both = [random_values(seed + k, edges, antisymmetric=not k) for k in (0, 1)]
    states = mc.MarkovGraph(edges).states
    questions = [
        *([both[k] for k in group] for group in GROUPS),
        *([{("state", state): 1}] for state in states),
        *([{(edge, 1): 1, (edge, -1): -1}] for edge in range(len(edges))),
    ]
    assert everything(edges, seed) == [perturbation_cumulant(edges, each) for each in questions]


@pytest.mark.parametrize("seed", range(40))
def test_stiff_floats_agree_with_exact_arithmetic(seed):
    edges = random_edges(seed, most_states=12, rate=stiff)
    assert_close(everything(edges, seed), everything(exactly(edges), seed), 1e-15)


@pytest.mark.parametrize("seed", range(20))
def test_doubles_hand_over_to_balls_where_they_fail(seed, monkeypatch):
    monkeypatch.setattr(floats, "_QUICK_WORK", 0)
    edges = random_edges(seed, most_states=12, rate=stiff)
    assert_close(everything(edges, seed), everything(exactly(edges), seed))


def test_one_state():
    G = mc.MarkovGraph([(0, 0, 2.5, 1.0)])
    assert_close(mc.cumulants(mc.current(G, 0, 0), 4), windings(1, 2.5, 1.0))
    alone = mc.MarkovGraph([("start", "end", 2.5, 0)])
    assert mc.steady_state(alone) == {"start": 0, "end": 1.0}
    assert mc.steady_currents(alone)["start", "end"] == 0
    assert mc.cumulants(3 * mc.occupation(alone, "end"), 2) == [3.0, 0]
    assert mc.cumulants(3 * mc.occupation(mc.MarkovGraph([], [0]), 0), 2) == [3, 0]


@pytest.mark.parametrize(
    ("model", "table"),
    [
        (reference.kinesin_six, reference.KINESIN_SIX),
        (reference.kinesin_four, reference.KINESIN_FOUR),
        (reference.two_state_motor, reference.TWO_STATE_MOTOR),
    ],
)
def test_motor_tables(model, table):
    symbolic = model()
    for (f, dmu), row in table.items():
        for number in (sp.S, lambda x: sp.Float(x, 30)):
            point = {reference.f: number(f), reference.dmu: number(dmu)}
            at = {name: phi.xreplace(point) for name, phi in symbolic.items()}
            values = [mc.ScaledCumulant(*map(at.get, c)).evalf() for c in reference.COLUMNS]
            assert_close(values[: len(row)], map(sp.Rational, row), 1e-12)


@pytest.mark.parametrize(("f", "dmu"), [(5, 30), (0, sp.Rational(1, 10**80))])
def test_fifty_digits(f, dmu):
    X = reference.kinesin_four()["X"].xreplace({reference.f: sp.S(f), reference.dmu: sp.S(dmu)})
    edges = [(*e[:2], *(sp.Rational(rate.evalf(170)) for rate in e[2:4])) for e in X.graph.edges]
    for order in (1, 2, 3):
        right = perturbation_cumulant(edges, [{(0, 1): 1, (0, -1): -1}] * order)
        assert_close([mc.ScaledCumulant(*[X] * order).evalf(50)], [right], 1e-50)


@pytest.mark.parametrize("energy", [sp.Rational(13, 4), sp.sqrt(2), sp.log(3) / 2, sp.sin(1)])
def test_equilibrium_is_told_from_its_neighbourhood(energy):
    def mean(push):
        rates = [(sp.exp(energy), 1), (sp.exp(2 * energy), 1), (1 + push, sp.exp(3 * energy))]
        return mc.ScaledCumulant(ring(rates)).evalf(50)

    assert mean(0) is sp.S.Zero
    slope = sp.Rational(mean(sp.Rational(1, 10**60))) * 10**60
    assert_close([mean(sp.exp(-9000))], [slope * sp.Rational(sp.exp(-9000).evalf(60))], 1e-49)


def test_true_zeros_of_floats_are_exact():
    rng = random.Random(0)
    weights = [2.0 ** rng.randint(-60, 60) for _ in range(8)]
    pairs = [(u, v, stiff(rng)) for u in range(8) for v in range(u)]
    G = mc.MarkovGraph([(u, v, w * weights[v], w * weights[u]) for u, v, w in pairs])
    assert mc.cumulants(mc.current(G, 0, 1), 3)[::2] == [0, 0]
    assert mc.cumulants(mc.entropy_production(G), 2) == [0, 0]
    assert mc.steady_currents(G) == 0 * mc.current(G, 0, 1)

    G = mc.MarkovGraph([(0, 1, 0.3, 0.1), (1, 2, 0.7, 0), (2, 0, 1e9, 0.1), (2, 3, 1e-9, 0.9)])
    assert mc.cumulants(mc.current(G, 2, 3), 4) == [0] * 4
    assert mc.cumulants(mc.coboundary(G, {0: 0.1, 1: 0.7, 2: 1e-3}), 2) == [0, 0]
    assert mc.cumulants(ring([(0.1, 0.1)] * 200), 3)[::2] == [0, 0]


@pytest.mark.parametrize(
    ("forward", "backward"),
    [
        (1 + 2.0**-52, 1.0),
        (sp.Float("1e5000"), sp.Float("3e4999")),
        (sp.Float("1e-5000"), 5e-324),
        (sp.exp(3), 0.5),
        (0.5 * sp.sqrt(2), sp.besselj(0, 1)),
        (sp.pi, 3.141592653589793),
    ],
)
@pytest.mark.parametrize("size", [3, 300])
def test_unusual_numbers(forward, backward, size):
    a, b = (sp.Rational(sp.N(rate, 60)) for rate in (forward, backward))
    assert_close(mc.cumulants(ring([(forward, backward)] * size), 4), windings(size, a, b))


def test_a_rate_that_is_zero_in_disguise_is_named():
    with pytest.raises(ValueError, match="cannot be told from zero"):
        mc.cumulant(ring([(sp.sin(1) ** 2 + sp.cos(1) ** 2 - 1, 0), (1.0, 0)]))


def test_two_hundred_stiff_states():
    rng = random.Random(1)
    rates = [(stiff(rng), stiff(rng)) for _ in range(200)]
    right = mc.cumulants(ring([tuple(map(Fraction, pair)) for pair in rates]), 2)
    assert_close(mc.cumulants(ring(rates), 2), right)


def test_high_orders():
    assert_close(mc.cumulants(ring([(0.7, 0.2)] * 5), 30), windings(5, 0.7, 0.2, 30))


def test_exact_models_of_many_states():
    assert mc.cumulants(ring([(3, 2)] * 2000), 4) == windings(2000, 3, 2)
    # Derrida, Evans and Mallick's diffusion constant of the open TASEP at unit rates
    sites, fact = 7, sp.factorial
    tasep = models.exclusion_open(sites).subs(p=1, alpha=1, beta=1, q=0, gamma=0, delta=0)
    noise = 3 * fact(4 * sites + 1) * (fact(sites) * fact(sites + 2)) ** 2
    noise /= 2 * fact(2 * sites + 1) ** 3 * fact(2 * sites + 3)
    mean = sp.Rational(sites + 2, 4 * sites + 2)
    assert mc.cumulants(tasep.observables["I"], 2) == [mean, noise]


def test_costly_exact_models_are_refused():
    rng = random.Random(0)

    def pair():
        return rng.randint(1, 999), rng.randint(1, 999)

    torus = mc.MarkovGraph(torus_edges(40, pair, pair))
    for phi in (ring([pair() for _ in range(8000)]), mc.current(torus, key="X")):
        with pytest.raises(mc.TooLargeError, match=r"floats.*max_terms"):
            mc.cumulants(phi, 6)


@pytest.mark.parametrize("rates", [(2, 1), (2.0, 1.0), sp.symbols("a b", positive=True)])
@pytest.mark.parametrize("function", [mc.steady_state, mc.steady_currents])
def test_steady_functions_check_their_arguments(function, rates):
    with pytest.raises(ValueError, match="no form 'short'"):
        function(mc.MarkovGraph([(0, 1, *rates)]), form="short")
    with pytest.raises(TypeError, match="Expected a MarkovGraph"):
        function([(0, 1, *rates)])


def test_symbolic_steady_state_agrees_with_the_exact_one():
    a = sp.Symbol("a", positive=True)
    G = mc.MarkovGraph([(0, 1, a, 0), (1, 2, 2, a), (2, 3, 3, 1), (3, 1, a, 5), (2, 2, a, 1)])
    at_seven = {state: p.subs(a, 7) for state, p in mc.steady_state(G).items()}
    assert at_seven == mc.steady_state(G.subs(a, 7))
    assert mc.steady_currents(G).subs(a, 7) == mc.steady_currents(G.subs(a, 7))


MODELS = [(5, 2, 1), (5, 2.0, 1.0), (300, 2.0, 1.0)]


@pytest.mark.parametrize(("size", "forward", "backward"), MODELS)
def test_progress_bars_are_shown_on_request(size, forward, backward, capsys):
    phi = ring([(forward, backward)] * size)
    quiet = mc.cumulants(phi, 2)
    assert capsys.readouterr().err == ""
    with mc.options(progress=True):
        assert mc.cumulants(phi, 2) == quiet
    assert "cumulants" in capsys.readouterr().err


@pytest.mark.parametrize(("size", "forward", "backward"), MODELS)
def test_an_interruption_leaves_everything_usable(size, forward, backward, monkeypatch):
    def interrupted(steps, desc, **_):
        for count, step in enumerate(steps):
            if count == 2 and desc == "cumulants":
                raise KeyboardInterrupt
            yield step

    phi, precision = ring([(forward, backward)] * size), flint.ctx.prec
    monkeypatch.setattr("tqdm.tqdm", interrupted)
    with pytest.raises(KeyboardInterrupt), mc.options(progress=True):
        mc.cumulants(phi, 4)
    assert flint.ctx.prec == precision
    assert_close([c.evalf() for c in mc.cumulants(phi, 4)], windings(size, forward, backward))
