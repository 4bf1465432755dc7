"""Whether a Lindblad equation has one steady state.

A symmetry or a dark superposition gives a second one, and no pattern of zeros need show that. So
the generator is tested in numbers, with its symbols at a generic point. It is block triangular.
The block of the recurrent populations has the eigenvalue zero, which adding one column removes;
then every block must be regular. Doubles show that for most. For the others, the determinant is
found in balls, and must survive a change of the input by its rounding.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Iterator
from functools import cache, partial

import flint
import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from .. import limits
from ..domains.balls import Balls, ball_as_float
from ..domains.precision import working_precision
from ..domains.rationals import exact, rational
from ..domains.sympy_floats import significant_bits
from ..errors import BadValueError
from ..kernels.resolvent.forecast import forecast
from ..kernels.resolvent.superlu import factorise_with_pivoting
from ..network.closed_classes import closed_components, strong_components
from ..network.topology import listing
from .operators import Operators
from .transitions import Transitions, is_population, numeric_transitions

WIDE_BITS = 320
_NOISY_BITS = 6
_DENSE_COORDINATES = 150
_REGULAR_GROWTH = 1e10  # of a solution, in units in which each row is of size one
_SHIFT = 2.0**-50  # on the diagonal, so that no pivot is exactly zero
_PRECISIONS = (256, 1024, 4096)

_ADVICE = (
    "so the statistics would depend on the start. Add a channel or a term of the Hamiltonian that "
    "joins them, or keep one sector. If a substitution did this, keep the symbol and take "
    "limit(result, symbol, value)."
)


def in_binary_fractions(number: sp.Expr) -> sp.Expr:
    """A real number as a ``Float`` or an ``Integer``; any other is rounded to ``WIDE_BITS``."""
    if number.is_Float or number.is_Integer:
        return number
    ball = Balls().tight(number, WIDE_BITS)
    return sp.S.Zero if ball.contains(0) else ball_as_float(ball, WIDE_BITS)


def recurrent_levels(transitions: Transitions, size: int) -> np.ndarray:
    """The closed class of levels: those that lead to each other, and to no further one."""
    # A population drives a coherence with each level that its own is coupled to.
    driven = transitions[is_population(transitions.sources, size)]
    sources = np.tile(driven.sources // (size + 1), 2)
    targets = np.concatenate(np.divmod(driven.targets, size))
    levels, *others = closed_components(size, sources, targets)
    if others:
        raise BadValueError(
            f"The steady state is not unique: nothing leaves the levels [{listing(levels)}]"
            f" and nothing leaves [{listing(others[0])}], {_ADVICE}"
        )
    return np.array(levels)


def coupled_blocks(transitions: Transitions, size: int, levels: np.ndarray) -> np.ndarray:
    """A number for each coordinate, equal for those that drive each other and for ``levels``."""
    populations = levels * (size + 1)
    sources = np.concatenate([transitions.sources, populations])
    targets = np.concatenate([transitions.targets, np.roll(populations, 1)])
    return strong_components(size**2, sources, targets)


def require_unique(operators: Operators, numeric: Transitions | None) -> None:
    """Refuse a second steady state. ``numeric`` is the generator, if it is at hand in numbers."""
    if numeric is not None:
        return _require_regular(operators, numeric)
    # A second point, since a function such as Max may vanish around the first.
    first, second = _generic_points(operators)
    try:
        _require_regular(first, numeric_transitions(first, in_binary_fractions))
    except BadValueError:
        _require_regular(second, numeric_transitions(second, in_binary_fractions))


def _generic_points(operators: Operators) -> Iterator[Operators]:
    scalars, generator = sp.Tuple(*operators.scalars()), random.Random(0)
    unknowns = list(sp.ordered(scalars.atoms(AppliedUndef, sp.Derivative) | scalars.free_symbols))
    for scale in (1, 8):
        point = {}
        for x in unknowns:
            drawn = generator.randrange(2**18, 2**20)
            value = (
                sp.Integer(2 + drawn % 30) if x.is_integer else sp.Rational(scale * drawn, 2**20)
            )
            point[x] = -value if x.is_nonpositive else value
        yield operators.map(partial(_at, point=point))


def _at(scalar: sp.Expr, point: dict[sp.Expr, sp.Expr]) -> sp.Expr:
    return scalar.xreplace(point)


def _require_regular(operators: Operators, transitions: Transitions) -> None:
    size = operators.dimension
    levels = recurrent_levels(transitions, size)
    blocks = coupled_blocks(transitions, size, levels)
    populations = levels * (size + 1)
    suspects = set(blocks[_grows_large(transitions, blocks, populations)].tolist())
    # Populations that feed each other, and nothing else, form a Markov chain.
    suspects &= set(blocks[~is_population(np.arange(size**2), size)].tolist())
    if not suspects:
        return
    jittered = numeric_transitions(operators, cache(partial(_jittered, random.Random(0))))
    for block in sorted(suspects):
        members = np.flatnonzero(blocks == block)
        if len(members) > limits.max_dense_states():
            raise BadValueError(
                f"The steady state is not unique, or its time scales are too far apart for doubles "
                f"to tell. Look for a conserved quantity and keep one of its sectors, or have the "
                f"{len(members):,} coupled coordinates tested at a higher precision: "
                f"{limits.RAISE_LIMIT}."
            )
        given, changed = (
            partial(_determinant, each, members, populations) for each in (transitions, jittered)
        )
        if not _is_stable(given, changed):
            involved = np.unique(np.divmod(members, size))
            raise BadValueError(
                f"The steady state is not unique: a symmetry or a dark state among the levels "
                f"[{listing(involved)}] splits the system into sectors, {_ADVICE}"
            )


def _grows_large(
    transitions: Transitions, blocks: np.ndarray, populations: np.ndarray
) -> np.ndarray:
    """For each coordinate, whether a solution in doubles fails to show its block regular."""
    inner, count = (
        transitions[blocks[transitions.sources] == blocks[transitions.targets]],
        len(blocks),
    )
    cost = forecast(count, inner.sources, inner.targets).factorisation
    limits.check_lindblad_factors(count, cost)
    largest = max(np.abs(inner.values), default=1)
    values = (inner.values / largest).astype(float)
    sizes = np.bincount(inner.sources, np.abs(values), count)
    everything, first = np.arange(count), np.full(len(populations), populations[0])
    rows = np.concatenate([inner.sources, everything, populations])
    columns = np.concatenate([inner.targets, everything, first])
    scaled = values / np.where(sizes > 0, sizes, 1)[inner.sources]
    entries = np.concatenate([-scaled, np.full(count, _SHIFT), np.ones(len(populations))])
    right_sides = np.random.default_rng(0).standard_normal((count, 2))
    try:
        if count <= _DENSE_COORDINATES:  # which spares the import of SciPy
            matrix = np.zeros((count, count))
            np.add.at(matrix, (rows, columns), entries)
            solutions = np.linalg.solve(matrix, right_sides)
        else:
            solutions = factorise_with_pivoting(rows, columns, entries, count).solve(right_sides)
    except (np.linalg.LinAlgError, ZeroDivisionError):
        return np.ones(count, dtype=bool)
    return ~(np.abs(solutions).max(axis=1) < _REGULAR_GROWTH)


def _jittered(generator: random.Random, number: sp.Expr) -> sp.Expr:
    """``number`` moved by a few times its rounding."""
    if number.could_extract_minus_sign():
        return -_jittered(generator, -number)
    bits = min(map(significant_bits, number.atoms(sp.Float)), default=WIDE_BITS)
    shift = flint.fmpq(generator.randrange(-255, 256, 2), 2 ** (bits + 8 - _NOISY_BITS))
    return rational(exact(in_binary_fractions(number)) * (1 + shift))


def _determinant(
    transitions: Transitions, members: np.ndarray, populations: np.ndarray
) -> flint.arb:
    inner = transitions[
        np.isin(transitions.sources, members) & np.isin(transitions.targets, members)
    ]
    matrix = flint.arb_mat(len(members), len(members))
    rows, columns = (np.searchsorted(members, e).tolist() for e in (inner.sources, inner.targets))
    for row, column, value in zip(rows, columns, inner.values):
        matrix[row, column] += flint.arb(value) / transitions.denominator
    if populations[0] in members:
        places = np.searchsorted(members, populations).tolist()
        for row in places:
            matrix[row, places[0]] += 1
    return matrix.det()


def _is_stable(given: Callable[[], flint.arb], changed: Callable[[], flint.arb]) -> bool:
    """Whether a determinant is other than zero, and hardly changes with the rounding."""
    for bits in _PRECISIONS:
        with working_precision(bits):
            if (value := given()).rel_accuracy_bits() > 2 * _NOISY_BITS and value != 0:
                return bool(abs(changed() - value) < abs(value) / 2)
    return False
