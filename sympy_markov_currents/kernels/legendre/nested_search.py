"""Maximise a concave function by nested one-dimensional searches.

The maximum over the inner coordinates is concave in the outer one (Boyd and Vandenberghe, Convex
Optimization, sec. 3.2.5), so each search can bracket a sign change of the slope. The cost is
exponential in the number of coordinates, but neither scales nor kinks matter.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import count

from flint import arb

from ..perron.eigenvalue_bounds import ZERO, Vector
from .cutting_planes import Plane


class NestedSearch:
    """``evaluate`` gives the plane at a point, and raises an exception to give up.

    ``slack`` gives the error allowed in each coordinate at a value of the function, and ``sign``
    that of a slope. ``strides`` are first guesses of the distances to go.
    """

    def __init__(
        self,
        evaluate: Callable[[Vector], Plane],
        slack: Callable[[arb], arb],
        sign: Callable[[arb], int],
        strides: Vector,
    ) -> None:
        self._evaluate, self._slack, self._sign = evaluate, slack, sign
        self._strides = list(strides)

    def maximise(self, start: Vector, free: int) -> Plane:
        """The tangent plane at the maximum over the first ``free`` coordinates."""
        if not free:
            return self._evaluate(start)
        i = free - 1
        near = self.maximise(start, i)
        sign, stride = self._sign(near.slope[i]), self._strides[i]
        if not sign:
            return near
        while True:
            moved = [(x + sign * stride).mid() if k == i else x for k, x in enumerate(near.q)]
            far = self.maximise(moved, i)
            if not (turn := self._sign(far.slope[i])):
                return far
            if turn != sign:
                break
            near, stride = far, 4 * stride
        tangent = self._narrow(near, far, i) if sign > 0 else self._narrow(far, near, i)
        self._strides[i] = max(abs(tangent.q[i] - start[i]).mid(), self._strides[i] / 4)
        return tangent

    def _narrow(self, rising: Plane, falling: Plane, i: int) -> Plane:
        for step in count():
            best = rising if rising.value > falling.value else falling
            up, down = rising.slope[i], -falling.slope[i]
            width, secant = falling.q[i] - rising.q[i], up / (up + down)
            corner = (falling.value - rising.value + down * width) / (up + down) / width
            # In differences, so that the rounding of the weights is not multiplied by the values.
            height = rising.value + secant * (falling.value - rising.value + down * width)
            if height - best.value <= self._slack(best.value):
                break
            # The secant suits a parabola, the corner a kink, and bisection an exponential.
            t = (corner, secant, arb(0.5))[step % 3].mid()
            t = t if 0 < t < 1 else arb(0.5)
            plane = self.maximise([(a + t * (b - a)).mid() for a, b in zip(rising.q, falling.q)], i)
            if not (sign := self._sign(plane.slope[i])):
                return plane
            rising, falling = (plane, falling) if sign > 0 else (rising, plane)
        slope = [a + secant * (b - a) for a, b in zip(rising.slope, falling.slope)]
        slope[i] = ZERO
        return Plane(best.q, height.upper(), slope, None)
