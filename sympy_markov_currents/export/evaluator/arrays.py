"""Run a program step by step on NumPy arrays: nothing to compile, and any floating-point type."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np
import sympy as sp

from .program import LEAVES, Program, Step, operands

DOUBLE_ONLY = {"erf": "erf", "erfc": "erfc", "gamma": "gamma", "loggamma": "gammaln"}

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
    rest, pieces = number / Fraction(2) ** exponent, []
    while rest and len(pieces) < (1 if dtype is np.float64 else 3):
        pieces.append(float(rest))
        rest -= Fraction(pieces[-1])
    with np.errstate(all="ignore"):
        return np.ldexp(sum(map(dtype, reversed(pieces)), dtype(0)), exponent)


class Arrays:
    """Keeps the values that are still needed in the rows of a table, one column for each point."""

    def __init__(self, program: Program, dtype: Any) -> None:
        self._inputs, self._dtype = program.inputs, dtype
        steps = program.steps
        last_use = program.last_uses()
        self._constants: list[Any] = []
        self._work: list[tuple[Callable[..., Any], list[int]]] = []
        functions = {name: _function(name) for name in {step[0] for step in steps} - LEAVES}
        # Constants have negative rows, which count from the end of the list of rows.
        rows = list(range(len(steps)))
        self.width = program.inputs
        free: list[int] = []
        for position in range(program.inputs, len(steps)):
            step = steps[position]
            if step[0] in LEAVES:
                self._constants.append(rounded(step, dtype))
                rows[position] = -len(self._constants)
                continue
            if not free:
                free.append(self.width)
                self.width += 1
            rows[position] = free.pop()
            self._work.append((functions[step[0]], [rows[i] for i in (*step[1:], position)]))
            done = {rows[i] for i in operands(step) if last_use[i] == position}
            free += [row for row in done if row >= 0]
        self._outputs = [rows[position] for position in program.outputs]

    def __call__(self, points: np.ndarray) -> np.ndarray:
        """One row of outputs for each row of inputs."""
        table = np.empty((self.width, len(points)), dtype=self._dtype)
        table[: self._inputs] = points.T
        rows = [*table, *reversed(self._constants)]
        with np.errstate(all="ignore"):
            for function, places in self._work:
                function(*[rows[place] for place in places])
        outputs = np.empty((len(self._outputs), len(points)), dtype=self._dtype)
        for output, place in zip(outputs, self._outputs):
            output[:] = rows[place]
        return outputs.T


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
