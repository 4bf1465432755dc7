"""Exact vectors entry by entry, for recurrences that divide and so share no denominator."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...domains.rationals import FractionVector
from ..chain import ArrayChain, objects
from ..perturbation import Resolvent


def unpacked(chain: ArrayChain, solver: Resolvent) -> tuple[ArrayChain, Resolvent]:
    """The same chain and solver, with arrays of fractions for any ``FractionVector``."""
    if not isinstance(chain.rates, FractionVector):
        return chain, solver
    increments, weights = (list(map(_entries, each)) for each in (chain.increments, chain.weights))
    chain = replace(chain, rates=_entries(chain.rates), increments=increments, weights=weights)
    return chain, _UnpackedResolvent(solver)


def _entries(vector: FractionVector) -> np.ndarray:
    return objects(vector.entries())


class _UnpackedResolvent:
    def __init__(self, solver: Resolvent) -> None:
        self._solver, self.stationary = solver, _entries(solver.stationary)

    def potential(self, source: np.ndarray) -> np.ndarray:
        return _entries(self._solver.potential(FractionVector.of(source)))
