"""Cumulants are linear in each observable: expand them in a basis."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations_with_replacement, product
from math import comb, factorial, prod

import sympy as sp

from ..kernels.chain import Chain
from ..kernels.orders import Order
from ..limits import check_count

Expansion = Mapping[int, sp.Expr]
"""An observable as its coefficients by basis vector."""


def expand_order(order: Order, expansions: Sequence[Expansion]) -> dict[Order, sp.Expr]:
    """The cumulant ``order`` as coefficients of the joint cumulants of the basis."""
    repeats = Counter(order)
    check_count(prod(comb(len(expansions[f]) + n - 1, n) for f, n in repeats.items()))
    choices = [combinations_with_replacement(expansions[f], n) for f, n in repeats.items()]
    terms: dict[Order, list[sp.Expr]] = {}
    for picks in product(*choices):
        ways = prod(factorial(len(p)) // prod(map(factorial, Counter(p).values())) for p in picks)
        factors = (expansions[f][vector] for f, pick in zip(repeats, picks) for vector in pick)
        basis_order = tuple(sorted(vector for pick in picks for vector in pick))
        terms.setdefault(basis_order, []).append(sp.Mul(ways, *factors))
    return {basis_order: sp.Add(*summands) for basis_order, summands in terms.items()}


def numeric_basis(chain: Chain[sp.Expr]) -> tuple[Chain[sp.Expr], list[Expansion]]:
    """The chain with observables of plain numbers, and the old observables in terms of those."""
    increments: list[dict[int, sp.Expr]] = []
    weights: list[dict[int, sp.Expr]] = []
    expansions: list[Expansion] = []
    for jumps, states in zip(chain.increments, chain.weights):
        vectors: dict[sp.Expr, int] = {}
        for values, parts in [(jumps, increments), (states, weights)]:
            for place, value in values.items():
                for term, number in value.as_coefficients_dict().items():
                    if term not in vectors:
                        vectors[term] = len(increments)
                        increments.append({})
                        weights.append({})
                    parts[vectors[term]][place] = sp.S(number)
        expansions.append({vector: term for term, vector in vectors.items()})
    return replace(chain, increments=increments, weights=weights), expansions
