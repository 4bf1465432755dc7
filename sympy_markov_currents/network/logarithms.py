"""Sums of logarithms of rates, which SymPy leaves apart unless every symbol is positive."""

from __future__ import annotations

import sympy as sp
from sympy.functions.elementary.hyperbolic import HyperbolicFunction

from ..domains.factorisation import factors
from ..domains.polynomial_ring import PolynomialRing


def gather_logarithms(total: sp.Expr) -> sp.Expr:
    """``total`` with its logarithms merged into one, and exponentials taken out of that.

    This holds because observables are real, so that the argument of each logarithm is positive.
    """
    if not total.has(sp.log):
        return total
    by_factor: dict[sp.Expr, list[sp.Expr]] = {}
    rest = []
    for term in sp.Add.make_args(total):
        count, product = term.as_coeff_Mul()
        logarithms = [factor for factor in sp.Mul.make_args(product) if isinstance(factor, sp.log)]
        if len(logarithms) != 1:
            rest.append(term)
            continue
        if not (count.is_Integer and abs(count) <= 100):  # a huge power would not be simpler
            count, product = sp.S.One, term
        by_factor.setdefault(product / logarithms[0], []).append(logarithms[0].args[0] ** count)
    merged = (factor * logarithm_of(sp.Mul(*parts)) for factor, parts in by_factor.items())
    return sp.Add(*rest, *merged)


def vanishes(expr: sp.Expr) -> bool:
    """Whether SymPy can show ``expr`` to be identically zero."""
    if expr.is_zero is not None:
        return bool(expr.is_zero)
    expr = gather_logarithms(sp.expand(expr, log=False))
    return bool(expr.is_zero or (expr.is_zero is None and sp.simplify(expr).is_zero))


def logarithm_of(product: sp.Expr) -> sp.Expr:
    """ln(``product``) for a positive product, with sums cancelled and exponentials taken out."""
    if any(factor.as_base_exp()[0].is_Add for factor in sp.Mul.make_args(product)):
        product = min(product, _cancelled(product), key=sp.count_ops)
    exponents, others = [], []
    for factor in sp.Mul.make_args(product):
        base, exponent = factor.as_base_exp()
        if base is sp.E and not exponent.has(sp.I):
            exponents.append(exponent)
        else:
            others.append(factor)
    exponent = sp.Add(*exponents)
    spellings = exponent, sp.expand_mul(exponent), sp.together(sp.expand_mul(exponent))
    return min(spellings, key=sp.count_ops) + sp.log(sp.Mul(*others))


def _cancelled(product: sp.Expr) -> sp.Expr:
    """``product`` in lowest terms, which makes exp(-x) of f / (1 - f) for f = 1 / (1 + exp(x))."""
    product = product.rewrite(HyperbolicFunction, sp.exp)
    parts = [
        (factor.base, int(factor.exp)) if factor.is_Pow and factor.exp.is_Integer else (factor, 1)
        for factor in sp.Mul.make_args(product)
    ]
    ring = PolynomialRing((base for base, _ in parts), open_sums=True)
    return ring.factored_to_sympy(
        [
            (piece, sign * count * times)
            for base, count in parts
            for sign, polynomial in zip((1, -1), ring.fraction(base))
            for piece, times in factors(polynomial)
        ]
    )
