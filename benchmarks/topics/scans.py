"""Kinesin's velocity and diffusion constant on a million points, scanned again and again.

A first scan also pays for fresh memory, most of all SymPy's with its many temporary arrays, so
it is left out.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import sympy as sp

import sympy_markov_currents as mc
from sympy_markov_currents import models

from ..harness import Job, Row

KINESIN = models.kinesin_six_state()
# The grid holds the lines on which one cycle's affinity vanishes.
AXIS = np.linspace(-30, 30, 1000)
SCANS = 5
SAMPLE = [(20, 300), (150, 820), (480, 990), (583, 999), (760, 130), (990, 700)]


def _form() -> Any:
    X = KINESIN.observables["X"]
    return mc.closed_form([mc.ScaledCumulant(X), mc.ScaledCumulant(X, X) / 2])


def _ready(function: Callable[..., Any]) -> tuple[Any, ...]:
    grid = np.meshgrid(AXIS, AXIS, indexing="ij")
    function(*grid)
    return function, *grid


def _ours(checked: bool) -> tuple[Any, ...]:
    return _ready(_form().lambdify(KINESIN.parameters, checked=checked))


def _sympy() -> tuple[Any, ...]:
    form = _form()
    written_out: dict[sp.Symbol, sp.Expr] = {}
    for symbol, expr in form.definitions:
        written_out[symbol] = expr.xreplace(written_out)
    formulas = [result.xreplace(written_out) for result in form.results]
    return _ready(sp.lambdify(KINESIN.parameters, formulas, "numpy", cse=True))


def _scan(prepared: tuple[Any, ...]) -> Any:
    function, *grid = prepared
    for _ in range(SCANS):
        results = function(*grid)
    return results


def _sampled(results: Any) -> list[float]:
    return [float(result[place]) for place in SAMPLE for result in results]


def _point_by_point() -> list[float]:
    """By the numeric kernel, which uses no closed form."""
    values = []
    for i, j in SAMPLE:
        X = KINESIN.subs(f=AXIS[i], Delta_mu=AXIS[j]).observables["X"]
        values += [float(mc.cumulant(X)), float(mc.cumulant(X, X)) / 2]
    return values


ROWS = [
    Row(
        f"kinesin, velocity and diffusion on 10⁶ points, {SCANS} scans, {label}",
        Job(_scan, _sampled, partial(_ours, checked)),
        peer=Job(_scan, _sampled, _sympy),
        peer_name="sympy.lambdify(cse=True)",
        speedup=speedup,
        expected=_point_by_point,
    )
    for label, checked, speedup in [("unchecked", False, 5), ("checked", True, 1)]
]
