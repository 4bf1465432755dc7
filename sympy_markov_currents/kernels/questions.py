"""What can be asked of a numeric chain, in a form that every solver can answer."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..domains.double_doubles import DoubleDouble
from .chain import ArrayChain, Vector, objects
from .orders import Order, count_splits, with_lower_orders
from .perturbation import Resolvent, expand, lower_orders
from .resolvent.float_resolvent import FloatResolvent


class Question(Protocol):
    """A list of numbers that follow from a chain and a solver for its generator."""

    @property
    def noun(self) -> str:
        """What messages call the numbers."""

    @property
    def degree(self) -> int:
        """The highest order."""

    @property
    def passes(self) -> int:
        """How many products the answer takes for each jump."""

    @property
    def solutions(self) -> int:
        """How many linear systems the answer takes, besides the steady state."""

    def __len__(self) -> int: ...

    def answer(self, chain: ArrayChain, solver: Resolvent) -> Vector: ...

    def units(self, time: int, values: Sequence[int]) -> list[int]:
        """The binary exponent of each answer's unit, from those of rates and observables."""


@dataclass(frozen=True)
class Cumulants:
    """The joint cumulants of these orders."""

    orders: Sequence[Order]
    noun = "cumulants"

    def __post_init__(self) -> None:
        with_lower_orders(self.orders)  # refuses what is too much in any arithmetic

    def __len__(self) -> int:
        return len(self.orders)

    @property
    def degree(self) -> int:
        return max(map(len, self.orders))

    @property
    def passes(self) -> int:
        return sum(count_splits(order[1:]) for order in with_lower_orders(self.orders)[1:])

    @property
    def solutions(self) -> int:
        return len(lower_orders(self.orders))

    def answer(self, chain: ArrayChain, solver: Resolvent) -> Vector:
        expansion = expand(chain, self.orders, solver)
        if not isinstance(solver, FloatResolvent):
            return objects(expansion.cumulants[order] for order in self.orders)
        errors = solver.errors(expansion)
        return DoubleDouble.stack([expansion.cumulants[o].widened(errors[o]) for o in self.orders])

    def units(self, time: int, values: Sequence[int]) -> list[int]:
        return [time + sum(values[field] for field in order) for order in self.orders]


@dataclass(frozen=True)
class Probabilities:
    """The stationary probability of each state."""

    size: int
    noun = "probabilities"
    degree = 1
    passes = solutions = 0

    def __len__(self) -> int:
        return self.size

    def answer(self, chain: ArrayChain, solver: Resolvent) -> Vector:
        return solver.stationary

    def units(self, time: int, values: Sequence[int]) -> list[int]:
        return [0] * self.size


@dataclass(frozen=True)
class StateCoordinates(Probabilities):
    """The same, with the sum over the states ``in_first`` in the first place."""

    in_first: Sequence[int]
    noun = "entries of the density matrix"

    def answer(self, chain: ArrayChain, solver: Resolvent) -> Vector:
        others = np.arange(1, self.size)
        states = np.concatenate([np.array(self.in_first), others])
        places = np.concatenate([np.zeros(len(self.in_first), dtype=np.intp), others])
        return chain.totals(solver.stationary[states], places, self.size)


@dataclass(frozen=True, eq=False)
class Currents:
    """The stationary current of each edge. Jump ``j`` runs along ``edges[j]``, or against it.

    The edges are numbered from 0 in the order of their jumps, and the increments of the chain's
    one observable, 1 or -1, tell the direction.
    """

    edges: np.ndarray
    noun = "currents"
    degree = 1
    passes = 2
    solutions = 0

    def __len__(self) -> int:
        return int(self.edges[-1]) + 1

    def answer(self, chain: ArrayChain, solver: Resolvent) -> Vector:
        return self.under(chain, solver.stationary)

    def under(self, chain: ArrayChain, distribution: Vector) -> Vector:
        fluxes = distribution[chain.sources] * chain.rates * chain.increments[0]
        return chain.totals(fluxes, self.edges, len(self))

    def units(self, time: int, values: Sequence[int]) -> list[int]:
        return [time + values[0]] * len(self)
