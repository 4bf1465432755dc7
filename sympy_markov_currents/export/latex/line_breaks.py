"""Break a formula into lines that fit a width."""

from __future__ import annotations

import re
from itertools import takewhile
from typing import NamedTuple

import sympy as sp

from .tex_printer import TexPrinter, enclosed
from .tex_width import tex_width

INDENT = r"\quad "
_TIMES = r" \times "
_SIGN = tex_width(_TIMES)
_BRACKETS = 18  # for both, or for the closing one and an indent
_DEEPEST_INDENT = 2
_UNBROKEN = 45  # points; deep in brackets, nothing is gained by breaking less
_DIGITS_PER_PIECE = 10


class _Piece(NamedTuple):
    """Text that stays on one line, with what precedes it within a line and at the start of one."""

    joint: str
    opener: str
    text: str
    latest: float = 1
    """It starts a new line if more than this share of the line is used."""
    depth: int = 0
    """The brackets that are open before it."""


class LineBreaker:
    """Sets expressions in lines of ``room`` points, breaking at the outermost place that helps."""

    def __init__(self, printer: TexPrinter, room: float) -> None:
        self._printer, self._room = printer, room

    def lines(self, expr: sp.Expr) -> list[str]:
        """The first line, and the others with the operator that continues the formula."""
        whole = self._printer.doprint(expr)
        if tex_width(whole) <= self._room:
            return [whole]
        return self.filled(self._parts(expr, self._room - _SIGN))

    def filled(self, pieces: list[_Piece]) -> list[str]:
        lines, used = [pieces[0].text], tex_width(pieces[0].text)
        for joint, opener, text, latest, depth in pieces[1:]:
            more = tex_width(joint + text)
            if used + more <= self._room and used <= latest * self._room:
                lines[-1] += joint + text
                used += more
            else:
                lines.append(INDENT * min(depth, _DEEPEST_INDENT) + opener.lstrip() + text)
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
        fits = tex_width(whole) <= max(room, _UNBROKEN)
        return [_Piece("", "", whole)] if fits else self._parts(expr, room)

    def _parts(self, expr: sp.Expr, room: float) -> list[_Piece]:
        if expr.is_Add:
            return self._sum(expr, room)
        if expr.is_Integer:
            return _digits(self._printer.doprint(expr))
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
        previous: list[_Piece] = []
        for negative, term in self._printer.terms(expr):
            space = room - _SIGN * (negative and not pieces)
            parts = self._enclosed(term, space) if term.is_Add else self._pieces(term, space)
            sign = " - " if negative else " + "
            latest = 0 if parts[1:] or previous[1:] else 1  # a broken term has lines of its own
            pieces += _joined(parts, sign, sign, latest) if pieces else _signed(negative, parts)
            previous = parts
        return pieces

    def _product(self, expr: sp.Expr, room: float) -> list[_Piece]:
        printer = self._printer
        negative, above, below = printer.product(expr)
        groups = [
            self._factor(factor, above, room - _SIGN * (negative and factor is above[0]))
            for factor in above
        ]
        if below:
            number = above[:1] if above and above[0].is_Number else []
            space = room - _SIGN * negative
            plain = list(takewhile(lambda factor: factor.as_base_exp()[0].is_Atom, above))
            if tex_width(printer.factors(plain)) <= space / 3:
                number = plain
            fraction, powers = self._quotient(number, below, space)
            groups = fraction + groups[len(number) :] + powers
        pieces = _signed(negative, groups[0])
        for group in groups[1:]:
            pieces += _joined(group, printer.joint(group[0].text), _TIMES, 0.4 if group[1:] else 1)
        return pieces

    def _quotient(
        self, number: list[sp.Expr], below: list[sp.Expr], room: float
    ) -> tuple[list[list[_Piece]], list[list[_Piece]]]:
        """A fraction with as many factors below its bar as fit, and the others as powers."""
        write = self._printer.factors
        for count in range(len(below), 0, -1):
            fraction = rf"\frac{{{write(number)}}}{{{write(below[:count], True)}}}"
            if tex_width(fraction) <= max(room, _UNBROKEN):
                groups, below = [[_Piece("", "", fraction)]], below[count:]
                break
        else:
            groups = [self._factor(each, number, room) for each in number]
        powers = (each.args if each.is_Pow else (each, sp.S.One) for each in below)
        return groups, [self._power(base, -exponent, room) for base, exponent in powers]

    def _factor(self, factor: sp.Expr, factors: list[sp.Expr], room: float) -> list[_Piece]:
        if not self._printer.is_enclosed(factor, factors):
            return self._pieces(factor, room)
        return self._enclosed(factor, room)

    def _power(self, base: sp.Expr, exponent: sp.Expr, room: float) -> list[_Piece]:
        raised = f"^{{{self._printer.exponent(exponent)}}}"
        if base.is_Symbol or base.is_Integer:
            whole = self._printer.raised(base, exponent)
            if tex_width(whole) <= max(room, _UNBROKEN):
                return [_Piece("", "", whole)]
        if tex_width(raised) > max(room / 2, _UNBROKEN):
            return self._call(sp.exp(exponent * sp.log(base), evaluate=False), room)
        return _between("", self._enclosed(base, room - tex_width(raised)), raised)

    def _call(self, expr: sp.Expr, room: float) -> list[_Piece]:
        name = {"log": "ln"}.get(expr.func.__name__, expr.func.__name__).replace("_", r"\_")
        head = rf"\operatorname{{{name}}}"
        pieces: list[_Piece] = []
        for arg in expr.args:
            if pieces:
                pieces = _between("", pieces, ",")
            pieces += _joined(self._pieces(arg, room - tex_width(head) - _BRACKETS), " ", "")
        return _between(head, _bracketed(pieces, "()"))

    def _enclosed(self, expr: sp.Expr, room: float, brackets: str = "") -> list[_Piece]:
        pieces = self._pieces(expr, room - _BRACKETS)
        if len(pieces) == 1 and not brackets:
            whole = enclosed(pieces[0].text)
            if tex_width(whole) <= room:
                return [_Piece("", "", whole)]
        nested = any("(" in piece.text for piece in pieces)
        return _bracketed(pieces, brackets or ("[]" if nested else "()"))


def _digits(latex: str) -> list[_Piece]:
    """A long integer, continued after dots."""
    digits, times, power = latex.partition(_TIMES)
    if "^" in digits:
        return [_Piece("", "", latex)]
    starts = range(0, len(digits), _DIGITS_PER_PIECE)
    pieces = [_Piece("", r"\ldots ", digits[i : i + _DIGITS_PER_PIECE]) for i in starts]
    return pieces + [_Piece(times, times, power)] * bool(times)


def _bracketed(pieces: list[_Piece], brackets: str) -> list[_Piece]:
    """Brackets of a fixed size, as \\left and \\right cannot span lines."""
    size = r"\bigg" if any(r"\frac" in piece.text for piece in pieces) else r"\big"
    pieces = [pieces[0], *(piece._replace(depth=piece.depth + 1) for piece in pieces[1:])]
    return _between(f"{size}l{brackets[0]}", pieces, f"{size}r{brackets[1]}")


def _between(before: str, pieces: list[_Piece], after: str = "") -> list[_Piece]:
    pieces = [pieces[0]._replace(text=before + pieces[0].text), *pieces[1:]]
    return [*pieces[:-1], pieces[-1]._replace(text=pieces[-1].text + after)]


def _signed(negative: bool, pieces: list[_Piece]) -> list[_Piece]:
    return _between("-" * negative, pieces)


def _joined(pieces: list[_Piece], joint: str, opener: str, latest: float = 1) -> list[_Piece]:
    return [pieces[0]._replace(joint=joint, opener=opener, latest=latest), *pieces[1:]]
