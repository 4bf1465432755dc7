"""Find the points at which a formula does not hold, because a rate is negative there."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import sympy as sp

from ...errors import BadValueError
from .arrays import ArrayProgram
from .elementary_steps import translate
from .program import Program
from .tiers import Tiers


class SignConditions(NamedTuple):
    """The positions of arguments that cannot be negative, and a program for the other rates."""

    nonnegative: tuple[int, ...] = ()
    rates: Program | None = None


class SignTest:
    """Tests sign conditions, with programs prepared once for all points."""

    def __init__(self, signs: SignConditions) -> None:
        self._nonnegative, rates = signs
        self._rates = None if rates is None else (ArrayProgram(rates, np.float64), Tiers(rates))

    def excludes(self, points: np.ndarray) -> np.ndarray:
        """For each row of arguments, whether it lies outside."""
        outside: np.ndarray = np.asarray((points[:, self._nonnegative] < 0).any(axis=1))
        if self._rates is not None:
            quick, careful = self._rates
            suspects = np.flatnonzero((quick(points) < 0).any(axis=1))
            if len(suspects):  # rounding alone can make a rate negative
                outside[suspects] |= (careful(points[suspects])[0] < 0).any(axis=1)
        return outside


def sign_conditions(rates: Sequence[sp.Expr], arguments: Sequence[sp.Expr]) -> SignConditions:
    """Where the arguments keep to their declared signs, and none of the ``rates`` is negative."""
    given, direct = set(arguments), set(rates)
    nonnegative = tuple(i for i, x in enumerate(arguments) if x.is_nonnegative or x in direct)
    known = sp.Tuple(*arguments).free_symbols
    others = [rate for rate in rates if rate not in given and rate.free_symbols <= known]
    if others:
        with suppress(BadValueError):  # a rate that the results do without may have no program
            return SignConditions(nonnegative, translate([], others, arguments))
    return SignConditions(nonnegative)
