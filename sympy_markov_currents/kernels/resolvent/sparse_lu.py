"""The generator factorised in doubles by SuperLU, with solutions refined to about 30 digits.

Making one state, the *root*, absorbing turns -W into a matrix with a positive inverse. Rounding
its factors changes that inverse by the unit roundoff times the mean number of jumps on the way
to the root. That number is checked, and where it is too large every error bound is infinite.
Iterative refinement then solves for the error again and again, from residuals in pairs of doubles
(Higham, Accuracy and Stability of Numerical Algorithms, 2nd ed., ch. 12).
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ...domains.double_doubles import UNDERFLOW, DoubleDouble
from ..chain import ArrayChain
from ..orders import Order, splits
from ..perturbation import Expansion
from .superlu import factorise

_FEW_JUMPS = 2.0**36  # beyond it, a better root is worth another factorisation
_TRUSTED_JUMPS = 2.0**46
_LEAK = 2.0**-44
_SLOWEST_ESCAPE = 1e-200  # of rates that are scaled to at most one
_MOST_REFINEMENTS = 30
_SETTLED = 2.0**-90
_CLEAR_OF_UNDERFLOW = 2.0**100
_SAFETY = 8


class SparseLU:
    """A solver for a chain of :class:`DoubleDouble` vectors."""

    def __init__(self, chain: ArrayChain) -> None:
        self._chain = chain
        moves = chain.sources != chain.targets
        self._moves = replace(
            chain,
            sources=chain.sources[moves],
            targets=chain.targets[moves],
            rates=chain.rates[moves],
        )
        self._escape = np.bincount(self._moves.sources, self._moves.rates.high, chain.size)
        self.root = 0
        jumps = self._factorise_at_root()
        if not jumps < _FEW_JUMPS:
            # A small leak from every state avoids zero pivots, and shows the most visited state.
            self._factors = self._factorise(_LEAK, root=None)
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
        except RuntimeError:  # a pivot was rounded to zero
            self._factors = self._factorise(_LEAK, self.root)
        jumps = self._solve(self._escape)
        defect = self._moves.drift(self._moves.rises(DoubleDouble.of(jumps))) + self._escape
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
        for _ in range(_MOST_REFINEMENTS):
            correction = self._solve(residual(solution).high, transpose)
            solution = (solution + correction).midpoint()
            change = np.max(np.abs(correction) / (scale(np.abs(solution.high)) + UNDERFLOW**0.9))
            if not _SETTLED < change < previous / 2:
                break
            previous = change
        return solution

    def _stationary(self) -> DoubleDouble:
        moves = self._moves

        def imbalance(weights: DoubleDouble) -> DoubleDouble:
            return moves.inflow(weights[moves.sources] * moves.rates)

        start = DoubleDouble.of((np.arange(moves.size) == self.root).astype(float))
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
        """A potential that is close to the solution; :meth:`errors` accounts for the rest."""

        def residual(potential: DoubleDouble) -> DoubleDouble:
            return self._moves.drift(self._moves.rises(potential)) + source

        return self._refined(DoubleDouble.of(self._solve(source.high)), residual, "N", np.max)

    def errors(self, expansion: Expansion) -> dict[Order, float]:
        """What the errors of the potentials add to the radius of each cumulant.

        The potentials are exact for a generator with the residual ρ(q) taken off its diagonal.
        To first order that moves λ(q) by p(q)·ρ(q), where p(q) is stationary for the rates
        w exp(q·d + Δu). Each term of each derivative of this product is counted as positive.
        """
        chain, size = self._chain, self._chain.size
        residuals: dict[Order, np.ndarray] = {}
        responses: dict[Order, np.ndarray] = {(): self.stationary.high}
        for order, gains in expansion.gains.items():
            cumulant = expansion.cumulants[order].midpoint()
            residuals[order] = (chain.growth(order, gains) - cumulant).magnitude()
            fluxes = chain.rates.high * sum(
                responses[left][chain.sources] * expansion.gains[right].high * _double(weight)
                for left, right, weight in splits(order)
                if right
            )
            inflow = np.bincount(chain.targets, fluxes, size)
            response = self._solve(inflow - np.bincount(chain.sources, fluxes, size), "T")
            responses[order] = response - response.sum() * responses[()]
        return {
            order: sum(
                _SAFETY * _double(weight) * np.sum(np.abs(responses[left]) * residuals[right])
                for left, right, weight in splits(order)
                if left and right
            )
            for order in expansion.cumulants
        }


def _double(integer: int) -> float:
    return DoubleDouble.of(integer).high
