"""The Lindblad generator as a real sparse matrix, in exact arithmetic.

A density matrix of N levels has N² real *coordinates*. For i ≤ j, number iN + j is Re ρ_ij, and
for i < j, number jN + i is Im ρ_ij. With G = -iH - Σ rate c†c/2 the generator is
Gρ + ρG† + Σ rate cρc†, and each of these terms has the form AρB†.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from .. import limits
from ..domains.rationals import exact
from ..kernels.chain import objects
from .complex_entries import Parts, real_and_imaginary
from .operators import Operator, Operators

NO_JUMP = -1
"""In place of a channel, for the evolution between the jumps."""


@dataclass(frozen=True, eq=False)
class Transitions:
    """Coordinate ``sources[k]`` drives ``targets[k]`` with the factor ``values[k] / denominator``.

    The values are SymPy's expressions, or Python's integers.
    """

    channels: np.ndarray
    sources: np.ndarray
    targets: np.ndarray
    values: np.ndarray
    denominator: int

    def __getitem__(self, index: np.ndarray) -> Transitions:
        columns = self.channels, self.sources, self.targets, self.values
        channels, sources, targets, values = (column[index] for column in columns)
        return Transitions(channels, sources, targets, values, self.denominator)

    @classmethod
    def summed(cls, pieces: Sequence[Sequence[np.ndarray]], denominator: int) -> Transitions:
        """Those with the same channel and ends added up, and without zeros.

        A piece holds channels, sources, targets and values.
        """
        *places, values = map(np.concatenate, zip(*pieces))
        (channels, sources, targets), values = _sums_by_place(places, values)
        return cls(channels, sources, targets, values, denominator)[values != 0]


def _sums_by_place(
    places: Sequence[np.ndarray], values: np.ndarray
) -> tuple[list[np.ndarray], np.ndarray]:
    if not len(values):
        return list(places), values
    order = np.lexsort(places[::-1])
    differs = np.any([np.diff(place[order]) != 0 for place in places], axis=0)
    firsts = np.flatnonzero(np.concatenate([[True], differs]))
    return [place[order[firsts]] for place in places], np.add.reduceat(values[order], firsts)


class _Matrix(NamedTuple):
    """A sparse complex matrix, in which a place may come twice."""

    rows: np.ndarray
    columns: np.ndarray
    real: np.ndarray
    imag: np.ndarray

    def times(self, factor: Any) -> _Matrix:
        return self._replace(real=self.real * factor, imag=self.imag * factor)


def symbolic_transitions(operators: Operators) -> Transitions:
    """The generator over SymPy's expressions."""
    half_rates = [sp.Mul(sp.S.Half, rate) for rate in operators.rates]
    return _transitions(operators, _parts, half_rates, sp.S.Half, 1)


def numeric_transitions(operators: Operators, rounded: Callable[[Any], Any]) -> Transitions:
    """The generator over integers, after each real number is ``rounded`` to a ``Number``."""
    entries = dict.fromkeys(operators.scalars())
    parts = {entry: [exact(rounded(part)) for part in _parts(entry)] for entry in entries}
    scale = math.lcm(*(int(part.q) for pair in parts.values() for part in pair))
    whole = {entry: [int((part * scale).p) for part in pair] for entry, pair in parts.items()}
    # A term has up to three factors and may be halved, so all are written over 2 scale³.
    half_rates = [whole[rate][0] for rate in operators.rates]
    return _transitions(operators, whole.__getitem__, half_rates, scale**2, 2 * scale**3)


def _parts(entry: sp.Expr) -> Parts:
    return real_and_imaginary(entry, lambda: "An operator")


def _transitions(
    operators: Operators,
    parts: Callable[[sp.Expr], Sequence[Any]],
    half_rates: Sequence[Any],
    half: Any,
    denominator: int,
) -> Transitions:
    """Over ``denominator``, ``half`` times the ``parts`` of an entry of H is half that entry."""
    size, parts = operators.dimension, cache(parts)

    def matrix(operator: Operator) -> _Matrix:
        rows, columns = np.array(list(operator), dtype=np.int64).reshape(-1, 2).T
        real, imag = (objects(parts(entry)[k] for entry in operator.values()) for k in (0, 1))
        return _Matrix(rows, columns, real, imag)

    active = [k for k, rate in enumerate(half_rates) if rate != 0 and operators.jumps[k]]
    products = sum(len(operators.jumps[k]) ** 2 for k in active)
    limits.check_lindbladian(size, products + 2 * size * (size + len(operators.hamiltonian)))
    jumps = {k: matrix(operators.jumps[k]) for k in active}

    # -iH, from the mean of H and H†, which may differ by their rounding.
    rows, columns, real, imag = matrix(operators.hamiltonian).times(half)
    terms = [_Matrix(rows, columns, imag, -real), _Matrix(columns, rows, -imag, -real)]
    terms += [_square(jump).times(-half_rates[k]) for k, jump in jumps.items()]
    rows, columns, real, imag = map(np.concatenate, zip(*terms))
    (rows, columns), sums = _sums_by_place([rows, columns], np.column_stack([real, imag]))
    drift = _Matrix(rows, columns, sums[:, 0], sums[:, 1])

    levels = np.arange(size)
    identity = _Matrix(levels, levels, objects([1] * size), objects([0] * size))
    pieces = _sandwich(NO_JUMP, drift, identity, size) + _sandwich(NO_JUMP, identity, drift, size)
    for k, jump in jumps.items():
        pieces += _sandwich(k, jump.times(2 * half_rates[k]), jump, size)
    return Transitions.summed(pieces, denominator)


def _times_conjugate(
    first: _Matrix, second: _Matrix, chosen: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """For the ``chosen`` pairs of entries: their two numbers, and both parts of a b*."""
    m, n = np.nonzero(chosen)
    a, b, c, d = first.real[m], first.imag[m], second.real[n], second.imag[n]
    return m, n, a * c + b * d, b * c - a * d


def _square(jump: _Matrix) -> _Matrix:
    """c†c."""
    m, n, real, imag = _times_conjugate(jump, jump, jump.rows[:, None] == jump.rows)
    return _Matrix(jump.columns[n], jump.columns[m], real, imag)


def _sandwich(channel: int, left: _Matrix, right: _Matrix, size: int) -> list[list[np.ndarray]]:
    """What AρB† adds to the upper triangle: A_ik B_jl* ρ_kl to the entry ij."""
    m, n, real, imag = _times_conjugate(left, right, left.rows[:, None] <= right.rows)
    i, j, k, l = left.rows[m], right.rows[n], left.columns[m], right.columns[n]
    low, high, sign = np.minimum(k, l), np.maximum(k, l), np.sign(l - k).astype(object)
    from_real, from_imag = low * size + high, high * size + low
    to_real, to_imag = i * size + j, j * size + i
    blocks = [
        (from_real, to_real, real, real != 0),
        (from_imag, to_real, -sign * imag, (imag != 0) & (k != l)),
        (from_real, to_imag, imag, (imag != 0) & (i != j)),
        (from_imag, to_imag, sign * real, (real != 0) & (k != l) & (i != j)),
    ]
    return [
        [np.full(kept.sum(), channel), sources[kept], targets[kept], values[kept]]
        for sources, targets, values, kept in blocks
    ]


def is_population(coordinates: Any, size: int) -> Any:
    """Whether each coordinate is a diagonal entry."""
    return coordinates % (size + 1) == 0
