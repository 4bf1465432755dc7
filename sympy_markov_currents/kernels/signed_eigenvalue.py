"""The dominant eigenvalue λ(q) of a tilted Lindblad generator, whose entries have no sign.

The generator keeps matrices positive, so its eigenvalue of largest real part is real, and belongs
to positive matrices (Evans and Høegh-Krohn, J. London Math. Soc. 17, 345 (1978)). Two things
follow for a real b:

- det(x + b - W) has only positive coefficients exactly if b > λ. That proves bounds.
- If b > λ, no eigenvalue is nearer to b than λ. That guides inverse iteration in a large system.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import flint
import numpy as np
from flint import arb

from ..domains.double_doubles import DoubleDouble
from .chain import ArrayChain
from .perron.eigenvalue_bounds import TOLERANCE, UNDERFLOW, Bracket
from .resolvent.float_resolvent import MOST_REFINEMENTS
from .resolvent.pivoted import negated_generator
from .resolvent.superlu import factorise_with_pivoting

UNKNOWN = Bracket(arb("-inf"), arb("inf"))
_NEWTON_STEPS = 100_000
_APPROACH = 6  # each shift is this many times nearer to the estimate than the one before
_SHIFTS = 20
_RITZ_TOLERANCE = 1e-2
_ARNOLDI_RESTARTS = 30
_SAFETY = 16
_ROUNDED = 1e-8  # relative to the largest eigenvalue, what may be zero


def by_characteristic_polynomial(chain: ArrayChain, excess: np.ndarray) -> Bracket:
    """Proven bounds for a chain of balls. ``excess`` is exp(q·d) - 1 for each jump."""
    matrix = -negated_generator(chain)
    np.add.at(matrix, (chain.sources, chain.targets), chain.rates * excess)
    polynomial = flint.arb_mat(matrix.tolist()).charpoly()
    slope = polynomial.derivative()
    # From Gershgorin's bound, Newton's method falls to the root without passing it.
    root = (2 * max(np.abs(row).sum().upper() for row in matrix)).mid()
    for _ in range(_NEWTON_STEPS):
        step = polynomial(root) / slope(root)
        margin = (abs(root) * TOLERANCE / 8 + UNDERFLOW / 8).mid()
        if not step.is_finite() or not step > margin / (2 * chain.size):
            break
        root = (root - step).mid()
    lower, upper = (root - margin).mid(), (root + margin).mid()
    below, above = (polynomial(flint.arb_poly([b, 1])).coeffs() for b in (lower, upper))
    if all(c > 0 for c in above) and any(c < 0 for c in below):
        return Bracket(lower, upper)
    return UNKNOWN


def by_inverse_iteration(
    chain: ArrayChain, excess: DoubleDouble, spectrum: Callable[[np.ndarray, bool], np.ndarray]
) -> DoubleDouble | None:
    """λ with an estimate of its error, for a chain in pairs of doubles; None if this fails.

    Shifts come down from a bound, each led by Arnoldi's method at the one before. The last is used
    for residual inverse iteration (Neumaier, SIAM J. Numer. Anal. 22, 914 (1985)).
    ``spectrum(vector, is_row)`` gives the rising eigenvalues of the matrix that a vector stands
    for. Only the dominant eigenvalue has semidefinite matrices on both sides.
    """
    from scipy.sparse.linalg import ArpackError, LinearOperator, eigs  # slow to import

    size, tilts = chain.size, replace(chain, rates=chain.rates * excess)
    states, gains = np.arange(size), (chain.rates + tilts.rates).high
    rows = np.concatenate([chain.sources, chain.sources, states])
    columns = np.concatenate([chain.targets, chain.sources, states])
    entries = np.concatenate([-gains, chain.rates.high])
    if not np.isfinite(entries).all():
        return None
    # The trace of no density matrix grows faster than this.
    growth = spectrum(np.bincount(chain.sources, tilts.rates.high, size), False)
    shift = growth[-1] + max((growth[-1] - growth[0]) / _APPROACH**2, _ROUNDED)
    right = np.ones(size)
    try:
        for _ in range(_SHIFTS):
            shifted = np.concatenate([entries, np.full(size, shift)])
            solve = factorise_with_pivoting(rows, columns, shifted, size).solve
            inverse = LinearOperator((size, size), solve, dtype=float)
            (ritz,), vectors = eigs(
                inverse, 1, v0=right, tol=_RITZ_TOLERANCE, maxiter=_ARNOLDI_RESTARTS
            )
            right = (vectors[:, 0] / vectors[np.abs(vectors).argmax(), 0]).real
            estimate = shift - (1 / ritz).real
            if _separates(solve, right):
                break
            shift = estimate + abs(shift - estimate) / _APPROACH
    except (ArpackError, ZeroDivisionError):
        return None

    left = right
    for _ in range(MOST_REFINEMENTS):
        left = solve(left / np.abs(left).max(), "T")
    vector, values = DoubleDouble.of(right), []
    for _ in range(MOST_REFINEMENTS):
        image = chain.drift(chain.rises(vector)) + tilts.drift(vector[chain.targets])
        values.append((image * left).sum() * (vector * left).sum().reciprocal())
        if len(values) > 2:
            error = _SAFETY * max(abs((values[-1] - value).high) for value in values[-3:-1])
            if error < TOLERANCE / 8 * abs(values[-1].high):
                break
        vector = (vector + solve((image - vector * values[-1].midpoint()).high)).midpoint()
    ends = (spectrum(*each)[[0, -1]] for each in [(left, True), (vector.high, False)])
    dominant = all(min(-low, high) < _ROUNDED * max(-low, high) for low, high in ends)
    return values[-1].widened(error) if dominant else None


def _separates(solve: Callable[[np.ndarray], np.ndarray], eigenvector: np.ndarray) -> bool:
    """Whether a few powers of the inverse turn a random vector into its ``eigenvector``."""
    vector = np.random.default_rng(0).random(len(eigenvector))
    for _ in range(8):
        vector = solve(vector)
        vector /= vector[np.abs(eigenvector).argmax()]
    return bool(np.abs(vector - eigenvector).max() < 1e-7)
