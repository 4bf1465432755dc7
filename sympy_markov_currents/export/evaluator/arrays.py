"""Run a program step by step on NumPy arrays: nothing to compile, and any floating-point type."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, Literal

import numpy as np
import sympy as sp

from .program import LEAVES, Program, Step, operands

DOUBLE_ONLY = {"erf": "erf", "erfc": "erfc", "gamma": "gamma", "loggamma": "gammaln"}

# A block of points is to fit the cache, but to be long enough to pay for a call of NumPy.
_BLOCK_VALUES, _SHORTEST_BLOCK, _LONGEST_BLOCK = 2**19, 512, 8192
_MOST_VALUES = 2**24

_CONSTANTS = {"pi": sp.pi, "e": sp.E, "euler": sp.EulerGamma, "catalan": sp.Catalan}
_NUMPY_NAMES = {
    **{"sub": "subtract", "mul": "multiply", "neg": "negative", "inv": "reciprocal"},
    **{"pow": "power", "at_most": "less_equal"},
    **{f"a{name}": f"arc{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
}


def rounded(step: Step, dtype: Any) -> Any:
    """The value of a number or constant in ``dtype``, which may be wider than a double.

    >>> float(rounded(("number", Fraction(1, 3)), np.float64))
    0.3333333333333333
    """
    operation, number = step
    if operation == "constant":
        if number not in _CONSTANTS:
            return dtype(number)
        number = Fraction(str(_CONSTANTS[number].evalf(50)))
    exponent = number.numerator.bit_length() - number.denominator.bit_length()
    rest = number / Fraction(2) ** exponent
    pieces: list[float] = []
    while rest and len(pieces) < (1 if dtype is np.float64 else 3):
        pieces.append(float(rest))
        rest -= Fraction(pieces[-1])
    with np.errstate(all="ignore"):
        return np.ldexp(sum(map(dtype, reversed(pieces)), dtype(0)), exponent)


def reports_underflow() -> bool:
    """Whether NumPy sees the processor's floating-point flags, as on all usual systems."""
    try:
        with np.errstate(all="raise"):
            np.multiply(np.full(16, 1e-200), 1e-200)
    except FloatingPointError:
        return True
    return False


class ArrayProgram:
    """Keeps the values that are still needed in the rows of a table, one column for each point.

    With ``watch_flags``, an overflow, underflow or invalid operation makes the outputs NaN, for
    the whole block of points in which it happens.
    """

    def __init__(self, program: Program, dtype: Any, watch_flags: bool = False) -> None:
        self._on_flag: Any = "raise" if watch_flags else "ignore"
        self._inputs, self._dtype = program.inputs, dtype
        steps = program.steps
        last_use = program.last_uses()
        self._constants: list[Any] = []
        self._work: list[tuple[Callable[..., Any], list[int]]] = []
        functions = {name: _function(name) for name in {step[0] for step in steps} - LEAVES}
        # Constants have negative rows, which count from the end of the list of rows.
        rows = list(range(len(steps)))
        self._width = program.inputs
        free: list[int] = []
        for position in range(program.inputs, len(steps)):
            step = steps[position]
            if step[0] in LEAVES:
                self._constants.append(np.array(rounded(step, dtype)))
                rows[position] = -len(self._constants)
                continue
            if not free:
                free.append(self._width)
                self._width += 1
            rows[position] = free.pop()
            self._work.append((functions[step[0]], [rows[i] for i in (*step[1:], position)]))
            done = {rows[i] for i in operands(step) if last_use[i] == position}
            free += [row for row in done if row >= 0]
        self._outputs = [rows[position] for position in program.outputs]

    def __call__(self, points: np.ndarray, order: Literal["C", "F"] = "F") -> np.ndarray:
        """One row of outputs for each row of inputs, laid out in memory as ``order`` says."""
        outputs = np.empty((len(points), len(self._outputs)), self._dtype, order).T
        width = max(self._width, 1)
        longest = min(max(_BLOCK_VALUES // width, _SHORTEST_BLOCK), _LONGEST_BLOCK)
        blocks = math.ceil(len(points) / min(longest, _MOST_VALUES // width + 1))
        block = math.ceil(len(points) / blocks)  # all of one length: the last one overlaps
        table = _aligned_table(self._width, block, self._dtype)
        rows = [*table, *reversed(self._constants)]
        calls = [(function, [rows[place] for place in places]) for function, places in self._work]
        with np.errstate(all=self._on_flag):
            for start in range(0, len(points), block):
                part = slice(min(start, len(points) - block), start + block)
                table[: self._inputs] = points[part].T
                try:
                    for function, arguments in calls:
                        function(*arguments)
                except FloatingPointError:
                    outputs[:, part] = np.nan
                    continue
                for output, place in zip(outputs, self._outputs):
                    output[part] = rows[place]
        return outputs.T


def _aligned_table(rows: int, columns: int, dtype: Any) -> np.ndarray:
    """Each row starts a cache line, which vector instructions need for their full speed."""
    line = 64
    row_bytes = -(-columns * np.dtype(dtype).itemsize // line) * line
    memory = np.empty(rows * row_bytes + line, dtype=np.uint8)
    start = -memory.ctypes.data % line
    return (
        memory[start : start + rows * row_bytes].reshape(rows, row_bytes).view(dtype)[:, :columns]
    )


def _select(condition: Any, chosen: Any, otherwise: Any, out: np.ndarray) -> None:
    out[:] = np.where(condition, chosen, otherwise)


def _larger(x: Any, y: Any, out: np.ndarray) -> None:
    np.maximum(x, y, out=out)


def _function(operation: str) -> Callable[..., Any]:
    """It takes the operands, then the array to write to."""
    if operation == "select":
        return _select
    if operation == "max":
        return _larger
    if operation in DOUBLE_ONLY:
        import scipy.special  # kept out of the package's import time

        return getattr(scipy.special, DOUBLE_ONLY[operation])
    return getattr(np, _NUMPY_NAMES.get(operation, operation))
