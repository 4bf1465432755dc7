"""A path through a graph, and what an observable gains along it."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np

from ...errors import BadTypeError, BadValueError
from ...network.graph import MarkovGraph, require_graph, topology_of
from ...network.jumps import direction, edge_of
from ...network.labels import label_source
from ...network.observables import Observable, common_graph
from ...statistics.accuracy import warn_inaccurate
from .rate_arrays import Floats, Integers, as_double, jump_ends, observable_values
from .records import as_column, read_path, read_times

# Rounding biases a mean stay of this many steps of the clock by a relative 4e-6.
_LEAST_CLOCK_STEPS = 100


class Trajectory:
    """A path through a graph: from :func:`simulate`, or from your own data.

    Parameters
    ----------
    G
        The network. Its rates may be symbols.
    states
        The states in the order visited, as a list, an array or a pandas Series.
    times
        When each state was entered: the start of the record, then the time of each jump.
    keys
        The key of each jump's edge, needed only where parallel edges allow the same jump. As a
        column of a table, it may have one entry more, an empty first one.
    directions
        Like ``keys``, and needed only on loops that run both ways: 1 forward, -1 backward.
    end
        When the record ends; by default, at the last jump.

    Raises
    ------
    ValueError
        If a jump is not in the graph, has rate zero, is ambiguous or is out of order. The message
        names it and its position, which is that of the state entered, counted from 0.

    Examples
    --------
    >>> import sympy_markov_currents as mc
    >>> G = mc.MarkovGraph.generic([(1, 2), (2, 3), (3, 1)])
    >>> path = mc.Trajectory(G, [1, 2, 3, 1, 2], [0, 0.5, 2, 3, 3.5], end=4)
    >>> path
    <Trajectory of 4 jumps from time 0 to 4>
    >>> path.accumulate(mc.current(G, 1, 2))
    array([0., 1., 1., 1., 2.])
    """

    __slots__ = ("_end", "_graph", "_jumps", "_times", "_visits")

    def __init__(
        self,
        G: MarkovGraph,
        states: Any,
        times: Any,
        keys: Any = None,
        directions: Any = None,
        end: float | None = None,
    ) -> None:
        require_graph(G)
        states = as_column(states, "states")
        if not states:
            raise BadValueError("There are no states; give at least the one at the start.")
        times = read_times(times, states)
        last = float(times[-1])
        end = last if end is None else as_double(end, "The end")
        if end < last:
            raise BadValueError(
                f"The end {end} is before the time {last} at position {len(times) - 1}; "
                "give a later end, or cut the record."
            )
        self._adopt(G, *read_path(G, states, keys, directions), times, end)

    def _adopt(
        self, graph: MarkovGraph, first: int, jumps: Integers, times: Floats, end: float
    ) -> Trajectory:
        self._graph, self._jumps, self._times, self._end = graph, jumps, times, end
        self._visits = np.insert(jump_ends(graph)[1][jumps], 0, first)
        times.flags.writeable = False
        return self

    @property
    def graph(self) -> MarkovGraph:
        """The network that the trajectory runs on."""
        return self._graph

    @property
    def states(self) -> list[Hashable]:
        """The states in the order visited, as a new list."""
        return list(map(self._graph.states.__getitem__, self._visits.tolist()))

    @property
    def times(self) -> Floats:
        """When each state was entered, as a read-only array."""
        return self._times

    @property
    def keys(self) -> list[Hashable]:
        """The key of each jump's edge, as a new list."""
        return list(map(topology_of(self._graph).keys.__getitem__, edge_of(self._jumps).tolist()))

    @property
    def directions(self) -> Integers:
        """For each jump, 1 if it runs along its edge's orientation and -1 if against it."""
        return direction(self._jumps)

    @property
    def end(self) -> float:
        """The time at which the record ends."""
        return self._end

    def accumulate(self, phi: Observable) -> Floats:
        """What ``phi`` has gained by each of ``times``, the jump at that time included."""
        return np.insert(np.cumsum(gains(phi, self)[:-1]), 0, 0.0)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Trajectory)
            and (self._graph, self._end) == (other._graph, other._end)
            and self._visits[0] == other._visits[0]
            and np.array_equal(self._jumps, other._jumps)
            and np.array_equal(self._times, other._times)
        )

    def __hash__(self) -> int:
        return hash((self._graph, self._end, len(self._jumps)))

    def __reduce__(self) -> tuple[Any, ...]:
        # The public call on plain lists outlives changes to this class and to NumPy.
        topology = topology_of(self._graph)
        has_loops = any(u == v for u, v in zip(topology.sources, topology.targets))
        keys = self.keys if topology.has_keys else None
        directions = self.directions.tolist() if has_loops else None
        times = self._times.tolist()
        return Trajectory, (self._graph, self.states, times, keys, directions, self._end)

    def __repr__(self) -> str:
        jumps = f"{len(self._jumps):,} jump{'s' * (len(self._jumps) != 1)}"
        return f"<Trajectory of {jumps} from time {self._times[0]:g} to {self._end:g}>"


def time_average(phi: Observable, trajectory: Trajectory) -> float:
    """What ``phi`` gains along a trajectory, divided by the trajectory's duration.

    Parameters
    ----------
    phi
        Any observable with numbers as values. Its graph needs the states and edges of the
        trajectory's graph, but not its rates.
    trajectory
        Simulated or measured. :func:`estimate_cumulants` gives a standard error as well.

    Examples
    --------
    >>> import sympy_markov_currents as mc
    >>> G = mc.MarkovGraph.generic([("off", "on")])
    >>> path = mc.Trajectory(G, ["off", "on", "off"], [0, 1, 4], end=5)
    >>> mc.time_average(mc.occupation(G, "on"), path), mc.time_average(mc.activity(G), path)
    (0.6, 0.4)
    """
    total = gains(phi, trajectory).sum()
    if trajectory.end == trajectory.times[0]:
        raise BadValueError("The trajectory lasts no time; give it a later end.")
    return float(total / (trajectory.end - trajectory.times[0]))


def gains(phi: Observable, trajectory: Trajectory) -> Floats:
    """What ``phi`` gains in each stay, with the jump that ends it."""
    if not isinstance(trajectory, Trajectory):
        raise BadTypeError(
            f"Expected a Trajectory after the observable, not {type(trajectory).__name__}; get "
            "one from simulate(G, duration) or Trajectory(G, states, times)."
        )
    if topology_of(common_graph([phi])) != topology_of(trajectory.graph):
        raise BadValueError(
            f"The observable {phi} belongs to a graph with other states or edges than the "
            "trajectory's; build it on trajectory.graph."
        )
    increments, weights = observable_values(phi)
    gained = np.append(increments[trajectory._jumps], 0.0)
    if weights.any():
        stays = np.diff(trajectory.times, append=trajectory.end)
        _check_clock(trajectory, stays, weights)
        gained += weights[trajectory._visits] * stays
    return gained


def _check_clock(trajectory: Trajectory, stays: Floats, weights: Floats) -> None:
    """Warn if the rounding of the times swallows the stays that an observable measures."""
    step = np.spacing(max(abs(trajectory.times[0]), abs(trajectory.end)))
    weight = np.abs(weights)[trajectory._visits[:-1]]
    if weight @ stays[:-1] < _LEAST_CLOCK_STEPS * step * weight.sum():
        state = trajectory.graph.states[trajectory._visits[weight.argmax()]]
        warn_inaccurate(
            f"The stays in the state {label_source(state)} are too short for times of this size, "
            f"which are rounded to {step:.1g}, so the time spent there is unreliable."
        )
