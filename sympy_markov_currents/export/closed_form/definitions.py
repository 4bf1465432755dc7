"""The list of named values from which a closed form is drawn.

Arithmetic runs in SymEngine, on placeholders of our own. Whatever the user wrote stays in SymPy,
as the body of a placeholder, because SymEngine drops assumptions and merges symbols by name.
In SymPy expressions, a dummy stands for a placeholder until the names are chosen.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, TypeAlias

import symengine as se
import sympy as sp

from ...domains.assembly import combined
from ...errors import BadValueError
from .notation import STEP, Name

Element: TypeAlias = Any
"""A SymEngine expression: a rational function of placeholders."""

_SMALL_NUMBER = 1000  # larger ones get a name, so that they cannot grow from step to step
_SMALL_DEGREE = 3


@dataclass(eq=False, slots=True)
class Placeholder:
    """One entry of the table. An entry without a name is one of the user's symbols."""

    position: int
    symbol: Element
    body: Any
    uses: list[Placeholder]
    name: Name | None
    dummy: sp.Dummy | None = None

    @property
    def is_given(self) -> bool:
        """Whether the body is a SymPy expression, and not an element."""
        return isinstance(self.body, sp.Basic)

    @property
    def terms(self) -> int:
        """About how many products the body holds."""
        return max(len(self.uses) // 2, len(self.body.args) if self.body.is_Add else 1)


class DefinitionTable:
    """Entries in the order of their making, so each comes after those that it uses."""

    def __init__(self) -> None:
        self._entries: dict[Element, Placeholder] = {}
        self._elements: dict[Element, Element] = {}
        self._given: dict[sp.Expr, sp.Expr] = {}
        self._symbols: dict[sp.Expr, Element] = {}
        self._owners: dict[sp.Basic, Placeholder] = {}

    def _add(self, body: Any, uses: list[Placeholder], name: Name | None) -> Element:
        symbol = se.Symbol(f"p{len(self._entries)}")
        self._entries[symbol] = Placeholder(len(self._entries), symbol, body, uses, name)
        return symbol

    def uses(self, value: Any) -> list[Placeholder]:
        """The entries in an element, or those whose dummies are in a SymPy expression."""
        if isinstance(value, sp.Basic):
            found = [self._owners[d] for d in value.atoms(sp.Dummy) if d in self._owners]
        else:
            found = [self._entries[symbol] for symbol in value.free_symbols]
        return sorted(found, key=_position)

    def keep(self, value: Element) -> Element:
        """A short stand-in for ``value``: itself, or the placeholder of a numbered step."""
        if value.is_Symbol or (value.is_Number and _is_small(value)):
            return value
        if value not in self._elements:
            negated = -value
            if negated.is_Symbol:
                return value
            if negated in self._elements:
                return -self._elements[negated]
            self._elements[value] = self._add(value, self.uses(value), STEP)
        return self._elements[value]

    def define(self, value: Element, name: Name) -> Element:
        """A placeholder called ``name``. If the value is known, it is defined by reference."""
        if name.kind is STEP.kind or value == 0:
            return self.keep(value)
        body = value
        if value.args and value in self._elements:
            body = self._elements[value]
        elif value.args and -value in self._elements:
            body = -self._elements[-value]
        symbol = self._add(body, self.uses(body), name)
        if value.args and not (-value).is_Symbol:
            self._elements.setdefault(value, symbol)
        return symbol

    def named(self, expr: sp.Expr, name: Name) -> sp.Expr:
        """The dummy of a definition of ``expr``, or ``expr`` itself if it is a short product."""
        if expr not in self._given:
            if _is_short_product(expr):
                self._given[expr] = expr
            elif -expr in self._given:
                return -self._given[-expr]
            else:
                symbol = self._add(expr, self.uses(expr), name)
                self._given[expr] = self.dummy(self._entries[symbol])
        return self._given[expr]

    def given(self, expr: sp.Expr, name: Name, always_named: bool = False) -> Element:
        """The element for any SymPy expression."""
        if always_named and expr != 0 and _is_short_product(expr):
            return self.define(self.from_sympy(expr), name)
        return self.from_sympy(self.named(expr, name))

    def from_sympy(self, expr: sp.Expr) -> Element:
        """The element for a product of symbols, and of the dummies of entries."""
        if expr.is_Rational:
            return se.Integer(expr.p) / expr.q
        if expr.is_Mul:
            return se.Mul(*map(self.from_sympy, expr.args))
        if expr.is_Pow:
            return self.from_sympy(expr.base) ** int(expr.exp)
        if expr in self._owners:
            return self._owners[expr].symbol
        if expr not in self._symbols:
            self._symbols[expr] = self._add(expr, [], None)
        return self._symbols[expr]

    def dummy(self, entry: Placeholder) -> sp.Expr:
        """What stands for an entry in SymPy until the names are chosen."""
        if entry.name is None:
            return entry.body
        if entry.dummy is None:
            entry.dummy = sp.Dummy(f"p{entry.position:07}", real=True)
            self._owners[entry.dummy] = entry
        return entry.dummy

    def to_sympy(
        self, value: Element, symbol: Callable[[Placeholder], sp.Expr] | None = None
    ) -> sp.Expr:
        """An element in SymPy, with ``symbol(entry)`` or else a dummy for each placeholder."""
        symbol = symbol or self.dummy

        def convert(value: Element) -> sp.Expr:
            if value.is_Symbol:
                return symbol(self._entries[value])
            if value.is_Number:
                return sp.Rational(*_ratio(value))
            args = [convert(arg) for arg in value.args]
            if value.is_Pow:
                return sp.Pow(*args)
            return combined(sp.Add if value.is_Add else sp.Mul, args)

        return convert(value)


def ancestors(
    entries: Iterable[Placeholder], known: Callable[[Placeholder], bool] | None = None
) -> list[Placeholder]:
    """``entries`` and all that they build on, in order; the search stops at ``known`` ones."""
    found: set[Placeholder] = set()
    stack = list(entries)
    while stack:
        entry = stack.pop()
        if entry not in found and not (known and known(entry)):
            found.add(entry)
            stack += entry.uses
    return sorted(found, key=_position)


def _position(entry: Placeholder) -> int:
    return entry.position


def _ratio(number: Element) -> tuple[int, int]:
    if not isinstance(number, se.Rational):
        raise BadValueError(
            "The formula divides by zero at the point of a Subs, because rates vanish there. "
            "Substitute into the model itself, or take the limit of the result of doit()."
        )
    top, bottom = number.get_num_den()
    return int(top), int(bottom)


def _is_small(number: Element) -> bool:
    return max(map(abs, _ratio(number))) <= _SMALL_NUMBER


def _is_short_product(expr: sp.Expr) -> bool:
    number, rest = expr.as_coeff_Mul()
    if not number.is_Rational or max(abs(number.p), number.q) > _SMALL_NUMBER:
        return False
    powers = [factor.as_base_exp() for factor in sp.Mul.make_args(rest) if factor is not sp.S.One]
    return (
        all(isinstance(base, sp.Symbol) and n.is_Integer and n.p > 0 for base, n in powers)
        and sum(n.p for _, n in powers) <= _SMALL_DEGREE
    )
