"""SymPy's LaTeX printer, with the habits of a paper."""

from __future__ import annotations

import re
import sys
from collections.abc import Mapping
from decimal import Context, Decimal
from typing import Any, NamedTuple

import flint
import sympy as sp
from sympy.printing.latex import LatexPrinter

from ...network.display import USUAL_LATEX, name_latex
from ...network.labels import label_latex
from ...network.tex_characters import math_latex, with_ascii_scripts

_ROUND_ZEROS = 5  # from this many on, an integer is written with a power of ten
_WORD_SUBSCRIPT = re.compile(r"_\{(on|in|eq|(?=[a-z]*[aeiou])[a-z]{3,})\}")


def key_latex(key: Any) -> str:
    """A dict key or a Symbol. A letter is mathematics, and other strings are text."""
    if isinstance(key, sp.Symbol):
        return TexPrinter().doprint(key)
    return name_latex(key) if isinstance(key, str) and "_" not in key else label_latex(key)


class SignedQuotient(NamedTuple):
    """A product as a paper has it: a sign, and factors above and below the bar."""

    negative: bool
    above: list[sp.Expr]
    below: list[sp.Expr]


class TexPrinter(LatexPrinter):
    """``names`` has the LaTeX of some symbols, and ``ranks`` the order of those in a formula."""

    def __init__(
        self,
        names: Mapping[sp.Symbol, str] | None = None,
        ranks: Mapping[sp.Symbol, int] | None = None,
    ) -> None:
        super().__init__({"ln_notation": True})
        self._names, self._ranks = dict(names or {}), ranks or {}
        self._with_slashes = False

    def terms(self, expr: sp.Expr) -> list[tuple[bool, sp.Expr]]:
        """Whether each term of a sum is subtracted, and the term without its sign."""
        terms = sorted(expr.args, key=self._term_rank)
        signed = [(_is_negative(term), term) for term in terms]
        first = next((index for index, (negative, _) in enumerate(signed) if not negative), 0)
        signed.insert(0, signed.pop(first))
        return [(negative, _negated(term) if negative else term) for negative, term in signed]

    def _term_rank(self, term: sp.Expr) -> tuple[Any, ...]:
        """Added terms come before subtracted ones, and short ones first, as in 1 + S/K."""
        bases = (factor.as_base_exp()[0] for factor in sp.Mul.make_args(term))
        rank = min(self._ranks.get(base, sys.maxsize) for base in bases)
        names = sorted(_natural(x.name) for x in sp.preorder_traversal(term) if x.is_Symbol)
        return rank, term.is_Order, _is_negative(term), len(names), names, term.sort_key()

    def product(self, expr: sp.Expr) -> SignedQuotient:
        number, rest = expr.as_coeff_Mul()
        top, bottom = abs(number).as_numer_denom()
        above, below = [top][: top is not sp.S.One], [bottom][: bottom is not sp.S.One]
        negative = bool(number.is_negative)
        for factor in sorted(rest.as_ordered_factors(), key=self._factor_rank):
            if factor.is_Add and all(map(_is_negative, factor.args)):
                negative, factor = not negative, -factor
            if factor.is_Pow and factor.exp.is_Number and factor.exp.is_negative:
                below.append(factor.base if factor.exp == -1 else _raised(factor.base, -factor.exp))
            elif factor is not sp.S.One:
                above.append(factor)
        return SignedQuotient(negative, above, below)

    def _factor_rank(self, factor: sp.Expr) -> tuple[bool, ...]:
        """Constants stand before a plain capital, as in k S, and both before functions and sums."""
        base = factor.base if factor.is_Pow else factor
        is_capital = bool(base.is_Symbol and len(base.name) == 1 and base.name.isupper())
        return self._is_operator(base), bool(base.is_Add), not base.is_Atom, is_capital

    def _is_operator(self, expr: sp.Expr) -> bool:
        """Whether a symbol is a derivative, which would seem to act on what follows it."""
        name = self._names.get(expr, "")
        return name.startswith(r"\partial") or r"\vert" in name

    def is_enclosed(self, factor: sp.Expr, factors: list[sp.Expr]) -> bool:
        """Whether one of these ``factors`` needs brackets."""
        if self._is_operator(factor):
            return sum(self._is_operator(each.as_base_exp()[0]) for each in factors) > 1
        return bool(self._needs_mul_brackets(factor, factor is factors[0], factor is factors[-1]))

    def factors(self, factors: list[sp.Expr], alone_bare: bool = False) -> str:
        if not factors or (alone_bare and len(factors) == 1):
            return self._print(factors[0]) if factors else "1"
        text = ""
        for factor in factors:
            latex = self._print(factor)
            latex = enclosed(latex) if self.is_enclosed(factor, factors) else latex
            text += (self.joint(latex) if text else "") + latex
        return text

    def joint(self, latex: str) -> str:
        """What stands between a factor and the one before it."""
        if re.match(r"\{?[0-9]", latex):
            return r" \cdot "
        return r"\, " if latex.startswith((r"\partial", "e^")) else " "

    def _print_Add(self, expr: sp.Expr, order: Any = None) -> str:
        text = ""
        for negative, term in self.terms(expr):
            sign = (" - " if negative else " + ") if text else "-" * negative
            latex = self._print(term)
            text += sign + (enclosed(latex) if term.is_Add else latex)
        return text

    def _print_Mul(self, expr: sp.Expr) -> str:
        if any(factor.is_Number for factor in expr.args[1:]) and expr.is_Mul:
            return str(super()._print_Mul(expr))  # it was left unevaluated on purpose
        negative, above, below = self.product(expr)
        if not below:
            return "-" * negative + self.factors(above)
        if self._with_slashes:
            under = self.factors(below)
            under = enclosed(under) if below[1:] or r"\times" in under else under
            quotient = f"{self.factors(above)}/{under}"
        elif expr.has(sp.exp) and len(below) == 1 and below[0].is_Integer:
            number, rest = (above[:1], above[1:]) if above[0].is_Number else ([], above)
            latex = self.factors(rest)
            quotient = rf"\frac{{{self.factors(number)}}}{{{self.factors(below)}}}"
            quotient += self.joint(latex) + latex
        else:
            self._with_slashes = True  # a fraction within a fraction would be set too small
            quotient = rf"\frac{{{self.factors(above, True)}}}{{{self.factors(below, True)}}}"
            self._with_slashes = False
        return "-" * negative + quotient

    def _print_Pow(self, expr: sp.Expr) -> str:
        if expr.exp.is_Number and expr.exp.is_negative:
            return self._print_Mul(expr)
        is_root = expr.exp.is_Rational and expr.exp.p == 1 and expr.exp.q > 1
        if expr.base.is_Add and not is_root:
            return f"{enclosed(self._print(expr.base))}^{{{self.exponent(expr.exp)}}}"
        if is_root or not (expr.base.is_Symbol or expr.base.is_Number):
            return str(super()._print_Pow(expr))
        return self.raised(expr.base, expr.exp)

    def raised(self, base: sp.Expr, exponent: sp.Expr) -> str:
        """A power of a symbol or a number."""
        latex = self._print(base)
        plain = not (re.search(r"[\^/]|^-|\\frac", latex) or self._is_operator(base))
        return f"{latex if plain else enclosed(latex)}^{{{self.exponent(exponent)}}}"

    def exponent(self, expr: sp.Expr) -> str:
        """``expr`` with slashes for its fractions."""
        outer, self._with_slashes = self._with_slashes, True
        latex = self._print(expr)
        self._with_slashes = outer
        return str(latex)

    def _print_ExpBase(self, expr: sp.Expr, exp: str | None = None) -> str:
        return str(self._do_exponent(f"e^{{{self.exponent(expr.args[0])}}}", exp))

    def _print_Symbol(self, expr: sp.Symbol, style: str = "plain") -> str:
        if expr not in self._names:
            latex = USUAL_LATEX.get(expr.name) or super()._print_Symbol(expr, style)
            self._names[expr] = _WORD_SUBSCRIPT.sub(r"_{\\mathrm{\1}}", math_latex(latex))
        return self._names[expr]

    def _hprint_Function(self, func: str) -> str:
        return math_latex(super()._hprint_Function(func))

    def _deal_with_super_sub(self, string: str, style: str = "plain") -> str:
        return str(super()._deal_with_super_sub(with_ascii_scripts(string), style))

    def _print_Rational(self, expr: sp.Rational) -> str:
        if expr.q != 1:
            return self._print_Mul(expr)
        digits = str(flint.fmpz(abs(expr.p)))  # str() refuses more than 4,300 digits
        leading = digits.rstrip("0")
        if len(digits) - len(leading) >= _ROUND_ZEROS:
            digits = _scientific(leading, len(digits) - 1)
        return "-" * (expr.p < 0) + digits

    def _print_Float(self, expr: sp.Float) -> str:
        double = float(expr)
        if not 1e-300 < abs(double) < 1e300:
            return str(super()._print_Float(expr))
        if abs(double) == 1:  # a bare 1 would look odd as a factor
            return repr(double)
        number = Decimal(repr(abs(double))).normalize(Context(prec=20))
        digits = "".join(map(str, number.as_tuple().digits))
        short = -4 <= number.adjusted() < _ROUND_ZEROS
        return "-" * (double < 0) + (
            f"{number:f}" if short else _scientific(digits, number.adjusted())
        )


def _scientific(digits: str, exponent: int) -> str:
    power = f"10^{{{exponent}}}"
    mantissa = f"{digits[0]}.{digits[1:]}".rstrip(".")
    return power if digits == "1" else rf"{mantissa} \times {power}"


def enclosed(latex: str) -> str:
    """``latex`` in parentheses, or brackets if it has those. They grow only where they have to."""
    left, right = "[]" if "(" in latex and "[" not in latex else "()"
    if r"\frac" in latex or r"\left" in latex:
        left, right = rf"\left{left}", rf"\right{right}"
    return f"{left}{latex}{right}"


def _natural(name: str) -> str:
    """A key by which k_2 sorts before k_10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(8), name)


def _raised(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    return sp.Pow(base, exponent, evaluate=False)


def _is_negative(term: sp.Expr) -> bool:
    number, rest = term.as_coeff_Mul()
    sums = [f for f in sp.Mul.make_args(rest) if f.is_Add and all(map(_is_negative, f.args))]
    return bool(number.is_negative) != len(sums) % 2


def _negated(term: sp.Expr) -> sp.Expr:
    """``-term``, with no number multiplied into a sum."""
    number, rest = term.as_coeff_Mul()
    if rest.is_Add and number != -1:
        return sp.Mul(-number, rest, evaluate=False)
    return rest if number is sp.S.NegativeOne else -term
