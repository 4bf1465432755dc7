"""What the solvers in doubles share: residuals in pairs of doubles, and the error of cumulants.

Both use iterative refinement: solve in doubles, compute the residual to about 30 digits, and solve
again for the error (Higham, Accuracy and Stability of Numerical Algorithms, 2nd ed., ch. 12).
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np

from ...domains.double_doubles import DoubleDouble
from ..chain import ArrayChain
from ..orders import Order, splits
from ..perturbation import Expansion

MOST_REFINEMENTS = 30
FULL_ACCURACY = 2.0**-90
_SAFETY = 8


class FloatResolvent(ABC):
    """A solver for a chain of :class:`DoubleDouble` vectors."""

    stationary: DoubleDouble
    root: int
    """A state that the process often visits."""

    def __init__(self, chain: ArrayChain) -> None:
        self._chain = self._moves = chain
        if not (moves := chain.sources != chain.targets).all():
            ends = {"sources": chain.sources[moves], "targets": chain.targets[moves]}
            self._moves = replace(chain, rates=chain.rates[moves], **ends)

    @property
    def stalled(self) -> bool:
        """Whether a solution has failed, so that error estimates made from solutions are void."""
        return False

    @abstractmethod
    def potential(self, source: DoubleDouble) -> DoubleDouble:
        """A potential that is close to the solution; :meth:`errors` accounts for the rest."""

    @abstractmethod
    def _response(self, inflow: np.ndarray) -> np.ndarray:
        """Roughly an x with -x W = ``inflow``, which sums to zero."""

    def _imbalance(self, weights: DoubleDouble) -> DoubleDouble:
        """The product ``weights`` W."""
        return self._moves.inflow(weights[self._moves.sources] * self._moves.rates)

    def _drift(self, potential: DoubleDouble) -> DoubleDouble:
        """The product W ``potential``."""
        return self._moves.drift(self._moves.rises(potential))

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
            response = self._response(inflow - np.bincount(chain.sources, fluxes, size))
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
