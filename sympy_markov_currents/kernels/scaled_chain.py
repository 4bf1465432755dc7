"""A chain in pairs of doubles, in units that keep its numbers clear of overflow."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from ..domains.double_doubles import DoubleDouble, ScaledPairs
from .chain import ArrayChain, Chain


class ScaledChain(NamedTuple):
    """A chain in pairs of doubles, in units that bring its largest numbers close to one."""

    chain: ArrayChain
    time: int
    """The binary exponent of the unit of the rates."""
    values: list[int]
    """The same for the increments of each observable."""


def in_doubles(chain: Chain[sp.Expr]) -> ScaledChain:
    """``chain`` with what the rounding has lost in the radii, also where numbers underflow."""
    rates = ScaledPairs(chain.rates)
    time = max(rates.exponents, default=0)
    increments, weights, units = [], [], []
    for by_jump, by_state in zip(chain.increments, chain.weights):
        jumps, states = ScaledPairs(by_jump.values()), ScaledPairs(by_state.values())
        unit = max([*jumps.exponents, *(e - time for e in states.exponents)], default=0)
        increments.append(_scattered(jumps.in_units(unit), by_jump, len(chain.rates)))
        weights.append(_scattered(states.in_units(unit + time), by_state, chain.size))
        units.append(unit)
    ends = np.array(chain.sources, dtype=np.intp), np.array(chain.targets, dtype=np.intp)
    arrays = ArrayChain(chain.size, *ends, rates.in_units(time), increments, weights, 0.0)
    return ScaledChain(arrays, time, units)


def _scattered(values: DoubleDouble, places: Mapping[int, Any], length: int) -> DoubleDouble:
    parts = np.zeros((3, length))
    parts[:, list(places)] = values.high, values.low, values.radius
    return DoubleDouble(*parts)
