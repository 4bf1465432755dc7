"""The roof that tangent planes form over a concave function, and its highest point in a box."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from flint import arb, fmpq

from ...domains.balls import as_fraction
from ..perron.eigenvalue_bounds import ZERO, Vector, dot
from .simplex import Column, minimise, unit_columns, weights_of

_SMALLEST, _LARGEST = arb((1, -3000)), arb((1, 3000))
"""Rationals outside this range would be too long to work with."""
_PLANES_PER_ROW = 12


class Plane(NamedTuple):
    """f(p) ≤ ``value`` + ``slope``·(p − ``q``), which is nearly an equality at ``q``."""

    q: Vector
    value: arb
    slope: Vector
    curvature: Sequence[Vector] | None

    def height(self, p: Vector) -> arb:
        return self.value + dot(self.slope, [a - b for a, b in zip(p, self.q)])


class Top(NamedTuple):
    q: Vector
    height: arb
    walls: set[int]
    """The fields in which the box is in the way. With none, ``height`` bounds f everywhere."""
    level: bool
    """Whether the roof's slope at the walls is lost in the rounding of the planes."""


class Roof:
    """Keeps the planes that were added last or are in use."""

    def __init__(self, first: Plane) -> None:
        self._size = size = len(first.q)
        self._planes, self._cuts = [first], [_as_column(first)]
        walls = [2 * i + (x > 0) for i, x in enumerate(self._cuts[0].entries[:-1])]
        self._basis = [*walls, 2 * size]

    def add(self, plane: Plane) -> bool:
        """Add ``plane`` unless it is too steep, and tell which."""
        if not all(abs(x) < _LARGEST for x in (*plane.slope, plane.value)):
            return False
        if len(self._cuts) > _PLANES_PER_ROW * (self._size + 1):
            walls = 2 * self._size
            unused = next(k for k in range(len(self._cuts)) if k + walls not in self._basis)
            del self._cuts[unused], self._planes[unused]
            self._basis = [k - (k > unused + walls) for k in self._basis]
        self._planes.append(plane)
        self._cuts.append(_as_column(plane))
        return True

    def top(self, centre: Vector, radii: Vector) -> Top:
        """The highest point in a box."""
        return self._top(centre, radii, self._basis)

    def peak(self) -> arb:
        """The height of the highest point anywhere, which bounds f."""
        top = self._top([ZERO] * self._size, [_LARGEST**2] * self._size, list(self._basis))
        return arb("inf") if top.walls else top.height

    def _top(self, centre: Vector, radii: Vector, basis: list[int]) -> Top:
        size = self._size
        sides = [
            as_fraction(r) + s * as_fraction(q) for q, r in zip(centre, radii) for s in (1, -1)
        ]
        columns, target = unit_columns(size + 1, sides) + self._cuts, [fmpq(0)] * size + [fmpq(1)]
        *q, height = minimise(columns, target, basis)
        weights = dict(zip(basis, weights_of(columns, target, basis)))
        slopes = {k // 2: weight for k, weight in weights.items() if k < 2 * size and weight > 0}
        mixed = [(self._planes[k - 2 * size], w) for k, w in weights.items() if k >= 2 * size]
        level = all(
            arb(slope) <= sum(plane.slope[i].rad() * weight for plane, weight in mixed)
            for i, slope in slopes.items()
        )
        return Top([arb(x) for x in q], arb(height), set(slopes), level)


def _as_column(plane: Plane) -> Column:
    value, *slope = (
        as_fraction(x if abs(x.mid()) > _SMALLEST else ZERO) for x in (plane.value, *plane.slope)
    )
    return Column([*(-x for x in slope), fmpq(1)], value - dot(slope, map(as_fraction, plane.q)))
