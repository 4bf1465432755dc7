"""The derivative of a cumulant of an open system at a point, without its formula.

As for a graph, it is a cumulant of one order more, with the score. But the change of a Hamiltonian
is no count, so the score exists only on the chain, and the derivative waits for it as a ``Subs``.
"""

from __future__ import annotations

from functools import cache
from typing import Any

import sympy as sp

from ..domains.expressions import are_rationals, has_floats
from ..domains.rationals import as_decimals, as_rationals
from ..domains.sympy_floats import DOUBLE_BITS
from ..kernels.chain import Chain
from ..kernels.questions import Cumulants
from ..network.values import as_real
from .dispatch import Arithmetic, numeric_answers
from .float_answers import float_answers
from .lowering import distinct, lower
from .symbolic_cumulants import symbolic_cumulants

_GUARD_BITS = 11  # for a sum of such derivatives, and within reach of pairs of doubles


class ResponseAtPoint(sp.Subs):
    """``Subs`` of the first derivative of a cumulant by a symbol that only the system holds."""

    def _value(self, bits: int | None) -> sp.Expr:
        (parameter,), (point,), cumulant = self.variables, self.point, self.expr.expr
        observables, (order,) = distinct([cumulant.observables])
        lower(cumulant.graph.subs(parameter, point))  # the steady state must be unique there too
        chain = _with_score(lower(cumulant.graph, observables), parameter, as_rationals(point))
        question = Cumulants([(*order, len(observables))])
        if bits is not None:
            return float_answers(chain, question, bits)[0]
        if are_rationals(chain.numbers()):
            return numeric_answers(chain, question, Arithmetic.RATIONALS)[0]
        return symbolic_cumulants(chain, question.orders, "auto")[0]

    def doit(self, **hints: Any) -> sp.Expr:
        if self.free_symbols:
            return self.expr.doit(**hints).subs(*self.variables, *self.point)
        return self._value(DOUBLE_BITS + _GUARD_BITS if has_floats([self]) else None)

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        return None if self.free_symbols else self._value(prec)

    evalf = n = sp.Expr.evalf

    @property
    def is_number(self) -> bool:
        return not self.free_symbols

    def _eval_derivative(self, symbol: sp.Expr) -> sp.Expr:
        return self.doit().diff(symbol) if symbol in self.free_symbols else sp.S.Zero

    def _sympyrepr(self, printer: Any) -> str:
        pair = ", ".join(map(printer._print, (*self.variables, *self.point)))
        return f"{printer._print(self.expr)}.subs({pair})"


def _with_score(chain: Chain[sp.Expr], parameter: sp.Expr, point: sp.Expr) -> Chain[sp.Expr]:
    """The chain at the ``point``, with the score as its last observable.

    A rate w may vanish there, so in place of w'/w on its jump, two further jumps of the rates w'
    and -w' are added, and the score counts the first.
    """

    @cache
    def at_point(rate: sp.Expr, order: int) -> sp.Expr:
        value = as_decimals(rate).diff(parameter, order).xreplace({parameter: point})
        return as_real(value, lambda: f"A derivative of the generator by {parameter} at {point}")

    sources, targets = list(chain.sources), list(chain.targets)
    rates = [at_point(rate, 0) for rate in chain.rates]
    increments = [{jump: as_decimals(v) for jump, v in each.items()} for each in chain.increments]
    score: dict[int, sp.Expr] = {}
    losses: dict[int, sp.Expr] = {}
    for jump, rate in enumerate(chain.rates):
        if (slope := at_point(rate, 1)) is not sp.S.Zero:
            score[len(rates)] = sp.S.One
            losses[sources[jump]] = losses.get(sources[jump], 0) - slope
            for each in increments:
                if jump in each:
                    each[len(rates)] = each[len(rates) + 1] = each[jump]
            sources += [sources[jump]] * 2
            targets += [targets[jump]] * 2
            rates += [slope, -slope]
    weights = [*chain.weights, losses]
    return Chain(chain.size, sources, targets, rates, [*increments, score], weights, signed=True)
