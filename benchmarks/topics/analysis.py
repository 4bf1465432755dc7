"""The next steps of a derivation: limits, series and roots of unevaluated cumulants."""

from __future__ import annotations

from collections.abc import Callable
from math import exp, log, prod
from typing import Any

import sympy as sp

import sympy_markov_currents as mc

from ..harness import Job, Row

F = sp.Symbol("F", real=True)
L, R, T, V, eps, kT = sp.symbols("L R T V epsilon kT", positive=True)
Ho, Hi, No, Ni, KH, KN, k, leak = sp.symbols("H_o H_i N_o N_i K_H K_N k l", positive=True)
u, w, p, m = (sp.symbols(f"{letter}0:4", positive=True) for letter in "uwpm")
KINESIN = mc.models.kinesin_six_state()
FORCE, DRIVE = KINESIN.parameters
POINT = {
    symbol: sp.Rational(n, 7)
    for n, symbol in enumerate([L, R, T, V, kT, Ho, Hi, No, Ni, KH, KN, k, leak, *u, *w, *p, *m], 2)
} | {DRIVE: 10}


def at_point(result: Any) -> list[float]:
    results = result if isinstance(result, list) else [result]
    return [float(each.removeO().xreplace(POINT)) for each in results]


def row(name: str, run: Callable[[], Any], expected: Callable[[], Any]) -> Row:
    return Row(name, Job(run, at_point), seconds=2, expected=lambda: at_point(sp.S(expected())))


def ring_stall_force() -> list[sp.Expr]:
    edges = [
        (i, (i + 1) % 4, u[i] * sp.exp(-p[i] * F / kT), w[i] * sp.exp(m[i] * F / kT))
        for i in range(4)
    ]
    return mc.solve(mc.ScaledCumulant(mc.current(mc.MarkovGraph(edges), 0, 1)), F)


def blockade_skewness() -> sp.Expr:
    edges = [(0, "+", L, 0), ("+", 0, R, 0, "R"), (0, "-", L, 0), ("-", 0, eps * R, 0, "R")]
    out = mc.current(mc.MarkovGraph(edges), key="R")
    return mc.limit(mc.ScaledCumulant(out, out, out) / mc.ScaledCumulant(out), eps, 0)


def antiporter_noise() -> sp.Expr:
    binding = [("o", "oH", Ho, KH), ("iH", "i", KH, Hi), ("i", "iN", Ni, KN), ("oN", "o", KN, No)]
    edges = [(source, target, on / eps, off / eps) for source, target, on, off in binding]
    G = mc.MarkovGraph([*edges, ("oH", "iH", k, k), ("iN", "oN", k, k), ("o", "i", leak, leak)])
    return mc.limit(mc.ScaledCumulant(*[mc.current(G, "iN", "oN")] * 2), eps, 0)


def two_state_antiporter_noise() -> sp.Expr:
    zo, zi = 1 + Ho / KH + No / KN, 1 + Hi / KH + Ni / KN
    edges = [
        ("o", "i", k * Ho / (KH * zo), k * Hi / (KH * zi), "H"),
        ("i", "o", k * Ni / (KN * zi), k * No / (KN * zo), "N"),
        ("o", "i", leak / zo, leak / zi, "leak"),
    ]
    return mc.cumulant(*[mc.current(mc.MarkovGraph(edges).subs(POINT), key="N")] * 2)


def level(left: sp.Expr, right: sp.Expr) -> mc.Observable:
    f, g = 1 / (1 + sp.exp(left / T)), 1 / (1 + sp.exp(right / T))
    G = mc.MarkovGraph([(0, 1, L * f, L * (1 - f), "L"), (0, 1, R * g, R * (1 - g), "R")])
    return mc.current(G, key="L")


ROWS = [
    row(
        "solve, stall force of six-state kinesin",
        lambda: mc.solve(mc.ScaledCumulant(KINESIN.observables["X"]), FORCE),
        lambda: log((1250000 * exp(10) + 1) / (exp(10) + 1250000)),
    ),
    row(
        "solve, stall force of a ring with 17 symbols",
        ring_stall_force,
        lambda: kT * sp.log(prod(u) / prod(w)) / (sum(p) + sum(m)),
    ),
    row("limit, c₃/c₁ in dynamical blockade", blockade_skewness, lambda: 13),
    row(
        "limit, c₂ of the antiporter with fast binding",
        antiporter_noise,
        two_state_antiporter_noise,
    ),
    row(
        "limit, Fano factor of a level at zero temperature",
        lambda: mc.limit(mc.fano_factor(level(-V, eps)), T, 0),
        lambda: (L**2 + R**2) / (L + R) ** 2,
    ),
    row(
        "series, current through a level to third order in the bias",
        lambda: mc.series(mc.ScaledCumulant(level(-V / 2, V / 2)), V, 0, 4),
        lambda: L * R / (L + R) * (V / (4 * T) - (V / (4 * T)) ** 3 / 3),
    ),
]
