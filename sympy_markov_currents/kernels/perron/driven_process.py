"""A tilted generator as arrays, and linear systems with the Markov process that it defines.

A diagonal similarity exp(u) keeps the eigenvalues, and gives a jump the rate
w exp(q·d + u_target − u_source). When exp(u) is the dominant eigenvector, those rates define the
driven process (Chetrite and Touchette, Ann. Henri Poincaré 16, 2005 (2015)).
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from flint import arb

from ..chain import ArrayChain
from ..resolvent.krylov import KrylovSolver
from ..resolvent.multilevel import rate_matrix
from ..resolvent.superlu import factorise

TINY = 1e-290
_DAMPING = 2.0**-46
"""Makes the generator regular without singling out a state, which might be a rare one."""
_STEP_TOLERANCE = 1e-5
_MOST_SWEEPS = 2000
_RARE_SHARE = 1e-9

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


class DrivenProcess(ABC):
    """The Markov process whose jumps have the rates ``gains``, killed at the rates ``killing``."""

    @property
    def stalled(self) -> bool:
        """Whether a solution has failed."""
        return False

    @property
    @abstractmethod
    def stationary(self) -> np.ndarray:
        """The steady state."""

    @property
    def usual(self) -> int:
        """A likely state."""
        return int(self.stationary.argmax())

    @abstractmethod
    def eigenvector(self) -> np.ndarray:
        """For a killed process, a positive vector nearer to its dominant right eigenvector."""

    @abstractmethod
    def left_eigenvector(self) -> np.ndarray:
        """Likewise from the left."""

    @abstractmethod
    def _solve(self, values: np.ndarray) -> np.ndarray:
        """:meth:`correction` for floats, up to a constant."""

    def correction(self, values: np.ndarray) -> np.ndarray:
        """The potential u for which ``values + W u`` is the same in every state."""
        excess, scale = values - values[self.usual], None
        if values.dtype == object:
            excess = midpoints(excess)
            scale = np.abs(excess).max()
            scale = scale if scale > 0 else arb(1)
            excess = to_floats(excess / scale).astype(float)
        potential = self._solve(excess)
        potential -= potential[self.usual]
        return potential if scale is None else to_balls(potential) * scale


class FactorisedProcess(DrivenProcess):
    """Solved by LU factors."""

    def __init__(self, arrays: JumpArrays, gains: np.ndarray, killing: Any = 0.0) -> None:
        gains = np.where(arrays.sources == arrays.targets, 0.0, gains)
        self._exits = arrays.by_state(gains) + TINY
        diagonal = self._exits * (1 + _DAMPING) + killing
        self.factors = factorise(arrays.sources, arrays.targets, gains, diagonal)

    @cached_property
    def stationary(self) -> np.ndarray:
        flows = np.ones_like(self._exits)
        for _ in range(3):
            weights = self.factors.solve(flows / flows.max() * self._exits.min() ** 0.5, "T")
            flows = weights * self._exits
        return weights / weights.sum()

    def eigenvector(self, transpose: str = "N") -> np.ndarray:
        vector = np.ones_like(self._exits)
        for _ in range(8):
            vector = self.factors.solve(vector, transpose)
            vector = np.maximum(vector / vector.max(), 1e-250)
        return vector

    def left_eigenvector(self) -> np.ndarray:
        return self.eigenvector("T")

    def _solve(self, values: np.ndarray) -> np.ndarray:
        return self.factors.solve(values - self.stationary @ values)


class IteratedProcess(DrivenProcess):
    """Solved by iteration."""

    def __init__(self, arrays: JumpArrays, gains: np.ndarray, killing: Any = 0.0) -> None:
        self._arrays, self._gains, self._killing = arrays, gains, killing

    @cached_property
    def krylov(self) -> KrylovSolver:
        arrays = self._arrays
        rates = rate_matrix(len(arrays.lost), arrays.sources, arrays.targets, self._gains)
        return KrylovSolver(rates, _MOST_SWEEPS, self._killing)

    @property
    def stalled(self) -> bool:
        return self.krylov.stalled

    @cached_property
    def usual(self) -> int:
        return int(self.krylov.weights.argmax())

    @cached_property
    def stationary(self) -> np.ndarray:
        self.krylov.settle(_RARE_SHARE)
        return self.krylov.weights

    def eigenvector(self) -> np.ndarray:
        vector = np.ones(len(self._arrays.lost))
        for _ in range(3):
            right_side = np.maximum(vector, 1e-4)  # smaller entries would drown in the residual
            vector = np.fmax(self.krylov.solve(right_side, 1e-8), right_side / self.krylov.escape)
            vector /= vector.max()
        return vector

    def left_eigenvector(self) -> np.ndarray:
        return self.krylov.weights

    def _solve(self, values: np.ndarray) -> np.ndarray:
        return self.krylov.solve(values, _STEP_TOLERANCE)
