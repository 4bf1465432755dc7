"""λ(q) for counts whose chain has signed rates: in doubles if it is large, else in balls."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import sympy as sp
from flint import arb

from ... import limits
from ...domains.balls import Balls, ball_as_float
from ...domains.double_doubles import ScaledPairs
from ...kernels.chain import ArrayChain, Chain, objects
from ...kernels.perron.eigenvalue_bounds import DOUBLE, Bracket, Goal, Vector, dot
from ...kernels.scaled_chain import ScaledChain, in_doubles
from ...kernels.signed_eigenvalue import UNKNOWN, by_characteristic_polynomial, by_inverse_iteration
from ...quantum.lindbladian import Lindbladian

_FEW_STATES = 20
_PAIR_BITS = 120


class LindbladSolver:
    """A solver as in ``perron/eigenvalue_bounds.py``, for a ``chain`` of ``lindbladian``."""

    def __init__(self, chain: Chain[sp.Expr], lindbladian: Lindbladian) -> None:
        self._chain, self._lindbladian, self._balls = chain, lindbladian, Balls()
        kinds: dict[tuple[sp.Expr, ...], int] = {}
        self._kinds = np.array(
            [
                kinds.setdefault(
                    tuple(d.get(jump, sp.S.Zero) for d in chain.increments), len(kinds)
                )
                for jump in range(len(chain.rates))
            ]
        )
        self._increments = list(kinds)
        """Those of each kind of jump, which ``_kinds`` gives by jump."""

    @cached_property
    def _scaled(self) -> ScaledChain:
        return in_doubles(self._chain)

    def estimate(self, q: Vector, goal: Goal, bits: int) -> Bracket:
        if all(field.is_zero() for field in q):
            return Bracket(arb(0), arb(0))
        size, ball = self._chain.size, self._balls.tight
        excess = [dot(q, map(ball, increments)).expm1() for increments in self._increments]
        if bits > DOUBLE:
            balls = ArrayChain.over(self._chain, ball, arb(0))
            found = by_characteristic_polynomial(balls, objects(excess)[self._kinds])
        else:
            found = UNKNOWN if size <= _FEW_STATES else self._in_doubles(excess)
        return found._replace(final=not limits.allows_characteristic_polynomial(size, 2 * bits))

    def _in_doubles(self, excess: Sequence[arb]) -> Bracket:
        with np.errstate(all="ignore"):
            pairs = ScaledPairs([ball_as_float(x, _PAIR_BITS) for x in excess]).in_units(0)
            spectrum = self._lindbladian.spectrum
            found = by_inverse_iteration(self._scaled.chain, pairs[self._kinds], spectrum)
        if found is None or not np.isfinite(found.magnitude()):
            return UNKNOWN
        value = arb(float(found.high), float(found.radius)) + float(found.low)
        value *= arb((1, self._scaled.time))
        return Bracket(value.lower(), value.upper())
