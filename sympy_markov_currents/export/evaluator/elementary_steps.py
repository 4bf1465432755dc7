"""Break SymPy expressions down into the steps of a program."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import sympy as sp

from ...domains.rationals import as_decimals
from ...settings import track
from ..code.arguments import Definitions
from ..code.elementary_functions import in_common_functions, unsupported
from .program import Program, ProgramBuilder

_FUNCTIONS = {
    getattr(sp, name): name.lower()
    for name in (
        *("exp", "log", "sin", "cos", "tan", "asin", "acos", "atan", "Abs", "floor"),
        *("sinh", "cosh", "tanh", "asinh", "acosh", "atanh", "erf", "erfc", "gamma", "loggamma"),
    )
}
_CONSTANTS = {
    sp.pi: "pi",
    sp.E: "e",
    sp.EulerGamma: "euler",
    sp.Catalan: "catalan",
    sp.nan: "nan",
    sp.oo: "infinity",
}


def translate(
    definitions: Definitions, results: Sequence[sp.Expr], arguments: Sequence[sp.Expr]
) -> Program:
    """The program that takes ``arguments`` to ``results``.

    >>> from sympy.abc import x, y
    >>> translate([], [x / y], [x, y]).steps
    (('input', 0), ('input', 1), ('inv', 1), ('mul', 0, 2))
    """
    writer = _StepWriter(arguments)
    for symbol, expr in track(definitions, "Translating"):
        writer.known[symbol] = writer.position(expr)
    return writer.step.finish([writer.position(expr) for expr in results])


class _StepWriter:
    def __init__(self, arguments: Sequence[sp.Expr]) -> None:
        self.step = ProgramBuilder(len(arguments))
        self.known = {argument: position for position, argument in enumerate(arguments)}

    def position(self, expr: sp.Basic) -> int:
        if expr not in self.known:
            self.known[expr] = self._translate(expr)
        return self.known[expr]

    def _translate(self, expr: sp.Basic) -> int:
        if expr.is_Add:
            return self._sum(expr.args)
        if expr.is_Mul:
            return self._product(expr.args)
        if expr.is_Pow:
            return self._power(*expr.args)
        if expr.is_Rational or expr.is_Float:
            ratio = as_decimals(expr)
            return self.step.number(Fraction(ratio.p, ratio.q))
        if expr in _CONSTANTS:
            return self.step("constant", _CONSTANTS[expr])
        if expr is sp.S.NegativeInfinity:
            return self.step("neg", self.position(sp.oo))
        if type(expr) in _FUNCTIONS and len(expr.args) == 1:
            return self.step(_FUNCTIONS[type(expr)], self.position(expr.args[0]))
        if isinstance(expr, sp.Piecewise):
            return self._branches(expr.args)
        if isinstance(expr, sp.Max):
            return self._fold("max", [self.position(x) for x in expr.args])
        if isinstance(expr, sp.Min):
            opposites = [self.step("neg", self.position(x)) for x in expr.args]
            return self.step("neg", self._fold("max", opposites))
        if expr.is_Relational:
            return self._relation(expr.rel_op, *map(self.position, expr.args))
        if isinstance(expr, sp.And | sp.Or | sp.Not) or expr in (sp.true, sp.false):
            return self._logic(expr)
        rewritten = in_common_functions(expr)
        if rewritten is None:
            raise unsupported(expr, "compiled")
        return self.position(rewritten)

    def _fold(self, operation: str, positions: list[int]) -> int:
        """In pairs, so that rounding errors grow with the logarithm of the length."""
        positions = sorted(positions)
        while len(positions) > 1:
            pairs = zip(positions[::2], positions[1::2])
            odd = positions[-1:] if len(positions) % 2 else []
            positions = [self.step(operation, *pair) for pair in pairs] + odd
        return positions[0]

    def _sum(self, terms: Sequence[sp.Expr]) -> int:
        added, taken = [], []
        for term in terms:
            first, *others = sp.Mul.make_args(term)
            if first.is_Number and first.is_extended_negative:
                taken.append(self._product([-first, *others]))
            else:
                added.append(self.position(term))
        if not taken:
            return self._fold("add", added)
        if not added:
            return self.step("neg", self._fold("add", taken))
        return self.step("sub", self._fold("add", added), self._fold("add", taken))

    def _product(self, factors: Sequence[sp.Expr]) -> int:
        if factors[0] is sp.S.NegativeOne:
            return self.step("neg", self._product([sp.S.One, *factors[1:]]))
        positions = [self.position(factor) for factor in factors if factor is not sp.S.One]
        return self._fold("mul", positions or [self.step.number(1)])

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> int:
        if exponent.is_Float:
            exponent = as_decimals(exponent)
        value = self.position(base)
        if not (exponent.is_Rational and exponent.q <= 2):
            return self.step("pow", value, self.position(exponent))
        if exponent.q == 2:
            value = self.step("sqrt", value)
        if exponent.p < 0:
            value = self.step("inv", value)
        squares = []
        for bit in reversed(f"{abs(exponent.p):b}"):
            squares += [value] * int(bit)
            value = self.step("mul", value, value)
        return self._fold("mul", squares or [self.step.number(1)])

    def _branches(self, pairs: Sequence[Any]) -> int:
        result = self.position(sp.nan)
        for expr, condition in reversed(pairs):
            value = self.position(expr)
            if condition.is_Relational and condition.rel_op not in ("==", "!="):
                # A comparison with NaN is false, which must not pick a later branch.
                fails = self.position(condition.negated)
                result = self.step("select", fails, result, self.position(sp.nan))
            if condition is not sp.true:
                value = self.step("select", self.position(condition), value, result)
            result = value
        return result

    def _relation(self, relation: str, left: int, right: int) -> int:
        if relation == "!=":
            return self._negation(self.step("equal", left, right))
        if relation[0] == ">":
            left, right = right, left
        operation = "equal" if relation == "==" else "at_most" if "=" in relation else "less"
        return self.step(operation, left, right)

    def _negation(self, truth: int) -> int:
        return self.step("select", truth, self.step.number(0), self.step.number(1))

    def _logic(self, expr: sp.Basic) -> int:
        if not expr.args:
            return self.step.number(bool(expr))
        truth, *others = map(self.position, expr.args)
        for other in others:
            outcomes = (other, truth) if isinstance(expr, sp.And) else (truth, other)
            truth = self.step("select", truth, *outcomes)
        return self._negation(truth) if isinstance(expr, sp.Not) else truth
