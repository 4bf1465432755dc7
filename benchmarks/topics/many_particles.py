"""Floats on state spaces whose LU factors fill in, from a SciPy matrix to the result."""

from __future__ import annotations

from functools import partial
from itertools import combinations
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

import sympy_markov_currents as mc

from ..harness import Job, Row
from .numeric import sparse_rates

Counted = tuple[Any, np.ndarray, np.ndarray]
"""A matrix of rates, and the sources and targets of the one-way jumps to count."""

FIELDS = np.linspace(-2, 2, 10)
CHECKED = [0, -1]
JOBS = 32
SERVICE = [1000.0, 600.0, 250.0, 30.0, 1.0]
VISITS = [1, 0.66, 0.3, 0.0388, 0.0012]


def symmetric_exclusion(sites: int) -> Counted:
    """Between a full and an empty reservoir, with the entries counted. Bit i is site i."""
    states, last = np.arange(2**sites), 1 << sites - 1
    jumps = []
    for site in range(sites - 1):
        before = states[states >> site & 3 == 1]
        jumps += [(before, before ^ 3 << site, 1.0), (before ^ 3 << site, before, 1.0)]
    empty, full = states[::2], states[last:]
    jumps += [(empty, empty + 1, 1.0), (full, full - last, 1.0)]
    return sparse_rates(jumps), empty, empty + 1


def exclusion_cumulants(sites: int) -> list[float]:
    return [1 / (sites + 1), (sites + 2) / (3 * (sites + 1) ** 2)]


def central_server() -> Counted:
    """A closed network: jobs go from station 0 to one of four others, and come back.

    The loads are nearly equal, so the queues wander widely. Returns from the slowest are counted.
    """
    stations = len(SERVICE)
    bars = np.array(list(combinations(range(JOBS + stations - 1), stations - 1)))
    queues = np.diff(bars, prepend=-1, append=JOBS + stations - 1) - 1
    digits = (JOBS + 1) ** np.arange(stations)[::-1]
    codes = queues @ digits

    def moves(here: int, there: int, rate: float) -> tuple[np.ndarray, np.ndarray, float]:
        busy = np.flatnonzero(queues[:, here])
        return busy, np.searchsorted(codes, codes[busy] - digits[here] + digits[there]), rate

    jumps = [moves(0, k, SERVICE[0] * VISITS[k]) for k in range(1, stations)]
    jumps += [moves(k, 0, SERVICE[k]) for k in range(1, stations)]
    return sparse_rates(jumps), *jumps[-1][:2]


def throughput() -> list[float]:
    """That of the slowest station, by mean-value analysis of the product form."""
    demands, lengths = np.divide(VISITS, SERVICE), np.zeros(len(SERVICE))
    for jobs in range(1, JOBS + 1):
        times = demands * (1 + lengths)
        lengths = jobs * times / times.sum()
    return [VISITS[-1] * JOBS / times.sum()]


def count(model: Counted) -> mc.Observable:
    matrix, sources, targets = model
    G = mc.MarkovGraph.from_matrix(matrix, convention="row")
    return mc.Observable(G, dict.fromkeys(zip(sources.tolist(), targets.tolist()), 1))


def our_cumulants(model: Counted) -> list[Any]:
    return mc.cumulants(count(model), 2)


def bare_cumulants(model: Counted) -> list[float]:
    """BiCGSTAB with symmetric Gauss–Seidel and one round of refinement, and no error bound."""
    matrix, sources, targets = model
    escape, jumps = matrix.sum(axis=1), matrix.tocoo()
    W = (matrix - sparse.diags_array(escape)).tocsr()
    lower, upper = (
        linalg.splu(part(W, format="csc"), permc_spec="NATURAL", diag_pivot_thresh=0)
        for part in (sparse.tril, sparse.triu)
    )
    system = linalg.LinearOperator(W.shape, lambda u: W @ u - u.mean())
    smoother = linalg.LinearOperator(W.shape, lambda b: upper.solve(-escape * lower.solve(b)))

    def potential(source: np.ndarray) -> np.ndarray:
        u = np.zeros_like(source)
        for _ in range(2):
            residual = -source - system @ u
            size = np.abs(residual).max()
            u += size * linalg.bicgstab(system, residual / size, rtol=1e-7, M=smoother)[0]
        return u

    follower = np.full(len(escape), -1)
    follower[sources] = targets
    steps = follower[jumps.row] == jumps.col
    first = potential(np.bincount(jumps.row, jumps.data * steps))
    gains = steps + first[jumps.col] - first[jumps.row]
    return [first.mean(), potential(np.bincount(jumps.row, jumps.data * gains**2)).mean()]


def scgf_by_arnoldi() -> list[float]:
    matrix, sources, targets = symmetric_exclusion(16)
    W = matrix - sparse.diags_array(matrix.sum(axis=1))
    entries = sparse.csr_array((np.ones(len(sources)), (sources, targets)), shape=W.shape)
    start = np.ones(W.shape[0])
    tilted = (W + np.expm1(q) * entries for q in FIELDS[CHECKED])
    return [linalg.eigs(each, 1, which="LR", v0=start)[0].real.item() for each in tilted]


ROWS = [
    Row(
        "floats, c₁ and c₂, open symmetric exclusion of 16 sites",
        Job(our_cumulants, prepare=partial(symmetric_exclusion, 16)),
        seconds=5,
        peer=Job(bare_cumulants, prepare=partial(symmetric_exclusion, 16)),
        peer_name="bare SciPy",
        speedup=1 / 3,
        expected=partial(exclusion_cumulants, 16),
        tolerance=1e-9,
    ),
    Row(
        "floats, c₁ and c₂, open symmetric exclusion of 20 sites",
        Job(our_cumulants, prepare=partial(symmetric_exclusion, 20)),
        seconds=120,
        megabytes=4000,
        expected=partial(exclusion_cumulants, 20),
        tolerance=1e-9,
    ),
    Row(
        "floats, c₁ and c₂, queueing network of 58,905 states with rates over three decades",
        Job(our_cumulants, lambda result: [float(result[0])], central_server),
        seconds=10,
        expected=throughput,
        tolerance=1e-9,
    ),
    Row(
        "SCGF of open symmetric exclusion of 16 sites, 10 points",
        Job(
            lambda model: mc.scgf(count(model), FIELDS),
            lambda values: list(values[CHECKED]),
            partial(symmetric_exclusion, 16),
        ),
        seconds=60,
        expected=scgf_by_arnoldi,
        tolerance=1e-9,
    ),
]
