"""The derivative of a cumulant by a parameter, as cumulants of the same model.

To first order, changing the rates is tilting the generator by the *score*: the observable with
∂ ln w on each jump, and minus the change of the escape rate in each state.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import sympy as sp

from ..network.observables import Observable, from_slots
from ..network.substitution import widened_floats


def derivative_terms(
    observables: Sequence[Observable], parameter: sp.Expr
) -> list[Sequence[Observable]]:
    """Groups of observables whose cumulants add up to the derivative of that of ``observables``."""

    @cache
    def slope(expr: sp.Expr) -> sp.Expr:
        return widened_floats(expr).diff(parameter)

    graph = observables[0].graph
    score: dict[int, sp.Expr] = {}
    for jump, rate in enumerate(graph._rates):
        if slope(rate) is not sp.S.Zero:
            factors = sp.Mul.make_args(widened_floats(rate))
            score[jump] = sp.Add(*(slope(factor) / factor for factor in factors))
            state = len(graph._rates) + graph._topology.ends(jump)[0]
            score[state] = score.get(state, 0) - slope(rate)
    groups = [[*observables, from_slots(graph, score, sp.Symbol(f"S_{parameter}"))]]
    for position, phi in enumerate(observables):
        change = from_slots(graph, {slot: slope(value) for slot, value in phi._values.items()})
        groups.append([*observables[:position], change, *observables[position + 1 :]])
    return [group for group in groups if all(phi._values for phi in group)]
