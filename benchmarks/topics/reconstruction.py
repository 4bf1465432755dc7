"""Few symbols and many states, from building the model to the SymPy result in lowest terms."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from math import comb

import sympy as sp

import sympy_markov_currents as mc
from sympy_markov_currents import models

from ..harness import Job, Row

POINT = {"alpha": sp.Rational(3, 7), "beta": sp.Rational(5, 4), "q": sp.Rational(2, 9)}


def at_point(results: list[sp.Expr]) -> list[float]:
    return [float(r.xreplace({s: POINT[s.name] for s in r.free_symbols})) for r in results]


def open_process(sites: int, order: int, **rates: sp.Expr) -> list[sp.Expr]:
    model = models.exclusion_open(sites).subs(p=1, q=0, gamma=0, delta=0, **rates)
    return mc.cumulants(model.observables["I"], order)


def ring_skewness(sites: int, **rates: sp.Expr) -> list[sp.Expr]:
    current = models.exclusion_ring(sites, sites // 2).subs(p=1, **rates).observables["I"]
    return [mc.cumulant(current, current, current)]


def normalisation(sites: int) -> sp.Expr:
    """Z_L of Derrida, Evans, Hakim and Pasquier (1993). The mean current is Z_(L-1)/Z_L."""
    alpha, beta = POINT["alpha"], POINT["beta"]
    return sum(
        Fraction(k * comb(2 * sites - k, sites), 2 * sites - k) * alpha**-i * beta ** (i - k)
        for k in range(1, sites + 1)
        for i in range(k + 1)
    )


def open_expected(sites: int, order: int) -> list[float]:
    """The published mean, and higher cumulants by the solver for rationals."""
    mean = normalisation(sites - 1) / normalisation(sites)
    rates = {name: POINT[name] for name in ("alpha", "beta")}
    higher = open_process(sites, order, **rates)[1:] if order > 1 else []
    return list(map(float, [mean, *higher]))


def row(
    name: str, seconds: float, work: Callable[[], list[sp.Expr]], answer: Callable[[], list[float]]
) -> Row:
    return Row(name, Job(work, at_point), seconds=seconds, expected=answer, tolerance=1e-14)


def open_row(sites: int, order: int, seconds: float) -> Row:
    wanted = "c₁" if order == 1 else "c₁ and c₂"
    return row(
        f"two symbols, {wanted}, open exclusion process of {sites} sites",
        seconds,
        lambda: open_process(sites, order),
        lambda: open_expected(sites, order),
    )


def ring_row(sites: int, seconds: float) -> Row:
    return row(
        f"one symbol, c₃, {sites // 2} particles on a ring of {sites} sites",
        seconds,
        lambda: ring_skewness(sites),
        lambda: list(map(float, ring_skewness(sites, q=POINT["q"]))),
    )


ROWS = [
    open_row(6, 2, seconds=0.5),
    open_row(8, 2, seconds=10),
    open_row(10, 1, seconds=60),
    ring_row(8, seconds=1),
    ring_row(10, seconds=15),
]
