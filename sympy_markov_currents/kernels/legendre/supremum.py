"""The Legendre transform, the maximum of f(q) = q·j − λ(q), enclosed from both sides.

It is the rate function by the Gärtner–Ellis theorem (Touchette, Phys. Rep. 478, 1 (2009)). Every q
gives a lower bound, and a tangent plane above the concave f. A convex combination of planes with
zero slope gives an upper bound. Newton's method finds the planes where λ is smooth. Stiff and
reducible processes have kinks, which are left to cutting planes, and if curved to nested searches.
"""

from __future__ import annotations

from collections.abc import Sequence

from flint import arb, arb_mat

from ..perron.eigenvalue_bounds import (
    DOUBLE,
    ONE,
    TOLERANCE,
    UNDERFLOW,
    ZERO,
    Goal,
    Solver,
    Vector,
    dot,
)
from .cutting_planes import CuttingPlanes, Plane
from .nested_search import NestedSearch

_GAP = 2.0**-33  # the relative distance between the two bounds at which the search ends
_NEWTON_STEPS = 30
_LINE_STEPS = 80
_TRUSTED_ZERO_BITS = 512
_CUTS = 8  # times the square of the number of fields
_MOST_PLANES = 10_000


class _Imprecise(Exception):
    """The eigenvalue is not known well enough at this precision."""


class _Enclosed(Exception):
    """The bounds have met."""


class SupremumSearch:
    """The bounds for one j in the interior of the domain.

    ``reach`` is the largest increment of each observable; ``conservative`` says that λ(0) = 0.
    """

    def __init__(self, solver: Solver, reach: Vector, conservative: bool) -> None:
        self.solver, self.reach, self.conservative = solver, reach, conservative
        self.lower, self.upper = ZERO, arb("inf")
        self.best: Plane | None = None
        self.final, self._work = False, 0

    @property
    def value(self) -> arb:
        """The best estimate. The planes are far more accurate than their guarantee."""
        if self.upper <= UNDERFLOW:
            return ZERO
        return max(self.lower, min(self._highest, self.upper))

    def run(self, j: Vector, start: Vector, bits: int) -> bool:
        """Work at one precision, and tell whether the bounds have met."""
        self._j, self._bits = j, bits
        self._planes: list[Plane] = []
        self._highest = ZERO
        if self.best:
            start, self.best = self.best.q, None
        if bits > DOUBLE and self.conservative and not self.lower > 0:  # j may be the mean
            start = [ZERO] * len(j)
        try:
            self._newton(self._evaluate(start))
            if bits > DOUBLE:
                self._cut()
                self._nest()
        except _Enclosed:
            return True
        except _Imprecise:
            pass
        return False

    def _evaluate(self, q: Vector, derivatives: int = 2) -> Plane:
        self._work += max(1, self._bits // 256)
        if self._work > _MOST_PLANES:
            self.final = True
            raise _Imprecise
        q = [field.mid() for field in q]
        gain = ZERO + dot(q, self._j)
        goal = Goal(gain, max(self.lower, UNDERFLOW / TOLERANCE), derivatives if q else 0)
        found = self.solver.estimate(q, goal, self._bits)
        self.final = found.final
        self.lower = max(self.lower, (gain - found.upper).lower())
        if not q:
            self._highest = -found.lower
            self._bound(-found.lower)
        if found.slope is None or not goal.met(found.lower, found.upper):
            raise _Imprecise
        slope = [wanted - mean for wanted, mean in zip(self._j, found.slope)]
        plane = Plane(q, (gain - found.lower).upper(), slope, found.curvature)
        noise = dot([abs(field) for field in q], [x.rad() for x in slope]) * 2**24
        if not noise + gain.rad() / TOLERANCE <= max(abs(plane.value).mid(), goal.floor):
            raise _Imprecise
        self._planes.append(plane)
        self._highest = max(self._highest, plane.value)
        # Accepting a gain within the error would let q drift where f is flat.
        if self.best is None or plane.value > self.best.value + self.lower * 2 * TOLERANCE:
            self.best = plane
        return plane

    def _bound(self, upper: arb) -> None:
        if upper.upper() < self.upper:
            self.upper = upper.upper()
        if self.upper - self.lower <= self.lower * _GAP or self.upper <= UNDERFLOW:
            raise _Enclosed

    def _mix(self, planes: Sequence[Plane]) -> None:
        """Take the bound from the convex combination of n + 1 planes that has zero slope."""
        size, centre = len(planes), planes[0].q
        slopes = arb_mat([[*plane.slope, ONE] for plane in planes]).transpose()
        weights = slopes.solve(arb_mat(size, 1, [0] * (size - 1) + [1]), nonstop=True).entries()
        if all(weight >= 0 for weight in weights):
            base = planes[0].value
            self._bound(base + dot(weights, [plane.height(centre) - base for plane in planes]))

    def _newton(self, plane: Plane) -> None:
        for _ in range(_NEWTON_STEPS):
            axes = _conjugate_axes(plane.curvature or [])
            if axes is None:
                return
            rises = [dot(axis, plane.slope) for axis in axes]
            if self.conservative and all(field.is_zero() for field in plane.q):
                self._check_mean(rises)
            rises = [rise.mid() for rise in rises]
            step = [dot(rises, column) for column in zip(*axes)]
            if dot(rises, rises) <= self.lower * _GAP / 16:
                self._surround(plane, step, axes)
                return
            moved = self._line_search(plane, step)
            if moved is plane:
                return
            plane = moved

    def _check_mean(self, rises: Vector) -> None:
        """At the mean f has the maximum zero, which no relative accuracy can reach."""
        if all(abs(rise) < UNDERFLOW.sqrt() / 2**32 for rise in rises):
            self._bound(ZERO)
        noise = max(rise.rad() for rise in rises)
        if not any(abs(rise) > noise * 2**24 for rise in rises):
            raise _Imprecise

    def _surround(self, plane: Plane, step: Vector, axes: Sequence[Vector]) -> None:
        """Take planes at the corners of a small simplex around the maximum."""
        radius = (self.lower * _GAP / len(axes)).sqrt()
        if len(axes) == 1 and plane.slope[0] < 0:
            radius = -radius
        for way in [*axes, [-sum(column) / len(axes) for column in zip(*axes)]]:
            move = [s + radius * w for s, w in zip(step, way)]
            if not dot(map(abs, move), self.reach) < 1:  # f is too flat to be like a parabola
                return
            self._evaluate([q + x for q, x in zip(plane.q, move)], 1)
            if len(self._planes) > len(axes):
                self._mix(self._planes[-len(axes) - 1 :])

    def _line_search(self, start: Plane, step: Vector) -> Plane:
        """A point along ``step`` at which most of the slope is gone, or else the highest."""

        def rise(plane: Plane) -> arb:
            return dot(plane.slope, step).mid()

        # Where λ grows exponentially, Newton's step can be too long by many orders of magnitude.
        exponent = dot(map(abs, step), self.reach).mid()
        t = ONE if exponent < 2 else ((1 + exponent).log() / exponent).mid()
        low, high, below, above = ZERO, ZERO, start, None
        factor, best = arb(2), start
        limit = 4 + 2 * dot(map(abs, start.q), self.reach)
        for count in range(_LINE_STEPS):
            plane = self._evaluate([q + t * s for q, s in zip(start.q, step)])
            best = plane if plane.value > best.value else best
            if abs(rise(plane)) * 8 <= rise(start) and plane.value >= start.value - self._slack():
                return plane
            if rise(plane) > 0:
                low, below = t, plane
            else:
                high, above = t, plane
            curvature = ZERO + dot(step, [dot(row, step) for row in plane.curvature or []])
            newton = t + rise(plane) / curvature
            if above is None:
                if len(step) > 1 and t * exponent > limit:  # a better direction may be nearer
                    break
                t *= 2 if t * exponent > 1 else factor
                t = newton if count == 0 and newton < t else t
                factor *= 2
            else:
                if len(step) == 1:
                    self._mix([below, above])
                width = high - low
                corner = (above.value - below.value - rise(above) * width) / (
                    rise(below) - rise(above)
                )
                if below.value + rise(below) * corner - best.value <= self._slack():
                    break
                if low < newton < high and count < 3 and abs(newton - t) < width / 2:
                    t = newton
                elif count % 3 < 2 and 0 < corner < width:
                    t = low + (corner if count % 3 == 0 else min(corner, width / 2))
                elif low.is_zero():
                    t, factor = high / factor, factor * factor
                else:
                    t = (low * high).sqrt()
            t = t.mid()
        return best

    def _slack(self) -> arb:
        return self.lower * _GAP / 4

    def _cut(self) -> None:
        """Kelley's method: maximise the cutting-plane model in a trust region."""
        assert self.best is not None
        size, model = len(self._j), CuttingPlanes(self.best)
        for plane in self._planes[-4 * size :]:
            model.add(plane)
        radii = self._scales()
        for _ in range(_CUTS * size**2):
            centre = self.best
            top = model.maximum(centre.q, radii)
            predicted = top.height - centre.value
            if not top.constrained:
                self._bound(top.height)
            elif predicted < self._slack():
                self._bound(model.upper_bound())
                if top.flat:
                    raise _Imprecise
            plane = self._approach(centre, top.q, abs(centre.value) + 8 * predicted)
            gained = plane.value - centre.value
            if not model.add(plane) or gained < -4 * predicted - self._slack():
                radii = [r / 2 for r in radii]
            elif gained > predicted / 4 or predicted < self._slack():
                radii = [r * 4 if i in top.constrained else r for i, r in enumerate(radii)]

    def _scales(self) -> list[arb]:
        """For each field, a change that is likely to matter."""
        assert self.best is not None
        return [
            (1 / reach).mid() if reach > 0 else max(abs(q).mid(), self.lower, UNDERFLOW)
            for reach, q in zip(self.reach, self.best.q)
        ]

    def _nest(self) -> None:
        assert self.best is not None
        size = len(self._j)

        def slack(value: arb) -> arb:
            return max(self.lower, abs(value).mid(), UNDERFLOW) * _GAP / (2 * size)

        def sign(slope: arb) -> int:
            if slope.contains(0) and self._bits < _TRUSTED_ZERO_BITS:
                raise _Imprecise
            return (slope > 0) - (slope < 0)

        search = NestedSearch(lambda q: self._evaluate(q, 1), slack, sign, self._scales())
        self._bound(search.maximise(self.best.q, size).value)

    def _approach(self, centre: Plane, q: Vector, drop: arb) -> Plane:
        """The plane at ``q``, or at a point on the way if f falls by more than ``drop``.

        Where f falls exponentially, a distant tangent says little about f near the centre.
        """
        plane, low, high = self._evaluate(q, 1), ZERO, ONE
        if plane.value >= centre.value - drop:
            return plane
        for _ in range(_LINE_STEPS):
            t = (low + high) / 2
            nearer = self._evaluate([a + t * (b - a) for a, b in zip(centre.q, q)], 1)
            if nearer.value < centre.value - drop:
                plane, high = nearer, t
            elif nearer.value > centre.value + self._slack() or nearer.height(q) < centre.value:
                return nearer
            else:
                low = t
        return plane


def _conjugate_axes(curvature: Sequence[Vector]) -> list[list[arb]] | None:
    """Vectors that are orthonormal under ``curvature``, if that is positive definite."""
    axes: list[list[arb]] = []
    for k, row in enumerate(curvature):
        axis = [arb(int(i == k)) for i in range(len(curvature))]
        for earlier in axes:
            overlap = dot(earlier, row)
            axis = [a - overlap * b for a, b in zip(axis, earlier)]
        square = dot(axis, row)
        if not square > 0:
            return None
        axes.append([(a / square.sqrt()).mid() for a in axis])
    return axes or None
