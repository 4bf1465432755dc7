"""Balance a large tilted generator in floats: scale it until all rows have the same sum.

After the diagonal similarity exp(u), the row sums all equal λ if exp(u) is the dominant
eigenvector. Newton's method finds u, or where it overshoots, inverse iteration (Noda, Numer. Math.
17, 382 (1971)). Only differences of u are exponentiated, so the eigenvector may span any range.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from flint import arb

from .driven_process import (
    TINY,
    DrivenProcess,
    FactorisedProcess,
    IteratedProcess,
    JumpArrays,
    to_balls,
)

EPSILON = 2.0**-53
_MOST_STEPS = 60
_MOST_HALVINGS = 10
_MOST_STALLS = 2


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

    @property
    def bounds(self) -> tuple[float, float]:
        """Collatz and Wielandt's bounds on λ."""
        return (self.sums - self.errors).min(), (self.sums + self.errors).max()


class Balancer:
    """Finds the scaling for each q, starting from that of the last."""

    def __init__(self, arrays: JumpArrays, iterate: bool) -> None:
        self.arrays, self.iterate = arrays, iterate
        self.degrees = arrays.by_state(np.ones(len(arrays.rates)))
        self.responses = np.zeros_like(arrays.weights)
        self.upper = math.inf
        """The best upper bound on λ at the last q, even if no balance was found."""
        self._last = np.zeros(len(arrays.weights)), np.zeros(len(arrays.lost))

    def _process(self, gains: np.ndarray, killing: Any = 0.0) -> DrivenProcess:
        return (IteratedProcess if self.iterate else FactorisedProcess)(self.arrays, gains, killing)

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
        stalls, self.upper = 0, math.inf
        for _ in range(_MOST_STEPS):
            if scaling.spread == math.inf or stalls > _MOST_STALLS:
                break
            self.upper = min(self.upper, scaling.bounds[1])
            try:
                process = self._process(scaling.gains)
                if scaling.balanced:
                    self._last = q, scaling.u
                    return scaling, process
                scaling = self._newton(q, scaling, process) or self._noda(q, scaling)
                stalls += process.stalled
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
        if process.stalled:
            return None
        moved = self._scaled(q, scaling.u + step - (scaling.u + step)[process.usual])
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
        killed = self._process(scaling.gains, killing)
        right = killed.eigenvector()
        u = scaling.u + np.log(right)
        moved = self._scaled(q, u - u.max())
        if right.min() > 1e-30 or scaling.sums.max() - moved.sums.max() > 1e-9 * scaling.spread:
            return moved
        peak = int((killed.left_eigenvector() * right).argmax())
        return self._scaled(q, self._tails(q, scaling, killing, peak))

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
