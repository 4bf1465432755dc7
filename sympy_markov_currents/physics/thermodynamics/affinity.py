"""Cycle affinities: the circulations of the entropy production."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import sympy as sp

from ...domains.expressions import are_numbers, has_floats
from ...domains.sympy_floats import precision
from ...errors import BadValueError
from ...network.graph import (
    MarkovGraph,
    jump_rates,
    possible_jumps,
    recurrent_jumps,
    recurrent_states,
    topology_of,
)
from ...network.jumps import edge_of, forward_jump, reverse_jump
from ...network.labels import label_source
from ...network.logarithms import logarithm_of
from ...network.observables import edge_values
from ...network.spanning_tree import (
    SpanningTree,
    as_tree,
    chord_circulations,
    chord_jumps,
    rooted_tree,
)
from ...network.standard import entropy_production, require_two_way
from ...network.topology import EdgeName
from ...network.trees import grow_forest
from ...settings import track
from .rounding import rounded, without_floats

_SURE_BITS = 64  # the correct bits that a sum of logarithms must keep


def affinities(G_or_tree: MarkovGraph | SpanningTree) -> dict[EdgeName, sp.Expr]:
    """The affinity of each fundamental cycle, evaluated and simplified, by chord.

    It is the logarithm of the product of the rates around the cycle, over that of the rates
    against it. A graph stands for its default tree. Floats give floats that are right for the
    rates as given, however near equilibrium. A chord with both rates zero has the affinity zero.

    The cumulants of the entropy production are sums of affinities times the cumulants of the
    chords, by Eq. (17) of the paper, as ``rewrite("chords")`` shows.

    Raises
    ------
    ValueError
        If an edge is one-way, unless it leaves a transient state. A cycle through such an edge
        carries no current, and gets zero. If the tree joins recurrent states through one, a graph
        stands for a tree that does not, and a given tree is an error.

    Examples
    --------
    >>> import sympy_markov_currents as mc
    >>> from sympy_markov_currents import models
    >>> G = models.kinesin_six_state().graph
    >>> mc.affinities(G)
    {(1, 2): Delta_mu - f, (4, 5): Delta_mu + f}
    >>> mc.ScaledCumulant(mc.entropy_production(G)).rewrite("chords")
    (Delta_mu - f)*c(e(1->2)) + (Delta_mu + f)*c(e(4->5))
    """
    tree = as_tree(G_or_tree)
    if tree is not G_or_tree and any(_one_way_chords(tree).values()):
        tree, _ = stationary_cycles(tree)
    values = precise_affinities(tree)
    if has_floats(jump_rates(tree.graph)):
        values = list(map(rounded, values))
    return dict(zip(tree.chords, values))


def precise_affinities(tree: SpanningTree) -> list[sp.Expr]:
    """The affinity of each chord: exact, or a Float with digits to spare."""
    rates = jump_rates(tree.graph)
    _check_both_ways(tree)
    known = {c: sp.S.Zero for c in chord_jumps(tree) if _is_unused(rates, c)}
    for chord, recurrent in _one_way_chords(tree).items():
        if recurrent:
            raise BadValueError(
                f"The cycle through {label_source(topology_of(tree.graph).name(chord))} has a "
                "one-way edge out of a transient state, and so no affinity; make that edge a chord."
            )
        known[chord] = sp.S.Zero
    if has_floats(rates) and all(rate.is_Number for rate in rates):
        known = _summed_logarithms(tree) | known
    chords = [chord for chord in chord_jumps(tree) if chord not in known]
    cycles = (rooted_tree(tree).cycle(chord) for chord in track(chords, "affinities"))
    symbolic = not are_numbers(rates)
    known.update(zip(chords, (_cycle_affinity(rates, cycle, symbolic) for cycle in cycles)))
    return [known[chord] for chord in chord_jumps(tree)]


def stationary_cycles(tree: SpanningTree) -> tuple[SpanningTree, list[bool]]:
    """A tree, and for each chord whether the stationary process crosses it.

    The cycles of those chords stay in the closed class. If there are transient states, that may
    take another tree than the one given.
    """
    graph, topology = tree.graph, topology_of(tree.graph)
    crossed = set(map(edge_of, recurrent_jumps(graph)))
    if len(recurrent_states(graph)) < len(graph.states):
        kept = grow_forest(topology, [*sorted(crossed), *edge_of(possible_jumps(graph)).tolist()])
        chords = sorted(set(range(len(topology.keys))).difference(kept))
        tree = SpanningTree(graph, [topology.name(forward_jump(edge)) for edge in chords])
    return tree, [edge_of(chord) in crossed for chord in chord_jumps(tree)]


def _one_way_chords(tree: SpanningTree) -> dict[int, bool]:
    """The chords whose cycle has a one-way edge, and whether each is in the closed class."""
    possible = set(possible_jumps(tree.graph).tolist())
    one_way = {edge_of(jump) for jump in possible if reverse_jump(jump) not in possible}
    if not one_way:
        return {}
    crossed, cycle = set(recurrent_jumps(tree.graph)), rooted_tree(tree).cycle
    return {c: c in crossed for c in chord_jumps(tree) if one_way & set(map(edge_of, cycle(c)))}


def _cycle_affinity(rates: Sequence[sp.Expr], cycle: Sequence[int], symbolic: bool) -> sp.Expr:
    """The exact affinity of a cycle of jumps, all of which can be reversed."""
    counts = Counter(rates[jump] for jump in cycle)
    counts.subtract(rates[reverse_jump(jump)] for jump in cycle)
    ratio = sp.Mul(*(without_floats(rate, symbolic) ** n for rate, n in counts.items() if n))
    if ratio.is_Rational:
        return sp.log(ratio)
    return logarithm_of(ratio)


def _summed_logarithms(tree: SpanningTree) -> dict[int, sp.Expr]:
    """The affinities of float rates by chord, from one pass over the tree.

    A chord is left out if its logarithms cancel so far that too few digits remain.
    """
    sigma = entropy_production(tree.graph)
    logarithms = edge_values(sigma).values()
    if not all(value.is_Float for value in logarithms):
        return {}
    noise = sum(abs(float(value)) * 2.0 ** (_SURE_BITS - precision(value)) for value in logarithms)
    sums = zip(chord_jumps(tree), chord_circulations(tree, sigma))
    return {chord: total for chord, total in sums if abs(float(total)) >= noise}


def _is_unused(rates: Sequence[sp.Expr], jump: int) -> bool:
    return rates[jump] is sp.S.Zero and rates[reverse_jump(jump)] is sp.S.Zero


def _check_both_ways(tree: SpanningTree) -> None:
    graph = require_two_way(tree.graph)
    for jump in map(forward_jump, sorted(rooted_tree(tree).edges)):
        if _is_unused(jump_rates(graph), jump):
            raise BadValueError(
                f"The edge {label_source(topology_of(graph).name(jump))} of the tree has both "
                "rates zero, so the cycles through it have no affinity; make it a chord."
            )
