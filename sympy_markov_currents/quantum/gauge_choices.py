"""Changes of basis that no count can see, and that keep phases and square roots out of formulas."""

from __future__ import annotations

from dataclasses import replace

import networkx as nx
import sympy as sp

from ..kernels.chain import objects
from .complex_entries import split_phase
from .operators import Operator, Operators
from .transitions import Transitions


def without_free_phases(operators: Operators) -> tuple[Operators, list[sp.Expr]]:
    """The operators in turned levels, and the θ for which ρ_ij is exp(i(θ_i - θ_j)) times theirs.

    The phase of each level and of each jump operator is free. The Hamiltonian's entries along a
    spanning forest lose theirs, so that only the fluxes through loops are left.
    """
    angles = [sp.S.Zero] * operators.dimension
    if not any(split_phase(entry)[1] != 0 for entry in operators.scalars() if entry.args):
        return operators, angles
    hamiltonian = operators.hamiltonian
    links = nx.Graph(list(hamiltonian))
    for part in nx.connected_components(links):
        for parent, level in nx.bfs_edges(links, min(part)):
            entry = hamiltonian.get((level, parent), sp.S.Zero)
            angles[level] = angles[parent] + split_phase(entry)[1]

    def turned(operator: Operator, up_to_phase: bool) -> Operator:
        split = {place: split_phase(entry) for place, entry in operator.items()}
        turns = {(i, j): angle - angles[i] + angles[j] for (i, j), (_, angle) in split.items()}
        common = next(iter(turns.values()), 0) if up_to_phase else 0
        return {
            place: amplitude * sp.exp(sp.I * sp.expand(turns[place] - common))
            for place, (amplitude, _) in split.items()
        }

    jumps = tuple(turned(jump, up_to_phase=True) for jump in operators.jumps)
    return operators._replace(hamiltonian=turned(hamiltonian, False), jumps=jumps), angles


def without_square_roots(
    transitions: Transitions, dimension: int
) -> tuple[Transitions, dict[int, sp.Expr]]:
    """The generator with each coherence in a unit such as √6, and those units by coordinate.

    A coherence takes the root with which it is first driven, which clears the √n of a ladder.
    """
    ends = list(zip(transitions.sources.tolist(), transitions.targets.tolist()))
    roots = dict(zip(ends, map(_square_root_in, transitions.values)))
    if set(roots.values()) <= {sp.S.One}:
        return transitions, {}
    start, populations = -1, range(0, dimension**2, dimension + 1)
    roots |= {(start, population): sp.S.One for population in populations}
    units = {start: sp.S.One}
    for source, target in nx.bfs_edges(nx.DiGraph(list(roots)), start):
        units[target] = _square_root_in(units[source] * roots[source, target])
    values = (
        sp.Add(
            *(term * units.get(source, 1) / units.get(target, 1) for term in sp.Add.make_args(x))
        )
        for (source, target), x in zip(ends, transitions.values)
    )
    return replace(transitions, values=objects(values)), units


def _square_root_in(value: sp.Expr) -> sp.Expr:
    """The square root of a whole number that is a factor of the first term."""
    factors = sp.Mul.make_args(sp.Add.make_args(value)[0])
    return sp.Mul(*(x for x in factors if x.is_Pow and x.base.is_Integer and x.exp is sp.S.Half))
