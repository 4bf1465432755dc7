"""The cumulants of a chain at many points modulo a prime, in batches that an executor can share."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import ceil

import numpy as np

from ...domains.residue_arrays import ResidueVector, polynomial_values
from ...settings import active, options, track
from ..chain import ArrayChain
from ..orders import Order, splits, with_lower_orders
from ..passage_moments import PassageQuestion, Quantity
from ..perturbation import expand, lower_orders
from .elimination import EliminationPlan, ResidueReduction
from .variables import ReducedVariables

# A batch should fit the cache, but NumPy is slow on short rows, so only memory may keep them short.
_CACHE_ENTRIES, _MEMORY_ENTRIES = 2**22, 2**24
_FEW_POINTS, _MOST_POINTS = 64, 2048
_MOST_TASKS = 64

# Costs in microseconds.
_PRODUCT_COST = 0.002
_ENTRY_COST = 0.004
_ROW_COST = 0.03
_STEP_COST = 9
_LEAST_TASK_COST = 20_000
_PLANNING_COST = 0.3


class Sampler:
    """Evaluates the cumulants of these ``orders``. It can be pickled."""

    def __init__(
        self, variables: ReducedVariables, orders: Sequence[Order], plan: EliminationPlan
    ) -> None:
        self.orders = orders
        chain, values = variables.chain, variables.values
        self._chain, self._plan = chain, plan
        self._sources, self._targets, self._rates = (
            np.array(each, dtype=np.intp) for each in (chain.sources, chain.targets, chain.rates)
        )
        self._monomials, rows = np.unique(
            np.concatenate([terms.exponents for terms in values]), axis=0, return_inverse=True
        )
        # The last column is the polynomial zero.
        self._coefficients = np.zeros((len(self._monomials), len(values) + 1), dtype=object)
        columns = [index for index, terms in enumerate(values) for _ in terms.coefficients]
        self._coefficients[rows.ravel(), columns] = [c for v in values for c in v.coefficients]

        self._only_means = all(len(order) == 1 for order in orders)
        solutions, jumps = len(lower_orders(orders)), len(chain.rates)
        if self._only_means:
            held = passed = 3 * (jumps + sum(1 for _ in chain.values()))
        else:
            held = jumps * (4 + 2 * solutions + len(chain.increments))
            passed = jumps * sum(len(splits(order)) for order in with_lower_orders(orders))
        entries = (3 + solutions) * (plan.slots + 4 * chain.size) + passed + self._coefficients.size
        self._point_cost = _PRODUCT_COST * plan.products + _ENTRY_COST * entries
        self._batch_cost = _STEP_COST * chain.size * (4 + solutions) + _ROW_COST * plan.products
        self.planning_cost = _PLANNING_COST * plan.products
        held += plan.slots
        batch = min(max(_CACHE_ENTRIES // held, _FEW_POINTS), _MEMORY_ENTRIES // held, _MOST_POINTS)
        self._batch = max(batch, 1)

    def cost(self, points: float) -> float:
        """About how many microseconds so many points take."""
        return points * self._point_cost + ceil(points / self._batch) * self._batch_cost

    def __call__(self, points: np.ndarray, prime: int) -> tuple[np.ndarray, np.ndarray]:
        """A row of values for each order, and whether each point was lucky: no pivot vanished."""
        executor, label = active().executor, "points modulo a prime"
        if executor is None:
            return _joined([self._evaluate(x, prime) for x in track(self._batches(points), label)])
        # Each task carries a copy of the plan and starts a batch, so it must be worth that.
        count = points.shape[1]
        worthwhile = ceil(count * self._point_cost / max(self._batch_cost, _LEAST_TASK_COST))
        shares = np.array_split(points, min(worthwhile, count, _MOST_TASKS), axis=1)
        futures = [executor.submit(_evaluate_share, self, share, prime) for share in shares]
        try:
            return _joined([future.result() for future in track(futures, label)])
        finally:
            for future in futures:
                future.cancel()

    def _batches(self, points: np.ndarray) -> list[np.ndarray]:
        return np.array_split(points, ceil(points.shape[1] / self._batch), axis=1)

    def _evaluate(self, points: np.ndarray, prime: int) -> tuple[np.ndarray, np.ndarray]:
        coefficients = (self._coefficients % prime).astype(np.int64)
        values = ResidueVector(
            polynomial_values(self._monomials, coefficients, points, prime), prime
        )
        chain, rates = self._chain, values[self._rates]
        solver = ResidueReduction(self._plan, rates)
        if self._only_means:
            return self._means(values, solver.stationary), solver.lucky

        def filled(entries: Mapping[int, int], length: int) -> ResidueVector:
            indices = np.full(length, -1)
            indices[list(entries)] = list(entries.values())
            return values[indices]

        increments = [filled(entries, len(chain.rates)) for entries in chain.increments]
        weights = [filled(entries, chain.size) for entries in chain.weights]
        arrays = ArrayChain(chain.size, self._sources, self._targets, rates, increments, weights, 0)
        with options(progress=False):
            answers = self._answers(arrays, solver)
        return np.vstack([answer.residues for answer in answers]), solver.lucky

    def _answers(self, chain: ArrayChain, solver: ResidueReduction) -> list[ResidueVector]:
        cumulants = expand(chain, self.orders, solver).cumulants
        return [cumulants[order] for order in self.orders]

    def _means(self, values: ResidueVector, stationary: ResidueVector) -> np.ndarray:
        """Means from the nonzero values alone: a steady state asks for one mean for each state."""

        def averages(observables: Sequence[Mapping[int, int]], law: ResidueVector) -> ResidueVector:
            entries = [
                (row, place, index)
                for row, (field,) in enumerate(self.orders)
                for place, index in observables[field].items()
            ]
            rows, places, indices = np.array(entries, dtype=np.intp).reshape(-1, 3).T
            return (law[places] * values[indices]).totals(rows, len(self.orders))

        fluxes = stationary[self._sources] * values[self._rates]
        by_jump = averages(self._chain.increments, fluxes)
        return (by_jump + averages(self._chain.weights, stationary)).residues


class PassageSampler(Sampler):
    """Evaluates a statistic of a passage, after the mean time, which reveals its denominator."""

    def __init__(
        self, variables: ReducedVariables, question: PassageQuestion, plan: EliminationPlan
    ) -> None:
        # The two cost about as much as these cumulants, and likewise form a group each.
        super().__init__(variables, [(0,), (0,) * (question.solutions + 2)], plan)
        mean = replace(question, quantity=Quantity.MOMENT, degree=1)
        self._questions = [mean if question.degree else question, question]

    def _answers(self, chain: ArrayChain, solver: ResidueReduction) -> list[ResidueVector]:
        return [question.answer(chain, solver)[0] for question in self._questions]


def _evaluate_share(
    sampler: Sampler, points: np.ndarray, prime: int
) -> tuple[np.ndarray, np.ndarray]:
    return _joined([sampler._evaluate(batch, prime) for batch in sampler._batches(points)])


def _joined(results: list[tuple[np.ndarray, np.ndarray]]) -> tuple[np.ndarray, np.ndarray]:
    values, lucky = zip(*results)
    return np.concatenate(values, axis=1), np.concatenate(lucky)
