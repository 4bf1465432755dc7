"""Run a program at one point in ball arithmetic, with as many bits as that point needs."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from enum import IntEnum
from fractions import Fraction
from typing import Any

from flint import arb, ctx, fmpq

from ...domains.precision import working_precision
from .program import LEAVES, Program, operands

_FIRST_PRECISION = 128
_LEAST_LAST_PRECISION = 8192
# Balls widen by a bit or two for each step of a chain, whatever the true error does.
_BITS_PER_LEVEL = 4
_GOOD_BITS = 40
# A ball around zero that lies within this radius holds no double but zero.
_NEGLIGIBLE = arb((1, -1076))
SMALLEST_ACCURATE = 5e-324 / 1e-9


class Verdict(IntEnum):
    ACCURATE = 0
    OUT_OF_RANGE = 1
    UNDEFINED = 2
    NEGATIVE_RATE = 3


def _constant(name: str) -> arb:
    special = {"pi": arb.pi, "nan": arb.nan, "infinity": arb.pos_inf}
    return special[name]() if name in special else getattr(arb, f"const_{name}")()


def _is_negligible(x: arb) -> bool:
    return bool(x.contains(0) and x.rad() < _NEGLIGIBLE)


def _is_tie(difference: arb) -> bool:
    """Taking a small difference for none picks a branch, so this waits for the last precision."""
    if ctx.prec < _LEAST_LAST_PRECISION:
        return False
    return bool(difference.contains(0) and difference.rad() < arb((1, -ctx.prec // 2)))


def _comparison(holds: Callable[[int, int], bool]) -> Callable[[arb, arb], arb]:
    def compare(x: arb, y: arb) -> arb:
        if x < y or x > y:
            return arb(int(holds(-1 if x < y else 1, 0)))
        return arb(int(holds(0, 0))) if x == y or _is_tie(x - y) else arb.nan()

    return compare


def _select(condition: arb, chosen: arb, otherwise: arb) -> arb:
    if not condition.is_finite():
        return condition
    return otherwise if condition.is_zero() else chosen


def _floor(x: arb) -> arb:
    nearest = (x.mid() + 0.5).floor()
    return nearest if _is_tie(x - nearest) else x.floor()


def _sqrt(x: arb) -> arb:
    return x.nonnegative_part().sqrt() if _is_negligible(x) else x.sqrt()


def _power(x: arb, y: arb) -> arb:
    if y > 0 and _is_negligible(x):
        return x if x.is_zero() else arb(0).union(x.abs_upper() ** y)
    return x**y


_ONE = arb(1)
_OPERATIONS: dict[str, Callable[..., arb]] = {
    **{name: getattr(operator, name) for name in ("add", "sub", "mul", "neg", "abs")},
    "inv": _ONE.__truediv__,
    "pow": _power,
    "sqrt": _sqrt,
    "floor": _floor,
    "loggamma": arb.lgamma,
    "less": _comparison(operator.lt),
    "at_most": _comparison(operator.le),
    "equal": _comparison(operator.eq),
    "select": _select,
}
_OUTSIDE_DOMAIN: dict[str, Callable[[arb], bool]] = {
    "inv": arb.is_zero,
    "log": lambda x: x <= 0,
    "sqrt": lambda x: x < 0,
}


class BallProgram:
    """Evaluates a program to a guaranteed accuracy, point by point."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._starts: dict[int, list[Any]] = {}
        self._work: list[tuple[Any, ...]] = []
        depths = [0] * len(program.steps)
        for position, (operation, *sources) in enumerate(program.steps):
            if operation not in LEAVES:
                function = _OPERATIONS.get(operation) or getattr(arb, operation)
                self._work.append((position, function, *[*sources, None, None][:3]))
                depths[position] = 1 + max(depths[operand] for operand in sources)
        self._last_precision = _LEAST_LAST_PRECISION + _BITS_PER_LEVEL * max(depths, default=0)

    def __call__(self, point: Sequence[Any]) -> list[tuple[float, Verdict]]:
        """Each result as a double, with the verdict on it."""
        precision = _FIRST_PRECISION
        while True:
            with working_precision(precision):
                values = self._run(point, precision)
                results = [_judge(values[position]) for position in self._program.outputs]
                unsettled = {
                    position
                    for position, (_, verdict) in zip(self._program.outputs, results)
                    if verdict is Verdict.UNDEFINED
                }
                if unsettled and not any(values[position].is_finite() for position in unsettled):
                    unsettled -= self._hopeless(values)
            if not unsettled or precision >= self._last_precision:
                return results
            precision *= 3

    def _hopeless(self, values: list[arb]) -> set[int]:
        """The steps that no precision will define, as they rest on the likes of 1/0 or log(-1)."""
        found: set[int] = set()
        for position, step in enumerate(self._program.steps):
            if values[position].is_finite():
                continue
            sources = operands(step)
            if step[0] == "select":
                decided = values[step[1]].is_finite()
                sources = (_select(values[step[1]], step[2], step[3]) if decided else step[1],)
            outside = step[0] in _OUTSIDE_DOMAIN and _OUTSIDE_DOMAIN[step[0]](values[step[1]])
            if outside or step == ("constant", "nan") or not found.isdisjoint(sources):
                found.add(position)
        return found

    def _run(self, point: Sequence[Any], precision: int) -> list[arb]:
        if precision not in self._starts:
            self._starts[precision] = [_leaf(*step[:2]) for step in self._program.steps]
        values = self._starts[precision].copy()
        values[: len(point)] = map(_ball, point)
        for position, function, x, y, z in self._work:
            if y is None:
                values[position] = function(values[x])
            elif z is None:
                values[position] = function(values[x], values[y])
            else:
                values[position] = function(values[x], values[y], values[z])
        return values


def _ball(number: Any) -> arb:
    """A double, long double or fraction."""
    if isinstance(number, float) or abs(number) == math.inf:
        return arb(float(number))
    return arb(fmpq(*number.as_integer_ratio()))


def _leaf(operation: str, content: Any) -> arb | None:
    if isinstance(content, Fraction):
        return _ball(content)
    return _constant(content) if operation == "constant" else None


def _judge(ball: arb) -> tuple[float, Verdict]:
    if ball.is_finite() and _is_negligible(ball):
        return 0.0, Verdict.ACCURATE
    if ball.is_finite() and ball.rel_accuracy_bits() >= _GOOD_BITS:
        value = float(ball)
        in_range = SMALLEST_ACCURATE <= abs(value) < math.inf
        return value, Verdict.ACCURATE if in_range else Verdict.OUT_OF_RANGE
    return math.nan, Verdict.UNDEFINED
