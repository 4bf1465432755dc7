"""Check with the model whether the jumps that a trajectory rarely makes matter for an estimate."""

from __future__ import annotations

from collections.abc import Sequence

import networkx as nx
import numpy as np

from ...domains.expressions import are_numbers
from ...domains.number_arrays import nonzero
from ...network.graph import MarkovGraph, jump_rates, recurrent_states, topology_of
from ...network.jumps import forward_jump
from ...network.observables import Observable, from_numbers
from ...network.topology import listing
from ...statistics.cumulants import cumulants
from .rate_arrays import CHEAP_STATES, Floats, Integers, float_rates, jump_ends, observable_values
from .trajectory import Trajectory

_WELL_SAMPLED = 5


def missed_by_sampling(
    phi: Observable, trajectory: Trajectory, home: int, errors: Sequence[float]
) -> str | None:
    """The text of a warning, if the jumps that were hardly seen move c_1 or c_2 past its error.

    The model is compared with itself without those jumps, and never with the estimates: data
    that contradict the model are a finding, and no reason to warn.
    """
    graph = trajectory.graph
    sources, targets = jump_ends(graph)
    counts = np.bincount(trajectory._jumps, minlength=len(sources))
    possible = np.isin(sources, recurrent_states(graph)) & nonzero(jump_rates(graph))
    rare = possible & (counts < _WELL_SAMPLED)
    if not rare.any():
        return None
    names = listing(map(topology_of(graph).name, np.flatnonzero(rare).tolist()), most=4)
    if len(graph.states) > CHEAP_STATES or not are_numbers(jump_rates(graph)):
        unseen = np.setdiff1d(recurrent_states(graph), trajectory._visits)
        if len(unseen):
            states = listing(graph.states[state] for state in unseen)
            return f"but never visits {states}, of unknown weight; use a longer trajectory"
        return None if errors[0] else f"but shows no noise, and hardly makes the jumps {names}"

    common = possible & ~rare
    links = nx.DiGraph(zip(sources[common].tolist(), targets[common].tolist()))
    links.add_node(home)
    core = list({home} | (nx.descendants(links, home) & nx.ancestors(links, home)))
    common &= np.isin(sources, core) & np.isin(targets, core)
    whole, seen = (
        _model_cumulants(phi, graph, np.flatnonzero(jumps), home) for jumps in (possible, common)
    )
    shifts = np.abs(whole - seen) - 1e-8 * np.abs(whole)
    if not errors[0]:  # no noise was seen, so allow for the rounding of a co-cycle's values
        size = np.abs(observable_values(phi)[0]).max() * 1e-14
        pace = len(trajectory._jumps) / (trajectory.end - trajectory.times[0])
        shifts -= pace * size ** np.array([1, 2])
    for order, (shift, error) in enumerate(zip(shifts, errors), start=1):
        if shift > error:
            return (
                f"but hardly makes the jumps {names}, which in the model move c_{order} by "
                f"{shift:.2g}, against an error of {error:.2g}; use a longer trajectory"
            )
    return None


def _model_cumulants(phi: Observable, graph: MarkovGraph, jumps: Integers, home: int) -> Floats:
    """c_1 and c_2 of the process that makes these jumps alone."""
    sources, targets = (ends[jumps].tolist() for ends in jump_ends(graph))
    rates, (increments, weights) = float_rates(graph), observable_values(phi)
    edges = [(u, v, rates[jump], 0, jump) for u, v, jump in zip(sources, targets, jumps.tolist())]
    if not edges:
        return np.array([weights[home], 0.0])
    part = MarkovGraph(edges)
    on_jumps = {forward_jump(edge): value for edge, value in enumerate(increments[jumps])}
    in_states = dict(enumerate(weights[np.array(part.states)]))
    return np.array(cumulants(from_numbers(part, on_jumps, in_states), 2), dtype=float)
