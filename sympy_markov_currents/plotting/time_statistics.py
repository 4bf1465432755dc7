"""Graphs of a noise spectrum and of the distribution of dwell times."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ..domains.expressions import unknowns_in
from ..errors import BadTypeError, BadValueError
from ..network.graph import MarkovGraph, jump_rates, require_graph, topology_of
from ..network.observables import Observable
from ..statistics import spectra
from ..statistics.passages import passage_times
from ..statistics.time_arguments import read_states
from .axes import axes_or_new, check_axes, read_grid
from .deviations import _curve

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS_PER_DECADE = 60
_BINS_PER_DECADE = 8


def noise_spectrum(
    phi: Observable,
    omega: Any,
    other: Observable | None = None,
    *,
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """Draw the noise spectrum S(ω). A cross spectrum has its imaginary part dashed.

    The parameters are those of :func:`scgf`, with the angular frequencies ``omega`` as the points.
    The axis is logarithmic if they are spaced so, as by ``numpy.geomspace``.

    Examples
    --------
    >>> import numpy as np
    >>> import sympy_markov_currents as mc
    >>> from matplotlib.figure import Figure
    >>> dot = mc.MarkovGraph([(0, 1, 1, 0, "in"), (1, 0, 3, 0, "out")])
    >>> out, omega = mc.current(dot, key="out"), np.geomspace(0.01, 100, 41)
    >>> ax = mc.plotting.noise_spectrum(out, omega, ax=Figure().subplots())
    """
    check_axes(ax)
    points = read_grid(omega, "omega")
    values = spectra.noise_spectrum(phi, points, other)
    ax = _curve(lambda *_: values.real, ("ω", "S"), phi, points, ax, style)
    if values.imag.any():
        colour, width = ax.lines[-1].get_color(), ax.lines[-1].get_linewidth()
        ax.plot(points, values.imag, "--", color=colour, linewidth=width, label="imaginary part")
    if points[0] > 0 and np.allclose(points[1:] / points[:-1], points[1] / points[0]):
        ax.set_xscale("log")
    return ax


def dwell_time(
    G: MarkovGraph,
    states: Any,
    trajectory: Any = None,
    *,
    t: Any = None,
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """Draw the density of the stays in ``states`` on a logarithmic axis, over those observed.

    The curve is t f(t), the density of ln t. In it each exponential is a peak at its time
    constant, whose area is its share of the stays (F. J. Sigworth and S. M. Sine, Biophys. J. 52,
    1047 (1987)).

    Parameters
    ----------
    G
        A network without symbols.
    states
        One state, or a list or set of them.
    trajectory
        A :class:`Trajectory` whose stays are drawn as a histogram, without those that its ends
        cut short. Its graph needs the ``states``, but may have other rates.
    t
        The points of the curve; by default they cover the distribution.
    ax
        The axes to draw on; by default, those of a new figure.
    **style
        Passed to ``ax.plot``.

    Examples
    --------
    >>> import sympy_markov_currents as mc
    >>> from matplotlib.figure import Figure
    >>> G = mc.MarkovGraph([("open", "shut", 50, 200), ("shut", "asleep", 40, 1)])
    >>> record = mc.simulate(G, duration=100, seed=1)
    >>> ax = mc.plotting.dwell_time(G, ["shut", "asleep"], record, ax=Figure().subplots())
    """
    check_axes(ax)
    if unknowns := unknowns_in(jump_rates(require_graph(G))):
        raise BadValueError(
            f"A picture needs numbers, but the model still holds the symbols {unknowns}; give "
            "them values with G.subs(...)."
        )
    dwell = passage_times.dwell_time(G, states)
    stays = None if trajectory is None else _stays(trajectory, states)
    if t is None:
        # The density is at most the fastest way out, and the high moments see the slowest decay.
        first = 0.01 / _fastest_exit(G, states)
        points = _log_grid(first, 4 * float(dwell.moment(3) / dwell.moment(2)), _POINTS_PER_DECADE)
    elif (points := read_grid(t, "t"))[0] <= 0:
        raise BadValueError(f"t starts at {points[0]:g}; a logarithmic axis needs positive times.")
    heights = points * dwell.pdf(points)

    ax = axes_or_new(ax)
    (line,) = ax.plot(points, heights, **style)
    if stays is not None:
        shortest = np.clip(points[0], stays.min(), stays.max())
        edges = _log_grid(shortest / 1.01, stays.max() * 1.01, _BINS_PER_DECADE)
        shares = np.histogram(stays, edges)[0] / len(stays) / np.diff(np.log(edges))
        ax.stairs(shares, edges, fill=True, color=line.get_color(), alpha=0.3, linewidth=0)
    ax.set_xscale("log")
    if not ax.get_xlabel():
        ax.set_xlabel("dwell time $t$", parse_math=True)
    if not ax.get_ylabel():
        ax.set_ylabel(r"density of $\ln t$", parse_math=True)
    return ax


def _log_grid(first: float, last: float, per_decade: int) -> np.ndarray:
    return np.geomspace(first, last, 2 + int(per_decade * np.log10(last / first)))


def _fastest_exit(graph: MarkovGraph, states: Any) -> float:
    """The greatest rate at which one of ``states`` is left for the outside."""
    topology, exits = topology_of(graph), dict.fromkeys(read_states(graph, states, "states"), 0.0)
    for source, target, rate in zip(
        topology.jump_sources, topology.jump_targets, jump_rates(graph)
    ):
        if source in exits and target not in exits:
            exits[source] += float(rate)
    return max(exits.values())


def _stays(trajectory: Any, states: Any) -> np.ndarray:
    """The durations of the stays that both begin and end within the record."""
    if not all(hasattr(trajectory, name) for name in ("graph", "states", "times")):
        raise BadTypeError(
            f"Expected a Trajectory, not {type(trajectory).__name__}; get one from "
            "simulate(G, duration) or Trajectory(G, states, times)."
        )
    graph = trajectory.graph
    labels = {graph.states[state] for state in read_states(graph, states, "states")}
    inside = np.array([state in labels for state in trajectory.states])
    crossings = trajectory.times[1:][inside[1:] != inside[:-1]]
    stays = np.diff(crossings)[int(inside[0]) :: 2]
    if not (stays > 0).any():
        raise BadValueError(
            "The trajectory has no stay in these states that both begins and ends; give a longer "
            "one, or leave it out."
        )
    return stays[stays > 0]
