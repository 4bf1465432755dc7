"""Floats that are right, by the cheapest method that can show them to be.

1. A large chain is solved in doubles with an error estimate, by sparse LU or by iteration.
2. Answers that cannot be told from zero are tested for being zero by the chain's structure.
3. What is still in doubt is redone in ball arithmetic at rising precision, and tested for zero
   modulo a prime. Up to 200 states this always happens; beyond, if it is affordable.
4. Anything left comes with a warning.
"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import flint
import numpy as np
import sympy as sp

from .. import limits
from ..domains.balls import Balls, ball_as_float, bit_span
from ..domains.double_doubles import pair_as_float
from ..domains.number_arrays import NumberArray
from ..domains.precision import working_precision
from ..domains.rationals import unrounded
from ..domains.residues import Residues
from ..domains.sympy_floats import DOUBLE_BITS
from ..errors import BadValueError, TooLargeError
from ..kernels.chain import ArrayChain, Chain
from ..kernels.perturbation import Resolvent
from ..kernels.questions import Question
from ..kernels.resolvent.pivoted import DenseInverse
from ..kernels.resolvent.state_reduction import Reduction, ReductionPlan, plan_reduction
from ..kernels.scaled_chain import in_doubles
from ..kernels.zero_tests import proven_zeros
from .accuracy import TOLERANCE, warn_inaccurate
from .float_solvers import float_solvers, too_much_work

_MARGIN = 10
_QUICK_WORK = 40_000  # below it, balls are about as fast as doubles
_PRODUCTS_PER_PASS = 10  # the overhead of one operation on vectors of balls
_DENSE_SPEEDUP = 4  # of the products inside FLINT's matrices
_GUARD_BITS = 128
_BITS_PER_ORDER = 8  # lost to cancellation at high orders
_DOUBLE_COST_BITS = 1500  # the precision at which a product of balls takes twice the least time
_ZERO_BITS = 2048


def float_answers(
    chain: Chain[sp.Expr], question: Question, bits: int | None = None
) -> list[sp.Expr]:
    """The answers as Floats: right to ``TOLERANCE``, or in all ``bits`` if those are given."""
    if not isinstance(chain.rates, NumberArray):
        # After a substitution, 0.1 * 3 must still balance 0.3 exactly.
        chain = replace(chain, rates=list(map(unrounded, chain.rates)))
    answers = _Answers(chain, question, bits)
    small = chain.size <= limits.ALWAYS_RIGHT_STATES
    plan = _plan(chain, _QUICK_WORK / _eliminations(chain)) if small else None
    max_work = math.inf if small else limits.max_ball_products()
    if plan is None:
        root = answers.try_doubles()
        answers.try_structure()
        if answers.doubtful:
            plan = _plan(chain, max_work, last=root)
    if plan is not None:
        answers.try_balls(plan, max_work)
    if answers.doubtful:
        answers.warn()
    return answers.values


class _Answers:
    """The best values so far, and which of them are still in doubt."""

    def __init__(self, chain: Chain[sp.Expr], question: Question, bits: int | None) -> None:
        self._chain, self._question = chain, question
        self._bits = bits or DOUBLE_BITS
        self._tolerance = 2.0**-bits if bits else TOLERANCE / _MARGIN
        # Balls go on to the last bit where that is cheap.
        thorough = bits or chain.size <= limits.ALWAYS_RIGHT_STATES
        self._needed_bits = self._bits + 1 if thorough else -math.log2(self._tolerance)
        self._goal = f"{bits} bits" if bits else f"a relative {TOLERANCE:g}"
        self.values: list[sp.Expr] = [sp.nan] * len(question)
        self.doubtful = dict.fromkeys(range(len(question)), flint.arb("inf"))
        """A bound on the error of each value that is not known to be right."""

    @cached_property
    def _residues(self) -> Residues:
        return Residues()

    @cached_property
    def _modular(self) -> ArrayChain:
        return ArrayChain.over(self._chain, self._residues, self._residues.zero)

    def _near_zero(self) -> list[int]:
        values, ball = self.values, Balls()
        return [
            index
            for index, error in self.doubtful.items()
            if values[index] is sp.nan or not abs(ball(values[index])) > 2 * error
        ]

    def _set_zero(self, indices: list[int]) -> None:
        for index in indices:
            self.values[index] = sp.S.Zero
            del self.doubtful[index]

    def try_doubles(self) -> int:
        """Solve in doubles, and return a state that the process often visits."""
        with np.errstate(all="ignore"):
            scaled = in_doubles(self._chain)
            found = None
            for solver in float_solvers(scaled.chain, self._question):
                answer = self._question.answer(scaled.chain, solver)
                if solver.stalled and self._question.solutions:
                    answer = answer.widened(np.inf)
                found = answer if found is None else found.or_tighter(answer)
                if (right := found.radius < self._tolerance * np.abs(found.high)).all():
                    break
            assert found is not None
            radii = np.nan_to_num(found.radius, nan=np.inf, posinf=np.inf).tolist()
        units = self._question.units(scaled.time, scaled.values)
        self.values = [
            pair_as_float(high, low, unit, self._bits) if math.isfinite(high + low) else sp.nan
            for high, low, unit in zip(found.high.tolist(), found.low.tolist(), units)
        ]
        self.doubtful = {
            index: flint.arb(radii[index]) * flint.arb((1, units[index]))
            for index in np.flatnonzero(~right).tolist()
        }
        return solver.root

    def try_structure(self) -> None:
        if not self._chain.signed and (suspects := self._near_zero()):
            with suppress(ZeroDivisionError):  # a residue that vanishes by chance
                self._set_zero(proven_zeros(self._modular, self._question, suspects))

    def try_balls(self, plan: ReductionPlan, max_work: float) -> None:
        passes, jumps = self._question.passes, len(self._chain.rates)
        precision = self._bits + _GUARD_BITS + _BITS_PER_ORDER * max(self._question.degree - 8, 0)
        # A small chain gets any precision, but not any order. High orders often need more bits.
        recurrence = passes * (jumps * _cost(2 * (precision - self._bits)) + _PRODUCTS_PER_PASS)
        if math.isinf(max_work) and recurrence > max(4 * limits.max_ball_products(), 10**6):
            raise too_much_work(self._chain.size, self._question)
        work, tested, nonzero = (
            plan.work * _eliminations(self._chain) + passes * jumps,
            False,
            False,
        )
        while self.doubtful and work * _cost(precision) <= max_work:
            if precision > max(limits.MAX_PRECISION_BITS, 4 * self._bits):
                raise TooLargeError(
                    f"The {self._question.noun} need more than {limits.MAX_PRECISION_BITS:,} "
                    f"bits of precision. "
                    "Set the rates that are negligible to zero, or use symbols for them."
                )
            with working_precision(precision):
                chain = ArrayChain.over(self._chain, Balls(), flint.arb(0))
                balls = self._question.answer(chain, _solver(chain, plan))
                self._accept(balls)
                suspects = [index for index in self.doubtful if balls[index].contains(0)]
                if suspects and not tested:
                    tested, nonzero = True, self._try_residues(plan, suspects)
                elif suspects and not nonzero and precision > self._zero_bits:
                    self._require_positive(chain)
                    self._set_zero([index for index in suspects if balls[index].is_finite()])
            precision *= 3

    def _accept(self, balls: np.ndarray) -> None:
        for index in list(self.doubtful):
            ball = balls[index]
            right = ball.is_finite() and ball.rel_accuracy_bits() > self._needed_bits
            if right or (ball.is_finite() and ball.rad() <= self.doubtful[index]):
                self.values[index] = ball_as_float(ball, self._bits)
                self.doubtful[index] = ball.rad()
            if right:
                del self.doubtful[index]

    def _try_residues(self, plan: ReductionPlan, suspects: list[int]) -> bool:
        """Settle the ``suspects`` that are zero, and tell whether the others surely are not."""
        try:
            residues = self._question.answer(self._modular, _solver(self._modular, plan))
        except ZeroDivisionError:
            return False
        self._set_zero([index for index in suspects if residues[index] == 0])
        return self._residues.faithful

    @cached_property
    def _zero_bits(self) -> int:
        """The precision at which a ball around zero is taken for zero, where no test decides.

        It resolves a product of the most extreme numbers, one for each state and order.
        """
        factors = self._chain.size + 2 * self._question.degree
        return _ZERO_BITS + self._bits + factors * bit_span(self._chain.numbers())

    def _require_positive(self, balls: ArrayChain) -> None:
        for rate, ball in zip(self._chain.rates, balls.rates):
            if not (ball > 0 or self._chain.signed):
                raise BadValueError(
                    f"The rate {rate} cannot be told from zero; simplify it, or write 0."
                )

    def warn(self) -> None:
        noun, near_zero = self._question.noun, self._near_zero()
        advice = (
            "Redoing it at higher precision passes the size limit. Allow the time for that with "
            f"`with options(max_terms=...):`, now {limits.max_terms():,.0f}, or merge or drop "
            "states that are very fast or very rare."
        )
        model = f"this model of {self._chain.size:,} states"
        if any(self.values[index] is sp.nan for index in self.doubtful):
            raise TooLargeError(f"The {noun} of {model} overflow in double precision. {advice}")
        worst = max(self.doubtful.values())
        if not worst.is_finite():
            detail = "no digit is certain, as the time scales are too far apart for doubles"
        else:
            detail = f"the absolute error may reach {worst.str(2, radius=False)}"
            if near_zero:
                detail += f", and {len(near_zero):,} cannot be told from zero"
        warn_inaccurate(
            f"Of the {noun} of {model}, {len(self.doubtful):,} of {len(self.values):,} may not be "
            f"right to {self._goal}: {detail}. {advice}"
        )


def _plan(chain: Chain[sp.Expr], max_work: float, last: int | None = None) -> ReductionPlan | None:
    if not chain.signed:
        return plan_reduction(chain, max_work, last)
    work = chain.size**3 // _DENSE_SPEEDUP
    return ReductionPlan([], work) if work <= max_work else None


def _solver(chain: ArrayChain, plan: ReductionPlan) -> Resolvent:
    return DenseInverse(chain) if chain.signed else Reduction(chain, plan)


def _eliminations(chain: Chain[sp.Expr]) -> int:
    return 1 + len(chain.shifts) // 2


def _cost(bits: int) -> float:
    """The time for a product of balls, relative to the least."""
    return max(1, (bits / _DOUBLE_COST_BITS) ** 1.6)
