"""The distribution of a count with whole increments, at a finite time.

Both methods uniformise the chain (see ``uniformisation.py``) and carry the count along. Nothing is
subtracted, and what is dropped lies far below ``SMALLEST``, so every probability keeps its digits.

- Stepping applies one uniformised jump after another to a table by state and count. It suits many
  states and few jumps.
- Squaring doubles the time of a matrix of generating polynomials, in fixed point. It suits few
  states, however stiff, and needs no positive rates.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from flint import arb, fmpz, fmpz_poly

from ...domains.balls import as_fraction
from ...errors import TooLargeError
from ..chain import Chain
from .uniformisation import expected_steps, long_doubles, poisson_weights

SMALLEST = 1e-30
"""Totals that are less likely than this are left out."""

_NEGLIGIBLE = 1e-52
_FIXED_POINT_BITS = 176  # and one more for each squaring, which doubles the error
_SHORT_TIME_BITS = 6  # squaring starts at Λt below 2^-6
_LAST_SQUARINGS = 2  # these cost most, and applying the matrix four times replaces them
_MOST_ROUNDINGS = 1e-10 / np.finfo(np.longdouble).eps
_USUAL_WIDTH = 100


class _Move(NamedTuple):
    source: int
    target: int
    increment: int
    probability: arb


class _Polynomials(NamedTuple):
    """A matrix in which the coefficient of z^k belongs to the total ``lowest + k``."""

    rows: list[list[fmpz_poly]]
    lowest: int

    @property
    def width(self) -> int:
        return max(entry.length() for row in self.rows for entry in row)


def count_probabilities(
    chain: Chain[arb], increments: Mapping[int, int], start: Mapping[int, arb], t: arb, limit: float
) -> dict[int, float]:
    """The probability of each total. Work that would pass ``limit`` microseconds is refused."""
    unit = math.gcd(*increments.values()) or 1
    escapes = [arb(0)] * chain.size
    for source, rate in zip(chain.sources, chain.rates):
        escapes[source] += abs(rate)
    uniform = (max(x.mid() for x in escapes) * 1.0625).mid() if len(chain.rates) else arb(1)
    moves, stays = [], [arb(1)] * chain.size
    for jump, (source, target, rate) in enumerate(zip(chain.sources, chain.targets, chain.rates)):
        moves.append(_Move(source, target, increments.get(jump, 0) // unit, rate / uniform))
        stays[source] -= moves[-1].probability
    moves += [_Move(state, state, 0, stay) for state, stay in enumerate(stays)]

    mean = uniform * t
    steps, squarings = expected_steps(float(mean)), _squarings_needed(mean)
    degree = np.bincount([move.target for move in moves]).max()
    stable = steps * (degree + 8) < _MOST_ROUNDINGS and all(rate > 0 for rate in chain.rates)
    squaring_cost = squarings * _product_cost(chain.size, _USUAL_WIDTH // 4)
    if stable and steps * _step_cost(len(moves), _USUAL_WIDTH) < squaring_cost:
        lowest, chances = _by_stepping(chain.size, moves, start, mean, limit)
    elif squaring_cost > limit:
        raise TooLargeError
    else:
        lowest, chances = _by_squaring(chain.size, moves, start, mean, limit)
    return {unit * total: p for total, p in enumerate(chances, lowest) if p >= SMALLEST}


def _squarings_needed(mean: arb) -> int:
    """How often a short time must be doubled to reach Λt = ``mean``."""
    return as_fraction(mean).ceil().bit_length() + _SHORT_TIME_BITS


def _step_cost(moves: int, width: int) -> float:
    return 40 + moves * width / 150


def _product_cost(size: int, width: int) -> float:
    return size**3 * (2 + width * math.log2(width + 1) / 10)


def _by_stepping(
    size: int, moves: list[_Move], start: Mapping[int, arb], mean: arb, limit: float
) -> tuple[int, list[float]]:
    from scipy.sparse import csr_array

    sources, targets, increments, chances = map(np.array, zip(*moves))
    chances, least, spread = long_doubles(chances), int(increments.min()), int(np.ptp(increments))
    steps = expected_steps(float(mean))
    matrices = {}
    for increment in np.unique(increments):
        chosen = increments == increment
        places = targets[chosen], sources[chosen]
        matrices[increment - least] = csr_array((chances[chosen], places), (size, size))
    table, lowest = long_doubles(start.get(state, arb(0)) for state in range(size))[:, None], 0
    parts = []
    for step, (weight,) in enumerate(poisson_weights([mean])):
        totals = table.sum(axis=0)
        first, last = np.flatnonzero(totals > _NEGLIGIBLE)[[0, -1]].tolist()
        table, lowest = table[:, first : last + 1], lowest + first
        if weight > _NEGLIGIBLE:
            parts.append((lowest, weight * totals[first : last + 1]))
        elif step > mean:
            break
        width = table.shape[1]
        if steps * _step_cost(len(moves), width + spread) > 2 * limit:
            raise TooLargeError
        previous, table = table, np.zeros((size, width + spread), np.longdouble)
        for shift, matrix in matrices.items():
            table[:, shift : shift + width] += matrix @ previous
        lowest += least
    lowest = min(low for low, _ in parts)
    sums = np.zeros(max(low + len(part) for low, part in parts) - lowest, np.longdouble)
    for low, part in parts:
        sums[low - lowest : low - lowest + len(part)] += part
    return lowest, sums.astype(float).tolist()


def _by_squaring(
    size: int, moves: list[_Move], start: Mapping[int, arb], mean: arb, limit: float
) -> tuple[int, list[float]]:
    squarings = _squarings_needed(mean)
    bits = _FIXED_POINT_BITS + squarings
    one, zero = fmpz(1) << bits, fmpz_poly()

    def fixed(number: arb) -> fmpz_poly:
        return fmpz_poly([(as_fraction(number) * one).floor()])

    def product(first: _Polynomials, second: _Polynomials) -> _Polynomials:
        if _product_cost(size, max(first.width, second.width)) > limit / 2:
            raise TooLargeError
        columns = list(zip(*second.rows))
        rows = [
            [sum((x * y for x, y in zip(row, column)), zero) // one for column in columns]
            for row in first.rows
        ]
        entries = [entry.coeffs() for row in rows for entry in row if entry != 0]
        shift = min((next(k for k, c in enumerate(entry) if c) for entry in entries), default=0)
        rows = [[entry.right_shift(shift) for entry in row] for row in rows]
        return _Polynomials(rows, first.lowest + second.lowest + shift)

    # The Poisson series of the short time, by Horner's rule.
    short, least = mean * arb((1, -squarings)), min(move.increment for move in moves)
    terms = next(k for k in range(1, bits) if k * _SHORT_TIME_BITS + math.lgamma(k) > bits)
    if _product_cost(size, terms * (max(move.increment for move in moves) - least)) > limit:
        raise TooLargeError
    rows = [[zero] * size for _ in range(size)]
    for done, k in enumerate(range(terms, -1, -1)):
        previous, rows = rows, [[zero] * size for _ in range(size)]
        for source, target, increment, probability in moves:
            factor = fixed(probability * short / (k + 1))
            for row, old in zip(rows, previous):
                row[target] += (old[source] * factor // one).left_shift(increment - least)
        for state in range(size):
            rows[state][state] += fixed((-short).exp()).left_shift(-least * done)
    matrix = _Polynomials(rows, least * terms)

    for _ in range(squarings - _LAST_SQUARINGS):
        matrix = product(matrix, matrix)
    vector = _Polynomials([[fixed(start.get(state, arb(0))) for state in range(size)]], 0)
    for _ in range(2**_LAST_SQUARINGS):
        vector = product(vector, matrix)
    return vector.lowest, [int(c) / int(one) for c in sum(vector.rows[0], zero).coeffs()]
