"""Cumulants by perturbation of the dominant eigenvalue, over any field and any linear solver.

Write the right eigenvector of the tilted generator as exp(u(q)). In every state i,

    λ(q) = Σ_j w_ij (exp(q·d_ij + u_j(q) - u_i(q)) - 1) + q·v_i.

Each derivative at q = 0 is a system ``W u + source = cumulant`` with the same singular matrix W
and a source made of lower orders. Only differences of u along jumps enter, so the terms do not
depend on the gauge. In the eigenvector itself, those of order n on a ring of N states would
cancel to one part in N^(n-1).

Vectors are NumPy arrays of field elements, or a :class:`DoubleDouble` or :class:`FractionVector`.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import add
from typing import Any, NamedTuple, Protocol

import numpy as np

from ...settings import track
from ..chain import Chain, objects
from ..orders import Order, splits, with_lower_orders

Vector = Any


@dataclass(frozen=True)
class ArrayChain:
    """A :class:`Chain` in vectors by jump and by state."""

    size: int
    sources: np.ndarray
    targets: np.ndarray
    rates: Vector
    increments: Sequence[Vector]
    weights: Sequence[Vector]
    zero: Any

    @classmethod
    def over(cls, chain: Chain[Any], convert: Callable[[Any], Any], zero: Any) -> ArrayChain:
        """``chain`` in the field that ``convert`` maps its numbers to."""

        def filled(values: Mapping[int, Any], length: int) -> np.ndarray:
            vector = np.full(length, zero, dtype=object)
            vector[list(values)] = objects(map(convert, values.values()))
            return vector

        return cls(
            chain.size,
            np.array(chain.sources, dtype=np.intp),
            np.array(chain.targets, dtype=np.intp),
            objects(map(convert, chain.rates)),
            [filled(values, len(chain.rates)) for values in chain.increments],
            [filled(values, chain.size) for values in chain.weights],
            zero,
        )

    def totals(self, values: Vector, groups: np.ndarray, count: int) -> Vector:
        """The sum of the ``values`` in each of ``count`` groups."""
        if not isinstance(values, np.ndarray):
            return values.totals(groups, count)
        sums = np.full(count, self.zero, dtype=object)
        np.add.at(sums, groups, values)
        return sums

    def drift(self, gains: Vector) -> Vector:
        """For each state, how fast a quantity grows that has these ``gains`` by jump."""
        return self.totals(self.rates * gains, self.sources, self.size)

    def rises(self, potential: Vector) -> Vector:
        """The change of ``potential`` in each jump."""
        return potential[self.targets] - potential[self.sources]

    def inflow(self, fluxes: Vector) -> Vector:
        """For each state, the ``fluxes`` that arrive less those that leave."""
        arriving = self.totals(fluxes, self.targets, self.size)
        return arriving - self.totals(fluxes, self.sources, self.size)

    def growth(self, order: Order, gains: Vector) -> Vector:
        """The derivative ``order`` of the right side of the eigenvalue equation."""
        drift = self.drift(gains)
        return drift + self.weights[order[0]] if len(order) == 1 else drift


class Solver(Protocol):
    """A factorisation of the generator W."""

    stationary: Vector

    def potential(self, source: Vector) -> Vector:
        """A solution u of ``W u + source = 0``, for a source whose stationary mean is zero."""


class Expansion(NamedTuple):
    cumulants: dict[Order, Any]
    gains: dict[Order, Vector]
    """The derivatives of exp(q·d + Δu) by jump, for the orders that others build on."""


def lower_orders(wanted: Sequence[Order]) -> set[Order]:
    """The orders that the ``wanted`` ones build on. Each takes one solution of the system."""
    return {left for order in wanted for left, right, _ in splits(order) if left and right}


def expand(chain: ArrayChain, wanted: Sequence[Order], solver: Solver) -> Expansion:
    """The ``wanted`` joint cumulants and all below them."""
    built_on = lower_orders(wanted)
    cumulants: dict[Order, Any] = {}
    exponents: dict[Order, Vector] = {}
    gains: dict[Order, Vector] = {}
    for order in track(with_lower_orders(wanted)[1:], "cumulants"):
        if len(order) == 1:
            known = chain.increments[order[0]]
        else:  # ∂ exp(x) = exp(x) ∂x, less the one term that holds the unknown potential
            products = (
                (exponents[(order[0], *left)] * gains[right], weight)
                for left, right, weight in splits(order[1:])
                if right
            )
            known = reduce(add, (p if weight == 1 else p * weight for p, weight in products))
        source = chain.growth(order, known)
        cumulants[order] = (solver.stationary * source).sum()
        if order in built_on:
            rises = chain.rises(solver.potential(source - cumulants[order]))
            gains[order] = known + rises
            exponents[order] = gains[order] if len(order) == 1 else rises
    return Expansion(cumulants, gains)
