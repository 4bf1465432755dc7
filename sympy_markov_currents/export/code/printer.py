"""What the printers of all languages share: doubles throughout, and statements of bounded length.

SymPy's printers spell the functions. The arithmetic between them is written here, as they take an
integer for an integer, a symbol's name for an identifier, and any sum for one statement.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache, reduce
from typing import Any, ClassVar, NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean
from sympy.printing.codeprinter import CodePrinter

from ...domains.rationals import decimal
from .constants import nearest_double, with_one_constant
from .elementary_functions import in_common_functions, unsupported
from .names import Identifiers

# Keeps within Fortran's continuation lines, and within the nesting that Python's parser allows.
_LONGEST_EXPRESSION = 400
_LARGEST_EXACT = 2**53
_LARGEST_INTEGER_POWER = 2**31 - 1
_NAME_OR_NUMBER = re.compile(r"\w+|[0-9.]+([ed][+-]?[0-9]+)?")

_UNARY = """exp log sqrt Abs floor sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh
    erf erfc gamma loggamma"""
_BINARY = "atan2 besselj bessely besseli besselk"
_ARITIES = dict.fromkeys(_UNARY.split(), 1) | dict.fromkeys(_BINARY.split(), 2)


class FunctionText(NamedTuple):
    """The parts of a function, all as text that is safe to write out."""

    name: str
    arguments: list[str]
    statements: list[tuple[str, str]]
    results: list[str]
    notes: list[str]
    """Comment lines on what the arguments and results stand for."""
    bare: bool
    """Whether the result was one expression, not a container."""


class FunctionPrinter:
    """Prints the definitions of one function in order, and collects them in ``statements``."""

    title: ClassVar[str]
    keywords: ClassVar[str]
    """The words, other than those of ``library``, that no variable may have as its name."""
    taken_names: ClassVar[Sequence[str]] = ()
    """Further words that a variable may have as its name, but not the function."""
    sympy_printer: ClassVar[Any]
    corrections: ClassVar[dict[str, str]] = {}
    """Templates for the functions that SymPy's printer lacks, or writes wrongly for some values."""
    ignore_case: ClassVar[bool] = False
    times: ClassVar[str] = "*"
    over: ClassVar[str] = "/"
    power: ClassVar[str] = "**"
    relations: ClassVar[dict[str, str]] = {}
    logic: ClassVar[dict[str, str]]
    """Templates for And, Or and Not, and the words for True and False."""
    not_a_number: ClassVar[str]
    is_nan: ClassVar[str] = "isnan({0})"
    infinity: ClassVar[str]

    def __init__(self) -> None:
        self.library = _library(self.sympy_printer) | self.corrections
        calls = re.findall(r"([\w.]+)\(", " ".join([*self.library.values(), self.is_nan]))
        reserved = [*self.keywords.split(), *calls]
        self.identifiers = Identifiers(reserved, self.ignore_case)
        self.names: dict[sp.Basic, str] = {}
        self.statements: list[tuple[str, str]] = []
        self.called: set[str] = set()

    def define(self, symbol: sp.Symbol, expr: sp.Basic) -> None:
        """Add the statement ``symbol = expr``."""
        if isinstance(expr, Boolean) and not isinstance(expr, sp.Expr):
            self.names[symbol] = f"({self.text(expr)})"  # every variable is a double
            return
        text = self.text(expr)
        self.names[symbol] = self.identifiers.new(symbol.name)
        self.statements.append((self.names[symbol], text))

    def result_name(self, index: int) -> str:
        """How the user of the function refers to a result."""
        raise NotImplementedError

    def lines(self, function: FunctionText) -> Iterator[str]:
        """The source of the whole function."""
        raise NotImplementedError

    def select(self, condition: str, chosen: str, otherwise: str) -> str:
        """The text of a choice between two values."""
        return f"({condition} ? {chosen} : {otherwise})"

    def literal(self, value: float) -> str:
        """The shortest text that is read back as this double."""
        return repr(value)

    def call(self, name: str, *arguments: str) -> str:
        """The text of a call of the function that SymPy knows as ``name``."""
        self.called.add(name)
        return self.library[name].format(*arguments)

    def raised(self, base: sp.Expr, exponent: sp.Expr) -> str:
        """The text of a general power."""
        power = str(exponent.p) if is_small_whole(exponent) else self._operand(exponent)
        return f"{self._operand(base)}{self.power}{power}"

    def text(self, expr: Any) -> str:
        """The text of ``expr``; the parts of a long one become statements."""
        name = self.names.get(expr)
        if name is not None:
            return name
        if isinstance(expr, sp.Expr):
            expr = with_one_constant(expr)
            if expr.is_Number:
                return self._number(expr)
            return self._shortened(self._value(expr))
        return self._condition(expr)

    def variable(self, expr: sp.Expr) -> str:
        """A name or a number for ``expr``, for where it is needed several times."""
        if not (expr.is_number or expr in self.names):
            self.names[expr] = self._stored(self.text(expr))
        return self._operand(expr)

    def _value(self, expr: sp.Expr) -> str:
        kind = type(expr).__name__
        if expr.is_Add:
            return self._sum(map(self.text, expr.args))
        if expr.is_Mul or (expr.is_Pow and _is_reciprocal(expr)):
            return self._product(expr)
        if expr.is_Pow:
            return self._power(*expr.args)
        if isinstance(expr, sp.Piecewise):
            return self._branches(expr.args)
        if isinstance(expr, sp.Max | sp.Min):
            return self._extreme(kind, expr.args)
        if kind in self.library and type(expr) is getattr(sp, kind, None):
            return self.call(kind, *map(self.text, expr.args))
        return self._rewritten(expr)

    def _extreme(self, kind: str, args: Sequence[sp.Expr]) -> str:
        """Max or Min, which is NaN if an argument is. Most languages' own would pass it over."""
        if kind in self.corrections:
            texts = sorted(map(self.text, args))
            return reduce(lambda x, y: self._shortened(self.call(kind, x, y)), texts)
        text, *others = sorted(map(self.variable, args))
        for count, other in enumerate(others):
            text = self._stored(text) if count else text
            wins = f"{text} {'>' if kind == 'Max' else '<'} {other}"
            text = self.select(self.logic["Or"].format(wins, self.is_nan.format(text)), text, other)
        return text

    def _rewritten(self, expr: sp.Basic) -> str:
        rewritten = in_common_functions(expr)
        if rewritten is None:
            raise unsupported(expr, f"written in {self.title}")
        return f"({self.text(rewritten)})"

    def _shortened(self, text: str) -> str:
        return text if len(text) <= _LONGEST_EXPRESSION else self._stored(text)

    def _stored(self, text: str) -> str:
        if text.isidentifier():
            return text
        name = self.identifiers.new(f"part{len(self.statements)}")
        self.statements.append((name, text))
        return name

    def _operand(self, expr: sp.Expr) -> str:
        """The text of ``expr``, safe to put beside any operator."""
        text = self.text(expr)
        compound = expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp is not sp.S.Half)
        bracket = compound or text.startswith("-") or (expr.is_Number and "/" in text)
        return f"({text})" if bracket and not _NAME_OR_NUMBER.fullmatch(text) else text

    def _sum(self, terms: Iterable[str]) -> str:
        text, *others = sorted(terms, key=lambda term: term.startswith("-"))
        for term in others:
            text = self._shortened(text) + (f" - {term[1:]}" if term[0] == "-" else f" + {term}")
        return text

    def _product(self, expr: sp.Expr) -> str:
        negative, above, below = False, [], []
        for factor in sp.Mul.make_args(expr):
            if factor.is_Number and factor.is_extended_negative:
                negative, factor = not negative, -factor
            if factor.is_Rational and max(factor.p, factor.q) <= _LARGEST_EXACT:
                above += [self.literal(float(factor.p))] * (factor.p != 1)
                below += [self.literal(float(factor.q))] * (factor.q != 1)
            elif not (factor.is_Pow and _is_reciprocal(factor)):
                above.append(self.text(factor) if factor.is_Pow else self._operand(factor))
            elif factor.exp == -1:
                below.append(self._operand(factor.base))
            else:
                below.append(self._power(factor.base, -factor.exp))
        text, *others = above or [self.literal(1.0)]
        for operator, factors in ((self.times, others), (self.over, below)):
            for other in factors:
                text = f"{self._shortened(text)}{operator}{other}"
        return f"-{text}" if negative else text

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> str:
        if exponent.is_Float and decimal(exponent).is_Integer:
            exponent = decimal(exponent)
        if exponent is sp.S.Half:
            return self.call("sqrt", self.text(base))
        return self.raised(base, exponent)

    def _branches(self, pairs: Sequence[Any]) -> str:
        text = self.not_a_number
        for value, condition in reversed(pairs):
            if condition is sp.true:
                text = self.text(value)
                continue
            # A comparison with NaN is false, which must not pick a later branch.
            sides = condition.args if condition.is_Relational else ()
            undefined = [self.is_nan.format(self.text(x)) for x in sides if not x.is_number]
            passes_nan = pairs[-1][1] is sp.true or isinstance(condition, sp.Ne)
            text = self.select(self.text(condition), self.text(value), text)
            if undefined and passes_nan:
                text = self.select(
                    reduce(self.logic["Or"].format, undefined), self.not_a_number, text
                )
            text = self._shortened(text)
        return text

    def _condition(self, expr: sp.Basic) -> str:
        kind = type(expr).__name__
        if expr.is_Relational:
            relation = self.relations.get(expr.rel_op, expr.rel_op)
            return f"{self.text(expr.lhs)} {relation} {self.text(expr.rhs)}"
        if expr in (sp.true, sp.false):
            return self.logic[str(expr)]
        if kind not in self.logic:
            return self._rewritten(expr)
        text, *others = sorted(map(self.text, expr.args))
        for other in others:
            text = self.logic[kind].format(text, other)
        return text if others else self.logic[kind].format(text)

    def _number(self, number: sp.Expr) -> str:
        if number is sp.nan:
            return self.not_a_number
        if number.is_infinite:
            return self.infinity if number is sp.oo else f"-{self.infinity}"
        if number.is_Rational and number.q > 1 and max(abs(number.p), number.q) <= _LARGEST_EXACT:
            return f"{self.literal(float(number.p))}/{self.literal(float(number.q))}"
        return self.literal(nearest_double(number))


@cache
def _library(printer: type[CodePrinter]) -> dict[str, str]:
    """A template for each function that SymPy's printer can write."""
    slots = sp.symbols("slot0 slot1")
    templates = {}
    for name, arity in _ARITIES.items():
        with suppress(NotImplementedError):
            text = printer({"strict": True}).doprint(getattr(sp, name)(*slots[:arity]))
            templates[name] = re.sub(r"slot(\d)", r"{\1}", text.strip())
    return templates


def is_small_whole(exponent: sp.Expr) -> bool:
    """Whether an exponent can be written as an integer."""
    return bool(exponent.is_Integer and 0 < exponent.p <= _LARGEST_INTEGER_POWER)


def _is_reciprocal(power: sp.Pow) -> bool:
    return bool(power.exp.is_Number and power.exp.is_extended_negative)
