"""The SCGF and the rate function, from building the graph to the array of values."""

from __future__ import annotations

from collections.abc import Callable

import mpmath
import numpy as np
import sympy as sp
from scipy.optimize import minimize_scalar

import sympy_markov_currents as mc
from sympy_markov_currents import models

from ..harness import Job, Row

FIELDS = np.linspace(-30, 10, 300)
CURRENTS = np.linspace(-30, 30, 300)
CHECKED = slice(None, None, 60)
SIDE, FORWARD, BACKWARD = 100, 2.0, 1.0


def kinesin() -> mc.Observable:
    G = models.kinesin_six_state().graph
    values = {"f": 5, "Delta_mu": 30}
    G = G.subs({symbol: values[symbol.name] for symbol in G.free_symbols})
    return mc.current(G, 2, 5)


def mpmath_scgf(phi: mc.Observable) -> Callable[[float], mpmath.mpf]:
    q = sp.Symbol("q")
    matrix = sp.lambdify(q, mc.TiltedGenerator(phi, fields=[q]).as_explicit(), "mpmath")
    return lambda x: max(map(mpmath.re, mpmath.eig(matrix(mpmath.mpf(x)), right=False)))


def kinesin_by_mpmath() -> list[float]:
    with mpmath.workdps(50):
        return list(map(mpmath_scgf(kinesin()), FIELDS))


def rate_function_by_brent() -> list[float]:
    scgf, values = mpmath_scgf(kinesin()), []
    with mpmath.workdps(30):
        for j in CURRENTS[CHECKED]:
            best = minimize_scalar(
                lambda q, j=j: float(scgf(q) - q * j), bounds=(-40, 10), options={"xatol": 1e-9}
            )
            values.append(-best.fun)
    return values


def torus_current() -> mc.Observable:
    sites = [(x, y) for x in range(SIDE) for y in range(SIDE)]
    edges = [((x, y), ((x + 1) % SIDE, y), FORWARD, BACKWARD, "x") for x, y in sites]
    edges += [((x, y), (x, (y + 1) % SIDE), 1.0, 1.0, "y") for x, y in sites]
    G = mc.MarkovGraph(edges)
    return mc.JumpObservable(G, {((0, y), (1, y)): SIDE for y in range(SIDE)})


def walker_rate_function(j: np.ndarray) -> np.ndarray:
    root = np.sqrt(j**2 + 4 * FORWARD * BACKWARD)
    return FORWARD + BACKWARD - root + j * np.log((j + root) / (2 * FORWARD))


POINTS = np.linspace(-2, 2, 10)

ROWS = [
    Row(
        "SCGF of kinesin, 300 points",
        Job(lambda: mc.scgf(kinesin(), FIELDS)),
        seconds=1,
        peer=Job(kinesin_by_mpmath),
        peer_name="mpmath.eig, 50 digits",
        tolerance=1e-9,
    ),
    Row(
        "rate function of kinesin, 300 points",
        Job(lambda: mc.rate_function(kinesin(), CURRENTS), lambda values: list(values[CHECKED])),
        seconds=1,
        expected=rate_function_by_brent,
    ),
    Row(
        "SCGF of a torus of 10⁴ states, 10 points",
        Job(lambda: mc.scgf(torus_current(), POINTS)),
        seconds=15,
        expected=lambda: list(FORWARD * np.expm1(POINTS) + BACKWARD * np.expm1(-POINTS)),
        tolerance=1e-9,
    ),
    Row(
        "rate function of a torus of 10⁴ states, 10 points",
        Job(lambda: mc.rate_function(torus_current(), POINTS)),
        seconds=30,
        expected=lambda: list(walker_rate_function(POINTS)),
        tolerance=1e-9,
    ),
]
