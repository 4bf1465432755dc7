"""Cumulants and steady states of chains whose rates and values are all numbers."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from ..errors import TooLargeError
from ..kernels.chain import Chain
from ..kernels.linear.questions import Cumulants, Question
from ..kernels.linear.rationals import rational_answers
from ..kernels.orders import Order
from ..network.values import exact, rational
from ..settings import active
from .floats import float_answers

_COST_PER_TERM = 30
_LEAST_TERMS = 10_000


def exact_answers(chain: Chain[sp.Expr], question: Question) -> list[sp.Expr]:
    """The answers for a chain of rationals.

    They are refused if their foreseen cost passes a limit in proportion to ``max_terms``, by
    default about half a minute.
    """
    max_terms = active().max_terms
    budget = _COST_PER_TERM * max(max_terms, _LEAST_TERMS)
    try:
        answers = rational_answers(chain.map(exact), question, budget)
    except TooLargeError:
        raise TooLargeError(
            f"The exact {question.noun} of this model of {chain.size:,} states take more work than "
            f"the limit of {max_terms:,.0f} terms allows. Give the rates as floats for a numeric "
            "result, or raise the limit: `with options(max_terms=...):`."
        ) from None
    return list(map(rational, answers))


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
