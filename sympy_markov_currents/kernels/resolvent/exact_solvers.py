"""Exact answers for chains of rationals, or a refusal as soon as their cost can be foreseen.

Sparse chains go to state reduction, and the others to p-adic lifting (Dixon, Numer. Math. 40, 137
(1982)). Costs, in about microseconds, depend on the *length*: the bits that one linear solve adds
to a fraction. A cumulant of order n has about 2n - 1 times as many. The length is at most that of
the determinant, but far less in a regular model, so it is measured on the way.
"""

from __future__ import annotations

from bisect import bisect
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from math import isqrt

import flint

from ...domains.rationals import FractionVector
from ...errors import TooLargeError
from ..chain import ArrayChain, Chain
from ..orders import count_splits, with_lower_orders
from ..perturbation import lower_orders
from ..questions import Cumulants, Question
from .state_reduction import Reduction, ReductionPlan, plan_reduction

_SPARSE_WORK_PER_STATE = 200
_SETUP_SHARE = 1 / 5  # of the budget, to spend before the length is known
_LONGEST = 2**40

_SolveCost = Callable[[int], float]


def rational_answers(
    chain: Chain[flint.fmpq], question: Question, budget: float
) -> list[flint.fmpq]:
    """The exact answers. Raises :class:`TooLargeError` if they would cost more than ``budget``."""
    plan = plan_reduction(chain, min(_SPARSE_WORK_PER_STATE * chain.size, _SETUP_SHARE * budget))
    plan = None if chain.signed else plan  # state reduction cannot go round a zero pivot
    arrays = ArrayChain.over(chain, lambda number: number, flint.fmpq(0))
    length, total = _determinant_bits(arrays), _cost_model(chain, question)
    cost: _SolveCost = partial(_dense_cost, chain.size)
    if plan and total(partial(_sparse_cost, plan), length) < total(cost, length):
        cost = partial(_sparse_cost, plan)
    elif cost(length) > _SETUP_SHARE * budget:
        if plan is None:
            raise TooLargeError
        cost = partial(_sparse_cost, plan)
    else:
        plan = None
    longest = bisect(range(_LONGEST), budget, key=partial(total, cost))
    if not longest:
        raise TooLargeError
    solver = _SparseExact(arrays, plan, longest, budget) if plan else _DenseExact(arrays, longest)
    vectors = replace(
        arrays,
        rates=FractionVector.of(arrays.rates),
        increments=list(map(FractionVector.of, arrays.increments)),
        weights=list(map(FractionVector.of, arrays.weights)),
    )
    answer = question.answer(vectors, solver)
    return answer.entries() if isinstance(answer, FractionVector) else list(answer)


def _determinant_bits(chain: ArrayChain) -> int:
    denominators = [flint.fmpz(1)] * chain.size
    for source, rate in zip(chain.sources.tolist(), chain.rates):
        denominators[source] = denominators[source].lcm(rate.q)
    escapes = chain.totals(chain.rates, chain.sources, chain.size)
    return sum((escape * scale).height_bits() for escape, scale in zip(escapes, denominators))


def _integer_cost(bits: int) -> float:
    return 0.3 + 0.2 * (bits / 1000) ** 1.5


def _fraction_cost(bits: int) -> float:
    return 1 + 2.5 * (bits / 1000) ** 1.5


def _sparse_cost(plan: ReductionPlan, bits: int) -> float:
    return 2 * isqrt(plan.work * len(plan.states)) * _fraction_cost(bits)


def _dense_cost(size: int, bits: int) -> float:
    return size**2 * (1 + 1e-3 * size + 6e-4 * bits) + 3 * size * _fraction_cost(bits)


def _cost_model(chain: Chain[flint.fmpq], question: Question) -> Callable[[_SolveCost, int], float]:
    """The whole cost, from that of one solution and the length."""
    products: Counter[int] = Counter()
    solutions: Counter[int] = Counter()
    if isinstance(question, Cumulants):
        solutions.update(map(len, lower_orders(question.orders)))
        for order in with_lower_orders(question.orders)[1:]:
            products[len(order)] += count_splits(order[1:]) * len(chain.rates) + chain.size

    def total(solve: _SolveCost, length: int) -> float:
        return (
            solve(length)
            + len(question) * _fraction_cost(length)
            + sum(count * solve(2 * n * length) for n, count in solutions.items())
            + sum(count * _integer_cost((2 * n - 1) * length) for n, count in products.items())
        )

    return total


class _BudgetedReduction(Reduction):
    def __init__(self, chain: ArrayChain, plan: ReductionPlan, longest: int, budget: float) -> None:
        self.longest, self._budget = longest, budget
        super().__init__(chain, plan)

    def _charge(self, products: int, operand: flint.fmpq) -> None:
        self._budget -= products * _fraction_cost(operand.height_bits())
        if self._budget < 0:
            raise TooLargeError

    def _inspect(self, entry: flint.fmpq) -> None:
        if entry.height_bits() > self.longest:
            raise TooLargeError


class _SparseExact:
    """State reduction, for graphs such as rings, ladders and trees, that it does not fill in."""

    def __init__(self, chain: ArrayChain, plan: ReductionPlan, longest: int, budget: float) -> None:
        self._longest = longest
        self._reduction = _BudgetedReduction(chain, plan, longest, _SETUP_SHARE * budget / 2)
        self.stationary = _checked(FractionVector.of(self._reduction.stationary), longest)

    def potential(self, source: FractionVector) -> FractionVector:
        self._reduction.longest = self._longest + source.bits()
        solution = FractionVector.of(self._reduction.potential(source.entries()))
        return _checked(solution, self._reduction.longest)


class _DenseExact:
    """FLINT's p-adic solver, whose cost depends neither on fill nor on interim fractions.

    It keeps no factors, but finding them modulo one prime is the lesser part of a solution.
    """

    def __init__(self, chain: ArrayChain, longest: int) -> None:
        self._longest = longest
        # -W, made regular by a leak from state 0. Nothing leaks for a source of mean zero.
        self._matrix = flint.fmpq_mat(chain.size, chain.size)
        # With negative rates that state may have no weight, so all rows get it; see pivoted.py.
        for state in range(chain.size if chain.signed else 1):
            self._matrix[state, 0] = 1
        for i, j, rate in zip(chain.sources.tolist(), chain.targets.tolist(), chain.rates):
            self._matrix[i, i] += rate
            self._matrix[i, j] -= rate
        weights = _solve(self._matrix.transpose(), [1] + [0] * (chain.size - 1)).numerators
        self.stationary = _checked(FractionVector(weights, weights.sum()), longest)

    def potential(self, source: FractionVector) -> FractionVector:
        scaled = _solve(self._matrix, list(source.numerators))
        solution = FractionVector(scaled.numerators, scaled.denominator * source.denominator)
        return _checked(solution, self._longest + source.bits())


def _solve(matrix: flint.fmpq_mat, right_side: list[int]) -> FractionVector:
    return FractionVector.of(matrix.solve(flint.fmpq_mat(len(right_side), 1, right_side)).entries())


def _checked(solution: FractionVector, longest: int) -> FractionVector:
    if solution.bits() > longest:
        raise TooLargeError
    return solution
