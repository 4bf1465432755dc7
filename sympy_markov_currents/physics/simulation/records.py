"""Check a user's record of states and times, and find the graph's jumps in it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Set
from itertools import islice, repeat
from typing import Any

import numpy as np
import sympy as sp

from ...errors import BadTypeError, BadValueError, MarkovCurrentsError
from ...network.graph import MarkovGraph, jump_rates, topology_of
from ...network.jumps import direction, edge_of, forward_jump, reverse_jump
from ...network.labels import as_label, label_source
from ...network.topology import listing
from .rate_arrays import Floats, Integers, as_double


def as_column(values: Any, name: str) -> list[Any]:
    """A list, array or Series as a list, by position and not by a Series' index."""
    if isinstance(values, str | bytes | Mapping | Set) or not isinstance(values, Iterable):
        raise BadTypeError(
            f"The {name} are of type {type(values).__name__}; give a list, an array or a Series."
        )
    if getattr(values, "ndim", 1) != 1:
        raise BadValueError(
            f"The {name} have the shape {np.shape(values)}; give one column. "  # type: ignore[call-overload]
            "Labels that are tuples go in a list."
        )
    return list(values.tolist() if hasattr(values, "tolist") else values)


def read_times(given: Any, states: list[Any]) -> Floats:
    if getattr(getattr(given, "dtype", None), "kind", "") in ("m", "M"):
        raise BadTypeError(
            "The times are dates or time spans, which have no unit in common with the rates; "
            "convert them to numbers, as with (t - t.min()).dt.total_seconds()."
        )
    column = as_column(given, "times")
    if len(column) != len(states):
        unpaired = min(len(column), len(states))
        raise BadValueError(
            f"There are {len(states)} states and {len(column)} times, so position {unpaired} "
            "is unpaired. Give the time at which each state is entered: first the start of the "
            "record, then the time of each jump."
        )
    if not set(map(type, column)) <= {float, int, np.float64}:
        column = [as_double(t, f"The time at position {i}") for i, t in enumerate(column)]
    times = np.array(column, dtype=float)
    for position in np.flatnonzero(~np.isfinite(times))[:1]:
        raise BadValueError(
            f"The time at position {position} is {times[position]}; give a finite number."
        )
    for position in np.flatnonzero(times[1:] < times[:-1])[:1] + 1:
        raise BadValueError(
            f"{_describe(states, int(position))} has the time {times[position]}, before the "
            f"{times[position - 1]} that precedes it; sort the record by time."
        )
    return times


def read_path(
    graph: MarkovGraph, states: list[Any], keys: Any, directions: Any
) -> tuple[int, Integers]:
    """The number of the first state, and of each jump."""
    try:
        first = topology_of(graph).state_number(states[0])
    except MarkovCurrentsError as error:
        raise type(error)(f"The state at position 0 cannot be used. {error}") from None
    steps = zip(
        states,
        islice(states, 1, None),
        _per_jump(keys, "keys", len(states) - 1),
        _per_jump(directions, "directions", len(states) - 1),
    )
    known: dict[tuple[Any, ...], int] = {}
    jumps: list[int] = []
    for step in steps:
        try:
            jumps.append(known[step])
        except (KeyError, TypeError):
            try:
                jump = known[step] = _find_jump(graph, *step, keyed=keys is not None)
            except MarkovCurrentsError as error:
                place = _describe(states, len(jumps) + 1)
                raise type(error)(f"{place} cannot be used. {error}") from None
            jumps.append(jump)
    return first, np.array(jumps, dtype=np.int32)


def _describe(states: list[Any], position: int) -> str:
    source, target = map(label_source, states[position - 1 : position + 1])
    return f"The jump from {source} to {target} at position {position}"


def _per_jump(given: Any, name: str, jumps: int) -> Iterable[Any]:
    if given is None:
        return repeat(None)
    column = [None if _is_missing(entry) else entry for entry in as_column(given, name)]
    if len(column) == jumps + 1 and column[0] is None:
        return column[1:]
    if len(column) != jumps:
        raise BadValueError(
            f"There are {jumps} jumps and {len(column)} {name}. Give one for each jump, or one "
            "for each state with None at position 0, where no jump leads."
        )
    return column


def _is_missing(entry: Any) -> bool:
    # Tables mark an empty cell by NaN or by pandas.NA.
    return entry != entry if isinstance(entry, float) else type(entry).__name__ == "NAType"


def _find_jump(graph: MarkovGraph, u: Any, v: Any, key: Any, sense: Any, keyed: bool) -> int:
    topology, key = topology_of(graph), as_label(key, "key")
    ends = topology.state_number(u), topology.state_number(v)
    edges = topology.edges_between(*ends)
    if not edges and ends[0] == ends[1]:
        raise BadValueError(
            "The graph has no loop there; if the record was sampled at fixed times, "
            "keep only the rows in which the state changes."
        )
    if not edges:
        topology.find((u, v))  # raises, naming the neighbours
    if key is not None or (keyed and any(topology.keys[e] is None for e in edges)):
        edges = [edge_of(topology.find((u, v, key)))]
    along = map(forward_jump, edges)
    jumps = [j for jump in along for j in (jump, reverse_jump(jump)) if topology.ends(j) == ends]
    if sense is not None:
        if as_label(sense, "direction") not in (1, -1):
            raise BadValueError(f"Its direction is {sense!r}; give 1 or -1.")
        jumps = [jump for jump in jumps if direction(jump) == sense]
        if not jumps:
            raise BadValueError(
                f"Its direction {sense} contradicts the orientation of the edge; "
                "give None except on loops."
            )
    jumps = [jump for jump in jumps if jump_rates(graph)[jump] is not sp.S.Zero]
    if not jumps:
        raise BadValueError("Its rate is zero in the graph; give it a rate, or mend the record.")
    candidates = list(dict.fromkeys(topology.keys[edge_of(jump)] for jump in jumps))
    if len(candidates) > 1:
        raise BadValueError(
            f"It fits {len(candidates)} parallel edges; name one in keys: {listing(candidates)}."
        )
    if len(jumps) > 1:
        raise BadValueError(
            "The loop runs both ways; put 1 for forward or -1 for backward in directions."
        )
    return jumps[0]
