"""Kelley's cutting-plane model of a concave function f (J. SIAM 8, 703 (1960)).

Every tangent plane lies above f, so their pointwise minimum does too. Maximising that minimum in
a box is a linear program, which gives an upper bound on f and the next point to try.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from flint import arb, fmpq

from ...domains.balls import as_fraction
from ..perron.eigenvalue_bounds import ZERO, Vector, dot
from .simplex import Column, minimise, unit_columns, weights_of

_SMALLEST, _LARGEST = arb((1, -3000)), arb((1, 3000))  # beyond, rationals get too long
_PLANES_PER_ROW = 12


class Plane(NamedTuple):
    """f(p) ≤ ``value`` + ``slope``·(p − ``q``), which is nearly an equality at ``q``."""

    q: Vector
    value: arb
    slope: Vector
    curvature: Sequence[Vector] | None

    def height(self, p: Vector) -> arb:
        return self.value + dot(self.slope, [a - b for a, b in zip(p, self.q)])


class ModelMaximum(NamedTuple):
    q: Vector
    height: arb
    constrained: set[int]
    """The fields that are at a limit of the box. With none, ``height`` bounds f everywhere."""
    flat: bool
    """Whether the model's slope in those fields is within the rounding error of the planes."""


class CuttingPlanes:
    """The minimum of the planes that were added last or are in the simplex basis."""

    def __init__(self, first: Plane) -> None:
        self._size = size = len(first.q)
        self._planes, self._cuts = [first], [_as_column(first)]
        limits = [2 * i + (x > 0) for i, x in enumerate(self._cuts[0].entries[:-1])]
        self._basis = [*limits, 2 * size]

    def add(self, plane: Plane) -> bool:
        """Add ``plane`` unless it is too steep, and tell which."""
        if not all(abs(x) < _LARGEST for x in (*plane.slope, plane.value)):
            return False
        if len(self._cuts) > _PLANES_PER_ROW * (self._size + 1):
            offset = 2 * self._size
            unused = next(k for k in range(len(self._cuts)) if k + offset not in self._basis)
            del self._cuts[unused], self._planes[unused]
            self._basis = [k - (k > unused + offset) for k in self._basis]
        self._planes.append(plane)
        self._cuts.append(_as_column(plane))
        return True

    def maximum(self, centre: Vector, radii: Vector) -> ModelMaximum:
        """The highest point in a box."""
        return self._maximum(centre, radii, self._basis)

    def upper_bound(self) -> arb:
        """The height of the highest point anywhere, which bounds f."""
        top = self._maximum([ZERO] * self._size, [_LARGEST**2] * self._size, list(self._basis))
        return arb("inf") if top.constrained else top.height

    def _maximum(self, centre: Vector, radii: Vector, basis: list[int]) -> ModelMaximum:
        size = self._size
        sides = [
            as_fraction(r) + s * as_fraction(q) for q, r in zip(centre, radii) for s in (1, -1)
        ]
        columns, target = unit_columns(size + 1, sides) + self._cuts, [fmpq(0)] * size + [fmpq(1)]
        *q, height = minimise(columns, target, basis)
        weights = dict(zip(basis, weights_of(columns, target, basis)))
        slopes = {k // 2: weight for k, weight in weights.items() if k < 2 * size and weight > 0}
        mixed = [(self._planes[k - 2 * size], w) for k, w in weights.items() if k >= 2 * size]
        flat = all(
            arb(slope) <= sum(plane.slope[i].rad() * weight for plane, weight in mixed)
            for i, slope in slopes.items()
        )
        return ModelMaximum([arb(x) for x in q], arb(height), set(slopes), flat)


def _as_column(plane: Plane) -> Column:
    value, *slope = (
        as_fraction(x if abs(x.mid()) > _SMALLEST else ZERO) for x in (plane.value, *plane.slope)
    )
    return Column([*(-x for x in slope), fmpq(1)], value - dot(slope, map(as_fraction, plane.q)))
