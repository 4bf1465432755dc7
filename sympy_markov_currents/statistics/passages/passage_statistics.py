"""The probability, the moments and the Laplace transform of a passage, in any arithmetic."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from math import factorial
from typing import Any

import sympy as sp

from ... import limits
from ...domains.expressions import are_numbers, are_rationals, has_floats
from ...domains.polynomial_ring import PolynomialRing
from ...domains.rationals import as_rationals
from ...domains.residues import Residues
from ...domains.sympy_floats import DOUBLE_BITS
from ...domains.work_budget import Budget
from ...errors import BadValueError
from ...kernels.chain import ArrayChain, Chain
from ...kernels.passage import RESTART, Passage
from ...kernels.passage_moments import LaplaceTransform, PassageQuestion, Quantity, from_moments
from ...kernels.resolvent.shifted import resolvent_elements
from ...kernels.resolvent.state_reduction import plan_reduction
from ..coefficients import Characteristic
from ..dispatch import Arithmetic, arithmetic_for, numeric_answers
from ..float_answers import float_answers
from ..quotients import Formula, written_formulas
from ..reconstructed_cumulants import by_cheaper_method


def passage_statistic(
    passage: Passage[sp.Expr],
    quantity: Quantity,
    order: int,
    form: str = "auto",
    bits: int | None = None,
) -> sp.Expr:
    """The probability of arrival, or a ``quantity`` that takes the moments up to ``order``.

    ``bits`` asks for a Float that is right to that precision, and needs a model without symbols.
    """
    chain, question = passage.chain, checked_question(passage, quantity, order)
    if quantity is Quantity.PROBABILITY and not question.may_fail:
        return sp.S.One
    if quantity is not Quantity.PROBABILITY and chain.size == 1:
        return sp.S.Zero
    if bits:
        return float_answers(chain, question, bits)[0]
    if (arithmetic := arithmetic_for(chain.rates)) is not Arithmetic.POLYNOMIALS:
        return numeric_answers(chain, question, arithmetic)[0]
    if form == "structured":
        return symbolic_statistic(chain, question, form)
    found = by_cheaper_method(chain, question, lambda: [symbolic_statistic(chain, question, form)])
    return found[0]


def checked_question(passage: Passage[Any], quantity: Quantity, order: int) -> PassageQuestion:
    """The question, unless it has no answer or its order passes the size limit."""
    if quantity is Quantity.RANDOMNESS and passage.chain.size == 1:
        raise BadValueError(
            "The passage starts in its target and takes no time, so it has no randomness. For the "
            "time between two entries into a state, use waiting_time of the jumps into it."
        )
    limits.check_passage_order(order)
    return PassageQuestion(quantity, order, passage.may_fail)


def symbolic_statistic(chain: Chain[sp.Expr], question: PassageQuestion, form: str) -> sp.Expr:
    """The answer from the Taylor coefficients of the transform N(s) / D(s)."""

    def derive(ring: PolynomialRing, budget: Budget) -> Formula:
        above, below, time_scale = _transform(chain, question.degree, ring, budget)
        rates, _ = ring.cleared(chain.rates)
        total = sum(rate for rate, source in zip(rates, chain.sources) if source == RESTART)

        def formula(lift: Callable[[Any], Any]) -> list[Any]:
            if question.quantity is Quantity.PROBABILITY:
                return [lift(above[0]) / lift(below[0]) / lift(total)]
            # Only the ratios to the constant terms enter, and those have the unit of a time.
            upper, lower = ([lift(p) / lift(each[0]) for p in each] for each in (above, below))
            series, moments, unit = [lift(ring.one)], [], lift(ring.one)
            for n in range(1, question.degree + 1):
                term, unit = upper[n], unit * lift(-time_scale)
                for k in range(n):
                    term = term - lower[n - k] * series[k]
                series.append(term)
                moments.append(term * unit * factorial(n))
            return [from_moments(question.quantity, moments)]

        return formula

    return written_formulas(derive, chain.rates, {}, chain.size, form)[0]


def _transform(
    chain: Chain[sp.Expr], degree: int, ring: PolynomialRing, budget: Budget
) -> tuple[list[Any], list[Any], Any]:
    """The coefficients of N and D up to s^degree, and the unit of time that clears the rates.

    They are derivatives of the tilted determinant: by the field that counts arrivals, and by one
    for the time in ``RESTART``. A third field, which counts nothing, makes room for powers of s.
    """
    marked = replace(
        chain, increments=[chain.increments[0], {}, {}], weights=[{}, {RESTART: sp.S.One}, {}]
    )
    found = Characteristic(marked, [(field, *[2] * degree) for field in (0, 1)], ring, budget)
    above, below = (
        [found.series.get((k, (field,)), ring.one * 0) for k in range(degree + 1)]
        for field in (0, 1)
    )
    return above, [coefficient / found.time_scale for coefficient in below], found.time_scale


def complex_parts(s: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The real and the imaginary part, with symbols taken for real."""
    if s.is_Number:
        return s, sp.S.Zero
    if s.is_number:
        return s.as_real_imag()
    real, rest = (sp.expand(s) if s.has(sp.I) else s).as_independent(sp.I, as_Add=True)
    return real, sp.expand_mul(rest / sp.I)


def laplace_transform(
    passage: Passage[sp.Expr],
    points: Sequence[sp.Expr],
    form: str = "auto",
    bits: int | None = None,
    in_floats: bool = False,
) -> list[sp.Expr]:
    """The mean of exp(-sT), given arrival, at each of the complex ``points``."""
    chain, parts = passage.chain, [complex_parts(s) for s in points]
    shifts = [part for pair in parts for part in pair]
    in_floats = in_floats or bool(bits) or has_floats(chain.rates) or has_floats(shifts)
    if not all(map(are_numbers if in_floats else are_rationals, [chain.rates, shifts])):
        return [symbolic_transform(chain, s, form) for s in points]
    if chain.size == 1 or not points:
        return [sp.S.One] * len(points)
    left = [part for pair in parts if pair[0].is_negative for part in pair]
    if left and _meets_zero_pivot(replace(chain, shifts=left)):
        return _continued(chain, points, (bits or DOUBLE_BITS) if in_floats else None)

    question = LaplaceTransform(len(points), [k for k, (_, y) in enumerate(parts) if y != 0])
    chain = replace(chain, shifts=shifts)
    if in_floats:
        values = float_answers(chain, question, bits)
    else:
        values = numeric_answers(chain, question, Arithmetic.RATIONALS)
    for point, imaginary in zip(question.complex_points, values[len(points) :]):
        values[point] += sp.I * imaginary
    return values[: len(points)]


def symbolic_transform(chain: Chain[sp.Expr], s: sp.Expr, form: str) -> sp.Expr:
    """The chance of arriving before a clock of the rate s rings, over that of arriving at all."""
    rate, block = sp.Dummy("s"), range(1, chain.size)
    stopped = replace(
        chain,
        sources=[*chain.sources, *block],
        targets=[*chain.targets, *[RESTART] * len(block)],
        rates=[*chain.rates, *[rate] * len(block)],
    )

    def derive(ring: PolynomialRing, budget: Budget) -> Formula:
        (above,), (below,), _ = _transform(stopped, 0, ring, budget)
        first, second = (p % ring.fraction(rate)[0] for p in (above, below))
        return lambda lift: [lift(above) / lift(first) * lift(second) / lift(below)]

    return _off_poles(written_formulas(derive, chain.rates, {rate: s}, chain.size, form)[0], s)


def _meets_zero_pivot(chain: Chain[sp.Expr]) -> bool:
    """Left of the imaginary axis a pivot may be exactly zero, which no precision would resolve."""
    residues, plan = Residues(), plan_reduction(chain, limits.max_ball_products())
    if plan is not None:
        modular = ArrayChain.over(chain, residues, residues.zero)
        try:
            resolvent_elements(modular, RESTART, modular.weights, modular.weights)
        except ZeroDivisionError:
            return True
    return not residues.faithful


def _continued(chain: Chain[sp.Expr], points: Sequence[sp.Expr], bits: int | None) -> list[sp.Expr]:
    """The values of the exact formula, which has no poles but those of the transform."""
    s = sp.Dummy("s")
    formula = symbolic_transform(chain.map(as_rationals), s, "factored")
    values = [_off_poles(formula.xreplace({s: as_rationals(point)}), point) for point in points]
    if bits is None:
        return [value if value.is_Rational else sp.expand_complex(value) for value in values]
    digits = max(round(bits * 0.301) - 1, 1)
    return [(x if x.is_real else sp.expand_complex(x)).evalf(digits, maxn=10_000) for x in values]


def _off_poles(value: sp.Expr, s: sp.Expr) -> sp.Expr:
    if not s.is_Symbol and value.has(sp.zoo, sp.nan):
        raise BadValueError(
            f"The Laplace transform has a pole at s = {s}; it is finite wherever the real part of "
            "s is at least zero."
        )
    return value
