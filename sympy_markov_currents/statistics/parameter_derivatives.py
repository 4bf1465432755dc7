"""The derivative of a cumulant by a parameter, as cumulants of the same model.

To first order, changing the rates is tilting the generator by the *score*: the observable with
∂ ln w on each jump, and minus the change of the escape rate in each state.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import sympy as sp

from ..network.graph import jump_rates, topology_of
from ..network.observables import Observable, all_values, from_numbers, map_values
from ..network.substitution import widened_floats


def derivative_terms(
    observables: Sequence[Observable], parameter: sp.Expr
) -> list[Sequence[Observable]]:
    """Groups of observables whose cumulants add up to the derivative of that of ``observables``."""

    @cache
    def slope(expr: sp.Expr) -> sp.Expr:
        return widened_floats(expr).diff(parameter)

    graph = observables[0].graph
    on_jumps: dict[int, sp.Expr] = {}
    in_states: dict[int, sp.Expr] = {}
    for jump, rate in enumerate(jump_rates(graph)):
        if slope(rate) is not sp.S.Zero:
            factors = sp.Mul.make_args(widened_floats(rate))
            on_jumps[jump] = sp.Add(*(slope(factor) / factor for factor in factors))
            state = topology_of(graph).jump_sources[jump]
            in_states[state] = in_states.get(state, 0) - slope(rate)
    groups = [[*observables, from_numbers(graph, on_jumps, in_states, sp.Symbol(f"S_{parameter}"))]]
    for position, phi in enumerate(observables):
        change = map_values(phi, slope)
        groups.append([*observables[:position], change, *observables[position + 1 :]])
    return [group for group in groups if all(map(all_values, group))]
