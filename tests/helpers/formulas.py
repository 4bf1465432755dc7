"""Expressions that generated code and compiled evaluators must both get right."""

import random

import sympy as sp
from sympy import Rational as Q

from sympy_markov_currents.export.shapes import flatten

x, y = sp.symbols("x y", real=True)

POINTS = [(0.75, 2.5), (-0.375, 0.5), (0.0, 3.0), (0.5, 0.5)]

FUNCTIONS = [
    *(f(x) for f in (sp.exp, sp.sin, sp.cos, sp.tan, sp.asin, sp.acos, sp.atan, sp.Abs, sp.sec)),
    *(f(x) for f in (sp.sinh, sp.cosh, sp.tanh, sp.asinh, sp.atanh, sp.sech, sp.erf, sp.sinc)),
    *(f(y / 3) for f in (sp.log, sp.sqrt, sp.gamma, sp.loggamma, sp.coth, sp.csch, sp.cot, sp.csc)),
    *(f(4 * x) for f in (sp.floor, sp.ceiling, sp.sign, sp.Heaviside)),
    sp.acosh(1 + y),
    sp.acoth(1 + y),
    sp.erfc(4 * y),
    sp.gamma(x - Q(7, 3)),
    sp.factorial(y),
    sp.beta(y, x + 2),
    sp.Mod(x, y),
    sp.floor(10**12 * y),
    sp.Heaviside(x - y, 1),
    sp.Max(x, y, 1),
    sp.Min(x, 0) * y,
    1 / sp.Max(x, y / 3) ** 2,
    sp.Piecewise((sp.log(x), x > 0), (y, sp.Eq(x, 0)), (-x, True)) * 3,
    sp.Piecewise((1, (x < 0) | (y >= 3)), (2, sp.Ne(x, y) & (y > 1)), (Q(1, 3), True)),
    sp.Piecewise((x, ~((x <= 0) & (y < 1))), (y, True)),
    sp.pi * x + sp.E * y + sp.EulerGamma,
]

ARITHMETIC = [
    sp.Integer(3),
    Q(-1, 3),
    x / 3 - Q(2, 7) * y,
    -x - y,
    -(x**2),
    (-y) ** 3 / (x - 1) ** 2,
    x / (y * (x + 2)) / 5,
    y ** Q(1, 3) + y ** Q(-3, 2) + 1 / sp.sqrt(y),
    y**x + y ** (-x) + 2**x + Q(1, 3) ** x,
    (y**x) ** y + y ** (y**x),
    (x - 1) ** 2.0 + 0.1 * y,
    1 / (1 + 1 / (1 + y)),
    10**30 * y,
    (2**63 + 1025) * y + 3 * 10**9,
    Q(10**400 + 1, 3 * 10**400) * y,
    y / 10**25,
    y**40,
    sp.Float("0.12345678901234567890123", 30) * y,
]


def exact(expr, values):
    """The value at doubles, by SymPy's arbitrary precision."""
    expr = expr.xreplace({number: Q(str(number)) for number in expr.atoms(sp.Float)})
    return float(expr.subs({symbol: Q(value) for symbol, value in values.items()}).evalf(40))


def long_chain(length):
    """Definitions of a continued fraction whose last one tends to the root of t (t + y) = x."""
    symbols = sp.symbols(f"t:{length}")
    return [(new, x / (y + old)) for old, new in zip([x, *symbols], symbols)]


def random_expression(seed, depth=4):
    """Sums, products and quotients with every mix of signs and brackets."""
    rng = random.Random(seed)

    def grow(depth):
        if depth == 0:
            return rng.choice([x, y, x + Q(rng.randint(1, 9), 7), Q(rng.randint(1, 9), -11)])
        a, b = grow(depth - 1), grow(rng.randrange(depth))
        return rng.choice([a + b, a - b, a * b, -a * b, a / (b or 1), (a or 1) ** -2, a**3 - b])

    return grow(depth)


def evaluate(form, values=None):
    """The results, by substituting one definition after the other."""
    known = dict(values or {})
    for symbol, expr in form.definitions:
        assert symbol not in known
        known[symbol] = expr.xreplace(known)
    return [result.xreplace(known) for result in flatten(form.results)]


def same(first, second):
    return sp.simplify(first - second) == 0
