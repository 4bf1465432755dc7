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
    time = rates.exponent or 0
    increments, weights, units = [], [], []
    for by_jump, by_state in zip(chain.increments, chain.weights):
        jumps, states = ScaledPairs(by_jump.values()), ScaledPairs(by_state.values())
        exponents = (jumps.exponent, 0), (states.exponent, time)
        unit = max((e - shift for e, shift in exponents if e is not None), default=0)
        increments.append(_scattered(jumps.in_units(unit), by_jump, len(chain.rates)))
        weights.append(_scattered(states.in_units(unit + time), by_state, chain.size))
        units.append(unit)
    ends = np.asarray(chain.sources, dtype=np.intp), np.asarray(chain.targets, dtype=np.intp)
    shifts = ScaledPairs(chain.shifts).in_units(time)
    arrays = ArrayChain(
        chain.size, *ends, rates.in_units(time), increments, weights, 0.0, shifts, chain.signed
    )
    return ScaledChain(arrays, time, units)


def _scattered(values: DoubleDouble, places: Mapping[int, Any], length: int) -> DoubleDouble:
    parts, indices = np.zeros((3, length)), np.fromiter(places, np.intp, len(places))
    for part, given in zip(parts, (values.high, values.low, values.radius)):
        if given.any():  # zeros that are never written take no memory
            part[indices] = given
    return DoubleDouble(*parts)
