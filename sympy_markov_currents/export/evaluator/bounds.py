"""Extend a program so that it bounds its own rounding errors.

Each value gets a bound on its absolute error: what the errors of its operands can do to it, not
just to first order, plus its own rounding and underflow. A bound that cannot be given becomes
infinite or NaN, as it does after an overflow, and so condemns everything that depends on it.
"""

from __future__ import annotations

from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np

from .program import Program, ProgramBuilder, Step, renumbered

# Just inside the promised 1e-9, for the rounding of the bound itself.
TOLERANCE = 0.99e-9
# The error allowed to a function of libm, NumPy or SciPy, in units of one rounding.
FUNCTION_ROUNDINGS = 16
_LIBRARY_ROUNDINGS = {"sqrt": 1} | dict.fromkeys(("erfc", "gamma", "loggamma"), 2048)
_NEVER_NEGATIVE = frozenset({"exp", "sqrt", "abs", "cosh", "erfc"})

Error = int | None
"""The position of a bound, or None for an exact value."""


def with_error_check(program: Program, dtype: Any, rounded_inputs: bool = False) -> Program:
    """``program`` with one more output, which is at most 0 only if all results are accurate."""
    bounds = _Bounds(program.inputs, np.finfo(dtype), rounded_inputs)
    moved = list(range(program.inputs))
    for step in program.steps[program.inputs :]:
        moved.append(bounds.add(renumbered(step, moved)))
    outputs = [moved[position] for position in program.outputs]
    return bounds.step.finish([*outputs, bounds.excess(outputs)])


class _Bounds:
    def __init__(self, inputs: int, precision: np.finfo[Any], rounded_inputs: bool) -> None:
        self.step = ProgramBuilder(inputs)
        self.nonnegative: set[int] = set()
        self.rounding = Fraction(1, 2 ** (precision.nmant + 1))
        self.smallest = Fraction(2) ** precision.minexp
        self.largest = Fraction(2) ** (precision.maxexp - 1)
        self.zero, self.one = self.step.number(0), self.step.number(1)
        self.unit = self.step.number(self.rounding)
        self.underflow = self.step.number(self.smallest)
        self.unknown = self.step("constant", "infinity")
        self.errors: dict[int, Error] = {
            x: self._rounded(x) if rounded_inputs else None for x in range(inputs)
        }

    def add(self, step: Step) -> int:
        """Take a step, and those that bound its error."""
        operation, *operands = step
        value = self.step(*step)
        if operation in _NEVER_NEGATIVE or self._keeps_sign(operation, operands):
            self.nonnegative.add(value)
        rule = getattr(self, f"_of_{operation}", None)
        self.errors[value] = (
            rule(value, *operands) if rule else self._of_function(operation, value, *operands)
        )
        return value

    def excess(self, results: list[int]) -> int:
        tolerance = self.step.number(TOLERANCE)
        worst = self.zero
        for value in results:
            allowed = self.step("mul", tolerance, self._size(value))
            excess = self.step("sub", self._or_zero(self.errors[value]), allowed)
            worst = self.step("max", worst, excess)
        return worst

    def _keeps_sign(self, operation: str, operands: list[Any]) -> bool:
        if operation == "number":
            return operands[0] >= 0
        if operation == "mul" and operands[0] == operands[1]:
            return True
        return operation in ("add", "mul", "inv") and self.nonnegative.issuperset(operands)

    # Arithmetic on bounds.

    def _size(self, value: int) -> int:
        return value if value in self.nonnegative else self.step("abs", value)

    def _or_zero(self, error: Error) -> int:
        return self.zero if error is None else error

    def _total(self, *errors: Error) -> Any:
        present = [error for error in errors if error is not None]
        return reduce(lambda a, b: self.step("add", a, b), present) if present else None

    def _times(self, factor: int, error: Error) -> Any:
        return None if error is None else self.step("mul", factor, error)

    def _rounded(self, value: int, roundings: int = 1) -> int:
        unit = self.unit if roundings == 1 else self.step.number(roundings * self.rounding)
        return self.step("add", self.step("mul", unit, self._size(value)), self.underflow)

    def _over_gap(self, error: int, distance: int) -> int:
        """error / (distance - error), and infinite where the error reaches that far."""
        gap = self.step("max", self.step("sub", distance, error), self.zero)
        return self.step("mul", error, self.step("inv", gap))

    # One rule for each operation.

    def _of_number(self, value: int, number: Fraction) -> Error:
        if number and not self.smallest <= abs(number) <= self.largest:
            return self.underflow if abs(number) < 1 else self.unknown
        odd_part = abs(number.numerator) // (number.numerator & -number.numerator or 1)
        if number.denominator.bit_count() == 1 and odd_part * self.rounding < 1:
            return None
        return self.step.number(max(abs(number) * self.rounding, self.smallest))

    def _of_constant(self, value: int, name: str) -> Error:
        return self.unknown if name in ("nan", "infinity") else self._rounded(value)

    def _of_neg(self, value: int, x: int) -> Error:
        return self.errors[x]

    _of_abs = _of_neg

    def _of_add(self, value: int, x: int, y: int) -> Error:
        own = self.step("mul", self.unit, self._size(value))
        return self._total(self.errors[x], self.errors[y], own)

    _of_sub = _of_add

    def _of_mul(self, value: int, x: int, y: int) -> Error:
        from_x = self._times(self._total(self._size(y), self.errors[y]), self.errors[x])
        from_y = self._times(self._size(x), self.errors[y])
        return self._total(from_x, from_y, self._rounded(value))

    def _of_inv(self, value: int, x: int) -> Error:
        return self._total(self._times(self._size(value), self._relative(x)), self._rounded(value))

    def _relative(self, x: int) -> Error:
        """A bound on the error of 1/x relative to it, which also bounds that of log|x|."""
        error = self.errors[x]
        return None if error is None else self._over_gap(error, self._size(x))

    def _exponential(self, value: int, log_error: Error) -> Error:
        """The error of a value whose logarithm has the given one: e^d - 1 <= d / (1 - d)."""
        if log_error is None:
            return None
        size = self.step("add", self._size(value), self.underflow)
        return self._times(size, self._over_gap(log_error, self.one))

    def _of_pow(self, value: int, x: int, y: int) -> Error:
        log_size = self.step("abs", self.step("log", self._size(x)))
        log_error = self._total(
            self._times(self._total(self._size(y), self.errors[y]), self._relative(x)),
            self._times(log_size, self.errors[y]),
        )
        error = self._total(
            self._exponential(value, log_error), self._rounded(value, FUNCTION_ROUNDINGS)
        )
        return self.step("select", self.step("less", self.zero, x), error, self.unknown)

    def _of_less(self, value: int, x: int, y: int) -> Error:
        for finite, other in ((x, y), (y, x)):
            if self._is_infinity(other):
                return self._times(self.zero, self._total(finite, self.errors[finite]))
        return self.step("select", self._apart(x, y), self.zero, self.unknown)

    _of_at_most = _of_equal = _of_less

    def _apart(self, x: int, y: int) -> int:
        """Whether the true values are certain to compare as the computed ones do."""
        error = self._total(self.errors[x], self.errors[y])
        distance = self.step("abs", self.step("sub", x, y))
        if error is None:  # true, unless one is NaN
            return self.step("at_most", self.zero, distance)
        return self.step("less", self.step("add", error, error), distance)

    def _of_max(self, value: int, x: int, y: int) -> Error:
        errors = [self._or_zero(self.errors[operand]) for operand in (y, x)]
        of_larger = self.step("select", self.step("less", x, y), *errors)
        of_either = self._total(*errors, self._times(self.zero, self.step("sub", x, y)))
        return self.step("select", self._apart(x, y), of_larger, of_either)

    def _is_infinity(self, x: int) -> bool:
        return x == self.unknown or self.step.steps[x] == ("neg", self.unknown)

    def _of_select(self, value: int, condition: int, x: int, y: int) -> Error:
        errors = self.errors[x], self.errors[y]
        if errors == (None, None):
            return self.errors[condition]
        chosen = self.step("select", condition, *map(self._or_zero, errors))
        return self._total(chosen, self.errors[condition])

    def _of_floor(self, value: int, x: int) -> Error:
        error = self._times(self.step.number(4), self.errors[x])
        if error is None:
            return None
        ends = [self.step("floor", self.step(side, x, error)) for side in ("add", "sub")]
        return self._total(self.step("sub", *ends), self._times(self.zero, error))

    def _of_function(self, name: str, value: int, x: int) -> Error:
        own = self._rounded(value, _LIBRARY_ROUNDINGS.get(name, FUNCTION_ROUNDINGS))
        error = self.errors[x]
        total = own if error is None else self._total(own, self._spread(name, value, x, error))
        if name == "loggamma":  # complex for negative x, and only absolutely accurate near 1 and 2
            total = self._total(total, self._rounded(self.one, FUNCTION_ROUNDINGS))
            return self.step("select", self.step("less", self.zero, x), total, self.unknown)
        return total

    def _spread(self, name: str, value: int, x: int, error: int) -> Error:
        """How far the function can move when x moves by ``error``."""
        step, size = self.step, self._size(x)
        if name in ("sin", "cos", "atan", "tanh", "asinh"):
            return error
        if name == "erf":
            return step("add", error, error)
        if name in ("exp", "cosh"):
            return self._exponential(value, error)
        if name == "sinh":
            return self._exponential(step("cosh", x), error)
        if name == "log":
            return self._relative(x)
        if name == "sqrt":
            return self._times(value, self._relative(x))
        if name == "tan":
            cosine = step("abs", step("cos", x))
            return self._times(step("inv", cosine), self._over_gap(error, cosine))
        if name in ("asin", "acos", "atanh", "acosh"):  # the slope is at most 1 + 1/|1 - |x||
            return self._total(
                error, self._over_gap(error, step("abs", step("sub", size, self.one)))
            )
        reach = self._total(size, error, self.one)
        if name == "erfc":  # the slope of its logarithm is at most 2 (|x| + 1)
            return self._exponential(value, self._times(step("add", reach, reach), error))
        # gamma: |digamma(x)| is at most |x| + 1, plus 2 over the distance to the nearest pole.
        nearest = step("floor", step("add", x, step.number(0.5)))
        pole = step("select", step("less", self.zero, x), self.zero, nearest)
        near = self._over_gap(error, step("abs", step("sub", x, pole)))
        log_error = self._total(self._times(reach, error), near, near)
        return log_error if name == "loggamma" else self._exponential(value, log_error)
