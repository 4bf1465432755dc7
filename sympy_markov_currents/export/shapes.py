"""Take results out of the containers they were given in, and put values back."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import sympy as sp

from ..network.labels import label_text
from ..network.values import as_real

_SEQUENCES = (list, tuple, sp.Tuple)
_MAPPINGS = (Mapping, sp.Dict)
_ARRAYS = (sp.MatrixBase, sp.NDimArray, np.ndarray)


def flatten(results: Any) -> list[sp.Expr]:
    """The expressions in a list, tuple, dict, Matrix or Array, nested or not, row by row.

    >>> from sympy.abc import x, y
    >>> flatten({"mean": x, "rest": [y, 2]})
    [x, y, 2]
    """
    return [_expression(leaf, path) for path, leaf in _leaves(results, "")]


def paths(results: Any) -> list[str]:
    """Where each expression of :func:`flatten` sits, as text for a reader.

    >>> paths({"mean": 1, "rest": [2, 3]})
    ['mean', 'rest[0]', 'rest[1]']
    """
    return [path for path, _ in _leaves(results, "")]


def rebuild(results: Any, values: Iterable[Any]) -> Any:
    """The containers of ``results``, filled with ``values`` in the order of :func:`flatten`.

    A Matrix or Array filled with floats or NumPy arrays becomes one NumPy array with its own
    axes first, so that ``[i, j]`` still picks an entry.

    >>> rebuild({"mean": 0, "rest": (0, 0)}, [1.0, 2.0, 3.0])
    {'mean': 1.0, 'rest': (2.0, 3.0)}
    """
    return _fill(results, iter(values))


def _leaves(results: Any, path: str) -> Iterator[tuple[str, Any]]:
    if isinstance(results, _MAPPINGS):
        for key, item in results.items():
            yield from _leaves(item, f"{path}[{label_text(key)}]" if path else label_text(key))
    elif isinstance(results, _SEQUENCES):
        for index, item in enumerate(results):
            yield from _leaves(item, f"{path}[{index}]")
    elif isinstance(results, _ARRAYS):
        for position in np.ndindex(*map(int, results.shape)):
            yield path + (str(list(position)) if position else ""), results[position]
    else:
        yield path, results


def _expression(leaf: Any, path: str) -> sp.Expr:
    if isinstance(leaf, sp.Expr) and not leaf.is_Matrix:
        return leaf
    return as_real(leaf, lambda: f"The result {path}".rstrip())


def _fill(results: Any, values: Iterator[Any]) -> Any:
    if isinstance(results, _MAPPINGS):
        return {key: _fill(item, values) for key, item in results.items()}
    if isinstance(results, _SEQUENCES):
        items = [_fill(item, values) for item in results]
        if isinstance(results, list):
            return items
        return type(results)(*items) if hasattr(results, "_fields") else tuple(items)
    if isinstance(results, _ARRAYS):
        shape = tuple(map(int, results.shape))
        return _array_like(results, shape, [next(values) for _ in np.ndindex(*shape)])
    return next(values)


def _array_like(results: Any, shape: tuple[int, ...], entries: list[Any]) -> Any:
    if entries and not isinstance(entries[0], sp.Basic):
        stack: Any = np.ma.stack if any(map(np.ma.isMaskedArray, entries)) else np.array
        return stack(entries).reshape(shape + np.shape(entries[0]))
    if isinstance(results, np.ndarray):
        return np.array(entries, dtype=object).reshape(shape)
    if isinstance(results, sp.MatrixBase):
        return type(results)(*shape, entries)
    return type(results)(entries, shape)
