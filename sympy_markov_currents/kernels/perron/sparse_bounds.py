"""Bounds on the dominant eigenvalue of a large tilted generator.

After any diagonal scaling, λ lies between the least and the largest row sum (Collatz and Wielandt;
Horn and Johnson, Matrix Analysis, ch. 8). Balancing in floats brings the sums together. If their
rounding is too much, they are redone in balls, and floats give further corrections.
"""

from __future__ import annotations

import math
from functools import cached_property

import flint
import numpy as np
from flint import arb

from ...domains.precision import working_precision
from ...limits import max_float_cost
from ..chain import ArrayChain
from ..graph_searches import positive_cycle
from ..resolvent.forecast import forecast
from .balancing import EPSILON, Balancer, Scaling
from .driven_process import (
    TINY,
    DrivenProcess,
    FactorisedProcess,
    JumpArrays,
    midpoints,
    to_balls,
    to_floats,
)
from .eigenvalue_bounds import DOUBLE, ZERO, Block, Bracket, Goal, Vector, dot
from .shifted_elimination import EliminationSolver

_MOST_OPERATIONS = 4_000_000  # of one elimination in balls, which takes over where floats fail
_FEW_OPERATIONS = 100_000  # up to here, it costs less than another failure in floats would
_FACTORISATIONS = 10  # that balancing may take where iteration has failed

_UNKNOWN = Bracket(arb("-inf"), arb("inf"), final=True)


class SparseSolver:
    """Each call starts from the answer to the one before."""

    def __init__(self, block: Block) -> None:
        self.block = block
        self._in_balls: dict[int, JumpArrays] = {}
        exact = self._arrays()
        rounded = (to_floats(values).astype(float) for values in exact[3:])
        self._in_floats = arrays = JumpArrays(*exact[:3], *rounded)
        # Rounding has relative bounds only away from underflow.
        self._representable = all(
            ((np.abs(floats) > TINY) | (balls == 0)).all()
            for floats, balls in zip(arrays[3:], exact[3:])
        )
        cost = forecast(block.chain.size, arrays.sources, arrays.targets)
        self._balancer = Balancer(arrays, cost.prefers_iteration(1))
        self._may_factorise = _FACTORISATIONS * cost.factorisation <= max_float_cost(
            len(arrays.rates)
        )
        self._solved: tuple[bytes, tuple[Scaling, DrivenProcess] | None] | None = None
        self._elimination: EliminationSolver | None = None

    def estimate(self, q: Vector, goal: Goal, bits: int) -> Bracket:
        if self._elimination and self._operations <= _FEW_OPERATIONS:
            return self._elimination.estimate(q, goal, bits)
        with np.errstate(all="ignore"):
            found = self._estimate(q, goal, bits)
        if not found.final:
            return found
        if not goal.derivatives and (lower := self._cycle_bound(q)) > found.lower:
            found = found._replace(lower=lower)
            if goal.met(found.lower, found.upper):
                return found
        if self._operations > _MOST_OPERATIONS:
            return found
        self._elimination = self._elimination or EliminationSolver(self.block)
        return self._elimination.estimate(q, goal, bits)

    def _estimate(self, q: Vector, goal: Goal, bits: int) -> Bracket:
        fields = np.array([float(field) for field in q])
        if self._solved is None or self._solved[0] != fields.tobytes():
            self._solved = fields.tobytes(), self._balancer.solve(fields)
        if self._solved[1] is None:
            upper = self._balancer.upper if self._representable else math.inf
            found = Bracket(self._diagonal_bound(q), arb(upper), final=True)
            if not goal.derivatives and goal.met(found.lower, found.upper):
                return found._replace(final=False)
            if self._balancer.iterate and self._may_factorise:
                self._balancer.iterate, self._solved = False, None
                return self._estimate(q, goal, bits)
            return found
        scaling, process = self._solved[1]
        if bits > DOUBLE:
            return self._refine(np.array(q, dtype=object), scaling, process, goal)
        lower, upper = scaling.bounds
        if not (self._representable and math.isfinite(upper - lower)):
            return _UNKNOWN._replace(final=False)
        found = Bracket(arb(lower), arb(upper))
        if self.block.conserves(q):
            found = Bracket(ZERO, ZERO)
        if not (goal.derivatives and goal.met(found.lower, found.upper)):
            return found
        curvature, slope, arrays = self._balancer.respond(scaling, process), [], self._in_floats
        for field, response in enumerate(self._balancer.responses):
            drift = arrays.drift(scaling.gains, field, response)
            steps = np.abs(arrays.increments[field]) + np.abs(arrays.change(response))
            terms = arrays.by_state(
                scaling.gains * steps * (1 + self._balancer.exponent_errors(fields, scaling.u))
            )
            errors = (terms + np.abs(drift)) * (self._balancer.degrees + 8) * EPSILON
            slope.append(arb((drift - errors).min()).union(arb((drift + errors).max())))
        return found._replace(slope=slope, curvature=curvature)

    def _arrays(self) -> JumpArrays:
        if flint.ctx.prec not in self._in_balls:
            chain, lost = self.block.balls()
            self._in_balls[flint.ctx.prec] = JumpArrays.of(
                ArrayChain.over(chain, lambda ball: ball, ZERO), lost
            )
        return self._in_balls[flint.ctx.prec]

    def _refine(
        self, q: np.ndarray, scaling: Scaling, process: DrivenProcess, goal: Goal
    ) -> Bracket:
        """Go on balancing with sums in balls, for as long as the factors in floats gain digits."""
        arrays, u, width = self._arrays(), to_balls(scaling.u), arb("inf")
        if self.block.conserves(q):
            u = to_balls(np.zeros_like(scaling.u))
        while True:
            exponents, sums = arrays.scaled_rows(q, u)
            lower, upper, noise = _range(sums)
            if goal.met(lower, upper):
                break
            if not goal.derivatives and lower < 0 < upper and self._conserves_backwards(q):
                return Bracket(ZERO, ZERO)
            if not upper - lower < width / 4:
                noise += arb(scaling.errors.max()) * arb((1, DOUBLE - flint.ctx.prec))
                return Bracket(lower, upper, final=not upper - lower < noise * 2**20)
            u, width = midpoints(u + process.correction(sums)), upper - lower
        if not goal.derivatives:
            return Bracket(lower, upper)
        curvature, slope, final = self._balancer.respond(scaling, process), [], False
        gains = arrays.rates * np.exp(exponents)
        for field, response in enumerate(to_balls(self._balancer.responses)):
            least, most, _ = _range(drift := arrays.drift(gains, field, response))
            for _ in range((flint.ctx.prec - 96) // 24):
                response, width = midpoints(response + process.correction(drift)), most - least
                least, most, noise = _range(drift := arrays.drift(gains, field, response))
                if not most - least < width / 4:
                    final = final or not most - least <= noise * 2**20
                    break
            slope.append(least.union(most))
        return Bracket(lower, upper, slope, curvature, final)

    def _conserves_backwards(self, q: np.ndarray) -> bool:
        """Whether the columns sum to zero, as at q = −1 for the entropy production."""
        for bits in (flint.ctx.prec, 1200):
            with working_precision(bits):
                if not all(field.is_exact() for field in q):
                    return False
                arrays = self._arrays()
                exponents, sums = arrays.scaled_rows(
                    q, np.full(len(arrays.lost), ZERO, dtype=object)
                )
                gains = arrays.rates * np.exp(exponents)
                sums -= arrays.by_state(gains)
                np.add.at(sums, arrays.targets, gains)
                if not all(total.contains(0) for total in sums):
                    return False
        return True

    def _diagonal_bound(self, q: Vector) -> arb:
        """λ is at least each diagonal entry, and close to one if the tilt suppresses all jumps."""
        arrays = self._arrays()
        diagonal = dot(arrays.weights, q) - arrays.lost - arrays.by_state(arrays.rates)
        return max(map(arb.lower, diagonal))

    def _cycle_bound(self, q: Vector) -> arb:
        """A lower bound from one cycle, which shows λ to overflow where it is far too large."""
        chain, lost = self.block.balls()
        logarithms = [
            rate.log() + dot(q, [each.get(jump, ZERO) for each in chain.increments])
            for jump, rate in enumerate(chain.rates)
        ]
        if not all(logarithm.is_finite() for logarithm in logarithms):
            return arb("-inf")
        gains = [(1024 * (x - 710)).lower().floor().mid().unique_fmpz() for x in logarithms]
        if not positive_cycle(chain, gains)[0]:
            return arb("-inf")
        costs = [abs(field * v) for field, each in zip(q, chain.weights) for v in each.values()]
        return (arb(710).exp() - sum([*chain.rates, *lost, *costs])).lower()

    @cached_property
    def _operations(self) -> float:
        if self._balancer.iterate:
            return math.inf
        factors = FactorisedProcess(
            self._in_floats, np.ones(len(self._in_floats.rates)), 1.0
        ).factors
        return float((np.diff(factors.L.indptr).astype(float) ** 2).sum())


def _range(balls: np.ndarray) -> tuple[arb, arb, arb]:
    """Bounds on all of ``balls``, and the largest radius."""
    if not all(map(arb.is_finite, balls)):
        return arb("-inf"), arb("inf"), ZERO
    return min(map(arb.lower, balls)), max(map(arb.upper, balls)), max(map(arb.rad, balls))
