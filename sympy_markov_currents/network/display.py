"""What the printed forms of graphs, observables and cumulants have in common."""

from __future__ import annotations

import re
from typing import Any, TypeAlias

import sympy as sp
from sympy.printing.pretty.stringpict import prettyForm

from .labels import label_latex

Name: TypeAlias = "str | sp.Symbol"

USUAL_LATEX = {"Delta_mu": r"\Delta\mu"}
"""By a symbol's name, where SymPy's subscript is not what the field writes."""


class Displayed:
    """Makes ``pprint`` show an object as ``str`` does, and not as a tree of all its rates."""

    __slots__ = ()

    def _pretty(self, printer: Any) -> prettyForm:
        return prettyForm(str(self))


def name_latex(name: Name) -> str:
    """A symbol, or a string such as ``sigma`` or ``J_1``, as mathematics; other names as text."""
    if isinstance(name, str):
        if not re.fullmatch(r"[A-Za-z]+[0-9]*(_[A-Za-z0-9]+)*", name):
            return label_latex(name)
        stem = re.split(r"[_0-9]", name)[0]
        if len(stem) > 1 and sp.latex(sp.Symbol(stem)) != "\\" + stem:
            return label_latex(name)
        name = sp.Symbol(name)
    return str(sp.latex(name))
