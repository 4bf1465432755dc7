"""Linear systems with a generator in doubles, by iteration, for chains whose LU factors fill in.

SciPy's BiCGSTAB (van der Vorst, SIAM J. Sci. Stat. Comput. 13, 631 (1992)) needs only products
with the matrix, and takes few of them after the multilevel preconditioner. Nothing here is a
guarantee: callers bound the error from the residual.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .multilevel import Level, normalised

FINEST_TOLERANCE = 1e-10  # of one solve; more digits come from solving for the error
_ROUND_TOLERANCE = 1e-7
_MOST_ROUNDS = 60
_MOST_STALLS = 2
_MOST_STEPS = 100


class KrylovSolver:
    """For the generator with this ``rate_matrix``. It gives up after ``sweeps`` products.

    With rates of ``killing`` the matrix is regular, and only :meth:`solve` applies.
    """

    def __init__(self, rates: Any, sweeps: float, killing: Any = 0.0) -> None:
        self._level = Level(rates, np.broadcast_to(killing, rates.shape[0]))
        self._sweeps, self._singular = sweeps, not np.any(killing)
        self._rates, self._rates_t, self.escape = rates, rates.T, self._level.escape
        guess = self._level.lump(self._level.smooth(1 / self.escape / (1 / self.escape).sum()))
        self.weights = self._level.lump(guess)
        """The steady state, as far as it is known."""
        self.stalled = False
        """Whether a solve has ended far from its tolerance."""

    def outflow(self, floor: float) -> np.ndarray:
        """The flux out of each state, but at least the share ``floor`` of the total."""
        fluxes = self.weights * self.escape
        return np.fmax(fluxes, floor * fluxes.sum())

    def settle(self, floor: float) -> None:
        """Improve ``weights`` until those above ``floor`` have some digits right.

        A solve errs by a fraction of the old weights, so each round resolves a few more decades.
        Better weights also make a better preconditioner, so a solve that stalls is not the end.
        """
        stalls = 0
        for _ in range(_MOST_ROUNDS):
            old, outflow, self.stalled = self.weights, self.outflow(floor), False
            inflow = self._rates_t @ old - old * self.escape
            step = self.solve_transposed(inflow, _ROUND_TOLERANCE, outflow)
            self.weights = self._level.lump(normalised(np.abs(old + step)))
            stalls += self.stalled
            settled = not self.stalled and np.abs(np.log(self.outflow(floor) / outflow)).max() < 2
            if settled or stalls == _MOST_STALLS:
                return

    def solve(self, right_side: np.ndarray, tolerance: float) -> np.ndarray:
        """An x with -W x = ``right_side``, less its mean if there is no killing."""
        weights = self.weights * self._singular

        def product(y: np.ndarray) -> np.ndarray:
            mean = weights @ y  # W cannot produce it; passing it through makes the system regular
            x = self._level.solve(y - mean)
            return x * self.escape - self._rates @ x + mean

        y = self._iterate(product, right_side - weights @ right_side, tolerance)
        x = self._level.solve(y - weights @ y)
        return x - weights @ x

    def solve_transposed(
        self, right_side: np.ndarray, tolerance: float, scale: np.ndarray
    ) -> np.ndarray:
        """An x with -x W = ``right_side``, which sums to zero. Residuals count per ``scale``."""
        shares = scale / scale.sum()

        def product(y: np.ndarray) -> np.ndarray:
            x = self._level.solve_transposed(y * scale)
            return (x * self.escape - self._rates_t @ x) / scale + shares @ y

        y = self._iterate(product, right_side / scale, tolerance)
        return self._level.solve_transposed(y * scale)

    def _iterate(
        self, product: Callable[[np.ndarray], np.ndarray], right_side: np.ndarray, tolerance: float
    ) -> np.ndarray:
        from scipy.sparse import linalg  # kept out of the package's import time

        def counted(y: np.ndarray) -> np.ndarray:
            self._sweeps -= 1
            return product(y)

        solution, unit = np.zeros_like(right_side), np.abs(right_side).max()
        if not 0 < unit < math.inf:
            return solution
        operator = linalg.LinearOperator((len(right_side),) * 2, counted, dtype=float)
        residual = right_side = right_side / unit  # SciPy's tests for a breakdown are absolute
        start = size = np.linalg.norm(residual)
        goal = start * max(tolerance, FINEST_TOLERANCE)
        # BiCGSTAB can break down or diverge. GCROT is slower, but minimises the residual.
        methods = [(linalg.bicgstab, _MOST_STEPS), (linalg.gcrotmk, _MOST_STEPS // 20)]
        while methods and size > goal and self._sweeps > 0 and not self.stalled:
            method, steps = methods[0]
            trial = solution + method(operator, residual, rtol=goal / size, maxiter=steps)[0]
            left = right_side - counted(trial)
            ratio = np.linalg.norm(left) / size
            if ratio < 1:
                solution, residual, size = trial, left, size * ratio
            if size < min(100 * goal, start / 100):  # the caller refines, so near enough will do
                break
            if not ratio < 0.1:
                del methods[0]
        self.stalled |= bool(size > max(2 * goal, start / 100))
        return solution * unit
