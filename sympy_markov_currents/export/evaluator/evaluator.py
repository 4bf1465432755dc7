"""The function that a user calls: it broadcasts, checks, and restores the shape of the results."""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from ...errors import AccuracyWarning, BadTypeError, BadValueError
from ...settings import track
from ..code.arguments import Definitions, choose_arguments, parameter_text
from ..shapes import flatten, paths, rebuild
from .arrays import Arrays
from .balls import Verdict
from .bounds import with_doubt
from .machine import COMPILED_STEPS, Machine, in_doubles
from .program import Program
from .refinement import Refinement
from .translation import translate

_BLOCK_POINTS = 8192
_BLOCK_VALUES = 2**23
_REFINED_POINTS = 1024
# A large program is not worth preparing for a handful of points that balls can do.
_LARGE_STEPS, _HANDFUL = COMPILED_STEPS // 6, 8
_MOST_NAMED = 8
_COMPLAINTS = {
    Verdict.OUT_OF_RANGE: "are too large or too small for a double, and were rounded towards "
    "infinity or zero",
    Verdict.UNDEFINED: "are undefined, as is 0/0, or not real, or could not be resolved, and "
    "were set to nan",
}


def compile_evaluator(
    definitions: Definitions, results: Any, args: Any = None, checked: bool = True
) -> Evaluator:
    """The :class:`Evaluator` that works through ``definitions`` and gives ``results``.

    ``args`` has the parameters in the order of the arguments; by default they are sorted by name.

    >>> x, y, grown = sp.symbols("x y grown")
    >>> fermi = compile_evaluator([(grown, sp.exp(x))], {"empty": y * grown / (1 + grown)}, [x, y])
    >>> fermi([0, 1000], 3)
    {'empty': array([1.5, 3. ])}
    """
    expressions = flatten(results)
    arguments = choose_arguments(definitions, expressions, args)
    program = translate(definitions, expressions, arguments)
    layout = rebuild(results, [sp.S.Zero] * len(expressions))
    return Evaluator(program, tuple(map(parameter_text, arguments)), layout, bool(checked))


class Evaluator:
    """A compiled closed form: call it with a number or an array for each argument.

    The arguments broadcast as in NumPy. The results come in the containers they were given in; a
    Matrix becomes one array with the axes of the matrix first.

    If ``checked``, each value is right to a relative 1e-9, or an
    :class:`~sympy_markov_currents.AccuracyWarning` says that it is not. A bound on the rounding
    error is computed along with the value, and only the doubtful points are redone, in long
    doubles and then in ball arithmetic.

    Attributes
    ----------
    names
        The names of the arguments, in order.
    checked
        Whether rounding errors are checked.

    Notes
    -----
    Arguments are rounded to doubles and then taken as exact, as are Floats in the expressions.
    When checked:

    - A value that cancels to less than the smallest double, as a current does at equilibrium, is
      exactly 0. Such a point costs about a thousand times as much as another.
    - Any other value beyond the range of doubles becomes 0 or ``inf``, with a warning.
    - 0/0, 1/0 and values that are not real become ``nan``, with a warning; no limit is taken.
    - Where an argument is ``nan``, every result may be ``nan``, without a warning.
    - The sides of a comparison count as equal if they differ by less than about 1e-1500.

    The first call compiles. A program of more than 50,000 operations, error bounds included, runs
    on NumPy arrays instead. An evaluator pickles, and compiles again in the new process.
    """

    def __init__(
        self, program: Program, names: tuple[str, ...], layout: Any, checked: bool
    ) -> None:
        self._program, self._layout = program, layout
        self.names, self.checked = names, checked

    def __call__(self, *values: Any) -> Any:
        columns, shape = self._columns(values)
        size = math.prod(shape)
        results = np.empty((len(self._program.outputs), size))
        if self.checked and size <= _HANDFUL and len(self._program.steps) > _LARGE_STEPS:
            doubtful = np.arange(size)
        else:
            doubtful = self._evaluate(columns, results)
        if len(doubtful):
            self._refine(columns, doubtful, results)
        return rebuild(self._layout, (row.reshape(shape)[()] for row in results))

    def __reduce__(self) -> tuple[Any, ...]:
        # Machine code stays behind: the next process may run on another processor.
        return Evaluator, (self._program, self.names, self._layout, self.checked)

    def __repr__(self) -> str:
        return f"<Evaluator of ({self._signature()}), {'' if self.checked else 'not '}checked>"

    @cached_property
    def _machine(self) -> Machine | Arrays:
        return in_doubles(with_doubt(self._program, np.float64) if self.checked else self._program)

    @cached_property
    def _refinement(self) -> Refinement:
        return Refinement(self._program)

    def _signature(self) -> str:
        return ", ".join(self.names[:_MOST_NAMED]) + ", ..." * (len(self.names) > _MOST_NAMED)

    def _columns(self, values: Sequence[Any]) -> tuple[list[Any], tuple[int, ...]]:
        """Each argument as a flat sequence over all points, and the shape of those."""
        if len(values) != len(self.names):
            missing = self.names[len(values) :][:_MOST_NAMED]
            raise BadTypeError(
                f"The evaluator takes {len(self.names)} arguments ({self._signature()}) but got "
                f"{len(values)}" + (f"; give a value for {', '.join(missing)}." if missing else ".")
            )
        arrays = [_as_doubles(value, name) for value, name in zip(values, self.names)]
        shape: tuple[int, ...] = ()
        for array, name in zip(arrays, self.names):
            try:
                shape = shape if array.shape == shape else np.broadcast_shapes(shape, array.shape)
            except ValueError:
                raise BadValueError(
                    f"The argument {name} has the shape {array.shape}, which does not broadcast "
                    f"with the shape {shape} of those before it."
                ) from None
        return [np.broadcast_to(array, shape).reshape(-1) for array in arrays], shape

    def _evaluate(self, columns: list[Any], results: np.ndarray) -> np.ndarray:
        """Fill in ``results`` in double precision, and return the places of the doubtful points."""
        count, size = results.shape
        doubtful = np.zeros(size, dtype=bool)
        block = max(1, min(_BLOCK_POINTS, _BLOCK_VALUES // max(1, self._machine.width)))
        for start in track(range(0, size, block), "Evaluating"):
            part = slice(start, min(start + block, size))
            outputs = self._machine(_points(columns, part, part.stop - start))
            results[:, part] = outputs[:, :count].T
            if self.checked:
                doubtful[part] = outputs[:, count] != 0
        return np.flatnonzero(doubtful)

    def _refine(self, columns: list[Any], places: np.ndarray, results: np.ndarray) -> None:
        verdicts = np.zeros((len(places), len(results)), dtype=np.int8)
        for start in track(range(0, len(places), _REFINED_POINTS), "Refining"):
            part = places[start : start + _REFINED_POINTS]
            values, verdicts[start : start + len(part)] = self._refinement(
                _points(columns, part, len(part))
            )
            results[:, part] = values.T
        for verdict, complaint in _COMPLAINTS.items():
            faults = np.argwhere(verdicts == verdict)
            if len(faults):
                index, result = faults[0]
                pairs = zip(self.names[:_MOST_NAMED], columns)
                where = ", ".join(f"{name} = {float(c[places[index]])!r}" for name, c in pairs)
                warnings.warn(
                    f"{len(faults)} of {results.size} values {complaint}. The first is "
                    f"{paths(self._layout)[result] or 'the result'} at ({where}).",
                    AccuracyWarning,
                    stacklevel=3,
                )


def _points(columns: list[Any], part: Any, count: int) -> np.ndarray:
    points = np.empty((count, len(columns)))
    for index, column in enumerate(columns):
        points[:, index] = column[part]
    return points


def _as_doubles(value: Any, name: str) -> np.ndarray:
    try:
        array = np.asarray(value)
        is_text = array.dtype.kind == "O" and any(isinstance(x, str | bytes) for x in array.flat)
        if array.dtype.kind in "biufO" and not is_text and value is not None:
            return array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        pass
    raise BadTypeError(
        f"The value of {name}, of type {type(value).__name__}, cannot be read as doubles; "
        "give a real number or an array of them."
    )
