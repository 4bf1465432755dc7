"""Cumulants and steady states of chains whose rates and values are all numbers."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from ..kernels.chain import Chain
from ..kernels.orders import Order
from ..kernels.questions import Cumulants, Question
from ..kernels.rationals import rational_answers
from ..network.values import exact
from .floats import float_answers


def exact_answers(chain: Chain[sp.Expr], question: Question) -> list[sp.Expr]:
    """The answers for a chain of rationals."""
    answers = rational_answers(chain.map(exact), question)
    return [sp.Rational.from_coprime_ints(int(x.p), int(x.q)) for x in answers]


def exact_cumulants(chain: Chain[sp.Expr], orders: Sequence[Order]) -> list[sp.Expr]:
    """The cumulants of a chain of rationals."""
    return exact_answers(chain, Cumulants(orders))


def float_cumulants(
    chain: Chain[sp.Expr], orders: Sequence[Order], bits: int | None = None
) -> list[sp.Expr]:
    """The cumulants of a chain of any real numbers, as Floats; a true zero is exact.

    They are right to a relative 1e-9, or, if ``bits`` is given, in all of that many bits.
    Otherwise there is an :class:`AccuracyWarning`.
    """
    return float_answers(chain, Cumulants(orders), bits)
