"""The generator factorised in doubles by SuperLU, with solutions refined to about 30 digits.

Making one state, the *root*, absorbing turns -W into a matrix with a positive inverse. Rounding
its factors changes that inverse by the unit roundoff times the mean number of jumps on the way
to the root. That number is checked, and where it is too large every error bound is infinite.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ...domains.double_doubles import UNDERFLOW, DoubleDouble
from ..chain import ArrayChain
from .float_resolvent import FULL_ACCURACY, MOST_REFINEMENTS, FloatResolvent
from .superlu import LEAK, factorise

_FEW_JUMPS = 2.0**36  # beyond it, a better root is worth another factorisation
_TRUSTED_JUMPS = 2.0**46
_SLOWEST_ESCAPE = 1e-200  # of rates that are scaled to at most one
_CLEAR_OF_UNDERFLOW = 2.0**100


class SparseLU(FloatResolvent):
    """One factorisation serves every solution."""

    def __init__(self, chain: ArrayChain) -> None:
        super().__init__(chain)
        self._escape = np.bincount(self._moves.sources, self._moves.rates.high, chain.size)
        self.root = 0
        jumps = self._factorise_at_root()
        if not jumps < _FEW_JUMPS:
            # A small leak from every state avoids zero pivots, and shows the most visited state.
            self._factors = self._factorise(LEAK, root=None)
            self.root = int(np.argmax(self._factors.solve(np.ones(chain.size), "T") * self._escape))
            jumps = self._factorise_at_root()
        self._trusted = jumps < _TRUSTED_JUMPS and self._escape.min() > _SLOWEST_ESCAPE
        self.stationary = self._stationary()

    def _factorise(self, leak: float, root: int | None) -> Any:
        moves = self._moves
        kept = (moves.sources != root) & (moves.targets != root)
        diagonal = self._escape * (1 + leak) + UNDERFLOW
        return factorise(moves.sources[kept], moves.targets[kept], moves.rates.high[kept], diagonal)

    def _factorise_at_root(self) -> float:
        """Factorise, and return a proven bound on the mean number of jumps to the root."""
        try:
            self._factors = self._factorise(0, self.root)
        except ZeroDivisionError:  # a pivot was rounded to zero
            self._factors = self._factorise(LEAK, self.root)
        jumps = self._solve(self._escape)
        defect = self._drift(DoubleDouble.of(jumps)) + self._escape
        close = defect.magnitude() <= self._escape / 2
        close[self.root] = True
        return 2 * jumps.max() if close.all() else np.inf

    def _solve(self, right_side: np.ndarray, transpose: str = "N") -> np.ndarray:
        right_side = right_side.copy()
        right_side[self.root] = 0
        return self._factors.solve(right_side, transpose)

    def _refined(
        self,
        solution: DoubleDouble,
        residual: Callable[[DoubleDouble], DoubleDouble],
        transpose: str,
        scale: Callable[[np.ndarray], Any],
    ) -> DoubleDouble:
        previous = np.inf
        for _ in range(MOST_REFINEMENTS):
            correction = self._solve(residual(solution).high, transpose)
            solution = (solution + correction).midpoint()
            change = np.max(np.abs(correction) / (scale(np.abs(solution.high)) + UNDERFLOW**0.9))
            if not FULL_ACCURACY < change < previous / 2:
                break
            previous = change
        return solution

    def _stationary(self) -> DoubleDouble:
        imbalance = self._imbalance
        start = DoubleDouble.of((np.arange(self._chain.size) == self.root).astype(float))
        weights = self._refined(start, imbalance, "T", scale=lambda sizes: sizes)
        # The inverse is positive, so a vector whose image exceeds the residual bounds the error.
        residual = imbalance(weights).magnitude() * _CLEAR_OF_UNDERFLOW
        excess = self._solve(2 * residual, "T")
        proven = (imbalance(DoubleDouble.of(excess)) + 2 * residual).magnitude() <= residual
        proven[self.root] = True
        trusted = self._trusted and proven.all()
        weights = weights.widened(excess / _CLEAR_OF_UNDERFLOW if trusted else np.inf)
        return weights * weights.sum().reciprocal()

    def potential(self, source: DoubleDouble) -> DoubleDouble:
        def residual(potential: DoubleDouble) -> DoubleDouble:
            return self._drift(potential) + source

        return self._refined(DoubleDouble.of(self._solve(source.high)), residual, "N", np.max)

    def _response(self, inflow: np.ndarray) -> np.ndarray:
        return self._solve(inflow, "T")
