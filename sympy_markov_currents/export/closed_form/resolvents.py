"""Spectra and passage statistics as definitions: the numeric kernels, run on named elements."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import symengine as se
import sympy as sp

from ... import limits
from ...domains.expressions import count_nodes
from ...errors import TooLargeError
from ...kernels.chain import ArrayChain, Chain
from ...kernels.passage import RESTART, Passage
from ...kernels.passage_moments import LaplaceTransform, Quantity
from ...kernels.questions import Question
from ...kernels.resolvent.state_reduction import Reduction, plan_reduction
from ...kernels.spectrum import Spectra
from ...quantum.system import OpenSystem
from ...settings import options
from ...statistics.passages.passage_routes import Route
from ...statistics.passages.passage_statistics import (
    checked_question,
    complex_parts,
    symbolic_statistic,
    symbolic_transform,
)
from ...statistics.passages.passage_times import PassageLaplace, PassageStatistic
from ...statistics.passages.quantum_routes import ChannelRoute
from ...statistics.spectra import NoiseSpectrum
from ...statistics.symbolic_spectra import symbolic_spectrum
from .definitions import DefinitionTable, Element
from .named_chain import in_regular_order, named_chain, named_factors, named_rates
from .notation import STEP, Name

# What method="auto" goes by: one formula is better than steps only while it is short.
_FEW_STATES = 5
_FEW_COORDINATES = 10
_TRIAL_TERMS = 2000
_SHORT_NODES = 150
_COMPLEX_TERMS = 8  # for each product of an elimination, with the solutions that follow


@dataclass(frozen=True, eq=False, slots=True)
class _NamedWhenUsed:
    """An element whose sums get a name once they are multiplied or divided by."""

    value: Element
    table: DefinitionTable

    def _of(self, other: Any) -> Any:
        return other.value if isinstance(other, _NamedWhenUsed) else se.Integer(other)

    def __eq__(self, other: object) -> bool:
        return bool(self.value == self._of(other))

    def __add__(self, other: Any) -> Any:
        if not isinstance(other, _NamedWhenUsed | int):
            return NotImplemented
        return _NamedWhenUsed(self.value + self._of(other), self.table)

    def __sub__(self, other: _NamedWhenUsed) -> _NamedWhenUsed:
        return _NamedWhenUsed(self.value - other.value, self.table)

    def __mul__(self, other: Any) -> Any:
        if not isinstance(other, _NamedWhenUsed | int):
            return NotImplemented
        mine, theirs, keep = self.value, self._of(other), self.table.keep
        if mine is se.S.Zero or theirs is se.S.One:
            return self
        if theirs is se.S.Zero or mine is se.S.One:
            return _NamedWhenUsed(theirs, self.table)
        return _NamedWhenUsed(keep(mine) * keep(theirs), self.table)

    def __rtruediv__(self, other: int) -> _NamedWhenUsed:
        return _NamedWhenUsed(other / self.table.keep(self.value), self.table)


class ResolventWriter:
    """Writes into ``table``; ``named(expr, name)`` gives a short stand-in for what a user wrote."""

    def __init__(
        self, table: DefinitionTable, named: Callable[[sp.Expr, Name], sp.Expr], method: str
    ) -> None:
        self._table, self._named, self._method = table, named, method

    def spectrum(self, spectrum: NoiseSpectrum, model: int, fields: Sequence[int]) -> sp.Expr:
        chain = named_chain(spectrum.observables, model, fields, self._named, gauged=False)
        omega = self._named(spectrum.omega, STEP)
        if (formula := self._short(partial(symbolic_spectrum, chain, omega), chain)) is not None:
            return formula
        question = Spectra([(0, len(fields) - 1)], 1)
        return _as_complex(self._answers(replace(chain, shifts=[sp.S.Zero, omega]), question))

    def passage(self, statistic: PassageStatistic, model: int) -> sp.Expr:
        if isinstance(statistic.graph, OpenSystem):
            passage = self._quantum_passage(ChannelRoute(statistic.observables[0]), model)
        else:
            route = Route(*statistic.observables)
            rates = named_rates(route.graph, model, self._named)
            passage = route.passage(self._weights(route, model), rates)
        chain = passage.chain
        if isinstance(statistic, PassageLaplace):
            shifts = [self._named(part, STEP) for part in complex_parts(statistic.s)]
            is_real = shifts[1] == 0
            formula = partial(symbolic_transform, chain, shifts[0]) if is_real else None
            question: Question = LaplaceTransform(1, [] if is_real else [0])
            chain = replace(chain, shifts=shifts)
        elif statistic.quantity is Quantity.PROBABILITY and not passage.may_fail:
            return sp.S.One
        else:
            question = asked = checked_question(passage, statistic.quantity, statistic.order)
            formula = partial(symbolic_statistic, chain, asked)
        if formula and (short := self._short(formula, chain)) is not None:
            return short
        return _as_complex(self._answers(chain, question))

    def _quantum_passage(self, route: ChannelRoute, model: int) -> Passage[sp.Expr]:
        rates, given = named_factors(route.rates, model, self._named), route.weights()
        passage = route.passage([self._named(weight, STEP) for weight in given], rates)
        return Passage(
            in_regular_order(passage.chain, route.passage(given, route.rates).chain.rates)
        )

    def _weights(self, route: Route, model: int) -> list[sp.Expr]:
        if len(route.entries) < 2:
            return [self._named(weight, STEP) for weight in route.weights()]
        count, question = route.entry_fluxes()
        chain = named_chain([count], model, [0], self._named, gauged=False)
        return [self._table.named(flux, STEP) for flux in self._answers(chain, question)]

    def _short(self, formula: Callable[[str], sp.Expr], chain: Chain[sp.Expr]) -> sp.Expr | None:
        if self._method == "coefficients":
            return formula("auto")
        # With signed rates, a pivot of the steps may vanish at some values of the symbols.
        if self._method == "auto" and chain.size <= (
            _FEW_COORDINATES if chain.signed else _FEW_STATES
        ):
            terms = min(_TRIAL_TERMS, limits.max_terms())
            with suppress(TooLargeError), options(max_terms=terms):
                if count_nodes([found := formula("auto")]) <= _SHORT_NODES or chain.signed:
                    return found
        return None

    def _answers(self, chain: Chain[sp.Expr], question: Question) -> list[sp.Expr]:
        table = self._table
        weight = _COMPLEX_TERMS if chain.shifts else 1
        plan = plan_reduction(chain, limits.max_terms() / weight, last=RESTART)
        terms = weight * plan.work * (1 + question.solutions / 4) if plan else float("inf")
        limits.check_closed_form(
            terms, f"eliminating {chain.size:,} states", "Use numbers for the rates"
        )
        assert plan is not None
        steps = ArrayChain.over(
            chain,
            lambda expr: _NamedWhenUsed(table.from_sympy(expr), table),
            _NamedWhenUsed(se.S.Zero, table),
        )
        answers = question.answer(steps, Reduction(steps, plan))
        return [table.to_sympy(table.keep(answer.value)) for answer in answers]


def _as_complex(parts: Sequence[sp.Expr]) -> sp.Expr:
    return parts[0] + sp.I * parts[1] if len(parts) > 1 else parts[0]
