"""simplify takes anything, keeps its value, and never lengthens it."""

import random

import pytest
import sympy as sp
from tolerance import close

import sympy_markov_currents as mc

x, y, z = sp.symbols("x y z")
a, b, K = sp.symbols("a b K", positive=True)
g = sp.Function("g")
M, N = sp.symbols("M N", commutative=False)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ((x**2 - 1) / (x - 1), x + 1),
        (x * sp.sin(a * x + a * y) + y * sp.sin(a * x + a * y), (x + y) * sp.sin(a * (x + y))),
        (a * g(x).diff(x) + b * g(x).diff(x), (a + b) * g(x).diff(x)),
        (sp.exp(x) * sp.exp(y) + a * sp.exp(x + y), (a + 1) * sp.exp(x + y)),
        (1 / (1 + sp.exp(x)) + 1 / (1 + sp.exp(-x)), 1),
        ((x - y) / (-a - b), (y - x) / (a + b)),
        (0.5 * x * y + 0.5 * x * z, 0.5 * x * (y + z)),
        (
            sp.Piecewise((a * x + a * y, a * x + b * x > 0), (0, True)),
            sp.Piecewise((a * (x + y), x * (a + b) > 0), (0, True)),
        ),
        (sp.Eq(a * x + a * y, z), sp.Eq(a * (x + y), z)),
        (sp.Matrix([[a * x + a * y, 1]]), sp.Matrix([[a * (x + y), 1]])),
        ({"one": [a * x + a * y, (2,)]}, {"one": [a * (x + y), (2,)]}),
    ],
)
def test_shortens(given, expected):
    assert mc.simplify(given) == expected


@pytest.mark.parametrize(
    "expr",
    [
        1 - x**6,
        (x + y) ** 1000 + 1,
        x * M * N + x * N * M,
        sp.MatrixSymbol("A", 2, 2) ** 2 + sp.MatrixSymbol("A", 2, 2),
        sp.oo * x + x * y,
        x + x**2 + sp.O(x**3),
        sp.Integral(a * x + a * y, x),
        1 / ((x + 1) ** 2 - x**2 - 2 * x - 1),
        sp.Interval(0, 1),
        sp.true,
        sp.nan,
    ],
)
def test_leaves_alone(expr):
    assert mc.simplify(expr) == expr


def random_expr(rng, depth):
    if not depth:
        return rng.choice([x, y, a, b, a, b, sp.S(2), sp.Rational(-1, 3), sp.Float(0.7), sp.exp(x)])
    left, right = (random_expr(rng, rng.randrange(depth // 2, depth)) for _ in range(2))
    return rng.choice(
        [
            lambda: left + right,
            lambda: left - right,
            lambda: sp.expand(left * right),
            lambda: left * right,
            lambda: left / (right**2 + a),
            lambda: sp.sqrt(left**2 + 1) + sp.cos(right),
        ]
    )()


@pytest.mark.parametrize("seed", range(30))
def test_random_expressions_keep_their_value_and_do_not_grow(seed):
    expr = random_expr(random.Random(seed), 4)
    names = {K: a / (a + b)} if seed % 2 else {}
    short = mc.simplify(expr, names)
    assert sp.count_ops(short) <= sp.count_ops(expr)
    for point in ({x: 0, y: 0, a: 2, b: 3}, {x: -sp.S(5) / 7, y: 3, a: sp.S(1) / 9, b: 4}):
        assert float(short.subs(names).subs(point)) == close(float(expr.subs(point)), rel=1e-10)


@pytest.mark.parametrize("form", ["structured", "factored", None])
def test_third_cumulant_of_a_ring(form):
    I = mc.current(mc.MarkovGraph.generic([(1, 2), (2, 3), (3, 1)]), 1, 2)
    expr = mc.cumulant(I, I, I, form=form) if form else mc.ScaledCumulant(I, I, I)
    short = mc.simplify(expr)
    point = {s: sp.prime(n) for n, s in enumerate(sorted(expr.free_symbols, key=str), 1)}
    assert short.subs(point) == expr.subs(point).doit()
    assert sp.count_ops(short) <= (250 if form == "factored" else 100)


def test_names_stay_symbols_also_inside_functions():
    assert mc.simplify(sp.log(a / (a + b)) * x, {K: a / (a + b)}) == x * sp.log(K)
    assert mc.simplify(x - x / (1 + sp.exp(-y)), {K: 1 / (1 + sp.exp(y))}) == K * x


def test_collect():
    expr = a * x + b * x + a * y + z
    assert mc.simplify(expr, collect=[x]) == x * (a + b) + a * y + z
    assert mc.simplify(expr, collect=a) == a * (x + y) + b * x + z


def test_text_is_not_evaluated():
    with pytest.raises(TypeError, match="give a SymPy expression"):
        mc.simplify("x + x")
