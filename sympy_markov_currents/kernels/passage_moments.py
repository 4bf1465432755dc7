"""The moments and the Laplace transform of a passage time, over any field.

Let Q be the generator on the transient states, a the start and b the rate of arrival from each
state. The transform is a · (s - Q)⁻¹ b, and its moments are n! a · (-Q)^(-n-1) b (Neuts,
Matrix-Geometric Solutions in Stochastic Models, ch. 2), both over the probability of arrival.
The steady state of the restarted chain is proportional to a (-Q)⁻¹, which saves one solve.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from typing import Any

import numpy as np

from ..domains.complex_pairs import reciprocal
from ..domains.double_doubles import DoubleDouble
from .chain import ArrayChain, Vector, objects
from .moments import cumulants_from
from .passage import RESTART
from .perturbation import Resolvent
from .resolvent.pivoted import sampled_effect
from .resolvent.shifted import joined, resolvent_elements
from .resolvent.unpacked import unpacked
from .spectrum import growth_before

_NEGLIGIBLE = 2.0**-80


class Quantity(Enum):
    """What can be asked of a passage time."""

    PROBABILITY = "probability"
    MOMENT = "moment"
    CUMULANT = "cumulant"
    RANDOMNESS = "randomness"
    LAPLACE = "laplace"


def from_moments(quantity: Quantity, moments: Sequence[Any]) -> Any:
    """The last of the ``moments`` 1, 2, ..., the cumulant of its order, or the randomness."""
    if quantity is Quantity.MOMENT:
        return moments[-1]
    cumulants = cumulants_from(moments)
    if quantity is Quantity.CUMULANT:
        return cumulants[-1]
    inverse = reciprocal(moments[0])
    return cumulants[1] * inverse * inverse


@dataclass(frozen=True)
class PassageQuestion:
    """The probability of arrival, or a ``quantity`` that takes the moments up to ``degree``."""

    quantity: Quantity
    degree: int
    may_fail: bool
    noun = "passage statistics"

    def __len__(self) -> int:
        return 1

    @property
    def solutions(self) -> int:
        return self.degree + 1 if self.may_fail and self.degree else max(self.degree - 1, 0)

    @property
    def passes(self) -> int:
        return 2 + 2 * self.solutions

    def answer(self, chain: ArrayChain, solver: Resolvent) -> Vector:
        chain, solver = unpacked(chain, solver)
        stationary, arrivals = solver.stationary, chain.drift(chain.increments[0])
        flux = (stationary * arrivals).sum()
        restarts = chain.rates[chain.sources == RESTART].sum() * stationary[RESTART]
        if self.quantity is Quantity.PROBABILITY:
            value = flux * reciprocal(restarts)
        else:
            block = _TransientBlock(chain, solver)
            # The chance of arrival from each state.
            vector = block.solve(arrivals) if self.may_fail else block.inside
            scale, moments = reciprocal(flux if self.may_fail else restarts), []
            for order in range(1, self.degree + 1):
                vector, scale = vector if order == 1 else block.solve(vector), scale * order
                moments.append((stationary * vector).sum() * scale)
            value = from_moments(self.quantity, moments)
        return DoubleDouble.stack([value]) if isinstance(value, DoubleDouble) else objects([value])

    def units(self, time: int, values: Sequence[int]) -> list[int]:
        if self.quantity is Quantity.PROBABILITY:
            return [values[0]]
        return [0 if self.quantity is Quantity.RANDOMNESS else -time * self.degree]


class _TransientBlock:
    """Solves -Q x = source, with the solver of the restarted chain."""

    def __init__(self, chain: ArrayChain, solver: Resolvent) -> None:
        self._chain, self._solver = chain, solver
        ones = chain.weights[0] * 0 + 1
        self._restart = chain.totals(ones[:1], np.array([RESTART]), chain.size)
        self.inside = ones - self._restart

    def solve(self, source: Vector) -> Vector:
        solution = self._mean_times if source is self.inside else self._midpoint(source)
        if not isinstance(solution, DoubleDouble):
            return solution
        if self._chain.signed:
            residual = (self._chain.drift(self._chain.rises(solution)) + source).magnitude()
            return solution.widened(sampled_effect(residual, self._rough_solution))
        # The inverse of -Q is positive, so the mean times until the end bound its effect.
        return solution.widened(self._residual(solution, source) * self._time_bounds)

    def _rough_solution(self, source: np.ndarray) -> np.ndarray:
        return self._midpoint(DoubleDouble.of(source)).high

    @cached_property
    def _mean_times(self) -> Vector:
        return self._midpoint(self.inside)

    @cached_property
    def _time_bounds(self) -> np.ndarray:
        close = self._residual(self._mean_times, self.inside) <= 1 / 2
        return 2 * self._mean_times.high if close else np.full(self._chain.size, np.inf)

    def _residual(self, solution: DoubleDouble, source: DoubleDouble) -> float:
        residual = self._chain.drift(self._chain.rises(solution)) + source
        return np.delete(residual.magnitude(), RESTART).max(initial=0)

    def _midpoint(self, source: Vector) -> Vector:
        # What is gained on the way is lost at the restart, so that the mean is zero.
        stationary, source = self._solver.stationary, source * self.inside
        loss = (stationary * source).sum() * reciprocal(stationary[RESTART])
        potential = self._solver.potential(source - self._restart * loss)
        solution = potential - potential[RESTART]
        return solution.midpoint() if isinstance(solution, DoubleDouble) else solution


@dataclass(frozen=True)
class LaplaceTransform:
    """The real parts at the chain's shifts, then the imaginary ones at the ``complex_points``."""

    points: int
    complex_points: Sequence[int]
    noun = "Laplace transforms"
    degree = 1
    solutions = 0
    passes = 2

    def __len__(self) -> int:
        return self.points + len(self.complex_points)

    def answer(self, chain: ArrayChain, solver: Resolvent) -> Vector:
        chain, solver = unpacked(chain, solver)
        arrivals, leaving = chain.drift(chain.increments[0]), chain.sources == RESTART
        start = chain.totals(chain.rates[leaving], chain.targets[leaving], chain.size)
        ((transform,),) = resolvent_elements(chain, RESTART, [start], [arrivals])
        scale = solver.stationary[RESTART] * reciprocal((solver.stationary * arrivals).sum())
        transform = (transform + arrivals[RESTART]) * scale
        return joined([transform.real, transform.imag[np.array(self.complex_points, dtype=int)]])

    def units(self, time: int, values: Sequence[int]) -> list[int]:
        return [0] * len(self)


@dataclass(frozen=True, eq=False)
class EntryFluxes:
    """How often the jumps that the chain's one observable counts lead into each of ``states``."""

    states: np.ndarray
    noun = "first states' probabilities"
    degree = 1
    solutions = 0
    passes = 2

    def __len__(self) -> int:
        return len(self.states)

    def answer(self, chain: ArrayChain, solver: Resolvent) -> Vector:
        fluxes = growth_before(chain, 0, solver.stationary)[self.states]
        if not (chain.signed and isinstance(fluxes, DoubleDouble)):
            return fluxes
        # Most entries of a large density matrix are tiny, and count only next to the largest.
        matters = ~(fluxes.radius < _NEGLIGIBLE * np.abs(fluxes.high).max())
        return DoubleDouble(fluxes.high, fluxes.low, np.where(matters, fluxes.radius, 0))

    def units(self, time: int, values: Sequence[int]) -> list[int]:
        return [time + values[0]] * len(self)
