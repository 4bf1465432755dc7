"""An approximate inverse of a generator in doubles, by smoothing and lumping.

A Gauss–Seidel sweep removes the errors that differ between neighbouring states, but hardly those
that vary slowly, as across fast jumps or inside a metastable set. So each state is lumped with
the neighbour that it exchanges most probability with, and the slow errors are left to the lumped
chain, which is treated in the same way (Horton and Leutenegger, A multi-level solution algorithm
for steady-state Markov chains, SIGMETRICS 1994).
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ...domains.double_doubles import UNDERFLOW
from .superlu import LEAK, factorise, factorise_triangle

_DIRECT_STATES = 300
_CUT_SHARE = 0.2


def rate_matrix(size: int, sources: np.ndarray, targets: np.ndarray, rates: np.ndarray) -> Any:
    """The generator without its diagonal, as a sparse array."""
    from scipy.sparse import csr_array  # kept out of the package's import time

    moves = sources != targets
    ends = sources[moves].astype(np.intc), targets[moves].astype(np.intc)
    return csr_array((rates[moves], ends), shape=(size, size))


def normalised(weights: np.ndarray) -> np.ndarray:
    return np.fmax(weights / weights.sum(), UNDERFLOW)


class Level:
    """A chain with this :func:`rate_matrix`, and perhaps a rate of ``killing`` in each state.

    :meth:`lump` builds the levels below it.
    """

    def __init__(self, rates: Any, killing: np.ndarray) -> None:
        from scipy.sparse import tril, triu  # kept out of the package's import time

        self.rates, self._killing = rates, killing
        self.escape = rates.sum(axis=1) + killing + UNDERFLOW
        self._lower, self._upper = tril(rates, format="csr"), triu(rates, format="csr")
        self._lower_t, self._upper_t = self._lower.T, self._upper.T
        self._forward = factorise_triangle(self._lower, self.escape)
        self._backward_t = factorise_triangle(self._upper_t, self.escape)

    def smooth(self, weights: np.ndarray) -> np.ndarray:
        """A better steady state by one sweep each way. Nothing is subtracted."""
        weights = self._backward_t.solve(self._lower_t @ weights)
        return normalised(self._forward.solve(self._upper_t @ weights, "T"))

    def lump(self, weights: np.ndarray) -> np.ndarray:
        """Lump the states with ``weights`` as the steady state, and return a better one."""
        weights, rates = self.smooth(weights), self.rates
        counts = np.diff(rates.indptr)
        count, self._lumps = _lumps(_traffic(rates, weights))
        totals = np.bincount(self._lumps, weights)
        self._shares = weights / totals[self._lumps]
        ends = np.repeat(self._lumps, counts), self._lumps[rates.indices]
        lumped = rate_matrix(count, *ends, rates.data * np.repeat(self._shares, counts))
        below = Level if _DIRECT_STATES < count < len(weights) else _Coarsest
        self._below: Level | _Coarsest = below(lumped, self._totals(self._shares * self._killing))
        return self.smooth(self._below.lump(totals)[self._lumps] * self._shares)

    def solve(self, right_side: np.ndarray) -> np.ndarray:
        """Roughly the x with -W x = ``right_side``."""
        x = self._forward.solve(right_side)
        x += self._below.solve(self._totals(self._shares * (self._upper @ x)))[self._lumps]
        return self._backward_t.solve(right_side + self._lower @ x, "T")

    def solve_transposed(self, right_side: np.ndarray) -> np.ndarray:
        """Roughly the x with -x W = ``right_side``."""
        x = self._backward_t.solve(right_side)
        lumped = self._below.solve_transposed(self._totals(self._lower_t @ x))
        x += self._shares * lumped[self._lumps]
        return self._forward.solve(right_side + self._upper_t @ x, "T")

    def _totals(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self._lumps, values)


class _Coarsest:
    """The last level, which is factorised. A small leak makes its generator regular."""

    def __init__(self, rates: Any, killing: np.ndarray) -> None:
        jumps, self._escape = rates.tocoo(), rates.sum(axis=1) + killing + UNDERFLOW
        self._singular = not killing.any()
        self._factors = factorise(jumps.row, jumps.col, jumps.data, self._escape * (1 + LEAK))

    def lump(self, weights: np.ndarray) -> np.ndarray:
        for _ in range(2):
            weights = normalised(self._factors.solve(weights * self._escape, "T"))
        # The steady state is projected out of solutions, where the leak alone would limit it.
        self._weights = weights * self._singular
        return weights

    def solve(self, right_side: np.ndarray) -> np.ndarray:
        x = self._factors.solve(right_side - self._weights @ right_side)
        return x - self._weights @ x

    def solve_transposed(self, right_side: np.ndarray) -> np.ndarray:
        x = self._factors.solve(right_side - right_side.sum() * self._weights, "T")
        return x - x.sum() * self._weights


def _traffic(rates: Any, weights: np.ndarray) -> Any:
    """The flux between each pair of states, in both directions together."""
    fluxes = rates.copy()
    fluxes.data *= np.repeat(weights, np.diff(rates.indptr))
    return fluxes + fluxes.T


def _lumps(traffic: Any) -> tuple[int, np.ndarray]:
    """How many groups form if each state joins its strongest link, and the group of each state."""
    from scipy.sparse import csgraph, csr_array  # kept out of the package's import time

    random, counts = np.random.default_rng(0), np.diff(traffic.indptr)
    strengths = traffic.data * random.uniform(1, 2, traffic.nnz)  # breaks ties and near ties
    linked = np.flatnonzero(counts)
    strongest = np.maximum.reduceat(strengths, traffic.indptr[linked])
    chosen = np.flatnonzero(strengths == np.repeat(strongest, counts[linked]))
    states, partners = np.searchsorted(traffic.indptr, chosen, "right") - 1, traffic.indices[chosen]
    # A steady drift would chain all states into one group, so some inner links are cut.
    kept = ~np.isin(states, partners) | (random.random(len(states)) > _CUT_SHARE)
    ends = states[kept].astype(np.intc), partners[kept]
    links = csr_array((np.ones(kept.sum()), ends), shape=traffic.shape)
    return csgraph.connected_components(links, directed=False)
