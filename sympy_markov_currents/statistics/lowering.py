"""From graphs and observables to the numbered chains that kernels work on."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from ..kernels.chain import Chain
from ..kernels.orders import Order
from ..network.graph import MarkovGraph, jump_rates, recurrent_jumps, recurrent_states, topology_of
from ..network.observables import JumpObservable, Observable, edge_values, jump_values, state_values
from ..network.spanning_tree import on_few_chords


def lower(graph: MarkovGraph, observables: Sequence[Observable] = ()) -> Chain[sp.Expr]:
    """The stationary process: state ``i`` of the chain is ``recurrent_states(graph)[i]``."""
    jumps = recurrent_jumps(graph)
    state_numbers = {state: number for number, state in enumerate(recurrent_states(graph))}
    jump_numbers = {jump: number for number, jump in enumerate(jumps)}
    topology, rates = topology_of(graph), jump_rates(graph)
    sources, targets = topology.jump_sources, topology.jump_targets

    def renumbered(values: dict[int, sp.Expr], numbers: dict[int, int]) -> dict[int, sp.Expr]:
        return {numbers[old]: value for old, value in values.items() if old in numbers}

    return Chain(
        len(state_numbers),
        [state_numbers[sources[jump]] for jump in jumps],
        [state_numbers[targets[jump]] for jump in jumps],
        [rates[jump] for jump in jumps],
        [renumbered(jump_values(phi), jump_numbers) for phi in observables],
        [renumbered(state_values(phi), state_numbers) for phi in observables],
    )


def in_chord_gauge(phi: Observable) -> Observable:
    """An observable with the cumulants of ``phi`` on as few edges as is cheap to find.

    One that is not antisymmetric has no gauge freedom, and comes back as it is.
    """
    if isinstance(phi, JumpObservable) and len(edge_values(phi)) > 1:
        return on_few_chords(phi)
    return phi


def distinct(groups: Sequence[Sequence[Observable]]) -> tuple[list[Observable], list[Order]]:
    """The different observables in ``groups``, all of one graph, and each group as an order."""
    # The graph is left out of the key, since hashing 10^5 float rates takes a second.
    fields: dict[tuple[sp.Basic, ...], tuple[int, Observable]] = {}
    by_identity: dict[int, int] = {}

    def field(phi: Observable) -> int:
        if id(phi) not in by_identity:
            by_identity[id(phi)] = fields.setdefault(phi.args[1:], (len(fields), phi))[0]
        return by_identity[id(phi)]

    orders = [tuple(sorted(map(field, group))) for group in groups]
    return [phi for _, phi in fields.values()], orders
