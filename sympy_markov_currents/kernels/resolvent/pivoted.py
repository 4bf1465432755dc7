"""Solvers for a chain whose rates may be negative, as those of a Lindblad equation are.

Then an escape rate or a pivot of state reduction may vanish, and so may the stationary weight of
any state. Adding one to each entry of the first column of -W moves the eigenvalue zero to one and
no other (Brauer, Duke Math. J. 19, 75 (1952)). That matrix A is regular if the steady state π is
unique, and is factorised with row exchanges. πA is the first unit vector, and A inverts -W on
sources of mean zero.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import flint
import numpy as np

from ...domains.double_doubles import UNDERFLOW, DoubleDouble
from ..chain import ArrayChain, objects
from .float_resolvent import FloatResolvent
from .sparse_lu import SparseLU
from .superlu import factorise_with_pivoting

_CONTRACTION = 2.0**-8  # by which one refinement must shrink an error
_PROBES = 3
_PROBE_SAFETY = 2.0**12


def dense_matrix(rows: Sequence[Sequence[Any]], zero: Any) -> Any:
    """FLINT's matrix over the field of ``zero``: rationals, balls or residues."""
    if isinstance(zero, flint.fmpq | flint.arb):
        return (flint.fmpq_mat if isinstance(zero, flint.fmpq) else flint.arb_mat)(rows)
    return flint.fmpz_mod_mat(rows, flint.fmpz_mod_ctx(int(zero - 1) + 1))


def dense_solution(matrix: np.ndarray, right_sides: np.ndarray, zero: Any) -> np.ndarray:
    """Balls that are too wide to show a matrix to be regular give balls without bounds."""
    first, second = (dense_matrix(each.tolist(), zero) for each in (matrix, right_sides))
    found = (
        first.solve(second, nonstop=True) if isinstance(zero, flint.arb) else first.solve(second)
    )
    return objects(found.entries()).reshape(right_sides.shape)


def negated_generator(chain: ArrayChain) -> np.ndarray:
    """-W as a full array."""
    matrix = np.full((chain.size, chain.size), chain.zero, dtype=object)
    moves = chain.sources != chain.targets
    np.add.at(matrix, (chain.sources[moves], chain.sources[moves]), chain.rates[moves])
    np.subtract.at(matrix, (chain.sources[moves], chain.targets[moves]), chain.rates[moves])
    return matrix


class DenseInverse:
    """The inverse of A in balls, whose radii are proven, or in residues."""

    def __init__(self, chain: ArrayChain) -> None:
        matrix, identity = negated_generator(chain), np.eye(chain.size, dtype=int).astype(object)
        matrix[:, 0] += 1
        self._inverse = dense_solution(matrix, identity + chain.zero, chain.zero)
        self.stationary = self._inverse[0]

    def potential(self, source: Iterable[Any]) -> np.ndarray:
        return self._inverse @ objects(source)


def sampled_effect(residual: np.ndarray, solve: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """A bound on each entry of the solution for any right side of the size ``residual``.

    The inverse has no sign, so no one solution gives it. It is sampled with random signs instead
    (Kenney and Laub, SIAM J. Sci. Comput. 15, 36 (1994)), and spare digits pay for a wide margin:
    all samples miss a typical solution by that much with a chance of about 1e-11.
    """
    probes = residual * np.random.default_rng(0).standard_normal((_PROBES, len(residual)))
    return _PROBE_SAFETY * np.max([np.abs(solve(probe)) for probe in probes], axis=0)


class PivotedLU(SparseLU):
    """SuperLU's factors of A, with solutions refined to about 30 digits.

    The factors are trusted only if refinement is seen to contract. Else every bound is infinite.
    """

    def __init__(self, chain: ArrayChain) -> None:
        FloatResolvent.__init__(self, chain)
        self.root, moves, states = 0, self._moves, np.arange(chain.size)
        self._sizes = np.bincount(moves.sources, np.abs(moves.rates.high), chain.size) + UNDERFLOW
        rows = np.concatenate([moves.sources, moves.sources, states])
        columns = np.concatenate([moves.targets, moves.sources, states * 0])
        entries = np.concatenate([-moves.rates.high, moves.rates.high, np.ones(chain.size)])
        try:
            self._factors = factorise_with_pivoting(
                rows, columns, entries / self._sizes[rows], chain.size
            )
        except ZeroDivisionError:
            self._factors = None
        self.stationary = self._stationary()

    def _solve(self, right_side: np.ndarray, transpose: str = "N") -> np.ndarray:
        if self._factors is None:
            return right_side * np.nan
        if transpose == "N":
            return self._factors.solve(right_side / self._sizes)
        return self._factors.solve(right_side, "T") / self._sizes

    def _contracts(self) -> bool:
        source = np.random.default_rng(0).standard_normal(self._chain.size) * self._sizes
        solution = self._solve(source)
        residual = self._drift(DoubleDouble.of(solution)) + source - solution[0]
        return np.abs(self._solve(residual.high)).max() < _CONTRACTION * np.abs(solution).max()

    def _stationary(self) -> DoubleDouble:
        size = self._chain.size
        start = DoubleDouble.of(self._solve((np.arange(size) == 0).astype(float), "T"))
        weights = self._refined(start, self._imbalance, "T", np.max)
        residual = self._imbalance(weights).magnitude() + UNDERFLOW
        error = sampled_effect(residual, lambda probe: self._solve(probe, "T"))
        weights = weights.widened(error if self._contracts() else np.inf)
        return weights * weights.sum().reciprocal()
