"""Detailed balance, by Kolmogorov's criterion: every cycle has the affinity zero."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from itertools import compress
from numbers import Real

import sympy as sp

from ...domains.expressions import has_floats
from ...errors import BadValueError
from ...network.graph import MarkovGraph, jump_rates, recurrent_jumps, require_graph, topology_of
from ...network.jumps import edge_of, forward_jump, reverse_jump
from ...network.labels import label_source
from ...network.logarithms import vanishes
from ...network.spanning_tree import SpanningTree, as_tree, chord_jumps, rooted_tree
from ...network.standard import one_way_error
from ...network.topology import EdgeName
from .affinity import precise_affinities, stationary_cycles
from .rounding import is_noise, rounded, rounding


def has_detailed_balance(G: MarkovGraph, *, tolerance: float | None = None) -> bool | None:
    """Whether no edge carries a steady current: True, False, or None as in SymPy's ``is_zero``.

    True holds for all values of the symbols, and False for all that leave the rates positive.
    None says that it depends on them, or that SymPy cannot tell; see
    :func:`detailed_balance_conditions`. Parallel edges and loops must each balance on their own.
    A one-way edge gives False, unless it leaves a transient state.

    Parameters
    ----------
    G
        The network.
    tolerance
        The largest affinity that counts as zero. By default it is zero for exact rates, and 256
        rounding errors (3e-14, for doubles) for each float among the rates of the cycle; more for
        a float beyond 1e±28, which as an exponential magnifies the rounding of its exponent.

    Examples
    --------
    >>> import sympy_markov_currents as mc
    >>> from sympy_markov_currents import models
    >>> kinesin = models.kinesin_six_state()
    >>> mc.has_detailed_balance(kinesin.subs(f=0, Delta_mu=0).graph)
    True
    >>> mc.has_detailed_balance(kinesin.subs(f=1e-20, Delta_mu=0).graph)
    False
    >>> mc.has_detailed_balance(kinesin.graph) is None
    True
    """
    if not (tolerance is None or (isinstance(tolerance, Real | sp.Number) and tolerance >= 0)):
        raise BadValueError(f"The tolerance is {tolerance!r}; give a number that is not negative.")
    if _one_way_edge(require_graph(G)) is not None:
        return False
    left = [affinity for _, affinity in _unbalanced(SpanningTree(G), tolerance)]
    if any(affinity.is_zero is False for affinity in left):
        return False
    return True if all(map(vanishes, left)) else None


def detailed_balance_conditions(G_or_tree: MarkovGraph | SpanningTree) -> list[sp.Basic]:
    """The equations for the rates under which detailed balance holds, ready for ``solve``.

    There is one for each fundamental cycle that is not balanced already, without repeats. The
    list is empty if detailed balance always holds, and ``[False]`` if it is seen never to.

    Raises
    ------
    ValueError
        If an edge is one-way, unless it leaves a transient state.

    Examples
    --------
    >>> import sympy_markov_currents as mc
    >>> from sympy_markov_currents import models
    >>> mc.detailed_balance_conditions(mc.MarkovGraph.generic([(1, 2), (2, 3), (3, 1)]))
    [Eq(w_1_2*w_2_3*w_3_1, w_1_3*w_2_1*w_3_2)]
    >>> mc.detailed_balance_conditions(models.kinesin_six_state().graph)
    [Eq(Delta_mu - f, 0), Eq(Delta_mu + f, 0)]
    """
    tree = as_tree(G_or_tree)
    if (edge := _one_way_edge(tree.graph)) is not None:
        raise one_way_error(tree.graph, edge)
    left = dict.fromkeys(affinity for _, affinity in _unbalanced(tree))
    equations: dict[frozenset[sp.Expr], sp.Basic] = {}
    for affinity in left:
        if affinity.is_zero is False:
            return [sp.false]
        if _is_plain_logarithm(affinity) or not vanishes(affinity):
            size = affinity.as_coeff_Mul()[1]
            sides = sp.fraction(size.args[0]) if isinstance(size, sp.log) else (affinity, sp.S.Zero)
            if has_floats(jump_rates(tree.graph)):
                sides = tuple(map(rounded, sides))
            gap = sides[0] - sides[1]
            equations.setdefault(frozenset([gap, -gap]), sp.Eq(*sides, evaluate=False))
    return list(equations.values())


def why_driven(graph: MarkovGraph) -> str | None:
    """What keeps ``graph`` from detailed balance, for a message; None if it is seen to have it."""
    if (edge := _one_way_edge(graph)) is not None:
        return f"the edge {label_source(topology_of(graph).name(forward_jump(edge)))} is one-way"
    for chord, affinity in _unbalanced(SpanningTree(graph)):
        if not vanishes(affinity):
            shown = affinity.evalf(3) if has_floats(jump_rates(graph)) else affinity
            return f"the cycle through {label_source(chord)} has the affinity {shown}"
    return None


def _is_plain_logarithm(affinity: sp.Expr) -> bool:
    """Whether it is the logarithm of powers of symbols, which no simplification makes zero."""
    return isinstance(affinity, sp.log) and all(
        base.is_Atom and exponent.is_Rational
        for base, exponent in (part.as_base_exp() for part in sp.Mul.make_args(affinity.args[0]))
    )


def _one_way_edge(graph: MarkovGraph) -> int | None:
    """An edge that the stationary process crosses in one direction only."""
    rates = jump_rates(graph)
    one_way = (edge_of(j) for j in recurrent_jumps(graph) if rates[reverse_jump(j)] is sp.S.Zero)
    return next(one_way, None)


def _unbalanced(
    tree: SpanningTree, tolerance: float | None = None
) -> Iterator[tuple[EdgeName, sp.Expr]]:
    """The chords of the closed class whose affinity is not plainly zero, each with it."""
    tree, recurrent = stationary_cycles(tree)
    levels = rounding_levels(tree) if tolerance is None else [tolerance] * len(tree.chords)
    for chord, affinity, level in compress(
        zip(tree.chords, precise_affinities(tree), levels), recurrent
    ):
        if affinity is not sp.S.Zero and not (level and is_noise(affinity, level)):
            yield chord, affinity


def rounding_levels(tree: SpanningTree) -> list[float]:
    """For each chord, the affinity that the rounding of the rates can account for."""
    rates = jump_rates(tree.graph)
    if not has_floats(rates):
        return [0.0] * len(tree.chords)
    # The sum around a cycle is a difference of sums along the tree. In floats, that would lose a
    # small error beside a large one.
    lengths = {
        j: Fraction(rounding([rate, rates[reverse_jump(j)]])) for j, rate in enumerate(rates)
    }
    return [float(total) for total in rooted_tree(tree).cycle_lengths(lengths, chord_jumps(tree))]
