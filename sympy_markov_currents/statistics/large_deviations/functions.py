"""The two large-deviation functions, over arrays."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ...network.graph import require_graph
from ...network.observables import Observable
from ...quantum.system import lindbladian_of
from ...settings import track
from ..accuracy import warn_inaccurate
from .evaluation import LargeDeviations, Value
from .points import Request, read_request
from .quantum_scgf import LindbladSolver


def scgf(phi: Observable | Sequence[Observable], q: Any) -> Any:
    """The scaled cumulant-generating function λ(q): the tilted generator's dominant eigenvalue.

    These are Eqs. (7) and (10) of the paper.

    Parameters
    ----------
    phi
        An observable without symbols, or a list of them for the joint function.
    q
        A real number or an array. With a list, the last axis runs over the observables.

    Returns
    -------
    float or numpy.ndarray
        In the shape of ``q``, less the last axis for a list. Each value is enclosed between two
        bounds, and is right to a relative 1e-9 or comes with an :class:`AccuracyWarning`.
        One beyond the range of floats is ``inf``. A masked array keeps its mask.

    Raises
    ------
    ValueError
        If the model holds symbols, or ``q`` is not finite and real or has the wrong shape.

    Notes
    -----
    The process is the stationary one, so transient states play no part. Floats are taken as
    exact, except that an observable whose sums around all cycles vanish to within the rounding
    of its values counts as a co-cycle.

    The precision is raised as far as needed, up to 4096 bits. Beyond 24 states a sparse solver
    in floats goes first, by LU factors or, where those fill in, by iteration. If that fails on a
    very stiff model, and eliminating its states takes more than four million operations (200
    states with all edges, a grid of about 60 by 60), the warning gives the bounds reached.

    For counts of an :class:`OpenSystem`, bounds are proven up to 20 real coordinates of ρ. Beyond,
    the error of a sparse solver is estimated, and the proof steps in up to about 100 if it fails.

    Examples
    --------
    >>> import sympy_markov_currents as mc
    >>> walker = mc.MarkovGraph([(0, 0, 2, 1)])
    >>> steps = mc.current(walker, 0, 0)
    >>> mc.scgf(steps, [-1, 0, 1]).round(6)
    array([0.454041, 0.      , 2.804443])
    >>> round(mc.scgf([steps, mc.activity(walker)], [1, -1]), 6)
    -0.864665
    """
    request = read_request(phi, q, "q")
    chain = request.chain
    solver = LindbladSolver(chain, lindbladian_of(request.model)) if chain.signed else None
    return _tabulate(LargeDeviations(chain, solver).scgf, request, "scgf", "q")


def rate_function(phi: Observable | Sequence[Observable], j: Any) -> Any:
    """The rate function I(j) = sup (q·j − λ(q)) of the time average of an observable.

    The probability to find the average ``j`` over a long time t decays as exp(−t I(j)).

    Parameters
    ----------
    phi
        An observable without symbols, or a list of them for the joint function.
    j
        A real number or an array. With a list, the last axis runs over the observables.

    Returns
    -------
    float or numpy.ndarray
        In the shape of ``j``, less the last axis for a list. It is ``inf`` where ``j`` cannot
        be reached. Other values, those at the edge of that range too, are right to a relative
        1e-9 or come with an :class:`AccuracyWarning`.

    Raises
    ------
    ValueError
        If the model holds symbols, or ``j`` is not finite and real or has the wrong shape.

    Notes
    -----
    A float ``j`` that misses the reachable range only by its rounding counts as on the edge:
    the occupations 0.1 and 0.9 add up to one. The notes on :func:`scgf` apply here too.

    A point takes a few eigenvalues, and hundreds where the joint λ of a stiff model has sharp
    ridges. After 10,000, the warning gives the bounds that were reached.

    Examples
    --------
    A one-way cycle cannot run backwards, and stands still by waiting in its slowest state.

    >>> import sympy_markov_currents as mc
    >>> dot = mc.MarkovGraph([(0, 1, 2, 0, "in"), (1, 0, 6, 0, "out")])
    >>> mc.rate_function(mc.current(dot, key="out"), [-1, 0, 1.5, 3]).round(6)
    array([     inf, 2.      , 0.      , 0.978738])
    """
    request = read_request(phi, j, "j")
    require_graph(request.model)
    return _tabulate(LargeDeviations(request.chain).rate_function, request, "rate_function", "j")


def _tabulate(function: Callable[[Any], Value], request: Request, title: str, name: str) -> Any:
    points = sorted(dict.fromkeys(request.points), key=lambda point: [float(x) for x in point])
    found = {point: function(point) for point in track(points, title)}
    doubts = [(point, bounds) for point, (_, bounds) in found.items() if bounds]
    if doubts:
        point, (lower, upper) = doubts[0]
        warn_inaccurate(
            f"{title} could not be confirmed to a relative 1e-9 at {len(doubts)} of {len(found)} "
            f"points: at {name} = {', '.join(f'{float(x):.12g}' for x in point)} it is only known "
            f"to lie between {lower:.12g} and {upper:.12g}. Use those bounds, choose a less "
            f"extreme {name}, or merge states joined by fast jumps to make the model smaller "
            "and less stiff."
        )
    values = np.array([found[point].value for point in request.points], dtype=float)
    if request.mask is not None:
        table = np.full(request.shape, np.nan)
        table[~request.mask] = values
        return np.ma.array(table, mask=request.mask, copy=True)[()]
    return values.reshape(request.shape) if request.shape else float(values[0])
