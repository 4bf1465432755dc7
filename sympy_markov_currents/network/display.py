"""What the printed forms of graphs, observables and cumulants have in common."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from functools import partial
from itertools import islice
from typing import Any, TypeAlias

import sympy as sp
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.pretty.stringpict import prettyForm

from .labels import label_latex, label_text
from .topology import Topology

Name: TypeAlias = "str | sp.Symbol"

_SHOWN_TERMS = 3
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
    return label_latex(name)


def written_sum(
    topology: Topology, values: Mapping[int, sp.Expr], letter: str, printer: Any, latex: bool
) -> str:
    """The first terms of an observable with these values by slot; ``letter`` names its jumps."""
    term = partial(_basis_vector, topology, letter=letter, latex=latex)
    return written_terms(values, term, printer, latex)


def written_terms(
    values: Mapping[int, sp.Expr], term: Callable[[int], str], printer: Any, latex: bool
) -> str:
    """The first terms of the sum of each value times ``term(slot)``."""
    text = ""
    for slot, value in islice(values.items(), _SHOWN_TERMS):
        negative = value.could_extract_minus_sign()
        size = -value if negative else value
        text += (" - " if negative else " + ") if text else "-" * negative
        if size is not sp.S.One:
            shown = size.evalf(6) if size.is_Float else size
            text += printer.parenthesize(shown, PRECEDENCE["Add"]) + (r"\," if latex else "*")
        text += term(slot)
    if len(values) > _SHOWN_TERMS:
        text += r" + \dots" if latex else f" + ... ({len(values)} terms)"
    return text or "0"


def _basis_vector(topology: Topology, slot: int, letter: str, latex: bool) -> str:
    write, jumps = label_latex if latex else label_text, 2 * len(topology.keys)
    if slot >= jumps:
        state = write(topology.states[slot - jumps])
        return f"t_{{{state}}}" if latex else f"t({state})"
    source, target, *key = map(write, topology.name(slot))
    if latex:
        return f"{letter}^{{{source}}}_{{{','.join([target, *key])}}}"
    return f"{letter}({', '.join([f'{source}->{target}', *key])})"
