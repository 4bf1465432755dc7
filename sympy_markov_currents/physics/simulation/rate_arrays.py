"""A model's rates and an observable's values as arrays of doubles."""

from __future__ import annotations

import math
import sys
from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from ...domains.expressions import unknowns_in
from ...domains.number_arrays import NumberArray
from ...errors import BadValueError
from ...network.graph import MarkovGraph, jump_rates, topology_of
from ...network.observables import Observable, jump_values, state_values
from ...network.values import as_real

Floats = NDArray[np.float64]
Integers = NDArray[np.integer]

CHEAP_STATES = 2000
"""The size up to which a model's own cumulants are cheap enough to serve in a check."""


def as_double(value: Any, what: str) -> float:
    """One finite real number."""
    return float(_as_doubles([as_real(value, lambda: what)], what, "give a number")[0])


def _as_doubles(exprs: Sequence[sp.Expr], what: str, remedy: str) -> Floats:
    if (
        isinstance(exprs, NumberArray)
        and not (np.abs(exprs.doubles[exprs.doubles != 0]) < sys.float_info.min).any()
    ):
        return exprs.doubles
    if unknowns := unknowns_in(exprs):
        raise BadValueError(f"{what} depends on {unknowns}; {remedy}.")
    doubles = np.empty(len(exprs))
    for position, expr in enumerate(exprs):
        doubles[position] = double = float(expr)
        if not math.isfinite(double) or (abs(double) < sys.float_info.min and not expr.is_zero):
            raise BadValueError(
                f"{what} holds the number {expr.evalf(3)}, which is outside the range of "
                "doubles; choose other units, or put zero for it if it is negligible."
            )
    return doubles


def float_rates(graph: MarkovGraph) -> Floats:
    return _as_doubles(
        jump_rates(graph), "The graph", "put in numbers with G.subs({symbol: value})"
    )


def observable_values(phi: Observable) -> tuple[Floats, Floats]:
    """The gain at each jump, and per unit of time in each state."""
    what, remedy = f"The observable {phi}", "put in numbers with phi.subs({symbol: value})"
    arrays = np.zeros(len(jump_rates(phi.graph))), np.zeros(len(phi.graph.states))
    for array, values in zip(arrays, (jump_values(phi), state_values(phi))):
        array[list(values)] = _as_doubles(list(values.values()), what, remedy)
    return arrays


def jump_ends(graph: MarkovGraph) -> tuple[Integers, Integers]:
    """The state that each jump leaves, and the one that it enters."""
    topology = topology_of(graph)
    return np.array(topology.jump_sources, np.int32), np.array(topology.jump_targets, np.int32)
