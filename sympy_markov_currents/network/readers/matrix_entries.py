"""The nonzero entries and the labels of a square matrix, whichever library it comes from."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from sympy.core.symbol import Str

from ...errors import BadTypeError, BadValueError
from ..labels import label_source, label_text
from ..topology import listing
from ..values import as_real
from .edge_lists import number_states

Place = tuple[int, int]


class Entries(NamedTuple):
    states: tuple[Hashable, ...]
    values: dict[Place, Any]
    """Python ints and floats, or SymPy expressions."""
    rounding: float
    """The relative spacing of the coarsest floats among them."""


def read_entries(matrix: Any, states: Iterable[Any] | None) -> Entries:
    labels = None if states is None else tuple(number_states(states))
    types = list(getattr(matrix, "dtypes", [getattr(matrix, "dtype", None)]))
    if hasattr(matrix, "columns") and hasattr(matrix, "iloc"):
        labels, matrix = _aligned(matrix, labels)
    size, given = _nonzero(matrix)
    if labels is None:
        labels = tuple(range(size))
    if len(labels) != size:
        raise BadValueError(
            f"The matrix has {size} rows and there are {len(labels)} states; name one for each row."
        )

    def describe(place: Place) -> str:
        row, column = (label_source(labels[index]) for index in place)
        return f"The entry in row {row} and column {column}"

    values = {}
    for place, value in given:
        if not (type(value) is int or (type(value) is float and math.isfinite(value))):
            types.append(getattr(value, "dtype", None))
            value = as_real(value, partial(describe, place))
        if value != 0:
            values[place] = value
    floats = {t.name for t in set(types) if isinstance(t, np.dtype) and t.kind in "fc"}
    return Entries(labels, values, max(float(np.finfo(t).eps) for t in {"float64", *floats}))


def chain_states(chain: Any) -> list[Hashable]:
    """The states of a ``sympy.stats`` Markov chain, which has turned any text into symbols."""
    return [
        state.name
        if isinstance(state, Str | sp.Symbol)
        else int(state)
        if state.is_Integer
        else state
        for state in chain.args[1]  # `state_space` is a set, and has lost the order of the rows
    ]


def _nonzero(matrix: Any) -> tuple[int, Iterable[tuple[Place, Any]]]:
    """The number of rows, and the entries that may not be zero."""
    if isinstance(matrix, sp.MatrixExpr) and not isinstance(matrix, sp.MatrixBase):
        matrix = matrix.as_explicit()
    if isinstance(matrix, sp.MatrixBase):
        return _square(matrix.shape), matrix.todok().items()
    if hasattr(matrix, "tocoo"):
        size, sparse = _square(matrix.shape), matrix.tocoo(copy=True)
        sparse.sum_duplicates()
        return size, zip(zip(sparse.row.tolist(), sparse.col.tolist()), sparse.data.tolist())
    if type(matrix) is np.ndarray and matrix.dtype.kind in "iufc":
        size, (rows, columns) = _square(matrix.shape), np.nonzero(matrix)
        return size, zip(zip(rows.tolist(), columns.tolist()), matrix[rows, columns].tolist())
    if hasattr(matrix, "shape") and hasattr(matrix, "tolist"):
        _square(matrix.shape)
        matrix = matrix.tolist()
    return _nested(matrix)


def _nested(rows: Any) -> tuple[int, Iterable[tuple[Place, Any]]]:
    sequences = (list, tuple, np.ndarray, sp.Tuple)
    if not isinstance(rows, sequences) or not all(isinstance(row, sequences) for row in rows):
        hint = "MarkovGraph(rates)" if isinstance(rows, Mapping) else "MarkovGraph(edges)"
        raise BadTypeError(
            f"Expected a matrix, a DataFrame or a list of rows, not this {type(rows).__name__}; "
            f"for other input use {hint} or MarkovGraph.from_networkx."
        )
    for index, row in enumerate(rows):
        if len(row) != len(rows[0]):
            raise BadValueError(
                f"The matrix is not square: row {index} has {len(row)} entries and row 0 has "
                f"{len(rows[0])}. Give one row and one column for each state."
            )
    size = _square((len(rows), len(rows[0]) if len(rows) else 0))
    return size, (((i, j), value) for i, row in enumerate(rows) for j, value in enumerate(row))


def _square(shape: Any) -> int:
    if len(shape) != 2 or shape[0] != shape[1]:
        raise BadValueError(
            f"The matrix is not square: its shape is {tuple(shape)}. Give one row and one column "
            "for each state; a list of edges goes to MarkovGraph(edges)."
        )
    if not shape[0]:
        raise BadValueError("The matrix is empty; give at least one state.")
    return int(shape[0])


def _aligned(frame: Any, states: tuple[Hashable, ...] | None) -> tuple[tuple[Hashable, ...], Any]:
    """The labels of a DataFrame, and its entries with rows and columns both in that order."""
    rows, columns = number_states(list(frame.index)), number_states(list(frame.columns))
    if rows.keys() != columns.keys():  # read from CSV, the header 1, 2, 3 is text
        by_text = {label_text(label): label for label in rows}
        if len(by_text) == len(rows) == len(set(map(label_text, columns))):
            columns = {by_text.get(label_text(c), c): index for c, index in columns.items()}
    if rows.keys() != columns.keys():
        only_rows = listing(label for label in rows if label not in columns)
        only_columns = listing(label for label in columns if label not in rows)
        raise BadValueError(
            f"The DataFrame is not square in its labels: [{only_rows}] name only rows and "
            f"[{only_columns}] only columns. Give both axes the same states; from a CSV file, "
            "read them with index_col=0."
        )
    order = states if states is not None and set(states) == rows.keys() else tuple(rows)
    if states not in (None, order) and order != tuple(range(len(order))):
        raise BadValueError(
            f"The DataFrame names the states {listing(rows)}, and `states` others; "
            "leave `states` out, or relabel the frame with its `rename`."
        )
    frame = frame.iloc[[rows[s] for s in order], [columns[s] for s in order]]
    gaps = np.argwhere(frame.isna().to_numpy())
    if len(gaps):
        row, column = (label_source(order[index]) for index in gaps[0])
        raise BadValueError(
            f"The entry in row {row} and column {column} is missing (nan), which is not finite; "
            "if gaps stand for no jump, pass frame.fillna(0)."
        )
    alike = len(set(frame.dtypes)) == 1  # otherwise integers would turn into floats
    return states or order, frame.to_numpy(dtype=None if alike else object)
