"""Cumulants of a model with few symbols and many states, from their values modulo primes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property

import sympy as sp

from .. import limits
from ..domains.factorisation import factors
from ..domains.polynomial_ring import PolynomialRing
from ..errors import TooLargeError
from ..kernels.chain import Chain
from ..kernels.orders import Order, with_lower_orders
from ..kernels.reconstruction.elimination import EliminationPlan
from ..kernels.reconstruction.probes import Probe, TooManyTerms
from ..kernels.reconstruction.rational_functions import reconstruct
from ..kernels.reconstruction.sampling import Sampler
from ..kernels.reconstruction.variables import ReducedVariables
from ..settings import options, track
from .cleared_chain import ClearedChain

_MOST_GENERATORS = 12
_FEW_VARIABLES, _MOST_VARIABLES = 4, 6
_FEWEST_STATES, _FEW_STATES = 16, 32
_LINKS_PER_STATE = 1.5  # up to that of a ladder, the determinant is hardly longer than the answer
_SYMBOLIC_RATES_PER_STATE = 1 / 5
_PRODUCTS_PER_BIT = 1 / 10
_SPARSE_DEGREE, _LONG_BITS = 4, 20
_SECOND_TURN_STATES, _SECOND_TURN_SHARE = 50, 1 / 10
_PLAN_PRODUCTS_PER_TERM = 10


def by_cheaper_method(
    chain: Chain[sp.Expr], orders: Sequence[Order], by_determinant: Callable[[], list[sp.Expr]]
) -> list[sp.Expr]:
    """The cumulants, reconstructed in lowest terms or ``by_determinant``.

    The method that is forecast to be faster goes first. If it refuses, the other has its turn.
    """
    reconstruction = _Reconstruction(chain, orders)
    if not reconstruction.wins():
        try:
            return by_determinant()
        except TooLargeError:
            if reconstruction.variables and (results := reconstruction.results()):
                return results
            raise
    try:
        results = reconstruction.results()
    except TooLargeError:
        # On a large, closely linked graph the determinant can only succeed if it is sparse.
        share = 1 if chain.size <= _SECOND_TURN_STATES else _SECOND_TURN_SHARE
        with suppress(TooLargeError), options(max_terms=max(share * limits.max_terms(), 1)):
            return by_determinant()
        raise
    return results or by_determinant()


class _Reconstruction:
    def __init__(self, chain: Chain[sp.Expr], orders: Sequence[Order]) -> None:
        self._chain, self._orders = chain, orders

    @cached_property
    def _ring(self) -> PolynomialRing:
        return PolynomialRing(self._chain.numbers(), open_sums=True)

    @cached_property
    def _cleared(self) -> ClearedChain:
        return ClearedChain(self._chain, self._ring)

    @cached_property
    def variables(self) -> ReducedVariables | None:
        """None if there are too many."""
        if len(self._ring.generators) > _MOST_GENERATORS:
            return None
        variables = ReducedVariables(self._cleared.polynomials)
        return variables if variables.count <= _MOST_VARIABLES else None

    @cached_property
    def _plan(self) -> EliminationPlan | None:
        chain, max_products = self._chain, _PLAN_PRODUCTS_PER_TERM * limits.max_terms()
        with suppress(TooLargeError):
            return EliminationPlan(chain.size, chain.sources, chain.targets, max_products)
        return None

    def wins(self) -> bool:
        """Whether this is likely to be faster than the determinant."""
        chain = self._chain
        links = len(set(map(frozenset, zip(chain.sources, chain.targets))))
        if chain.size < _FEWEST_STATES or links <= _LINKS_PER_STATE * chain.size:
            return False
        if not (variables := self.variables) or variables.count > _FEW_VARIABLES:
            return False
        rates = [variables.values[index] for index in variables.chain.rates]
        # A few symbolic rates among numbers leave a determinant of few terms but long coefficients.
        # It costs a Python call for each product, and reconstruction some for each state and prime.
        ((_, commonest),) = Counter(terms.exponents.tobytes() for terms in rates).most_common(1)
        if len(rates) - commonest < _SYMBOLIC_RATES_PER_STATE * chain.size:
            bits, _ = variables.determinant_bounds()
            return not self._plan or self._plan.products > _PRODUCTS_PER_BIT * bits * chain.size
        # Only the determinant skips the gaps that high powers of several variables leave, and only
        # it treats a long number at once and not prime by prime.
        gaps = variables.count > 1 and max(t.exponents.max() for t in rates) > _SPARSE_DEGREE
        long = max(terms.bits() for terms in rates) > _LONG_BITS
        return chain.size > _FEW_STATES or not (gaps or long)

    def results(self) -> list[sp.Expr] | None:
        """None if the elimination breaks down, which takes negative rates."""
        chain, variables, wanted = self._chain, self.variables, list(dict.fromkeys(self._orders))
        assert variables
        # Lower orders cost next to nothing, and they reveal most factors of the denominator.
        rows = {order: row for row, order in enumerate(with_lower_orders(wanted)[1:])}
        try:
            if self._plan is None:
                raise TooLargeError
            sampler = Sampler(variables, list(rows), self._plan)
            probe = Probe(variables, sampler, limits.max_exact_cost(), limits.max_terms())
            fractions = reconstruct(probe, [rows[order] for order in wanted])
        except TooManyTerms:
            raise _too_many_terms(chain.size) from None
        except TooLargeError:
            raise _too_much_work(chain.size) from None
        if fractions is None:
            return None

        ring, results = self._ring, dict.fromkeys(wanted, sp.S.Zero)
        for order, (top, bottom) in zip(track(wanted, "formulas"), fractions):
            if top.coefficients:
                numerator, denominator = variables.restored(order, top, bottom)
                denominator += self._cleared.scales(order)
                if powers := ring.lowest_terms(numerator, denominator):
                    results[order] = ring.factored_to_sympy([*factors(powers[0][0]), *powers[1:]])
        return [results[order] for order in self._orders]


def _too_many_terms(states: int) -> TooLargeError:
    return TooLargeError(
        f"The result for this model of {states:,} states is too large to write out: its degrees "
        f"allow more terms than the limit of {limits.max_terms():,.0f}. "
        "closed_form(ScaledCumulant(...)) gives it as a short list of definitions. Or substitute "
        f"numbers for some symbols, or {limits.RAISE_LIMIT}."
    )


def _too_much_work(states: int) -> TooLargeError:
    return TooLargeError(
        f"The formula for this model of {states:,} states takes more work than the limit of "
        f"{limits.max_terms():,.0f} terms allows, though the result itself may be short. "
        "Substitute numbers for some symbols, use closed_form(ScaledCumulant(...)), or "
        f"{limits.RAISE_LIMIT}. `options(executor=...)` spreads the work over several processes."
    )
