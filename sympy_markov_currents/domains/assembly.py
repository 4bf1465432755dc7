"""Build SymPy expressions from FLINT polynomials.

SymPy spends far longer putting a long sum into canonical form than FLINT spends finding it.
Where no two terms or factors can merge, sorting is all that it would do, and that is done here
on integer ranks.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, cmp_to_key
from typing import Any

import flint
import sympy as sp

from .factorisation import Powers

CANONICAL = cmp_to_key(sp.Basic.compare)
"""The key by which SymPy sorts the args of a sum or product."""
_PROBE = sp.Dummy()
_PLAIN_INTEGER = 1000  # among floats, integers up to this stay integers
_SHORT = 4  # terms that SymPy sorts faster than the ranks are found


class Assembler:
    """Writes polynomials in the variables x0, x1, ... with ``generators`` in their place."""

    def __init__(self, generators: Sequence[sp.Expr], inexact: bool = False) -> None:
        self._generators = generators
        self._inexact = inexact
        exponentials = {f"x{i}" for i, each in enumerate(generators) if _is_exponential(each)}
        self._exponentials = exponentials if len(exponentials) > 1 else set()
        self._powers: dict[str, sp.Expr] = {}
        self._sums: dict[str, tuple[sp.Expr, sp.Expr]] = {}

    def product(self, powers: Powers) -> sp.Expr:
        """The product of polynomials with these exponents."""
        coefficient, factors = sp.S.One, []
        sums = [index for index, (piece, _) in enumerate(powers) if len(piece) > 1]
        negative = sum(count for piece, count in powers if piece.leading_coefficient() < 0) % 2
        for index in sums if negative else ():
            piece, count = powers[index]
            if count == 1 and min(piece.coeffs()) < 0 < max(piece.coeffs()):
                powers = [*powers[:index], (-piece, 1), *powers[index + 1 :]]
                coefficient = -coefficient  # b - a reads better than -(a - b)
                break
        for piece, count in powers:
            scale, expr = self._scaled(piece)
            coefficient *= scale**count
            factors.append(expr**count)
        if self._exponentials:
            parts = [part for factor in factors for part in sp.Mul.make_args(factor)]
            exponentials, factors = sp.sift(parts, _is_exponential, binary=True)
            factors.append(_merged(exponentials))
        result = sp.Mul(self._number(coefficient), *factors)
        return result.evalf() if self._inexact and result.is_number else result

    def _number(self, number: sp.Rational) -> sp.Number:
        if self._inexact and not (number.is_Integer and abs(number.p) <= _PLAIN_INTEGER):
            return sp.Float(number, precision=53)
        return number

    def _rounded(self, power: sp.Expr) -> sp.Expr:
        """Among floats, exp(0.259115216334468*x) rather than a fraction of 17 digits in it."""
        if not (self._inexact and power.func is sp.exp):
            return power
        long = (number for number in power.atoms(sp.Rational) if number.q > _PLAIN_INTEGER)
        return power.xreplace({number: self._number(number) for number in long})

    def _power(self, text: str) -> sp.Expr:
        if text not in self._powers and "*" in text:
            self._powers[text] = _merged(list(map(self._power, text.split("*"))))
        elif text not in self._powers:
            index, _, exponent = text[1:].partition("^")
            self._powers[text] = _raised(self._generators[int(index)], int(exponent or 1))
        return self._powers[text]

    def _scaled(self, polynomial: Any) -> tuple[sp.Rational, sp.Expr]:
        """A number and an expression whose product is ``polynomial``."""
        if (text := str(polynomial)) not in self._sums:
            terms = _printed_terms(text) if text_is_readable() else _listed_terms(polynomial)
            if self._exponentials:
                terms = [(c, self._exponentials_joined(texts)) for c, texts in terms]
            first = _integer(terms[0][0])
            scale = first if len(terms) == 1 else abs(first) if self._inexact else sp.S.One
            numbers = {c: self._number(_integer(c) / scale) for c in {c for c, _ in terms}}
            self._sums[text] = scale, self._sum(terms, numbers)
        return self._sums[text]

    def _exponentials_joined(self, texts: list[str]) -> list[str]:
        """The powers of one term, with all its exponentials as one."""
        joined = [text for text in texts if text.partition("^")[0] in self._exponentials]
        if len(joined) < 2:
            return texts
        return [*(text for text in texts if text not in joined), "*".join(joined)]

    def _sum(self, terms: list[tuple[str, list[str]]], numbers: dict[str, sp.Number]) -> sp.Expr:
        used = {text for _, texts in terms for text in texts}
        powers = {text: self._rounded(self._power(text)) for text in used}
        if len(terms) <= _SHORT or not _never_merge(powers):
            return sp.Add(*(sp.Mul(numbers[c], *map(powers.get, texts)) for c, texts in terms))

        parts = sorted({*powers.values(), *numbers.values()}, key=CANONICAL)
        ranks = {part: rank for rank, part in enumerate(parts)}
        power_rank = {text: ranks[power] for text, power in powers.items()}.__getitem__
        lead = {c: [] if n is sp.S.One else [ranks[n]] for c, n in numbers.items()}
        constant, singles, products = [], [], []
        for c, texts in terms:
            ranked = lead[c] + sorted(map(power_rank, texts))
            if not texts:
                constant.append(numbers[c])
            elif len(ranked) == 1:
                singles.append(parts[ranked[0]])
            else:
                products.append(ranked)
        products.sort()
        products.sort(key=len)
        part = parts.__getitem__
        built = [sp.Mul._from_args(tuple(map(part, ranked)), True) for ranked in products]
        # SymPy orders by class first, so all products stand together among the other terms.
        ordered = sorted([*singles, *built[:1]], key=CANONICAL)
        if built:
            place = ordered.index(built[0])
            ordered[place : place + 1] = built
        return sp.Add._from_args((*constant, *ordered), True)


def _is_exponential(expr: sp.Expr) -> bool:
    return expr.func is sp.exp or expr is sp.E


def _merged(exponentials: Sequence[sp.Expr]) -> sp.Expr:
    """The product as one exponential, with a common factor such as 1/T taken out."""
    if len(exponentials) < 2:
        return sp.Mul(*exponentials)
    terms = [each.as_base_exp()[1] for each in exponentials]
    exponent = sp.Add(*terms)
    shared = set.intersection(*(set(sp.Mul.make_args(term.as_coeff_Mul()[1])) for term in terms))
    if shared - {sp.S.One} and exponent.is_Add:
        common = sp.Mul(*shared)
        return sp.exp(sp.Add(*(sp.expand_mul(term / common) for term in terms)) * common)
    return _exponential(exponent)


def _exponential(exponent: sp.Expr) -> sp.Expr:
    """exp of multiples of exponents that SymPy has left alone, without its slow queries."""
    return sp.exp(exponent, evaluate=exponent.is_Number or exponent.has(sp.log, sp.I, sp.Float))


def _raised(generator: sp.Expr, exponent: int) -> sp.Expr:
    if generator.func is sp.exp:
        return _exponential(generator.exp * exponent)
    return generator**exponent


@cache
def text_is_readable() -> bool:
    """Whether this release of FLINT prints polynomials as :func:`_printed_terms` expects.

    Its text names only the variables in each term, and is far quicker to read than the exponent
    vectors, which list every variable of the ring. But the format is not promised.
    """
    x = flint.fmpz_mpoly_ctx.get(("x", 12), "lex").gens()
    sample = -x[0] * x[11] ** 12 + 10**40 * x[1] ** 2 * x[2] - x[3] + x[4] - 5 * x[10] - 7
    return _printed_terms(str(sample)) == _listed_terms(sample)


def _listed_terms(polynomial: Any) -> list[tuple[str, list[str]]]:
    """Each term's coefficient and powers, as in ``("-3", ["x0", "x2^4"])``."""
    return [
        (str(coefficient), [f"x{i}^{n}" if n > 1 else f"x{i}" for i, n in enumerate(powers) if n])
        for powers, coefficient in polynomial.terms()
    ] or [("0", [])]


def _printed_terms(text: str) -> list[tuple[str, list[str]]]:
    """The same, from FLINT's text."""
    return [_read_term(term) for term in text.replace(" - ", " + -").split(" + ")]


def _read_term(term: str) -> tuple[str, list[str]]:
    if term[0] == "x":
        return "1", term.split("*")
    if term.startswith("-x"):
        return "-1", term[1:].split("*")
    coefficient, *powers = term.split("*")
    return coefficient, powers


def _integer(text: str) -> sp.Integer:
    return sp.Integer(int(flint.fmpz(text)))  # int() refuses more than 4,300 digits


def _never_merge(powers: dict[str, sp.Expr]) -> bool:
    """Whether SymPy keeps any product of these powers of distinct generators as it is."""
    if len(set(powers.values())) < len(powers):
        return False
    owners: dict[Any, str] = {}
    for text, power in powers.items():
        base, exponent = power.as_base_exp()
        generator = text.partition("^")[0]
        if power.func is sp.exp:  # a term holds only one
            continue
        if owners.setdefault((base, exponent.as_coeff_Mul()[1]), generator) != generator:
            return False
        if not (base.is_Symbol or _is_inert(power, base)):
            return False
    return True


def _is_inert(power: sp.Expr, base: sp.Expr) -> bool:
    if power.is_Add or power.is_Mul or base.is_Number or base.is_Mul or base.is_Pow:
        return False
    if base.is_Add and power.exp.is_Integer:
        return True
    return power in sp.Mul(power, _PROBE).args


def combined(operation: Any, args: list[sp.Expr]) -> sp.Expr:
    """The sum or product of args that cannot merge, so that only sorting is left."""
    if operation is sp.Mul and not all(arg.is_Atom or arg.is_Pow for arg in args):
        return sp.Mul(*args)  # SymPy multiplies a number into a sum
    if operation is sp.Add and any(arg.is_Add for arg in args):
        return sp.Add(*args)
    numbers = [arg for arg in args if arg.is_Number]
    rest = [arg for arg in args if not arg.is_Number]
    rest.sort(key=_symbol_key if all(type(arg) is sp.Symbol for arg in rest) else CANONICAL)
    return operation._from_args((*numbers, *rest), True)


def _symbol_key(symbol: sp.Symbol) -> tuple[int, tuple[Any, ...]]:
    """The order of ``CANONICAL`` among symbols, found faster."""
    content = symbol._hashable_content()
    return len(content), content
