"""A closed form as aligned equations: the results first, then each abbreviation."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import groupby
from numbers import Real
from typing import Any, NamedTuple

import sympy as sp

from ...errors import BadTypeError, BadValueError
from ...network.tex_characters import for_pdflatex
from ...settings import track
from ..closed_form.notation import Kind, skeleton
from ..closed_form.translation import Translation
from .line_breaks import INDENT, LineBreaker
from .tex_printer import TexPrinter
from .tex_width import tex_width

ONE_COLUMN = 345
"""The width of the text in LaTeX's article class, in points."""

_NARROWEST = 150
_LEFT_SHARE = 0.3  # of the width; a longer left-hand side gets a line of its own
_RELATION = tex_width("=") + 1
_UNBROKEN_LINES = 8  # beyond them, the page may break within the equations
_NOTEBOOK_EQUATIONS = 40
_NOTEBOOK_SYMBOLS = 2500
_RESULTS, _LEGEND = -1, len(Kind)


class _Equation(NamedTuple):
    section: int
    left: str
    right: sp.Expr | str


def paper_latex(translation: Translation, width: Any, symbol_names: Any) -> str:
    """An ``align*`` environment with no line wider than ``width`` points."""
    if isinstance(width, bool) or not isinstance(width, Real):
        raise BadTypeError(f"The width is {width!r}; give a number of TeX points, such as 246.")
    if not float(width) >= _NARROWEST:
        raise BadValueError(
            f"The width is {width}; give at least {_NARROWEST}. It is in TeX points: "
            "one of two columns has about 230."
        )
    printer, equations = _equations(translation, _checked_names(symbol_names))
    body = for_pdflatex(_aligned(equations, printer, float(width)))
    environment = "\n".join(filter(None, [r"\begin{align*}", body, r"\end{align*}"]))
    if body.count("\n") < _UNBROKEN_LINES:
        return environment
    return f"\\begingroup\\allowdisplaybreaks\n{environment}\n\\endgroup"


def notebook_latex(translation: Translation) -> str:
    """The same for MathJax, cut off before it gets long."""
    printer, equations = _equations(translation, {})
    shown, symbols = [], 0
    for equation in equations[:_NOTEBOOK_EQUATIONS]:
        if isinstance(equation.right, sp.Basic):
            symbols += sum(part.is_Atom for part in sp.preorder_traversal(equation.right))
        if symbols > _NOTEBOOK_SYMBOLS:
            break
        shown.append(equation)
    rows = [_aligned(shown, printer, ONE_COLUMN)] if shown else []
    if len(shown) < len(equations):
        rows.append(rf"&\quad\text{{and {len(equations) - len(shown):,} more equations}}")
    body = " \\\\\n".join(rows)
    return f"$\\displaystyle\\begin{{aligned}}\n{body}\n\\end{{aligned}}$"


def _checked_names(names: Any) -> Mapping[sp.Symbol, str]:
    if names is None:
        return {}
    if not isinstance(names, Mapping) or not all(
        isinstance(symbol, sp.Symbol) and isinstance(latex, str) for symbol, latex in names.items()
    ):
        raise BadTypeError(f"symbol_names is {names!r}; give a dict {{Symbol: LaTeX string}}.")
    return names


def _equations(
    translation: Translation, symbol_names: Mapping[sp.Symbol, str]
) -> tuple[TexPrinter, list[_Equation]]:
    listed = sorted(
        zip(translation.spellings, translation.definitions),
        key=lambda pair: (pair[0].kind, pair[0].rank),
    )
    names = {symbol: spelling.latex for spelling, (symbol, _) in listed} | dict(symbol_names)
    short = _without_point({symbol: names[symbol] for _, (symbol, _) in listed})
    ranks = {
        symbol: rank
        for rank, (spelling, (symbol, _)) in enumerate(listed)
        if spelling.kind is Kind.COEFFICIENT
    }
    cumulants = {symbol for spelling, (symbol, _) in listed if spelling.kind is Kind.CUMULANT}

    equations = []
    for heading, result in zip(translation.headings, translation.results):
        # The definition of a cumulant needs no second line that only repeats its name.
        if result not in cumulants or (
            heading.text is not None
            and skeleton(heading.text) not in map(skeleton, (names[result], result.name))
        ):
            equations.append(_Equation(_RESULTS, heading.latex, result))
    equations += [_Equation(s.kind, names[symbol], expr) for s, (symbol, expr) in listed]
    equations += [_Equation(_LEGEND, *entry) for entry in translation.legend]
    in_results = set().union(*(result.free_symbols for result in translation.results))
    names |= {symbol: latex for symbol, latex in short.items() if symbol not in in_results}
    return TexPrinter(names, ranks), equations


def _without_point(names: Mapping[sp.Symbol, str]) -> dict[sp.Symbol, str]:
    """Names for right-hand sides: a point that all of them share needs no repeating there."""
    parts = {symbol: latex.partition(r"\vert_") for symbol, latex in names.items()}
    stems = {symbol: stem for symbol, (stem, _, _) in parts.items()}
    points = {point for _, _, point in parts.values() if point}
    is_nested = any(s.count(a) != s.count(b) for s in stems.values() for a, b in zip("({", ")}"))
    return {} if is_nested or len(points) > 1 or len(set(stems.values())) < len(stems) else stems


def _aligned(equations: Sequence[_Equation], printer: TexPrinter, width: float) -> str:
    widths = (tex_width(equation.left) for equation in equations)
    left = max((each for each in widths if each <= _LEFT_SHARE * width), default=0)
    breaker = LineBreaker(printer, width - left - _RELATION)

    def rows(equation: _Equation) -> str:
        right = equation.right
        first, *rest = breaker.text_lines(right) if isinstance(right, str) else breaker.lines(right)
        if tex_width(equation.left) > left:
            # Negative space draws the line back under the column of left-hand sides.
            start = f"&\\hspace{{-{left:.0f}pt}}{equation.left} \\\\\n"
        elif equation.left.lstrip().startswith(("[", "*")):
            start = f"{{}}{equation.left} "  # not an option of the environment or the line break
        else:
            start = f"{equation.left} "
        return " \\\\\n".join([f"{start}&= {first}", *(f"&{INDENT}{line}" for line in rest)])

    sections = groupby(track(equations, "LaTeX"), lambda equation: equation.section)
    return " \\\\[1ex]\n".join(" \\\\\n".join(map(rows, section)) for _, section in sections)
