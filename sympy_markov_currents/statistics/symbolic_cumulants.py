"""Cumulants of a symbolic chain, in lowest terms or in the derivatives of the a_k."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import flint
import sympy as sp

from .. import limits
from ..domains.expressions import count_nodes
from ..domains.factorisation import factors, lowest_terms, split_content
from ..domains.polynomial_ring import PolynomialRing
from ..domains.work_budget import Budget
from ..errors import TooLargeError
from ..kernels.chain import Chain
from ..kernels.implicit_differentiation import implicit_numerators
from ..kernels.orders import Order
from ..kernels.truncated_series import EIGENVALUE, Series
from .coefficients import Characteristic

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
    solver = _Forms(chain, orders)
    try:
        if form == "auto":
            results = {order: solver.shortest(order) for order in dict.fromkeys(orders)}
        else:
            draft = solver.factored if form == "factored" else solver.structured
            drafts = {order: draft(order, None) for order in dict.fromkeys(orders)}
            results = {order: each.build() for order, each in drafts.items()}
    except TooLargeError:
        raise limits.formula_too_large(chain.size) from None
    return [results[order] for order in orders]


class _Forms:
    def __init__(self, chain: Chain[sp.Expr], orders: Sequence[Order]) -> None:
        self._chain, self._orders = chain, orders
        self._max_terms = limits.max_terms()
        self._exprs = [*chain.rates, *chain.values()]
        self._coarse_ring = PolynomialRing(self._exprs, open_sums=False)
        self._fine: Characteristic | None = None
        self._fine_failed_at = 0.0

    @cached_property
    def _coarse(self) -> Characteristic:
        budget = Budget(self._max_terms)
        return Characteristic(self._chain, self._orders, self._coarse_ring, budget)

    @cached_property
    def _fine_ring(self) -> PolynomialRing:
        if self._coarse_ring.has_sums:
            return PolynomialRing(self._exprs, open_sums=True)
        return self._coarse_ring

    def _opened(self, work: float | None) -> Characteristic:
        """The characteristic polynomial with the sums inside the rates multiplied out."""
        if not self._coarse_ring.has_sums:
            return self._coarse
        if self._fine is None:
            # One attempt serves all the orders, so it may cost as much as they all do.
            budget = Budget(self._max_terms, work and work * len(self._orders))
            if budget.work <= self._fine_failed_at:
                raise TooLargeError
            self._fine_failed_at = budget.work
            self._fine = Characteristic(self._chain, self._orders, self._fine_ring, budget)
        return self._fine

    def _numerator(self, series: Series, orders: list[Order], work: float | None) -> Any:
        budget = Budget(self._max_terms, work)
        metered = {monomial: budget.wrap(value) for monomial, value in series.items()}
        numerator = implicit_numerators(metered, orders).get(orders[-1])
        return None if numerator is None else numerator.polynomial

    def _checked(self, draft: _Draft) -> _Draft:
        if draft.terms > self._max_terms:
            raise TooLargeError
        return draft

    def factored(self, order: Order, work: float | None) -> _Draft:
        characteristic = self._opened(work)
        series, orders = characteristic.restricted(order)
        common = series[EIGENVALUE]
        for value in sorted(series.values(), key=len):
            common = common if common.is_one() else common.gcd(value)
        series = {monomial: value / common for monomial, value in series.items()}
        numerator = self._numerator(series, orders, work)
        if numerator is None:
            return _ZERO
        denominator = [(series[EIGENVALUE], 2 * len(order) - 1), *characteristic.scales(order)]
        (numerator, _), *below = lowest_terms(numerator, denominator)

        def build() -> sp.Expr:
            return characteristic.ring.factored_to_sympy([*factors(numerator), *below])

        return self._checked(_Draft(len(numerator) + sum(len(p) for p, _ in below), build))

    def structured(self, order: Order, work: float | None) -> _Draft:
        characteristic = self._coarse
        series, orders = characteristic.restricted(order)
        # The recurrence runs on one placeholder for each distinct sum among the derivatives.
        split = {monomial: split_content(value) for monomial, value in series.items()}
        sums = {str(rest): rest for _, rest in split.values() if not rest.is_one()}
        own = characteristic.ring.context.nvars()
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
            bases = [*characteristic.ring.context.gens(), *sums.values()]
            one = characteristic.ring.one
            scales = [(one * below, -1), *((s, -1) for s, _ in characteristic.scales(order))]
            products = (
                [(one * coefficient, 1), *scales, *((b, e) for b, e in zip(bases, es) if e)]
                for es, coefficient in terms
            )
            return sp.Add(*map(characteristic.ring.to_sympy, products))

        return self._checked(_Draft(written, build))

    def shortest(self, order: Order) -> sp.Expr:
        """Lowest terms where they are cheap and no longer; otherwise the structured form."""
        few = len(self._fine_ring.generators) <= _FEW_GENERATORS
        # A mean without hidden sums is one quotient in either form, so cancelling only helps.
        plain_mean = len(order) == 1 and not self._coarse_ring.has_sums
        if plain_mean or (few and self._chain.size >= _MANY_STATES):
            return self.factored(order, None).build()

        self._coarse  # noqa: B018 (if this is too large, so is every form)
        structured = _attempt(self.structured, order, _SMALL_WORK)
        work = limits.TERM_PRODUCTS_PER_TERM * self._max_terms / (1 if few else 10)
        if structured is not None:
            work = min(work, max(_SMALL_WORK, _WORK_PER_STRUCTURED_TERM * structured.terms))
        factored = _attempt(self.factored, order, work)
        if factored is None:
            return (structured or self.structured(order, None)).build()
        if structured is None or structured.terms > _CLEARLY_LONGER * factored.terms:
            return factored.build()
        if factored.terms > max(_CLEARLY_LONGER * structured.terms, _SHORT_NODES):
            return structured.build()
        fraction = factored.build()
        length = count_nodes([fraction])
        if length <= _SHORT_NODES:
            return fraction
        unexpanded = structured.build()
        return fraction if length <= count_nodes([unexpanded]) else unexpanded


def _attempt(draft: Callable[[Order, float], _Draft], order: Order, work: float) -> _Draft | None:
    try:
        return draft(order, work)
    except TooLargeError:
        return None
