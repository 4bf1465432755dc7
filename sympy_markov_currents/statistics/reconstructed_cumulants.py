"""Formulas for a model with few symbols and many states, from their values modulo primes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property

import sympy as sp

from .. import limits
from ..domains.factorisation import with_factored_numerator
from ..domains.polynomial_ring import PolynomialRing
from ..domains.residue_arrays import Product, Terms
from ..errors import TooLargeError
from ..kernels.chain import Chain
from ..kernels.orders import Order, with_lower_orders
from ..kernels.passage_moments import PassageQuestion
from ..kernels.reconstruction.elimination import EliminationPlan
from ..kernels.reconstruction.probes import Probe, TooManyTerms
from ..kernels.reconstruction.rational_functions import reconstruct
from ..kernels.reconstruction.sampler import PassageSampler, Sampler
from ..kernels.reconstruction.variables import ReducedVariables
from ..settings import track
from .cleared_chain import ClearedChain

_MOST_GENERATORS = 12
_FEW_VARIABLES, _MOST_VARIABLES = 4, 6
_FEWEST_STATES, _FEW_STATES = 16, 32
_LINKS_PER_STATE = 1.5  # up to that of a ladder, the determinant is hardly longer than the answer
_SYMBOLIC_RATES_PER_STATE = 1 / 5
_PRODUCTS_PER_BIT = 1 / 10
_SPARSE_DEGREE, _LONG_BITS = 4, 20
_ADVICE = (
    "closed_form gives it as a list of definitions, from ScaledCumulant(...) or from a method of "
    f"PassageTime with evaluate=False. Or substitute numbers for symbols, or {limits.RAISE_LIMIT}"
)


def by_cheaper_method(
    chain: Chain[sp.Expr],
    wanted: Sequence[Order] | PassageQuestion,
    by_determinant: Callable[[], list[sp.Expr]],
) -> list[sp.Expr]:
    """Cumulants or a statistic of a passage, reconstructed in lowest terms or ``by_determinant``.

    The method that is forecast to be faster goes first. If it refuses, the other has its turn.
    """
    reconstruction = _Reconstruction(chain, wanted)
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
        with suppress(TooLargeError):
            return by_determinant()
        raise
    return results or by_determinant()


class _Reconstruction:
    def __init__(self, chain: Chain[sp.Expr], wanted: Sequence[Order] | PassageQuestion) -> None:
        self._chain, self._wanted = chain, wanted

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
        chain, max_products = self._chain, limits.max_plan_products()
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
        variables, plan, wanted = self.variables, self._plan, self._wanted
        assert variables
        if plan is None:
            raise _too_much_work(self._chain.size)
        if isinstance(wanted, PassageQuestion):
            rate_power = wanted.units(time=1, values=[0])[0]
            return self._formulas(PassageSampler(variables, wanted, plan), {1: (rate_power, ())})
        # Lower orders cost next to nothing, and they reveal most factors of the denominator.
        rows = {order: row for row, order in enumerate(with_lower_orders(wanted)[1:])}
        units = {rows[order]: (1, order) for order in wanted}
        if (found := self._formulas(Sampler(variables, list(rows), plan), units)) is None:
            return None
        by_row = dict(zip(units, found))
        return [by_row[rows[order]] for order in wanted]

    def _formulas(
        self, sampler: Sampler, units: dict[int, tuple[int, Order]]
    ) -> list[sp.Expr] | None:
        """Those rows of the sampler that have ``units``: a power of a rate, and observables."""
        variables, ring, cleared = self.variables, self._ring, self._cleared
        assert variables
        try:
            probe = Probe(variables, sampler, limits.max_exact_cost(), limits.max_terms())
            fractions = reconstruct(probe, list(units))
        except TooManyTerms:
            raise _too_many_terms(self._chain.size) from None
        except TooLargeError:
            raise _too_much_work(self._chain.size) from None
        if fractions is None:
            return None

        def formula(rate_power: int, order: Order, top: Terms, bottom: Product) -> sp.Expr:
            if not top.coefficients:
                return sp.S.Zero
            numerator, denominator = variables.restored(rate_power, order, top, bottom)
            if rate_power > 0:
                denominator += cleared.scales(order)
            else:
                numerator *= cleared.time_scale**-rate_power
            if (powers := ring.lowest_terms(numerator, denominator)) is None:
                return sp.S.Zero
            return ring.factored_to_sympy(with_factored_numerator(powers))

        pairs = track(zip(units.values(), fractions), "formulas", len(units))
        return [formula(*unit, *fraction) for unit, fraction in pairs]


def _too_many_terms(states: int) -> TooLargeError:
    return TooLargeError(
        f"The result for this model of {states:,} states is too large to write out: its degrees "
        f"allow more terms than the limit of {limits.max_terms():,.0f}. "
        f"{_ADVICE}."
    )


def _too_much_work(states: int) -> TooLargeError:
    return TooLargeError(
        f"The formula for this model of {states:,} states takes more work than the limit of "
        f"{limits.max_terms():,.0f} terms allows, though the result itself may be short. "
        f"{_ADVICE}. `options(executor=...)` spreads the work over several processes."
    )
