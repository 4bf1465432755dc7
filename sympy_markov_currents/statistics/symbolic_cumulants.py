"""Cumulants of a symbolic chain, in lowest terms or in the derivatives of the a_k."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, cached_property, partial
from typing import Any, NamedTuple

import flint
import sympy as sp

from .. import limits
from ..domains.expressions import count_nodes
from ..domains.factorisation import split_content, with_factored_numerator
from ..domains.occupation_functions import Occupations, find_occupations
from ..domains.polynomial_ring import PolynomialRing
from ..domains.work_budget import Budget
from ..errors import TooLargeError
from ..kernels.chain import Chain
from ..kernels.implicit_differentiation import implicit_numerators
from ..kernels.orders import Order, series_products
from ..kernels.truncated_series import EIGENVALUE, Series
from .coefficients import Characteristic
from .reconstructed_cumulants import by_cheaper_method

# What form="auto" goes by. Work is counted in products of two terms.
_FEW_GENERATORS = 3
_MANY_STATES = 16
_SMALL_WORK = 300_000
_WORK_PER_STRUCTURED_TERM = 300
_CLEARLY_LONGER = 4
_SHORT_NODES = 100


class _Draft(NamedTuple):
    """A result whose length is known before SymPy is asked to build it."""

    terms: int
    build: Callable[[], sp.Expr]


_ZERO = _Draft(0, lambda: sp.S.Zero)


def symbolic_cumulants(chain: Chain[sp.Expr], orders: Sequence[Order], form: str) -> list[sp.Expr]:
    """The cumulants of these ``orders`` in the given ``form``."""
    products = [series_products(order) for order in set(orders)]
    limits.check_series_products(products, max(map(len, orders)))
    by_determinant = partial(_by_determinant, chain, orders, form)
    if form == "structured":
        return by_determinant()
    return by_cheaper_method(chain, orders, by_determinant)


def _by_determinant(chain: Chain[sp.Expr], orders: Sequence[Order], form: str) -> list[sp.Expr]:
    forms = _Forms(chain, orders)
    write = {"auto": forms.shortest, "factored": forms.factored}.get(form, forms.structured)
    try:
        # The highest order goes first, so that a refusal does not wait for the others.
        distinct = sorted(dict.fromkeys(orders), key=len, reverse=True)
        drafts = {order: write(order) for order in distinct}
        results = {order: draft.build() for order, draft in drafts.items()}
    except TooLargeError:
        raise limits.formula_too_large(chain.size) from None
    return [results[order] for order in orders]


class _Forms:
    """The ways to write the cumulants of one chain, over up to three rings.

    In the *sealed* ring a sum inside a rate is one generator, which keeps the polynomials small.
    In the *open* ring sums are multiplied out, which lowest terms need. The *readable* ring is
    the open one, but with Fermi and Bose functions kept whole.
    """

    def __init__(self, chain: Chain[sp.Expr], orders: Sequence[Order]) -> None:
        self._chain, self._orders = chain, orders
        self._max_terms = limits.max_terms()
        self._sealed = PolynomialRing(chain.numbers(), open_sums=False)
        self._characteristics: dict[PolynomialRing, Characteristic] = {}
        self._failed_at: dict[PolynomialRing, float] = {}

    @cached_property
    def _open(self) -> PolynomialRing:
        if self._sealed.has_sums:
            return PolynomialRing(self._chain.numbers(), open_sums=True)
        return self._sealed

    @cached_property
    def _occupations(self) -> Occupations | None:
        return find_occupations(self._sealed.atoms) if self._sealed.has_sums else None

    @cached_property
    def _readable(self) -> PolynomialRing:
        if self._occupations:
            return PolynomialRing(self._chain.numbers(), True, self._occupations)
        return self._open

    def _characteristic(self, ring: PolynomialRing, work: float | None) -> Characteristic:
        if ring not in self._characteristics:
            # One attempt serves all the orders, so it may cost as much as they all do.
            allowed = None if ring is self._sealed else work and work * len(self._orders)
            budget = Budget(self._max_terms, allowed)
            if budget.work <= self._failed_at.get(ring, 0):
                raise TooLargeError
            self._failed_at[ring] = budget.work
            self._characteristics[ring] = Characteristic(self._chain, self._orders, ring, budget)
        return self._characteristics[ring]

    def _numerator(self, series: Series, orders: list[Order], work: float | None) -> Any:
        budget = Budget(self._max_terms, work)
        metered = {monomial: budget.wrap(value) for monomial, value in series.items()}
        numerator = implicit_numerators(metered, orders).get(orders[-1])
        return None if numerator is None else numerator.polynomial

    def _checked(self, draft: _Draft) -> _Draft:
        if draft.terms > self._max_terms:
            raise TooLargeError
        return draft

    def factored(self, order: Order) -> _Draft:
        """One fraction in lowest terms."""
        return self._factored(self._open, order, None)

    def _factored(self, ring: PolynomialRing, order: Order, work: float | None) -> _Draft:
        characteristic = self._characteristic(ring, work)
        series, orders = characteristic.restricted(order)
        common = series[EIGENVALUE]
        for value in sorted(series.values(), key=len):
            common = common if common.is_one() else common.gcd(value)
        series = {monomial: value / common for monomial, value in series.items()}
        numerator = self._numerator(series, orders, work)
        denominator = [(series[EIGENVALUE], 2 * len(order) - 1), *characteristic.scales(order)]
        powers = None if numerator is None else ring.lowest_terms(numerator, denominator)
        if powers is None:
            return _ZERO

        def build() -> sp.Expr:
            return ring.factored_to_sympy(with_factored_numerator(powers))

        return self._checked(_Draft(sum(len(piece) for piece, _ in powers), cache(build)))

    def structured(self, order: Order, work: float | None = None) -> _Draft:
        """In the derivatives of the a_k, with sums opened if that lets f + (1 - f) cancel."""
        sealed = self._structured(self._sealed, order, work)
        if self._occupations or any(atom.is_Add for atom in self._sealed.atoms):
            opened = _attempt(self._structured, self._readable, order, _SMALL_WORK)
            if opened is not None and opened.terms <= _CLEARLY_LONGER * sealed.terms:
                return min(opened, sealed, key=_length)
        return sealed

    def _structured(self, ring: PolynomialRing, order: Order, work: float | None) -> _Draft:
        characteristic = self._characteristic(ring, work)
        series, orders = characteristic.restricted(order)
        # The recurrence runs on one placeholder for each distinct sum among the derivatives.
        split = {monomial: split_content(value) for monomial, value in series.items()}
        sums = {str(rest): rest for _, rest in split.values() if not rest.is_one()}
        own = ring.context.nvars()
        context = flint.fmpz_mpoly_ctx.get(("x", own + len(sums)), "lex")
        numbers = {name: own + index for index, name in enumerate(sums)}
        placeholders = {}
        for monomial, (content, rest) in split.items():
            placeholder = context.constant(1) if rest.is_one() else context.gen(numbers[str(rest)])
            placeholders[monomial] = content.project_to_context(context) * placeholder
        numerator = self._numerator(placeholders, orders, work)
        if numerator is None:
            return _ZERO

        slope = placeholders[EIGENVALUE] ** (2 * len(order) - 1)
        lengths = [len(rest) for rest in sums.values()]
        below, (lowered,) = slope.leading_coefficient(), slope.monoms()
        terms = [
            ([int(up - down) for up, down in zip(exponents, lowered)], coefficient)
            for exponents, coefficient in numerator.terms()
        ]
        written = sum(1 + sum(n for n, e in zip(lengths, es[own:]) if e) for es, _ in terms)

        def build() -> sp.Expr:
            bases = [*ring.context.gens(), *sums.values()]
            one = ring.one
            scales = [(one * below, -1), *((s, -1) for s, _ in characteristic.scales(order))]
            products = (
                [(one * coefficient, 1), *scales, *((b, e) for b, e in zip(bases, es) if e)]
                for es, coefficient in terms
            )
            return sp.Add(*map(ring.to_sympy, products))

        return self._checked(_Draft(written, cache(build)))

    def shortest(self, order: Order) -> _Draft:
        """The shorter form, with occupation functions whole unless they hide a cancellation."""
        whole = self._shorter_form(order)
        if self._occupations and whole.terms:
            opened = _attempt(self._factored, self._open, order, _SMALL_WORK)
            if opened is not None and _CLEARLY_LONGER * opened.terms <= whole.terms:
                return opened
        return whole

    def _shorter_form(self, order: Order) -> _Draft:
        """Lowest terms where they are cheap and no longer; otherwise the structured form."""
        ring = self._readable
        few = len(ring.generators) <= _FEW_GENERATORS
        # A mean without hidden sums is one quotient in either form, so cancelling only helps.
        plain_mean = len(order) == 1 and not self._sealed.has_sums
        if plain_mean or (few and self._chain.size >= _MANY_STATES):
            return self._factored(ring, order, None)
        self._characteristic(self._sealed, None)  # if this is too large, so is every form
        structured = _attempt(self.structured, order, _SMALL_WORK)
        work = limits.TERM_PRODUCTS_PER_TERM * self._max_terms / (1 if few else 10)
        if structured is not None:
            work = min(work, max(_SMALL_WORK, _WORK_PER_STRUCTURED_TERM * structured.terms))
        factored = _attempt(self._factored, ring, order, work)
        if factored is None:
            return structured or self.structured(order)
        if structured is None or structured.terms > _CLEARLY_LONGER * factored.terms:
            return factored
        if factored.terms > max(_CLEARLY_LONGER * structured.terms, _SHORT_NODES):
            return structured
        if _length(factored) <= _SHORT_NODES:
            return factored
        return min(factored, structured, key=_length)


def _length(draft: _Draft) -> int:
    return count_nodes([draft.build()])


def _attempt(write: Callable[..., _Draft], *arguments: Any) -> _Draft | None:
    try:
        return write(*arguments)
    except TooLargeError:
        return None
