"""The wait between two counted quantum jumps, as a restarted chain.

It begins in the state that the counted channels leave behind, evolves without their jumps, and
ends at the next one (Brandes, Ann. Phys. (Leipzig) 17, 477 (2008)).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import sympy as sp

from ...errors import BadValueError
from ...kernels.chain import Chain
from ...kernels.exponential.linear_systems import reached
from ...kernels.passage import RESTART, Passage
from ...kernels.passage_moments import EntryFluxes
from ...network.observables import Observable
from ...network.topology import index_array
from ..dispatch import Arithmetic, arithmetic_for
from ..lowering import lower
from ..symbolic_cumulants import symbolic_cumulants
from .passage_routes import entry_weights, without_common_factors


class ChannelRoute:
    """What ``Route`` is for a graph. ``chain`` is the stationary one, with the count."""

    def __init__(self, count: Observable) -> None:
        self.graph, self._count = count.graph, count
        self.chain = lower(self.graph, [count])
        self.entries: dict[int, list[int]] = {}
        """The counted jumps, by the state that they lead to."""
        for jump in sorted(self.chain.increments[0], key=self.chain.targets.__getitem__):
            self.entries.setdefault(self.chain.targets[jump], []).append(jump)
        if not self.entries:
            raise self._dark()

    def _dark(self) -> BadValueError:
        return BadValueError(
            f"The steady state never makes the jumps {self._count}: their rates are zero, or it "
            "is dark to them. So there is no time between them."
        )

    @property
    def rates(self) -> Sequence[sp.Expr]:
        """The rate of each jump."""
        return self.chain.rates

    def entry_fluxes(self) -> EntryFluxes:
        """The question that gives the weights."""
        return EntryFluxes(np.array(list(self.entries)))

    def weights(self, bits: int | None = None) -> list[sp.Expr]:
        """Numbers in proportion to the coordinates of the first state. They may be negative."""
        chain = self.chain
        arithmetic = Arithmetic.FLOATS if bits else arithmetic_for(chain.rates)
        if arithmetic is Arithmetic.POLYNOMIALS:
            counts = [dict.fromkeys(jumps, sp.S.One) for jumps in self.entries.values()]
            chain = replace(chain, increments=counts, weights=[{}] * len(counts))
            fluxes = symbolic_cumulants(chain, [(m,) for m in range(len(counts))], "factored")
        else:
            fluxes = entry_weights(chain, self.entry_fluxes(), arithmetic, bits)
        if all(flux is sp.S.Zero for flux in fluxes):
            raise self._dark()
        return [sp.S.One] if len(fluxes) == 1 else without_common_factors(fluxes)

    def passage(self, weights: Sequence[sp.Expr], rates: Sequence[sp.Expr]) -> Passage[sp.Expr]:
        """The passage with these ``weights`` of the first states and ``rates`` of all jumps."""
        start = {state: w for state, w in zip(self.entries, weights) if w is not sp.S.Zero}
        sources, targets = np.asarray(self.chain.sources), np.asarray(self.chain.targets)
        arrives = np.isin(np.arange(len(rates)), list(self.chain.increments[0]))
        links = zip(sources[~arrives].tolist(), targets[~arrives].tolist())
        seen = sorted(reached(start, links))
        numbers = np.full(self.chain.size, RESTART)
        numbers[seen] = np.arange(1, len(seen) + 1)
        kept = np.flatnonzero(numbers[sources] != RESTART)
        ends = np.where(arrives, RESTART, numbers[targets])[kept]
        chain = Chain(
            len(seen) + 1,
            index_array(np.concatenate([numbers[sources[kept]], np.full(len(start), RESTART)])),
            index_array(np.concatenate([ends, numbers[list(start)]])),
            [*(rates[jump] for jump in kept.tolist()), *start.values()],
            [dict.fromkeys(np.flatnonzero(arrives[kept]).tolist(), sp.S.One)],
            [{}],
            signed=self.chain.signed,
        )
        return Passage(chain)
