"""SBML's formulas, from libSBML's syntax trees to SymPy."""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import sympy as sp

from ...errors import BadValueError
from .kinetic_schemes import as_number

_SAME_IN_SYMPY = "exp floor ceiling factorial sin cos tan sec csc cot sinh cosh tanh sech csch coth"


def _chained(relation: Any) -> Callable[..., Any]:
    return lambda *sides: sp.And(*(relation(*pair) for pair in pairwise(sides)))


def _piecewise(*args: Any) -> sp.Expr:
    return sp.Piecewise(*zip(args[::2], [*args[1::2], True]))


_OPERATIONS: dict[str, Callable[..., Any]] = {
    "PLUS": sp.Add,
    "TIMES": sp.Mul,
    "MINUS": lambda x, y=None: -x if y is None else x - y,
    "DIVIDE": lambda x, y: x / y,
    "POWER": sp.Pow,
    "FUNCTION_POWER": sp.Pow,
    "FUNCTION_ROOT": lambda n, x=None: sp.sqrt(n) if x is None else x ** (1 / n),
    "FUNCTION_LOG": lambda base, x=None: sp.log(base, 10) if x is None else sp.log(x, base),
    "FUNCTION_LN": sp.log,
    "FUNCTION_ABS": sp.Abs,
    "FUNCTION_MIN": sp.Min,
    "FUNCTION_MAX": sp.Max,
    "FUNCTION_PIECEWISE": _piecewise,
    **{f"FUNCTION_{name.upper()}": getattr(sp, name) for name in _SAME_IN_SYMPY.split()},
    **{
        f"FUNCTION_ARC{name.upper()}": getattr(sp, "a" + name)
        for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")
    },
    "CONSTANT_E": lambda: sp.E,
    "CONSTANT_PI": lambda: sp.pi,
    "CONSTANT_TRUE": lambda: sp.true,
    "CONSTANT_FALSE": lambda: sp.false,
    "LOGICAL_AND": sp.And,
    "LOGICAL_OR": sp.Or,
    "LOGICAL_XOR": sp.Xor,
    "LOGICAL_NOT": sp.Not,
    "RELATIONAL_EQ": _chained(sp.Eq),
    "RELATIONAL_NEQ": sp.Ne,
    "RELATIONAL_LT": _chained(sp.Lt),
    "RELATIONAL_LEQ": _chained(sp.Le),
    "RELATIONAL_GT": _chained(sp.Gt),
    "RELATIONAL_GEQ": _chained(sp.Ge),
}


class MathReader:
    """Translates the formulas of one ``model``, with its function definitions put in."""

    def __init__(self, libsbml: Any, model: Any) -> None:
        self._libsbml, self._model = libsbml, model
        self._operations = {getattr(libsbml, f"AST_{name}"): f for name, f in _OPERATIONS.items()}

    def read(self, node: Any, lookup: Callable[[str], sp.Expr]) -> sp.Expr:
        """The formula, with ``lookup(id)`` for each name."""
        libsbml = self._libsbml
        if node is None:
            raise BadValueError("a formula is missing")
        kind = node.getType()
        if kind == libsbml.AST_NAME:
            return lookup(node.getName())
        if kind in (libsbml.AST_INTEGER, libsbml.AST_RATIONAL):
            return sp.Rational(node.getNumerator(), node.getDenominator())
        if kind == libsbml.AST_REAL_E:
            return as_number(node.getMantissa()) * sp.Integer(10) ** node.getExponent()
        if kind in (libsbml.AST_REAL, libsbml.AST_NAME_AVOGADRO):
            return as_number(node.getReal())

        args = [self.read(node.getChild(n), lookup) for n in range(node.getNumChildren())]
        if kind == libsbml.AST_FUNCTION:
            return self._call(node.getName(), args)
        shown = libsbml.formulaToL3String(node)
        if kind not in self._operations:
            raise BadValueError(f"it uses {shown}, which no constant rate can hold")
        try:
            return self._operations[kind](*args)
        except (TypeError, ValueError):
            raise BadValueError(f"the arguments in {shown} do not fit") from None

    def _call(self, name: str, args: list[sp.Expr]) -> sp.Expr:
        function = self._model.getFunctionDefinition(name)
        if function is None or function.getNumArguments() != len(args):
            raise BadValueError(f"there is no function {name!r} of {len(args)} arguments")
        scope = {function.getArgument(n).getName(): arg for n, arg in enumerate(args)}

        def argument(identifier: str) -> sp.Expr:
            if identifier not in scope:
                raise BadValueError(f"{identifier!r} is no argument of the function {name!r}")
            return scope[identifier]

        return self.read(function.getBody(), argument)
