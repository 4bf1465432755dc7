"""Read a table with one row for each jump."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ...errors import BadTypeError, BadValueError
from ..labels import as_label, label_source
from ..topology import listing
from ..values import is_negative
from .edge_lists import pair_jumps
from .frames import is_frame


def read_table(
    table: Any, source: Hashable, target: Hashable, rate: Hashable, key: Hashable
) -> list[list[Any]]:
    """The edges; opposite jumps with one key form one edge, which the first of them orients."""
    names = {"source": source, "target": target, "rate": rate}
    if key is not None:
        names["key"] = key
    if not (is_frame(table) or isinstance(table, Mapping)):
        table = _rows(table)
    columns = [_column(table, role, name) for role, name in names.items()]
    if len(set(map(len, columns))) > 1:
        lengths = ", ".join(f"{n!r} has {len(c)}" for n, c in zip(names.values(), columns))
        raise BadValueError(f"The columns differ in length: {lengths}. Give each jump one row.")
    if key is None:
        columns.append([None] * len(columns[0]))

    jumps: dict[tuple[Hashable, ...], Any] = {}
    for row, (u, v, value, label) in enumerate(zip(*columns)):
        if u is None or v is None or value is None:
            empty = source if u is None else target if v is None else rate
            raise BadValueError(
                f"Row {row} of the table has no value in the column {empty!r}; "
                "fill it in, or drop the row."
            )
        u, v, label = as_label(u), as_label(v), as_label(label, "key")
        if (u, v, label) in jumps:
            raise BadValueError(
                f"Row {row} of the table repeats the jump {label_source((u, v))}"
                + (f" with the key {label_source(label)}" if label is not None else "")
                + ". Add up their rates in one row, or tell parallel jumps apart by a column "
                "that you name with key=...."
            )
        if u == v and is_negative(value):
            raise BadValueError(
                f"Row {row} of the table stays in {label_source(u)} at the negative rate {value}, "
                "like the diagonal of a generator. Drop the rows whose source is their target."
            )
        jumps[u, v, label] = value
    if not jumps:
        raise BadValueError("The table has no rows; give one for each jump.")
    return pair_jumps(jumps)


def _rows(table: Any) -> list[Any]:
    if hasattr(table, "to_dicts"):  # Polars
        return table.to_dicts()
    if isinstance(table, np.ndarray) and table.dtype.names:
        return [dict(zip(table.dtype.names, row)) for row in table.tolist()]
    if isinstance(table, str | bytes) or not isinstance(table, Iterable):
        raise BadTypeError(
            f"Expected a DataFrame or a list of dicts, not {table!r}; "
            "read a file with pandas.read_csv first."
        )
    return [_as_dict(row) for row in table]


def _as_dict(row: Any) -> Mapping[Any, Any]:
    if isinstance(row, Mapping):
        return row
    if hasattr(row, "_asdict"):
        return {**dict(enumerate(row)), **row._asdict()}
    if isinstance(row, tuple | list | np.ndarray):
        return dict(enumerate(row))
    raise BadTypeError(f"{row!r} is not a row of a table; give a dict for each jump.")


def _column(table: Any, role: str, name: Hashable) -> Sequence[Any]:
    """The cells of a column, with None for an empty one."""
    by_rows = isinstance(table, list)
    known = list(dict.fromkeys(n for row in table for n in row) if by_rows else table)
    if known and known.count(name) != 1:
        raise BadValueError(
            f"The table has {'several columns' if name in known else 'no column'} {name!r}; "
            f"name the one that holds the {role} with {role}=...; it has {listing(known)}."
        )
    if by_rows or not known:
        cells = [row.get(name) for row in table] if by_rows else []
    elif is_frame(table):
        column = table[name]
        cells = [None if gap else cell for cell, gap in zip(column.tolist(), column.isna())]
    elif isinstance(table[name], str | Mapping) or not isinstance(table[name], Iterable):
        raise BadTypeError(f"The column {name!r} is {table[name]!r}; give a list of its cells.")
    else:
        cells = list(table[name])
    return [None if isinstance(cell, float) and cell != cell else cell for cell in cells]
