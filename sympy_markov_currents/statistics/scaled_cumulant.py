"""A cumulant as an unevaluated SymPy expression."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import sympy as sp

from ..domains.assembly import CANONICAL
from ..domains.expressions import has_floats
from ..domains.sympy_floats import DOUBLE_BITS
from ..errors import BadValueError, TooLargeError
from ..network.graph import MarkovGraph, jump_rates
from ..network.observables import (
    Observable,
    all_values,
    common_model,
    require_antisymmetric,
    state_values,
)
from ..network.spanning_tree import SpanningTree, as_tree, chord_circulations, chord_currents
from ..quantum.system import OpenSystem
from .cumulants import cumulant
from .dispatch import joint_cumulants
from .lowering import distinct
from .multilinear import expand_order
from .packing import is_packed, unpack
from .parameter_derivatives import derivative_terms
from .quantum_response import ResponseAtPoint
from .unevaluated import Statistic

_GUARDED_BITS = 136
_PROBED_STATES = 12
_LEVELS_OF_FORMULAS = 3  # up to here, a derivative at a point is read from the formula


class ScaledCumulant(Statistic):
    """The joint scaled cumulant of observables, unevaluated like ``Integral``.

    ``doit(form=...)`` gives what :func:`cumulant` gives, and ``evalf(n)`` gives ``n`` right digits
    of a model without symbols. ``subs`` reaches the rates and the observables' values, ``diff``
    stays unevaluated, and :func:`closed_form` takes any expression that holds these objects.

    ``rewrite("chords", tree=tree)`` is the generalised Schnakenberg decomposition: a sum of
    circulations times the cumulants of the chords' currents.

    With ``guard_digits=True``, ``doit`` gives 40 digits for a model of floats, for use in a sum
    that may cancel. ``evalf`` and ``float`` of such a sum need no guard.

    Examples
    --------
    >>> import sympy as sp
    >>> import sympy_markov_currents as mc
    >>> a, b, d = sp.symbols("a b d", positive=True)
    >>> G = mc.MarkovGraph([(1, 2, a, b), (2, 3, a, b), (3, 1, a, b)])
    >>> X = mc.JumpObservable(G, {(1, 2): d, (2, 3): d}, name="X")
    >>> fano = mc.ScaledCumulant(X, X) / mc.ScaledCumulant(X)
    >>> fano
    c_2(X)/c(X)
    >>> fano.rewrite("chords")
    2*d*c_2(e(3->1))/c(e(3->1))
    >>> fano.subs({a: 2, b: 1}).doit()
    2*d
    """

    __slots__ = ()
    is_extended_real = True

    def __new__(cls, *observables: Any, guard_digits: bool = False) -> Any:
        if is_packed(observables):  # SymPy rebuilds the cumulant from its args
            observables = unpack(observables)
        common_model(observables)
        return (Summand if guard_digits else cls)._of(sorted(observables, key=CANONICAL))

    def _with(self, observables: Sequence[Observable], scalars: Sequence[sp.Expr]) -> sp.Expr:
        return self.func(*observables)

    def doit(self, **hints: Any) -> sp.Expr:
        """Evaluate the cumulant; the hint ``form`` is that of :func:`cumulant`."""
        return cumulant(*self._observables, form=hints.get("form", "auto"))

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        return joint_cumulants([self._observables], bits=prec)[0] if self.is_number else None

    def _at_spurious_root(self, old: sp.Basic, new: sp.Basic) -> sp.Expr | None:
        # ``solve`` also tries the point at which all rates vanish, where no jump is counted.
        counts_jumps = isinstance(self.graph, MarkovGraph) and not all(
            map(state_values, self._observables)
        )
        if counts_jumps and all(rate._subs(old, new) == 0 for rate in jump_rates(self.graph)):
            return sp.S.Zero if old.is_positive else None
        return super()._at_spurious_root(old, new)

    def _eval_power(self, exponent: sp.Expr) -> sp.Expr | None:
        if exponent.is_negative and type(self) is not VanishingDivisor and self._seen_to_vanish():
            return VanishingDivisor._of(self._observables) ** exponent
        return None

    def _seen_to_vanish(self) -> bool:
        """Whether a small model shows the cumulant to be zero at a generic point."""
        model = self.graph
        size = model.dimension**2 if isinstance(model, OpenSystem) else len(model.states)
        if size > _PROBED_STATES or len(self._observables) > 1:
            return False
        with suppress(BadValueError, TooLargeError, TypeError):
            return self.xreplace(self._generic_point())._eval_evalf(DOUBLE_BITS) is sp.S.Zero
        return False

    def _derivative_as_statistics(self, parameters: Sequence[sp.Expr]) -> sp.Expr:
        if isinstance(self.graph, OpenSystem):  # the change of a Hamiltonian is no count
            return super()._derivative_as_statistics(parameters)
        groups: list[Sequence[Observable]] = [self._observables]
        for parameter in parameters:
            groups = [term for group in groups for term in derivative_terms(group, parameter)]
        return sp.Add(*(self.func(*group, guard_digits=len(groups) > 1) for group in groups))

    def _held_derivative(self, derivative: sp.Expr, point: sp.Expr) -> sp.Expr | None:
        (parameter,), model = derivative.variables, self.graph
        if not isinstance(model, OpenSystem) or model.dimension <= _LEVELS_OF_FORMULAS:
            return None
        if any(value.has(parameter) for phi in self._observables for value in all_values(phi)):
            return None
        return ResponseAtPoint(derivative, parameter, point)

    def _eval_rewrite_as_chords(
        self, *args: Any, tree: SpanningTree | None = None, **hints: Any
    ) -> sp.Expr:
        tree = as_tree(self.graph if tree is None else tree)
        observables, (order,) = distinct([self._observables])
        circulations = (
            chord_circulations(tree, require_antisymmetric(phi, "The decomposition into chords"))
            for phi in observables
        )
        expansions = [{c: v for c, v in enumerate(each) if v != 0} for each in circulations]
        chords = chord_currents(tree)
        return sp.Add(
            *(
                coefficient * ScaledCumulant(*(chords[chord] for chord in chord_order))
                for chord_order, coefficient in expand_order(order, expansions).items()
            )
        )

    def __getnewargs__(self) -> tuple[Observable, ...]:
        return self._observables

    def _sympyrepr(self, printer: Any) -> str:
        guard = ", guard_digits=True" * isinstance(self, Summand)
        return f"ScaledCumulant({', '.join(map(printer._print, self._observables))}{guard})"

    def _notation(self) -> tuple[str, Sequence[sp.Basic]]:
        if len(self._observables) > 1 and len(set(self._observables)) == 1:
            return f"c_{len(self._observables)}", self._observables[:1]
        return "c", self._observables


class Summand(ScaledCumulant):
    """A cumulant with guard digits."""

    __slots__ = ()

    def doit(self, **hints: Any) -> sp.Expr:
        if self.is_number and has_floats([self]):
            return joint_cumulants([self._observables], bits=_GUARDED_BITS)[0]
        return super().doit(**hints)


class VanishingDivisor(ScaledCumulant):
    """A mean that is zero and stands in a denominator, which it cannot see when it is evaluated."""

    __slots__ = ()

    def _with(self, observables: Sequence[Observable], scalars: Sequence[sp.Expr]) -> sp.Expr:
        return ScaledCumulant(*observables)

    def doit(self, **hints: Any) -> sp.Expr:
        value = super().doit(**hints)
        if value == 0:
            warnings.warn(
                f"{self} is zero here and stands in a denominator. For 0/0, keep the parameter a "
                "symbol and take limit(expr, parameter, value) in place of subs.",
                RuntimeWarning,
                stacklevel=2,
            )
        return value
