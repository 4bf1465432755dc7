"""A calculation as a flat list of elementary steps, free of SymPy objects and of recursion."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

Step = tuple[Any, ...]
"""An operation, then the positions of the earlier steps that it takes.

The exceptions are ``("input", position)``, ``("number", Fraction)`` and ``("constant", name)``.
Truth values are 0 and 1; ``("select", condition, chosen, otherwise)`` picks by one.
"""

LEAVES = frozenset({"input", "number", "constant"})


class Program(NamedTuple):
    """Its first steps are the inputs, in order."""

    inputs: int
    steps: tuple[Step, ...]
    outputs: tuple[int, ...]

    def last_uses(self) -> list[int]:
        """For each step, the last one that reads it; for an output, one beyond the end."""
        last = [0] * len(self.steps)
        for position, step in enumerate(self.steps):
            for operand in operands(step):
                last[operand] = position
        for position in self.outputs:
            last[position] = len(self.steps)
        return last

    def split_after(self, chosen: Collection[int]) -> tuple[Program, Program]:
        """Two programs to run in turn; the first gives the ``chosen`` steps to the second."""
        later = _needed(self.steps, self.outputs, given=chosen)
        passed = [i for i, used in enumerate(later) if used and (i < self.inputs or i in chosen)]
        first, second = ProgramBuilder(self.inputs), ProgramBuilder(len(passed))
        first.steps = list(self.steps)
        moved = {position: place for place, position in enumerate(passed)}
        for position, step in enumerate(self.steps):
            if later[position] and position not in moved:
                moved[position] = second(*renumbered(step, moved))
        return first.finish(passed), second.finish([moved[i] for i in self.outputs])


def renumbered(step: Step, moved: Sequence[int] | Mapping[int, int]) -> Step:
    """``step``, reading its operands from where they have moved."""
    return step if step[0] in LEAVES else (step[0], *[moved[i] for i in step[1:]])


def operands(step: Step) -> Step:
    """The positions that ``step`` reads."""
    return () if step[0] in LEAVES else step[1:]


def _needed(
    steps: Sequence[Step], outputs: Sequence[int], given: Collection[int] = ()
) -> list[bool]:
    """For each step, whether the ``outputs`` depend on it, other than through ``given`` steps."""
    needed = [False] * len(steps)
    for position in outputs:
        needed[position] = True
    for position in reversed(range(len(steps))):
        if needed[position] and position not in given:
            for operand in operands(steps[position]):
                needed[operand] = True
    return needed


class ProgramBuilder:
    """Collects steps, and takes each only once."""

    def __init__(self, inputs: int) -> None:
        self.inputs = inputs
        self.steps: list[Step] = [("input", position) for position in range(inputs)]
        self._positions: dict[Step, int] = {}

    def __call__(self, *step: Any) -> int:
        """The position of the step's value."""
        if step[0] in ("add", "mul") and step[1] > step[2]:
            step = (step[0], step[2], step[1])
        position = self._positions.setdefault(step, len(self.steps))
        if position == len(self.steps):
            self.steps.append(step)
        return position

    def number(self, value: float | Fraction) -> int:
        """The position of an exact number."""
        return self("number", Fraction(value))

    def finish(self, outputs: Sequence[int]) -> Program:
        """The program for ``outputs``, without the steps that they do not need."""
        needed = _needed(self.steps, [*range(self.inputs), *outputs])
        moved = [0] * len(self.steps)
        kept: list[Step] = []
        for position, step in enumerate(self.steps):
            if needed[position]:
                moved[position] = len(kept)
                kept.append(renumbered(step, moved))
        return Program(self.inputs, tuple(kept), tuple(moved[i] for i in outputs))
