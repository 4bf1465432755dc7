"""A formula in a few long polynomials: in lowest terms where that is short, else as it stands."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any

import sympy as sp

from .. import limits
from ..domains.factorisation import Powers, split_content, with_factored_numerator
from ..domains.polynomial_ring import PolynomialRing
from ..domains.work_budget import Budget
from ..errors import TooLargeError

Formula = Callable[[Callable[[Any], Any]], Sequence[Any]]
"""Computes its results in any field, given the function that takes a polynomial there."""

# What form="auto" goes by. Work is counted in products of two terms.
_FEW_GENERATORS = 3
_MANY_STATES = 16
_SMALL_WORK: float = 300_000
_SHORT_TERMS: float = 60
_CLEARLY_LONGER = 2


def written_formulas(
    derive: Callable[[PolynomialRing, Budget], Formula],
    exprs: Sequence[sp.Expr],
    variables: Mapping[sp.Dummy, sp.Expr],
    states: int,
    form: str,
) -> list[sp.Expr]:
    """The results of what ``derive`` finds in a ring of ``exprs`` and the keys of ``variables``.

    Those keys take their values at the end. ``form`` is that of :func:`cumulant`.
    """
    limits.check_states(states)
    exprs, terms = [*exprs, *variables], limits.max_terms()
    coarse = PolynomialRing(exprs, open_sums=False)
    fine = PolynomialRing(exprs, open_sums=True) if coarse.has_sums else coarse
    coarse.write_as(variables)
    fine.write_as(variables)
    few = len(fine.generators) - len(variables) <= _FEW_GENERATORS
    work, short = (10 * _SMALL_WORK, 5 * _SHORT_TERMS) if few else (_SMALL_WORK, _SHORT_TERMS)
    if form == "factored" or (few and states >= _MANY_STATES):
        work, short = limits.TERM_PRODUCTS_PER_TERM * terms, terms
    # With no sums to open, both forms start from the same polynomials.
    unopened = cache(lambda: derive(coarse, Budget(terms)))
    try:
        if form != "structured":
            try:
                formula = unopened() if fine is coarse else derive(fine, Budget(terms, work))
                return _in_lowest_terms(formula, fine, Budget(terms, work), short)
            except TooLargeError:
                if form == "factored" or (fine is coarse and not unopened.cache_info().currsize):
                    raise
        return list(unopened()(lambda polynomial: _as_it_stands(polynomial, coarse)))
    except TooLargeError:
        raise TooLargeError(
            f"The result for this model of {states:,} states is too large to write out: it passes "
            f"the limit of {terms:,.0f} terms, or the work allowed for that. closed_form gives it "
            "as a short list of definitions, from NoiseSpectrum(...) or from a method of "
            f"PassageTime with evaluate=False. Or substitute numbers, or {limits.RAISE_LIMIT}."
        ) from None


def _in_lowest_terms(
    formula: Formula, ring: PolynomialRing, budget: Budget, short: float
) -> list[sp.Expr]:
    """Refused if the results pass ``short`` terms, and are clearly longer than their parts."""
    lengths = []

    def lift(polynomial: Any) -> _Quotient:
        lengths.append(len(polynomial))
        return _Quotient(budget.wrap(polynomial), {}, budget)

    products: list[Powers] = []
    for result in formula(lift):
        if result.top == 0:
            products.append([])
            continue
        top, below = result.top, []
        for base, count in result.powers.values():
            top = _times(top, base, count)
            below += [(base.polynomial, -count)] * (count < 0)
        powers = ring.lowest_terms(top.polynomial, below)
        products.append(with_factored_numerator(powers) if powers else [])
    length = sum(len(piece) for product in products for piece, _ in product)
    longest = max(_CLEARLY_LONGER * sum(lengths), short)
    if length > min(longest, limits.max_terms()):
        raise TooLargeError
    return [ring.factored_to_sympy(product) if product else sp.S.Zero for product in products]


def _as_it_stands(polynomial: Any, ring: PolynomialRing) -> sp.Expr:
    if (polynomial := ring.reduced(polynomial)) == 0:
        return sp.S.Zero
    content, rest = (ring.to_sympy([(part, 1)]) for part in split_content(polynomial))
    return content * rest


def _times(polynomial: Any, base: Any, count: int) -> Any:
    for _ in range(count):
        polynomial = polynomial * base
    return polynomial


class _Quotient:
    """``top`` times powers of the polynomials that were divided by. Sums then need no gcd."""

    def __init__(self, top: Any, powers: dict[str, tuple[Any, int]], budget: Budget) -> None:
        self.top, self.powers, self._budget = top, powers, budget

    def _count(self, name: str) -> int:
        return self.powers[name][1] if name in self.powers else 0

    def __add__(self, other: _Quotient) -> _Quotient:
        mine, theirs, common = self.top, other.top, {}
        for name, (base, _) in (self.powers | other.powers).items():
            least = min(self._count(name), other._count(name))
            mine = _times(mine, base, self._count(name) - least)
            theirs = _times(theirs, base, other._count(name) - least)
            common[name] = base, least
        return _Quotient(mine + theirs, common, self._budget)

    def __sub__(self, other: _Quotient) -> _Quotient:
        return self + other * -1

    def __mul__(self, other: _Quotient | int) -> _Quotient:
        if isinstance(other, int):
            return _Quotient(self.top * other, self.powers, self._budget)
        bases = (self.powers | other.powers).items()
        powers = {name: (base, self._count(name) + other._count(name)) for name, (base, _) in bases}
        return _Quotient(self.top * other.top, powers, self._budget)

    def __rtruediv__(self, other: int) -> _Quotient:
        powers = {name: (base, -count) for name, (base, count) in self.powers.items()}
        for part in split_content(self.top.polynomial):
            name = str(part)
            powers[name] = self._budget.wrap(part), (powers[name][1] if name in powers else 0) - 1
        top = self._budget.wrap(self.top.polynomial.context().constant(other))
        return _Quotient(top, powers, self._budget)

    def __truediv__(self, other: _Quotient) -> _Quotient:
        return self * (1 / other)
