"""The input of every kernel: a jump process on numbered states, with its observables."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np

from ..domains.number_arrays import NumberArray
from .orders import Order

_MANY_RATES = 1000

T = TypeVar("T")
U = TypeVar("U")
Vector = Any
"""A NumPy array of ring elements, a ``DoubleDouble`` or a ``FractionVector``."""


@dataclass(frozen=True)
class Chain(Generic[T]):
    """Jump ``j`` runs from ``sources[j]`` to ``targets[j]`` at the nonzero rate ``rates[j]``.

    Every state can be reached from every other. Jumps may be parallel, or loops. Observable
    ``m`` gains ``increments[m][j]`` at jump ``j`` and ``weights[m][i]`` per unit of time in
    state ``i``; missing entries are zero.
    """

    size: int
    sources: Sequence[int]
    targets: Sequence[int]
    rates: Sequence[T]
    increments: Sequence[Mapping[int, T]] = ()
    weights: Sequence[Mapping[int, T]] = ()
    shifts: Sequence[T] = ()
    """The real and imaginary part of each point s, such as iω, at which (s - W)⁻¹ is wanted."""
    signed: bool = False
    """Whether rates may be negative, as for a Lindblad equation. The steady state is unique."""

    def values(self) -> Iterator[T]:
        """Every increment and weight."""
        for values in (*self.increments, *self.weights):
            yield from values.values()

    def numbers(self) -> list[T]:
        """Every rate, increment, weight and shift."""
        return [*self.rates, *self.values(), *self.shifts]

    def map(self, convert: Callable[[Any], U]) -> Chain[U]:
        """The same chain over another ring."""
        return Chain(
            self.size,
            self.sources,
            self.targets,
            _converted(self.rates, convert).tolist(),
            [{jump: convert(v) for jump, v in each.items()} for each in self.increments],
            [{state: convert(v) for state, v in each.items()} for each in self.weights],
            list(map(convert, self.shifts)),
            self.signed,
        )


@dataclass(frozen=True)
class ArrayChain:
    """A :class:`Chain` in vectors by jump and by state."""

    size: int
    sources: np.ndarray
    targets: np.ndarray
    rates: Vector
    increments: Sequence[Vector]
    weights: Sequence[Vector]
    zero: Any
    shifts: Vector = None
    signed: bool = False

    @classmethod
    def over(cls, chain: Chain[Any], convert: Callable[[Any], Any], zero: Any) -> ArrayChain:
        """``chain`` in the field that ``convert`` maps its numbers to."""

        def filled(values: Mapping[int, Any], length: int) -> np.ndarray:
            vector = np.full(length, zero, dtype=object)
            vector[list(values)] = objects(map(convert, values.values()))
            return vector

        return cls(
            chain.size,
            np.array(chain.sources, dtype=np.intp),
            np.array(chain.targets, dtype=np.intp),
            _converted(chain.rates, convert),
            [filled(values, len(chain.rates)) for values in chain.increments],
            [filled(values, chain.size) for values in chain.weights],
            zero,
            objects(map(convert, chain.shifts)),
            chain.signed,
        )

    def totals(self, values: Vector, groups: np.ndarray, count: int) -> Vector:
        """The sum of the ``values`` in each of ``count`` groups."""
        if not isinstance(values, np.ndarray):
            return values.totals(groups, count)
        sums = np.full(count, self.zero, dtype=object)
        np.add.at(sums, groups, values)
        return sums

    def drift(self, gains: Vector) -> Vector:
        """For each state, how fast a quantity grows that has these ``gains`` by jump."""
        return self.totals(self.rates * gains, self.sources, self.size)

    def rises(self, potential: Vector) -> Vector:
        """The change of ``potential`` in each jump."""
        return potential[self.targets] - potential[self.sources]

    def inflow(self, fluxes: Vector) -> Vector:
        """For each state, the ``fluxes`` that arrive less those that leave."""
        arriving = self.totals(fluxes, self.targets, self.size)
        return arriving - self.totals(fluxes, self.sources, self.size)

    def growth(self, order: Order, gains: Vector) -> Vector:
        """The derivative ``order`` of the right side of the eigenvalue equation."""
        drift = self.drift(gains)
        return drift + self.weights[order[0]] if len(order) == 1 else drift


def objects(values: Iterable[Any]) -> np.ndarray:
    """A vector of ring elements."""
    return np.fromiter(values, dtype=object)


def _converted(rates: Sequence[Any], convert: Callable[[Any], Any]) -> np.ndarray:
    """A large model has few different rates, so those in an array are converted once each."""
    if not isinstance(rates, NumberArray) or len(rates) < _MANY_RATES:
        return objects(map(convert, rates))
    keys = 2 * np.searchsorted(np.unique(rates.doubles), rates.doubles) + rates.whole
    _, firsts, positions = np.unique(keys, return_index=True, return_inverse=True)
    return objects(map(convert, rates[firsts]))[positions]
