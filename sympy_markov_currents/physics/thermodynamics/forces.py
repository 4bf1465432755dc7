"""The forces conjugate to currents: the entropy production as a combination of them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import sympy as sp

from ...domains.expressions import are_numbers, has_floats
from ...network.graph import jump_rates
from ...network.logarithms import gather_logarithms, vanishes
from ...network.observables import Observable, all_values, common_graph, require_antisymmetric
from ...network.spanning_tree import SpanningTree, chord_circulations
from ...network.topology import EdgeName
from .affinity import precise_affinities, stationary_cycles
from .balance import rounding_levels
from .rounding import (
    is_noise,
    largest_coefficient,
    rounded,
    rounding,
    without_floats,
    without_noise,
)


class Forces(NamedTuple):
    values: list[sp.Expr]
    unique: bool
    unexplained: EdgeName | None
    """A chord whose affinity no choice of forces reproduces. If there is one, ignore the values."""


def conjugate_forces(currents: Sequence[Observable], purpose: str) -> Forces:
    """The F for which the sum of F[m] * currents[m] has the affinities as its circulations.

    That sum then has the chord representation of the entropy production, Eq. (16) of the paper.
    The linear system is solved by Gauss–Jordan elimination.
    """
    graph = common_graph([require_antisymmetric(phi, purpose) for phi in currents])
    tree, recurrent = stationary_cycles(SpanningTree(graph))
    values = [value for phi in currents for value in all_values(phi)]
    symbolic = not are_numbers([*jump_rates(graph), *values])
    columns = [chord_circulations(tree, phi) for phi in currents] + [precise_affinities(tree)]

    # One equation for each cycle, with the error that rounding may have left in each entry.
    error = max((rounding([value]) for value in values), default=0.0)
    scales = [error * largest_coefficient(column) if error else 0.0 for column in columns]
    rows = [
        _CycleEquation(
            chord, [without_floats(x, symbolic) for x in row], [*scales[:-1], scales[-1] + level]
        )
        for chord, crossed, level, *row in zip(
            tree.chords, recurrent, rounding_levels(tree), *columns
        )
        if crossed
    ]
    pivots: dict[int, _CycleEquation] = {}
    for column in range(len(currents)):
        pivot = next((row for row in rows if not row.vanishes_in(column)), None)
        if pivot is not None:
            rows = [row.cleared(column, pivot) for row in rows if row is not pivot]
            pivots = {c: row.cleared(column, pivot) for c, row in pivots.items()} | {column: pivot}

    forces = [sp.S.Zero] * len(currents)
    for column, row in pivots.items():
        total, noise = row.entries[-1], row.errors[-1]
        force = (without_noise(total, noise) if noise else total) / row.entries[column]
        force = min(force, gather_logarithms(sp.expand_mul(force)), key=sp.count_ops)
        forces[column] = rounded(force) if error or has_floats(jump_rates(graph)) else force
    unexplained = next((row.chord for row in rows if not row.vanishes_in(-1)), None)
    return Forces(forces, len(pivots) == len(currents), unexplained)


class _CycleEquation(NamedTuple):
    """The equation of one cycle: each current's circulation, and last the affinity."""

    chord: EdgeName
    entries: list[sp.Expr]
    errors: list[float]

    def vanishes_in(self, column: int) -> bool:
        entry, error = self.entries[column], self.errors[column]
        return bool(error and is_noise(entry, error)) or vanishes(entry)

    def cleared(self, column: int, pivot: _CycleEquation) -> _CycleEquation:
        """This row less the multiple of ``pivot`` that leaves zero in ``column``."""
        if self.entries[column] is sp.S.Zero:
            return self
        factor = self.entries[column] / pivot.entries[column]
        factor = factor if factor.is_Number else sp.cancel(factor)
        entries = [mine - factor * theirs for mine, theirs in zip(self.entries, pivot.entries)]
        entries[column] = sp.S.Zero
        weight = largest_coefficient([factor])
        return _CycleEquation(
            self.chord, entries, [x + weight * y for x, y in zip(self.errors, pivot.errors)]
        )
