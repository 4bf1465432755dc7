"""Formulas for few symbols and many states, against published ones and the other solvers."""

import random
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import networkx as nx
import numpy as np
import pytest
import sympy as sp

import sympy_markov_currents as mc
from sympy_markov_currents import models
from sympy_markov_currents.errors import BadTypeError
from sympy_markov_currents.kernels.chain import Chain
from sympy_markov_currents.kernels.passage_moments import PassageQuestion, Quantity
from sympy_markov_currents.kernels.reconstruction import lifting, probes
from sympy_markov_currents.kernels.reconstruction import sampler as sampling
from sympy_markov_currents.statistics.lowering import lower
from sympy_markov_currents.statistics.passages.passage_statistics import symbolic_statistic
from sympy_markov_currents.statistics.reconstructed_cumulants import by_cheaper_method
from sympy_markov_currents.statistics.symbolic_cumulants import symbolic_cumulants

a, b, c, d, alpha, beta = sp.symbols("a b c d alpha beta", positive=True)
f = sp.Symbol("f", real=True)


def tasep(sites, **rates):
    model = models.exclusion_open(sites).subs(p=1, q=0, gamma=0, delta=0, **rates)
    return model.observables["I"]


def refusal():
    raise mc.TooLargeError("no determinant")


def reconstructed(chain, orders):
    return by_cheaper_method(chain, orders, refusal)


def at(exprs, point):
    return [expr.subs(point) for expr in exprs]


def random_graph(rates, seed, shape=None):
    draw = random.Random(seed).choice
    shape = shape or nx.wheel_graph(5)
    return mc.MarkovGraph([(u, v, draw(rates), draw(rates)) for u, v in shape.edges])


def test_the_published_current_of_the_open_process():
    def Z(L):  # Derrida, Evans, Hakim and Pasquier (1993)
        return sum(
            sp.Rational(k, 2 * L - k) * sp.binomial(2 * L - k, L) * alpha**-i * beta ** (i - k)
            for k in range(1, L + 1)
            for i in range(k + 1)
        )

    mean, variance = mc.cumulants(tasep(6), 2)
    assert mean == sp.factor(Z(5) / Z(6))
    point = {alpha: sp.Rational(3, 7), beta: sp.Rational(5, 4)}
    assert (
        variance.subs(point) == mc.cumulants(tasep(6, alpha=point[alpha], beta=point[beta]), 2)[1]
    )


def test_denominators_that_the_mean_lacks():
    ring = models.exclusion_ring(8, 4)
    found = mc.cumulants(ring.observables["I"], 4)
    assert sp.denom(found[0]).is_number and not sp.denom(found[1]).is_number
    point = dict(zip(sp.symbols("p q", positive=True), [7, 3]))
    assert at(found, point) == mc.cumulants(ring.subs(p=7, q=3).observables["I"], 4)


def test_steady_state_and_currents():
    G, point = tasep(6).graph, {alpha: sp.Rational(2, 3), beta: 5}
    numeric = G.subs(point)
    assert at(mc.steady_state(G).values(), point) == list(mc.steady_state(numeric).values())
    assert mc.steady_currents(G).subs(point) == mc.steady_currents(numeric)


@pytest.mark.parametrize(
    ("quantity", "degree"),
    [
        (Quantity.PROBABILITY, 0),
        (Quantity.MOMENT, 1),
        (Quantity.MOMENT, 2),
        (Quantity.CUMULANT, 3),
        (Quantity.RANDOMNESS, 2),
    ],
)
def test_statistics_of_a_passage_that_may_fail(quantity, degree):
    rates = sp.S([1, a, b / (1 + a), 2 * a, 3, a * b, b])
    chain = Chain(4, [0, 1, 2, 2, 3, 3, 1], [1, 2, 1, 3, 0, 1, 0], rates, [{4: sp.S.One}], [{}])
    question = PassageQuestion(quantity, degree, may_fail=True)
    assert reconstructed(chain, question) == [symbolic_statistic(chain, question, "factored")]


@pytest.mark.parametrize(
    "rates",
    [
        [a, 2 * a],
        [a, b, 3 * b],
        [a, b, c, d],
        [a, b, 1, a * b + 2],
        [a**2, a * b, b**2, c],
        [sp.exp(f / 2), sp.exp(-f / 2), a],
        [sp.exp(f / 3), 1 / (1 + sp.exp(f)), sp.Rational(2, 7)],
        [a * (10**30 + 57), sp.Rational(1, 2**31 - 1), 1 + a],
        [sp.sqrt(a), a, sp.sqrt(2)],
        [0.25 * a, 1.5, b],
    ],
    ids=str,
)
def test_the_same_expressions_as_from_the_determinant(rates):
    G = random_graph(rates, seed=len(str(rates)))
    mixed = mc.Observable(G, states={0: rates[0], 2: -3}) + mc.current(G, 1, 2)
    chain = lower(G, [mc.current(G, 0, 1) / b, mixed, 0 * mixed])
    orders = [(0,), (0, 1), (1, 1), (2,), (0, 2), (0,)]
    assert reconstructed(chain, orders) == symbolic_cumulants(chain, orders, "factored")


def test_a_passage_too_large_for_the_determinant():
    G, point = tasep(6).graph, {alpha: sp.Rational(2, 3), beta: sp.Integer(5)}
    symbolic, numeric = (mc.first_passage(H, "000000", "000001") for H in (G, G.subs(point)))
    assert symbolic.moment(2).xreplace(point) == numeric.moment(2)


def test_four_variables():
    model = models.exclusion_open(5).subs(p=1, q=1)
    point = dict(zip(sp.symbols("alpha beta gamma delta", positive=True), [2, 3, 5, 7]))
    numeric = model.subs(alpha=2, beta=3, gamma=5, delta=7)
    found = mc.cumulants(model.observables["I"], 2)
    assert at(found, point) == mc.cumulants(numeric.observables["I"], 2)


def test_a_full_graph_whose_products_would_overflow():
    # Symmetric rates leave all 160 states of the clique equally likely.
    clique = [(u, v, a + u * v, a + u * v) for u, v in nx.complete_graph(160).edges if u * v < 9]
    clique += [(u, v, a, a) for u, v in nx.complete_graph(160).edges if u * v >= 9]
    G = mc.MarkovGraph([*clique, (0, "aside", a, 1)])
    assert mc.cumulant(mc.occupation(G, "aside")) == a / (a + 160)


def test_a_ring_too_long_for_the_determinant():
    G = mc.MarkovGraph([(i, (i + 1) % 300, a, b) for i in range(300)])
    with mc.options(max_terms=100_000):
        assert mc.cumulant(*[mc.current(G, 0, 1)] * 2) == (a + b) / 300**2


def test_unlucky_points_are_skipped(monkeypatch):
    expected = mc.cumulants(tasep(5), 2)
    evaluate, spoiled = sampling.Sampler.__call__, []

    def with_a_bad_point(self, points, prime):
        values, lucky = evaluate(self, points, prime)
        if len(lucky) > 31:  # neither the check nor the detour around a bad point
            values[:, 7], lucky[7] = 12345, False
            spoiled.append(prime)
        return values, lucky

    monkeypatch.setattr(sampling.Sampler, "__call__", with_a_bad_point)
    phi = tasep(5)
    assert reconstructed(lower(phi.graph, [phi]), [(0,), (0, 0)]) == expected
    assert len(set(spoiled)) >= 3


def test_a_prime_that_divides_a_rate(monkeypatch):
    prime = 2**29 - 3
    G = random_graph([a * prime, prime, 1], seed=3)
    chain = lower(G, [mc.current(G, 0, 1)])
    expected = symbolic_cumulants(chain, [(0, 0)], "factored")
    fresh = probes.Probe.fresh_prime
    for turn in range(1, 12):

        def planted(self, turn=turn):
            drawn = fresh(self)
            return prime if len(self._primes) == turn else drawn

        monkeypatch.setattr(probes.Probe, "fresh_prime", planted)
        assert reconstructed(chain, [(0, 0)]) == expected


def test_the_check_rejects_coefficients_that_only_look_finished(monkeypatch):
    monkeypatch.setattr(lifting, "_MARGIN", 1)  # every residue passes for a whole number
    G = mc.MarkovGraph([(0, 1, a, 1), (1, 2, a, 1), (2, 0, a, 1)])
    chain = lower(G, [mc.current(G, 0, 1) * 3 * (10**40 + a)])
    assert reconstructed(chain, [(0,)]) == [(a - 1) * (a + 10**40)]


def test_negative_rates():
    sources, targets = [0, 1, 1, 2, 2, 0], [1, 0, 2, 1, 0, 2]
    signed = Chain(3, sources, targets, sp.S([a, -b, 1, 2, -3, b]), [{0: sp.S.One}], [{}])
    orders = [(0,), (0, 0)]
    assert reconstructed(signed, orders) == symbolic_cumulants(signed, orders, "factored")
    # The rates out of each state sum to zero, and so does the first pivot in any order.
    singular = Chain(3, sources, targets, sp.S([a, b, -b, 1, -1, -a]), [{0: sp.S.One}], [{}])
    with pytest.raises(mc.TooLargeError, match="no determinant"):
        reconstructed(singular, orders)


def test_refusals_blame_the_work_or_the_result():
    with mc.options(max_terms=20_000), pytest.raises(mc.TooLargeError, match="takes more work"):
        mc.cumulants(tasep(8), 4)
    G = random_graph([a, b, c, d, 1], 0, nx.grid_2d_graph(6, 6))
    with mc.options(max_terms=50_000), pytest.raises(mc.TooLargeError, match="too large to write"):
        mc.cumulants(mc.current(G, (0, 0), (0, 1)), 2)


class Counting:
    def __init__(self, executor):
        self.executor, self.tasks = executor, 0

    def submit(self, *call):
        self.tasks += 1
        return self.executor.submit(*call)


def check_executor(executor):
    counting = Counting(executor)
    with mc.options(executor=counting):
        shared = mc.cumulants(tasep(7), 2)
    assert counting.tasks > 8
    assert shared == mc.cumulants(tasep(7), 2)


def test_threads():
    with ThreadPoolExecutor(2) as pool:
        check_executor(pool)


def test_processes():
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        check_executor(pool)


def test_a_local_dask_cluster():
    distributed = pytest.importorskip("dask.distributed")
    local = distributed.LocalCluster(
        n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None
    )
    with local, distributed.Client(local) as client:
        check_executor(client.get_executor())


@pytest.mark.parametrize("executor", [4, "dask", ThreadPoolExecutor])
def test_what_is_no_executor(executor):
    with pytest.raises(BadTypeError, match="executor is"), mc.options(executor=executor):
        pass


def test_progress_and_no_use_of_global_random_state(capsys):
    states = random.getstate(), np.random.get_state()[1].tolist()
    with mc.options(progress=True):
        mc.cumulants(tasep(5), 2)
    assert "points modulo a prime" in capsys.readouterr().err
    assert states == (random.getstate(), np.random.get_state()[1].tolist())
