"""From the beginning and the end of a passage on a graph to its restarted chain.

Both are given as observables. The beginning holds the probability of each first state, or counts
the jumps after which a passage begins in the steady state. The end marks the target states, or
counts the jumps that arrive.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import sympy as sp

from ... import limits
from ...domains.expressions import are_numbers
from ...domains.number_arrays import NumberArray, select
from ...errors import BadValueError
from ...kernels.chain import Chain
from ...kernels.exponential.linear_systems import reached
from ...kernels.passage import RESTART, Passage
from ...kernels.passage_moments import EntryFluxes
from ...network.graph import jump_rates, possible_jumps, recurrent_states, topology_of
from ...network.observables import Observable, from_numbers, jump_values, state_values
from ...network.topology import index_array, listing
from ...network.values import is_negative
from ..dispatch import Arithmetic, arithmetic_for, joint_cumulants, numeric_answers
from ..float_answers import float_answers
from ..lowering import lower

# The start of a passage in floats is rounded once, and high cumulants magnify that.
_START_GUARD_BITS = 256
_LARGE_START_BITS = 64


class Route:
    """The states and jumps that a passage may take. An end that is out of reach is an error."""

    def __init__(self, begin: Observable, end: Observable) -> None:
        self._begin, self.graph = begin, begin.graph
        topology, size = topology_of(self.graph), len(self.graph.states)
        self.entries = self._entries()
        """The jumps by which a stationary passage begins, by the state that they lead to."""
        self.first_states = sorted(self.entries or state_values(begin))
        self._goal = np.isin(np.arange(size), list(state_values(end)))

        jumps = possible_jumps(self.graph, np.flatnonzero(~self._goal).tolist())
        sources = np.asarray(topology.jump_sources)[jumps]
        targets = np.asarray(topology.jump_targets)[jumps]
        arrives = self._goal[targets] | np.isin(jumps, list(jump_values(end)))
        tails, heads = sources[~arrives].tolist(), targets[~arrives].tolist()
        seen = reached(self.first_states, zip(tails, heads))
        can_arrive = reached(sources[arrives].tolist(), zip(heads, tails))
        transient = sorted(seen & can_arrive)
        if not transient and not self._goal[self.first_states].any():
            raise self._unreachable(end)

        # Where the target is out of reach, the passage has failed and restarts.
        self._numbers = np.full(size, RESTART)
        self._numbers[transient] = np.arange(1, len(transient) + 1)
        kept = self._numbers[sources] != RESTART
        self._jumps, self._arrives = jumps[kept], arrives[kept]
        self._sources = self._numbers[sources[kept]]
        self._targets = np.where(self._arrives, RESTART, self._numbers[targets[kept]])

    @property
    def rates(self) -> Sequence[sp.Expr]:
        """The rate of each jump."""
        return jump_rates(self.graph)

    def _entries(self) -> dict[int, list[int]]:
        if not (counted := list(jump_values(self._begin))):
            for state, chance in state_values(self._begin).items():
                if is_negative(chance):
                    raise BadValueError(
                        f"The start is no distribution: the probability of the state "
                        f"{listing([self.graph.states[state]])} is {chance}, which is negative."
                    )
            return {}
        possible = possible_jumps(self.graph, recurrent_states(self.graph))
        entries: dict[int, list[int]] = {}
        for jump in np.intersect1d(possible, counted).tolist():
            entries.setdefault(topology_of(self.graph).jump_targets[jump], []).append(jump)
        if not entries:
            raise BadValueError(
                f"The stationary process never makes the jumps {self._begin}: their rates are "
                "zero, or they leave transient states. Use first_passage, which takes a start."
            )
        return dict(sorted(entries.items()))

    def _unreachable(self, end: Observable) -> BadValueError:
        start, target = (
            listing(self.graph.states[state] for state in states)
            for states in (self.first_states, state_values(end))
        )
        return BadValueError(
            f"The target [{target}] is unreachable: no sequence of jumps leads there from the "
            f"start [{start}]. Check the direction of the edges and their zero rates."
        )

    def passage(self, weights: Sequence[sp.Expr], rates: Sequence[sp.Expr]) -> Passage[sp.Expr]:
        """The passage with these ``weights`` of the first states and ``rates`` of all jumps."""
        arrives = np.concatenate([self._arrives, self._goal[self.first_states]])
        chain = Chain(
            int(self._numbers.max()) + 1,
            index_array(np.concatenate([self._sources, np.full(len(weights), RESTART)])),
            index_array(np.concatenate([self._targets, self._numbers[self.first_states]])),
            _extended(select(rates, self._jumps), weights),
            [dict.fromkeys(np.flatnonzero(arrives).tolist(), sp.S.One)],
            [{}],
        )
        return Passage(chain)

    def counter(self, jumps: Sequence[int]) -> Observable:
        """The number of these jumps."""
        return from_numbers(self.graph, dict.fromkeys(jumps, sp.S.One), {})

    def entry_fluxes(self) -> tuple[Observable, EntryFluxes]:
        """The question that gives the weights of a stationary passage, and its observable."""
        jumps = [jump for each in self.entries.values() for jump in each]
        states = np.searchsorted(recurrent_states(self.graph), self.first_states)
        return self.counter(jumps), EntryFluxes(states)

    def weights(self, bits: int | None = None) -> list[sp.Expr]:
        """Numbers in proportion to the probabilities of the first states.

        ``bits`` is the precision that is wanted of a result in floats.
        """
        if not self.entries:
            return list(state_values(self._begin).values())
        if len(self.entries) == 1:
            return [sp.S.One]
        rates = jump_rates(self.graph)
        arithmetic = Arithmetic.FLOATS if bits and are_numbers(rates) else arithmetic_for(rates)
        if arithmetic is Arithmetic.POLYNOMIALS:
            groups = [[self.counter(jumps)] for jumps in self.entries.values()]
            return without_common_factors(joint_cumulants(groups, "factored"))
        count, question = self.entry_fluxes()
        return entry_weights(lower(self.graph, [count]), question, arithmetic, bits)


def entry_weights(
    chain: Chain[sp.Expr], question: EntryFluxes, arithmetic: Arithmetic, bits: int | None
) -> list[sp.Expr]:
    """The weights of the first states of a chain without symbols, with digits to spare."""
    if arithmetic is Arithmetic.RATIONALS:
        return numeric_answers(chain, question, arithmetic)
    if chain.size > limits.ALWAYS_RIGHT_STATES:
        return float_answers(chain, question, max(bits or 0, _LARGE_START_BITS))
    return float_answers(chain, question, (bits or 0) + _START_GUARD_BITS)


def _extended(rates: Sequence[sp.Expr], weights: Sequence[sp.Expr]) -> Sequence[sp.Expr]:
    """``rates`` and then ``weights``, in an array if that loses nothing."""
    if isinstance(rates, NumberArray) and all(w.is_Integer or w.is_Float for w in weights):
        array = NumberArray.of([int(w) if w.is_Integer else float(w) for w in weights])
        if array is not None and array == tuple(weights):
            doubles = np.concatenate([rates.doubles, array.doubles])
            return NumberArray(doubles, np.concatenate([rates.whole, array.whole]))
    return [*rates, *weights]


def without_common_factors(products: Sequence[sp.Expr]) -> list[sp.Expr]:
    powers: list[Mapping[sp.Expr, sp.Expr]] = [product.as_powers_dict() for product in products]
    bases = dict.fromkeys(base for each in powers for base in each if base.is_Add)
    exponents = {base: [sp.S(each.get(base, 0)) for each in powers] for base in bases}
    common = sp.Mul(*(b ** min(ns) for b, ns in exponents.items() if all(n.is_Integer for n in ns)))
    return [product / common for product in products]
