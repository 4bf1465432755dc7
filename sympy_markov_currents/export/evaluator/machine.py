"""Compile a program with SymEngine, and run it on many points."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import symengine as se
from symengine.lib import symengine_wrapper

from ...settings import track
from .program import LEAVES, Program, Step, operands

HAVE_LLVM = bool(symengine_wrapper.have_llvm)

# SymEngine recurses through what it compiles, and both it and LLVM take more than linear time.
STAGE_STEPS = 4000
OPTIMISED_STEPS = 20_000

_CONSTANTS = {"pi": se.pi, "e": se.E, "euler": se.EulerGamma, "catalan": se.Catalan}


def _truth(relation: Any) -> Any:
    return se.Piecewise((1.0, relation), (0.0, True))


_OPERATIONS: dict[str, Callable[..., Any]] = {
    "add": lambda x, y: x + y,
    "sub": lambda x, y: x - y,
    "mul": lambda x, y: x * y,
    "neg": lambda x: -x,
    "inv": lambda x: x**-1,
    "pow": lambda x, y: x**y,
    "abs": se.Abs,
    "less": lambda x, y: _truth(se.Lt(x, y)),
    "at_most": lambda x, y: _truth(se.Le(x, y)),
    "equal": lambda x, y: _truth(se.Eq(x, y)),
    "select": lambda condition, x, y: se.Piecewise((x, se.Lt(0.5, condition)), (y, True)),
}


class _Stage(NamedTuple):
    function: Any
    reads: list[int]
    writes: list[int]


class Machine:
    """A compiled program. A long one runs in stages, which pass values through a table."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._stages: list[_Stage] = []
        self._whole: Callable[[np.ndarray], np.ndarray] | None = None
        steps = program.steps
        starts = range(program.inputs, len(steps), STAGE_STEPS)
        if len(starts) <= 1:
            inputs, body = list(range(program.inputs)), range(program.inputs, len(steps))
            self._whole = self._compile(inputs, body, program.outputs)
            self.width = program.inputs + len(program.outputs)
            return
        last_use = {i: position for position, step in enumerate(steps) for i in operands(step)}
        last_use |= dict.fromkeys(program.outputs, len(steps))
        outputs = set(program.outputs)
        rows = {position: position for position in range(program.inputs)}
        free: list[int] = []
        for start in track(starts, "Compiling"):
            body = range(start, min(start + STAGE_STEPS, len(steps)))
            used = {i for position in body for i in operands(steps[position]) if i < start}
            reads = sorted(i for i in used if steps[i][0] == "input" or steps[i][0] not in LEAVES)
            writes = [
                i
                for i in body
                if last_use[i] >= body.stop and (steps[i][0] not in LEAVES or i in outputs)
            ]
            read_rows = [rows[i] for i in reads]
            free += [rows.pop(i) for i in reads if last_use[i] < body.stop]
            for position in writes:
                rows[position] = free.pop() if free else len(rows)
            function = self._compile(reads, body, writes)
            self._stages.append(_Stage(function, read_rows, [rows[i] for i in writes]))
        self._output_rows = [rows[position] for position in program.outputs]
        self.width = len(rows) + len(free)

    def __call__(self, points: np.ndarray) -> np.ndarray:
        """One row of outputs for each row of inputs."""
        if self._whole is not None:
            return self._whole(points)
        table = np.empty((self.width, len(points)))
        table[: self._program.inputs] = points.T
        for function, reads, writes in self._stages:
            table[writes] = function(table[reads].T).T
        return table[self._output_rows].T

    def _compile(
        self, reads: list[int], body: range, writes: list[int]
    ) -> Callable[[np.ndarray], np.ndarray]:
        steps = self._program.steps
        symbols = [se.Symbol(f"in{position}") for position in reads]
        values = dict(zip(reads, symbols))
        for position in body:
            for earlier in operands(steps[position]):
                if earlier not in values:
                    values[earlier] = _expression(steps[earlier], values)
            values[position] = _expression(steps[position], values)
        options: dict[str, Any] = {"backend": "lambda"}
        if HAVE_LLVM:
            options = {"backend": "llvm", "opt_level": 2 if len(steps) <= OPTIMISED_STEPS else 0}
        results = [values[position] for position in writes] or [se.Integer(0)]
        compiled = se.Lambdify(
            symbols or [se.Symbol("unused")], results, real=True, cse=True, **options
        )

        def run(points: np.ndarray) -> np.ndarray:
            given = np.ascontiguousarray(points) if reads else np.zeros((len(points), 1))
            return compiled(given).reshape(len(points), -1)[:, : len(writes)]

        return run


def _expression(step: Step, values: dict[int, Any]) -> Any:
    """The step, wrapped so that SymEngine can neither merge it with others nor reorder them."""
    operation = step[0]
    if operation == "number":
        value = se.RealDouble(_nearest_double(step[1]))
    elif operation == "constant":
        special = {"nan": math.nan, "infinity": math.inf}
        value = se.RealDouble(special.get(step[1]) or float(_CONSTANTS[step[1]]))
    else:
        function = _OPERATIONS.get(operation) or getattr(se, operation)
        value = function(*[values[position] for position in step[1:]])
    return se.UnevaluatedExpr(value)


def _nearest_double(number: Fraction) -> float:
    try:
        return float(number)
    except OverflowError:
        return math.inf if number > 0 else -math.inf
