"""Break a formula into lines that fit a width."""

from __future__ import annotations

import re
from typing import NamedTuple

import sympy as sp

from .tex_printer import TexPrinter
from .tex_width import tex_width

INDENT = r"\quad "
_TIMES = r" \times "
_MARGIN = tex_width(_TIMES) + 15  # for the sign before a piece, and the brackets around it
_DIGITS_PER_PIECE = 10


class _Piece(NamedTuple):
    """Text that stays on one line, with what precedes it within a line and at the start of one."""

    joint: str
    opener: str
    text: str


class LineBreaker:
    """Sets expressions in lines of ``room`` points, breaking at the outermost place that helps."""

    def __init__(self, printer: TexPrinter, room: float) -> None:
        self._printer, self._room = printer, room

    def lines(self, expr: sp.Expr) -> list[str]:
        """The first line, and the others with the operator that continues the formula."""
        whole = self._printer.doprint(expr)
        if tex_width(whole) <= self._room:
            return [whole]
        return self.filled(self._parts(expr, self._room - _MARGIN))

    def filled(self, pieces: list[_Piece]) -> list[str]:
        lines, used = [pieces[0].text], tex_width(pieces[0].text)
        for joint, opener, text in pieces[1:]:
            used += tex_width(joint + text)
            if used <= self._room:
                lines[-1] += joint + text
            else:
                lines.append(opener.lstrip() + text)
                used = tex_width(lines[-1])
        return lines

    def text_lines(self, latex: str) -> list[str]:
        """A sum that is only known as LaTeX, broken before the signs outside all brackets."""
        pieces, depth, start = [], 0, 0
        for match in re.finditer(r"\\left|\\right|\\[{}]|[{}]| [+-] |$", latex):
            depth += (match[0] in ("{", r"\left")) - (match[0] in ("}", r"\right"))
            if depth == 0 and match[0] in (" + ", " - ", ""):
                pieces.append(_Piece("", "", latex[start : match.start()]))
                start = match.start()
        return self.filled(pieces)

    def _pieces(self, expr: sp.Expr, room: float) -> list[_Piece]:
        whole = self._printer.doprint(expr)
        return [_Piece("", "", whole)] if tex_width(whole) <= room else self._parts(expr, room)

    def _parts(self, expr: sp.Expr, room: float) -> list[_Piece]:
        if expr.is_Add:
            return self._sum(expr, room)
        if expr.is_Integer:
            return self._digits(self._printer.doprint(expr))
        if expr.is_Mul or expr.is_Rational or (expr.is_Pow and expr.exp.is_negative):
            if expr.is_Pow and not expr.exp.is_Number:
                return self._power(expr.base, expr.exp, room)
            return self._product(expr, room)
        if expr.is_Pow:
            return self._power(expr.base, expr.exp, room)
        if isinstance(expr, sp.Abs):
            return self._enclosed(expr.args[0], room, "||")
        if isinstance(expr, sp.Function | sp.Max | sp.Min) and not expr.is_Piecewise:
            return self._call(expr, room)
        return [_Piece("", "", self._printer.doprint(expr))]

    def _sum(self, expr: sp.Expr, room: float) -> list[_Piece]:
        pieces: list[_Piece] = []
        for negative, term in self._printer.terms(expr):
            parts = self._enclosed(term, room) if term.is_Add else self._pieces(term, room)
            sign = " - " if negative else " + "
            pieces += _joined(parts, sign, sign) if pieces else _between("-" * negative, parts)
        return pieces

    def _product(self, expr: sp.Expr, room: float) -> list[_Piece]:
        printer = self._printer
        negative, above, below = printer.product(expr)
        groups = [
            self._enclosed(factor, room)
            if printer.is_enclosed(factor, above)
            else self._pieces(factor, room)
            for factor in above
        ]
        if below:
            number = above[:1] if above and above[0].is_Number else []
            short = rf"\frac{{{printer.factors(number)}}}{{{printer.factors(below, True)}}}"
            if tex_width(short) <= room:
                groups[: len(number)] = [[_Piece("", "", short)]]
            else:
                powers = (each.args if each.is_Pow else (each, sp.S.One) for each in below)
                groups += [self._power(base, -exponent, room) for base, exponent in powers]
        pieces = _between("-" * negative, groups[0])
        for group in groups[1:]:
            pieces += _joined(group, printer.joint(group[0].text), _TIMES)
        return pieces

    def _power(self, base: sp.Expr, exponent: sp.Expr, room: float) -> list[_Piece]:
        raised = f"^{{{self._printer.exponent(exponent)}}}"
        if tex_width(raised) > room / 2:
            return self._call(sp.exp(exponent * sp.log(base), evaluate=False), room)
        return _between("", self._enclosed(base, room - tex_width(raised)), raised)

    def _call(self, expr: sp.Expr, room: float) -> list[_Piece]:
        name = {"log": "ln"}.get(expr.func.__name__, expr.func.__name__).replace("_", r"\_")
        head = rf"\operatorname{{{name}}}"
        pieces: list[_Piece] = []
        for arg in expr.args:
            if pieces:
                pieces = _between("", pieces, ",")
            pieces += _joined(self._pieces(arg, room - tex_width(head)), " ", "")
        return _between(head, _bracketed(pieces, "()"))

    def _enclosed(self, expr: sp.Expr, room: float, brackets: str = "") -> list[_Piece]:
        pieces = self._pieces(expr, room - 8)
        nested = any("(" in piece.text for piece in pieces)
        return _bracketed(pieces, brackets or ("[]" if nested else "()"))

    def _digits(self, latex: str) -> list[_Piece]:
        parts = re.findall(rf"[-0-9.]{{1,{_DIGITS_PER_PIECE}}}| \\times .*", latex)
        return [_Piece("", "" if part[0] == " " else r"\ldots ", part) for part in parts]


def _bracketed(pieces: list[_Piece], brackets: str) -> list[_Piece]:
    """Brackets of a fixed size, as \\left and \\right cannot span lines."""
    size = r"\bigg" if any(r"\frac" in piece.text for piece in pieces) else r"\big"
    return _between(f"{size}l{brackets[0]}", pieces, f"{size}r{brackets[1]}")


def _between(before: str, pieces: list[_Piece], after: str = "") -> list[_Piece]:
    pieces = [pieces[0]._replace(text=before + pieces[0].text), *pieces[1:]]
    return [*pieces[:-1], pieces[-1]._replace(text=pieces[-1].text + after)]


def _joined(pieces: list[_Piece], joint: str, opener: str) -> list[_Piece]:
    return [pieces[0]._replace(joint=joint, opener=opener), *pieces[1:]]
