"""What the solvers for the dominant eigenvalue λ(q) of a tilted generator take and give.

They work in FLINT's balls, whose exponents cannot overflow, at the precision in force.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, Protocol

import flint
from flint import arb

from ..chain import Chain

Vector = Sequence[arb]

DOUBLE = 53  # stands for hardware floats in a list of precisions
PRECISIONS = (DOUBLE, 128, 256, 512, 1024, 2048, 4096)
TOLERANCE = 2.0**-39  # the relative width to which an eigenvalue is enclosed

ZERO, ONE = arb(0), arb(1)
UNDERFLOW, OVERFLOW = arb((1, -1075)), arb((1, 1024))


class Block:
    """A chain, and ``leaks``: the ``(state, rate)`` of jumps that count only as an escape.

    ``enclose`` turns one of its numbers into a ball at the precision in force.
    """

    def __init__(
        self,
        chain: Chain[Any],
        enclose: Callable[[Any], arb],
        leaks: Sequence[tuple[int, Any]] = (),
    ) -> None:
        self.chain, self.enclose, self.leaks = chain, enclose, leaks
        self._balls: dict[int, tuple[Chain[arb], list[arb]]] = {}

    def conserves(self, q: Iterable[arb]) -> bool:
        """Whether the rows sum to zero, so that λ(q) is exactly zero."""
        return not self.leaks and all(field.is_zero() for field in q)

    def balls(self) -> tuple[Chain[arb], list[arb]]:
        """The chain, and the total leak of each state."""
        bits = flint.ctx.prec
        if bits not in self._balls:
            lost = [ZERO] * self.chain.size
            for state, rate in self.leaks:
                lost[state] += self.enclose(rate)
            self._balls[bits] = self.chain.map(self.enclose), lost
        return self._balls[bits]


class Goal(NamedTuple):
    """Asks for λ − ``offset`` to the relative tolerance, or to that of ``floor`` if larger."""

    offset: arb = ZERO
    floor: arb = UNDERFLOW / TOLERANCE
    derivatives: int = 0
    """With none, a lower bound beyond the range of floats is answer enough."""

    def met(self, lower: arb, upper: arb) -> bool:
        width = (upper - lower) / TOLERANCE
        return bool(
            (width.is_finite() and width <= abs(lower - self.offset))
            or width <= self.floor
            or (not self.derivatives and (lower >= OVERFLOW or upper <= -OVERFLOW))
        )


class Bracket(NamedTuple):
    """``lower`` ≤ λ(q) ≤ ``upper``, and λ(p) ≥ ``lower`` + ``slope``·(p − q) for every p."""

    lower: arb
    upper: arb
    slope: Vector | None = None
    curvature: Sequence[Vector] | None = None
    final: bool = False
    """Whether more precision is known not to help."""


class Solver(Protocol):
    def estimate(self, q: Vector, goal: Goal, bits: int) -> Bracket:
        """The best that can be had towards ``goal``; floats may serve if ``bits`` is DOUBLE."""


def working_bits(bits: int) -> int:
    """The precision of the balls at one step of ``PRECISIONS``."""
    return max(bits, PRECISIONS[1])


def dot(first: Iterable[Any], second: Iterable[Any]) -> Any:
    return sum([a * b for a, b in zip(first, second)])
