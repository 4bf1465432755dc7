"""Check the observables and the points at which a function of them is wanted."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from ...domains.expressions import unknowns_in
from ...errors import BadTypeError, BadValueError
from ...kernels.chain import Chain
from ...network.graph import model_values
from ...network.observables import Observable, all_values, common_model
from ...network.values import as_real
from ..lowering import lower


class Request(NamedTuple):
    model: Any
    chain: Chain[sp.Expr]
    points: list[tuple[sp.Expr, ...]]
    shape: tuple[int, ...]
    """That of the answer."""
    mask: np.ndarray | None
    """For a masked array, the entries of the answer that have no point."""


def read_request(phi: Any, given: Any, name: str) -> Request:
    """``name`` is what the caller's second argument is called."""
    joint = isinstance(phi, list | tuple | sp.Tuple)
    observables: list[Observable] = list(phi) if joint else [phi]
    graph = common_model(observables)
    _require_numbers([*model_values(graph), *(v for each in observables for v in all_values(each))])
    array = _as_array(given, name)
    count = len(observables)
    if joint and array.shape[-1:] != (count,):
        raise BadValueError(
            f"{name} has the shape {array.shape}, but its last axis must have the length {count}: "
            f"one entry for each observable in the list. For a grid, use "
            "numpy.stack(numpy.meshgrid(...), axis=-1)."
        )
    shape, mask = array.shape[:-1] if joint else array.shape, np.ma.getmaskarray(array)
    mask = np.asarray(mask.any(axis=-1)) if joint else mask
    entries = np.ma.getdata(array)
    points = []
    for place in np.ndindex(shape):
        if not mask[place]:
            indices = [(*place, field) for field in range(count)] if joint else [place]
            points.append(tuple(_as_number(entries[index], name, index) for index in indices))
    masked = np.ma.isMaskedArray(given) or mask.any()
    return Request(graph, lower(graph, observables), points, shape, mask if masked else None)


def _require_numbers(exprs: list[sp.Expr]) -> None:
    if unknowns := unknowns_in(exprs):
        raise BadValueError(
            "Large deviations are computed numerically, but the model still holds the symbols "
            f"{unknowns}; give them values with phi.subs(...)."
        )


def _as_array(given: Any, name: str) -> np.ndarray:
    try:
        return np.ma.array(given, dtype=object)
    except ValueError:
        raise _ragged(name) from None


def _ragged(name: str) -> BadValueError:
    return BadValueError(f"The rows of {name} differ in length; give a rectangular array.")


def _as_number(value: Any, name: str, index: tuple[int, ...]) -> sp.Expr:
    def describe() -> str:
        return f"{name}[{', '.join(map(str, index))}]" if index else name

    if isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0:
        raise _ragged(name)
    if isinstance(value, Observable):
        raise BadTypeError(f"{describe()} is an observable; pass several as one list, then {name}.")
    number = as_real(value, describe)
    if not number.is_number:
        raise BadValueError(
            f"{describe()} is {number}, which is not a number; give numbers, or see "
            "TiltedGenerator for expressions in the fields."
        )
    return number
