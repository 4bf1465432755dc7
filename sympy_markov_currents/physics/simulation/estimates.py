"""The first two cumulants from one trajectory, with standard errors.

A Markov process forgets its past whenever it enters a given state. The *tours* from one entry to
the next are therefore independent, however long the correlation time is, and they take the
place of batches of a fixed length. This is the regenerative method of simulation output analysis.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...errors import BadValueError
from ...network.graph import jump_rates, recurrent_states, topology_of
from ...network.labels import label_source
from ...network.observables import Observable
from ...statistics.accuracy import warn_inaccurate
from .rare_jumps import missed_by_sampling
from .rate_arrays import Floats, observable_values
from .trajectory import Trajectory, gains

# A short run that happens to lack a long tour has a high effective count and too small a c_2.
# So the plain number of tours has a minimum as well.
_LEAST_TOURS, _LEAST_EFFECTIVE_TOURS = 500, 50
_BATCHES = 30
# The variance of batches over that of tours. Independent tours leave this range once in 10^5 runs.
_LIKELY_RATIO = 0.2, 2.8


class Estimate(NamedTuple):
    """A number from a sample, and its standard error."""

    value: float
    error: float


def estimate_cumulants(phi: Observable, trajectory: Trajectory) -> tuple[Estimate, Estimate]:
    """Estimates of the scaled cumulants c_1 and c_2 of ``phi``, each with its standard error.

    The trajectory is cut into independent tours at its returns to the state that it visits most.
    What comes before the first visit and after the last is left out, so the start causes no
    bias, and c_1 differs slightly from :func:`time_average`.

    Parameters
    ----------
    phi
        Any observable with numbers as values, on the states and edges of the trajectory's graph.
    trajectory
        Simulated or measured.

    Warns
    -----
    AccuracyWarning
        If the errors cannot be trusted: there are fewer than 500 tours, fewer than about 50 carry
        the variance, a long tour is unfinished, the tours are correlated (the data are not
        Markovian on this graph), or the graph has states or jumps that matter and that the
        trajectory has hardly seen. If some seeds warn and others do not, lengthen the run: the
        silent ones lack the rare long tours, and underestimate c_2.

    Raises
    ------
    ValueError
        If the trajectory holds fewer than two tours.

    Examples
    --------
    >>> import sympy_markov_currents as mc
    >>> G = mc.MarkovGraph([(1, 2, 2, 1), (2, 3, 2, 1), (3, 1, 2, 1)])
    >>> J = mc.current(G, 1, 2)
    >>> mean, noise = mc.estimate_cumulants(J, mc.simulate(G, 10_000, seed=1))
    >>> abs(noise.value - float(mc.cumulant(J, J))) < 3 * noise.error
    True
    """
    gained = gains(phi, trajectory)
    graph, visits = trajectory.graph, trajectory._visits
    closed = np.array(recurrent_states(graph))
    home = int(closed[np.bincount(visits, minlength=len(graph.states))[closed].argmax()])
    entries = np.flatnonzero(visits == home)
    if len(entries) == len(closed) == 1 and _is_absorbing(trajectory, home):
        return Estimate(float(observable_values(phi)[1][home]), 0.0), Estimate(0.0, 0.0)
    lengths = np.diff(trajectory.times[entries])
    if len(lengths) < 2 or not lengths.any():
        raise BadValueError(
            "The trajectory is too short for an estimate: it does not return twice to any state "
            "that the process keeps visiting. Give a longer one, or use time_average."
        )

    totals = np.add.reduceat(gained, entries)[:-1]
    rounding = 1e-14 * np.add.reduceat(np.abs(gained), entries)[:-1]
    mean = totals.sum() / lengths.sum()
    excess = totals - mean * lengths
    if np.abs(excess).sum() <= rounding.sum():  # as for a co-cycle, which does not fluctuate
        excess[:] = 0
        mean *= abs(totals.sum()) > rounding.sum()
    estimates = _from_tours(float(mean), excess, lengths)

    doubt = (
        _too_few(excess, lengths, trajectory.end - trajectory.times[entries[-1]])
        or _correlated(excess)
        or missed_by_sampling(phi, trajectory, home, [each.error for each in estimates])
    )
    if doubt:
        warn_inaccurate(
            "The estimates and their errors cannot be trusted. The trajectory makes "
            f"{len(lengths):,} tours from the state {label_source(graph.states[home])} and back, "
            f"{doubt}."
        )
    return estimates


def _is_absorbing(trajectory: Trajectory, state: int) -> bool:
    topology, rates = topology_of(trajectory.graph), jump_rates(trajectory.graph)
    return all(rate == 0 for jump, rate in enumerate(rates) if topology.ends(jump)[0] == state)


def _from_tours(mean: float, excess: Floats, lengths: Floats) -> tuple[Estimate, Estimate]:
    """The renewal-reward estimates, with errors by linearising them in each tour."""
    unit = float(np.abs(excess).max()) or 1.0  # fourth powers of values in SI units underflow
    excess, shares = excess / unit, lengths / lengths.sum()
    squares = float(excess @ excess)
    influence = excess**2 - squares * shares - 2 * (excess @ shares) * excess
    scale = unit / float(lengths.sum())
    return (
        Estimate(mean, scale * math.sqrt(squares)),
        Estimate(scale * unit * squares, scale * unit * math.sqrt(influence @ influence)),
    )


def _effective_count(sizes: Floats) -> float:
    """How many terms of equal size would make the sum of squares as certain as it is."""
    squares = (sizes / np.abs(sizes).max()) ** 2
    return float(squares.sum() ** 2 / (squares @ squares))


def _too_few(excess: Floats, lengths: Floats, unfinished: float) -> str | None:
    if len(excess) < _LEAST_TOURS:
        return f"where {_LEAST_TOURS} are needed; use a longer trajectory"
    if excess.any() and (count := _effective_count(excess)) < _LEAST_EFFECTIVE_TOURS:
        return (
            f"but only about {count:.0f} of them carry the variance, where "
            f"{_LEAST_EFFECTIVE_TOURS} are needed; use a longer trajectory"
        )
    if unfinished > max(2 * lengths.max(), math.sqrt(lengths @ lengths / _LEAST_EFFECTIVE_TOURS)):
        return (
            f"and then takes a time of {unfinished:.3g} without ending another; "
            "use a longer trajectory"
        )
    return None


def _correlated(excess: Floats) -> str | None:
    if not excess.any():
        return None
    excess = excess / np.abs(excess).max()
    batches = np.add.reduceat(excess, np.arange(_BATCHES) * len(excess) // _BATCHES)
    ratio = (batches @ batches) / (excess @ excess)
    if _LIKELY_RATIO[0] < ratio < _LIKELY_RATIO[1]:
        return None
    return (
        f"but they are correlated: long batches of them give {ratio:.2g} times the variance. "
        "The data are not Markovian on this graph; look for hidden states or drifting rates"
    )
