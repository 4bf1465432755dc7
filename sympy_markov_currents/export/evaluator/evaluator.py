"""The function that a user calls: it broadcasts, checks, and restores the shape of the results."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from ...errors import BadTypeError
from ...settings import track
from ...statistics.accuracy import warn_inaccurate
from ..code.arguments import Definitions, choose_arguments, parameter_text
from ..shapes import flatten, paths, rebuild
from .ball_arithmetic import Verdict
from .elementary_steps import translate
from .inputs import read_inputs
from .machine import Runner, in_doubles
from .negative_rates import SignConditions, SignTest, sign_conditions
from .program import Program
from .tiers import Tiers

# Checked chunks are long, so that the few doubtful points in them are redone together.
_CHUNK_POINTS = {False: 2**13, True: 2**17}
_CHUNK_VALUES = 2**21
_MOST_NAMED = 8
_COMPLAINTS = {
    Verdict.OUT_OF_RANGE: "are too large or too small for a double, and were rounded towards "
    "infinity or zero",
    Verdict.UNDEFINED: "are undefined, as is 0/0, or not real, or could not be resolved, and "
    "were set to nan",
    Verdict.NEGATIVE_RATE: "lie where a rate, or a symbol declared positive, is negative, and "
    "were set to nan",
}


def compile_evaluator(
    definitions: Definitions,
    results: Any,
    args: Any = None,
    checked: bool = True,
    rates: Sequence[sp.Expr] = (),
) -> Evaluator:
    """The :class:`Evaluator` that works through ``definitions`` and gives ``results``.

    ``args`` has the parameters in the order of the arguments; by default they are sorted by name.
    Points at which one of the ``rates`` is negative fail the check.

    >>> x, y, grown = sp.symbols("x y grown")
    >>> fermi = compile_evaluator([(grown, sp.exp(x))], {"empty": y * grown / (1 + grown)}, [x, y])
    >>> fermi([0, 1000], 3)
    {'empty': array([1.5, 3. ])}
    """
    expressions = flatten(results)
    arguments = choose_arguments(definitions, expressions, args)
    program = translate(definitions, expressions, arguments)
    layout = rebuild(results, [sp.S.Zero] * len(expressions))
    signs = sign_conditions(rates, arguments) if checked else SignConditions()
    return Evaluator(program, tuple(map(parameter_text, arguments)), layout, bool(checked), signs)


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
    A Float in the expressions means the decimal that it prints as, and a float argument its binary
    value. Results are masked where an argument is. When checked:

    - Long doubles, fractions and large integers count with all their digits.
    - A value that cancels to less than the smallest double, as a current does at equilibrium, is
      exactly 0. Such a point costs a few thousand times as much as another.
    - Any other value beyond the range of doubles becomes 0 or ``inf``, with a warning.
    - 0/0, 1/0 and values that are not real become ``nan``, with a warning; no limit is taken.
    - So do points at which a rate, or a symbol declared positive, is negative.
    - Where an argument is ``nan``, every result may be ``nan``, without a warning.
    - The sides of a comparison count as equal if they differ by less than about 1e-1500.

    Unchecked, the first call compiles with SymEngine's LLVM back end, or its plain one where a
    build lacks LLVM; the functions in the rates, and programs beyond 50,000 operations, run on
    NumPy arrays instead. Checked, everything does, as LLVM may reorder operations and so defeat an
    error bound. An evaluator pickles.
    """

    def __init__(
        self, program: Any, names: tuple[str, ...], layout: Any, checked: bool, signs: Any
    ) -> None:
        # Pickles hold this call, with plain tuples for the programs and the conditions.
        nonnegative, rates = signs
        self._program, self._layout = Program(*program), layout
        self._signs = SignConditions(nonnegative, rates and Program(*rates))
        self.names, self.checked = names, checked

    def __call__(self, *values: Any) -> Any:
        if len(values) != len(self.names):
            missing = self.names[len(values) :][:_MOST_NAMED]
            raise BadTypeError(
                f"The evaluator takes {len(self.names)} arguments ({self._signature()}) but got "
                f"{len(values)}" + (f"; give a value for {', '.join(missing)}." if missing else ".")
            )
        columns, shape, mask = read_inputs(values, self.names, exact=self.checked)
        if mask is None:
            results = self._evaluate(columns, math.prod(shape))
        else:
            shown = np.flatnonzero(~mask)
            results = np.ma.array(
                np.full((len(self._program.outputs), mask.size), np.nan), mask=True
            )
            results[:, shown] = self._evaluate([column[shown] for column in columns], len(shown))
        return rebuild(self._layout, (row.reshape(shape)[()] for row in results))

    def _evaluate(self, columns: list[np.ndarray], size: int) -> np.ndarray:
        """A row of values for each result."""
        count = len(self._program.outputs)
        results = np.empty((count, size))
        verdicts = np.zeros((count, size if self.checked else 0), dtype=np.int8)
        chunk = min(_CHUNK_POINTS[self.checked], _CHUNK_VALUES // (len(columns) + count + 1) + 1)
        dtype = np.result_type(np.float64, *{column.dtype for column in columns})
        points = np.empty((min(chunk, size), len(columns)), dtype, order="F")
        for start in track(range(0, size, chunk), "Evaluating"):
            part, filled = slice(start, start + chunk), points[: size - start]
            for index, column in enumerate(columns):
                filled[:, index] = column[part]
            if self.checked:
                results.T[part], verdicts.T[part] = self._tiers(filled)
                outside = start + np.flatnonzero(self._sign_test.excludes(filled))
                results[:, outside], verdicts[:, outside] = np.nan, Verdict.NEGATIVE_RATE
            else:
                for row, found in zip(results, self._machine(filled).T):
                    row[part] = found
        if verdicts.any():
            self._warn(verdicts, columns)
        return results

    def __reduce__(self) -> tuple[Any, ...]:
        # Machine code stays behind: the next process may run on another processor.
        nonnegative, rates = self._signs
        signs = nonnegative, rates and tuple(rates)
        return Evaluator, (tuple(self._program), self.names, self._layout, self.checked, signs)

    def __repr__(self) -> str:
        return f"<Evaluator of ({self._signature()}), {'' if self.checked else 'not '}checked>"

    @cached_property
    def _machine(self) -> Runner:
        return in_doubles(self._program)

    @cached_property
    def _tiers(self) -> Tiers:
        return Tiers(self._program)

    @cached_property
    def _sign_test(self) -> SignTest:
        return SignTest(self._signs)

    def _signature(self) -> str:
        return ", ".join(self.names[:_MOST_NAMED]) + ", ..." * (len(self.names) > _MOST_NAMED)

    def _warn(self, verdicts: np.ndarray, columns: list[Any]) -> None:
        for verdict, complaint in _COMPLAINTS.items():
            faults = np.argwhere(verdict == verdicts.T)
            if len(faults):
                index, result = faults[0]
                pairs = zip(self.names[:_MOST_NAMED], columns)
                where = ", ".join(f"{name} = {float(c[index])!r}" for name, c in pairs)
                warn_inaccurate(
                    f"{len(faults)} of {verdicts.size} values {complaint}. The first is "
                    f"{paths(self._layout)[result] or 'the result'} at ({where})."
                )
