"""From graphs, open systems and observables to the numbered chains that kernels work on."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import sympy as sp

from ..domains.number_arrays import select
from ..kernels.chain import Chain
from ..kernels.orders import Order
from ..network.graph import MarkovGraph, jump_rates, possible_jumps, recurrent_states, topology_of
from ..network.observables import JumpObservable, Observable, edge_values, jump_values, state_values
from ..network.spanning_tree import on_few_chords
from ..network.topology import index_array
from ..quantum.system import OpenSystem, lindbladian_of


def lower(
    graph: MarkovGraph | OpenSystem, observables: Sequence[Observable] = ()
) -> Chain[sp.Expr]:
    """The stationary process: state ``i`` of a graph's chain is ``recurrent_states(graph)[i]``."""
    if isinstance(graph, OpenSystem):
        return lindbladian_of(graph).chain(list(map(jump_values, observables)))
    return _restricted(graph, recurrent_states(graph), observables)


def lower_whole(graph: MarkovGraph, observables: Sequence[Observable] = ()) -> Chain[sp.Expr]:
    """The process on all states, which keep their numbers and need not reach each other.

    Jump ``j`` of the chain is ``possible_jumps(graph)[j]``.
    """
    return _restricted(graph, range(len(graph.states)), observables)


def _restricted(
    graph: MarkovGraph, states: Sequence[int], observables: Sequence[Observable]
) -> Chain[sp.Expr]:
    """The process on ``states``, which rise and which no jump leaves."""
    topology, rates, jumps = topology_of(graph), jump_rates(graph), possible_jumps(graph, states)
    state_numbers = _positions(np.asarray(states), len(graph.states))
    jump_numbers = _positions(jumps, len(rates))
    return Chain(
        len(states),
        index_array(state_numbers[np.asarray(topology.jump_sources)[jumps]]),
        index_array(state_numbers[np.asarray(topology.jump_targets)[jumps]]),
        select(rates, jumps),
        [_renumbered(jump_values(phi), jump_numbers) for phi in observables],
        [_renumbered(state_values(phi), state_numbers) for phi in observables],
    )


def _positions(kept: np.ndarray, count: int) -> np.ndarray:
    """For each number below ``count``, its position in ``kept``, or -1."""
    positions = np.full(count, -1)
    positions[kept] = np.arange(len(kept))
    return positions


def _renumbered(values: dict[int, sp.Expr], positions: np.ndarray) -> dict[int, sp.Expr]:
    renumbered = dict(zip(positions[list(values)].tolist(), values.values()))
    renumbered.pop(-1, None)
    return renumbered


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
