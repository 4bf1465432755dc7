"""Labels and formulas as Matplotlib text: labels stay text, and formulas are kept on one line."""

from __future__ import annotations

import textwrap
from decimal import Decimal
from typing import Any, NamedTuple

import sympy as sp
from sympy.printing.latex import LatexPrinter

from ..network.display import USUAL_LATEX
from ..network.labels import label_text

_LONGEST_FORMULA, _LONGEST_FALLBACK = 600, 60
_SMALL_FRACTION = 12


class Lettering(NamedTuple):
    """A string, and whether Matplotlib may read the dollar signs in it as mathematics."""

    text: str
    math: bool = False

    def options(self) -> dict[str, Any]:
        return {"parse_math": self.math, "usetex": False}

    def escaped(self) -> str:
        """The string for a place where Matplotlib always looks for mathematics."""
        return self.text if self.math else self.text.replace("$", r"\$")

    def after(self, formula: str) -> Lettering:
        """This, with a piece of our own mathematics in front."""
        return Lettering(f"${formula}${self.escaped()}", math=True)


def lettering(value: Any) -> Lettering:
    """A SymPy object as mathematics if Matplotlib can set it, and anything else as text."""
    if not isinstance(value, sp.Basic):
        return Lettering(label_text(value))
    shown = typeset(formula(value))
    if shown is not None:
        return shown
    text = str(value)
    cut = text[: _LONGEST_FALLBACK - 1] + "…" if len(text) > _LONGEST_FALLBACK else text
    return Lettering(textwrap.fill(cut, _LONGEST_FALLBACK // 2))


def typeset(latex: str) -> Lettering | None:
    """The formula, unless it is too long or past the part of LaTeX that Matplotlib knows."""
    from matplotlib.mathtext import MathTextParser

    if "$" in latex.replace(r"\$", "") or len(latex) > _LONGEST_FORMULA:
        return None
    try:
        MathTextParser("path").parse(f"${latex}$")
    except (ValueError, RecursionError):
        return None
    return Lettering(f"${latex}$", math=True)


def formula(expr: sp.Basic) -> str:
    """LaTeX on one line, with unwieldy numbers rounded to three digits."""
    if expr.args and not expr.atoms(sp.Tuple) and expr.is_number and sp.count_ops(expr) > 2:
        expr = expr.evalf()
    return str(_LinePrinter({"ln_notation": True}).doprint(expr))


def _decimal(number: sp.Number) -> str:
    digits = Decimal(str(number.evalf(12))).normalize()
    if len(digits.as_tuple().digits) > 5:
        digits = Decimal(f"{digits:.2e}").normalize()
    power = digits.adjusted()
    if -3 <= power < 5:
        return f"{digits:f}"
    mantissa = f"{digits.scaleb(-power):f}"
    return {"1": "", "-1": "-"}.get(mantissa, mantissa + r"{\times}") + f"10^{{{power}}}"


class _LinePrinter(LatexPrinter):
    """Stacked fractions would be too small to read beside an edge."""

    _exponentials = 0

    def _is_plain(self, number: sp.Number) -> bool:
        """Whether the number reads better as p/q than as a decimal."""
        if not number.is_Rational or max(abs(number.p), number.q) > _SMALL_FRACTION:
            return False
        return not self._exponentials or number.q == 1 or bool(1000 % number.q)

    def _print_Rational(self, expr: sp.Rational) -> str:
        return str(expr) if self._is_plain(expr) else _decimal(expr)

    def _print_Float(self, expr: sp.Float) -> str:
        return _decimal(expr)

    def _print_Symbol(self, expr: sp.Symbol, style: str = "plain") -> str:
        return USUAL_LATEX.get(expr.name) or super()._print_Symbol(expr, style)

    def _print_ExpBase(self, expr: sp.Expr, exp: str | None = None) -> str:
        self._exponentials += 1
        text = super()._print_ExpBase(expr, exp)
        self._exponentials -= 1
        return text

    def _print_Pow(self, expr: sp.Pow) -> str:
        if expr.base.is_Number and "^" in self._print(expr.base):
            return rf"\left({self._print(expr.base)}\right)^{{{self._print(expr.exp)}}}"
        return self._print_Mul(expr) if _divides(expr) else super()._print_Pow(expr)

    def _print_Mul(self, expr: sp.Expr) -> str:
        number, rest = expr.as_coeff_Mul()
        sign, number, factors = "-" * bool(number < 0), abs(number), rest.as_ordered_factors()
        above = [factor for factor in factors if not _divides(factor)]
        below = [sp.Pow(factor.base, -factor.exp) for factor in factors if _divides(factor)]
        if self._is_plain(number) and number.q > 1 and (number.p == 1 or 1000 % number.q):
            below.insert(0, sp.Integer(number.q))
            number = sp.Integer(number.p)
        elif not self._is_plain(number) or number.q > 1:
            number = number.evalf(12)
        text = sign + self._product([number] * (number != 1 or not above) + above)
        if len(below) > 1:
            return rf"{text}/\left({self._product(below)}\right)"
        return f"{text}/{self._product(below)}" if below else text

    def _product(self, factors: list[sp.Expr]) -> str:
        text = ""
        for factor in factors:
            shown = self._print(factor)
            if self._needs_mul_brackets(factor) or (factor.is_Mul and len(factors) == 1):
                shown = rf"\left({shown}\right)"
            text += (r"{\cdot}" if shown[:1].isdigit() else r"\,") * bool(text) + shown
        return text


def _divides(factor: sp.Expr) -> bool:
    return bool(factor.is_Pow and factor.exp.is_Rational and factor.exp < 0)
