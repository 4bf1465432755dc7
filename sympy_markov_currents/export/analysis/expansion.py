"""The leading terms of a formula in a small variable t.

Sums, products and whole powers are done on FLINT. SymPy expands only what is left, such as an
exponential or a logarithm.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, reduce
from operator import mul
from typing import Any

import flint
import sympy as sp

from ...domains.expressions import is_arithmetic
from ...domains.laurent_series import LaurentSeries
from ...domains.occupation_functions import find_occupations
from ...domains.polynomial_ring import PolynomialRing
from ...domains.rationals import exact
from ...network.sampling import DIGITS, at_generic_point

Terms = dict[int, sp.Expr]
"""Coefficients by the power of t."""
Expander = Callable[[sp.Expr, int], tuple[Terms, int] | None]
"""For an atom and a number of terms, the terms and the power of the first that is left out."""

_MOST_TERMS = 256


class _Undecided(Exception):
    """An atom has no Laurent series, or a leading coefficient may be a zero in disguise."""


class _TooFewTerms(Exception):
    """All the terms that were kept of a denominator have cancelled."""


class Formula:
    """An expression, taken apart by what depends on ``x``."""

    def __init__(self, expr: sp.Expr, x: sp.Symbol) -> None:
        self._expr = expr
        self.atoms: list[sp.Expr] = []
        """The parts with ``x`` that are neither sums, products nor whole powers."""
        self._constants: set[sp.Expr] = set()

        @cache
        def varies(part: sp.Expr) -> bool:
            if not is_arithmetic(part):
                self.atoms += [part] * part.has_free(x)
                return part.has_free(x)
            flags = [varies(arg) for arg in part.args]
            if any(flags):
                self._constants.update(arg for arg, flag in zip(part.args, flags) if not flag)
            return any(flags)

        if not varies(expr):
            self._constants.add(expr)

    def expand(self, expander: Expander, below: int) -> Terms | None:
        """The terms of the powers ``below``, in lowest terms. None if this method cannot tell."""
        for whole_occupations in (True, False):
            count = max(below, 1)
            while count <= max(_MOST_TERMS, 2 * below):
                try:
                    return self._terms(expander, below, count, whole_occupations)
                except _TooFewTerms:
                    count *= 2
                except _Undecided:
                    break
        return None

    def _terms(self, expander: Expander, below: int, count: int, whole: bool) -> Terms:
        atoms = {}
        for atom in self.atoms:
            if (expansion := expander(atom, count)) is None:
                raise _Undecided
            atoms[atom] = expansion
        exprs = [
            *sp.ordered(self._constants),
            *(c for terms, _ in atoms.values() for c in terms.values()),
        ]
        occupations = find_occupations(exprs) if whole else None
        ring = PolynomialRing(exprs, True, occupations)

        @cache
        def convert(part: sp.Expr) -> LaurentSeries:
            if part in self._constants:
                return LaurentSeries.of([(0, ring.fraction(part))], count)
            if part in atoms:
                terms, known = atoms[part]
                return LaurentSeries.of(((k, ring.fraction(c)) for k, c in terms.items()), known)
            if part.is_Add:
                summands = list(map(convert, part.args))
                pairs = (pair for each in summands for pair in each.terms.items())
                return LaurentSeries.of(pairs, min(each.known for each in summands))
            if part.is_Mul:
                return reduce(mul, map(convert, part.args))
            power = reduce(mul, [convert(part.base)] * abs(int(part.exp)))
            if part.exp > 0:
                return power
            if not power.terms:
                raise _TooFewTerms
            _require_nonzero(convert(part.base), ring)
            return power.reciprocal()

        series = convert(self._expr)
        if series.known < below:
            raise _TooFewTerms
        if series.lowest < 0:
            _require_nonzero(series, ring)
        return {k: ring.quotient_to_sympy(*c) for k, c in sorted(series.terms.items()) if k < below}


def _require_nonzero(series: LaurentSeries, ring: PolynomialRing) -> None:
    """Generators may have a relation that the ring does not know, so numbers must confirm it."""
    if all(generator.is_Symbol for generator in ring.generators):
        return
    numbers = at_generic_point(ring.generators)
    if None in numbers.values():
        raise _Undecided
    point = [exact(numbers[generator]) for generator in ring.generators]
    terms = [_monomial(point, *term) for term in series.terms[series.lowest][0].terms()]
    if abs(sum(terms)) * 10 ** (DIGITS - 10) <= sum(map(abs, terms)):
        raise _Undecided


def _monomial(point: Sequence[flint.fmpq], exponents: Sequence[int], coefficient: Any) -> Any:
    return reduce(mul, (x ** int(n) for x, n in zip(point, exponents) if n), coefficient)


def around(x: sp.Symbol, x0: sp.Expr, sign: int, log_t: sp.Expr | None = None) -> Expander:
    """The expansion with x = x0 + sign·t, or with x = ±1/t at infinity.

    With ``log_t`` to stand for ln t, the coefficients of a logarithm may hold that.
    """
    t = sp.Dummy("t", positive=True)
    position = sp.sign(x0) / t if x0.is_infinite else x0 + sign * t

    def expander(atom: sp.Expr, count: int) -> tuple[Terms, int] | None:
        moved = atom.subs(x, position)
        if isinstance(moved, sp.exp) and moved.exp.is_rational_function(t):
            exponent = Formula(moved.exp, t).expand(around(t, sp.S.Zero, 1), count)
            if exponent is None or min(exponent, default=0) < 0:
                return None
            return _exponential_terms(exponent, count), count
        try:
            series = moved if atom == x else moved.series(t, 0, count + 1)
        except (sp.PoleError, NotImplementedError):
            return None
        series = series.removeO()
        if log_t is not None and isinstance(moved, sp.log):
            series = sp.expand_log(series).xreplace({sp.log(t): log_t})
        terms: Terms = {}
        for term in sp.Add.make_args(sp.expand_mul(series)):
            coefficient, power = term.as_coeff_exponent(t)
            if coefficient.has(t, sp.nan, sp.zoo, sp.oo, -sp.oo) or not power.is_Integer:
                return None
            terms[int(power)] = terms.get(int(power), 0) + coefficient
        return terms, count + 1

    return expander


def _exponential_terms(exponent: Terms, count: int) -> Terms:
    """The terms of y = exp(u) from those of u, by y' = u' y."""
    terms = {0: sp.exp(exponent.get(0, sp.S.Zero))}
    for n in range(1, count):
        terms[n] = sp.Add(*(k * c * terms[n - k] for k, c in exponent.items() if 0 < k <= n)) / n
    return terms


def in_exponential(
    atoms: Sequence[sp.Expr], x: sp.Symbol, x0: sp.Expr, side: str
) -> Expander | None:
    """The expansion in an exponential t that vanishes at x0, if all ``atoms`` are powers of one."""
    if not atoms or not all(isinstance(atom, sp.exp) for atom in atoms):
        return None
    parts = {atom: sp.expand_mul(atom.exp).as_independent(x, as_Add=True) for atom in atoms}
    first = parts[atoms[0]][1]
    ratios = {atom: sp.cancel(varying / first) for atom, (_, varying) in parts.items()}
    if not all(ratio.is_Rational for ratio in ratios.values()):
        return None
    end = sp.limit(first, x, x0, side)
    if end not in (sp.oo, -sp.oo):
        return None
    scale = -sp.sign(end) * sp.ilcm(1, *(ratio.q for ratio in ratios.values()))

    def expander(atom: sp.Expr, count: int) -> tuple[Terms, int]:
        power = int(ratios[atom] * scale)
        return {power: sp.exp(parts[atom][0])}, power + count

    return expander
