"""Checked evaluation: each tier passes the points that it cannot vouch for to a costlier one.

The tiers run on NumPy arrays, because an error bound needs every operation done as it is written.
SymEngine 0.16 lets LLVM reorder them, so that (x + y) - y becomes x and an infinite bound vanishes.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from ...settings import track
from .arrays import DOUBLE_ONLY, ArrayProgram, reports_underflow
from .ball_arithmetic import SMALLEST_ACCURATE, BallProgram, Verdict
from .bounds import with_error_check
from .magnitudes import with_coarse_check
from .program import Program

# 80 or 128 bits, with exponents up to 4932; on other systems a long double is no help.
HAVE_LONG_DOUBLE = np.finfo(np.longdouble).nmant in (63, 112)
# Balls finish this many points before a pass over arrays would.
HANDFUL = 12


class Tiers:
    """Doubles with a coarse bound, then with a fine one, then long doubles, then balls."""

    def __init__(self, program: Program) -> None:
        self._program = program

    def __call__(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A row of results and a row of verdicts for each row of inputs."""
        shape = len(points), len(self._program.outputs)
        values = np.full(shape, np.nan, order="F")
        verdicts = np.zeros(shape, dtype=np.int8, order="F")
        pending = np.flatnonzero((points == points).all(axis=1))  # not nan, in any type
        tiers = self._on_arrays(points.dtype)
        while len(pending) > HANDFUL and (tier := next(tiers, None)):
            rows = slice(None) if len(pending) == len(points) else pending
            outputs = tier(points[rows])
            found = outputs[:, :-1]
            with np.errstate(all="ignore"):
                values[rows] = found
            if found.dtype != values.dtype:
                lost = np.isinf(values[rows]) | ((abs(found) < SMALLEST_ACCURATE) & (found != 0))
                verdicts[rows] = np.where(lost, Verdict.OUT_OF_RANGE, Verdict.ACCURATE)
            pending = pending[~(outputs[:, -1] <= 0)]
        for index in track(pending, "Refining") if len(pending) else ():
            values[index], verdicts[index] = zip(*self._balls(points[index].tolist()))
        return values, verdicts

    def _on_arrays(self, dtype: np.dtype[Any]) -> Iterator[ArrayProgram]:
        """The tiers for inputs of this type. Each is prepared only when a point first needs it."""
        if dtype == np.float64 and self._coarse is not None:
            yield self._coarse
        yield self._fine if dtype == np.float64 else self._fine_with_rounded_inputs
        if dtype.kind == "f" and self._long is not None:
            yield self._long

    @cached_property
    def _coarse(self) -> ArrayProgram | None:
        program = with_coarse_check(self._program) if reports_underflow() else None
        return None if program is None else ArrayProgram(program, np.float64, watch_flags=True)

    @cached_property
    def _fine(self) -> ArrayProgram:
        return ArrayProgram(with_error_check(self._program, np.float64), np.float64)

    @cached_property
    def _fine_with_rounded_inputs(self) -> ArrayProgram:
        return ArrayProgram(with_error_check(self._program, np.float64, True), np.float64)

    @cached_property
    def _long(self) -> ArrayProgram | None:
        if not HAVE_LONG_DOUBLE or any(step[0] in DOUBLE_ONLY for step in self._program.steps):
            return None
        return ArrayProgram(with_error_check(self._program, np.longdouble), np.longdouble)

    @cached_property
    def _balls(self) -> BallProgram:
        return BallProgram(self._program)
