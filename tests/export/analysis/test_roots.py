"""Roots against published stall forces, SymPy's solver, and substitution."""

from math import prod

import pytest
import reference
import sympy as sp
from tolerance import close

import sympy_markov_currents as mc

a, b, y = sp.symbols("a b y", positive=True)
x, z = sp.Symbol("x", real=True), sp.Symbol("z")


@pytest.mark.parametrize("evaluate", [False, True])
def test_the_stall_force_of_kinesin(evaluate):
    velocity, drive = mc.ScaledCumulant(reference.kinesin_six()["X"]), sp.exp(reference.dmu)
    (stall,) = mc.solve(velocity.doit() if evaluate else velocity, reference.f)
    assert stall == sp.log((1250000 * drive + 1) / (drive + 1250000))


def test_the_stall_force_of_a_ring_with_symbolic_load_shares():
    u, w, p, m = (sp.symbols(f"{letter}0:4", positive=True) for letter in "uwpm")
    d, kT = sp.symbols("d kT", positive=True)
    load = x * d / kT
    G = mc.MarkovGraph(
        [
            (i, (i + 1) % 4, u[i] * sp.exp(-p[i] * load), w[i] * sp.exp(m[i] * load))
            for i in range(4)
        ]
    )
    (stall,) = mc.solve(mc.ScaledCumulant(mc.current(G, 0, 1)), x)
    assert stall == kT * sp.log(prod(u) / prod(w)) / (d * (sum(p) + sum(m)))


def test_the_least_fano_factor_and_no_pole():
    G = mc.MarkovGraph([(0, 1, z, 0, "L"), (1, 0, b, 0, "R")])
    I = mc.current(G, key="R")
    assert mc.solve(mc.response(mc.fano_factor(I), z), z) == [b]
    total = mc.ScaledCumulant(I) + mc.ScaledCumulant(I, I).diff(z) - mc.ScaledCumulant(I).diff(z)
    assert -1 not in mc.solve(total.subs(b, 1), z)
    assert mc.solve(sp.Eq(mc.ScaledCumulant(I), b / 3), z) == [b / 2]


def test_the_open_circuit_voltage_of_a_thermoelectric_dot():
    hot, cold = 1 / (1 + sp.exp(y / a)), 1 / (1 + sp.exp((y - x) / b))
    G = mc.MarkovGraph([(0, 1, hot, 1 - hot, "hot"), (0, 1, 2 * cold, 2 * (1 - cold), "cold")])
    mean = mc.ScaledCumulant(mc.current(G, key="hot"))
    assert [sp.expand(root) for root in mc.solve(mean, x)] == [y - y * b / a]
    assert [sp.factor(root) for root in mc.solve(mean, b)] == [sp.factor(a * (y - x) / y)]


@pytest.mark.parametrize(
    ("expr", "unknown"),
    [
        ((z**2 - a) / (z + 1), z),
        (z**2 + 1, z),
        (x**2 + 1, x),
        (x * (x - 2) * sp.exp(x), x),
        ((y - 1) * (y + 2), y),
        (sp.exp(2 * x) - 3 * sp.exp(x) + 1, x),
        (sp.exp(2 * x) + sp.exp(x) - a, x),
        (sp.exp(x) + 1, x),
        (4**x - 8, x),
        (sp.exp(-a / y) - sp.Rational(1, 2), y),
        (sp.log(y) - a, y),
        (x / (1 - sp.exp(x)), x),
        (x * sp.exp(x) - 1, x),
        (sp.sqrt(y) - a, y),
        (a, x),
    ],
    ids=str,
)
def test_roots_are_sympys(expr, unknown):
    def numbers(roots):
        values = [complex(root.subs(a, 3)) for root in roots]
        kept = [value for value in values if not (unknown.is_real and value.imag)]
        return sorted(kept, key=lambda value: (value.real, value.imag))

    assert numbers(mc.solve(expr, unknown)) == close(numbers(sp.solve(expr, unknown)))


def test_floats_systems_and_high_degrees():
    assert mc.solve(0.1 * sp.exp(x) - 0.3, x) == close([sp.log(3.0)], rel=1e-14)
    (root,) = mc.solve(sp.exp(x) + sp.exp(x / 5) - 3, x)
    assert float(sp.exp(root) + sp.exp(root / 5)) == close(3)
    I = mc.current(mc.MarkovGraph([(0, 1, a, 0, "L"), (1, 0, b, 0, "R")]), key="R")
    assert mc.solve([mc.ScaledCumulant(I) - 1, a - 2 * b], [a, b]) == [(3, sp.Rational(3, 2))]
    with pytest.raises(ValueError, match="degree 5"):
        mc.solve(x**5 + a * x + b * x**2 + 1, x)
    with pytest.raises(TypeError, match="inequality"):
        mc.solve(x > 1, x)


def test_the_stall_force_with_floats_in_the_exponents():
    load, rates = (
        x * 8.2 / 4.114,
        [(10.5, 0.5, 0.13, 0.1), (200, 0.02, 0.271, 0.3), (33, 3, 0.05, 0.149)],
    )
    edges = [
        (i, (i + 1) % 3, u * sp.exp(-p * load), w * sp.exp(m * load))
        for i, (u, w, p, m) in enumerate(rates)
    ]
    mean = mc.ScaledCumulant(mc.current(mc.MarkovGraph(edges), 0, 1))
    for velocity in (mean, mean.doit()):
        assert mc.solve(velocity, x) == close([4.114 / 8.2 * sp.log(2310000.0)])
    assert all(number.q < 1000 for number in mean.doit().atoms(sp.Rational))
    leaky = mc.ScaledCumulant(mc.current(mc.MarkovGraph([*edges, (0, 1, 0.1, 2, "slip")]), 1, 2))
    (stall,) = mc.solve(leaky, x)
    assert leaky.subs(x, stall - 1e-9).doit() > 0 > leaky.subs(x, stall + 1e-9).doit()


def test_all_real_roots_of_a_sum_of_exponentials():
    total = sp.exp(x / 29.68) + sp.exp(-x / 5.2)
    assert mc.solve(total - 3, x) == close([sp.nsolve(total - 3, x, x0) for x0 in (-4, 30)])
    assert mc.solve(total - 2, x)[0] == 0
    assert mc.solve(total - 1, x) == []
    assert [root.is_Float for root in mc.solve(2**x + 3**x - 5, x)] == [True]
    with pytest.raises(ValueError, match="Substitute numbers"):
        mc.solve(total - a, x)


@pytest.mark.parametrize(
    ("expr", "unknown", "count"),
    [
        (sp.exp(a / y) - sp.exp(b / y), y, 0),
        ((sp.exp(x) - 2) / (x - sp.log(2)), x, 0),
        ((2 * x - a) / (sp.exp(x - a / 2) - 1), x, 0),
        (sp.sin(x) / x, x, 1),
        (y**2.5 - 3, y, 1),
        (sp.exp(2 * y) + x * sp.exp(y) - 1, y, 1),
        (sp.Min(1, sp.exp(-x)) - sp.S.Half, x, 1),
        (mc.ScaledCumulant(reference.kinesin_six()["X"]), reference.dmu, 1),
    ],
)
def test_no_false_roots(expr, unknown, count):
    assert len(mc.solve(expr, unknown)) == count


@pytest.mark.parametrize(
    "expr",
    [y**3 * sp.sqrt(y) - 3 * (y + a), a * (y + a) * sp.log(y + 1) - a * sp.Max(0, a * x) - 1],
)
def test_a_root_without_a_formula_is_not_dropped(expr):
    with pytest.raises(ValueError, match="no formula for its roots"):
        mc.solve(expr, y)


def test_exponentials_that_differ_by_a_parameter():
    (root,) = mc.solve(sp.exp(x) + sp.exp(x + a) - b, x)
    assert float(root.subs({a: 1, b: 2})) == close(float(sp.log(2 / (1 + sp.E))))
