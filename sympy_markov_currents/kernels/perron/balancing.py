"""Find, in floats, the gauge in which a large tilted generator has equal row sums.

In the gauge u, a jump has the rate w exp(q·d + u_target − u_source). Only differences of u are
exponentiated, so the eigenvector exp(u) may span any range. Nothing here is a guarantee: the
row sums themselves show how good a gauge is.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from flint import arb

from ..resolvent.superlu import factorise

EPSILON = 2.0**-53
TINY = 1e-290
_DAMPING = 2.0**-46
"""Makes the generator regular without singling out a state, which might be a rare one."""
_MOST_STEPS = 60
_MOST_HALVINGS = 10

to_floats = np.frompyfunc(float, 1, 1)
to_balls = np.frompyfunc(arb, 1, 1)
midpoints = np.frompyfunc(arb.mid, 1, 1)


class Arrays(NamedTuple):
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


class Gauge(NamedTuple):
    u: np.ndarray
    gains: np.ndarray
    sums: np.ndarray
    errors: np.ndarray
    """Bounds on the rounding of the sums."""
    spread: float

    @property
    def level(self) -> bool:
        return bool(self.spread <= 4 * self.errors.max() < math.inf)


class Process:
    """The Markov process with the rates ``gains``, killed at the rates ``killing``, factorised."""

    def __init__(self, arrays: Arrays, gains: np.ndarray, killing: Any = 0.0) -> None:
        gains = np.where(arrays.sources == arrays.targets, 0.0, gains)
        self._exits = arrays.by_state(gains) + TINY
        diagonal = self._exits * (1 + _DAMPING) + killing
        self.factors = factorise(arrays.sources, arrays.targets, gains, diagonal)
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
            excess = midpoints(excess)
            scale = np.abs(excess).max()
            scale = scale if scale > 0 else arb(1)
            excess = to_floats(excess / scale).astype(float)
        potential = self.factors.solve(excess - self.shares @ excess)
        potential -= potential[usual]
        return potential if scale is None else to_balls(potential) * scale


class Leveller:
    """Each call starts from the answer to the one before."""

    def __init__(self, arrays: Arrays) -> None:
        self.arrays = arrays
        self.degrees = arrays.by_state(np.ones(len(arrays.rates)))
        self.responses = np.zeros_like(arrays.weights)
        self._last = np.zeros(len(arrays.weights)), np.zeros(len(arrays.lost))

    def blur(self, q: np.ndarray, u: np.ndarray) -> np.ndarray:
        """The rounding of each exponent, in units of the last place."""
        arrays = self.arrays
        return (len(q) + 2) * (np.abs(q) @ np.abs(arrays.increments) + np.abs(arrays.change(u)))

    def _gauge(self, q: np.ndarray, u: np.ndarray) -> Gauge:
        arrays = self.arrays
        exponents, sums = arrays.gauged(q, u)
        gains = arrays.rates * np.exp(exponents)
        terms = arrays.by_state(arrays.rates * np.abs(np.expm1(exponents)))
        terms += np.abs(q) @ np.abs(arrays.weights) + arrays.lost
        # The rounding of u is no error, but limits how level the sums can be made.
        blur = self.blur(q, u) + np.abs(u)[arrays.sources] + np.abs(u)[arrays.targets]
        errors = terms * (self.degrees + len(q) + 4) + arrays.by_state(gains * blur)
        spread = float(sums.max() - sums.min())
        spread = spread if math.isfinite(spread) else math.inf
        return Gauge(u, gains, sums, errors * EPSILON + TINY, spread)

    def solve(self, q: np.ndarray, halvings: int = _MOST_HALVINGS) -> tuple[Gauge, Process] | None:
        """The gauge that levels the sums as far as floats can, and the process in that gauge."""
        before, u = self._last
        starts = [np.zeros_like(u), u + (q - before) @ self.responses, u]
        if before.any():
            starts.append(u * (q @ before) / (before @ before))
        gauge = min((self._gauge(q, start) for start in starts), key=lambda each: each.spread)
        steep = not gauge.gains.max() < 1e4 * self.arrays.rates.max()
        if steep and halvings and not before.any() and self.solve(q / 2, halvings - 1):
            return self.solve(q, 0)
        for _ in range(_MOST_STEPS):
            if gauge.spread == math.inf:
                break
            try:
                process = Process(self.arrays, gauge.gains)
                if gauge.level:
                    self._last = q, gauge.u
                    return gauge, process
                gauge = self._newton(q, gauge, process) or self._noda(q, gauge)
            except RuntimeError:  # SuperLU met a zero pivot
                break
        if halvings and before.any():
            self._last = np.zeros_like(q), np.zeros_like(u)
            self.responses = np.zeros_like(self.responses)
            return self.solve(q, halvings)
        return None

    def _newton(self, q: np.ndarray, gauge: Gauge, process: Process) -> Gauge | None:
        """Newton's step, repeated with the same factors while that pays; None if it is wild."""
        step = process.level(gauge.sums)
        moved = self._gauge(q, gauge.u + step - (gauge.u + step)[process.shares.argmax()])
        if not (moved.spread < gauge.spread or np.abs(self.arrays.change(step)).max() < 2):
            return None
        while not moved.level and moved.spread < gauge.spread / 8:
            gauge, moved = moved, self._gauge(q, moved.u + process.level(moved.sums))
            if not moved.spread < gauge.spread:
                return gauge
        return moved

    def _noda(self, q: np.ndarray, gauge: Gauge) -> Gauge:
        """Inverse iteration from the upper bound, which always lowers that bound."""
        killing = gauge.sums.max() - gauge.sums + gauge.errors.max()
        factors = Process(self.arrays, gauge.gains, killing).factors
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

    def _tails(self, q: np.ndarray, gauge: Gauge, killing: np.ndarray, peak: int) -> np.ndarray:
        """The gauge that the likeliest paths to ``peak`` give.

        Inverse iteration is slow to find the tails of a sharply localised eigenvector.
        """
        from scipy.sparse import csr_matrix
        from scipy.sparse.csgraph import dijkstra

        arrays, size = self.arrays, len(killing)
        escapes = killing + arrays.by_state(gauge.gains * (arrays.sources != arrays.targets))
        lengths = np.log(escapes[arrays.sources] / arrays.rates) - arrays.gauged(q, gauge.u)[0]
        order = np.argsort(lengths)  # of parallel jumps, the likeliest counts
        kept = order[
            np.unique((arrays.sources * size + arrays.targets)[order], return_index=True)[1]
        ]
        places = arrays.targets[kept], arrays.sources[kept]
        reverse = csr_matrix((np.fmax(lengths[kept], TINY), places), shape=(size, size))
        return gauge.u - gauge.u[peak] - dijkstra(reverse, indices=peak)

    def respond(self, gauge: Gauge, process: Process) -> list[list[arb]]:
        """Find how the gauge follows each field, and from that the second derivatives of λ."""
        arrays = self.arrays
        self.responses = np.zeros_like(arrays.weights)
        for field, response in enumerate(self.responses):
            for _ in range(3):
                response += process.level(arrays.drift(gauge.gains, field, response))
        steps = arrays.increments + np.array([arrays.change(each) for each in self.responses])
        return to_balls(steps * gauge.gains * process.shares[arrays.sources] @ steps.T).tolist()
