"""What the readers of model files share: a first-order kinetic scheme becomes a ``Model``."""

from __future__ import annotations

import codecs
import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import sympy as sp

from ...domains.polynomial_ring import lowest_form
from ...domains.rationals import as_decimals
from ...errors import BadTypeError, BadValueError
from ...network.graph import MarkovGraph
from ...network.observables import Observable
from .record import Model

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before that of UTF-16, with which it starts
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_text(path: Any, expected: str) -> str:
    """The text of a file, in whichever encoding an editor saved it."""
    if not isinstance(path, str | os.PathLike):
        raise BadTypeError(f"Expected {expected} or a path, not {type(path).__name__}.")
    data = Path(path).read_bytes()
    marked = (name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark))
    try:
        return data.decode(next(marked, "utf-8-sig"))
    except UnicodeDecodeError:
        # Identifiers and numbers are ASCII, so a wrong code page can only garble descriptions.
        return data.decode("cp1252", errors="replace")


def as_number(value: float) -> sp.Expr:
    """A number in a file's formula, as the exact decimal that was written."""
    return as_decimals(sp.Float(value))


def first_order(expr: sp.Expr, amounts: Sequence[sp.Symbol]) -> dict[sp.Symbol, sp.Expr] | None:
    """The nonzero coefficients of ``expr``, if it is a linear combination of ``amounts``."""
    present = expr.free_symbols
    slopes = {amount: expr.diff(amount) for amount in amounts if amount in present}
    if any(slope.has(*slopes) for slope in slopes.values()):
        return None
    if lowest_form(expr.xreplace(dict.fromkeys(slopes, sp.S.Zero))) != 0:
        return None
    return {amount: slope for amount, slope in slopes.items() if slope != 0}


class Parameter(NamedTuple):
    """A quantity of the file that stays a symbol. ``long_name`` serves if ``name`` is shared."""

    name: str
    long_name: str
    value: float
    unit: str
    signed: bool = False


@dataclass
class Scheme:
    """Edges whose rates are written in placeholders, which stand for the ``parameters``."""

    states: list[str]
    edges: list[tuple[Any, ...]] = field(default_factory=list)
    parameters: dict[sp.Symbol, Parameter] = field(default_factory=dict)

    def used(self) -> list[sp.Symbol]:
        """The placeholders that the rates hold."""
        symbols = sp.Tuple(*self._rates()).free_symbols
        return [placeholder for placeholder in self.parameters if placeholder in symbols]

    def _rates(self) -> Iterable[sp.Expr]:
        return (rate for edge in self.edges for rate in edge[2:4])

    def _symbols(self) -> dict[sp.Symbol, sp.Symbol]:
        """Positive symbols for rate constants, and real ones for what may as well be negative."""
        rates = sp.Tuple(*self._rates())
        inner = [*rates.atoms(sp.Function), *(power.exp for power in rates.atoms(sp.Pow))]
        signed = sp.Tuple(*inner).free_symbols
        used = {placeholder: self.parameters[placeholder] for placeholder in self.used()}
        names = [parameter.name for parameter in used.values()]
        symbols, taken = {}, {name for name in names if names.count(name) == 1}
        for placeholder, parameter in used.items():
            name = parameter.name
            if names.count(name) > 1:
                name = parameter.long_name
                while name in taken:
                    name += "_"
                taken.add(name)
            real = parameter.signed or parameter.value < 0 or placeholder in signed
            symbols[placeholder] = sp.Symbol(name, **{"real" if real else "positive": True})
        return symbols

    def model(
        self,
        name: str,
        source: str,
        time: str,
        observables: Callable[[MarkovGraph], Mapping[str, tuple[Observable, str]]],
        reducible: bool,
    ) -> Model:
        symbols = self._symbols()
        edges = [(u, v, *sp.Tuple(f, b).xreplace(symbols), key) for u, v, f, b, key in self.edges]
        try:
            graph = MarkovGraph(edges, self.states, reducible)
        except BadValueError as error:
            raise BadValueError(f"The scheme of {name} is no Markov process. {error}") from None
        given, found = {symbols[p]: self.parameters[p] for p in symbols}, observables(graph)
        units = {symbol.name: parameter.unit for symbol, parameter in given.items()}
        return Model(
            name,
            graph,
            {label: phi.named(label) for label, (phi, _) in found.items()},
            tuple(given),
            units | {label: unit for label, (_, unit) in found.items()} | {"time": time},
            source,
            {symbol: p.value for symbol, p in given.items() if math.isfinite(p.value)},
        )
