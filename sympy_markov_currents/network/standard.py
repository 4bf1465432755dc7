"""The observables that every network has."""

from __future__ import annotations

from collections.abc import Hashable

import sympy as sp
from mpmath.libmp import prec_to_dps

from ..domains.expressions import are_numbers, has_floats
from ..domains.rationals import as_decimals, as_rationals, exact, logarithm
from ..domains.sympy_floats import DOUBLE_BITS, precision
from ..errors import BadTypeError, BadValueError
from .display import Name
from .graph import MarkovGraph, require_graph
from .labels import label_source
from .observables import JumpObservable, Observable, from_edges, from_slots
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
    jumps = _select(G, u, v, key)
    return from_edges(G, {j >> 1: sp.S.NegativeOne if j & 1 else sp.S.One for j in jumps}, name)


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


def occupation(G: MarkovGraph, state: Hashable, *, name: Name | None = None) -> Observable:
    """The time spent in ``state``.

    >>> import sympy_markov_currents as mc
    >>> mc.cumulants(mc.occupation(mc.MarkovGraph([(0, 1, 2, 3)]), 1), 2)
    [2/5, 12/125]
    """
    return Observable(G, states={state: 1}, name=name)


def entropy_production(G: MarkovGraph, *, name: Name | None = None) -> JumpObservable:
    """The observable ln(forward / backward), in units of Boltzmann's constant.

    The logarithms cancel around a cycle near equilibrium. So those of floats carry extra digits,
    and in a symbolic model they are exact, with the floats read as decimals.

    Raises
    ------
    ValueError
        If an edge is one-way. An edge with both rates zero has the value zero.

    Examples
    --------
    >>> import sympy_markov_currents as mc
    >>> mc.entropy_production(mc.MarkovGraph.generic([(1, 2)]))[1, 2]
    log(w_1_2/w_2_1)
    """
    rates = require_two_way(G)._rates
    symbolic = not are_numbers(rates)
    values = {
        edge: _log_ratio(forward, backward, symbolic)
        for edge, (forward, backward) in enumerate(zip(rates[::2], rates[1::2]))
        if forward is not sp.S.Zero
    }
    return from_edges(G, values, name)


def require_two_way(graph: MarkovGraph) -> MarkovGraph:
    """``graph``, checked to have no one-way edge."""
    rates = require_graph(graph)._rates
    for edge, (forward, backward) in enumerate(zip(rates[::2], rates[1::2])):
        if (forward is sp.S.Zero) != (backward is sp.S.Zero):
            raise one_way_error(graph, edge)
    return graph


def one_way_error(graph: MarkovGraph, edge: int) -> BadValueError:
    return BadValueError(
        f"The edge {label_source(graph._topology.name(2 * edge))} is one-way, so the entropy "
        "production of a jump across it is infinite. Give it a nonzero rate in both directions, "
        "or drop the state that it leaves if that is transient."
    )


def _log_ratio(forward: sp.Expr, backward: sp.Expr, symbolic: bool) -> sp.Expr:
    if symbolic or not has_floats([forward, backward]):
        return sp.log(as_decimals(forward) / as_decimals(backward))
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
