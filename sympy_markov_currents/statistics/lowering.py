"""From graphs and observables to the numbered chains that kernels work on."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from ..kernels.chain import Chain
from ..kernels.orders import Order
from ..network.graph import MarkovGraph
from ..network.observables import JumpObservable, Observable
from ..network.spanning_tree import on_few_chords


def recurrent_jumps(graph: MarkovGraph) -> list[int]:
    """The jumps that the stationary process makes: the graph's number for each of a chain's."""
    possible = [jump for jump, rate in enumerate(graph._rates) if rate is not sp.S.Zero]
    if len(graph._closed_class) == len(graph.states):
        return possible
    closed = set(graph._closed_class)
    return [jump for jump in possible if graph._topology.ends(jump)[0] in closed]


def lower(graph: MarkovGraph, observables: Sequence[Observable] = ()) -> Chain[sp.Expr]:
    """The stationary process: state ``i`` of the chain is ``graph._closed_class[i]``."""
    jumps = recurrent_jumps(graph)
    state_numbers = {state: number for number, state in enumerate(graph._closed_class)}
    jump_numbers = {jump: number for number, jump in enumerate(jumps)}
    ends, rates = (graph._topology.sources, graph._topology.targets), graph._rates

    def renumbered(values: dict[int, sp.Expr], numbers: dict[int, int]) -> dict[int, sp.Expr]:
        return {numbers[old]: value for old, value in values.items() if old in numbers}

    return Chain(
        len(state_numbers),
        [state_numbers[ends[jump & 1][jump >> 1]] for jump in jumps],
        [state_numbers[ends[~jump & 1][jump >> 1]] for jump in jumps],
        [rates[jump] for jump in jumps],
        [renumbered(phi._jump_values, jump_numbers) for phi in observables],
        [renumbered(phi._state_values, state_numbers) for phi in observables],
    )


def in_chord_gauge(phi: Observable) -> Observable:
    """An observable with the cumulants of ``phi`` on as few edges as is cheap to find.

    One that is not antisymmetric has no gauge freedom, and comes back as it is.
    """
    if isinstance(phi, JumpObservable) and len(phi._edge_values) > 1:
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
