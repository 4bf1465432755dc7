"""A symbolic chain in units of time and of the observables that leave only polynomials."""

from __future__ import annotations

from typing import Any

import sympy as sp

from ..domains.factorisation import Powers
from ..domains.polynomial_ring import PolynomialRing
from ..kernels.chain import Chain
from ..kernels.orders import Order


class ClearedChain:
    """``polynomials`` is ``chain`` cleared of denominators.

    Rates are multiplied by ``time_scale`` and observable m by ``value_scales[m]``.
    """

    def __init__(self, chain: Chain[sp.Expr], ring: PolynomialRing) -> None:
        self.ring = ring
        rates, self.time_scale = ring.cleared(chain.rates)
        self.value_scales, increments, weights = [], [], []
        for jumps, states in zip(chain.increments, chain.weights):
            values, scale = ring.cleared([*jumps.values(), *states.values()])
            self.value_scales.append(scale)
            increments.append(dict(zip(jumps, values)))
            weights.append({s: v * self.time_scale for s, v in zip(states, values[len(jumps) :])})
        self.polynomials = Chain(
            chain.size, chain.sources, chain.targets, rates, increments, weights
        )

    def scales(self, order: Order) -> Powers:
        """What a cumulant of the rescaled chain is to be divided by."""
        scales: list[Any] = [self.time_scale, *(self.value_scales[field] for field in order)]
        return [(scale, 1) for scale in scales]
