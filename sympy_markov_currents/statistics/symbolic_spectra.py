"""The spectrum of a symbolic chain, as a real rational function of ω².

With det(s - W) = s P(s), the resolvent is the adjugate over s P(s). The adjugate is a polynomial
in W whose coefficients are those of the determinant (Cayley and Hamilton), so Horner's rule applies
it to a vector with no division. At s = 0 each of its rows is the steady state, times P(0).
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import reduce
from operator import add
from typing import Any

import numpy as np
import sympy as sp

from ..domains.factorisation import by_powers
from ..domains.polynomial_ring import PolynomialRing
from ..domains.work_budget import Budget
from ..kernels.chain import ArrayChain, Chain, objects
from ..kernels.characteristic_polynomial import determinant
from ..kernels.spectrum import growth_after, growth_before, shot_noise
from ..kernels.truncated_series import CONSTANT, Truncation, tilted_rows
from .cleared_chain import ClearedChain
from .quotients import Formula, written_formulas


def symbolic_spectrum(chain: Chain[sp.Expr], omega: sp.Expr, form: str) -> sp.Expr:
    """The spectrum of the chain's first observable with its last."""
    square = sp.Dummy("square", positive=True)

    def derive(ring: PolynomialRing, budget: Budget) -> Formula:
        return _spectrum(chain, ring, budget, ring.fraction(square)[0])

    real, *odd = written_formulas(derive, chain.numbers(), {square: omega**2}, chain.size, form)
    return real + sp.I * omega * odd[0] if odd else real


def _spectrum(chain: Chain[sp.Expr], ring: PolynomialRing, budget: Budget, spare: Any) -> Formula:
    """The real part, and for a cross spectrum the imaginary one over ω.

    The generator ``spare`` stands for s in the determinant, and for ω² in the result.
    """
    cleared = ClearedChain(chain, ring)
    scaled = cleared.polynomials
    arrays = ArrayChain.over(scaled, budget.wrap, budget.wrap(ring.one * 0))
    one = budget.wrap(ring.one)

    characteristic = _characteristic(scaled.map(budget.wrap), budget, one, spare)
    first = objects([one, *[arrays.zero] * (chain.size - 1)])
    reverse = replace(arrays, sources=arrays.targets, targets=arrays.sources)
    losses = -arrays.totals(arrays.rates, arrays.sources, chain.size)
    trees = _adjugate(reverse, losses, characteristic, first, lambda vector: vector)[0]

    def transform(phi: int, psi: int) -> list[tuple[Any, Any]]:
        """b · adj(s - W) a, as each nonzero entry of b with the coefficients that it multiplies."""
        before, after = growth_before(arrays, psi, trees), growth_after(arrays, phi)
        states = [state for state, entry in enumerate(before) if entry.polynomial != 0]
        columns = _adjugate(arrays, losses, characteristic, after, lambda vector: vector[states])
        return list(zip(before[states], zip(*columns)))

    last = len(chain.increments) - 1
    later = transform(0, last)
    earlier = transform(last, 0) if last else later
    white = shot_noise(arrays, (0, last), trees)

    def formula(lift: Callable[[Any], Any]) -> list[Any]:
        time, scales = lift(cleared.time_scale), cleared.value_scales
        square, zero = lift(spare) * time * time, lift(ring.one * 0)

        def at_frequency(coefficients: Sequence[Any]) -> Any:
            """The sum of each coefficient times the next power of (iω)²."""
            terms, power = [zero], lift(ring.one)
            for coefficient in coefficients:
                terms.append(lift(coefficient.polynomial) * power)
                power = power * square * -1
            return reduce(add, terms)

        even, odd = at_frequency(characteristic[1::2]), at_frequency(characteristic[2::2])
        modulus = even * even + square * odd * odd
        scale = lift(characteristic[1].polynomial) * lift(scales[0]) * lift(scales[-1])

        def mixed(terms: list[tuple[Any, Any]], first: int, second: int) -> Any:
            """A part of the product with P(-iω), from alternate coefficients with these starts."""
            one, other = (
                sum((lift(b.polynomial) * at_frequency(row[k::2]) for b, row in terms), zero)
                for k in (first, second)
            )
            return one * even - other * odd

        coloured = mixed(earlier, 1, 0) + mixed(later, 1, 0) if last else mixed(later, 1, 0) * 2
        parts = [(lift(white.polynomial) + coloured / modulus) / scale / time]
        if last:  # the constant terms are the product of the means, and cancel
            parts.append((mixed(earlier, 2, 1) - mixed(later, 2, 1)) / modulus / scale)
        return parts

    return formula


def _characteristic(chain: Chain[Any], budget: Budget, one: Any, s: Any) -> list[Any]:
    """The coefficients of det(s - W), from the constant one upwards."""
    truncation = Truncation([()])
    rows, _ = tilted_rows(replace(chain, increments=(), weights=()), truncation, one)
    sums = [{CONSTANT: budget.wrap(-s)} for _ in rows]
    series = determinant(rows, sums, truncation, one, budget)
    monic = series[CONSTANT].polynomial * (-1) ** chain.size
    return list(map(budget.wrap, by_powers(monic, s.degrees().index(1))))


def _adjugate(
    chain: ArrayChain,
    diagonal: np.ndarray,
    characteristic: Sequence[Any],
    vector: np.ndarray,
    kept: Callable[[np.ndarray], Any],
) -> list[Any]:
    """What is ``kept`` of each coefficient of adj(s - W) ``vector``, from the constant upwards."""
    term, results = vector, [kept(vector)]
    for coefficient in characteristic[-2:0:-1]:
        term = chain.drift(term[chain.targets]) + diagonal * term + vector * coefficient
        results.append(kept(term))
    return results[::-1]
