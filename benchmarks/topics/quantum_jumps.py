"""Counting statistics of Lindblad equations, from the operators to the cumulants."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
import sympy as sp

import sympy_markov_currents as mc

from ..harness import Job, Row

L, R, T, OMEGA = sp.symbols("L R T Omega", positive=True)
HOT, COLD, N_HOT, N_COLD = sp.symbols("gamma_h gamma_c n_h n_c", positive=True)
EPSILON = sp.Symbol("epsilon", real=True)
SYMBOLS = L, R, T, OMEGA, HOT, COLD, N_HOT, N_COLD, EPSILON
POINT = {symbol: sp.Rational(k + 2, 7) for k, symbol in enumerate(SYMBOLS)}

Model = tuple[sp.Matrix, dict[str, tuple[sp.Expr, sp.Matrix]], dict[str, int]]
"""The Hamiltonian, the channels, and the weight of each counted channel."""


def ket_bra(row: int, column: int) -> sp.Matrix:
    return sp.Matrix(3, 3, lambda i, j: int((i, j) == (row, column)))


def double_dot() -> Model:
    H = sp.Matrix([[0, 0, 0], [0, EPSILON / 2, T], [0, T, -EPSILON / 2]])
    return H, {"L": (L, ket_bra(1, 0)), "R": (R, ket_bra(0, 2))}, {"R": 1}


def maser() -> Model:
    channels = {
        "hot in": (HOT * N_HOT, ket_bra(2, 0)),
        "hot out": (HOT * (N_HOT + 1), ket_bra(0, 2)),
        "cold in": (COLD * N_COLD, ket_bra(2, 1)),
        "cold out": (COLD * (N_COLD + 1), ket_bra(1, 2)),
    }
    H = OMEGA * (ket_bra(0, 1) + ket_bra(1, 0)) - EPSILON * ket_bra(1, 1)
    return H, channels, {"cold out": 1, "cold in": -1}


def ours(model: Model, order: int, form: str) -> list[sp.Expr]:
    system = mc.OpenSystem(*model[:2])
    count = sum(weight * system.count(key) for key, weight in model[2].items())
    return mc.cumulants(count, order, form=form)


def plain_sympy(model: Model, order: int) -> list[sp.Expr]:
    """The characteristic polynomial of the tilted Liouvillian, differentiated implicitly."""
    H, channels, weights = model
    (q, x), one, kron = sp.symbols("q x"), sp.eye(3), sp.kronecker_product
    generator = -sp.I * (kron(H, one) - kron(one, H.T))
    for key, (rate, c) in channels.items():
        loss = kron(c.T * c, one) + kron(one, c.T * c)
        generator += rate * (sp.exp(weights.get(key, 0) * q) * kron(c, c) - loss / 2)
    polynomial = generator.charpoly(x).as_expr()
    slope = -polynomial.diff(q) / polynomial.diff(x)
    derivatives = [slope]
    while len(derivatives) < order:
        derivatives.append(derivatives[-1].diff(q) + derivatives[-1].diff(x) * slope)
    return [sp.factor(derivative.subs({q: 0, x: 0})) for derivative in derivatives]


def at_point(results: list[sp.Expr]) -> list[float]:
    return [float(result.xreplace(POINT)) for result in results]


def in_numbers(model: Model, order: int) -> list[float]:
    H, channels, weights = model
    numbers = {key: (rate.xreplace(POINT), c) for key, (rate, c) in channels.items()}
    return at_point(plain_sympy((H.xreplace(POINT), numbers, weights), order))


def kerr(levels: int) -> tuple[Any, Any]:
    """The Hamiltonian and the jump operator, as QuTiP's."""
    import qutip

    a = qutip.destroy(levels)
    return -a.dag() * a + 0.1 * a.dag() ** 2 * a**2 + 1.5 * (a + a.dag()), a


def our_kerr(operators: tuple[Any, Any]) -> list[sp.Expr]:
    return mc.cumulants(mc.OpenSystem(operators[0], {"loss": operators[1]}).count("loss"), 3)


def qutip_kerr(operators: tuple[Any, Any]) -> list[float]:
    import qutip

    generator = qutip.liouvillian(operators[0], [operators[1]])
    rho = qutip.steadystate(generator)
    found = qutip.countstat_current_noise(generator, [operators[1]], rhoss=rho)
    return [np.ravel(cumulant)[0] for cumulant in found]


ROWS = [
    Row(
        "coherent double dot, c₁ to c₄ in four symbols, lowest terms",
        Job(lambda model: ours(model, 4, "factored"), at_point, double_dot),
        seconds=1,
        peer=Job(lambda model: plain_sympy(model, 4), at_point, double_dot),
        peer_name="SymPy",
        speedup=50,
        expected=lambda: in_numbers(double_dot(), 4),
        tolerance=1e-14,
    ),
    Row(
        "three-level maser, c₁ and c₂ in six symbols",
        Job(lambda model: ours(model, 2, "auto"), at_point, maser),
        seconds=1,
        expected=lambda: in_numbers(maser(), 2),
        tolerance=1e-14,
    ),
    Row(
        "Kerr oscillator of 40 levels, c₁ to c₃ in floats",
        Job(our_kerr, prepare=partial(kerr, 40)),
        peer=Job(qutip_kerr, prepare=partial(kerr, 40)),
        peer_name="QuTiP",
        speedup=10,
    ),
    Row(
        "Kerr oscillator of 200 levels, c₁ to c₃ in floats",
        Job(our_kerr, prepare=partial(kerr, 200)),
        seconds=20,
        megabytes=2000,
        # The levels beyond 40 have a weight below 1e-40.
        expected=lambda: qutip_kerr(kerr(40)),
    ),
]
