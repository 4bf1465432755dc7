"""Check the names and the symbols to collect that a user gives."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Any

import sympy as sp

from ...errors import BadTypeError, BadValueError
from ...network.values import as_real


def checked_names(names: Any) -> dict[sp.Symbol, sp.Expr]:
    """The names, each after those that its value uses."""
    if names is None:
        return {}
    if not isinstance(names, Mapping | sp.Dict):
        raise BadTypeError(f"names is {names!r}; give a dict {{Symbol: expression}}.")
    values = {}
    for name, value in names.items():
        if not isinstance(name, sp.Symbol):
            raise BadTypeError(
                f"The name {name!r} is no SymPy symbol; give names as {{Symbol: expression}}."
            )
        values[name] = as_real(value, f"The value of the name {name}".__str__)
    return in_order_of_use(values)


def in_order_of_use(values: Mapping[sp.Symbol, sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
    """The same equations, each after those that it uses."""
    symbols = {name: value.free_symbols for name, value in values.items()}
    uses = {name: [other for other in values if other in symbols[name]] for name in values}
    try:
        return {name: values[name] for name in TopologicalSorter(uses).static_order()}
    except CycleError as error:
        cycle = list(map(str, error.args[1]))
        raise BadValueError(
            f"{cycle[0]} is defined in terms of itself ({' -> '.join(cycle)}); "
            "choose a symbol that its value does not hold."
        ) from None


def checked_collect(collect: Any) -> tuple[sp.Expr, ...]:
    """The symbols to group by; a single one needs no list."""
    if isinstance(collect, set | frozenset):
        collect = sorted(collect, key=str)
    listed = (
        tuple(collect)
        if isinstance(collect, Iterable) and not isinstance(collect, str)
        else (collect,)
    )
    for symbol in listed:
        if not isinstance(symbol, sp.Expr) or symbol.is_number or symbol.is_Add or symbol.is_Mul:
            raise BadTypeError(f"Cannot collect by {symbol!r}; give a list of SymPy symbols.")
    return listed
