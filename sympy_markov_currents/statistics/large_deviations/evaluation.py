"""Choose the solver, and raise the precision until a value is certain."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import sympy as sp
from flint import arb

from ...domains.balls import Balls
from ...domains.precision import working_precision
from ...kernels.chain import Chain
from ...kernels.legendre.effective_domain import Region
from ...kernels.legendre.supremum import SupremumSearch
from ...kernels.perron.eigenvalue_bounds import (
    OVERFLOW,
    PRECISIONS,
    ZERO,
    Block,
    Bracket,
    Goal,
    Solver,
    Vector,
    dot,
    working_bits,
)
from ..accuracy import TOLERANCE
from ..dispatch import eigenvalue_solver
from .enclosures import rounded, rounded_point


class Value(NamedTuple):
    value: float
    bounds: tuple[float, float] | None = None
    """Given only if they are too far apart."""


class LargeDeviations:
    """Values for one chain. Each starts from the one before, so near points should follow.

    A chain with signed rates brings its own ``solver``, and has no rate function here.
    """

    def __init__(self, chain: Chain[sp.Expr], solver: Solver | None = None) -> None:
        self._balls = Balls()
        block = Block(chain, self._balls.tight)
        self._whole = Region(
            block, partial(rounded, balls=self._balls), range(len(chain.increments))
        )
        self._solvers: dict[Region, tuple[Solver, Vector]] = {}
        if solver is not None:
            self._solvers[self._whole] = solver, ()
        self._starts: dict[Region, Vector] = {}

    def scgf(self, point: Sequence[sp.Expr]) -> Value:
        ball, goal = self._balls.tight, Goal()
        constant = not self._whole.block.chain.signed and self._whole.is_constant(
            [rounded(x, self._balls) for x in point]
        )
        weights = [each.get(0, sp.S.Zero) for each in self._whole.block.chain.weights]
        for bits in PRECISIONS:
            with working_precision(working_bits(bits)):
                q = [ball(x) for x in point]
                if constant:
                    value = dot(q, map(ball, weights))
                    found = Bracket(value.lower(), value.upper())
                else:
                    found = self._solver(self._whole)[0].estimate(q, goal, bits)
                if goal.met(found.lower, found.upper):
                    return Value(0.0 if found.lower <= 0 <= found.upper else _float(found.lower))
                if found.final:
                    break
        return _doubtful(found.lower, found.upper)

    def rate_function(self, point: Sequence[sp.Expr]) -> Value:
        region = self._whole.locate([rounded_point(x, self._balls) for x in point])
        if region is None:
            return Value(math.inf)
        search = SupremumSearch(*self._solver(region), conservative=not region.block.leaks)
        start = self._starts.pop(region, [ZERO] * len(region.fields))
        for bits in PRECISIONS:
            with working_precision(working_bits(bits)):
                j = [self._balls.tight(point[field]) for field in region.fields]
                if search.run(j, start, bits):
                    if search.best:
                        self._starts[region] = search.best.q
                    return Value(_float(search.value))
                if search.final:
                    break
        return _doubtful(search.lower, search.upper, search.value)

    def _solver(self, region: Region) -> tuple[Solver, Vector]:
        """The solver for a region, and the largest increment of each observable."""
        if region not in self._solvers:
            with working_precision(PRECISIONS[1]):
                solvers = [eigenvalue_solver(block) for block in region.blocks()]
                reach = [
                    max([abs(value).mid() for value in increments.values()], default=ZERO)
                    for increments in region.block.balls()[0].increments
                ]
            self._solvers[region] = solvers[0] if len(solvers) == 1 else _Largest(solvers), reach
        return self._solvers[region]


class _Largest:
    """The dominant eigenvalue of a reducible matrix."""

    def __init__(self, solvers: Sequence[Solver]) -> None:
        self._solvers = solvers

    def estimate(self, q: Vector, goal: Goal, bits: int) -> Bracket:
        found = [solver.estimate(q, goal, bits) for solver in self._solvers]
        best = max(found, key=lambda each: each.lower)
        return best._replace(upper=max(each.upper for each in found))


def _float(number: arb) -> float:
    if not number.mid().is_finite() or abs(number.mid()) < OVERFLOW:
        return float(number)
    return math.inf if number > 0 else -math.inf


def _doubtful(lower: arb, upper: arb, best: arb | None = None) -> Value:
    low, high = _float(lower), _float(upper)
    value = low / 2 + high / 2 if best is None else _float(best)
    close = low == high or high - low < TOLERANCE * min(abs(low), abs(high))
    return Value(value, None if close else (low, high))
