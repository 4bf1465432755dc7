"""What lets an unevaluated cumulant pass through SymPy's algorithms: it evaluates when asked."""

from __future__ import annotations

import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import sympy as sp

from ..errors import BadValueError, TooLargeError
from ..network.substitution import Values


class EvaluatesOnDemand:
    """Series, limits and equations need the formula, so their hooks go through ``doit``."""

    __slots__ = ()
    doit: Any

    # ``solve`` takes any other kind of expression for a constant. It asks a function for its
    # numerator, which is where the formula enters.
    is_Function = True

    def as_numer_denom(self) -> tuple[sp.Expr, sp.Expr]:
        if called_by("sympy.solvers"):
            with suppress(TooLargeError):  # the unknown may stand outside the cumulant
                formula = self.doit()
                if formula != self:
                    return formula.as_numer_denom()
        return self, sp.S.One

    def _eval_nseries(self, x: sp.Symbol, n: int, logx: Any, cdir: int = 0) -> sp.Expr:
        return self.doit()._eval_nseries(x, n, logx, cdir)

    def _eval_lseries(self, x: sp.Symbol, logx: Any = None, cdir: int = 0) -> Any:
        return self.doit()._eval_lseries(x, logx=logx, cdir=cdir)

    def _eval_as_leading_term(self, x: sp.Symbol, logx: Any = None, cdir: int = 0) -> sp.Expr:
        return self.doit().as_leading_term(x, logx=logx, cdir=cdir)

    def _eval_rewrite_as_tractable(self, *args: Any, **hints: Any) -> sp.Expr:
        return self.doit().rewrite("tractable", **hints)

    def _pythoncode(self, printer: Any) -> str:
        return f"({printer._print(self.doit())})"

    # These serve ``lambdify``, and through it ``nsolve`` and ``plot``.
    _lambdacode = _mpmathcode = _numpycode = _pythoncode


def called_by(*packages: str) -> bool:
    """Whether a function of one of these ``packages`` is waiting for the current call.

    SymPy's solvers and series offer no hook of their own.
    """
    frames = traceback.walk_stack(sys._getframe())
    return any(frame.f_globals.get("__name__", "").startswith(packages) for frame, _ in frames)


class CumulantDerivative(EvaluatesOnDemand, sp.Derivative):
    """The unevaluated derivative of a cumulant by parameters of its model."""

    __slots__ = ()

    @property
    def func(self) -> Any:
        # ``cse`` would put its abbreviations under the derivative, where they count as constants.
        if sys._getframe(1).f_globals.get("__name__") == "sympy.simplify.cse_main":
            return lambda *args: self
        return CumulantDerivative

    def _holds(self, old: Any) -> bool:
        return isinstance(old, sp.Expr) and self.has(old)

    def _varies(self, expr: sp.Basic) -> bool:
        return bool(expr.has(*self.variables))

    def _fixes_variable(self, old: sp.Basic, new: sp.Basic) -> bool:
        """Whether this substitution must wait until the derivative is taken."""
        if old in self.variables:
            return not new.is_Symbol or self.has(new)
        return self.has(old) and (self._varies(old) or self._varies(new))

    def _eval_subs(self, old: sp.Basic, new: sp.Basic) -> sp.Expr:
        if not self._fixes_variable(old, new):
            return self.func(*(arg._subs(old, new) for arg in self.args))
        return self._taken_at(lambda expr: expr._subs(old, new))

    def _xreplace(self, rule: Any) -> tuple[sp.Expr, bool]:
        pairs = rule.items() if hasattr(rule, "items") else ()
        scalars = ((old, sp.sympify(new, strict=True)) for old, new in pairs if self._holds(old))
        # ``signsimp`` and its like respell parts of the rates, which sets no point.
        points = (pair for pair in scalars if not all(map(self._varies, pair)) or pair[0].is_Atom)
        if self not in rule and any(self._fixes_variable(*point) for point in points):
            if self.expr in rule:
                return sp.Derivative(rule[self.expr], *self.variable_count), True
            return self._taken_at(lambda expr: expr.xreplace(rule)), True
        return super()._xreplace(rule)

    def _taken_at(self, substitute: Callable[[Any], Any]) -> sp.Expr:
        """The derivative at a point: as further cumulants, which need no formula, if possible."""
        if hasattr(self.expr, "_derivative_as_cumulants") and self.expr.has_free(*self.variables):
            try:
                return substitute(self.expr._derivative_as_cumulants(self.variables))
            except BadValueError:  # a rate that vanishes at the point has no logarithm
                substitute(self.expr)  # raises if the fault is in the point itself
        return sp.S(substitute(Values(self.doit()))[0])

    def _sympyrepr(self, printer: Any) -> str:
        return f"diff({', '.join(map(printer._print, self.args))})"
