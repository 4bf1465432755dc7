"""Exact answers for chains of rationals."""

from __future__ import annotations

import flint
import numpy as np

from .chain import Chain
from .perturbation import ArrayChain, Solver, objects
from .questions import Question
from .reduction import Reduction, plan_reduction


class DenseSolver:
    """FLINT's p-adic solver, whose cost depends neither on fill nor on interim fractions."""

    def __init__(self, chain: ArrayChain) -> None:
        # State 0 is absorbing, which makes -W regular on the others.
        self._matrix = flint.fmpq_mat(chain.size - 1, chain.size - 1)
        feed = [chain.zero] * chain.size
        for i, j, rate in zip(chain.sources.tolist(), chain.targets.tolist(), chain.rates):
            if i == 0:
                feed[j] += rate
            elif i != j:
                self._matrix[i - 1, i - 1] += rate
                if j:
                    self._matrix[i - 1, j - 1] -= rate
        weights = objects([chain.zero + 1, *self._solve(self._matrix.transpose(), feed[1:])])
        self.stationary = weights / weights.sum()

    def _solve(self, matrix: flint.fmpq_mat, right_side: list[flint.fmpq]) -> list[flint.fmpq]:
        return matrix.solve(flint.fmpq_mat(len(right_side), 1, right_side)).entries()

    def potential(self, source: np.ndarray) -> np.ndarray:
        return objects([flint.fmpq(0), *self._solve(self._matrix, list(source[1:]))])


def rational_answers(chain: Chain[flint.fmpq], question: Question) -> list[flint.fmpq]:
    arrays = ArrayChain.over(chain, lambda number: number, flint.fmpq(0))
    plan = plan_reduction(chain, 60 * chain.size)
    solver: Solver = Reduction(arrays, plan) if plan else DenseSolver(arrays)
    return list(question.answer(arrays, solver))
