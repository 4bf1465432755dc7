"""A passage through transient states, held as the process that starts again whenever it ends."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Generic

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
