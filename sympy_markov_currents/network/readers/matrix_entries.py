"""The nonzero entries and the labels of a square matrix, whichever library it comes from."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from sympy.core.symbol import Str

from ...domains.number_arrays import NumberArray, nonzero, select
from ...errors import BadTypeError, BadValueError
from ..labels import label_source
from ..values import as_real
from .edge_lists import number_states
from .frames import column_type, is_frame, read_frame


class Entries(NamedTuple):
    """``values[k]`` stands in row ``rows[k]`` and column ``columns[k]``; no place comes twice."""

    states: tuple[Hashable, ...]
    rows: np.ndarray
    columns: np.ndarray
    values: Sequence[sp.Expr]
    rounding: float
    """The relative spacing of the coarsest floats among the values."""

    def describe(self, index: int) -> str:
        row, column = (label_source(self.states[line[index]]) for line in (self.rows, self.columns))
        return f"The entry in row {row} and column {column}"

    def only(self, wanted: np.ndarray) -> Entries:
        """The entries for which ``wanted`` is true."""
        if wanted.all():
            return self
        values = select(self.values, wanted)
        return self._replace(rows=self.rows[wanted], columns=self.columns[wanted], values=values)


def read_entries(matrix: Any, states: Iterable[Any] | None) -> Entries:
    labels = None if states is None else tuple(number_states(states))
    if is_frame(matrix):
        types = set(map(column_type, matrix.dtypes))
        labels, rows, columns, given = read_frame(matrix, labels)
    else:
        size, rows, columns, given = stored_entries(matrix)
        types = {getattr(given, "dtype", None)}
        labels = tuple(range(size)) if labels is None else labels
        if len(labels) != size:
            raise BadValueError(
                f"The matrix has {size} rows and there are {len(labels)} states; "
                "name one for each row."
            )
    entries = Entries(labels, np.asarray(rows), np.asarray(columns), given, 0.0)
    values: Sequence[sp.Expr] | None = NumberArray.of(given)
    if values is None:
        types |= {getattr(value, "dtype", None) for value in given}
        values = [as_real(value, partial(entries.describe, k)) for k, value in enumerate(given)]
    floats = [t for t in types if isinstance(t, np.dtype) and t.kind in "fc"]
    rounding = max(float(np.finfo(t).eps) for t in [np.dtype(float), *floats])
    return entries._replace(values=values, rounding=rounding).only(nonzero(values))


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


def stored_entries(matrix: Any) -> tuple[int, np.ndarray, np.ndarray, Any]:
    """The size, and the row, column and value of each entry that may not be zero."""
    if isinstance(matrix, sp.MatrixExpr) and not isinstance(matrix, sp.MatrixBase):
        matrix = matrix.as_explicit()
    if isinstance(matrix, sp.MatrixBase):
        entries = matrix.todok()
        rows, columns = np.array(list(entries), dtype=np.intp).reshape(-1, 2).T
        return _square(matrix.shape), rows, columns, list(entries.values())
    if hasattr(matrix, "tocsr"):
        size, sparse = _square(matrix.shape), matrix.tocsr()
        if not sparse.has_canonical_format:
            sparse = sparse.copy()
            sparse.sum_duplicates()
        sparse = sparse.tocoo(copy=False)
        return size, sparse.row, sparse.col, sparse.data
    if isinstance(matrix, np.ndarray) and matrix.dtype.kind in "iufc":
        if not np.ma.is_masked(matrix):
            size, dense = _square(matrix.shape), np.asarray(matrix)
            filled = dense != 0
            numbers = np.broadcast_to(np.arange(size, dtype=np.int32), dense.shape)
            rows, columns = numbers.T[filled], numbers[filled]
            return size, rows, columns, dense[filled]
    elif hasattr(matrix, "tolist"):
        if hasattr(matrix, "shape"):
            _square(matrix.shape)
        matrix = matrix.tolist()
    size = _square(_shape_of_rows(matrix))
    rows, columns = np.divmod(np.arange(size * size), size)
    return size, rows, columns, [value for row in matrix for value in row]


def _shape_of_rows(rows: Any) -> tuple[int, ...]:
    sequences = (list, tuple, np.ndarray, sp.Tuple)
    if not isinstance(rows, sequences) or not all(isinstance(row, sequences) for row in rows):
        hint = "MarkovGraph(rates)" if isinstance(rows, Mapping) else "MarkovGraph(edges)"
        raise BadTypeError(
            f"Expected a matrix, a DataFrame or a list of rows, not this {type(rows).__name__}; "
            f"for other input use {hint}, MarkovGraph.from_table or MarkovGraph.from_networkx."
        )
    for index, row in enumerate(rows):
        if len(row) != len(rows[0]):
            raise BadValueError(
                f"The matrix is not square: row {index} has {len(row)} entries and row 0 has "
                f"{len(rows[0])}. Give one row and one column for each state."
            )
    return len(rows), len(rows[0]) if len(rows) else 0


def _square(shape: Any) -> int:
    if len(shape) != 2 or shape[0] != shape[1]:
        raise BadValueError(
            f"The matrix is not square: its shape is {tuple(shape)}. Give one row and one column "
            "for each state; a list of edges goes to MarkovGraph(edges), and rows of "
            "(source, target, rate) to MarkovGraph.from_table(rows, 0, 1, 2)."
        )
    if not shape[0]:
        raise BadValueError("The matrix is empty; give at least one state.")
    return int(shape[0])
