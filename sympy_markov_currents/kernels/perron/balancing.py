"""Balance a large tilted generator in floats: scale it until all rows have the same sum.

A diagonal similarity exp(u) keeps the eigenvalues, and gives a jump the rate
w exp(q·d + u_target − u_source). The row sums all equal λ when exp(u) is the dominant eigenvector,
and those rates define the driven process (Chetrite and Touchette, Ann. Henri Poincaré 16, 2005
(2015)). Newton's method finds u, or where it overshoots, inverse iteration (Noda, Numer. Math. 17,
382 (1971)). Only differences of u are exponentiated, so the eigenvector may span any range.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from flint import arb

from ..chain import ArrayChain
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


class JumpArrays(NamedTuple):
    """A chain as arrays of floats or of balls, with the jumps sorted by their source."""

    sources: np.ndarray
    targets: np.ndarray
    starts: np.ndarray
    rates: np.ndarray
    increments: np.ndarray
    weights: np.ndarray
    lost: np.ndarray

    @classmethod
    def of(cls, chain: ArrayChain, lost: Iterable[Any]) -> JumpArrays:
        order = np.argsort(chain.sources, kind="stable")
        sources, targets, rates = chain.sources[order], chain.targets[order], chain.rates[order]
        increments = np.reshape(chain.increments, (len(chain.increments), len(order)))[:, order]
        weights = np.reshape(chain.weights, (len(chain.weights), chain.size))
        starts = np.searchsorted(sources, np.arange(chain.size))
        return cls(sources, targets, starts, rates, increments, weights, np.array(lost))

    def by_state(self, values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, self.starts)

    def change(self, potential: np.ndarray) -> np.ndarray:
        return potential[self.targets] - potential[self.sources]

    def scaled_rows(self, q: np.ndarray, u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The exponents and row sums of Eq. (10) of the paper, scaled by exp(u)."""
        exponents, sums = self.change(u), -self.lost
        for field, increments, weights in zip(q, self.increments, self.weights):
            exponents, sums = exponents + increments * field, sums + weights * field
        return exponents, sums + self.by_state(self.rates * np.expm1(exponents))

    def drift(self, gains: np.ndarray, field: int, potential: np.ndarray) -> np.ndarray:
        """The rate at which an observable grows in each state, plus that of ``potential``."""
        steps = self.increments[field] + self.change(potential)
        return self.by_state(gains * steps) + self.weights[field]


class Scaling(NamedTuple):
    u: np.ndarray
    gains: np.ndarray
    sums: np.ndarray
    errors: np.ndarray
    """Bounds on the rounding of the sums."""
    spread: float

    @property
    def balanced(self) -> bool:
        return bool(self.spread <= 4 * self.errors.max() < math.inf)


class DrivenProcess:
    """The Markov process with the rates ``gains``, killed at the rates ``killing``, factorised."""

    def __init__(self, arrays: JumpArrays, gains: np.ndarray, killing: Any = 0.0) -> None:
        gains = np.where(arrays.sources == arrays.targets, 0.0, gains)
        self._exits = arrays.by_state(gains) + TINY
        diagonal = self._exits * (1 + _DAMPING) + killing
        self.factors = factorise(arrays.sources, arrays.targets, gains, diagonal)
        self._stationary: np.ndarray | None = None

    @property
    def stationary(self) -> np.ndarray:
        """The steady state."""
        if self._stationary is None:
            flows = np.ones_like(self._exits)
            for _ in range(3):
                stationary = self.factors.solve(flows / flows.max() * self._exits.min() ** 0.5, "T")
                flows = stationary * self._exits
            self._stationary = stationary / stationary.sum()
        return self._stationary

    def correction(self, values: np.ndarray) -> np.ndarray:
        """The potential u for which ``values + W u`` is the same in every state."""
        usual = self.stationary.argmax()
        excess, scale = values - values[usual], None
        if values.dtype == object:
            excess = midpoints(excess)
            scale = np.abs(excess).max()
            scale = scale if scale > 0 else arb(1)
            excess = to_floats(excess / scale).astype(float)
        potential = self.factors.solve(excess - self.stationary @ excess)
        potential -= potential[usual]
        return potential if scale is None else to_balls(potential) * scale


class Balancer:
    """Finds the scaling for each q, starting from that of the last."""

    def __init__(self, arrays: JumpArrays) -> None:
        self.arrays = arrays
        self.degrees = arrays.by_state(np.ones(len(arrays.rates)))
        self.responses = np.zeros_like(arrays.weights)
        self._last = np.zeros(len(arrays.weights)), np.zeros(len(arrays.lost))

    def exponent_errors(self, q: np.ndarray, u: np.ndarray) -> np.ndarray:
        """The rounding of each exponent, in units of the last place."""
        arrays = self.arrays
        return (len(q) + 2) * (np.abs(q) @ np.abs(arrays.increments) + np.abs(arrays.change(u)))

    def _scaled(self, q: np.ndarray, u: np.ndarray) -> Scaling:
        arrays = self.arrays
        exponents, sums = arrays.scaled_rows(q, u)
        gains = arrays.rates * np.exp(exponents)
        terms = arrays.by_state(arrays.rates * np.abs(np.expm1(exponents)))
        terms += np.abs(q) @ np.abs(arrays.weights) + arrays.lost
        # The rounding of u is no error, but limits how close the sums can come.
        rounding = (
            self.exponent_errors(q, u) + np.abs(u)[arrays.sources] + np.abs(u)[arrays.targets]
        )
        errors = terms * (self.degrees + len(q) + 4) + arrays.by_state(gains * rounding)
        spread = float(sums.max() - sums.min())
        spread = spread if math.isfinite(spread) else math.inf
        return Scaling(u, gains, sums, errors * EPSILON + TINY, spread)

    def solve(
        self, q: np.ndarray, halvings: int = _MOST_HALVINGS
    ) -> tuple[Scaling, DrivenProcess] | None:
        """The scaling that balances the rows as far as floats can, and its driven process."""
        before, u = self._last
        starts = [np.zeros_like(u), u + (q - before) @ self.responses, u]
        if before.any():
            starts.append(u * (q @ before) / (before @ before))
        scaling = min((self._scaled(q, start) for start in starts), key=lambda each: each.spread)
        steep = not scaling.gains.max() < 1e4 * self.arrays.rates.max()
        if steep and halvings and not before.any() and self.solve(q / 2, halvings - 1):
            return self.solve(q, 0)
        for _ in range(_MOST_STEPS):
            if scaling.spread == math.inf:
                break
            try:
                process = DrivenProcess(self.arrays, scaling.gains)
                if scaling.balanced:
                    self._last = q, scaling.u
                    return scaling, process
                scaling = self._newton(q, scaling, process) or self._noda(q, scaling)
            except ZeroDivisionError:  # a pivot was rounded to zero
                break
        if halvings and before.any():
            self._last = np.zeros_like(q), np.zeros_like(u)
            self.responses = np.zeros_like(self.responses)
            return self.solve(q, halvings)
        return None

    def _newton(self, q: np.ndarray, scaling: Scaling, process: DrivenProcess) -> Scaling | None:
        """Newton's step, repeated with the same factors while that pays; None if it overshoots."""
        step = process.correction(scaling.sums)
        moved = self._scaled(q, scaling.u + step - (scaling.u + step)[process.stationary.argmax()])
        if not (moved.spread < scaling.spread or np.abs(self.arrays.change(step)).max() < 2):
            return None
        while not moved.balanced and moved.spread < scaling.spread / 8:
            scaling, moved = moved, self._scaled(q, moved.u + process.correction(moved.sums))
            if not moved.spread < scaling.spread:
                return scaling
        return moved

    def _noda(self, q: np.ndarray, scaling: Scaling) -> Scaling:
        """Inverse iteration from the upper bound, which always lowers that bound."""
        killing = scaling.sums.max() - scaling.sums + scaling.errors.max()
        factors = DrivenProcess(self.arrays, scaling.gains, killing).factors
        right = left = np.ones_like(scaling.u)
        for _ in range(8):
            right = factors.solve(right)
            right = np.maximum(right / right.max(), 1e-250)
        u = scaling.u + np.log(right)
        moved = self._scaled(q, u - u.max())
        if right.min() > 1e-30 or scaling.sums.max() - moved.sums.max() > 1e-9 * scaling.spread:
            return moved
        for _ in range(8):
            left = factors.solve(left / left.max(), "T")
        return self._scaled(q, self._tails(q, scaling, killing, int((left * right).argmax())))

    def _tails(self, q: np.ndarray, scaling: Scaling, killing: np.ndarray, peak: int) -> np.ndarray:
        """The scaling that the likeliest paths to ``peak`` give.

        Inverse iteration is slow to find the tails of a sharply localised eigenvector.
        """
        from scipy.sparse import csr_matrix
        from scipy.sparse.csgraph import dijkstra

        arrays, size = self.arrays, len(killing)
        escapes = killing + arrays.by_state(scaling.gains * (arrays.sources != arrays.targets))
        lengths = (
            np.log(escapes[arrays.sources] / arrays.rates) - arrays.scaled_rows(q, scaling.u)[0]
        )
        order = np.argsort(lengths)  # of parallel jumps, the likeliest counts
        kept = order[
            np.unique((arrays.sources * size + arrays.targets)[order], return_index=True)[1]
        ]
        places = arrays.targets[kept], arrays.sources[kept]
        reverse = csr_matrix((np.fmax(lengths[kept], TINY), places), shape=(size, size))
        return scaling.u - scaling.u[peak] - dijkstra(reverse, indices=peak)

    def respond(self, scaling: Scaling, process: DrivenProcess) -> list[list[arb]]:
        """Find the derivative of u by each field, and from that the second derivatives of λ."""
        arrays = self.arrays
        self.responses = np.zeros_like(arrays.weights)
        for field, response in enumerate(self.responses):
            for _ in range(3):
                response += process.correction(arrays.drift(scaling.gains, field, response))
        steps = arrays.increments + np.array([arrays.change(each) for each in self.responses])
        return to_balls(
            steps * scaling.gains * process.stationary[arrays.sources] @ steps.T
        ).tolist()
