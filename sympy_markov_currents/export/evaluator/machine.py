"""Compile a program with SymEngine, and run it on many points."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import symengine as se
from symengine.lib import symengine_wrapper

from ...settings import track
from .arrays import ArrayProgram, rounded
from .program import LEAVES, Program, ProgramBuilder, Step, operands, renumbered

HAVE_LLVM = bool(symengine_wrapper.have_llvm)

# SymEngine and LLVM take more than linear time, and SymEngine recurses on the C stack.
STAGE_STEPS = 4000
_STAGE_DEPTH = 200
# Optimising costs up to twenty times as much as compiling without.
OPTIMISED_STEPS = 8000
# Beyond this, compiling takes seconds, and NumPy runs many points as fast as the result would.
COMPILED_STEPS = 50_000
_TABLE_VALUES = 2**20
# Vector code is about three times as fast, and takes that much longer to compile.
_LANES, _VECTORISED_STEPS = 4, 800
# Each step on arrays costs a call of NumPy, which a single point has to pay too.
_RATE_DEPTH, _RATE_STEPS = 12, 200
_INLINE = {*LEAVES, "add", "sub", "mul", "neg", "inv", "abs", "less", "at_most", "equal", "select"}

Runner = Callable[[np.ndarray], np.ndarray]
"""It gives one row of outputs for each row of inputs."""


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


def in_doubles(program: Program) -> Runner:
    """The quickest way to run ``program`` in double precision, not always in the order written."""
    if len(program.steps) > COMPILED_STEPS:
        return ArrayProgram(program, np.float64)
    return _compiled(program, HAVE_LLVM)


@lru_cache(maxsize=8)  # a worker that gets one evaluator with each task compiles it once
def _compiled(program: Program, llvm: bool) -> Runner:
    """NumPy takes the functions in the rates: its exp is vectorised, and several times as fast."""
    depths: list[int] = []
    for step in program.steps:
        depths.append(1 + max((depths[i] for i in operands(step)), default=0))
    functions = {
        position
        for position, step in enumerate(program.steps)
        if step[0] not in _INLINE and depths[position] <= _RATE_DEPTH
    }
    rates, rest = program.split_after(functions)
    if not functions or len(rates.steps) > _RATE_STEPS:
        functions, rest = set(), program
    if any(step[0] == "max" for step in rest.steps):  # SymEngine's would pass over a NaN
        return ArrayProgram(program, np.float64)
    is_short = 0 < rest.inputs < len(rest.steps) <= min(_VECTORISED_STEPS, OPTIMISED_STEPS)
    compiled = _vectorised(rest) if llvm and is_short else CompiledProgram(rest, llvm)
    if not functions:
        return compiled
    on_arrays = ArrayProgram(rates, np.float64)
    return lambda points: compiled(on_arrays(points, order="C"))


def _vectorised(program: Program) -> Runner:
    """Runs several points at once, as copies of ``program`` that LLVM merges into vector code."""
    step, lanes = ProgramBuilder(_LANES * program.inputs), []
    for lane in range(_LANES):
        moved = [lane * program.inputs + position for position in range(program.inputs)]
        for each in program.steps[program.inputs :]:
            moved.append(step(*renumbered(each, moved)))
        lanes.append([moved[position] for position in program.outputs])
    # LLVM finds the copies by starting from outputs that lie side by side.
    outputs = [position for copies in zip(*lanes) for position in copies]
    compiled = CompiledProgram(step.finish(outputs), llvm=True, vectorise=True)

    def run(points: np.ndarray) -> np.ndarray:
        count, groups = len(points), -(-len(points) // _LANES)
        if count % _LANES:
            points = np.concatenate([points, *[points[-1:]] * (-count % _LANES)])
        found = compiled(points.reshape(groups, -1)).reshape(groups, -1, _LANES)
        return found.transpose(1, 0, 2).reshape(-1, groups * _LANES).T[:count]

    return run


class _Stage(NamedTuple):
    function: Any
    reads: list[int]
    writes: list[int]


class CompiledProgram:
    """A compiled program. A long one runs in stages, which pass values through a table."""

    def __init__(self, program: Program, llvm: bool, vectorise: bool = False) -> None:
        self._program = program
        level = 3 if vectorise else 2 if len(program.steps) <= OPTIMISED_STEPS else 0
        self._options = {"backend": "llvm", "opt_level": level} if llvm else {"backend": "lambda"}
        self._stages: list[_Stage] = []
        self._whole: Runner | None = None
        steps = program.steps
        bodies = _stage_bodies(program)
        if len(bodies) == 1:
            self._whole = self._compile(list(range(program.inputs)), bodies[0], program.outputs)
            return
        last_use = program.last_uses()
        outputs = set(program.outputs)
        rows = {position: position for position in range(program.inputs)}
        free: list[int] = []
        for body in track(bodies, "Compiling"):
            used = {i for position in body for i in operands(steps[position]) if i < body.start}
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
        self._width = len(rows) + len(free)

    def __call__(self, points: np.ndarray) -> np.ndarray:
        """One row of outputs for each row of inputs."""
        if self._whole is not None:
            return self._whole(points)
        blocks = np.array_split(points, -(-len(points) * self._width // _TABLE_VALUES) or 1)
        return np.concatenate([self._in_stages(block) for block in blocks if len(block)])

    def _in_stages(self, points: np.ndarray) -> np.ndarray:
        table = np.empty((self._width, len(points)))
        table[: self._program.inputs] = points.T
        for function, reads, writes in self._stages:
            table[writes] = function(table[reads].T).T
        return table[self._output_rows].T

    def _compile(self, reads: list[int], body: range, writes: Sequence[int]) -> Runner:
        steps = self._program.steps
        symbols = [se.Symbol(f"in{position}") for position in reads]
        values = dict(zip(reads, symbols))
        for position in body:
            for earlier in operands(steps[position]):
                if earlier not in values:
                    values[earlier] = _expression(steps[earlier], values)
            values[position] = _expression(steps[position], values)
        results = [values[position] for position in writes] or [se.Integer(0)]
        compiled = se.Lambdify(
            symbols or [se.Symbol("unused")], results, real=True, cse=True, **self._options
        )

        def run(points: np.ndarray) -> np.ndarray:
            given = np.ascontiguousarray(points) if reads else np.zeros((len(points), 1))
            return compiled(given).reshape(len(points), -1)[:, : len(writes)]

        return run


def _stage_bodies(program: Program) -> list[range]:
    starts = [program.inputs]
    depths: dict[int, int] = {}
    for position in range(program.inputs, len(program.steps)):
        depth = 1 + max((depths.get(i, 0) for i in operands(program.steps[position])), default=0)
        if depth > _STAGE_DEPTH or len(depths) == STAGE_STEPS:
            starts.append(position)
            depths, depth = {}, 1
        depths[position] = depth
    return [range(*ends) for ends in pairwise([*starts, len(program.steps)])]


def _expression(step: Step, values: dict[int, Any]) -> Any:
    """The step, wrapped so that SymEngine does not merge it with others, and finds it again."""
    operation = step[0]
    if operation in LEAVES:
        value = se.RealDouble(float(rounded(step, np.float64)))
    else:
        function = _OPERATIONS.get(operation) or getattr(se, operation)
        value = function(*[values[position] for position in step[1:]])
    return se.UnevaluatedExpr(value)
