"""Sparse factors of a generator in doubles, by SciPy's SuperLU.

It is Gaussian elimination in an order that limits fill (Demmel et al., SIAM J. Matrix Anal. Appl.
20, 720 (1999)). With positive rates no rows are swapped, so the factors keep the signs that
error bounds rely on.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ...errors import TooLargeError

LEAK = 2.0**-44
"""A loss from each state, relative to its escape rate, that keeps every pivot positive."""
_PIVOT_THRESHOLD = 0.1  # needless exchanges would drown the tiny entries of a solution
_HUB_DEGREE = 20  # times the square root of the number of states


def factorise(
    sources: np.ndarray, targets: np.ndarray, rates: np.ndarray, diagonal: np.ndarray, **tuning: int
) -> Any:
    """The factors of the matrix with this ``diagonal``, less ``rates`` at the jumps.

    The diagonal must dominate, as it gives every pivot. A zero pivot is a ``ZeroDivisionError``.
    """
    from scipy.sparse import csc_array  # kept out of the package's import time

    states = np.arange(len(diagonal))
    rows, columns = (np.concatenate([ends, states]).astype(np.intc) for ends in (sources, targets))
    # Minimum degree fills in less, but takes quadratic time around a hub.
    order = "COLAMD" if hubs(len(states), sources, targets).any() else "MMD_AT_PLUS_A"
    matrix = csc_array((np.concatenate([-rates, diagonal]), (rows, columns)))
    return _splu(matrix, permc_spec=order, **tuning)


def factorise_triangle(rates: Any, diagonal: np.ndarray) -> Any:
    """The same for a sparse lower triangle of ``rates``, which does not fill in."""
    from scipy.sparse import diags_array  # kept out of the package's import time

    matrix = (diags_array(diagonal) - rates).tocsc()
    return _splu(matrix, permc_spec="NATURAL", relax=1, panel_size=1)


def factorise_with_pivoting(
    rows: np.ndarray, columns: np.ndarray, entries: np.ndarray, size: int
) -> Any:
    """The factors of any sparse matrix, whose rows are swapped as its entries demand."""
    from scipy.sparse import csc_array  # kept out of the package's import time

    places = rows.astype(np.intc), columns.astype(np.intc)
    matrix = csc_array((entries, places), (size, size))
    return _superlu(matrix, permc_spec="COLAMD", diag_pivot_thresh=_PIVOT_THRESHOLD)


def _splu(matrix: Any, **settings: Any) -> Any:
    factors = _superlu(matrix, diag_pivot_thresh=0, options={"SymmetricMode": True}, **settings)
    if (factors.perm_r != factors.perm_c).any():  # SuperLU went round a zero on the diagonal
        raise ZeroDivisionError("A pivot is zero.")
    return factors


def _superlu(matrix: Any, **settings: Any) -> Any:
    from scipy.sparse.linalg import splu  # kept out of the package's import time

    try:
        return splu(matrix, **settings)
    except (MemoryError, RuntimeError, SystemError) as error:
        # Which of these a failed allocation raises depends on where in SuperLU it happens.
        if "singular" in str(error):
            raise ZeroDivisionError("A pivot is zero.") from None
        raise TooLargeError(
            f"The factors of this model of {matrix.shape[0]:,} states do not fit in memory. "
            "Lump equivalent states, simulate the model, or run it with more memory."
        ) from error


def hubs(size: int, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """For each state, whether it is joined to very many others, as the target of a reset is."""
    degrees = np.bincount(sources, minlength=size) + np.bincount(targets, minlength=size)
    return degrees > max(_HUB_DEGREE * size**0.5, 4 * degrees.mean())
