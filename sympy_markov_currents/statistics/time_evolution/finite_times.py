"""Probabilities, correlations, cumulants and counts at a finite time."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from functools import partial
from typing import Any

import numpy as np
import sympy as sp

from ... import limits
from ...domains.balls import Balls, bit_span
from ...domains.expressions import are_numbers, has_floats, unknowns_in
from ...domains.precision import working_precision
from ...errors import BadValueError, TooLargeError
from ...kernels.chain import Chain
from ...kernels.exponential.counting import count_probabilities
from ...kernels.exponential.linear_systems import (
    RateCorrelation,
    StateProbabilities,
    TimeQuestion,
    TotalCumulants,
)
from ...network.graph import MarkovGraph, require_graph, topology_of
from ...network.labels import label_source
from ...network.observables import Observable, common_graph, jump_values, state_values
from ..cumulants import checked_order
from ..lowering import lower, lower_whole
from ..time_arguments import read_start, read_times
from .absorption import final_distribution
from .time_floats import BALL_BITS, Start, floats_at, start_in_balls
from .time_formulas import formulas_at


def probabilities(G: MarkovGraph, t: Any, start: Any) -> dict[Hashable, Any]:
    """The probability of each state at the time ``t``.

    Parameters
    ----------
    G
        The network. It may have several closed classes.
    t
        A symbol, a number or ``oo``; for a model without symbols, also an array.
    start
        A state, or a dict of probabilities by state.

    Returns
    -------
    dict
        Symbols and exact numbers give sums of exponentials, with a ``RootSum`` where the decay
        rates have no short form. Such a formula holds where the rates that it tells apart do
        differ; where they meet, substitute into the model instead. Numbers with a float among
        them give a ``Float``, and an array gives a NumPy array. Both are right to a relative 1e-9,
        however small, or come with an :class:`AccuracyWarning`.

    Examples
    --------
    >>> import sympy as sp
    >>> import sympy_markov_currents as mc
    >>> G = mc.MarkovGraph([("off", "on", 1, 3)])
    >>> mc.probabilities(G, sp.Symbol("t"), "off")
    {'off': 3/4 + exp(-4*t)/4, 'on': 1/4 - exp(-4*t)/4}
    >>> mc.probabilities(G, [0, 0.5, sp.oo], "off")["on"].round(4)
    array([0.    , 0.2162, 0.25  ])
    """
    chain, chances = lower_whole(require_graph(G)), read_start(G, start)
    limit = partial(final_distribution, G, chances)
    return dict(zip(G.states, answers_at(chain, chances, StateProbabilities(), t, limit)))


def correlation(phi: Observable, t: Any, other: Observable | None = None) -> Any:
    """The stationary covariance ⟨δφ̇(t) δψ̇(0)⟩ of two rates, with ψ = ``other`` or φ.

    The delta function that jumps give at t = 0 is left out, so the value there is the limit from
    above. For negative times, exchange the observables. ``t`` and the result are as for
    :func:`probabilities`.

    >>> import sympy as sp
    >>> import sympy_markov_currents as mc
    >>> L, R, t = sp.symbols("L R t", positive=True)
    >>> dot = mc.MarkovGraph([(0, 1, L, 0, "in"), (1, 0, R, 0, "out")])
    >>> mc.correlation(mc.current(dot, key="out"), t)
    -L**2*R**2*exp(-t*(L + R))/(L + R)**2
    """
    observables = [phi] if other is None else [phi, other]
    chain = lower(common_graph(observables), observables)
    return answers_at(chain, None, RateCorrelation(), t, lambda: [sp.S.Zero])[0]


def cumulants_at(phi: Observable, t: Any, order: int, start: Any = None) -> list[Any]:
    """The first ``order`` cumulants of the total of ``phi`` up to the time ``t``, not divided by t.

    By default the start is the steady state. Unlike the scaled cumulants, these change with the
    gauge. ``t``, ``start`` and each result are as for :func:`probabilities`, but ``t`` is finite.

    >>> import sympy as sp
    >>> import sympy_markov_currents as mc
    >>> G = mc.MarkovGraph([("off", "on", 1, 1)])
    >>> mc.cumulants_at(mc.occupation(G, "on"), sp.Symbol("t"), 2)
    [t/2, t/4 - 1/8 + exp(-2*t)/8]
    """
    order = checked_order(order)
    limits.check_finite_time_order(order)
    return answers_at(*_lowered(phi, start), TotalCumulants(order), t)


def count_distribution(phi: Observable, t: Any, start: Any = None) -> dict[int, Any]:
    """The probability of each total of ``phi`` at the time ``t``, as floats.

    ``phi`` gains whole numbers at jumps, and the model has no symbols. By default the start is the
    steady state. Totals less likely than 1e-30 are left out, and all others are right to a
    relative 1e-9. An array for ``t`` gives an array for each total, with zero where it is left out.

    >>> import sympy_markov_currents as mc
    >>> steps = mc.current(mc.MarkovGraph([(0, 0, 2, 1)]), 0, 0)
    >>> chances = mc.count_distribution(steps, 1)
    >>> round(chances[0], 6), round(chances[10] / chances[-10], 6)
    (0.211712, 1024.0)
    """
    (chain, chances), times = _lowered(phi, start), read_times(t)
    numbers = [*chain.numbers(), *(chances or {}).values(), *times.values]
    if unknowns := unknowns_in(numbers):
        raise BadValueError(
            f"The distribution of a count is computed numerically, but there are the symbols "
            f"{unknowns}; give them values with subs(...), or see cumulants_at."
        )
    _require_whole_numbers(phi)
    increments = {jump: int(value) for jump, value in chain.increments[0].items()}
    try:
        with working_precision(2 * BALL_BITS + 2 * bit_span(numbers)):
            convert, limit = Balls().tight, limits.max_exact_cost()
            balls, first = chain.map(convert), start_in_balls(chain, chances)
            found = [
                count_probabilities(balls, increments, first, convert(time), limit)
                for time in times.values
            ]
    except TooLargeError:
        raise TooLargeError(
            f"The distribution of this count, in a model of {chain.size:,} states, takes more "
            f"work than the limit of {limits.max_terms():,.0f} terms allows. Choose an earlier "
            f"time, use cumulants_at or rate_function, or {limits.RAISE_LIMIT}."
        ) from None
    if times.shape is None:
        return found[0]
    totals = sorted({total for each in found for total in each})
    return {n: np.reshape([each.get(n, 0.0) for each in found], times.shape) for n in totals}


def answers_at(
    chain: Chain[sp.Expr],
    start: Start,
    question: TimeQuestion,
    t: Any,
    limit: Callable[[], list[sp.Expr]] | None = None,
) -> list[Any]:
    """The answers to ``question`` in the shape of ``t``, in the arithmetic that the input needs.

    ``limit`` gives the answers at an infinite time, which is an error without it.
    """
    times = read_times(t, infinite=limit is not None)
    finite = [time for time in times.values if time is not sp.oo]
    numbers = [*chain.numbers(), *(start or {}).values(), *finite]
    times.require_numbers(numbers)
    found = {sp.oo: limit()} if limit and len(finite) < len(times.values) else {}
    if finite and (times.shape is not None or (has_floats(numbers) and are_numbers(numbers))):
        found |= zip(finite, floats_at(chain, start, question, finite))
    elif finite:
        found[finite[0]] = formulas_at(chain, start, question, finite[0])
    return times.shaped_each([found[time] for time in times.values], question.count(chain))


def _lowered(phi: Observable, start: Any) -> tuple[Chain[sp.Expr], Start]:
    graph = common_graph([phi])
    if start is None:
        return lower(graph, [phi]), None
    return lower_whole(graph, [phi]), read_start(graph, start)


def _require_whole_numbers(phi: Observable) -> None:
    topology = topology_of(phi.graph)
    faults = [
        f"grows during a stay in the state {label_source(topology.states[state])}"
        for state in state_values(phi)
    ] + [
        f"gains {value} in the jump {label_source(topology.name(jump))}"
        for jump, value in jump_values(phi).items()
        if not (value.is_Number and sp.Rational(value).is_Integer)
    ]
    if faults:
        raise BadValueError(
            f"A count gains whole numbers at jumps, but this observable {faults[0]}. Count in "
            "units that make it whole, or use cumulants_at."
        )
