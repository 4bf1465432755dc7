"""Cumulants into which floats can be substituted without harm.

SymPy rounds a rate to the precision of the float put into it. Near equilibrium that rounding
acts as a force, and it breaks the cancellations on which a response rests.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import sympy as sp

from ...errors import BadValueError
from ...network.observables import Observable, from_slots
from ...statistics.dispatch import has_floats, joint_cumulants
from ...statistics.scaled_cumulant import ScaledCumulant
from ...statistics.unevaluated import CumulantDerivative, called_by
from .floats import as_decimal

_WIDE_BITS = 336  # 100 digits
_SUMMAND_BITS = 136


class GuardedCumulant(ScaledCumulant):
    """A cumulant whose rates are computed to 100 digits from any floats put into them."""

    __slots__ = ()

    def _with(self, observables: Sequence[Observable]) -> sp.Expr:
        unchanged = all(new is old for new, old in zip(observables, self.observables))
        return self if unchanged else self.func(*observables)

    def _widened(self) -> Any:
        """With the floats among the symbols of the model read as the decimals they print as."""
        narrow = (x for x in self.atoms(sp.Float) if x._prec < _WIDE_BITS)
        rule = {x: sp.Float(as_decimal(x), precision=_WIDE_BITS) for x in narrow}
        return ScaledCumulant._xreplace(self, rule)[0] if rule else self

    def _eval_subs(self, old: sp.Basic, new: sp.Basic) -> sp.Expr:
        if not (old.is_Symbol and self.has_free(old)):
            return super()._eval_subs(old, new)
        return ScaledCumulant._eval_subs(self._widened(), old, _widened(new))

    def _xreplace(self, rule: Any) -> tuple[sp.Expr, bool]:
        if self not in rule and isinstance(rule, Mapping) and self.free_symbols & rule.keys():
            wide = {old: _widened(new) for old, new in rule.items()}
            return ScaledCumulant._xreplace(self._widened(), wide)
        return super()._xreplace(rule)

    def _eval_derivative(self, symbol: sp.Expr) -> sp.Expr:
        return Response(self, symbol) if self.has_free(symbol) else sp.S.Zero


class Summand(GuardedCumulant):
    """One that stands in a sum which may cancel, so that ``doit`` gives floats 40 digits."""

    __slots__ = ()

    def doit(self, **hints: Any) -> sp.Expr:
        if self.is_number and has_floats([self]):
            return joint_cumulants([self.observables], bits=_SUMMAND_BITS)[0]
        return super().doit(**hints)


class Dissipation(GuardedCumulant):
    """The entropy production in a quotient that is 0/0 at equilibrium, and must not become 0."""

    __slots__ = ()

    def __new__(cls, *observables: Any) -> Any:
        cumulant = super().__new__(cls, *observables)
        return sp.nan if cumulant is sp.S.Zero else cumulant


class Response(CumulantDerivative):
    """A derivative that turns into cumulants, not into a formula, when its point is fixed."""

    __slots__ = ()

    @property
    def func(self) -> Any:
        # ``cse`` would put its abbreviations under the derivative, where they count as constants.
        return (lambda *args: self) if called_by("sympy.simplify.cse_main") else Response

    def _as_cumulants(self) -> sp.Expr:
        terms = [self.expr._widened()]
        for parameter, count in self.variable_count:
            for _ in range(count):
                terms = [term for cumulant in terms for term in _derivative(cumulant, parameter)]
        return sp.Add(*(Summand(*t.observables) if len(terms) > 1 else t for t in terms))

    def _eval_subs(self, old: sp.Basic, new: sp.Basic) -> sp.Expr:
        if not self._fixes_variable(old, new):
            return self.func(*(arg._subs(old, new) for arg in self.args))
        if isinstance(self.expr, GuardedCumulant):
            try:
                return self._as_cumulants()._subs(old, new)
            except BadValueError:  # a rate that vanishes at the point has no logarithm
                self.expr._subs(old, new)  # raises if the fault is in the point itself
        return super()._eval_subs(old, new)

    def _xreplace(self, rule: Any) -> tuple[sp.Expr, bool]:
        if isinstance(rule, Mapping) and self not in rule and self.expr not in rule:
            points = ((old, sp.S(rule[old])) for old in self.variables if old in rule)
            guarded = isinstance(self.expr, GuardedCumulant)
            if guarded and any(self._fixes_variable(*point) for point in points):
                try:
                    return self._as_cumulants()._xreplace(rule)[0], True
                except BadValueError:
                    self.expr._xreplace(rule)
        return super()._xreplace(rule)


def _widened(value: Any) -> Any:
    value = sp.Float(value) if isinstance(value, float) else value
    if not isinstance(value, sp.Expr):
        return value
    narrow = (x for x in value.atoms(sp.Float) if x._prec < _WIDE_BITS)
    return value.xreplace({x: sp.Float(x, precision=_WIDE_BITS) for x in narrow})


def _derivative(cumulant: GuardedCumulant, parameter: sp.Expr) -> list[GuardedCumulant]:
    """Cumulants that add up to the derivative of ``cumulant``.

    To first order, changing the rates is tilting the generator by the *score*: the observable
    with ∂ ln w on each jump, and minus the change of the escape rate in each state.
    """

    @cache
    def slope(expr: sp.Expr) -> sp.Expr:
        return expr.diff(parameter)

    graph, observables = cumulant.graph, cumulant.observables
    score: dict[int, sp.Expr] = {}
    for jump, rate in enumerate(graph._rates):
        if slope(rate) is not sp.S.Zero:
            score[jump] = sp.Add(*(slope(factor) / factor for factor in sp.Mul.make_args(rate)))
            state = len(graph._rates) + graph._topology.ends(jump)[0]
            score[state] = score.get(state, 0) - slope(rate)
    groups = [[*observables, from_slots(graph, score, sp.Symbol(f"S_{parameter}"))]]
    for position, phi in enumerate(observables):
        change = from_slots(graph, {slot: slope(value) for slot, value in phi._values.items()})
        groups.append([*observables[:position], change, *observables[position + 1 :]])
    terms = (cumulant.func(*group) for group in groups)
    return [term for term in terms if isinstance(term, GuardedCumulant)]
