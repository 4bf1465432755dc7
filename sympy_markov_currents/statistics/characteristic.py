"""The derivatives of the coefficients a_k of a symbolic chain, as FLINT polynomials."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice
from typing import Any

import sympy as sp

from ..errors import TooLargeError
from ..kernels.chain import Chain
from ..kernels.orders import Order
from ..kernels.symbolic.determinant import determinant
from ..kernels.symbolic.fractions import Powers, split_content
from ..kernels.symbolic.metered import Budget
from ..kernels.symbolic.series import (
    CONSTANT,
    EIGENVALUE,
    Series,
    Truncation,
    accumulate,
    tilted_rows,
)
from ..settings import active
from .assembly import Assembler
from .generators import Generators

_TERMS_PER_STATE = 500  # the limit on terms, over this, is the limit on states


def too_large(states: int) -> TooLargeError:
    return TooLargeError(
        f"The result for this model of {states:,} states is too large to write out: it passes the "
        f"limit of {active().max_terms:,.0f} terms, or the work allowed for that. "
        "closed_form(ScaledCumulant(...)) gives it as a short list of definitions. Or substitute "
        "numbers for some symbols, or raise the limit: `with options(max_terms=...):`."
    )


def check_states(states: int) -> None:
    if states * _TERMS_PER_STATE > max(active().max_terms, 100 * _TERMS_PER_STATE):
        raise too_large(states)


class Characteristic:
    """det(W(q) - λ) to the ``orders`` wanted, with time and observables rescaled to polynomials.

    Rates are multiplied by ``time_scale`` and observable m by ``value_scales[m]``.
    """

    def __init__(
        self, chain: Chain[sp.Expr], orders: Sequence[Order], generators: Generators, budget: Budget
    ) -> None:
        check_states(chain.size)
        self.generators = generators
        self.assembler = Assembler(generators.exprs, generators.inexact)
        rates, self.time_scale = generators.cleared(chain.rates)
        self.value_scales, increments, weights = [], [], []
        for jumps, states in zip(chain.increments, chain.weights):
            values, scale = generators.cleared([*jumps.values(), *states.values()])
            self.value_scales.append(scale)
            increments.append(dict(zip(jumps, values)))
            weights.append({s: v * self.time_scale for s, v in zip(states, values[len(jumps) :])})
        polynomials = Chain(chain.size, chain.sources, chain.targets, rates, increments, weights)

        truncation, one = Truncation(orders), budget.wrap(generators.one)
        rows, sums = tilted_rows(polynomials.map(budget.wrap), truncation, one)
        series = determinant(rows, sums, truncation, one)
        self.series: Series = {monomial: value.polynomial for monomial, value in series.items()}

    def restricted(self, order: Order) -> tuple[Series, list[Order]]:
        """The part of the series that one cumulant depends on, and the orders that lead to it."""
        truncation = Truncation([order])
        series = {m: self.series[m] for m in truncation.monomials if m in self.series}
        return series, truncation.orders

    def scales(self, order: Order) -> Powers:
        """What a cumulant of the rescaled chain is to be divided by."""
        scales: list[Any] = [self.time_scale, *(self.value_scales[field] for field in order)]
        return [(scale, 1) for scale in scales]


def exact_coefficient(matrix: sp.MatrixBase, k: int, recurrent: int) -> sp.Expr:
    """The coefficient of λ^k in det(matrix - λ), for a tilted generator.

    Every state must lead to the state ``recurrent``.
    """
    size = matrix.rows
    check_states(size)
    entries = matrix.todok()
    # Sums at the top are opened, so that rates cancel between the diagonal and the rest.
    terms = {place: sp.Add.make_args(entry) for place, entry in entries.items()}
    flat = [term for summands in terms.values() for term in summands]
    generators = Generators(flat, open_sums=False)
    numerators, scale = generators.cleared(flat)
    budget = Budget(active().max_terms)
    one, polynomials = budget.wrap(generators.one), map(budget.wrap, numerators)

    def number(state: int) -> int:
        return (state - recurrent) % size

    try:
        rows: list[dict[int, Series]] = [{} for _ in range(size)]
        sums: list[Series] = [{EIGENVALUE: -one} if k else {} for _ in range(size)]
        for (i, j), summands in terms.items():
            for value in islice(polynomials, len(summands)):
                accumulate(sums[number(i)], CONSTANT, value)
                if i != j:
                    accumulate(rows[number(i)].setdefault(number(j), {}), CONSTANT, value)
        result = determinant(rows, sums, Truncation([(0,) * k]), one).get((k, ()))
    except TooLargeError:
        raise too_large(size) from None
    if result is None:
        return sp.S.Zero
    content, rest = split_content(result.polynomial)
    powers = [(content, 1), (rest, 1), (scale, k - size)]
    return Assembler(generators.exprs, generators.inexact).product(powers)
