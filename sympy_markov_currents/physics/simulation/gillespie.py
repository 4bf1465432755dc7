"""Exact stochastic simulation, one jump at a time."""

from __future__ import annotations

from bisect import bisect
from collections.abc import Hashable, Iterator
from functools import cache
from itertools import accumulate
from numbers import Real
from typing import Any

import numpy as np

from ...errors import BadTypeError, BadValueError, TooLargeError
from ...network.graph import MarkovGraph, require_graph, topology_of, with_rates
from ...network.standard import activity
from ...network.topology import UNNAMED
from ...settings import track
from ...statistics.cumulants import cumulant
from .rate_arrays import CHEAP_STATES, Floats, Integers, as_double, float_rates, jump_ends
from .trajectory import Trajectory

# Blocks double in size. A change to either number changes the trajectory of every seed.
_FIRST_BLOCK, _LARGEST_BLOCK = 2**6, 2**16


def simulate(
    G: MarkovGraph,
    duration: float,
    *,
    start: Hashable = UNNAMED,
    seed: Any = None,
    max_jumps: float = 10_000_000,
) -> Trajectory:
    """A random trajectory from time 0 to ``duration``, by Gillespie's direct method.

    Parameters
    ----------
    G
        A network with numbers as rates. In an absorbing state the trajectory waits to the end.
    duration
        The length of time, in the inverse unit of the rates.
    start
        The state at time 0; by default the graph's first.
    seed
        A whole number, or anything else that ``numpy.random.default_rng`` takes. With the same
        seed, a longer run continues a shorter one. No global random state is used.
    max_jumps
        The most jumps allowed. A trajectory keeps 16 bytes for each.

    Raises
    ------
    TooLargeError
        If the run passes ``max_jumps``; or early, if both its pace so far and the steady state
        say that it will.

    Examples
    --------
    >>> import sympy_markov_currents as mc
    >>> G = mc.MarkovGraph([("off", "on", 2, 3)])
    >>> path = mc.simulate(G, 10_000, seed=1)
    >>> round(mc.time_average(mc.occupation(G, "on"), path), 1)
    0.4
    """
    rates = float_rates(require_graph(G))
    duration = as_double(duration, "The duration")
    if duration <= 0:
        raise BadValueError(f"The duration is {duration:g}; give a positive length of time.")
    if not (isinstance(max_jumps, Real) and max_jumps >= 1):
        raise BadValueError(f"max_jumps is {max_jumps!r}; give a number of at least 1.")
    first = 0 if start is UNNAMED else topology_of(G).state_number(start)

    @cache
    def steady_pace() -> float:
        if len(G.states) > CHEAP_STATES:
            return 0.0
        return float(cumulant(activity(with_rates(G, rates.tolist()))))

    jumps, times, count = [], [np.zeros(1)], 0
    for block, clock in track(_blocks(G, rates, first, _generator(seed)), "Blocks of jumps"):
        inside = int(np.searchsorted(clock, duration))
        jumps.append(block[:inside])
        times.append(clock[:inside])
        count += inside
        if count > max_jumps:
            raise _refusal(duration, count / clock[inside - 1], max_jumps)
        if inside < len(block):
            break
        # Refuse early only if the jumps so far and the steady state both forecast too many. Either
        # forecast alone is wrong while the process is still far from its steady state.
        hurried = len(block) == _LARGEST_BLOCK and count * duration > max_jumps * clock[-1]
        if hurried and steady_pace() * duration > max_jumps:
            raise _refusal(duration, steady_pace(), max_jumps)
    path = Trajectory.__new__(Trajectory)
    return path._adopt(G, first, np.concatenate(jumps), np.concatenate(times), duration)


def _generator(seed: Any) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError) as error:
        kind = BadTypeError if isinstance(error, TypeError) else BadValueError
        raise kind(
            f"The seed is {seed!r}; give a whole number of at least 0, or a NumPy Generator."
        ) from None


def _refusal(duration: float, pace: float, max_jumps: float) -> TooLargeError:
    return TooLargeError(
        f"A duration of {duration:g} takes about {pace * duration:.2g} jumps, past the limit of "
        f"{max_jumps:,.0f}. Keep it below {max_jumps / pace:.2g}, raise max_jumps, or use "
        "cumulant, which needs no trajectory."
    )


def _blocks(
    graph: MarkovGraph, rates: Floats, state: int, rng: np.random.Generator
) -> Iterator[tuple[Integers, Floats]]:
    """Blocks of jumps and their times, without end. An absorbing state is left at infinity."""
    sources, targets = (ends.tolist() for ends in jump_ends(graph))
    exits: list[list[int]] = [[] for _ in graph.states]
    for jump in np.flatnonzero(rates).tolist():
        exits[sources[jump]].append(jump)
    escapes = [sum(rates[leaving].tolist()) for leaving in exits]
    thresholds = [
        list(accumulate((rates[leaving[:-1]] / escape).tolist()))
        for leaving, escape in zip(exits, escapes)
    ]
    mean_waits = [1 / escapes[source] if escapes[source] else np.inf for source in sources]
    for absorbing, leaving in enumerate(exits):
        if not leaving:  # a fictitious jump back to itself, so the loop below needs no special case
            leaving.append(len(targets))
            targets.append(absorbing)
            mean_waits.append(np.inf)
    waits = np.array(mean_waits)

    size, now = _FIRST_BLOCK, 0.0
    while True:
        chosen = []
        for draw in rng.random(size).tolist():
            jump = exits[state][bisect(thresholds[state], draw)]
            state = targets[jump]
            chosen.append(jump)
        block = np.array(chosen, dtype=np.int32)
        clock = now + np.cumsum(rng.standard_exponential(size) * waits[block])
        yield block, clock
        size, now = min(2 * size, _LARGEST_BLOCK), clock[-1]
