"""A mean current, and the coefficient a_0(q), written as sums over cycles.

Both come from expanding det W(q) in the ways in which each state can choose one jump out. The
chosen jumps form disjoint cycles, and a forest that leads into them. A cycle with the products of
rates Π₊ and Π₋ and the circulation φ contributes Π₊(1 - exp(qφ)) + Π₋(1 - exp(-qφ)) (R. Forman,
Topology 32, 35 (1993)). To first order in q only single cycles remain, and Eq. (12a) of the paper
becomes Hill's sum for the mean.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, count
from typing import Any

import sympy as sp

from ... import limits
from ...domains.polynomial_ring import PolynomialRing
from ...domains.work_budget import Budget
from ...errors import BadTypeError, TooLargeError
from ...export.closed_form.form import ClosedForm, from_definitions
from ...export.closed_form.grouping import Grouper
from ...export.closed_form.notation import skeleton
from ...export.closed_form.translation import rates_of_either_sign
from ...kernels.spanning_forests import forest_weight, tree_weight
from ...network.graph import (
    MarkovGraph,
    closed_classes,
    jump_rates,
    possible_jumps,
    recurrent_states,
    topology_of,
)
from ...network.labels import label_latex
from ...network.observables import Observable, jump_values
from ...network.simple_cycles import all_cycles, circulation, require_current, reverse
from ...statistics.lowering import lower, lower_whole
from ...statistics.tilted_generator import TiltedGenerator

_SHORT_SUM = 12  # terms up to which the sum of trees is not split by root
_SHORT_RATE = 2  # operations up to which a product of symbols gets no name


def cycle_expansion(phi: Observable | TiltedGenerator) -> ClosedForm:
    """The mean of a current as Hill's sum over cycles, c = Σ_k φ_k (Π_k⁺ - Π_k⁻) Σ_k / Σ.

    φ_k is the circulation around cycle k, and Π_k⁺ and Π_k⁻ are the products of the rates along it
    and against it. Its weight Σ_k sums the forests that lead into it, and Σ sums all spanning
    trees; T_i are those that lead to the state i. Cycles are numbered from 1 in the order of
    :func:`cycle_fluxes`. Those without circulation are left out, and so is a weight of 1. As
    in any closed form, a float stands for the decimal that it prints as.

    Parameters
    ----------
    phi
        A current, or a count of jumps that cannot be reversed. For a :class:`TiltedGenerator`
        of currents, the result is a_0(q) = det W(q) of Eq. (11) of the paper. It has a term for
        each cycle, and one for each set of cycles that share no state.

    Raises
    ------
    TooLargeError
        Beyond the limits of :func:`cycle_fluxes`. Sets of cycles count as cycles, and rates that
        are floats count as symbols.

    Examples
    --------
    >>> import sympy_markov_currents as mc
    >>> from sympy_markov_currents import models
    >>> P = models.michaelis_menten().observables["P"]
    >>> for symbol, expr in mc.cycle_expansion(P).definitions:
    ...     print(symbol, "=", expr)
    Pi_1_plus = k_cat*k_on*s
    Sigma = k_cat + k_off + k_on*s
    c_1 = Pi_1_plus/Sigma
    >>> mc.cycle_expansion(mc.TiltedGenerator(P)).as_expr()
    k_cat*k_on*s*(1 - exp(q))
    """
    if not isinstance(phi, Observable | TiltedGenerator):
        raise BadTypeError(
            f"Cannot expand {phi!r} in cycles; give an observable for its mean, or a "
            "TiltedGenerator for a_0(q)."
        )
    try:
        return _mean(phi) if isinstance(phi, Observable) else _determinant(phi)
    except TooLargeError:
        raise TooLargeError(
            f"The cycle expansion of this model of {len(phi.graph.states):,} states has too many "
            f"cycles or trees for the limit of {limits.max_terms():,.0f} terms. Use closed_form, "
            f"or cycle_fluxes for some cycles, or {limits.RAISE_LIMIT}."
        ) from None


def _mean(phi: Observable) -> ClosedForm:
    values = jump_values(require_current(phi, "The cycle expansion"))
    cycles = all_cycles(phi.graph)
    terms = _Terms(phi.graph, phi.free_symbols, whole=False)
    share = 1 / terms.trees()  # first, as it is the longest sum and may pass the limit
    summands = []
    for number, cycle in enumerate(cycles, start=1):
        if (turn := circulation(values, cycle)) != 0:
            forward, backward = terms.products(number, cycle)
            summands.append((turn, forward - backward, terms.weight([number], [cycle])))
    # SymPy multiplies 2 (Π⁺ - Π⁻) out unless it has a third factor, so 1/Σ then goes in each term.
    if any(turn.is_Number and turn != 1 and weight == 1 for turn, _, weight in summands):
        mean = sp.Add(*(sp.Mul(*factors, share) for factors in summands))
    else:
        mean = sp.Add(*(sp.Mul(*factors) for factors in summands)) * share
    return terms.form("c", 1, mean)


def _determinant(W: TiltedGenerator) -> ClosedForm:
    graph = W.graph
    currents = [jump_values(require_current(phi, "The cycle expansion")) for phi in W.observables]
    sources, closed = topology_of(graph).jump_sources, list(map(set, closed_classes(graph)))
    recurrent = set().union(*closed)
    # Unlike the mean, the determinant depends on the transient states. Their cycles come last.
    cycles = sorted(
        all_cycles(graph, range(len(graph.states))), key=lambda c: sources[c[0]] not in recurrent
    )
    terms = _Terms(graph, W.free_symbols, whole=True)
    tilted, visited = {}, {}
    for number, cycle in enumerate(cycles, start=1):
        exponent = sp.Add(*(q * circulation(v, cycle) for q, v in zip(W.fields, currents)))
        if exponent != 0:
            forward, backward = terms.products(number, cycle)
            tilted[number] = forward * (1 - sp.exp(exponent)) + backward * (1 - sp.exp(-exponent))
            visited[number] = {sources[jump] for jump in cycle}

    families = []
    for family in _disjoint(list(visited), visited):
        families.append(family)
        if len(families) > limits.max_cycles(len(graph.states)):
            raise TooLargeError("There are too many sets of disjoint cycles.")
    summands = [
        sp.Mul(*map(tilted.get, family), terms.weight(family, [cycles[n - 1] for n in family]))
        for family in sorted(families, key=len)
        if all(any(states & visited[n] for n in family) for states in closed)  # or no forest fits
    ]
    return terms.form("a", 0, (-1) ** len(graph.states) * sp.Add(*summands))


def _disjoint(cycles: list[int], visited: dict[int, set[int]]) -> Iterator[list[int]]:
    """The nonempty sets of ``cycles`` of which no two have ``visited`` the same state."""
    for position, first in enumerate(cycles):
        yield [first]
        apart = [c for c in cycles[position + 1 :] if visited[first].isdisjoint(visited[c])]
        yield from ([first, *rest] for rest in _disjoint(apart, visited))


class _Terms:
    """The named products and weights of one graph: of its closed class, or the ``whole`` of it."""

    def __init__(self, graph: MarkovGraph, symbols: Iterable[sp.Basic], whole: bool) -> None:
        self._graph, self._topology = graph, topology_of(graph)
        self._taken = {skeleton(str(symbol)) for symbol in symbols}
        self._latex: dict[sp.Symbol, str] = {}
        self._known_forests: dict[frozenset[int], sp.Expr] = {}
        self._rate_definitions: list[tuple[sp.Symbol, sp.Expr]] = []
        self._tree_definitions: list[tuple[sp.Symbol, sp.Expr]] = []
        self._cycle_definitions: list[tuple[sp.Symbol, sp.Expr]] = []

        states = range(len(graph.states)) if whole else recurrent_states(graph)
        limits.check_states(len(states))
        self._positions = {state: position for position, state in enumerate(states)}
        jumps, rates = possible_jumps(graph, states).tolist(), jump_rates(graph)
        names: dict[sp.Expr, sp.Expr] = {}
        for jump in jumps:
            if rates[jump] not in names:
                names[rates[jump]] = self._rate(jump, rates[jump])
        self._rates = {jump: names[rates[jump]] for jump in jumps}

        self._ring, self._grouper = PolynomialRing(names.values(), open_sums=False), Grouper()
        budget = Budget(limits.max_terms())
        numerators, self._denominator = self._ring.cleared(list(self._rates.values()))
        numbered = lower_whole(graph) if whole else lower(graph)
        self._chain = replace(numbered, rates=list(map(budget.wrap, numerators)))
        self._one = budget.wrap(self._ring.one)

    def _symbol(self, letter: str, subscript: str = "", tex: str = "", sign: str = "") -> sp.Symbol:
        """A new name, primed as often as it takes to differ from the user's symbols."""
        for primes in count():
            words = [letter + "p" * primes, subscript, {"+": "plus", "-": "minus"}.get(sign)]
            name = "_".join(filter(None, words))
            if skeleton(name) not in self._taken:
                break
        self._taken.add(skeleton(name))
        symbol = sp.Symbol(name, real=True)
        above, below = r"\prime " * primes + sign, tex or subscript
        stem = letter if len(letter) == 1 else "\\" + letter
        self._latex[symbol] = stem + f"_{{{below}}}" * bool(below) + f"^{{{above}}}" * bool(above)
        return symbol

    def _subscripts(self, labels: Sequence[Any], fallback: int) -> tuple[str, str]:
        """For code and for LaTeX."""
        words = list(map(str, labels))
        plain = all(word.isascii() and word.isalnum() for word in words)
        separator = "" if len(words) == 2 and max(map(len, words)) == 1 else ","
        return "_".join(words) if plain else str(fallback), separator.join(map(label_latex, labels))

    def _rate(self, jump: int, rate: sp.Expr) -> sp.Expr:
        is_product = all(
            f.as_base_exp()[0].is_Symbol or f.is_Rational for f in sp.Mul.make_args(rate)
        )
        if is_product and sp.count_ops(rate) <= _SHORT_RATE:
            return rate
        symbol = self._symbol("w", *self._subscripts(self._topology.name(jump), jump))
        self._rate_definitions.append((symbol, rate))
        return symbol

    def _written(self, weight: Any, jumps: int) -> sp.Expr:
        """A sum of products of this many ``jumps``, without the rates' common denominator."""
        scale = self._ring.to_sympy([(self._denominator, -jumps)])
        products = self._grouper.products(weight.polynomial)
        return sp.Add(*(self._ring.factored_to_sympy(powers) * scale for powers in products))

    def _forests(self, roots: Iterable[int]) -> sp.Expr:
        positions = frozenset(map(self._positions.__getitem__, roots))
        if positions not in self._known_forests:  # many cycles pass through the same states
            weight = forest_weight(self._chain, self._one, positions)
            self._known_forests[positions] = self._written(
                weight, self._chain.size - len(positions)
            )
        return self._known_forests[positions]

    def products(self, number: int, cycle: list[int]) -> list[sp.Expr]:
        """Π⁺ and Π⁻ of a cycle; zero for a direction that is impossible."""
        products = []
        for sign, jumps in ("+", cycle), ("-", reverse(cycle)):
            product = sp.Mul(*(self._rates.get(jump, sp.S.Zero) for jump in jumps))
            if product != 0:
                self._cycle_definitions.append(
                    (self._symbol("Pi", str(number), sign=sign), product)
                )
            products.append(self._cycle_definitions[-1][0] if product != 0 else product)
        return products

    def weight(self, numbers: list[int], cycles: list[list[int]]) -> sp.Expr:
        """The sum of the forests that lead into these disjoint cycles."""
        weight = self._forests(self._topology.jump_sources[jump] for jump in chain(*cycles))
        if weight == 1:
            return weight
        words = list(map(str, numbers))
        symbol = self._symbol("Sigma", "_and_".join(words), ",".join(words))
        self._cycle_definitions.append((symbol, weight))
        return symbol

    def trees(self) -> sp.Symbol:
        """The sum of all rooted spanning trees."""
        weight = tree_weight(self._chain, self._one)
        if len(weight.polynomial) <= _SHORT_SUM:
            total = self._written(weight, self._chain.size - 1)
        else:
            for state in self._positions:
                symbol = self._symbol("T", *self._subscripts([self._graph.states[state]], state))
                self._tree_definitions.append((symbol, self._forests([state])))
            total = sp.Add(*(symbol for symbol, _ in self._tree_definitions))
        self._tree_definitions.append((self._symbol("Sigma"), total))
        return self._tree_definitions[-1][0]

    def form(self, letter: str, subscript: int, result: sp.Expr) -> ClosedForm:
        """The closed form of ``result``, with the definitions that it needs."""
        head = self._symbol(letter, str(subscript))
        definitions, needed = [(head, result)], set(result.free_symbols)
        for symbol, expr in [
            *self._rate_definitions,
            *self._cycle_definitions,
            *self._tree_definitions,
        ][::-1]:
            if symbol in needed:
                definitions.append((symbol, expr))
                needed |= expr.free_symbols
        return from_definitions(
            definitions[::-1], head, rates_of_either_sign([self._graph]), self._latex
        )
