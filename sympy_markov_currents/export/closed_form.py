"""Cumulants as a list of named definitions, where one expression would be too long."""

from __future__ import annotations

from typing import Any

import sympy as sp

from ..errors import BadValueError
from .derivation import METHODS
from .shapes import flatten, rebuild
from .translation import Translation, translate


def closed_form(exprs: Any, *, method: str = "auto") -> ClosedForm:
    """Write expressions that hold cumulants as named definitions, followed by results."""
    if not isinstance(method, str) or method not in METHODS:
        raise BadValueError(
            f"There is no method {method!r}; choose from {', '.join(map(repr, METHODS))}."
        )
    flat = flatten(exprs)
    translation = translate(flat, [None] * len(flat), method)
    return ClosedForm(rebuild(exprs, translation.results), translation)


class ClosedForm:
    """Named definitions, and results in terms of them."""

    __slots__ = ("_shape", "_translation")

    def __init__(self, shape: Any, translation: Translation) -> None:
        self._shape, self._translation = shape, translation

    @property
    def definitions(self) -> tuple[tuple[sp.Symbol, sp.Expr], ...]:
        """The ``(Symbol, Expr)`` pairs. Each uses the model's symbols and those before it."""
        return self._translation.definitions

    @property
    def results(self) -> Any:
        """The expressions in the symbols of the definitions, in the shape they were given."""
        return rebuild(self._shape, self._translation.results)
