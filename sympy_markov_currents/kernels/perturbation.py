"""Cumulants by perturbation of the dominant eigenvalue, over any field and any linear solver.

This is Rayleigh and Schrödinger's series (for currents: Baiesi, Maes and Netočný, J. Stat. Phys.
135, 57 (2009)), but for the logarithm u(q) of the right eigenvector. With rates w, increments d
and weights v, the eigenvalue equation of the tilted generator reads, in every state i,

    λ(q) = Σ_j w_ij (exp(q·d_ij + u_j(q) - u_i(q)) - 1) + q·v_i.

Each derivative at q = 0 is a system ``W u + source = cumulant`` with the same singular matrix W
and a source made of lower orders. Only differences of u along jumps enter, so the terms do not
depend on the gauge. In the eigenvector itself, those of order n on a ring of N states would
cancel to one part in N^(n-1).
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from operator import add
from typing import Any, NamedTuple, Protocol

from ..settings import track
from .chain import ArrayChain, Vector
from .orders import Order, splits, with_lower_orders


class Resolvent(Protocol):
    """What solves linear systems with the generator W."""

    stationary: Vector

    def potential(self, source: Vector) -> Vector:
        """A solution u of ``W u + source = 0``, for a source whose stationary mean is zero."""


class Expansion(NamedTuple):
    cumulants: dict[Order, Any]
    gains: dict[Order, Vector]
    """The derivatives of exp(q·d + Δu) by jump, for the orders that others build on."""


def lower_orders(wanted: Sequence[Order]) -> set[Order]:
    """The orders that the ``wanted`` ones build on. Each takes one solution of the system."""
    orders = with_lower_orders(wanted)
    return {
        order[:k] + order[k + 1 :] for order in orders for k in map(order.index, set(order))
    } - {()}


def expand(chain: ArrayChain, wanted: Sequence[Order], solver: Resolvent) -> Expansion:
    """The ``wanted`` joint cumulants and all below them: Eq. (8) of the paper."""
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
            exponents[order] = chain.rises(solver.potential(source - cumulants[order]))
            gains[order] = known + exponents[order]
            if len(order) == 1:
                exponents[order] = gains[order]
    return Expansion(cumulants, gains)
