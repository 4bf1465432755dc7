"""Choose and check the arguments of a generated or compiled function."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.matrices.expressions.matexpr import MatrixElement

from ...errors import BadTypeError, BadValueError

Definitions = Sequence[tuple[sp.Symbol, sp.Expr]]

_PARAMETERS = (sp.Symbol, sp.Indexed, AppliedUndef, MatrixElement)
_MOST_NAMED = 8


def choose_arguments(
    definitions: Definitions, results: Sequence[sp.Expr], args: Any
) -> tuple[sp.Expr, ...]:
    """``args``, checked to cover every parameter; or, for None, the parameters sorted by name.

    >>> k2, k10, total = sp.symbols("k2 k10 total")
    >>> choose_arguments([(total, k10 + k2)], [k2 / total], None)
    (k2, k10)
    """
    if args is None:
        return tuple(sorted(_parameters(definitions, results), key=_by_name))
    given = _as_tuple(args)
    known = set(given)
    for symbol, _ in definitions:
        if symbol in known:
            raise BadValueError(
                f"The argument {symbol} is an abbreviation that the closed form defines; "
                "give only its parameters."
            )
    missing = [p for p in _parameters(definitions, results) if p not in known]
    if missing:
        raise BadValueError(_describe_missing(sorted(missing, key=_by_name), given))
    return given


def parameter_text(parameter: sp.Expr) -> str:
    """The name of a parameter as the user wrote it."""
    return str(parameter.name if parameter.is_Symbol and not parameter.args else parameter)


def _is_parameter(expr: Any) -> bool:
    if isinstance(expr, sp.Derivative):
        return isinstance(expr.expr, AppliedUndef)
    return isinstance(expr, _PARAMETERS)


def _parameters(definitions: Definitions, results: Sequence[sp.Expr]) -> list[sp.Expr]:
    seen = {symbol for symbol, _ in definitions}
    pending = [*results, *(expr for _, expr in definitions)]
    found = []
    while pending:
        expr = pending.pop()
        if expr in seen:
            continue
        seen.add(expr)
        if _is_parameter(expr):
            found.append(expr)
        elif not hasattr(expr, "bound_symbols"):  # a sum or integral is refused later, by name
            pending.extend(expr.args)
    return found


def _by_name(parameter: sp.Expr) -> tuple[Any, ...]:
    text = parameter_text(parameter)
    natural = re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), text)
    assumptions = sorted(parameter.assumptions0.items()) if parameter.is_Symbol else []
    return natural, text, getattr(parameter, "dummy_index", -1), assumptions


def _as_tuple(args: Any) -> tuple[sp.Expr, ...]:
    if _is_parameter(args):
        return (args,)
    unordered = isinstance(args, set | frozenset | sp.Set)
    iterable = isinstance(args, Iterable | sp.MatrixBase)
    if unordered or isinstance(args, str | sp.IndexedBase) or not iterable:
        raise BadTypeError(
            f"args is of type {type(args).__name__}; give a list of SymPy symbols, "
            "in the order in which the function is to take them."
        )
    given: dict[sp.Expr, None] = {}
    for arg in args:
        if not _is_parameter(arg):
            raise BadTypeError(
                f"The argument {arg!r} is of type {type(arg).__name__}; give a Symbol, "
                "an Indexed or an undefined function such as k(t)."
            )
        if arg in given:
            raise BadValueError(f"The argument {arg} is given twice; give it once.")
        given[arg] = None
    return tuple(given)


def _describe_missing(missing: list[sp.Expr], given: Sequence[sp.Expr]) -> str:
    names = [parameter_text(parameter) for parameter in missing]
    listed = ", ".join(names[:_MOST_NAMED])
    if len(names) > _MOST_NAMED:
        listed += f" and {len(names) - _MOST_NAMED} more"
    message = f"The results depend on {listed}, which args lacks; give an argument for each."
    given_names = set(map(parameter_text, given))
    namesake = next((name for name in names if name in given_names), None)
    if namesake is not None:
        message += f" The {namesake} in args is another symbol of that name: check its assumptions."
    return message
