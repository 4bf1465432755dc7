"""The density, distribution function and time constants of a passage time."""

from __future__ import annotations

from typing import Any

import flint
import sympy as sp

from ... import limits
from ...domains.balls import ball_as_float
from ...domains.expressions import are_numbers, are_rationals, has_floats
from ...domains.precision import working_precision
from ...domains.root_sums import ROOT
from ...domains.sympy_floats import DOUBLE_BITS
from ...errors import BadValueError, TooLargeError
from ...kernels.exponential.linear_systems import Arrival
from ...kernels.passage import RESTART, Passage
from ..time_evolution.finite_times import answers_at
from ..time_evolution.inverse_laplace import LaplaceTransforms
from ..time_evolution.time_floats import BALL_BITS, pole_expansion
from ..time_evolution.time_formulas import exact_system, formula_budget, in_floats

_START = {RESTART: sp.S.One}
_COST_PER_CUBED_STATE = 1.0  # microseconds to find the poles


def density(passage: Passage[sp.Expr], t: Any) -> Any:
    """The density given arrival, without the delta function of a start inside the target."""
    return _given_arrival(passage, t, cumulative=False)


def distribution(passage: Passage[sp.Expr], t: Any) -> Any:
    """The probability of having arrived by the time ``t``, given arrival."""
    return _given_arrival(passage, t, cumulative=True)


def _given_arrival(passage: Passage[sp.Expr], t: Any, cumulative: bool) -> Any:
    question, start = Arrival(cumulative, passage.may_fail), None if passage.may_fail else _START
    return answers_at(passage.chain, start, question, t, lambda: [sp.Integer(int(cumulative))])[0]


def time_constants(passage: Passage[sp.Expr]) -> list[sp.Expr]:
    """The τ of the terms exp(−t/τ) in the density, each as often as its pole is repeated.

    Where all are numbers, the real ones come first, from the longest down.
    """
    chain, question = passage.chain, Arrival(cumulative=False, may_fail=False)
    if has_floats(chain.rates) and are_numbers(chain.rates):
        if _COST_PER_CUBED_STATE * chain.size**3 > limits.max_exact_cost():
            raise TooLargeError(
                f"The time constants of a passage through {chain.size - 1:,} states are too many "
                f"to find. Use its moments or its density, or {limits.RAISE_LIMIT}."
            )
        with working_precision(BALL_BITS):
            poles = pole_expansion(chain, _START, question).poles()
            constants = [_as_float(-1 / pole) for pole, count in poles for _ in range(count)]
    else:
        with formula_budget(chain.size, question) as budget:
            factors = LaplaceTransforms(
                exact_system(chain, _START, question, budget), budget
            ).denominator(0)
        constants = [tau for factor, count in factors for tau in _negated_inverses(factor) * count]
        if has_floats(chain.rates):
            constants = [in_floats(tau, sp.S.Zero) for tau in constants]
    return sorted(constants, key=_rank) if are_numbers(constants) else constants


def _as_float(ball: flint.acb) -> sp.Expr:
    return ball_as_float(ball.real, DOUBLE_BITS) + sp.I * ball_as_float(ball.imag, DOUBLE_BITS)


def _rank(tau: sp.Expr) -> tuple[Any, ...]:
    if tau.has(sp.CRootOf) and not tau.is_real:
        return True, 0, 0  # SymPy takes seconds to find its value
    real, imaginary = tau.evalf().as_real_imag()
    return bool(imaginary), -real, imaginary


def _negated_inverses(coefficients: list[sp.Expr]) -> list[sp.Expr]:
    """−1/s for each root s of an irreducible polynomial, listed from the constant up."""
    degree = len(coefficients) - 1
    flipped = [c * (-1) ** k for k, c in enumerate(coefficients)]
    if degree == 1:
        return [coefficients[1] / coefficients[0]]
    if degree == 2:
        c, b, a = coefficients
        gap = sp.sqrt(sp.expand(b * b - 4 * a * c))
        return [(b + gap) / (2 * c), (b - gap) / (2 * c)]
    if are_rationals(coefficients):
        return [sp.CRootOf(sp.Poly(flipped, ROOT), index) for index in range(degree)]
    if degree == 3:
        names = sp.symbols("c:4", cls=sp.Dummy)
        cardano = sp.roots(sp.Poly(names, ROOT), multiple=True)
        return [root.xreplace(dict(zip(names, flipped))) for root in cardano]
    raise BadValueError(
        f"{degree} of the time constants are the roots of a polynomial of that degree, and have no "
        "short formula. Give the rates as rationals or floats, or use pdf(t), which holds them in "
        "a RootSum."
    )
