"""The dominant eigenvalue of a large tilted generator, by finding the gauge that balances it.

In the gauge u, a jump has the rate w exp(q·d + u_target − u_source). Whatever u is, λ lies
between the least and the largest row sum (Collatz and Wielandt), so the task is to level them.
Only differences of u are exponentiated, so the eigenvector exp(u) may span any range. Sparse
factorisations in floats give the corrections; the row sums are redone in balls if need be.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any, NamedTuple

import flint
import numpy as np
from flint import arb

from .perron import DOUBLE, ZERO, Block, Estimate, Goal, Vector, dot
from .perron_cycles import positive_cycle
from .perron_elimination import EliminationSolver

MOST_OPERATIONS = 4_000_000
"""Of one elimination in balls, which takes over where floats fail."""
_FEW_OPERATIONS = 100_000
"""Up to here, it costs less than another failure in floats would."""

_EPSILON = 2.0**-53
_DAMPING = 2.0**-46
"""Makes the generator regular without singling out a state, which might be a rare one."""
_TINY = 1e-290
_MOST_STEPS = 60
_MOST_HALVINGS = 10
_UNKNOWN = Estimate(arb("-inf"), arb("inf"), final=True)

_floats = np.frompyfunc(float, 1, 1)
_balls = np.frompyfunc(arb, 1, 1)
_midpoints = np.frompyfunc(arb.mid, 1, 1)


class _Arrays(NamedTuple):
    """A chain as arrays of floats or of balls, with the jumps sorted by their source."""

    sources: np.ndarray
    targets: np.ndarray
    starts: np.ndarray
    rates: np.ndarray
    increments: np.ndarray
    weights: np.ndarray
    lost: np.ndarray

    def by_state(self, values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, self.starts)

    def change(self, potential: np.ndarray) -> np.ndarray:
        return potential[self.targets] - potential[self.sources]

    def gauged(self, q: np.ndarray, u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The exponent of each jump, and the row sums."""
        exponents, sums = self.change(u), -self.lost
        for field, increments, weights in zip(q, self.increments, self.weights):
            exponents, sums = exponents + increments * field, sums + weights * field
        return exponents, sums + self.by_state(self.rates * np.expm1(exponents))

    def drift(self, gains: np.ndarray, field: int, potential: np.ndarray) -> np.ndarray:
        """The rate at which an observable grows in each state, in the gauge ``potential``."""
        steps = self.increments[field] + self.change(potential)
        return self.by_state(gains * steps) + self.weights[field]


class _Gauge(NamedTuple):
    u: np.ndarray
    gains: np.ndarray
    sums: np.ndarray
    errors: np.ndarray
    """Bounds on the rounding of the sums."""
    spread: float

    @property
    def level(self) -> bool:
        return bool(self.spread <= 4 * self.errors.max() < math.inf)


class _Process:
    """The Markov process with the rates ``gains``, killed at the rates ``killing``, factorised."""

    def __init__(self, arrays: _Arrays, gains: np.ndarray, killing: Any = 0.0) -> None:
        from scipy.sparse import csc_matrix  # kept out of the package's import time
        from scipy.sparse.linalg import splu

        gains = np.where(arrays.sources == arrays.targets, 0.0, gains)
        self._exits = arrays.by_state(gains) + _TINY
        states = np.arange(len(self._exits))
        entries = np.concatenate([-gains, self._exits * (1 + _DAMPING) + killing])
        places = np.concatenate([arrays.sources, states]), np.concatenate([arrays.targets, states])
        self.factors = splu(
            csc_matrix((entries, places)),
            permc_spec="COLAMD" if _has_hub(arrays) else "MMD_AT_PLUS_A",
            diag_pivot_thresh=0.0,
            options={"SymmetricMode": True},
        )
        self._shares: np.ndarray | None = None

    @property
    def shares(self) -> np.ndarray:
        """The steady state."""
        if self._shares is None:
            flows = np.ones_like(self._exits)
            for _ in range(3):
                shares = self.factors.solve(flows / flows.max() * self._exits.min() ** 0.5, "T")
                flows = shares * self._exits
            self._shares = shares / shares.sum()
        return self._shares

    def level(self, values: np.ndarray) -> np.ndarray:
        """The potential whose drift makes up for the differences between ``values``."""
        usual = self.shares.argmax()
        excess, scale = values - values[usual], None
        if values.dtype == object:
            excess = _midpoints(excess)
            scale = np.abs(excess).max()
            scale = scale if scale > 0 else arb(1)
            excess = _floats(excess / scale).astype(float)
        potential = self.factors.solve(excess - self.shares @ excess)
        potential -= potential[usual]
        return potential if scale is None else _balls(potential) * scale


class SparseSolver:
    """Each call starts from the answer to the one before."""

    def __init__(self, block: Block) -> None:
        self.block = block
        self._in_balls: dict[int, _Arrays] = {}
        exact = self._arrays()
        rounded = (_floats(values).astype(float) for values in exact[3:])
        self._in_floats = arrays = _Arrays(*exact[:3], *rounded)
        # Rounding has relative bounds only away from underflow.
        self._representable = all(
            ((np.abs(floats) > _TINY) | (balls == 0)).all()
            for floats, balls in zip(arrays[3:], exact[3:])
        )
        self._degrees = arrays.by_state(np.ones(len(arrays.rates)))
        self._last = np.zeros(len(arrays.weights)), np.zeros(block.chain.size)
        self._responses = np.zeros_like(arrays.weights)
        self._solved: tuple[bytes, tuple[_Gauge, _Process] | None] | None = None
        self._elimination: EliminationSolver | None = None

    def estimate(self, q: Vector, goal: Goal, bits: int) -> Estimate:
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
        if self._operations > MOST_OPERATIONS:
            return found
        self._elimination = self._elimination or EliminationSolver(self.block)
        return self._elimination.estimate(q, goal, bits)

    def _estimate(self, q: Vector, goal: Goal, bits: int) -> Estimate:
        fields = np.array([float(field) for field in q])
        if self._solved is None or self._solved[0] != fields.tobytes():
            self._solved = fields.tobytes(), self._solve(fields, _MOST_HALVINGS)
        if self._solved[1] is None:
            return _UNKNOWN
        gauge, process = self._solved[1]
        if bits > DOUBLE:
            return self._refine(np.array(q, dtype=object), gauge, process, goal)
        lower, upper = (gauge.sums - gauge.errors).min(), (gauge.sums + gauge.errors).max()
        if not (self._representable and math.isfinite(upper - lower)):
            return _UNKNOWN._replace(final=False)
        found = Estimate(arb(lower), arb(upper))
        if self._is_zero(q):
            found = Estimate(ZERO, ZERO)
        if not (goal.derivatives and goal.met(found.lower, found.upper)):
            return found
        curvature, slope, arrays = self._respond(gauge, process), [], self._in_floats
        for field, response in enumerate(self._responses):
            drift = arrays.drift(gauge.gains, field, response)
            steps = np.abs(arrays.increments[field]) + np.abs(arrays.change(response))
            terms = arrays.by_state(gauge.gains * steps * (1 + self._blur(fields, gauge.u)))
            errors = (terms + np.abs(drift)) * (self._degrees + 8) * _EPSILON
            slope.append(arb((drift - errors).min()).union(arb((drift + errors).max())))
        return found._replace(slope=slope, curvature=curvature)

    def _is_zero(self, q: Vector) -> bool:
        return not self.block.leaks and all(field.is_zero() for field in q)

    def _arrays(self) -> _Arrays:
        if flint.ctx.prec not in self._in_balls:
            chain, lost = self.block.balls()
            order = np.argsort(chain.sources, kind="stable")
            sources, count = np.array(chain.sources)[order], len(chain.increments)
            increments = np.full((count, len(order)), ZERO, dtype=object)
            weights = np.full((count, chain.size), ZERO, dtype=object)
            for row, values in zip([*increments, *weights], [*chain.increments, *chain.weights]):
                row[list(values)] = _objects(list(values.values()))
            self._in_balls[flint.ctx.prec] = _Arrays(
                sources,
                np.array(chain.targets)[order],
                np.searchsorted(sources, np.arange(chain.size)),
                _objects(chain.rates)[order],
                increments[:, order],
                weights,
                _objects(lost),
            )
        return self._in_balls[flint.ctx.prec]

    def _blur(self, q: np.ndarray, u: np.ndarray) -> np.ndarray:
        """The rounding of each exponent, in units of the last place."""
        arrays = self._in_floats
        return (len(q) + 2) * (np.abs(q) @ np.abs(arrays.increments) + np.abs(arrays.change(u)))

    def _gauge(self, q: np.ndarray, u: np.ndarray) -> _Gauge:
        arrays = self._in_floats
        exponents, sums = arrays.gauged(q, u)
        gains = arrays.rates * np.exp(exponents)
        terms = arrays.by_state(arrays.rates * np.abs(np.expm1(exponents)))
        terms += np.abs(q) @ np.abs(arrays.weights) + arrays.lost
        # The rounding of u is no error, but limits how level the sums can be made.
        blur = self._blur(q, u) + np.abs(u)[arrays.sources] + np.abs(u)[arrays.targets]
        errors = terms * (self._degrees + len(q) + 4) + arrays.by_state(gains * blur)
        spread = float(sums.max() - sums.min())
        spread = spread if math.isfinite(spread) else math.inf
        return _Gauge(u, gains, sums, errors * _EPSILON + _TINY, spread)

    def _solve(self, q: np.ndarray, halvings: int) -> tuple[_Gauge, _Process] | None:
        """The gauge that levels the sums as far as floats can, and the process in that gauge."""
        before, u = self._last
        starts = [np.zeros_like(u), u + (q - before) @ self._responses, u]
        if before.any():
            starts.append(u * (q @ before) / (before @ before))
        gauge = min((self._gauge(q, start) for start in starts), key=lambda each: each.spread)
        steep = not gauge.gains.max() < 1e4 * self._in_floats.rates.max()
        if steep and halvings and not before.any() and self._solve(q / 2, halvings - 1):
            return self._solve(q, 0)
        for _ in range(_MOST_STEPS):
            if gauge.spread == math.inf:
                break
            try:
                process = _Process(self._in_floats, gauge.gains)
                if gauge.level:
                    self._last = q, gauge.u
                    return gauge, process
                gauge = self._newton(q, gauge, process) or self._noda(q, gauge)
            except RuntimeError:  # SuperLU met a zero pivot
                break
        if halvings and before.any():
            self._last = np.zeros_like(q), np.zeros_like(u)
            self._responses = np.zeros_like(self._responses)
            return self._solve(q, halvings)
        return None

    def _newton(self, q: np.ndarray, gauge: _Gauge, process: _Process) -> _Gauge | None:
        """Newton's step, repeated with the same factors while that pays; None if it is wild."""
        step = process.level(gauge.sums)
        moved = self._gauge(q, gauge.u + step - (gauge.u + step)[process.shares.argmax()])
        if not (moved.spread < gauge.spread or np.abs(self._in_floats.change(step)).max() < 2):
            return None
        while not moved.level and moved.spread < gauge.spread / 8:
            gauge, moved = moved, self._gauge(q, moved.u + process.level(moved.sums))
            if not moved.spread < gauge.spread:
                return gauge
        return moved

    def _noda(self, q: np.ndarray, gauge: _Gauge) -> _Gauge:
        """Inverse iteration from the upper bound, which always lowers that bound."""
        killing = gauge.sums.max() - gauge.sums + gauge.errors.max()
        factors = _Process(self._in_floats, gauge.gains, killing).factors
        right = left = np.ones_like(gauge.u)
        for _ in range(8):
            right = factors.solve(right)
            right = np.maximum(right / right.max(), 1e-250)
        u = gauge.u + np.log(right)
        moved = self._gauge(q, u - u.max())
        if right.min() > 1e-30 or gauge.sums.max() - moved.sums.max() > 1e-9 * gauge.spread:
            return moved
        for _ in range(8):
            left = factors.solve(left / left.max(), "T")
        return self._gauge(q, self._tails(q, gauge, killing, int((left * right).argmax())))

    def _tails(self, q: np.ndarray, gauge: _Gauge, killing: np.ndarray, peak: int) -> np.ndarray:
        """The gauge that the likeliest paths to ``peak`` give.

        Inverse iteration is slow to find the tails of a sharply localised eigenvector.
        """
        from scipy.sparse import csr_matrix
        from scipy.sparse.csgraph import dijkstra

        arrays, size = self._in_floats, len(killing)
        escapes = killing + arrays.by_state(gauge.gains * (arrays.sources != arrays.targets))
        lengths = np.log(escapes[arrays.sources] / arrays.rates) - arrays.gauged(q, gauge.u)[0]
        order = np.argsort(lengths)  # of parallel jumps, the likeliest counts
        kept = order[
            np.unique((arrays.sources * size + arrays.targets)[order], return_index=True)[1]
        ]
        places = arrays.targets[kept], arrays.sources[kept]
        reverse = csr_matrix((np.fmax(lengths[kept], _TINY), places), shape=(size, size))
        return gauge.u - gauge.u[peak] - dijkstra(reverse, indices=peak)

    def _respond(self, gauge: _Gauge, process: _Process) -> list[list[arb]]:
        """Find how the gauge follows each field, and from that the second derivatives of λ."""
        arrays = self._in_floats
        self._responses = np.zeros_like(arrays.weights)
        for field, response in enumerate(self._responses):
            for _ in range(3):
                response += process.level(arrays.drift(gauge.gains, field, response))
        steps = arrays.increments + np.array([arrays.change(each) for each in self._responses])
        return _balls(steps * gauge.gains * process.shares[arrays.sources] @ steps.T).tolist()

    def _refine(self, q: np.ndarray, gauge: _Gauge, process: _Process, goal: Goal) -> Estimate:
        """Go on levelling with sums in balls, for as long as the factors in floats gain digits."""
        arrays, u, width = self._arrays(), _balls(gauge.u), arb("inf")
        if self._is_zero(q):
            u = _balls(np.zeros_like(gauge.u))
        while True:
            exponents, sums = arrays.gauged(q, u)
            lower, upper, noise = _range(sums)
            if goal.met(lower, upper):
                break
            if not goal.derivatives and lower < 0 < upper and self._conserves_backwards(q):
                return Estimate(ZERO, ZERO)
            if not upper - lower < width / 4:
                noise += arb(gauge.errors.max()) * arb((1, DOUBLE - flint.ctx.prec))
                return Estimate(lower, upper, final=not upper - lower < noise * 2**20)
            u, width = _midpoints(u + process.level(sums)), upper - lower
        if not goal.derivatives:
            return Estimate(lower, upper)
        curvature, slope, final = self._respond(gauge, process), [], False
        gains = arrays.rates * np.exp(exponents)
        for field, response in enumerate(_balls(self._responses)):
            least, most, _ = _range(drift := arrays.drift(gains, field, response))
            for _ in range((flint.ctx.prec - 96) // 24):
                response, width = _midpoints(response + process.level(drift)), most - least
                least, most, noise = _range(drift := arrays.drift(gains, field, response))
                if not most - least < width / 4:
                    final = final or not most - least <= noise * 2**20
                    break
            slope.append(least.union(most))
        return Estimate(lower, upper, slope, curvature, final)

    def _conserves_backwards(self, q: np.ndarray) -> bool:
        """Whether the columns sum to zero, as at q = −1 for the entropy production."""
        for bits in (flint.ctx.prec, 1200):
            with flint.ctx.workprec(bits):
                if not all(field.is_exact() for field in q):
                    return False
                arrays = self._arrays()
                exponents, sums = arrays.gauged(q, np.full(len(arrays.lost), ZERO, dtype=object))
                gains = arrays.rates * np.exp(exponents)
                sums -= arrays.by_state(gains)
                np.add.at(sums, arrays.targets, gains)
                if not all(total.contains(0) for total in sums):
                    return False
        return True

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
        factors = _Process(self._in_floats, np.ones(len(self._in_floats.rates)), 1.0).factors
        return float((np.diff(factors.L.indptr).astype(float) ** 2).sum())


def _has_hub(arrays: _Arrays) -> bool:
    """Whether a state has so many neighbours that minimum-degree ordering turns quadratic."""
    degree = max(np.bincount(arrays.sources).max(), np.bincount(arrays.targets).max())
    return bool(degree > 10 * math.sqrt(len(arrays.starts)))


def _objects(values: Any) -> np.ndarray:
    return np.fromiter(values, dtype=object, count=len(values))


def _range(balls: np.ndarray) -> tuple[arb, arb, arb]:
    """Bounds on all of ``balls``, and the largest radius."""
    if not all(map(arb.is_finite, balls)):
        return arb("-inf"), arb("inf"), ZERO
    return min(map(arb.lower, balls)), max(map(arb.upper, balls)), max(map(arb.rad, balls))
