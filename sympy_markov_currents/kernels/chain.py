"""The input of every kernel: a jump process on numbered states, with its observables."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np

T = TypeVar("T")
U = TypeVar("U")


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

    def values(self) -> Iterator[T]:
        """Every increment and weight."""
        for values in (*self.increments, *self.weights):
            yield from values.values()

    def map(self, convert: Callable[[Any], U]) -> Chain[U]:
        """The same chain over another ring."""
        return Chain(
            self.size,
            self.sources,
            self.targets,
            [convert(rate) for rate in self.rates],
            [{jump: convert(v) for jump, v in each.items()} for each in self.increments],
            [{state: convert(v) for state, v in each.items()} for each in self.weights],
        )


def objects(values: Iterable[Any]) -> np.ndarray:
    """A vector of ring elements."""
    return np.fromiter(values, dtype=object)
