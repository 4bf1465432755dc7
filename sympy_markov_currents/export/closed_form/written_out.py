"""Put the definitions of a closed form back into its results."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import sympy as sp

from ... import limits
from ...domains.expressions import are_numbers, has_floats
from ...domains.rationals import as_decimals, as_rationals
from ...errors import BadTypeError, BadValueError, TooLargeError
from ...network.values import as_real
from ...settings import track
from ..code.arguments import Definitions, choose_arguments
from ..evaluator import compile_evaluator
from .complex_results import real_parts
from .decimals import with_floats


def written_out(
    definitions: Definitions,
    results: Sequence[sp.Expr],
    values: Mapping[Any, Any] | None,
    rates: Sequence[sp.Expr],
) -> list[sp.Expr]:
    """Each result as one expression, with ``values`` for some of the parameters."""
    known = _checked(definitions, {} if values is None else values)
    inexact = has_floats([*results, *(expr for _, expr in definitions), *known.values()])
    known = {
        symbol: as_rationals(value) if value.is_number else as_decimals(value)
        for symbol, value in known.items()
    }
    for rate in [*rates, *(symbol for symbol in known if symbol.is_nonnegative)]:
        if (value := sp.S(as_decimals(rate).xreplace(known))).is_negative:
            value = value.evalf() if inexact else value
            raise BadValueError(
                f"{rate} would be {value}, but it is a rate or declared positive; "
                "give values at which it is not negative."
            )
    if inexact and are_numbers(known.values()):
        parameters = choose_arguments(definitions, results, None)
        if all(parameter in known for parameter in parameters):  # SymPy's floats would cancel
            evaluate = compile_evaluator(definitions, list(map(real_parts, results)), parameters)
            found = evaluate(*(known[p] for p in parameters))
            return [sp.Float(x) + sp.I * y[0] if y else sp.Float(x) for x, *y in found]

    sizes: dict[sp.Basic, tuple[int, int]] = {}

    def put_in(expr: sp.Expr) -> tuple[sp.Expr, tuple[int, int]]:
        terms, depth = _size(expr, sizes)
        if terms > limits.max_terms() or depth > limits.MAX_NESTING:
            raise TooLargeError(
                f"Written out, a result would pass the limit of {limits.max_terms():,.0f} terms "
                f"or that of {limits.MAX_NESTING} nested levels. Give rational values for more "
                "parameters, use lambdify for numbers, or work with the definitions."
            )
        value = (as_decimals(expr) if inexact else expr).xreplace(known)
        if value is sp.nan or sp.zoo in sp.Mul.make_args(value) or _is_at_kink(expr, known):
            raise BadValueError(
                f"{expr} has no finite value there, as happens where rates vanish or have a kink. "
                "Substitute into the model itself, or take a limit."
            )
        return value, (terms, depth) if value.args else (1, 0)

    for symbol, expr in track(definitions, "definitions"):
        known[symbol], sizes[symbol] = put_in(expr)
    written = [put_in(result)[0] for result in results]
    return [with_floats(expr, rounded=True) for expr in written] if inexact else written


def _is_at_kink(expr: sp.Expr, known: Mapping[sp.Expr, sp.Expr]) -> bool:
    return any(delta.args[0].xreplace(known) == 0 for delta in expr.atoms(sp.DiracDelta))


def _checked(definitions: Definitions, values: Mapping[Any, Any]) -> dict[sp.Expr, sp.Expr]:
    if not isinstance(values, Mapping):
        raise BadTypeError(f"The values are a dict {{symbol: value}}, not {values!r}.")
    defined = {symbol for symbol, _ in definitions}
    known = {}
    for key, value in values.items():
        if not isinstance(key, sp.Expr):
            raise BadTypeError(f"The key {key!r} is no SymPy symbol; give the parameter itself.")
        if key in defined:
            raise BadValueError(f"{key} is defined by the closed form; give only parameters.")
        known[key] = as_real(value, f"The value of {key}".__str__)
    return known


def _size(expr: sp.Basic, sizes: Mapping[sp.Basic, tuple[int, int]]) -> tuple[int, int]:
    """The leaves and the depth of ``expr``, given those of what replaces its symbols."""
    if not expr.args:
        return sizes.get(expr, (1, 0))
    terms, depths = zip(*(_size(arg, sizes) for arg in expr.args))
    return sum(terms), 1 + max(depths)
