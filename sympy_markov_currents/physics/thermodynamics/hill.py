"""Hill's cycle fluxes, by the matrix-tree theorem.

The flux of a cycle is the product of its rates, times the weight of the forests that lead into
it, over the weight of all rooted spanning trees. Both weights are minors of the generator.
See T. L. Hill, Free Energy Transduction and Biochemical Cycle Kinetics (1989).
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from math import prod
from typing import Any, NamedTuple

import flint
import sympy as sp

from ... import limits
from ...domains.balls import Balls, ball_as_float
from ...domains.expressions import count_nodes
from ...domains.factorisation import collected, factors, regrouped
from ...domains.polynomial_ring import PolynomialRing
from ...domains.precision import working_precision
from ...domains.rationals import FractionVector, as_rationals, exact, rational
from ...domains.sympy_floats import DOUBLE_BITS
from ...domains.work_budget import Budget
from ...errors import TooLargeError
from ...kernels.chain import Chain
from ...kernels.spanning_forests import forest_weight, tree_weight
from ...network.graph import MarkovGraph, jump_rates, recurrent_jumps, require_graph, topology_of
from ...network.simple_cycles import all_cycles, read_cycles, reverse
from ...network.topology import EdgeName
from ...settings import options, track
from ...statistics.dispatch import Arithmetic, arithmetic_for
from ...statistics.lowering import lower

_SURE_BITS = 80
_FEW_JUMPS = 16
_SHORT_TERMS = 5000
_WORK_PER_CYCLE_AND_TERM = 60  # three greatest common divisors with the denominator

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
        Each a list of states, or of edges ``(u, v[, key])``, in the order walked. By default, all
        cycles that the stationary process completes, each along its earliest edge's orientation.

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
    topology = topology_of(require_graph(G))
    chosen = all_cycles(G) if cycles is None else read_cycles(G, cycles)
    numbers = {jump: number for number, jump in enumerate(recurrent_jumps(G))}

    def renumbered(cycle: list[int]) -> list[int] | None:
        return [numbers[j] for j in cycle] if all(j in numbers for j in cycle) else None

    pairs = [(renumbered(cycle), renumbered(reverse(cycle))) for cycle in chosen]
    try:
        fluxes = _fluxes(lower(G), pairs, arithmetic_for(jump_rates(G))) if pairs else []
    except TooLargeError:
        raise TooLargeError(
            f"The cycle fluxes of this model of {len(G.states):,} states pass the limit of "
            f"{limits.max_terms():,.0f} terms, or the states or work allowed for that. Name fewer "
            "cycles, substitute numbers for some symbols, or raise the limit: "
            "`with options(max_terms=...):`."
        ) from None
    return {tuple(map(topology.name, cycle)): flux for cycle, flux in zip(chosen, fluxes)}


def _fluxes(chain: Chain[sp.Expr], pairs: list[_Pair], arithmetic: Arithmetic) -> list[CycleFlux]:
    limits.check_states(chain.size)
    if arithmetic is Arithmetic.FLOATS:
        return _in_floats(chain, pairs)
    if arithmetic is Arithmetic.RATIONALS:
        return _in_rationals(chain, pairs)
    candidates = [_in_polynomials(chain, pairs, open_sums=False)]
    if len(chain.rates) <= _FEW_JUMPS and any(rate.has(sp.Add) for rate in chain.rates):
        # Multiplied out, sums such as those of Fermi functions may cancel.
        with suppress(TooLargeError), options(max_terms=min(limits.max_terms(), _SHORT_TERMS)):
            candidates.append(_in_polynomials(chain, pairs, open_sums=True))
    return min(candidates, key=lambda fluxes: count_nodes(flux.net for flux in fluxes))


def _each_flux(
    rates: Sequence[Any],
    one: Any,
    sources: Sequence[int],
    pairs: list[_Pair],
    forests: Callable[[frozenset[int]], Any],
    flux: Callable[[Any, Any], sp.Expr],
) -> list[CycleFlux]:
    """``flux(product of rates, forests(states of the cycle))`` for each way round each cycle."""
    forests, fluxes = cache(forests), []
    for pair in track(pairs, "cycles"):
        jumps = pair[0] or pair[1]
        if jumps is None:
            fluxes.append(_NO_FLUX)
            continue
        weight = forests(frozenset(sources[jump] for jump in jumps))
        forward, backward = (
            prod((rates[jump] for jump in way), start=one) if way else one * 0 for way in pair
        )
        products = forward, backward, forward + -backward
        fluxes.append(CycleFlux(*(sp.S.Zero if x == 0 else flux(x, weight) for x in products)))
    return fluxes


def _in_rationals(chain: Chain[sp.Expr], pairs: list[_Pair]) -> list[CycleFlux]:
    rates, one = FractionVector.of(map(exact, chain.rates)), flint.fmpz(1)
    integers = replace(chain, rates=list(rates.numerators))
    total = rates.denominator * tree_weight(integers, one)

    def flux(product: Any, forests: Any) -> sp.Expr:
        return rational(flint.fmpq(product * forests, total))

    forests = partial(forest_weight, integers, one)
    return _each_flux(integers.rates, one, chain.sources, pairs, forests, flux)


def _in_floats(chain: Chain[sp.Expr], pairs: list[_Pair]) -> list[CycleFlux]:
    """The products of rates are exact, since their difference cancels near equilibrium.

    The weights of trees and forests are sums of positive terms, so ball arithmetic serves.
    """
    balls, bits = Balls(), 2 * _SURE_BITS

    def enclosed(weight: Callable[..., flint.arb], *roots: frozenset[int]) -> flint.arb:
        nonlocal bits
        while True:
            with working_precision(bits):
                ball = weight(chain.map(balls.tight), flint.arb(1), *roots)
            if ball.is_finite() and ball.rel_accuracy_bits() >= _SURE_BITS:
                return ball
            bits *= 2

    total, plain = enclosed(tree_weight), all(rate.is_Number for rate in chain.rates)

    def flux(product: Any, forests: flint.arb) -> sp.Expr:
        with working_precision(_SURE_BITS):
            ball = flint.arb(product) if plain else balls.tight(product, _SURE_BITS)
            if ball.contains(0):
                return sp.S.Zero
            return ball_as_float(ball * forests / total, DOUBLE_BITS)

    convert = exact if plain else as_rationals
    rates, one = list(map(convert, chain.rates)), convert(sp.S.One)
    return _each_flux(rates, one, chain.sources, pairs, partial(enclosed, forest_weight), flux)


def _in_polynomials(chain: Chain[sp.Expr], pairs: list[_Pair], open_sums: bool) -> list[CycleFlux]:
    ring, budget = PolynomialRing(chain.rates, open_sums), Budget(limits.max_terms())
    rates, scale = ring.cleared(chain.rates)
    polynomials, one = replace(chain, rates=list(map(budget.wrap, rates))), budget.wrap(ring.one)
    total = scale * tree_weight(polynomials, one).polynomial
    budget.spend(_WORK_PER_CYCLE_AND_TERM * len(pairs) * len(total))
    reciprocals: dict[str, list[sp.Expr]] = {}

    def lifted(polynomial: Any, exponent: int) -> list[sp.Expr]:
        powers = regrouped(collected(factors(polynomial)), ring.roots)
        return [ring.to_sympy([(piece, count * exponent)]) for piece, count in powers]

    def flux(product: Any, forests: Any) -> sp.Expr:
        """In lowest terms. Nearly all fluxes share their denominator, which is built once."""
        numerator = (product * forests).polynomial
        common = numerator.gcd(total)
        if (name := str(common)) not in reciprocals:
            reciprocals[name] = lifted(total / common, -1)
        return sp.Mul(*lifted(numerator / common, 1), *reciprocals[name])

    forests = partial(forest_weight, polynomials, one)
    return _each_flux(polynomials.rates, one, chain.sources, pairs, forests, flux)
