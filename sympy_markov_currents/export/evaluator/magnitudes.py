"""A coarse but cheap bound on rounding errors, which clears most points of a typical scan.

The error of each value is at most a fixed number of roundings of its magnitude: what the value
would be if no terms cancelled. Where none can cancel, the bound costs nothing. It holds only if
nothing overflows or underflows, so the processor's flags must be watched while it runs.
"""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

from .bounds import FUNCTION_ROUNDINGS, TOLERANCE
from .program import Program, ProgramBuilder, Step, renumbered

_ROUNDING = 2.0**-53
_LARGEST_EXPONENT = 100
_LARGEST_CONSTANT = Fraction(10**300)
# A divisor must be this accurate for its error to carry over in proportion.
_LINEAR = 1e-3
# With more roundings than this, hardly any point would be cleared.
_MOST_ROUNDINGS = TOLERANCE / _ROUNDING / 16


class _Scale(NamedTuple):
    magnitude: int
    roundings: float
    tight: bool
    """Whether the magnitude is the absolute value itself."""


def with_coarse_check(program: Program) -> Program | None:
    """Like ``bounds.with_error_check`` for doubles; None if this bound does not suit it."""
    scales = _Scales(program.inputs)
    moved = list(range(program.inputs))
    for step in program.steps[program.inputs :]:
        step = renumbered(step, moved)
        value = scales.step(*step)
        scale = scales.of(value, step)
        if scale is None or scale.roundings > _MOST_ROUNDINGS:
            return None
        scales.known[value] = scale
        moved.append(value)
    outputs = [moved[position] for position in program.outputs]
    return scales.step.finish([*outputs, scales.excess(outputs)])


class _Scales:
    def __init__(self, inputs: int) -> None:
        self.step = ProgramBuilder(inputs)
        self.known = {x: _Scale(self.step("abs", x), 0, True) for x in range(inputs)}
        self.worst = self.step.number(0)

    def excess(self, results: list[int]) -> int:
        for value in results:
            self._require_accuracy(value, TOLERANCE)
        return self.worst

    def of(self, value: int, step: Step) -> _Scale | None:
        operation, *operands = step
        if operation == "number":
            size = abs(operands[0])
            in_range = not size or 1 / _LARGEST_CONSTANT < size < _LARGEST_CONSTANT
            return _Scale(self.step.number(size), 1, True) if in_range else None
        if operation == "constant":
            return None if operands[0] in ("nan", "infinity") else _Scale(value, 1, True)
        if operation in ("neg", "abs"):
            return self.known[operands[0]]
        if operation in ("add", "sub", "mul"):
            return self._of_arithmetic(operation, value, *operands)
        if operation == "exp":
            x = self.known[operands[0]]
            self._require(x.magnitude, self.step.number(_LARGEST_EXPONENT))
            return _Scale(value, x.roundings * _LARGEST_EXPONENT + FUNCTION_ROUNDINGS, True)
        if operation in ("inv", "sqrt", "log"):
            return self._of_relative_error(operation, value, *operands)
        return None

    def _of_arithmetic(self, operation: str, value: int, left: int, right: int) -> _Scale:
        # Steps are shared, so where both operands are their own magnitudes, the value is too.
        x, y = self.known[left], self.known[right]
        if operation == "mul":
            magnitude = self.step("mul", x.magnitude, y.magnitude)
            return _Scale(magnitude, x.roundings + y.roundings + 1, x.tight and y.tight)
        magnitude = self.step("add", x.magnitude, y.magnitude)
        return _Scale(magnitude, max(x.roundings, y.roundings) + 1, magnitude == value)

    def _of_relative_error(self, operation: str, value: int, operand: int) -> _Scale:
        x = self.known[operand]
        roundings = x.roundings * (1 + 2 * _LINEAR) + 1
        if x.tight and operation != "log":
            return _Scale(self.step(operation, x.magnitude), roundings, True)
        cancellation = self.step.number(1)
        if not x.tight:
            self._require_accuracy(operand, _LINEAR)
            cancellation = self.step(
                "mul", x.magnitude, self.step("abs", self.step("inv", operand))
            )
        size = self.step("abs", value)
        if operation == "log":
            return _Scale(
                self.step("add", cancellation, size), roundings + FUNCTION_ROUNDINGS, False
            )
        return _Scale(self.step("mul", cancellation, size), roundings, False)

    def _require_accuracy(self, value: int, relative: float) -> None:
        scale = self.known[value]
        share = self.step.number(scale.roundings * _ROUNDING / relative)
        self._require(self.step("mul", share, scale.magnitude), self.step("abs", value))

    def _require(self, smaller: int, larger: int) -> None:
        self.worst = self.step("max", self.worst, self.step("sub", smaller, larger))
