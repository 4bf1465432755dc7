"""Redo the points at which doubles could not be trusted, in ever higher precision."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from .arrays import DOUBLE_ONLY, Arrays
from .balls import SMALLEST_ACCURATE, Balls, Verdict
from .bounds import with_doubt
from .program import Program

# 80 or 128 bits, with exponents up to 4932; on other systems a long double is no help.
HAVE_LONG_DOUBLE = np.finfo(np.longdouble).nmant in (63, 112)
_FEWEST_FOR_ARRAYS = 100


class Refinement:
    """Long doubles settle most overflows and mild cancellations; balls settle the rest."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._balls = Balls(program)
        self._in_numpy = not any(step[0] in DOUBLE_ONLY for step in program.steps)

    def __call__(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A row of results and a row of verdicts for each row of inputs."""
        shape = len(points), len(self._program.outputs)
        values, verdicts = np.full(shape, np.nan), np.zeros(shape, dtype=np.int8)
        pending = np.flatnonzero(~np.isnan(points).any(axis=1))
        if HAVE_LONG_DOUBLE and self._in_numpy and len(pending) >= _FEWEST_FOR_ARRAYS:
            outputs = self._long_doubles(points[pending])
            wide, settled = outputs[:, :-1], outputs[:, -1] == 0
            with np.errstate(all="ignore"):
                values[pending] = wide
                lost = np.isinf(values[pending]) | ((abs(wide) < SMALLEST_ACCURATE) & (wide != 0))
            verdicts[pending] = np.where(lost, Verdict.OUT_OF_RANGE, Verdict.ACCURATE)
            pending = pending[~settled]
        for index in pending:
            values[index], verdicts[index] = zip(*self._balls(points[index].tolist()))
        return values, verdicts

    @cached_property
    def _long_doubles(self) -> Arrays:
        return Arrays(with_doubt(self._program, np.longdouble), np.longdouble)
