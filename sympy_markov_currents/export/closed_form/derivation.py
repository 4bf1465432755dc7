"""Define the cumulants of one graph, by the coefficients a_k or by state elimination.

Either way gives an equation for the eigenvalue λ(q), which implicit differentiation solves, as in
Eq. (12) of the paper. The a_k are found in FLINT, and elimination runs in SymEngine; the rates go
from SymPy straight to the one that is chosen.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from math import comb
from typing import Any

import symengine as se
import sympy as sp

from ... import limits
from ...domains.factorisation import Powers
from ...domains.polynomial_ring import PolynomialRing
from ...domains.work_budget import Budget
from ...errors import TooLargeError
from ...kernels.chain import Chain
from ...kernels.characteristic_polynomial import determinant
from ...kernels.implicit_differentiation import implicit_derivatives
from ...kernels.orders import Order, series_products, with_lower_orders
from ...kernels.state_elimination import eliminate, elimination_order
from ...kernels.truncated_series import EIGENVALUE, Series, Truncation, tilted_rows
from ...statistics.coefficients import Characteristic
from .definitions import DefinitionTable, Element
from .grouping import MOST_GROUPED, Grouper
from .notation import Kind, Name

METHODS = ("auto", "coefficients", "elimination")

# What method="auto" goes by. A term of a_k is a product of up to as many rates as there are
# states, which must stay within the range of doubles.
_FEW_STATES = 10
_FEW_COORDINATES = 16
_FEW_TERMS = 1000
_TRIAL_TERMS = 20_000

_SPELT_OUT = 4  # up to this order, the derivatives of the powers of λ get no names
_FEW_OBSERVED = 10


class Derivation:
    """The cumulants ``orders`` of a chain whose rates and values are short products.

    Names carry the number ``model`` of the graph, and ``fields[m]`` for the chain's observable m.
    """

    def __init__(
        self,
        table: DefinitionTable,
        chain: Chain[sp.Expr],
        orders: Sequence[Order],
        model: int,
        fields: Sequence[int],
    ) -> None:
        self._table, self._chain, self._orders = table, chain, orders
        self._model, self._fields = model, fields

    def _name(self, kind: Kind, order: Order, *index: int) -> Name:
        return Name(kind, self._model, index, tuple(self._fields[field] for field in order))

    def cumulants(self, method: str) -> dict[Order, Element]:
        """The placeholders of the cumulants that are not zero."""
        for order in self._orders:
            what = f"the series for a cumulant of order {len(order)}"
            limits.check_closed_form(series_products(order), what, "Lower the order")
        equation = None if method == "elimination" else self._by_coefficients(method == "auto")
        return self._solve(equation or self._by_elimination())

    def _solve(self, equation: Series) -> dict[Order, Element]:
        def solve(order: Order, rest: Element) -> Element:
            value = -1 / equation[EIGENVALUE] * se.expand(rest)
            return self._table.define(value, self._name(Kind.CUMULANT, order))

        def keep(power: int, order: Order, value: Element) -> Element:
            value = se.expand(value)
            if len(order) <= _SPELT_OUT or not value.is_Add:
                return value
            return self._table.define(value, self._name(Kind.POWER, order, power))

        return implicit_derivatives(equation, with_lower_orders(self._orders), solve, keep)

    def _by_coefficients(self, only_if_short: bool) -> Series | None:
        """The derivatives of the a_k, each under its name; None if they are not short enough."""
        chain = self._chain
        # With signed rates, a pivot of the elimination may vanish at some values of the symbols.
        few_states, few_terms = (
            (_FEW_COORDINATES, _TRIAL_TERMS) if chain.signed else (_FEW_STATES, _FEW_TERMS)
        )
        if only_if_short and chain.size > few_states:
            return None
        ring = PolynomialRing(chain.numbers(), open_sums=False)
        limit = min(_TRIAL_TERMS, limits.max_terms()) if only_if_short else limits.max_terms()
        try:
            characteristic = Characteristic(chain, self._orders, ring, Budget(limit))
        except TooLargeError:
            if only_if_short:
                return None
            raise TooLargeError(
                f"The coefficients a_k of this model of {chain.size:,} states pass the limit of "
                f'{limit:,.0f} terms, or the work allowed for that. Use method="elimination".'
            ) from None
        lengths = {str(p): len(p) for p in characteristic.series.values()}.values()
        terms = sum(lengths)
        # An a_k that is too long to group takes ten times the room of the whole elimination.
        too_long = terms > min(few_terms, limit) or (
            max(lengths) > MOST_GROUPED and not chain.signed
        )
        if only_if_short and too_long:
            return None
        limits.check_closed_form(terms, "the coefficients a_k", 'Use method="elimination"')

        return self._named_coefficients(characteristic)

    def _named_coefficients(self, characteristic: Characteristic) -> Series:
        table, size, grouper = self._table, self._chain.size, Grouper()
        monomials = sorted(characteristic.series, key=lambda m: (m[0], len(m[1]), m[1]))
        distinct = {str(_unsigned(p)): _unsigned(p) for p in characteristic.series.values()}
        grouped = {text: grouper.products(polynomial) for text, polynomial in distinct.items()}
        uses = Counter(str(p) for sums in grouped.values() for each in sums for p, _ in each)
        generators = list(map(table.from_sympy, characteristic.ring.generators))

        def element(piece: Any, whole: Any) -> Element:
            value = _as_element(piece, generators)
            shared = uses[str(piece)] > 1 and len(piece) > 1 and len(value.free_symbols) > 2
            return table.keep(value) if shared and piece != whole else value

        def product(powers: Powers, whole: Any = None) -> Element:
            return se.Mul(*(element(piece, whole) ** count for piece, count in powers))

        equation = {}
        for k, order in monomials:
            polynomial = characteristic.series[k, order]
            scales = [(characteristic.value_scales[field], -1) for field in order]
            scale = product([*scales, (characteristic.time_scale, k - size)])
            scale *= 1 if polynomial.leading_coefficient() > 0 else -1
            whole = _unsigned(polynomial)
            value = se.Add(*(scale * product(powers, whole) for powers in grouped[str(whole)]))
            if k < size:  # the last coefficient is ±1
                value = table.define(value, self._name(Kind.COEFFICIENT, order, k))
            equation[k, order] = value
        return equation

    def _by_elimination(self) -> Series:
        """An equation for λ(q) in numbered steps.

        The states that the observables touch go last. Until then the series are in λ alone, and
        if those states are few, their determinant is multiplied out: jumps there and back then
        cancel in the formula, and a current far below the traffic on its edge keeps its digits.
        """
        chain, keep = self._chain, self._table.keep
        truncation = Truncation(self._orders)
        highest = max(map(len, self._orders))
        observed = _observed_states(chain)
        few = 0 < len(observed) <= _FEW_OBSERVED and not chain.signed
        last = observed if few else [0]
        multiplied_out = len(last) <= (4 if highest <= 2 else 2)

        what = f"eliminating {chain.size:,} states"
        advice = "Use cumulant with numbers for the rates"
        products = comb(highest + 2, 2) if few else truncation.multiplications
        limits.check_closed_form(products * len(chain.rates), what, advice)
        plan = elimination_order(chain, last)
        steps = products * sum(neighbours * (neighbours + 1) for _, neighbours in plan)
        limits.check_closed_form(
            steps + truncation.multiplications * len(last) ** 3 / 3, what, advice
        )

        order = [state for state, _ in plan] + ([] if multiplied_out else last[:0:-1])
        if chain.signed:  # see regular_order.py
            order = list(range(chain.size - 1, 0, -1))
        rows, sums = tilted_rows(chain.map(self._table.from_sympy), truncation, se.S.One)
        rows, sums = eliminate(rows, sums, order, truncation, keep)
        series = determinant(rows, sums, truncation, se.S.One)
        expanded = ((monomial, se.expand(value)) for monomial, value in series.items())
        return {monomial: keep(value) for monomial, value in expanded if value != 0}


def _as_element(polynomial: Any, generators: Sequence[Element]) -> Element:
    return se.Add(
        *(
            se.Mul(int(coefficient), *(x ** int(n) for x, n in zip(generators, powers) if n))
            for powers, coefficient in polynomial.terms()
        )
    )


def _unsigned(polynomial: Any) -> Any:
    return polynomial if polynomial.leading_coefficient() > 0 else -polynomial


def _observed_states(chain: Chain[Any]) -> list[int]:
    jumps = {jump for increments in chain.increments for jump in increments}
    states = {state for weights in chain.weights for state in weights}
    return sorted(states | {ends[j] for j in jumps for ends in (chain.sources, chain.targets)})
