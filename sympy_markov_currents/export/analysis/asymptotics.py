"""Limits and series of formulas, with reduced results."""

from __future__ import annotations

from typing import Any

import sympy as sp

from ...domains.expressions import count_nodes
from ...domains.polynomial_ring import lowest_form
from ...domains.rationals import as_decimals
from ...errors import BadValueError
from ...network.values import as_real
from ...statistics.cumulants import checked_order
from ..paper.simplification import simplify
from .exact_formula import exact_formula, with_floats
from .expansion import Formula, around, in_exponential

_SIMPLIFIED_COEFFICIENT = 150  # nodes; a longer coefficient of a series stays in lowest terms


def limit(expr: Any, x: sp.Symbol, x0: Any, dir: str = "+") -> sp.Expr:
    """The limit of an evaluated or unevaluated expression, reduced and simplified.

    The arguments are those of ``sympy.limit``. Only the leading terms in ``x`` are multiplied
    out, so it is quick on long formulas. Where those are no whole powers of ``x`` or of one
    exponential, SymPy's own method runs on the formula in lowest terms.

    Examples
    --------
    A slow second level blocks a quantum dot, and bunches its electrons.

    >>> import sympy as sp
    >>> import sympy_markov_currents as mc
    >>> L, R, x = sp.symbols("L R x", positive=True)
    >>> dot = mc.MarkovGraph(
    ...     [(0, "+", L, 0), ("+", 0, R, 0, "out"), (0, "-", L, 0), ("-", 0, x * R, 0, "out")]
    ... )
    >>> mc.limit(mc.fano_factor(mc.current(dot, key="out")), x, 0)
    3
    """
    formula, inexact = exact_formula(expr, x)
    point = _checked_point(x, x0)
    sides = _sides(dir, ("+", "-", "+-"))[: 1 if point.is_infinite else 2]
    first, *others = (_one_sided(formula, x, as_decimals(point), side) for side in sides)
    if others and others[0] != first:
        raise BadValueError(
            f"The limit at {x} = {x0} is {first} from above and {others[0]} from below; "
            'choose one with dir="+" or dir="-".'
        )
    return with_floats(first) if inexact or point.has(sp.Float) else first


def _one_sided(formula: sp.Expr, x: sp.Symbol, x0: sp.Expr, side: str) -> sp.Expr:
    parts = Formula(formula, x)
    expander = in_exponential(parts.atoms, x, x0, side) or around(x, x0, int(side + "1"))
    terms = parts.expand(expander, below=1)
    if terms is None:
        value = sp.limit(lowest_form(formula), x, x0, side)
        return value if value.has(sp.oo, -sp.oo, sp.zoo, sp.nan, sp.Limit) else simplify(value)
    if min(terms, default=0) < 0:
        return sp.oo * sp.sign(terms[min(terms)])
    return simplify(terms.get(0, sp.S.Zero))


def series(expr: Any, x: sp.Symbol, x0: Any = 0, n: int = 6, dir: str = "+") -> sp.Expr:
    """The series of an evaluated or unevaluated expression, with each coefficient reduced.

    The arguments and the ``O`` term are those of ``sympy.series``; see also :func:`limit`.

    Examples
    --------
    >>> import sympy as sp
    >>> import sympy_markov_currents as mc
    >>> A = sp.Symbol("A", real=True)
    >>> ring = mc.MarkovGraph([(i, (i + 1) % 3, sp.exp(A / 3), 1) for i in range(3)])
    >>> mc.series(mc.uncertainty_product(mc.current(ring, 0, 1)), A, 0, 4)
    2 + A**2/54 + O(A**4)
    """
    formula, inexact = exact_formula(expr, x)
    point, n = _checked_point(x, x0), checked_order(n, least=0)
    sign = int(_sides(dir, ("+", "-"))[0] + "1")
    if not formula.has_free(x):
        return with_floats(formula) if inexact else formula
    terms = Formula(formula, x).expand(around(x, as_decimals(point), sign), below=n)
    if terms is None:
        found = sp.series(lowest_form(formula), x, point, n, dir)
        return with_floats(found.removeO()) + (found.getO() or 0) if inexact else found

    def tidied(coefficient: sp.Expr) -> sp.Expr:
        if count_nodes([coefficient]) <= _SIMPLIFIED_COEFFICIENT:
            coefficient = simplify(coefficient)
        return with_floats(coefficient) if inexact or point.has(sp.Float) else coefficient

    small, sign = (1 / x, sp.sign(point)) if point.is_infinite else (x - point, sign)
    summands = (tidied(c * sp.S(sign) ** k) * small**k for k, c in terms.items())
    return sp.Add(*summands, sp.Order(small**n, (x, point)))


def _checked_point(x: sp.Symbol, x0: Any) -> sp.Expr:
    if isinstance(x0, float | sp.Expr) and x0 in (sp.oo, -sp.oo):
        return sp.oo if x0 > 0 else -sp.oo
    point = as_real(x0, lambda: f"The point for {x}")
    if point.has_free(x):
        raise BadValueError(f"The point {point} depends on {x} itself; give a fixed one.")
    return point


def _sides(direction: Any, allowed: tuple[str, ...]) -> str:
    if not isinstance(direction, str) or direction not in allowed:
        raise BadValueError(f"dir is {direction!r}; choose from {', '.join(map(repr, allowed))}.")
    return direction
