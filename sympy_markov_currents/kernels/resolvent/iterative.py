"""The generator solved by iteration, with a bound on the error of the steady state.

Away from one state, the *root*, -W has a positive inverse. So if a vector e has -e W ≥ s there,
weights with a residual of at most ε s are wrong by at most ε e. One rough solve gives such an e,
which is then checked, so the bound holds however well or badly the iteration went.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ...domains.double_doubles import DoubleDouble
from ..chain import ArrayChain
from .float_resolvent import MOST_REFINEMENTS, FloatResolvent
from .krylov import KrylovSolver
from .multilevel import rate_matrix

_BOUND_ATTEMPTS = 3
_RESPONSE_TOLERANCE = 1e-3


class IterativeResolvent(FloatResolvent):
    """For positive rates. Every digit costs time, so :meth:`aim` says how many are wanted."""

    _weights: DoubleDouble
    _bound: np.ndarray
    _jumps: float

    def __init__(self, chain: ArrayChain, sweeps: float) -> None:
        super().__init__(chain)
        rates = rate_matrix(chain.size, chain.sources, chain.targets, chain.rates.high)
        self._krylov = KrylovSolver(rates, sweeps)
        self._floor = np.inf

    @property
    def stalled(self) -> bool:
        return self._krylov.stalled or not np.isfinite(self._jumps)

    def aim(self, tolerance: float, floor: float) -> None:
        """Work to this relative ``tolerance`` in all states with over ``floor`` of the flux."""
        krylov, self._tolerance = self._krylov, tolerance
        if floor < self._floor:
            self._floor = floor
            self._settle()
        self._weights, size = _refined(
            self._weights,
            self._imbalance,
            lambda residual, tolerance: krylov.solve_transposed(residual, tolerance, self._scale),
            self._scale,
            tolerance / self._jumps if np.isfinite(self._jumps) else tolerance,
        )
        weights = self._weights.widened(size * self._bound)
        self.stationary = weights * weights.sum().reciprocal()

    def _settle(self) -> None:
        """Find the steady state in doubles, and the vector that bounds its error."""
        krylov = self._krylov
        for _ in range(2):  # a metastable chain may need the better preconditioner of a second go
            krylov.settle(self._floor)
            hopeless, self._scale = krylov.stalled, krylov.outflow(self._floor)
            self._weights, self.root = DoubleDouble.of(krylov.weights), int(self._scale.argmax())
            self._bound = self._error_bound()
            if hopeless or np.isfinite(self._bound).all():
                break
        # About the mean number of jumps to the root, by which residuals are amplified.
        self._jumps = np.max(self._bound * krylov.escape / self._scale)

    def _error_bound(self) -> np.ndarray:
        """A vector e with -e W ≥ ``scale`` away from the root; infinite if none is found."""
        scale, root, weights = self._scale, self.root, self._krylov.weights
        bound, residual = np.zeros_like(scale), scale.copy()
        for _ in range(_BOUND_ATTEMPTS):
            if self._krylov.stalled:
                break
            residual[root] = 0
            residual[root] = -residual.sum()
            tolerance = 0.5 / np.linalg.norm(residual / scale)
            bound += self._krylov.solve_transposed(residual, tolerance, scale)
            bound -= bound[root] / weights[root] * weights
            bound[root] = 0
            defect = self._imbalance(DoubleDouble.of(bound)) + scale
            if np.delete(defect.magnitude() <= scale / 2, root).all():
                return 2 * bound
            residual = defect.high
        return np.full_like(scale, np.inf)

    def potential(self, source: DoubleDouble) -> DoubleDouble:
        krylov = self._krylov

        def residual(potential: DoubleDouble) -> DoubleDouble:
            defect = self._drift(potential) + source
            return (defect - defect[self.root]).midpoint()  # the mean is only as exact as π

        start = DoubleDouble.of(krylov.solve(source.high, self._tolerance))
        scale = krylov.weights @ np.abs(source.high)
        return _refined(start, residual, krylov.solve, scale, self._tolerance)[0]

    def _response(self, inflow: np.ndarray) -> np.ndarray:
        tolerance = min(_RESPONSE_TOLERANCE, 1 / self._jumps)
        return self._krylov.solve_transposed(inflow, tolerance, self._scale)


def _refined(
    solution: DoubleDouble,
    residual: Callable[[DoubleDouble], DoubleDouble],
    solve: Callable[[np.ndarray, float], np.ndarray],
    scale: Any,
    goal: float,
) -> tuple[DoubleDouble, float]:
    """The solution once its residual per ``scale`` is below ``goal`` or stays, and that ratio."""
    previous = np.inf
    for count in range(MOST_REFINEMENTS):
        defect = residual(solution)
        size = np.max(defect.magnitude() / scale)
        # What lies within the rounding of the residual cannot be corrected.
        goal = max(goal, 4 * np.max(defect.radius / scale))
        if not goal < size < previous / 4 or count == MOST_REFINEMENTS - 1:
            break
        solution, previous = (solution + solve(defect.high, goal / size / 16)).midpoint(), size
    return solution, size
