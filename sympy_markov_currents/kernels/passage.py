"""A passage through transient states, held as the process that starts again whenever it ends."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Generic

from .chain import Chain, T

RESTART = 0
"""The state to which every passage returns, and from which the next one starts."""


@dataclass(frozen=True)
class Passage(Generic[T]):
    """A ``chain`` whose states, but for ``RESTART``, are those that a passage may run through.

    The rates out of ``RESTART`` are the weights of the start, in any unit. A jump into it ends the
    passage. The chain's one observable counts those of them that arrive at the target. A loop on
    ``RESTART`` is a passage that ends at once.
    """

    chain: Chain[T]

    @property
    def may_fail(self) -> bool:
        """Whether a passage can end without arriving."""
        return list(self.chain.targets).count(RESTART) > len(self.chain.increments[0])

    def _totals(self, jumps: Iterable[int], ends: Any) -> dict[int, T]:
        totals: dict[int, Any] = {}
        for jump in jumps:
            state, rate = ends[jump], self.chain.rates[jump]
            totals[state] = totals[state] + rate if state in totals else rate
        return totals

    @property
    def start(self) -> dict[int, T]:
        """The weight of each first state. Under ``RESTART`` is that of ending at once."""
        leaving = (jump for jump, state in enumerate(self.chain.sources) if state == RESTART)
        return self._totals(leaving, self.chain.targets)

    @property
    def arrivals(self) -> dict[int, T]:
        """The rate of arrival from each state. Under ``RESTART``: the weight of time zero."""
        return self._totals(self.chain.increments[0], self.chain.sources)
