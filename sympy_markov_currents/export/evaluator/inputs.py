"""Read the arguments of an evaluator as arrays, without rounding them or losing their masks."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from numbers import Rational
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from ...domains.sympy_floats import from_mpmath
from ...errors import BadTypeError, BadValueError

_IRRATIONAL_DIGITS = 400  # so that the rounding of pi is below the smallest double


class Inputs(NamedTuple):
    """Each argument as a flat array over all points, and the shape of those."""

    columns: list[np.ndarray]
    shape: tuple[int, ...]
    mask: np.ndarray | None
    """If an argument is a masked array, the points at which any is masked."""


def read_inputs(values: Sequence[Any], names: Sequence[str], exact: bool) -> Inputs:
    """Doubles; but if ``exact``, long doubles or fractions where doubles would be rounded."""
    arrays = [_as_array(value, name, exact) for value, name in zip(values, names)]
    shape: tuple[int, ...] = ()
    for array, name in zip(arrays, names):
        try:
            shape = shape if array.shape == shape else np.broadcast_shapes(shape, array.shape)
        except ValueError:
            raise BadValueError(
                f"The argument {name} has the shape {array.shape}, which does not broadcast "
                f"with the shape {shape} of those before it."
            ) from None
    mask = None
    for value in filter(np.ma.isMaskedArray, values):
        mask = np.broadcast_to(np.ma.getmaskarray(value), shape) | (False if mask is None else mask)
    full = (array if array.shape == shape else np.broadcast_to(array, shape) for array in arrays)
    return Inputs([array.reshape(-1) for array in full], shape, mask)


def _as_array(value: Any, name: str, exact: bool) -> np.ndarray:
    try:
        array = np.asarray(np.ma.filled(value, 0) if np.ma.isMaskedArray(value) else value)
        kind = array.dtype.kind
        is_text = kind == "O" and any(isinstance(x, str | bytes) for x in array.flat)
        if kind in "biufO" and not is_text and value is not None:
            if array.dtype == np.float64:
                return array
            with np.errstate(all="ignore"):
                doubles = array.astype(np.float64)
            return _unrounded(array, doubles) if exact else doubles
    except (TypeError, ValueError, OverflowError):
        pass
    raise BadTypeError(
        f"The value of {name}, of type {type(value).__name__}, cannot be read as doubles; "
        "give a real number or an array of them."
    )


def _unrounded(array: np.ndarray, doubles: np.ndarray) -> np.ndarray:
    if array.dtype.kind in "iu" and (abs(doubles) >= 2.0**53).any():
        array = array.astype(object)
    if array.dtype.kind == "O":
        exact = map(_exact_number, array.flat, doubles.ravel().tolist())
        array = np.fromiter(exact, dtype=object).reshape(array.shape)
    return doubles if ((array == doubles) | np.isnan(doubles)).all() else array


def _exact_number(number: Any, double: float) -> Fraction | float:
    real = number if isinstance(number, sp.Expr) else from_mpmath(number)
    if real is not None and real.is_finite:
        number = sp.Rational(real if real.is_Number else real.evalf(_IRRATIONAL_DIGITS))
    if isinstance(number, Rational):
        return Fraction(int(number.numerator), int(number.denominator))
    try:
        return Fraction(*map(int, number.as_integer_ratio()))
    except (AttributeError, ValueError, OverflowError):  # nan, inf, or known only as a double
        return double
