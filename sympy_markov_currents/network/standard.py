"""The observables that every network has."""

from __future__ import annotations

from collections.abc import Hashable
from functools import cache, partial
from typing import Any

import sympy as sp
from mpmath.libmp import prec_to_dps

from ..domains.expressions import are_numbers, has_floats
from ..domains.number_arrays import nonzero
from ..domains.rationals import as_decimals, as_rationals, exact, logarithm
from ..domains.sympy_floats import DOUBLE_BITS, precision
from ..errors import BadTypeError, BadValueError
from .display import Name
from .graph import MarkovGraph, closed_classes, possible_jumps, require_graph
from .jumps import edge_of, forward_jump, reverse_jump
from .labels import label_source
from .logarithms import logarithm_of
from .observables import JumpObservable, Observable, from_edges, from_numbers, from_slots, net_count
from .topology import UNNAMED, listing

# Near equilibrium the logarithms around a cycle cancel to the last bit of the rates.
_LOGARITHM_GUARD_BITS = 128 - DOUBLE_BITS


def current(
    G: MarkovGraph,
    u: Hashable = UNNAMED,
    v: Hashable = UNNAMED,
    key: Hashable = UNNAMED,
    *,
    name: Name | None = None,
) -> JumpObservable:
    """The net number of jumps from ``u`` to ``v`` over one edge.

    With ``key`` alone, it is the sum over all edges with that key, each as it is oriented.

    Examples
    --------
    >>> import sympy_markov_currents as mc
    >>> G = mc.MarkovGraph([(1, 2, 5, 1, "ATP"), (2, 3, 1, 1), (3, 1, 5, 1, "ATP")])
    >>> mc.current(G, 3, 2)
    e(3->2)
    >>> mc.current(G, key="ATP")
    e(1->2, ATP) + e(3->1, ATP)
    """
    return net_count(G, _select(G, u, v, key), name)


def jump_count(
    G: MarkovGraph,
    u: Hashable = UNNAMED,
    v: Hashable = UNNAMED,
    key: Hashable = UNNAMED,
    *,
    name: Name | None = None,
) -> Observable:
    """The number of jumps from ``u`` to ``v``, with those back not subtracted.

    With ``key`` alone, it counts the forward jumps of all edges with that key.

    >>> import sympy_markov_currents as mc
    >>> mc.cumulant(mc.jump_count(mc.MarkovGraph([(0, 1, 2, 3)]), 0, 1))
    6/5
    """
    return from_slots(G, dict.fromkeys(_select(G, u, v, key), sp.S.One), name)


def activity(G: MarkovGraph, *, name: Name | None = None) -> Observable:
    """The number of all jumps, in either direction and on loops too.

    >>> import sympy_markov_currents as mc
    >>> mc.cumulant(mc.activity(mc.MarkovGraph([(0, 1, 2, 3)])))
    12/5
    """
    return from_slots(G, dict.fromkeys(range(len(require_graph(G)._rates)), sp.S.One), name)


def occupation(G: MarkovGraph, state: Any, *, name: Name | None = None) -> Observable:
    """The time spent in ``state``, or in any of a list or set of states.

    >>> import sympy_markov_currents as mc
    >>> G = mc.MarkovGraph([(0, 1, 2, 3)])
    >>> mc.cumulants(mc.occupation(G, 1), 2)
    [2/5, 12/125]
    >>> mc.occupation(G, [0, 1])
    t(0) + t(1)
    """
    states = require_graph(G)._topology.state_numbers(state)
    return from_numbers(G, {}, dict.fromkeys(states, sp.S.One), name)


def entropy_production(G: MarkovGraph, *, name: Name | None = None) -> JumpObservable:
    """The observable ln(forward / backward), in units of Boltzmann's constant.

    The logarithms cancel around a cycle near equilibrium. So those of floats carry extra digits,
    and in a symbolic model they are exact, with the floats read as decimals. For Fermi or Bose
    rates, the value is an energy over the temperature.

    Raises
    ------
    ValueError
        If the process keeps crossing a one-way edge. One that leaves a transient state adds
        nothing in the long run, and has the value zero; so has an edge with both rates zero.

    Examples
    --------
    >>> import sympy_markov_currents as mc
    >>> mc.entropy_production(mc.MarkovGraph.generic([(1, 2)]))[1, 2]
    log(w_1_2/w_2_1)
    """
    rates = require_two_way(G)._rates
    symbolic = not are_numbers(rates)
    log_ratio: Any = partial(_log_ratio, symbolic=symbolic)
    if symbolic:  # a lattice repeats a few formulas
        log_ratio = cache(log_ratio)
    values = {
        edge: log_ratio(forward, backward)
        for edge, (forward, backward) in enumerate(zip(rates[::2], rates[1::2]))
        if forward is not sp.S.Zero and backward is not sp.S.Zero
    }
    return from_edges(G, values, name)


def require_two_way(graph: MarkovGraph) -> MarkovGraph:
    """``graph``, checked to have no one-way edge within a closed class."""
    recurrent = [state for states in closed_classes(require_graph(graph)) for state in states]
    jumps = possible_jumps(graph, recurrent)
    one_way = jumps[~nonzero(graph._rates)[reverse_jump(jumps)]]
    if len(one_way):
        raise one_way_error(graph, edge_of(int(one_way[0])))
    return graph


def one_way_error(graph: MarkovGraph, edge: int) -> BadValueError:
    return BadValueError(
        f"The edge {label_source(graph._topology.name(forward_jump(edge)))} is one-way, so the "
        "entropy production of a jump across it is infinite. Give it a nonzero rate in both "
        "directions."
    )


def _log_ratio(forward: sp.Expr, backward: sp.Expr, symbolic: bool) -> sp.Expr:
    if symbolic or not has_floats([forward, backward]):
        ratio = as_decimals(forward) / as_decimals(backward)
        if not ratio.has(sp.exp, sp.tanh, sp.coth):
            return sp.log(ratio)
        return min(sp.log(ratio), logarithm_of(ratio), key=sp.count_ops)
    plain = forward.is_Number and backward.is_Number
    numbers = (forward, backward) if plain else sp.Tuple(forward, backward).atoms(sp.Float)
    bits = max(precision(number) for number in numbers if number.is_Float) + _LOGARITHM_GUARD_BITS
    if not plain:
        return sp.log(as_rationals(forward) / as_rationals(backward)).evalf(prec_to_dps(bits))
    return logarithm(exact(forward) / exact(backward), bits)


def _select(graph: MarkovGraph, u: Hashable, v: Hashable, key: Hashable) -> list[int]:
    topology = require_graph(graph)._topology
    if u is not UNNAMED and v is not UNNAMED:
        return [topology.find((u, v) if key is UNNAMED else (u, v, key))]
    if u is not UNNAMED or v is not UNNAMED or key is UNNAMED or key is None:
        raise BadTypeError(
            "Name an edge by its two states, as in current(G, u, v), "
            "or all edges with one key, as in current(G, key=key)."
        )
    jumps = [2 * edge for edge, label in enumerate(topology.keys) if label == key]
    if not jumps:
        keys = listing(label for label in dict.fromkeys(topology.keys) if label is not None)
        raise BadValueError(
            f"No edge has the key {label_source(key)}; "
            + (f"the keys are {keys}." if keys else "name the edge by its two states.")
        )
    return jumps
