"""Complex results, such as cross spectra, for compiled functions and code, which are real."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp

from ..evaluator import Evaluator
from ..shapes import flatten, rebuild


def real_parts(result: sp.Expr) -> tuple[sp.Expr, ...]:
    """``result`` alone if it is real, or else its real and its imaginary part."""
    if not result.has(sp.I):
        return (result,)
    real = {x: sp.Dummy(real=True) for x in result.atoms(sp.Symbol) if not x.is_real}
    back = {dummy: symbol for symbol, dummy in real.items()}
    return tuple(part.xreplace(back) for part in result.xreplace(real).as_real_imag())


def all_real_parts(results: Any) -> list[tuple[sp.Expr, ...]] | None:
    """The parts of each result; None if all are real."""
    parts = list(map(real_parts, flatten(results)))
    return parts if any(len(each) > 1 for each in parts) else None


@dataclass(frozen=True)
class ComplexEvaluator:
    """Calls the evaluator of :func:`all_real_parts`, and joins the parts in the given layout."""

    parts: Evaluator
    layout: Any

    @property
    def names(self) -> Sequence[str]:
        """The names of the arguments, in order."""
        return self.parts.names

    def __call__(self, *values: Any) -> Any:
        found = self.parts(*values)
        return rebuild(self.layout, (x + 1j * y[0] if y else x for x, *y in found))
