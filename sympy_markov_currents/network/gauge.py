"""Boundary and co-boundary, and the split of an observable into a cycle and a co-cycle."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Mapping
from functools import partial
from typing import Any

import flint
import sympy as sp

from .. import limits
from ..domains.expressions import has_floats
from ..domains.rationals import exact, rational
from ..domains.sympy_floats import precision
from ..errors import BadTypeError, TooLargeError
from .graph import MarkovGraph, require_connected, require_graph
from .labels import label_source
from .logarithms import vanishes
from .observables import (
    JumpObservable,
    all_values,
    common_graph,
    edge_values,
    from_edges,
    require_antisymmetric,
)
from .spanning_tree import SpanningTree, on_few_chords
from .values import as_real


def boundary(phi: JumpObservable) -> dict[Hashable, sp.Expr]:
    """∂φ: for each state, the sum of ``phi`` over the jumps that leave it.

    It vanishes for cycles, such as the steady currents.

    >>> import sympy_markov_currents as mc
    >>> mc.boundary(mc.current(mc.MarkovGraph.generic([(1, 2), (2, 3)]), 1, 2))
    {1: 1, 2: -1, 3: 0}
    """
    graph = require_antisymmetric(phi, "The boundary").graph
    leaving: list[list[sp.Expr]] = [[] for _ in graph.states]
    for jump, value in phi._values.items():
        leaving[graph._topology.ends(jump)[0]].append(value)
    return {state: sp.Add(*values) for state, values in zip(graph.states, leaving)}


def coboundary(G: MarkovGraph, potential: Mapping[Any, Any]) -> JumpObservable:
    """∂*u, whose value from i to j is ``u[i] - u[j]``. States not named have potential zero.

    >>> import sympy_markov_currents as mc
    >>> mc.coboundary(mc.MarkovGraph.generic([(1, 2), (2, 3)]), {2: 5})
    -5*e(1->2) + 5*e(2->3)
    """
    topology = require_graph(G)._topology
    if not isinstance(potential, Mapping):
        raise BadTypeError(f"A potential is a dict {{state: value}}, not {potential!r}.")

    def describe(state: Hashable) -> str:
        return f"The potential of the state {label_source(state)}"

    heights = [sp.S.Zero] * len(G.states)
    for state, value in potential.items():
        heights[topology.state_number(state)] = as_real(value, partial(describe, state))
    ends = enumerate(zip(topology.sources, topology.targets))
    return from_edges(G, {edge: heights[u] - heights[v] for edge, (u, v) in ends})


def cycle_part(phi: JumpObservable) -> JumpObservable:
    """The orthogonal projection of ``phi`` on the cycles. It has the cumulants of ``phi``.

    >>> import sympy_markov_currents as mc
    >>> mc.cycle_part(mc.current(mc.MarkovGraph.generic([(1, 2), (2, 3), (3, 1)]), 1, 2))
    1/3*e(1->2) + 1/3*e(2->3) + 1/3*e(3->1)
    """
    return _split(require_antisymmetric(phi, "The cycle part"))[0]


def cocycle_part(phi: JumpObservable) -> JumpObservable:
    """``phi`` less its :func:`cycle_part`: the co-boundary of a potential."""
    return _split(require_antisymmetric(phi, "The co-cycle part"))[1]


def gauge_equivalent(phi: JumpObservable, psi: JumpObservable) -> bool:
    """Whether two observables differ by a co-cycle, and so have the same cumulants.

    For symbolic values, True means that SymPy shows every circulation to agree identically.

    >>> import sympy_markov_currents as mc
    >>> G = mc.MarkovGraph.generic([(1, 2), (2, 3), (3, 1)])
    >>> mc.gauge_equivalent(mc.current(G, 1, 2), mc.current(G, 2, 3))
    True
    """
    graph = common_graph(require_antisymmetric(each, "Gauge equivalence") for each in (phi, psi))
    if has_floats([*all_values(phi), *all_values(psi)]):
        return _equivalent_to_rounding(graph, phi, psi)
    return all(map(vanishes, edge_values(on_few_chords(phi - psi)).values()))


def _equivalent_to_rounding(graph: MarkovGraph, phi: JumpObservable, psi: JumpObservable) -> bool:
    """Whether the circulations differ by no more than the rounding of the values on each cycle."""
    tree = SpanningTree(graph)
    difference = tree._circulations(phi - psi)
    # The rounding goes by the size of both observables, which their difference no longer shows.
    sizes: dict[int, float] = defaultdict(float)
    for jump, value in (*phi._values.items(), *psi._values.items()):
        sizes[jump] += sum(abs(float(c)) for c in value.as_coefficients_dict().values())
    doubtful = {chord: total for chord, total in zip(tree._chord_jumps, difference) if total != 0}
    for total, size in zip(doubtful.values(), tree._rooted.cycle_lengths(sizes, doubtful)):
        coefficients = sp.expand(total).as_coefficients_dict().values()
        if max(map(abs, coefficients)) > 1e-15 * size and not vanishes(total):
            return False
    return True


def _split(phi: JumpObservable) -> tuple[JumpObservable, JumpObservable]:
    """The cycle part and the co-cycle part, by projecting on the smaller of the two spaces."""
    graph, topology = require_connected(phi.graph), phi.graph._topology
    cuts = len(graph.states) - 1
    cycles = len(topology.keys) - cuts
    if min(cuts, cycles) ** 2 > limits.max_terms():
        raise TooLargeError(
            f"The projection needs a dense exact system of {min(cuts, cycles)} equations, whose "
            f"entries pass the limit of {limits.max_terms():,} terms. Raise it with "
            "options(max_terms=...), or use SpanningTree.chord_representation, which has the "
            "same cumulants."
        )
    if cycles <= cuts:
        tree = SpanningTree(graph)
        basis = [tree._rooted.cycle(chord) for chord in tree._chord_jumps]
    else:
        # The jumps out of a state form a cut, and those of all states but one are independent.
        basis = [
            [jump for jump in topology.jumps_from(state) if topology.ends(jump)[1] != state]
            for state in range(cuts)
        ]
    inside, outside = _project(phi, basis)
    return (inside, outside) if cycles <= cuts else (outside, inside)


def _project(phi: JumpObservable, basis: list[list[int]]) -> tuple[JumpObservable, JumpObservable]:
    """The parts of ``phi`` in and orthogonal to the span of independent sets of jumps."""
    edges = len(phi.graph._topology.keys)
    vectors = flint.fmpq_mat(edges, len(basis))
    for column, jumps in enumerate(basis):
        for jump in jumps:
            vectors[jump >> 1, column] = -1 if jump & 1 else 1

    # The projection is linear, so each symbolic term is one rational right-hand side.
    expansions = {e: value.as_coefficients_dict() for e, value in edge_values(phi).items()}
    terms = list(dict.fromkeys(term for expansion in expansions.values() for term in expansion))
    columns = {term: column for column, term in enumerate(terms)}
    whole = flint.fmpq_mat(edges, len(terms))
    bits = 0
    for edge, expansion in expansions.items():
        for term, coefficient in expansion.items():
            whole[edge, columns[term]] = exact(sp.S(coefficient))
            bits = max(bits, precision(coefficient) if isinstance(coefficient, sp.Float) else 0)
    dual = vectors.transpose()
    inside = vectors * (dual * vectors).solve(dual * whole)

    def number(value: flint.fmpq) -> sp.Number:
        return sp.Float(rational(value), precision=bits) if bits else rational(value)

    def lift(matrix: flint.fmpq_mat) -> JumpObservable:
        rows = ([number(c) * term for c, term in zip(row, terms) if c] for row in matrix.tolist())
        return from_edges(phi.graph, {edge: sp.Add(*row) for edge, row in enumerate(rows)})

    return lift(inside), lift(whole - inside)
