import math
import random
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import reference
import sympy as sp
from eigenvalues import dominant
from oracle import as_observable, random_edges, random_values
from tolerance import close

import sympy_markov_currents as mc
from sympy_markov_currents.errors import BadTypeError, BadValueError


@pytest.mark.parametrize("size", [1, 2, 3, 7, 40])
@pytest.mark.parametrize(("a", "b"), [(2, 1), (0.3, 0.3), (sp.sqrt(2), sp.pi), (1e9, 1e-9), (5, 0)])
def test_uniform_ring(size, a, b):
    q = np.array([-600, -30, -1.3, -1e-8, 0, 1e-100, 1e-15, 0.1, 4, 600]) * size
    with mpmath.workdps(300):
        forward, backward = (mpmath.mpf(sp.sympify(rate).evalf(300)) for rate in (a, b))
        steps = [mpmath.mpf(x) / size for x in q]
        expected = [float(forward * mpmath.expm1(x) + backward * mpmath.expm1(-x)) for x in steps]
    assert mc.scgf(reference.ring(size, a, b), q) == close(expected)


@pytest.mark.parametrize("seed", range(30))
def test_stiff_graphs_against_mpmath(seed):
    rng = random.Random(seed)
    edges = random_edges(seed, 6, lambda rng: 10 ** rng.uniform(-15, 15))
    values = [random_values(seed + k, edges, antisymmetric=bool(k)) for k in range(2)]
    phis = [as_observable(mc.MarkovGraph(edges), each) for each in values]
    q = [[rng.gauss(0, scale) for _ in phis] for scale in (1e-14, 1, 20)]
    with mpmath.workdps(250):
        expected = [float(dominant(edges, values, point)[0]) for point in q]
    assert mc.scgf(phis, q) == close(expected, rel=1e-10, abs=1e-200)


@pytest.mark.parametrize("point", list(reference.KINESIN_SIX))
def test_small_fields_give_kinesins_cumulants(point):
    X, H = reference.kinesin_at(*point).values()
    mean, fuel, variance, *_ = reference.KINESIN_SIX[point]
    assert mc.scgf([X, H], [[1e-60, 0], [0, -1e-250]]) == close([mean * 1e-60, -fuel * 1e-250])
    assert mc.scgf(X, [1e-4, -1e-4]).sum() == close(variance * 1e-8, rel=1e-6)
    assert mc.scgf(X, 0) == 0


def test_taylor_series_of_the_exact_cumulants():
    A = reference.two_cycles()["A"]
    series = sum(
        c * sp.Rational(1, 50) ** n / sp.factorial(n) for n, c in enumerate(mc.cumulants(A, 6), 1)
    )
    assert mc.scgf(A, 0.02) == close(float(series))


@pytest.mark.parametrize("point", list(reference.KINESIN_SIX))
def test_gallavotti_cohen_symmetry_and_convexity(point):
    sigma = mc.entropy_production(reference.kinesin_at(*point)["X"].graph)
    q = np.array([0, 2.0**-50, -(2.0**-40), -0.25, 0.5, 6])
    values = mc.scgf(sigma, q)
    assert mc.scgf(sigma, -1 - q) == close(values)
    assert values[0] == 0
    assert values[1] > 0 > values[2]
    curve = mc.scgf(sigma, np.linspace(-1.5, 0.5, 41))
    assert (np.diff(curve, 2) >= -1e-10 * np.abs(curve[1:-1])).all()


@pytest.mark.skipif(np.finfo(np.longdouble).nmant < 60, reason="long doubles are doubles here")
def test_long_doubles_keep_their_digits():
    G, one, step = mc.MarkovGraph([(0, 0, 2, 1)]), np.longdouble(1), 2.0**-60
    for shaped in (lambda x: x, lambda x: [x], np.atleast_1d, lambda x: np.ma.array([x])):
        found = mc.rate_function(mc.current(G, 0, 0), shaped(one + step))
        assert np.sum(found) == close(step**2 / 6)
        found = mc.scgf(mc.entropy_production(G), shaped(-one - step))
        assert np.sum(found) == close(step * math.log(2))


def test_huge_fields():
    assert list(mc.scgf(reference.ring(3, 2, 1), [-1e300, -2200, 1e6])) == [math.inf] * 3
    assert mc.scgf(reference.ring(1, 1e-300, 1), 1000) == close(
        math.exp(500) * 1e-300 * math.exp(500) - 1
    )
    G = mc.MarkovGraph([(0, 1, 3, 0), (1, 2, 2, 0), (2, 0, 2, 0)])
    assert mc.scgf(mc.current(G, 0, 1), [-1e4, -1e300]) == close([-2, -2])
    assert mc.scgf(mc.occupation(G, 0), [1e300, -1e300]) == close([1e300, -2])
    assert list(mc.scgf(10 * sum(mc.occupation(G, s) for s in range(3)), [1e308, -1e308])) == [
        math.inf,
        -math.inf,
    ]


def test_a_cocycle_changes_nothing():
    A = reference.two_cycles()["A"]
    cocycle = mc.coboundary(A.graph, {1: 10**6, 2: sp.sqrt(2), 3: -7, 4: 0})
    q = [-1000, 1e-30, 500]
    assert mc.scgf(A + cocycle, q) == close(mc.scgf(A, q))
    assert not mc.scgf(cocycle, q).any()
    assert not mc.scgf(mc.coboundary(A.graph, {1: 0.1, 2: 0.7, 3: 3.3, 4: 1e-3}), q).any()
    assert mc.scgf([A, 2 * A], [2, -1]) == 0


def test_transient_states_play_no_part():
    G = mc.MarkovGraph([("start", "start", 50, 0), ("start", "end", 1e-3, 0), ("end", "end", 2, 0)])
    assert mc.scgf(mc.activity(G), [-5, 3]) == close(2 * np.expm1([-5, 3]))
    absorbing = mc.MarkovGraph([(0, 1, 1, 0)])
    assert mc.scgf(mc.activity(absorbing) + 3 * mc.occupation(absorbing, 1), 2) == 6


@pytest.mark.parametrize("function", [mc.scgf, mc.rate_function])
class TestArguments:
    def test_shapes(self, function):
        A, B = reference.two_cycles().values()
        grid = np.arange(-5, 7).reshape(2, 3, 2) / 4
        single, joint = function(A, grid), function((A, B), grid)
        assert (single.shape, joint.shape) == ((2, 3, 2), (2, 3))
        assert single[1, 0, 1] == close(function(A, 0.5))
        assert joint[0, 2] == close(function([A, B], [-0.25, 0]))
        assert function([A], [[0.5]]) == close([single[1, 0, 1]])
        assert function(A, []).shape == function([A, B], np.empty((0, 2))).shape == (0,)
        for half in (0.5, np.float32(0.5), np.array(0.5), Fraction(1, 2), sp.sin(sp.pi / 6)):
            assert type(function(A, half)) is float
            assert function(A, half) == close(single[1, 0, 1])

    @pytest.mark.parametrize(
        ("bad", "error", "message"),
        [
            ([0, math.nan], BadValueError, r"\[1\] is nan"),
            (math.inf, BadValueError, "not finite"),
            (np.array([[1, 2j]]), BadValueError, r"\[0, 1\] is .* complex"),
            (sp.Symbol("x") + 1, BadValueError, r"x \+ 1, which is not a number"),
            ([[1, 2], [3]], BadValueError, "rectangular"),
            ("1", BadTypeError, "text"),
            (None, BadTypeError, "None"),
        ],
    )
    def test_bad_points(self, function, bad, error, message):
        with pytest.raises(error, match=message):
            function(reference.ring(2, 1, 1), bad)

    def test_a_mask_is_kept(self, function):
        A, B = reference.two_cycles().values()
        grid = np.ma.masked_invalid([[0.5, np.nan], [0.25, -1]])
        for given in (grid, list(grid)):
            single, joint = function(A, given), function([A, B], given)
            assert single.mask.tolist() == grid.mask.tolist()
            assert single.compressed() == close(function(A, [0.5, 0.25, -1]))
            assert joint.tolist() == [None, close(function([A, B], [0.25, -1]))]
        assert function(A, np.ma.masked) is np.ma.masked
        assert function(A, np.ma.masked_all(2)).mask.all()
        assert function(A, np.ma.array([0.5])).mask.tolist() == [False]

    def test_bad_observables(self, function):
        A, B = reference.two_cycles().values()
        for bad in (1, [1, 2, 3], np.zeros((2, 5))):
            with pytest.raises(BadValueError, match="last axis must have the length 2"):
                function([A, B], bad)
        with pytest.raises(BadValueError, match="symbols Gamma_L, Gamma_R, d;"):
            function(reference.dot() * sp.Symbol("d"), 1)
        with pytest.raises(BadValueError, match="different graph"):
            function([A, reference.ring(2, 1, 1)], [1, 1])
        with pytest.raises(BadTypeError, match="No observable"):
            function([], [])
        with pytest.raises(BadTypeError, match="Expected an observable"):
            function(A.graph, 1)
