"""``row · exp(A t) · column`` for a large sparse system, with a bound on the error.

With Λ above every escape rate, exp(A t) is the mean of the powers of P = 1 + A/Λ under a Poisson
distribution of mean Λt (A. Jensen, Skand. Aktuarietidskr. 36, 87 (1953)). For a generator nothing
is subtracted, so tiny entries keep their digits, which SciPy's ``expm_multiply`` does not promise.
The same sum over absolute values bounds the rounding errors, whatever the signs.

The work is in long doubles, for their range and their three further digits where they have them.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import count
from typing import Any

import numpy as np
from flint import arb

from ...settings import track
from .linear_systems import LinearSystem

_LIMITS = np.finfo(np.longdouble)
_EPSILON = arb((1, -_LIMITS.nmant))
_STEPS_PER_CHECK = 8
_NORM_ROUNDS = 24
_PART_LENGTH = 256
_STEPS_TO_UNDERFLOW = 4000
_SPARE_PRODUCTS = 50_000_000


def uniform_rate(system: LinearSystem) -> arb:
    """Λ for a system of balls, with a margin that keeps the diagonal of P from cancelling."""
    sizes = [x.abs_upper() for (i, j), x in system.matrix.items() if i == j]
    sizes = sizes or [x.abs_upper() for x in system.matrix.values()]
    return (max(sizes, default=arb(1)) * 1.0625).mid()


def expected_steps(mean: float) -> float:
    """About how many powers of P are needed, where Λt is ``mean``."""
    return 1.2 * mean + 12 * math.sqrt(mean) + 30


def uniformise(system: LinearSystem, times: Sequence[arb]) -> list[list[arb]]:
    """For each time, a ball around each value of a system of balls."""
    rate, size = uniform_rate(system), system.size
    entries = {(j, i): x / rate for (i, j), x in system.matrix.items()}
    entries |= {(i, i): entries.get((i, i), arb(0)) + 1 for i in range(size)}
    step, step_size = _matrices(entries, (size, size))
    # A long column is added up in parts, since the bound grows with the length of a sum.
    parts: dict[tuple[int, int], int] = {}
    outputs = {
        (parts.setdefault((k, i // _PART_LENGTH), len(parts)), i): x
        for k, column in enumerate(system.columns)
        for i, x in column.items()
    }
    read, read_size = _matrices(outputs, (len(parts), size))
    owners = {(k, part): arb(1) for (k, _), part in parts.items()}
    gather, _ = _matrices(owners, (len(system.columns), len(parts)))
    vector, magnitude = _rounded(system.row.get(i, arb(0)) for i in range(size))

    # The norm that weighs index i by scales[i] grows by at most the factor `growth` in a step.
    scales = np.ones(size, np.longdouble)
    for _ in range(_NORM_ROUNDS):
        scales = 1 + step_size.T @ scales / 1.125
    growth = np.max(step_size.T @ scales / scales, initial=1)
    read_norms = gather @ (read_size @ (1 / scales))

    means = long_doubles(rate * time for time in times)
    sums, sizes = np.zeros((2, len(times), len(system.columns)), np.longdouble)
    floor = _LIMITS.tiny / _LIMITS.eps**2 * np.max(scales, initial=1) * read_norms
    tails = np.full_like(sums, np.inf)
    # Distant states need further steps for their tiny probabilities, as far as that is cheap.
    spare_steps = min(_STEPS_TO_UNDERFLOW, _SPARE_PRODUCTS // max(step.nnz, 1))
    most_steps = 4 * int(expected_steps(means.max())) + spare_steps
    for steps, weights in zip(range(1, most_steps), poisson_weights([rate * t for t in times])):
        if len(active := np.flatnonzero(weights > _LIMITS.tiny)):
            sums[active] += np.outer(weights[active], gather @ (read @ vector))
            sizes[active] += np.outer(weights[active], gather @ (read_size @ magnitude))
        if steps % _STEPS_PER_CHECK == 0 and (ratios := means * growth / steps).max() < 1:
            # The terms to come fall at least as fast as a geometric series.
            tails = np.outer(weights * ratios / (1 - ratios) * (magnitude @ scales), read_norms)
            if not (tails > _LIMITS.eps * sizes + floor).any():
                break
        vector, magnitude = step @ vector, step_size @ magnitude

    lengths = [np.diff(matrix.indptr).max(initial=0) for matrix in (step, read, gather)]
    roundings = steps * (lengths[0] + 8) + lengths[1] + lengths[2]
    radii = _LIMITS.eps * roundings * sizes + tails + np.outer(means > 0, floor)
    return [list(map(_ball, middles, errors)) for middles, errors in zip(sums, radii)]


def poisson_weights(means: Sequence[arb]) -> Iterator[np.ndarray]:
    """The probabilities of 0, 1, 2, ... events, for each of the ``means``."""
    # They may underflow long before their peak, so their exponents are kept apart.
    mantissas, exponents = _split((-mean).exp() for mean in means)
    rounded = long_doubles(means)
    for events in track(count(1), "uniformisation", int(expected_steps(rounded.max()))):
        yield np.ldexp(mantissas, exponents)
        mantissas, shifts = np.frexp(mantissas * rounded / events)
        exponents += shifts


def long_doubles(balls: Iterable[arb]) -> np.ndarray:
    """The midpoints."""
    return np.ldexp(*_split(balls))


def _matrices(entries: dict[tuple[int, int], arb], shape: tuple[int, int]) -> tuple[Any, Any]:
    """A sparse matrix of the midpoints, and one of their magnitudes."""
    from scipy.sparse import csr_array

    places = tuple(np.array(list(entries), dtype=np.intp).reshape(-1, 2).T)
    middles, magnitudes = _rounded(entries.values())
    return csr_array((middles, places), shape), csr_array((magnitudes, places), shape)


def _rounded(balls: Iterable[arb]) -> tuple[np.ndarray, np.ndarray]:
    """The midpoints, and magnitudes so large that a radius counts as one rounding."""
    balls = list(balls)
    middles = long_doubles(balls)
    return middles, np.abs(middles) + long_doubles(ball.rad() / _EPSILON for ball in balls)


def _split(balls: Iterable[arb]) -> tuple[np.ndarray, np.ndarray]:
    """The midpoints' mantissas as long doubles, and their binary exponents."""
    pairs = [ball.mid().man_exp() for ball in balls]
    whole = [int(mantissa) for mantissa, _ in pairs]
    high = [float(mantissa) for mantissa in whole]
    low = [float(mantissa - int(part)) for mantissa, part in zip(whole, high)]
    exponents = [min(max(int(exponent), -(2**30)), 2**30) for _, exponent in pairs]
    return np.array(high, np.longdouble) + np.array(low), np.array(exponents, np.intc)


def _ball(middle: np.longdouble, radius: np.longdouble) -> arb:
    if not (abs(middle) < np.inf and radius < np.inf):
        return arb("nan")
    (top, bottom), (error, unit) = middle.as_integer_ratio(), radius.as_integer_ratio()
    return arb((top, 1 - bottom.bit_length()), (error, 1 - unit.bit_length()))
