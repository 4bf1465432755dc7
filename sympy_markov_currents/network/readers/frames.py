"""A rate matrix in a pandas DataFrame, whose rows and columns are matched by their labels."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np

from ...errors import BadValueError
from ..labels import label_source, label_text
from ..topology import listing
from ..values import is_negative
from .edge_lists import number_states

Labels = tuple[Hashable, ...]


def is_frame(table: Any) -> bool:
    """Whether ``table`` is a DataFrame, told without importing pandas."""
    return hasattr(table, "columns") and hasattr(table, "iloc")


def column_type(dtype: Any) -> Any:
    """The NumPy type behind one of pandas' nullable or sparse types."""
    return getattr(dtype, "numpy_dtype", getattr(dtype, "subtype", dtype))


def read_frame(frame: Any, states: Labels | None) -> tuple[Labels, np.ndarray, np.ndarray, Any]:
    """The states, and the row, column and value of each entry that may not be zero."""
    row_labels, column_labels = _axes(frame, states)
    order = states if states is not None and set(states) == set(row_labels) else row_labels
    numbered = order == tuple(range(len(order)))
    if states not in (None, order) and not (numbered and len(states or ()) == len(order)):
        raise BadValueError(
            f"The DataFrame names the states {listing(row_labels)}, and `states` others; "
            "leave `states` out, or relabel the frame with its `rename`."
        )
    numbers = number_states(order)
    row_numbers = np.array([numbers[label] for label in row_labels])
    rows, columns, pieces = [], [], []
    for label, (_, column) in zip(column_labels, frame.items()):
        positions, values = _stored_in(column.array)
        if len(gaps := positions[np.asarray(column.array[positions].isna())]):
            raise BadValueError(
                f"The entry in row {label_source(row_labels[gaps[0]])} and column "
                f"{label_source(label)} is missing (nan), which is not finite; "
                "if gaps stand for no jump, pass frame.fillna(0)."
            )
        rows.append(row_numbers[positions])
        columns.append(np.full(len(positions), numbers[label]))
        pieces.append(values)
    if len(kinds := {piece.dtype.kind for piece in pieces}) == 1 and kinds <= set("iuf"):
        given: Any = np.concatenate(pieces)
    else:  # joined by NumPy, integers would turn into floats
        given = [value for piece in pieces for value in piece.tolist()]
    return states or order, np.concatenate(rows), np.concatenate(columns), given


def _stored_in(column: Any) -> tuple[np.ndarray, np.ndarray]:
    """The positions and values of a column's entries, less those that are plainly zero."""
    # pandas fills a sparse matrix of floats with nan where SciPy means zero.
    if hasattr(column, "sp_index") and _is_blank(column.fill_value):
        return column.sp_index.to_int_index().indices, column.sp_values
    values = np.asarray(column)
    positions = np.flatnonzero(values) if values.dtype.kind in "iuf" else np.arange(len(values))
    return positions, values[positions]


def _is_blank(fill: Any) -> bool:
    return isinstance(fill, int | float | np.number) and (fill == 0 or fill != fill)


def _axes(frame: Any, states: Labels | None) -> tuple[Labels, Labels]:
    """The state of each row and of each column."""
    rows, columns = (tuple(number_states(list(axis))) for axis in (frame.index, frame.columns))
    if not rows:
        raise BadValueError("The matrix is empty; give at least one state.")
    if set(rows) == set(columns):
        return rows, columns
    if {"source", "target"} <= set(columns):
        raise BadValueError("This DataFrame lists jumps; it goes to MarkovGraph.from_table.")
    unlabelled = tuple(range(len(rows)))
    if len(rows) == len(columns):
        matched = _matched(columns, rows)
        if matched and not (rows == unlabelled and _rows_follow_columns(frame, matched)):
            return rows, matched
        if rows == unlabelled:  # saved with index=False
            columns = matched or _matched(columns, states or ()) or columns
            return columns, columns
        if columns == unlabelled:  # saved with header=False
            return rows, rows
    if rows == unlabelled and len(columns) == len(rows) + 1:
        advice = (
            "Its first column seems to name the rows: read the file with index_col=0, or pass "
            "frame.set_index(frame.columns[0])."
        )
    else:
        advice = (
            "Give both axes the same states. A table with one row for each jump goes to "
            "MarkovGraph.from_table."
        )
    only_rows, only_columns = set(rows) - set(columns), set(columns) - set(rows)
    raise BadValueError(
        "The DataFrame is not square in its labels: "
        f"[{listing(filter(only_rows.__contains__, rows))}] name only rows and "
        f"[{listing(filter(only_columns.__contains__, columns))}] only columns. {advice}"
    )


def _matched(header: Labels, states: Labels) -> Labels | None:
    """The states that a header spells: read from a CSV file, the header 1, 2, 3 is text."""
    by_text = {label_text(state): state for state in states}
    texts = list(map(label_text, header))
    if len(states) == len(by_text) and sorted(texts) == sorted(by_text):
        return tuple(map(by_text.__getitem__, texts))
    return None


def _rows_follow_columns(frame: Any, columns: Labels) -> bool:
    """Whether the escape rates show that row k belongs to the k-th column, and not to state k."""
    return any(k != state and is_negative(frame.iat[k, k]) for k, state in enumerate(columns))
