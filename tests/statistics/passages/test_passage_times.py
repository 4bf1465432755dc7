import pickle

import numpy as np
import pytest
import sympy as sp
from reference import TWO_CYCLES
from resolvents import dense_passage, random_graph
from tolerance import close

import sympy_markov_currents as mc

a, b, c, p, s = sp.symbols("a b c p s", positive=True)
CHANNEL = [
    ("C0", "C1", 10, 2000),
    ("C1", "C2", 50, 4000),
    ("C1", "O1", 15, 3000),
    ("C2", "O2", 15000, 500),
    ("O1", "O2", 50, sp.Rational(2, 3)),
]
FORK = mc.MarkovGraph([(0, 1, a, b), (1, "won", c, 0), (0, "lost", 1, 0)], reducible=True)


def summary(T, point=0.7):
    return [T.probability(), *map(T.moment, (1, 2, 3)), T.laplace(point)]


def test_two_cycles():
    T = mc.first_passage(mc.MarkovGraph(TWO_CYCLES), 1, 4)
    m1, m2, m3 = sp.Rational(27, 46), sp.Rational(3143, 4232), sp.Rational(1122195, 778688)
    assert [T.moment(n) for n in range(4)] == [1, m1, m2, m3]
    assert T.cumulant(3) == m3 - 3 * m1 * m2 + 2 * m1**3
    assert T.randomness() == m2 / m1**2 - 1
    assert T.probability() == 1 == T.laplace(0)
    assert T.laplace(s).diff(s, 2).subs(s, 0) == m2
    for point in sp.Rational(1, 3), 1 - 2 * sp.I, sp.Rational(-1, 2), sp.S(-5):
        assert sp.simplify(T.laplace(point) - T.laplace(s).subs(s, point)) == 0


@pytest.mark.parametrize("number", [sp.S, float])
def test_channel(number):
    G = mc.MarkovGraph([(u, v, number(f), number(r)) for u, v, f, r in CHANNEL])
    opened, shut = mc.dwell_time(G, ["O1", "O2"]), mc.dwell_time(G, {"C0", "C1", "C2"})
    assert float(opened.moment(1)) == close(1.87654320988e-3)
    assert float(shut.moment(1)) == close(0.992654320988)
    rates = [1 / float(tau) for tau in opened.time_constants()]
    assert rates == close([500.653591420, 3050.01307525])
    cycle = mc.waiting_time(mc.jump_count(G, "C1", "O1") + mc.jump_count(G, "C2", "O2"))
    assert float(cycle.moment(1)) == close(float(opened.moment(1) + shut.moment(1)))


@pytest.mark.parametrize("decades", [1, 6, 25])
def test_floats_with_competing_targets(decades):
    edges = [e[:4] for e in random_graph(7, 3, decades).edges]
    G = mc.MarkovGraph(
        [*edges, (2, "a", 1e-3, 0), (3, "b", 2.0, 0), (5, "c", 0.1, 0)], reducible=True
    )
    start = {0: 0.25, 4: 0.5, "a": 0.125, "c": 0.125}
    T = mc.first_passage(G, start, ["a", "b"])
    chance, moments, transform = dense_passage(G, start, ["a", "b"], range(7), s=0.7)
    assert list(map(float, summary(T))) == close([chance, *moments, transform.real])
    points = np.array([0, 1e-9, 2j, 3 - 1j, 1e12] * 60)
    expected = [dense_passage(G, start, ["a", "b"], range(7), 0, x)[2] for x in points[:5]]
    assert T.laplace(points)[:5] == close(expected)


@pytest.mark.parametrize("form", ["auto", "factored", "structured"])
def test_symbols_with_competing_targets(form):
    start, point = {0: p, 1: 1 - p}, {a: 2, b: 3, c: sp.Rational(1, 2), p: sp.Rational(1, 4), s: 5}
    T = mc.first_passage(FORK.subs(b, 1 / b + a), start, "won")
    numeric = T.subs(point)
    chance, moments, transform = dense_passage(
        numeric.graph, {0: 0.25, 1: 0.75}, ["won"], [0, 1], s=5
    )
    for name, args, expected in [
        ("probability", (), chance),
        ("moment", (3,), moments[2]),
        ("cumulant", (2,), moments[1] - moments[0] ** 2),
        ("randomness", (), moments[1] / moments[0] ** 2 - 1),
        ("laplace", (s,), transform.real),
    ]:
        unevaluated = getattr(T, name)(*args, evaluate=False)
        exact = unevaluated.doit(form=form).subs(point)
        assert exact == unevaluated.subs(point).doit()
        assert float(exact) == close(expected)
        assert abs(unevaluated.subs(point).evalf(30) / exact - 1) < 1e-29


def test_splitting_probabilities_add_up():
    won, lost = (mc.first_passage(FORK, 0, end) for end in ("won", "lost"))
    assert sp.cancel(won.probability() + lost.probability()) == 1
    mean = sum(T.probability() * T.moment(1) for T in (won, lost))
    assert sp.cancel(mean - mc.first_passage(FORK, 0, {"won", "lost"}).moment(1)) == 0


def test_randomness_of_a_renewal_process_is_its_fano_factor():
    G = mc.MarkovGraph([(0, 1, a, b), (1, 2, c, p), (2, 0, s, 0)])
    count = mc.current(G, 2, 0)
    assert sp.cancel(mc.waiting_time(count).randomness() - mc.fano_factor(count)) == 0


def test_spectrum_of_a_renewal_process():
    count = mc.jump_count(mc.MarkovGraph(TWO_CYCLES), 1, 3)
    transform = mc.waiting_time(count).laplace(2 * sp.I)
    expected = mc.cumulant(count) * sp.re(sp.expand_complex((1 + transform) / (1 - transform)))
    assert mc.noise_spectrum(count, 2) == expected


def test_symbolic_dwell_time_with_several_entries():
    G = mc.MarkovGraph.generic([(0, 1), (1, 2), (2, 3), (3, 0)])
    chances = mc.steady_state(G)
    exits = mc.cumulant(mc.jump_count(G, 1, 2) + mc.jump_count(G, 0, 3))
    point = {w: sp.Integer(n) for n, w in enumerate(sp.ordered(G.free_symbols), 1)}
    T = mc.dwell_time(G, [0, 1])
    assert T.moment(1).subs(point) == ((chances[0] + chances[1]) / exits).subs(point)
    assert T.cumulant(2).subs(point) == T.subs(point).cumulant(2)


def test_against_simulation():
    G = mc.MarkovGraph(TWO_CYCLES)
    path = mc.simulate(G, 10_000, seed=1)
    inside = np.isin(list(path.states), [1, 2])
    changes = np.asarray(path.times)[-len(inside) + 1 :][inside[1:] != inside[:-1]]
    stays = np.diff(changes)[int(inside[0]) :: 2]
    T = mc.dwell_time(G, [1, 2])
    for n in 1, 2:
        assert abs(np.mean(stays**n) - T.moment(n)) < 4 * np.std(stays**n) / len(stays) ** 0.5


def test_cumulants_of_many_steps_do_not_cancel():
    size = 3000
    T = mc.first_passage(mc.MarkovGraph([(i, i + 1, 0.3, 0) for i in range(size)]), 0, size)
    assert [float(T.cumulant(n)) for n in (2, 4)] == close([size / 0.3**2, 6 * size / 0.3**4])
    assert float(T.laplace(0.01)) == close((0.3 / 0.31) ** size)


@pytest.mark.parametrize("size", [10, 400])
def test_ruin_against_a_drift(size):
    steps = [(i, i + 1, 1.0 * (i > 0), 2.0 * (i + 1 < size)) for i in range(size)]
    G = mc.MarkovGraph(steps, reducible=True)
    up, down = mc.first_passage(G, 1, size), mc.first_passage(G, size - 1, 0)
    assert float(up.probability()) == close(1 / (2.0**size - 1))
    assert float(up.moment(2)) == close(float(down.moment(2)))  # by time reversal
    assert float(up.moment(1)) == close(size * (2**size + 1) / (2**size - 1) - 3)


def test_start_inside_the_target():
    T = mc.first_passage(FORK, 1, [1, "won"])
    assert summary(T) == [1, 0, 0, 0, 1]
    with pytest.raises(ValueError, match="starts in its target"):
        T.randomness()


@pytest.mark.parametrize("collect", [list, set, np.array, lambda x: dict.fromkeys(x).keys()])
def test_states_are_named_as_for_an_occupation(collect):
    G = mc.MarkovGraph([("shut", "open", a, b), ("open", "blocked", c, 1)])
    bound = collect(["open", "blocked"])
    assert mc.first_passage(G, "shut", bound).moment(1) == 1 / a
    assert sp.simplify(mc.dwell_time(G, bound).moment(1) - (1 + c) / b) == 0


def test_objects_are_stored_and_differentiated():
    T = mc.first_passage(FORK, {0: p, 1: 1 - p}, "won")
    loop = mc.MarkovGraph([(0, 1, a, b)])
    times = [T, mc.dwell_time(loop, 0), mc.waiting_time(mc.activity(loop))]
    lazy = [
        T.probability(evaluate=False),
        T.moment(2, evaluate=False),
        T.laplace(s, evaluate=False),
    ]
    for each in *times, *lazy:
        assert each.func(*each.args) == each == pickle.loads(pickle.dumps(each))
        assert eval(sp.srepr(each), vars(sp) | vars(mc)) == each
        assert r"\left(" in sp.latex(each)
    for each in lazy:
        assert sp.cancel(each.diff(a).subs(a, 2).doit() - each.doit().diff(a).subs(a, 2)) == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda G: mc.first_passage(FORK, "lost", "won"), r"\['won'\] is unreachable.*'lost'"),
        (lambda G: mc.first_passage(FORK, 0, "won").subs(c, 0), "unreachable"),
        (lambda G: mc.first_passage(G, {1: 0.5}, 4), "no distribution"),
        (lambda G: mc.first_passage(G, {1: p, 2: 1 - p}, 4).subs(p, 2), "no distribution"),
        (lambda G: mc.first_passage(G, 1, []), "empty"),
        (lambda G: mc.dwell_time(G, np.array([])), "empty"),
        (lambda G: mc.dwell_time(G, (1, 2)), "put them in a list"),
        (lambda G: mc.first_passage(G, 1, 4).cumulant(0), "at least 1"),
        (lambda G: mc.first_passage(G, 1, 4).moment(10**6), "Lower it"),
        (lambda G: mc.dwell_time(G, 1).laplace(-5), "pole at s = -5"),
        (lambda G: mc.dwell_time(G, [1, 2, 3, 4]), "never leaves"),
        (lambda G: mc.dwell_time(FORK, 0), "more than one closed class"),
        (lambda G: mc.waiting_time(mc.current(G, 1, 2)), r"net current.*\(2, 1\)"),
        (lambda G: mc.waiting_time(mc.occupation(G, 1)), "time spent"),
        (lambda G: mc.first_passage(FORK, 0, "won").laplace([1, 2]), "needs numbers"),
    ],
)
def test_errors_name_the_cause(call, message):
    with pytest.raises(mc.MarkovCurrentsError, match=message):
        call(mc.MarkovGraph(TWO_CYCLES))


def test_few_symbols_and_many_states():
    model = mc.models.exclusion_open(6).subs(p=1, q=0, gamma=0, delta=0)
    T = mc.first_passage(model.graph, model.graph.states[0], model.graph.states[-1])
    point = {x: sp.Rational(n, 7) for n, x in enumerate(sp.ordered(T.free_symbols), 2)}
    assert T.moment(2).xreplace(point) == T.subs(point).moment(2)
