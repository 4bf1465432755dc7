"""Matrix elements of the resolvent (s - Q)⁻¹, at many complex points s.

Q is the generator without the row and the column of one state, the *root*. Subtracting s from its
diagonal is a jump at the rate s from every state to the root, so state reduction applies as it is.
Pivots come from the diagonal, which needs a real part of s of at least zero. If rates may be
negative, numbers are solved with row exchanges.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import flint
import numpy as np

from ... import limits
from ...domains.complex_pairs import ComplexPair
from ...domains.double_doubles import DoubleDouble
from ...errors import TooLargeError
from ...settings import track
from ..chain import ArrayChain, Chain, Vector, objects
from .float_resolvent import MOST_REFINEMENTS
from .forecast import forecast
from .multilevel import Level
from .pivoted import dense_solution, negated_generator
from .state_reduction import Reduction, plan_reduction
from .superlu import factorise, factorise_with_pivoting

_BATCH_JUMPS = 100_000  # points of a small chain are solved together, as blocks of one matrix
_SMALL_BLOCK = 100
_TRUSTED_JUMPS = 2.0**44
_LAST_CORRECTION = 2.0**-40
_EPSILON = 2.0**-52
_SAFETY = 4
_ITERATED_SOLUTIONS = 2  # what a complex solution costs
_ITERATION_TOLERANCE = 1e-9
_MOST_STEPS = 300
_REAL_PRODUCTS = 6  # what a complex product costs


def resolvent_elements(
    chain: ArrayChain,
    root: int,
    lefts: Sequence[Vector],
    rights: Sequence[Vector],
    refine: bool = True,
) -> list[list[ComplexPair]]:
    """``left · (s - Q)⁻¹ right`` by left and by right, each a vector over the points s.

    ``chain.shifts`` holds the real and the imaginary part of each point in turn. Unless asked
    to ``refine``, factors in doubles give a quicker answer with a wider bound.
    """
    if chain.signed and isinstance(chain.zero, flint.fmpq | flint.arb | flint.fmpz_mod):
        return _by_dense_solutions(chain, root, lefts, rights)
    if not isinstance(chain.rates, DoubleDouble):
        return _by_reduction(chain, root, lefts, rights)
    cost = forecast(chain.size, chain.sources, chain.targets)
    solutions = _ITERATED_SOLUTIONS * (len(lefts) + 2 * len(rights))
    iterate = cost.prefers_iteration(solutions) and not chain.signed
    step = 2 if iterate else 2 * max(_BATCH_JUMPS // (len(chain.sources) + chain.size), 1)
    batches = [
        _ShiftedSystem(chain, root, chain.shifts[first : first + step], iterate).elements(
            lefts, rights, refine or iterate
        )
        for first in track(range(0, len(chain.shifts.high), step), "points")
    ]
    return [
        [ComplexPair(*map(joined, zip(*parts))) for parts in zip(*rows)] for rows in zip(*batches)
    ]


def joined(vectors: Sequence[Vector]) -> Vector:
    """The vectors one after the other."""
    if not isinstance(vectors[0], DoubleDouble):
        return np.concatenate(vectors)
    return DoubleDouble(*map(np.hstack, zip(*((v.high, v.low, v.radius) for v in vectors))))


def with_sink(chain: ArrayChain) -> ArrayChain:
    """``chain`` with a last state added, without which the generator is -A of pivoted.py."""
    states, ones = np.arange(chain.size), chain.weights[0] * 0 + 1
    return replace(
        chain,
        size=chain.size + 1,
        sources=np.concatenate([chain.sources, states, states]),
        targets=np.concatenate([chain.targets, states * 0, np.full(chain.size, chain.size)]),
        rates=joined([chain.rates, ones * -1, ones]),
    )


def _by_dense_solutions(
    chain: ArrayChain, root: int, lefts: Sequence[Vector], rights: Sequence[Vector]
) -> list[list[ComplexPair]]:
    """With row exchanges, in a real system of twice the size."""
    inside, zero = np.flatnonzero(np.arange(chain.size) != root), chain.zero
    if isinstance(zero, flint.fmpq):
        _check_exact_cost(chain, chain.size**2)
    block = negated_generator(chain)[np.ix_(inside, inside)]
    unit = np.eye(len(inside), dtype=object)
    sources = np.column_stack(rights)[inside]
    sources, parts = np.vstack([sources, sources * 0]), []
    for real, imag in track(chain.shifts.reshape(-1, 2), "points"):
        shifted, turn = block + unit * real, unit * imag
        solution = dense_solution(np.block([[shifted, -turn], [turn, shifted]]), sources, zero)
        parts.append([np.vstack(lefts)[:, inside] @ half for half in np.split(solution, 2)])
    return [[ComplexPair(*each) for each in row] for row in np.array(parts).transpose(2, 3, 1, 0)]


def _by_reduction(
    chain: ArrayChain, root: int, lefts: Sequence[Vector], rights: Sequence[Vector]
) -> list[list[ComplexPair]]:
    ends = chain.sources.tolist(), chain.targets.tolist()
    links = Chain(chain.size, *ends, chain.rates, signed=chain.signed)
    plan = plan_reduction(links, last=root)
    assert plan is not None
    if isinstance(chain.zero, flint.fmpq):
        _check_exact_cost(chain, plan.work)
    everywhere = np.arange(chain.size)
    sources = np.concatenate([chain.sources, everywhere])
    targets = np.concatenate([chain.targets, np.full(chain.size, root)])
    as_complex = flint.acb if isinstance(chain.zero, flint.arb) else ComplexPair
    parts = np.full((len(lefts), len(rights), 2, len(chain.shifts) // 2), chain.zero, dtype=object)
    for point, (real, imag) in enumerate(track(chain.shifts.reshape(-1, 2), "points")):
        shift = real if imag == 0 else as_complex(real, imag)
        rates = np.concatenate([chain.rates, objects([shift] * chain.size)])
        solver = Reduction(replace(chain, sources=sources, targets=targets, rates=rates), plan)
        for column, right in enumerate(rights):
            solution = solver.potential(right)
            for row, left in enumerate(lefts):
                value = (solution * left).sum()
                is_complex = isinstance(value, as_complex)
                parts[row, column, 0, point] = value.real if is_complex else value
                parts[row, column, 1, point] = value.imag if is_complex else chain.zero
    return [[ComplexPair(*element) for element in row] for row in parts]


def _check_exact_cost(chain: ArrayChain, products: int) -> None:
    """Fractions grow to the length of the determinant, which has a factor for each state."""
    bits = chain.size * max(number.height_bits() for number in (*chain.rates, *chain.shifts))
    if _REAL_PRODUCTS * products * (1 + (bits / 1000) ** 1.5) > limits.max_exact_cost():
        raise TooLargeError


class _ShiftedSystem:
    """s - Q at several points, solved in doubles and refined with residuals in pairs of them."""

    def __init__(self, chain: ArrayChain, root: int, shifts: DoubleDouble, iterate: bool) -> None:
        from scipy.sparse import csr_array, diags_array  # kept out of the package's import time

        self._count = len(shifts.high) // 2
        self._points, self._states = np.divmod(np.arange(self._count * chain.size), chain.size)
        self._inside = (self._states != root).astype(float)
        self._shift = ComplexPair(shifts[2 * self._points], shifts[2 * self._points + 1])
        jumps = np.flatnonzero((chain.sources != chain.targets) & (chain.sources != root))
        offsets = chain.size * np.arange(self._count)[:, None]
        sources, targets = (
            (end[jumps] + offsets).ravel() for end in (chain.sources, chain.targets)
        )
        rates, size = chain.rates[np.tile(jumps, self._count)], len(self._states)
        self._blocks = ArrayChain(size, sources, targets, rates, (), (), 0.0)

        self._escape: np.ndarray = np.bincount(sources, rates.high, size)
        diagonal = np.where(self._inside, self._escape + _as_complex(self._shift), 1)
        kept = self._inside[targets] > 0
        entries = sources[kept], targets[kept], rates.high[kept]
        self._matrix = diags_array(diagonal) - csr_array((entries[2], entries[:2]), (size, size))
        self._rounding = _EPSILON * (np.bincount(sources, minlength=size) + _SAFETY)
        try:
            if chain.signed:
                matrix = self._matrix.tocoo()
                self._solve = factorise_with_pivoting(
                    matrix.row, matrix.col, matrix.data, size
                ).solve
                # The inverse has no sign either, so random ones stand in for the worst.
                signs = np.random.default_rng(0).standard_normal(size)
                self._escape = np.bincount(sources, np.abs(rates.high), size) * signs
            elif iterate:
                self._solve = _iteration(self._matrix)
            else:
                # In small blocks, grouping the columns costs SuperLU more than it saves.
                tuning: Any = {"relax": 1, "panel_size": 1} if chain.size <= _SMALL_BLOCK else {}
                self._solve = factorise(*entries, diagonal, **tuning).solve
        except ZeroDivisionError:
            self._solve = lambda vector, *_: vector * np.nan

    def _largest(self, values: np.ndarray) -> np.ndarray:
        return np.abs(values).reshape(self._count, -1).max(axis=1)

    def _solution(self, right: DoubleDouble, refine: bool) -> tuple[ComplexPair, np.ndarray]:
        """A solution, and a bound on its residual in each state."""
        blocks, right = self._blocks, (right * self._inside[: len(right.high)])[self._states]
        first = self._solve(right.high + 0j)
        solution, previous = _as_pair(first), np.inf
        if not refine:
            radii = 2 * blocks.rates.radius.sum() + (
                self._shift.real.radius + self._shift.imag.radius
            )
            unsure = right.radius + radii * self._largest(first)[self._points]
            return solution, self._left_over(right.high, first) + unsure
        for _ in range(MOST_REFINEMENTS):
            drifts = (blocks.drift(blocks.rises(part)) for part in (solution.real, solution.imag))
            residual = ComplexPair(*drifts) + right - self._shift * solution
            rounded = _as_complex(residual)
            correction = self._solve(rounded)
            total = solution + _as_pair(correction)
            solution = ComplexPair(total.real.midpoint(), total.imag.midpoint())
            changes = self._largest(correction) / self._largest(_as_complex(solution))
            change = np.nan_to_num(changes).max()
            if not _LAST_CORRECTION < change < previous / 2:
                break
            previous = change
        # The last correction is so small that doubles suffice for what it leaves.
        bound = self._left_over(rounded, correction, total.real.radius + total.imag.radius)
        return solution, bound + residual.real.radius + residual.imag.radius

    def _left_over(self, right: np.ndarray, solution: np.ndarray, radius: Any = 0) -> np.ndarray:
        """A bound on the residual, in plain doubles."""
        blur = self._rounding * np.abs(solution) + radius
        return np.abs(right - self._matrix @ solution) + 2 * (abs(self._matrix) @ blur)

    def elements(
        self, lefts: Sequence[Vector], rights: Sequence[Vector], refine: bool
    ) -> list[list[Any]]:
        """The real and imaginary part of each element.

        Its error is the residual times the solution of the transposed system. That one is not
        refined, and is trusted while rounding, once in each jump to the root, cannot spoil it.
        """
        trusted = self._largest(self._solve(self._escape + 0j)) < _TRUSTED_JUMPS
        solutions, rows = [self._solution(right, refine) for right in rights], []
        for given in lefts:
            influence = np.abs(self._solve(given.high[self._states] * self._inside + 0j, "T"))
            used = np.flatnonzero(given.magnitude()[self._states] * self._inside)
            left, points, row = given[self._states[used]], self._points[used], []
            for solution, residual in solutions:
                error = _SAFETY * np.bincount(self._points, influence * residual)
                error[~trusted] = np.inf
                parts = solution.real[used] * left, solution.imag[used] * left
                row.append([part.totals(points, self._count).widened(error) for part in parts])
            rows.append(row)
        return rows


def _iteration(matrix: Any) -> Callable[..., np.ndarray]:
    """A solver by BiCGSTAB, which gives NaN where it fails to converge.

    The preconditioner is that of the real matrix with the imaginary part added to its diagonal.
    """
    from scipy.sparse import diags_array, linalg  # kept out of the package's import time

    diagonal = matrix.diagonal()
    rates = (diags_array(diagonal) - matrix).real.tocsr()
    rates.eliminate_zeros()
    level = Level(rates, np.fmax(diagonal.real - rates.sum(axis=1), 0) + np.abs(diagonal.imag))
    level.lump(np.ones(len(diagonal)))

    def solve(vector: np.ndarray, transpose: str = "N") -> np.ndarray:
        system, rough = (
            (matrix.T, level.solve_transposed) if transpose == "T" else (matrix, level.solve)
        )
        inverse = linalg.LinearOperator(
            matrix.shape, lambda x: rough(x.real) + 1j * rough(x.imag), dtype=complex
        )
        if not 0 < (unit := np.abs(vector).max()) < np.inf:
            return vector
        solution, failed = linalg.bicgstab(
            system, vector / unit, rtol=_ITERATION_TOLERANCE, maxiter=_MOST_STEPS, M=inverse
        )
        return solution * (np.nan if failed else unit)

    return solve


def _as_complex(pair: ComplexPair) -> np.ndarray:
    return pair.real.high + 1j * pair.imag.high


def _as_pair(values: np.ndarray) -> ComplexPair:
    return ComplexPair(DoubleDouble.of(values.real), DoubleDouble.of(values.imag))
