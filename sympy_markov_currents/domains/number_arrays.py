"""Many plain numbers in one NumPy array, which become SymPy's only when they are looked at."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from .sympy_floats import DOUBLE_BITS, from_double

_PLAIN_TYPES = {int, float, np.float64}


class NumberArray(Sequence[sp.Expr]):
    """``Integer``s where ``whole`` is set and ``Float``s elsewhere, held exactly by ``doubles``.

    Zero is always the integer. A slice or an array of indices gives another ``NumberArray``.
    """

    def __init__(self, doubles: np.ndarray, whole: np.ndarray | bool) -> None:
        self.doubles, self.whole = doubles, (doubles == 0) | whole
        self.doubles.flags.writeable = False

    @classmethod
    def of(cls, numbers: Any) -> NumberArray | None:
        """A copy of a list or an array, or None if doubles cannot hold all of its entries."""
        if isinstance(numbers, NumberArray):
            return numbers
        whole: Any
        if isinstance(numbers, np.ndarray):
            if numbers.dtype.kind not in "iuf" or numbers.dtype.itemsize > 8:
                return None
            whole = numbers.dtype.kind != "f"
        elif _PLAIN_TYPES.issuperset(map(type, numbers)):
            whole = np.array([type(number) is int for number in numbers], dtype=bool)
        else:
            return None
        try:
            doubles = np.array(numbers, dtype=float)
        except OverflowError:
            return None
        rounded = np.any(whole) and (whole & (np.abs(doubles) >= 2**DOUBLE_BITS)).any()
        return None if rounded or not np.isfinite(doubles).all() else cls(doubles, whole)

    def __len__(self) -> int:
        return len(self.doubles)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice | np.ndarray):
            return NumberArray(self.doubles[index], self.whole[index])
        if "expressions" in vars(self):
            return self.expressions[index]
        return _lift(self.doubles.item(index), self.whole.item(index))

    def __iter__(self) -> Iterator[sp.Expr]:
        return iter(self.expressions)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, NumberArray):
            return self.expressions == other
        return np.array_equal(self.doubles, other.doubles) and np.array_equal(
            self.whole, other.whole
        )

    def __hash__(self) -> int:
        return hash(self.expressions)

    @cached_property
    def expressions(self) -> tuple[sp.Expr, ...]:
        """Every entry as a SymPy number."""
        return tuple(map(_lift, self.doubles.tolist(), self.whole.tolist()))


def _lift(double: float, whole: bool) -> sp.Expr:
    if not double:
        return sp.S.Zero
    return sp.Integer(int(double)) if whole else from_double(double)


def select(numbers: Sequence[sp.Expr], indices: np.ndarray) -> Sequence[sp.Expr]:
    """The entries at ``indices``, or under a mask; still in an array if they came in one."""
    if isinstance(numbers, NumberArray):
        return numbers[indices]
    return [numbers[index] for index in np.arange(len(numbers))[indices].tolist()]


def nonzero(numbers: Sequence[sp.Expr]) -> np.ndarray:
    """For each entry, whether it is other than ``S.Zero``."""
    if isinstance(numbers, NumberArray):
        return numbers.doubles != 0
    return np.array([number is not sp.S.Zero for number in numbers], dtype=bool)


def scattered(numbers: Sequence[sp.Expr], indices: np.ndarray, length: int) -> Sequence[sp.Expr]:
    """``length`` entries: the ``numbers`` at ``indices``, and zero elsewhere."""
    if not isinstance(numbers, NumberArray):
        placed = dict(zip(indices.tolist(), numbers))
        return [placed.get(index, sp.S.Zero) for index in range(length)]
    doubles, whole = np.zeros(length), np.ones(length, dtype=bool)
    doubles[indices], whole[indices] = numbers.doubles, numbers.whole
    return NumberArray(doubles, whole)
