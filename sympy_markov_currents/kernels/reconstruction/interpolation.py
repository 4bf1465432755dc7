"""Polynomials and fractions modulo a prime, from their values at nodes that are one apart.

A polynomial in several variables takes one point for each monomial of a *lower set*, a set that
holds all divisors of its members. Newton's scheme then works axis by axis (Werner, 1980).
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import accumulate
from typing import Any

import flint
import numpy as np

from ...domains.residue_arrays import inverses, polynomial_values, reduced

Degrees = Mapping[tuple[int, ...], int]
"""The total degree of a polynomial in each subset of its variables."""

_SPARE_NODES = 2  # that must confirm a fraction, beyond those that determine it


class Unlucky(Exception):
    """A random prime or point was a special one, or a pivot vanishes everywhere."""


def lower_set(degrees: Degrees, most: float) -> np.ndarray | None:
    """The exponents that these degrees allow, sorted, or None if there are over ``most``."""
    exponents = np.zeros((1, 0), dtype=np.int64)
    for axis in range(max(map(len, degrees))):
        room = [
            degree - exponents[:, subset[:-1]].sum(axis=1)
            for subset, degree in degrees.items()
            if subset[-1] == axis
        ]
        counts = np.maximum(np.min(room, axis=0) + 1, 0)
        if counts.sum() > most:
            return None
        last = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
        exponents = np.column_stack([np.repeat(exponents, counts, axis=0), last])
    return exponents


def interpolate(
    exponents: np.ndarray, points: np.ndarray, values: np.ndarray, prime: int
) -> np.ndarray:
    """A column of coefficients of the lower set ``exponents`` for each row of ``values``.

    The ``points`` are the first plus each exponent, and one more that shows whether these suffice.
    """
    found = values[:, :-1].T.copy()
    fibres = [list(_fibres(exponents, axis)) for axis in range(len(points))]
    for to_monomials in (False, True):
        for start, bundles in zip(points[:, 0].tolist(), fibres):
            for rows, present in bundles:
                table = found[rows] * present[..., None]
                if to_monomials:
                    _expand_newton_form(table, start, prime)
                else:
                    table = _divided_differences(table, prime)
                found[rows[present]] = table[present]
    if (polynomial_values(exponents, found, points[:, -1:], prime) != values[:, -1:]).any():
        raise Unlucky
    return found


def _fibres(exponents: np.ndarray, axis: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Tables of row numbers whose columns run along ``axis``, and which entries are no padding.

    The columns of one table are of similar length.
    """
    order = np.lexsort([exponents[:, axis], *np.delete(exponents, axis, axis=1).T])
    starts = np.flatnonzero(exponents[order, axis] == 0)
    lengths = np.diff(starts, append=len(order))
    classes = np.log2(lengths + 7).astype(int)
    for size in np.unique(classes):
        steps = np.arange(lengths[classes == size].max())[:, None]
        present = steps < lengths[classes == size]
        yield order[starts[classes == size] + steps * present], present


def _divided_differences(table: np.ndarray, prime: int) -> np.ndarray:
    """Newton's coefficients along the first axis. Overwrites ``table``."""
    for step in range(1, len(table)):
        table[step:] = table[step:] - table[step - 1 : -1]
        if step % 32 == 0:  # a difference adds one bit
            table[step:] = reduced(table[step:], prime)
    factorials = accumulate(range(1, len(table)), lambda x, y: x * y % prime, initial=1)
    scales = inverses(np.fromiter(factorials, dtype=np.int64), prime)
    return reduced(reduced(table, prime) * scales.reshape(-1, *[1] * (table.ndim - 1)), prime)


def _expand_newton_form(table: np.ndarray, start: int, prime: int) -> None:
    """From Newton's coefficients for the nodes ``start``, ``start + 1``, ... to those of powers."""
    for step in reversed(range(len(table) - 1)):
        table[step:-1] = reduced(table[step:-1] - (start + step) * table[step + 1 :], prime)


def along(start: np.ndarray, direction: np.ndarray, nodes: range, prime: int) -> np.ndarray:
    """The points ``start + node * direction`` of a line."""
    return (start[:, None] + direction[:, None] * np.arange(nodes.start, nodes.stop)) % prime


def nodes_needed(above: int, below: int) -> int:
    """For a fraction of these degrees, with room for one unlucky point."""
    return max(above, 0) + below + 1 + _SPARE_NODES + 2


def line_polynomials(values: np.ndarray, prime: int) -> list[Any]:
    """For each row, the polynomial with these values at 0, 1, 2, ..."""
    table = _divided_differences(values.T.copy(), prime)
    _expand_newton_form(table, 0, prime)
    return [flint.nmod_poly(column, prime) for column in table.T.tolist()]


def line_fractions(values: np.ndarray, prime: int) -> list[tuple[Any, Any] | None]:
    """For each row, the numerator and denominator with these values at 0, 1, 2, ..., if confirmed.

    Each step of Euclid's algorithm gives a fraction that fits, and a quotient of high degree shows
    one that needs fewer nodes than there are (Khodadad and Monagan, 2006). A wrong value, as at
    an unlucky point, only adds a common factor, so it is skipped at the price of two nodes.
    """
    nodal = _nodal_polynomial(0, values.shape[1], prime)
    return [_fraction(polynomial, nodal) for polynomial in line_polynomials(values, prime)]


def _nodal_polynomial(start: int, stop: int, prime: int) -> Any:
    if stop - start == 1:
        return flint.nmod_poly([-start, 1], prime)
    middle = (start + stop) // 2
    return _nodal_polynomial(start, middle, prime) * _nodal_polynomial(middle, stop, prime)


def _fraction(polynomial: Any, nodal: Any) -> tuple[Any, Any] | None:
    previous, top = nodal, polynomial
    earlier, bottom = nodal * 0, nodal**0
    while previous.degree() - top.degree() <= _SPARE_NODES:
        if top.is_zero():
            return None
        quotient, remainder = divmod(previous, top)
        previous, top = top, remainder
        earlier, bottom = bottom, earlier - quotient * bottom
    common = top.gcd(bottom)
    return top // common, bottom // common
