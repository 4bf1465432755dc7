"""One expression in its shortest form."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import sympy as sp

from ...domains.expressions import count_nodes
from ...errors import BadTypeError, BadValueError, TooLargeError
from ...network.observables import Observable
from ..closed_form.form import closed_form
from .products import Effort
from .search import Equations, Wishes
from .shortening import (
    evaluated,
    is_searchable,
    is_unevaluated,
    shortened,
    shortened_expr,
    shortest,
)
from .wishes import checked_collect, checked_names

_STEPS, _STEPS_PER_NODE, _MOST_STEPS = 300_000, 100, 2_000_000


def simplify(
    expr: Any, names: Mapping[sp.Symbol, Any] | None = None, collect: Iterable[sp.Expr] = ()
) -> Any:
    """The shortest form of ``expr`` that the search of :func:`paper_form` finds, in one piece.

    The result equals ``expr``, and ``sympy.count_ops`` finds it no longer. Cumulants and other
    statistics are evaluated first. The search is algebraic: it works around functions and within
    their arguments. It knows the laws of powers and joins exponentials into hyperbolic functions,
    but knows no trigonometric identities.

    Parameters
    ----------
    expr
        Any SymPy expression or relation, or a Matrix, list, tuple or dict of them.
    names
        Your own abbreviations, ``{Symbol: expression}``. They stay in the result as symbols.
    collect
        Symbols by whose powers the sums are grouped, unless ``expr`` is shorter as it is.

    Raises
    ------
    TooLargeError
        If a statistic is too large to write out; :func:`paper_form` takes those.

    Examples
    --------
    >>> import sympy as sp
    >>> import sympy_markov_currents as mc
    >>> k1, km, k2, S, K = sp.symbols("k1 km k2 S K", positive=True)
    >>> mc.simplify(k1 * k2 * S / (k1 * S + km + k2), names={K: (km + k2) / k1})
    S*k2/(K + S)
    >>> mc.simplify(k1 * k2 * km / (k1 * k2 + k2 * km + km * k1))
    1/(1/km + 1/k2 + 1/k1)
    """
    names = {name: evaluated(value) for name, value in checked_names(names).items()}
    return _simplified(expr, Wishes(names, checked_collect(collect), {}, abbreviate=False))


def _simplified(expr: Any, wishes: Wishes) -> Any:
    if isinstance(expr, Mapping):
        return {key: _simplified(item, wishes) for key, item in expr.items()}
    if isinstance(expr, list | tuple):
        items = [_simplified(item, wishes) for item in expr]
        return type(expr)(*items) if hasattr(expr, "_fields") else type(expr)(items)
    if isinstance(expr, sp.MatrixBase | sp.NDimArray):
        return expr.applyfunc(lambda entry: _simplified(entry, wishes))
    if isinstance(expr, np.ndarray):
        return np.frompyfunc(lambda entry: _simplified(entry, wishes), 1, 1)(expr)
    if isinstance(expr, Observable):
        raise BadTypeError(
            f"{expr} is an observable; give a cumulant of it, such as ScaledCumulant(phi)."
        )
    try:
        expr = sp.sympify(expr, strict=True)
    except sp.SympifyError:
        raise BadTypeError(f"Cannot simplify {expr!r}; give a SymPy expression.") from None

    formula = evaluated(expr)
    steps = min(max(_STEPS, _STEPS_PER_NODE * count_nodes([formula])), _MOST_STEPS)
    if isinstance(expr, sp.Expr) and is_unevaluated(expr) and not formula.is_number:
        # The recurrence for the cumulants shows a structure that their formulas hide.
        with suppress(TooLargeError, BadValueError):
            form = closed_form(expr)
            given = Equations(dict(form.definitions), [form.results])
            if is_searchable(given) and (found := list(shortened(given, wishes, Effort(steps)))):
                return shortest(formula, (each.results[0] for each in found))
    return shortened_expr(formula, wishes, Effort(steps))
