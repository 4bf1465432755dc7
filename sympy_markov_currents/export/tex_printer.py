"""SymPy's LaTeX printer, with the habits of a paper."""

from __future__ import annotations

from typing import Any

from sympy.printing.latex import LatexPrinter

from ..network.display import name_latex
from ..network.labels import label_latex


def key_latex(key: Any) -> str:
    """A dict key or an observable's name. A letter is mathematics, and other strings are text."""
    return name_latex(key) if isinstance(key, str) and "_" not in key else label_latex(key)


class TexPrinter(LatexPrinter):
    pass
