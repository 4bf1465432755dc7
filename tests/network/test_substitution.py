"""Substitution reads floats as formulas do, and never mixes up the labels of two models."""

import enum
from collections import namedtuple
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import flint
import numpy as np
import pytest
import sympy as sp
from tolerance import close

import sympy_markov_currents as mc
from sympy_markov_currents import MarkovGraph
from sympy_markov_currents.domains.sympy_floats import significant_bits

a, b = sp.symbols("a b", positive=True)
f = sp.Symbol("f", real=True)


def mean(forward, backward):
    """The exact mean of ``pump``."""
    return float(sp.N((3 * forward - backward) / (forward + backward + 4), 50))


def pump(forward, backward):
    return mc.current(MarkovGraph([(0, 1, forward, backward, "a"), (1, 0, 3, 1, "b")]), key="a")


@pytest.mark.parametrize("force", [1e-6, 1e-12, -1e-40, 1e-200])
def test_floats_among_symbols_are_decimals(force):
    I = pump(0.1 * sp.exp(f), 0.3)
    expected = 0.3 * np.expm1(force) / (0.1 * np.exp(force) + 4.3)
    for numeric in [I.subs(f, force), I.xreplace({f: force}), I.subs(f, sp.Rational(force))]:
        assert float(mc.cumulant(numeric)) == close(expected)
    assert float(mc.ScaledCumulant(I).subs(f, force).doit()) == close(expected)


def test_a_later_substitution_keeps_the_bits_of_an_earlier_one():
    I = pump(0.1 * a * sp.exp(f), 0.3).subs(f, 1e-100).subs(a, 1)
    assert float(mc.cumulant(I)) == close(0.3e-100 / 4.4)


def test_floats_that_replace_all_symbols_keep_their_binary_value():
    I, point = pump(a * sp.exp(f), b), {a: 0.1, b: 0.3, f: 1e-12}
    expected = mean(sp.Rational(0.1) * sp.exp(sp.Rational(1e-12)), sp.Rational(0.3))
    for numeric in [
        I.subs(point),
        I.subs(list(point.items())[::-1]),
        I.subs(point, simultaneous=True),
        I.xreplace(point),
    ]:
        assert float(mc.cumulant(numeric)) == close(expected)
    assert pump(a, b).subs({a: 0.1, b: 0.3}) == pump(0.1, 0.3)


def test_a_model_that_keeps_symbols_keeps_short_floats():
    assert pump(a * sp.exp(f), b).subs({a: 0.1, b: 0.3}) == pump(0.1 * sp.exp(f), 0.3)
    assert pump(0.1 * a * b, 0.3).subs(a, 0.7) == pump(0.07 * b, 0.3)
    assert pump(0.1 * a, 0.5).subs(a, 10) == pump(1.0, 0.5)
    assert pump(0.1 * a, 0.3).subs(b, 2) == pump(0.1 * a, 0.3)


def test_decimals_that_cancel_give_zero_and_small_sums_do_not():
    assert pump((0.1 * a - 0.3) * b, 1).subs(a, 3) == pump(0, 1)
    assert pump(0.7 * a - 2.1, 1).subs(a, 3) == pump(0, 1)
    tiny = pump(1e-80 * (a + 0.1), 1).subs(a, 3).graph.edges[0].forward
    assert float(tiny) == close(3.1e-80)


def test_a_wide_rate_remembers_whether_it_came_from_doubles():
    def bits(rate):
        return significant_bits(pump(rate, 1).subs(f, -40.0).graph.edges[0].forward)

    assert bits(sp.exp(f / 29.68)) == 53
    assert bits(sp.exp(f / 30)) > 190


@pytest.mark.parametrize(
    ("number", "expected"),
    [
        (flint.fmpz(3), sp.Integer(3)),
        (flint.fmpq(1, 3), sp.Rational(1, 3)),
        (flint.arb(0.25), sp.Float(0.25)),
        (Fraction(1, 3), sp.Rational(1, 3)),
        (Decimal("0.1"), sp.Rational(1, 10)),
        (np.longdouble(0.1), sp.Float(0.1)),
        (np.ma.array([0.5, 1], mask=[0, 1])[0], sp.Float(0.5)),
    ],
)
def test_numbers_of_other_libraries(number, expected):
    for I in [pump(number, 1), pump(a, 1).subs(a, number), pump(a, 1).xreplace({a: number})]:
        assert pump(expected, 1) == I


def test_numbers_of_gmpy2():
    gmpy2 = pytest.importorskip("gmpy2")
    assert pump(gmpy2.mpz(2), gmpy2.mpq(1, 3)) == pump(2, sp.Rational(1, 3))
    assert pump(a, 1).subs(a, gmpy2.mpfr(0.1)) == pump(0.1, 1)
    third = gmpy2.mpfr("0.333333333333333333333333333333", 100)
    assert sp.Rational(pump(third, 1).graph.edges[0].forward) == sp.Rational(
        *map(int, third.as_integer_ratio())
    )
    with pytest.raises(ValueError, match="not finite"):
        pump(gmpy2.mpfr("inf"), 1)
    with pytest.raises(ValueError, match="complex"):
        pump(gmpy2.mpc(1, 1), 1)


@pytest.mark.skipif(np.finfo(np.longdouble).nmant < 60, reason="long doubles are doubles here")
def test_a_long_double_keeps_its_bits():
    rate = np.longdouble(3) + np.longdouble(2) ** -60
    expected = mean(1, 3 + sp.Rational(1, 2**60))
    W = np.array([[0, 1], [rate, 0]])
    G = MarkovGraph.from_matrix(W, convention="row")
    for I in [pump(1, rate), pump(1, b).subs(b, rate), pump(1, G.edges[0].backward)]:
        assert float(mc.cumulant(I)) == close(expected)
    assert float((pump(1, 1) * rate)[0, 1, "a"] - 3) == 2.0**-60


@pytest.mark.parametrize(
    ("number", "message"),
    [(np.ma.masked, "masked"), (np.ma.array(2.0, mask=True), "masked"), (flint.arb(1, 0.1), "mid")],
)
def test_what_is_not_one_number(number, message):
    for call in [lambda: pump(number, 1), lambda: mc.Observable(pump(1, 1).graph, {}, {0: number})]:
        with pytest.raises(ValueError, match=message):
            call()
    with pytest.raises(ValueError, match=message):
        pump(a, 1).subs(a, number)


class Gate(enum.IntEnum):
    SHUT = 0
    OPEN = 1


class Site(enum.IntEnum):
    EMPTY = 0
    FULL = 1


@dataclass(frozen=True)
class Box:
    content: object


Pair = namedtuple("Pair", "n spin")
EQUAL_LABELS = [(0, 1), (False, True), (0.0, 1.0), tuple(Gate), tuple(Site), (sp.S.Zero, sp.S.One)]


@pytest.mark.parametrize(
    "wrap", [lambda s: s, lambda s: ((s,), "x"), lambda s: frozenset([s]), Box]
)
def test_equal_labels_of_other_types_stay_apart(wrap):
    for labels in EQUAL_LABELS:
        u, v = map(wrap, labels)
        for edge, which in [((u, v, a, 2), slice(0, 2)), (("x", "y", a, 2, v), 4)]:
            G = MarkovGraph([edge])
            doubled = 2 * mc.ScaledCumulant(mc.activity(G))
            (graph,) = (c.graph for c in doubled.subs(a, 1).atoms(mc.ScaledCumulant))
            for each in [G.subs(a, 1), graph]:
                assert repr(each.edges[0][which]) == repr(edge[which])
                assert each == MarkovGraph([edge]).xreplace({a: sp.S.One})


def test_a_named_tuple_keeps_its_fields():
    MarkovGraph([((0, 0), (1, 0), a, 2)]).subs(a, 1)
    assert MarkovGraph([(Pair(0, 0), Pair(1, 0), a, 2)]).subs(a, 1).states[1].n == 1
