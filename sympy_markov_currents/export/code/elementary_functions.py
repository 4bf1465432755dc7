"""Express the less common functions by those that every language and back end has."""

from __future__ import annotations

from collections.abc import Callable

import sympy as sp

from ...errors import BadValueError


def _branches(*pairs: tuple[sp.Expr, sp.Basic]) -> sp.Expr:
    return sp.Piecewise(*pairs, evaluate=False)


def _by_sign(x: sp.Expr, negative: sp.Expr, zero: sp.Expr, positive: sp.Expr) -> sp.Expr:
    return _branches(
        (negative, sp.Lt(x, 0, evaluate=False)),
        (positive, sp.Gt(x, 0, evaluate=False)),
        (zero, sp.Eq(x, 0, evaluate=False)),
    )


# Every value is real, which settles re, im and conjugate.
_REWRITES: dict[type, Callable[..., sp.Basic]] = {
    sp.cot: lambda x: 1 / sp.tan(x, evaluate=False),
    sp.sec: lambda x: 1 / sp.cos(x),
    sp.csc: lambda x: 1 / sp.sin(x),
    sp.coth: lambda x: 1 / sp.tanh(x),
    sp.sech: lambda x: 1 / sp.cosh(x),
    sp.csch: lambda x: 1 / sp.sinh(x),
    sp.acoth: lambda x: sp.atanh(1 / x),
    sp.sinc: lambda x: _branches((1, sp.Eq(x, 0, evaluate=False)), (sp.sin(x) / x, sp.true)),
    sp.sign: lambda x: _by_sign(x, -1, 0, 1),
    sp.Heaviside: lambda x, at_zero=sp.S.Half: _by_sign(x, 0, at_zero, 1),
    # Derivatives of Min, Max and Abs hold it. At their kink, they have no value.
    sp.DiracDelta: lambda x, order=0: _by_sign(x, 0, sp.nan, 0),
    sp.ceiling: lambda x: -sp.floor(-x, evaluate=False),
    sp.Mod: lambda x, y: x - y * sp.floor(x / y, evaluate=False),
    sp.factorial: lambda x: sp.gamma(x + 1),
    sp.beta: lambda x, y: sp.gamma(x) * sp.gamma(y) / sp.gamma(x + y),
    sp.re: lambda x: x,
    sp.im: lambda x: sp.S.Zero,
    sp.conjugate: lambda x: x,
    sp.UnevaluatedExpr: lambda x: x,
    sp.ITE: lambda test, yes, no: sp.Or(sp.And(test, yes), sp.And(sp.Not(test), no)),
}


def in_common_functions(expr: sp.Basic) -> sp.Basic | None:
    """``expr`` with its outermost function rewritten, or None if there is no rule for it.

    >>> in_common_functions(sp.sech(sp.Symbol("x")))
    1/cosh(x)
    """
    rule = _REWRITES.get(type(expr))
    return None if rule is None else rule(*expr.args)


def unsupported(expr: sp.Basic, action: str) -> BadValueError:
    """The error for an outermost operation that cannot be, say, "compiled"."""
    if isinstance(expr, sp.RootSum):
        return BadValueError(
            f"A RootSum cannot be {action}. Give floats for the model's rates, which turns it into "
            "exponentials, or evaluate it with sympy.lambdify."
        )
    return BadValueError(
        f"{expr if expr.is_Atom else type(expr).__name__} cannot be {action}; express it by other "
        "functions, or replace it by a symbol and pass its value as an argument."
    )
