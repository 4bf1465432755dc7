"""The distribution after an infinite time, where the start decides among closed classes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import sympy as sp

from ...domains.expressions import has_floats
from ...domains.polynomial_ring import lowest_form
from ...kernels.chain import Chain
from ...kernels.exponential.linear_systems import reached
from ...network.graph import MarkovGraph, closed_classes
from ..lowering import lower_whole
from .time_formulas import stationary_distribution

_Jump = tuple[int, int, sp.Expr]
_HUB = -1


def final_distribution(graph: MarkovGraph, start: Mapping[int, sp.Expr]) -> list[sp.Expr]:
    """The probability of ending in each class, spread over it as in its steady state."""
    chain = lower_whole(graph)
    jumps = list(zip(chain.sources, chain.targets, chain.rates))
    seen = reached(start, zip(chain.sources, chain.targets))
    classes = {states[0]: states for states in closed_classes(graph) if states[0] in seen}
    first_of = {state: first for first, states in classes.items() for state in states}

    # Merge each class into one state, and lead it back to the start at the rate 1. The stationary
    # probabilities of these states are then in the ratio of the chances of ending in them.
    inside: dict[int, list[_Jump]] = {first: [] for first in classes}
    loop = [(_HUB, first_of.get(state, state), p) for state, p in start.items()]
    loop += [(first, _HUB, sp.S.One) for first in classes]
    for source, target, rate in jumps:
        if source in first_of:
            inside[first_of[source]].append((source, target, rate))
        elif source in seen:
            loop.append((source, first_of.get(target, target), rate))
    passed = [_HUB, *classes, *sorted(seen - set(first_of))]
    weights = _stationary(passed, loop) if len(classes) > 1 else dict.fromkeys(classes, sp.S.One)

    total = sp.Add(*(weights[first] for first in classes))
    final = [sp.S.Zero] * chain.size
    for first, states in classes.items():
        share = weights[first] / total
        share = share if share.is_Number else lowest_form(share)
        for state, p in _stationary(states, inside[first]).items():
            final[state] = share * p
    inexact = has_floats(chain.rates) or has_floats(start.values())
    return [p.evalf() if inexact and p.is_number else p for p in final]


def _stationary(states: Sequence[int], jumps: Sequence[_Jump]) -> dict[int, sp.Expr]:
    if len(states) == 1:
        return {states[0]: sp.S.One}
    number = {state: index for index, state in enumerate(states)}.__getitem__
    sources, targets, rates = zip(*jumps)
    chain = Chain(len(states), list(map(number, sources)), list(map(number, targets)), rates)
    return dict(zip(states, stationary_distribution(chain)))
