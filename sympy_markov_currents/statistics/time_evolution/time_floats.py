"""Floats at finite times that are right, by the cheapest method that can show them to be.

1. Uniformisation serves the times at which it is cheap. Its cost grows with Λt.
2. The sum over the poles of the exact Laplace transform serves the rest, at rising precision.
   Up to 200 states this always happens; beyond, if it is affordable.
3. Anything left comes with a warning.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import sympy as sp
from flint import arb, fmpq

from ... import limits
from ...domains.balls import Balls, as_fraction, ball_as_float, bit_span
from ...domains.precision import working_precision
from ...domains.rationals import exact
from ...domains.residues import Residues
from ...domains.sympy_floats import DOUBLE_BITS
from ...errors import TooLargeError
from ...kernels.chain import ArrayChain, Chain
from ...kernels.exponential.linear_systems import LinearSystem, TimeQuestion, TotalCumulants
from ...kernels.exponential.poles import PoleExpansion
from ...kernels.exponential.uniformisation import expected_steps, uniform_rate, uniformise
from ...kernels.questions import Probabilities
from ...kernels.resolvent.exact_solvers import rational_answers
from ...kernels.zero_tests import reversal_signs
from ..accuracy import TOLERANCE, warn_inaccurate
from ..float_answers import float_answers

Start = Mapping[int, sp.Expr] | None
"""The probability of each state of a chain; None for the steady state."""

BALL_BITS = 192
_NEEDED_BITS = math.ceil(-math.log2(TOLERANCE))
_STATIONARY_BITS = 64
_ZERO_BITS = 2048
_BITS_PER_JUMP = 32  # how unlikely a jump is at an early time, even if all rates are alike
_SMALL_COST = 20_000  # microseconds; below it, the poles give all 53 bits at once


def floats_at(
    chain: Chain[sp.Expr], start: Start, question: TimeQuestion, times: Sequence[sp.Expr]
) -> list[list[sp.Expr]]:
    """For each time, the answers as Floats that are right to ``TOLERANCE``, or with a warning."""
    with working_precision(BALL_BITS):
        convert = Balls().tight
        system = question.system(chain.map(convert), start_in_balls(chain, start), arb(1))
        rate, allowed = uniform_rate(system), limits.max_exact_cost()
        pole_cost = _pole_cost(system, chain.size, len(times))
        means = {t: float(rate * convert(t)) for t in times}
        step_cost = 30 + len(system.matrix) / 80 + len(times) * len(system.columns) / 100
        most_steps = min(pole_cost - _SMALL_COST, allowed) / step_cost
        early = [t for t, mean in means.items() if mean < 1 or expected_steps(mean) < most_steps]
        found = {}
        if early and (pole_cost > _SMALL_COST or min(means[t] for t in early) < TOLERANCE):
            with np.errstate(all="ignore"):
                values = uniformise(system, [convert(t) for t in early])
            found = dict(zip(early, map(question.answers, values)))

    if start is None and not all(_are_right(balls, _NEEDED_BITS) for balls in found.values()):
        for index in _odd_cumulants(chain, question):
            for balls in found.values():
                balls[index] = arb(0)
    doubtful = [t for t in means if t not in found or not _are_right(found[t], _NEEDED_BITS)]
    if doubtful and (chain.size <= limits.ALWAYS_RIGHT_STATES or pole_cost <= allowed):
        found |= zip(doubtful, _by_poles(chain, start, question, doubtful))
    for t in doubtful:
        if t not in found or not all(ball.is_finite() for ball in found[t]):
            raise TooLargeError(
                f"The {question.noun} of this model of {chain.size:,} states at t = {t} would take "
                f"about {expected_steps(means[t]):.2g} steps, as its fastest rate is about "
                f"{float(rate):.2g}. Choose an earlier time, merge the states that are joined by "
                f"fast jumps, or {limits.RAISE_LIMIT}."
            )
    _warn_of_doubts([ball for t in doubtful for ball in found[t]], question, chain.size)
    return [[ball_as_float(ball, DOUBLE_BITS) for ball in found[t]] for t in times]


def _odd_cumulants(chain: Chain[sp.Expr], question: TimeQuestion) -> range:
    """The positions of the stationary cumulants that vanish by detailed balance."""
    if isinstance(question, TotalCumulants):
        residues = Residues()
        with suppress(ZeroDivisionError):  # a residue that vanishes by chance
            if reversal_signs(ArrayChain.over(chain, residues, residues.zero))((0,)) == -1:
                return range(0, question.order, 2)
    return range(0)


def start_in_balls(chain: Chain[sp.Expr], start: Start) -> dict[int, arb]:
    """The start at the precision in force. A small chain's steady state has all those bits."""
    convert = Balls().tight
    if start is not None:
        return _normalised({state: convert(p) for state, p in start.items()})
    bits = BALL_BITS if chain.size <= limits.ALWAYS_RIGHT_STATES else _STATIONARY_BITS
    rounding = arb(1, (1, 1 - bits))
    stationary = float_answers(rates_only(chain), Probabilities(chain.size), bits)
    return {state: convert(p) * rounding for state, p in enumerate(stationary)}


def pole_expansion(
    chain: Chain[sp.Expr], start: Start, question: TimeQuestion, bits: int = BALL_BITS
) -> PoleExpansion:
    """The exact transform, with irrational numbers rounded to ``bits``."""
    balls = Balls()

    def convert(number: sp.Expr) -> fmpq:
        if number.is_Number:
            return exact(number)
        with working_precision(bits):
            return as_fraction(+balls.tight(number))

    rationals = chain.map(convert)
    if start is None:
        stationary = rational_answers(rates_only(rationals), Probabilities(chain.size), math.inf)
        chances = dict(enumerate(stationary))
    else:
        chances = _normalised({state: convert(p) for state, p in start.items()})
    return PoleExpansion(question.system(rationals, chances, fmpq(1)))


def rates_only(chain: Chain[Any]) -> Chain[Any]:
    """``chain`` without its observables."""
    return Chain(chain.size, chain.sources, chain.targets, chain.rates)


def _normalised(start: Mapping[int, Any]) -> dict[int, Any]:
    """Floats add up to one only roughly, and cumulants at long times would magnify that."""
    total = sum(start.values())
    return {state: p / total for state, p in start.items()}


def _pole_cost(system: LinearSystem, states: int, times: int) -> float:
    """A forecast in microseconds: for the roots, the numerators, and the sums."""
    size, outputs = system.size, len(system.columns)
    roots = min(states, size) ** 3 * (0.3 + size / 300)
    numerators = size * len(system.matrix) * (0.3 + size / 300)
    return roots + numerators + size * outputs * size / 3 + times * size * (3 + outputs / 10)


def _are_right(balls: Sequence[arb], bits: int) -> bool:
    return all(ball.is_finite() and ball.rel_accuracy_bits() > bits for ball in balls)


def _by_poles(
    chain: Chain[sp.Expr], start: Start, question: TimeQuestion, times: Sequence[sp.Expr]
) -> list[list[arb]]:
    numbers = [*chain.numbers(), *(start or {}).values()]

    def solve(bits: int) -> list[list[arb]]:
        expansion = pole_expansion(chain, start, question, bits)
        return _refined(expansion, question, times, chain, lambda: bit_span(numbers))

    if all(number.is_Number for number in numbers):
        return solve(BALL_BITS)
    # Two roundings of the irrational numbers show which answers are nothing but rounding error.
    bits = BALL_BITS // 2 + bit_span(numbers) + bit_span(times)
    compare = partial(_compared, shrinkage=arb((1, _NEEDED_BITS - bits)))
    return [list(map(compare, *pair)) for pair in zip(solve(bits), solve(2 * bits))]


def _compared(coarse: arb, fine: arb, shrinkage: arb) -> arb:
    """Zero if the value shrinks with the rounding; otherwise a ball that covers the change."""
    if abs(fine) < abs(coarse) * shrinkage:
        return arb(0)
    return fine.union(coarse) if not fine.overlaps(coarse) else fine


def _refined(
    expansion: PoleExpansion,
    question: TimeQuestion,
    times: Sequence[sp.Expr],
    chain: Chain[sp.Expr],
    span: Callable[[], int],
) -> list[list[arb]]:
    """The answers at rising precision.

    A cumulant can vanish at all times although its moments do not. It is taken to do so if it
    cannot be told from zero in thousands of bits at the time of about one fastest jump.
    """
    found: dict[sp.Expr, list[arb]] = {}
    pending, bits = list(times), BALL_BITS
    while pending and bits <= max(limits.MAX_POLE_BITS / chain.size, 4 * _ZERO_BITS):
        with working_precision(bits):
            convert = Balls().tight
            balls = list(map(convert, pending))
            found |= zip(pending, map(question.answers, expansion.values(balls)))
            if bits > _ZERO_BITS and bits > _ZERO_BITS + chain.size * (2 * span() + _BITS_PER_JUMP):
                probe = 1 / (arb.pi() * sum((abs(convert(x)) for x in chain.rates), arb(0)))
                probed = question.answers(*expansion.values([probe if chain.rates else arb(1)]))
                zeros = [ball.is_finite() and ball.contains(0) for ball in probed]
                for t in pending:
                    found[t] = [
                        arb(0) if zero and 0 in x else x for zero, x in zip(zeros, found[t])
                    ]
        pending = [t for t in pending if not _are_right(found[t], DOUBLE_BITS)]
        bits *= 3
    return [found[t] for t in times]


def _warn_of_doubts(balls: Sequence[arb], question: TimeQuestion, states: int) -> None:
    if doubtful := [ball for ball in balls if not _are_right([ball], _NEEDED_BITS)]:
        worst = max(ball.rad() for ball in doubtful).str(2, radius=False)
        warn_inaccurate(
            f"{len(doubtful):,} values of the {question.noun} of this model of {states:,} states "
            f"may not be right to a relative {TOLERANCE:g}: the absolute error may reach {worst}, "
            f"and {sum(ball.contains(0) for ball in doubtful):,} cannot be told from zero. For a "
            f"large model, allow the time for a higher precision: {limits.RAISE_LIMIT}."
        )
