"""Whether the rows or the columns of a matrix sum to zero, as far as its digits can tell."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import sympy as sp

from ...domains.expressions import has_floats
from ...domains.number_arrays import NumberArray
from ...domains.sympy_floats import DOUBLE_BITS
from ..labels import label_source
from ..logarithms import vanishes
from ..sampling import DIGITS, at_generic_point
from .matrix_entries import Entries

_ROUNDING = 1e-13  # leaves room for doubles that went through text
_PRINTED_DIGITS = range(4, 14)
_PRINTED_DECIMALS = range(3, 13)


def misfit(
    entries: Entries, convention: str, wanted: int = 0, errors: np.ndarray | None = None
) -> str | None:
    """A description of the first row, or column, whose sum is not ``wanted``.

    ``errors`` are those of :func:`printing_errors`, which the sums may then have too.
    """
    lines = (entries.columns if convention == "column" else entries.rows).astype(np.intp)
    tolerances = _ROUNDING + np.bincount(lines, minlength=len(entries.states)) * entries.rounding
    if errors is not None or isinstance(entries.values, NumberArray):
        faults = _numeric_faults(_in_doubles(entries.values), lines, wanted, tolerances, errors)
    else:
        faults = _symbolic_faults(entries.values, lines, wanted, tolerances)
    for line, total in faults:
        return f"{convention} {label_source(entries.states[line])} sums to {total}"
    return None


def _numeric_faults(
    numbers: NumberArray,
    lines: np.ndarray,
    wanted: int,
    tolerances: np.ndarray,
    errors: np.ndarray | None,
) -> Iterator[tuple[int, Any]]:
    count, largest = len(tolerances), np.full(len(tolerances), float(wanted))
    np.maximum.at(largest, lines, np.abs(numbers.doubles))
    allowed = tolerances * largest
    if errors is not None:  # rounded decimals miss by less than all their half units together
        allowed = np.maximum(allowed, 0.999 * np.bincount(lines, errors, count))
    exact = np.ones(count, dtype=bool)
    exact[lines[~numbers.whole]] = False
    allowed[exact & (largest < 2**DOUBLE_BITS)] = 0
    totals = np.bincount(lines, numbers.doubles, count)
    for line in np.flatnonzero(np.abs(totals - wanted) > allowed).tolist():
        yield line, f"{totals[line]:.{16 if exact[line] else 6}g}"


def _symbolic_faults(
    values: Sequence[sp.Expr], lines: np.ndarray, wanted: int, tolerances: np.ndarray
) -> Iterator[tuple[int, Any]]:
    terms: list[list[sp.Expr]] = [[] for _ in tolerances]
    for line, value in zip(lines.tolist(), values):
        terms[line] += sp.Add.make_args(value)
    for line, tolerance in enumerate(tolerances.tolist()):
        if not _sums_to_zero([*terms[line], sp.Integer(-wanted)], tolerance):
            yield line, sp.Add(*terms[line])


def printing_errors(entries: Entries) -> np.ndarray | None:
    """How far each entry may be off, if all look rounded to a few digits or decimal places.

    Short numbers count as having four digits, so that -2.1 is never taken for a rounded -2.0.
    """
    values = entries.values
    if not (isinstance(values, NumberArray) or all(value.is_Number for value in values)):
        return None
    sizes = np.abs(_in_doubles(values).doubles)
    if not (np.isfinite(sizes) & (sizes > 1e-290)).all():
        return None
    slack = 4 * entries.rounding

    def multiples_of(units: np.ndarray | float) -> bool:
        counts = sizes / units
        return bool((np.abs(counts - np.round(counts)) <= slack * counts).all())

    leading = 10.0 ** np.floor(np.log10(sizes * (1 + slack)))
    digits = next((n for n in _PRINTED_DIGITS if multiples_of(leading / 10 ** (n - 1))), None)
    if digits is None:
        return None
    units = leading / 10 ** (digits - 1)
    if not multiples_of(leading / 10):  # with two digits, 0.001 and -0.002 would pass for equal
        places = next((n for n in _PRINTED_DECIMALS if multiples_of(10.0**-n)), None)
        if places is not None and not multiples_of(10.0 ** (1 - places)):
            units = np.maximum(units, 10.0**-places)
    return units / 2


def _in_doubles(numbers: Sequence[sp.Expr]) -> NumberArray:
    if isinstance(numbers, NumberArray):
        return numbers
    whole = np.array([number.is_Integer for number in numbers], dtype=bool)
    return NumberArray(np.array(list(map(float, numbers))), whole)


def _sums_to_zero(terms: list[sp.Expr], tolerance: float) -> bool:
    """Whether the sum vanishes: exactly, or to the relative ``tolerance`` if it holds floats."""
    total = sp.Add(*terms)
    if total.is_Rational and not any(term.is_Float for term in terms):
        return total is sp.S.Zero
    numbers = at_generic_point(terms)
    values = [number for term in terms if (number := numbers[term]) is not None]
    if len(values) < len(terms):
        return vanishes(total)
    if not has_floats(terms):
        tolerance = 10.0 ** (5 - DIGITS)
    return bool(abs(sum(values)) <= tolerance * max(map(abs, values)))
