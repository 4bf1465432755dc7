"""Write e^x ± e^y as a hyperbolic function, as in the velocity 2w sinh(F/2) of a biased walk."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from ...domains.expressions import is_arithmetic
from .views import occupation_letter

HYPERBOLIC = (sp.sinh, sp.cosh, sp.tanh, sp.coth)


def in_hyperbolic_functions(exprs: list[sp.Expr]) -> list[sp.Expr] | None:
    """``exprs`` with such pairs joined where that shortens them, or None if nowhere."""
    best = [min(x, _joined(x, True), _joined(x, False), key=sp.count_ops) for x in exprs]
    return None if best == exprs else best


def _joined(expr: sp.Expr, whole_occupations: bool) -> sp.Expr:
    if not (is_arithmetic(expr) and expr.has(sp.exp)):
        return expr
    if whole_occupations and occupation_letter(expr):
        return expr
    args = [_joined(arg, whole_occupations) for arg in expr.args]
    if expr.is_Add:
        args = list(_joined_pairs(args))
    return expr if args == list(expr.args) else _with_quotients_joined(expr.func(*args))


def _joined_pairs(terms: list[sp.Expr]) -> Iterator[sp.Expr]:
    """The terms, with one for any two that differ only by an exponential and their sign."""
    alike: dict[sp.Expr, list[tuple[sp.Expr, int, sp.Expr]]] = {}
    for term in terms:
        exponentials = [x for x in sp.Mul.make_args(term) if isinstance(x, sp.exp)]
        rest = sp.Mul(*(x for x in sp.Mul.make_args(term) if x not in exponentials))
        sign = -1 if rest.as_coeff_Mul()[0].is_negative else 1
        exponent = sp.Add(*(x.exp for x in exponentials))
        alike.setdefault(sign * rest, []).append((term, sign, exponent))
    for rest, group in alike.items():
        if len(group) == 2:
            (_, sign, x), (_, other_sign, y) = group
            mean, half = (sp.factor_terms(sp.expand_mul(z) / 2) for z in (x + y, x - y))
            # Adding floats would round them, and complex exponents would give sines.
            if not (half.has(sp.I) or (mean != 0 and (x.has(sp.Float) or y.has(sp.Float)))):
                function = sp.cosh if sign == other_sign else sp.sinh
                yield sp.Mul(2 * sign, rest, sp.exp(mean), function(half))
                continue
        yield from (term for term, _, _ in group)


def _with_quotients_joined(expr: sp.Expr) -> sp.Expr:
    """A product with tanh for sinh/cosh, and coth for cosh/sinh."""
    powers = expr.as_powers_dict() if expr.is_Mul else {}
    for sine in [base for base in powers if isinstance(base, sp.sinh)]:
        cosine, n = sp.cosh(*sine.args), powers[sine]
        if n * powers.get(cosine, 0) < 0:
            quotient = sp.tanh(*sine.args) ** n if n > 0 else sp.coth(*sine.args) ** -n
            expr *= quotient * cosine**n / sine**n
    return expr
