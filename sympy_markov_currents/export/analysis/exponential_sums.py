"""Sums of exponentials whose exponents need not be whole multiples of one another.

They come from Arrhenius rates with float load shares, and from levels with several energies.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from itertools import pairwise
from typing import Any

import flint
import sympy as sp

from ...domains.polynomial_ring import PolynomialRing
from ...domains.precision import working_precision
from ...domains.rationals import exact, rational

_BITS = 200  # fewer than the numbers are given to, so that a ball holds an exact zero
_BISECTIONS = 110  # over half the bits, so that a double root is seen to be one
_FARTHEST = 2**64  # in units of the largest slope; floats do not resolve exponents beyond it


def exponent_of(atom: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    """ln(``atom``), if it is a power of a positive base that is free of ``x``."""
    base, exponent = atom.as_base_exp()
    return exponent * sp.log(base) if base.is_positive and not base.has_free(x) else None


def by_exponent(polynomial: Any, exponents: Mapping[int, sp.Expr]) -> dict[sp.Expr, Any]:
    """The coefficient of each exponential, given the exponents of some generators by index."""
    groups: dict[tuple[int, ...], dict[Any, Any]] = {}
    for powers, coefficient in polynomial.terms():
        rest = tuple(0 if index in exponents else n for index, n in enumerate(powers))
        groups.setdefault(tuple(int(powers[i]) for i in exponents), {})[rest] = coefficient
    sums: dict[sp.Expr, Any] = {}
    expanded = list(map(sp.expand_mul, exponents.values()))
    for powers, terms in groups.items():
        total = sp.Add(*(n * exponent for n, exponent in zip(powers, expanded)))
        sums[total] = sums.get(total, 0) + polynomial.context().from_dict(terms)
    return {total: coefficient for total, coefficient in sums.items() if coefficient != 0}


def greatest(slopes: Iterable[sp.Expr]) -> list[sp.Expr]:
    """The slopes that no other is known to exceed."""
    kept: list[sp.Expr] = []
    for slope in sp.ordered(set(slopes)):
        if not any((other - slope).is_nonnegative for other in kept):
            kept = [*(other for other in kept if not (slope - other).is_nonnegative), slope]
    return kept


def growth_rates(ring: PolynomialRing, x: sp.Symbol, x0: sp.Expr, side: str) -> dict[int, sp.Expr]:
    """By index, the s of each generator exp(s u), where u is one function that tends to +oo.

    It is empty unless all other generators with ``x`` grow more slowly than any such exponential.
    """
    u = sp.Dummy(positive=True)
    position = sp.sign(x0) * u if x0.is_infinite else x0 + int(side + "1") / u
    slopes = {}
    for index, generator in enumerate(ring.generators):
        if generator == x or not generator.has_free(x):
            continue
        exponent = exponent_of(generator, x)
        if exponent is None or not exponent.is_rational_function(x):
            return {}
        slope = sp.limit(exponent.subs(x, position) / u, u, sp.oo)
        if slope == 0:
            continue
        if sp.cancel(exponent.subs(x, position) - slope * u) != 0:
            return {}
        slopes[index] = slope
    return slopes


def real_roots(terms: Mapping[sp.Expr, sp.Expr]) -> list[sp.Float]:
    """The real roots of Σ c exp(s x), given as numbers ``{s: c}``, to the digits of a double."""
    scale = max(map(abs, terms))
    with working_precision(_BITS):
        pairs = sorted((exact((s / scale).evalf(70)), exact(c.evalf(70))) for s, c in terms.items())
        roots = _sign_changes([(flint.arb(s), flint.arb(c)) for s, c in pairs])
    return [(rational(root) / scale).evalf() for root in roots]


def _sign_changes(terms: Collection[tuple[Any, Any]]) -> list[flint.fmpq]:
    """By the proof of Descartes' rule of signs (Pólya and Szegő, Part V, problem 77).

    Divided by an exponential at which the coefficients change sign, the sum has a derivative with
    one change fewer. Between two roots of that it is monotonic.
    """
    pivot = next((s for (s, c), (_, d) in pairwise(terms) if c * d < 0), None)
    if pivot is None:
        return []

    def sign(x: flint.fmpq) -> int:
        value = sum(c * (s * x).exp() for s, c in terms)
        return int(value > 0) - int(value < 0)

    turns = _sign_changes([(s, c * (s - pivot)) for s, c in terms if s is not pivot])
    ends = sorted({flint.fmpq(-_FARTHEST), flint.fmpq(0), flint.fmpq(_FARTHEST), *turns})
    roots = [x for x in ends if not sign(x)]
    for low, high in pairwise(ends):
        if (first := sign(low)) * sign(high) < 0:
            while (high - low) * 2**_BISECTIONS > abs(low + high):
                middle = (low + high) / 2
                low, high = (middle, high) if sign(middle) == first else (low, middle)
            roots.append(high)
    return sorted(roots)
