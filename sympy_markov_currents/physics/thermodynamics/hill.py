"""Hill's cycle fluxes, by the matrix-tree theorem.

The flux of a cycle is the product of its rates, times the weight of the forests that lead into
it, over the weight of all rooted spanning trees. Both weights are minors of the generator.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import cache, partial
from math import lcm, prod
from typing import Any, NamedTuple

import flint
import sympy as sp

from ...errors import TooLargeError
from ...kernels.chain import Chain
from ...kernels.precision import working_precision
from ...kernels.symbolic.forests import forest_weight, tree_weight
from ...kernels.symbolic.fractions import collected, factors, regrouped
from ...kernels.symbolic.metered import Budget
from ...network.graph import MarkovGraph, require_graph
from ...network.topology import EdgeName
from ...network.values import DOUBLE_BITS, are_numbers, as_rationals, exact, has_floats, rational
from ...settings import active, options, track
from ...statistics.assembly import Assembler, count_nodes
from ...statistics.characteristic import check_states
from ...statistics.generators import Generators
from ...statistics.lowering import lower, recurrent_jumps
from ...statistics.number_fields.balls import ball_as_float, tight_ball
from .cycles import all_cycles, read_cycles, reverse
from .floats import rounded

_SURE_BITS = 80
_RATE_DIGITS = 100
_FEW_JUMPS = 16
_SHORT_TERMS = 5000
_WORK_PER_CYCLE_AND_TERM = 60  # three greatest common divisors with the denominator

_Weight = Callable[[Chain[Any], Any], Any]
_Pair = tuple[list[int] | None, list[int] | None]
"""A cycle's jumps in the chain's numbering, forward and backward; None where one is impossible."""


class CycleFlux(NamedTuple):
    """Completions of a cycle per unit of time: along it, against it, and the difference."""

    forward: sp.Expr
    backward: sp.Expr
    net: sp.Expr


_NO_FLUX = CycleFlux(sp.S.Zero, sp.S.Zero, sp.S.Zero)


def cycle_fluxes(
    G: MarkovGraph, cycles: Iterable[Sequence[Any]] | None = None
) -> dict[tuple[EdgeName, ...], CycleFlux]:
    """Hill's one-way and net flux of each simple cycle, evaluated.

    The net fluxes of the cycles through an edge add up to its steady current, and
    ln(forward / backward) is the cycle's affinity. Loops and pairs of parallel edges are cycles;
    going back over the same edge is not. Floats are right to their last digits for the rates as
    given, the net flux near equilibrium too.

    Parameters
    ----------
    G
        The network. It may have one-way edges.
    cycles
        Lists of edges ``(u, v[, key])`` in the order walked. By default, all cycles that the
        stationary process completes, each along the orientation of its earliest edge.

    Returns
    -------
    dict
        For each cycle, as the tuple of its edges, the named tuple ``(forward, backward, net)``.

    Raises
    ------
    TooLargeError
        Beyond 10,000 cycles, counted as if all edges ran both ways; beyond a million states
        times cycles; beyond 2,000 states; or if the formulas are too long. :func:`options` raises
        all these limits in proportion to ``max_terms``.

    Examples
    --------
    >>> import sympy as sp
    >>> import sympy_markov_currents as mc
    >>> a, b = sp.symbols("a b", positive=True)
    >>> G = mc.MarkovGraph([(1, 2, a, b), (2, 3, a, b), (3, 1, a, b)])
    >>> flux = mc.cycle_fluxes(G)[(1, 2), (2, 3), (3, 1)]
    >>> flux.forward, flux.net
    (a**3/(3*(a**2 + a*b + b**2)), a/3 - b/3)
    """
    topology = require_graph(G)._topology
    chosen = all_cycles(G) if cycles is None else read_cycles(topology, cycles)
    numbers = {jump: number for number, jump in enumerate(recurrent_jumps(G))}

    def renumbered(cycle: list[int]) -> list[int] | None:
        return [numbers[j] for j in cycle] if all(j in numbers for j in cycle) else None

    pairs = [(renumbered(cycle), renumbered(reverse(cycle))) for cycle in chosen]
    try:
        fluxes = _fluxes(lower(G), pairs, has_floats(G._rates)) if pairs else []
    except TooLargeError:
        raise TooLargeError(
            f"The cycle fluxes of this model of {len(G.states):,} states pass the limit of "
            f"{active().max_terms:,.0f} terms, or the states or work allowed for that. Name fewer "
            "cycles, substitute numbers for some symbols, or raise the limit: "
            "`with options(max_terms=...):`."
        ) from None
    return {tuple(map(topology.name, cycle)): flux for cycle, flux in zip(chosen, fluxes)}


def _fluxes(chain: Chain[sp.Expr], pairs: list[_Pair], inexact: bool) -> list[CycleFlux]:
    check_states(chain.size)
    if inexact and are_numbers(chain.rates):
        return _over(_Floats(chain), pairs)
    if all(rate.is_Rational for rate in chain.rates):
        return _over(_Rationals(chain), pairs)
    candidates = [_over(_Polynomials(chain, len(pairs), open_sums=False), pairs)]
    if len(chain.rates) <= _FEW_JUMPS and any(rate.has(sp.Add) for rate in chain.rates):
        # Multiplied out, sums such as those of Fermi functions may cancel.
        with suppress(TooLargeError), options(max_terms=min(active().max_terms, _SHORT_TERMS)):
            candidates.append(_over(_Polynomials(chain, len(pairs), open_sums=True), pairs))
    return min(candidates, key=lambda fluxes: count_nodes(flux.net for flux in fluxes))


def _over(ring: _Rationals | _Floats | _Polynomials, pairs: list[_Pair]) -> list[CycleFlux]:
    forests = cache(lambda roots: ring.weigh(partial(forest_weight, roots=roots)))
    fluxes = []
    for pair in track(pairs, "cycles"):
        jumps = pair[0] or pair[1]
        if jumps is None:
            fluxes.append(_NO_FLUX)
            continue
        weight = forests(frozenset(ring.chain.sources[jump] for jump in jumps))
        forward, backward = (
            prod((ring.chain.rates[j] for j in way), start=ring.one) if way else ring.one * 0
            for way in pair
        )
        products = forward, backward, forward + -backward
        fluxes.append(CycleFlux(*(sp.S.Zero if x == 0 else ring.flux(x, weight) for x in products)))
    return fluxes


class _Rationals:
    """Rational rates, as integers over their common denominator."""

    def __init__(self, chain: Chain[sp.Expr]) -> None:
        fractions = chain.map(exact)
        self._scale = lcm(*(int(rate.q) for rate in fractions.rates))
        self.chain, self.one = fractions.map(lambda rate: (rate * self._scale).p), flint.fmpz(1)
        self._trees = self.weigh(tree_weight)

    def weigh(self, weight: _Weight) -> Any:
        return weight(self.chain, self.one)

    def flux(self, rates: Any, forests: Any) -> sp.Expr:
        return rational(flint.fmpq(rates * forests, self._scale * self._trees))


class _Floats:
    """Products of rates stay exact, as they may cancel. The weights, being positive, are balls."""

    def __init__(self, chain: Chain[sp.Expr]) -> None:
        def read(rate: sp.Expr) -> flint.fmpq:
            return exact(rate if rate.is_Number else rounded(as_rationals(rate), _RATE_DIGITS))

        self._fractions, self._bits = chain.map(read), 2 * _SURE_BITS
        if all(rate.is_Number for rate in chain.rates):
            self.chain, self.one = self._fractions, flint.fmpq(1)
        else:
            self.chain, self.one = chain.map(as_rationals), sp.S.One
        self._trees = self.weigh(tree_weight)

    def weigh(self, weight: _Weight) -> Any:
        while True:
            with working_precision(self._bits):
                ball = weight(self._fractions.map(flint.arb), flint.arb(1))
            if ball.is_finite() and ball.rel_accuracy_bits() >= _SURE_BITS:
                return ball
            self._bits *= 2

    def flux(self, rates: Any, forests: Any) -> sp.Expr:
        with working_precision(_SURE_BITS):
            ball = tight_ball(rates, _SURE_BITS) if isinstance(rates, sp.Expr) else flint.arb(rates)
            if ball.contains(0):
                return sp.S.Zero
            return ball_as_float(ball * forests / self._trees, DOUBLE_BITS)


class _Polynomials:
    """Symbolic rates, over their common denominator."""

    def __init__(self, chain: Chain[sp.Expr], cycles: int, open_sums: bool) -> None:
        generators = Generators(chain.rates, open_sums)
        self._roots = generators.roots
        self._assembler = Assembler(generators.exprs, generators.inexact)
        budget = Budget(active().max_terms)
        rates, scale = generators.cleared(chain.rates)
        self.chain = Chain(chain.size, chain.sources, chain.targets, list(map(budget.wrap, rates)))
        self.one = budget.wrap(generators.one)
        self._total = scale * tree_weight(self.chain, self.one).polynomial
        budget.spend(_WORK_PER_CYCLE_AND_TERM * cycles * len(self._total))
        self._reciprocals: dict[str, list[sp.Expr]] = {}

    def weigh(self, weight: _Weight) -> Any:
        return weight(self.chain, self.one)

    def flux(self, rates: Any, forests: Any) -> sp.Expr:
        """In lowest terms. Nearly all fluxes share their denominator, which is built once."""
        numerator = (rates * forests).polynomial
        common = numerator.gcd(self._total)
        if (name := str(common)) not in self._reciprocals:
            self._reciprocals[name] = self._product(self._total / common, -1)
        return sp.Mul(*self._product(numerator / common, 1), *self._reciprocals[name])

    def _product(self, polynomial: Any, exponent: int) -> list[sp.Expr]:
        powers = regrouped(collected(factors(polynomial)), self._roots)
        return [self._assembler.product([(piece, count * exponent)]) for piece, count in powers]
