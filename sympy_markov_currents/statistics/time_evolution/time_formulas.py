"""The answers at a finite time as formulas: sums of exponentials."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import product

import flint
import sympy as sp
from mpmath.libmp import dps_to_prec

from ... import limits
from ...domains.expressions import count_nodes, has_floats
from ...domains.polynomial_ring import lowest_form
from ...domains.precision import working_precision
from ...domains.rationals import as_decimals, exact
from ...domains.root_sums import RealRootSum
from ...domains.work_budget import Budget
from ...errors import BadValueError, TooLargeError
from ...kernels.chain import Chain
from ...kernels.exponential.linear_systems import LinearSystem, RateCorrelation, TimeQuestion
from ...kernels.questions import Probabilities
from ...settings import options
from ..dispatch import Arithmetic, arithmetic_for, numeric_answers
from ..symbolic_cumulants import symbolic_cumulants
from .inverse_laplace import LaplaceTransforms, Term
from .time_floats import BALL_BITS, Start, rates_only

_WORK_PER_NODE = 100
_DIGITS, _SPARE_DIGITS = 15, 6


def formulas_at(
    chain: Chain[sp.Expr], start: Start, question: TimeQuestion, t: sp.Expr
) -> list[sp.Expr]:
    """The answers at one time. Floats are read as decimals, and come back as floats."""
    inexact = has_floats([*chain.numbers(), *(start or {}).values()])
    with formula_budget(chain.size, question) as budget:
        # Centring would square the denominator of the steady state, and only removes a constant.
        uncentred = isinstance(question, RateCorrelation) and t != 0
        system = exact_system(
            chain, start, RateCorrelation(centred=False) if uncentred else question, budget
        )
        if t == 0:
            firsts = [
                sp.Add(*(system.row.get(i, 0) * x for i, x in column.items()))
                for column in system.columns
            ]
            results = [lowest_form(answer) for answer in question.answers(firsts)]
            return [in_floats(x, t) for x in results] if inexact else results
        transforms = LaplaceTransforms(system, budget)
        values = [list(transforms.terms(index, t)) for index in range(len(system.columns))]
        if uncentred:
            values = [[term for term in values[0] if term.function != 1]]
        names = {sp.Dummy(): terms for terms in values}
        results = [
            _multiplied_out(answer, names, budget) for answer in question.answers(list(names))
        ]
        digits = _digits_needed(transforms, len(values)) if inexact else _DIGITS
    if any(map(_divides_by_zero, results)):
        raise BadValueError(
            "Two time constants of this model are equal through a relation between the "
            "irrational numbers in its rates. Put a symbol in the place of one of those numbers "
            "and take the limit, or give t as a float."
        )
    return [in_floats(result, t, digits) for result in results] if inexact else results


def _divides_by_zero(formula: sp.Expr) -> bool:
    """Also where the zero is disguised, as in sin(1)² + cos(1)² - 1, and has no certain digit."""
    divisors = {power.base for power in formula.atoms(sp.Pow) if power.exp.is_negative}
    hidden = (x.is_Add and x.is_number and not abs(x.evalf(2)).is_comparable for x in divisors)
    return formula.has(sp.nan, sp.zoo) or any(hidden)


@contextmanager
def formula_budget(states: int, question: TimeQuestion) -> Iterator[Budget]:
    """The work allowed for one formula, and the refusal once it is used up."""
    try:
        limits.check_states(10 * states)
        yield Budget(limits.max_terms_in_time())
    except TooLargeError:
        raise TooLargeError(
            f"The formula for the {question.noun} of this model of {states:,} states is too large "
            f"for the limit of {limits.max_terms():,.0f} terms. Give numbers for the symbols and a "
            f"float or an array for t, or {limits.RAISE_LIMIT}."
        ) from None


def exact_system(
    chain: Chain[sp.Expr], start: Start, question: TimeQuestion, budget: Budget
) -> LinearSystem:
    """The question's system in SymPy's expressions, with floats as decimals."""
    chain = chain.map(as_decimals)
    if start is None:
        with options(max_terms=limits.max_terms_of_start()):
            chances = dict(enumerate(stationary_distribution(chain)))
        budget.spend(max(count_nodes([p]) for p in chances.values()) ** 2)
    else:
        total = sp.Add(*map(as_decimals, start.values()))
        chances = {state: as_decimals(p) / total for state, p in start.items()}
    return question.system(chain, chances, sp.S.One)


def stationary_distribution(chain: Chain[sp.Expr]) -> list[sp.Expr]:
    """The steady state of a chain whose states all reach each other, in its own arithmetic."""
    bare = rates_only(chain)
    if (arithmetic := arithmetic_for(chain.rates)) is not Arithmetic.POLYNOMIALS:
        return numeric_answers(bare, Probabilities(chain.size), arithmetic)
    states = range(chain.size)
    stays = replace(bare, increments=[{}] * chain.size, weights=[{i: sp.S.One} for i in states])
    return symbolic_cumulants(stays, [(i,) for i in states], "factored")


def _multiplied_out(
    polynomial: sp.Expr, values: dict[sp.Dummy, list[Term]], budget: Budget
) -> sp.Expr:
    """``polynomial`` at the ``values``, with one coefficient for each function of time."""
    groups: dict[sp.Expr, list[sp.Expr]] = {}
    for monomial, number in sp.expand(polynomial).as_coefficients_dict().items():
        sums = [values[name] for name, n in monomial.as_powers_dict().items() for _ in range(n)]
        budget.spend(20 * _WORK_PER_NODE * math.prod(map(len, sums)))
        for terms in product(*sums):
            coefficients, functions = zip(*terms)
            groups.setdefault(sp.Mul(*functions), []).append(sp.Mul(number, *coefficients))
    summands = []
    for function, parts in groups.items():
        if len(parts) > 1:
            nodes = count_nodes(parts)
            budget.spend(nodes * (_WORK_PER_NODE + nodes / 10))
        summands.append(function * (lowest_form(sp.Add(*parts)) if len(parts) > 1 else parts[0]))
    return sp.Add(*summands)


def _digits_needed(transforms: LaplaceTransforms, count: int) -> int:
    """Enough for all times from the shortest time constant on.

    Exponentials whose rates differ by little, compared with the fastest, nearly cancel then.
    """
    polynomials = {
        tuple(coefficients): repeats
        for index in range(count)
        for coefficients, repeats in transforms.denominator(index)
        if all(c.is_Rational for c in coefficients)
    }
    with working_precision(BALL_BITS):
        poles = [
            (root, repeats)
            for coefficients, repeats in polynomials.items()
            for root, _ in flint.fmpq_poly(list(map(exact, coefficients))).complex_roots()
        ]
        fastest = max((abs(pole).mid() for pole, _ in poles), default=0)
        most = max((repeats for _, repeats in poles), default=1)

        def cancelled(pole: flint.acb) -> float:
            gaps = [(abs(pole - other) / fastest, n) for other, n in poles if other is not pole]
            return sum((n + most - 1) * -float(gap.upper().log_base(10)) for gap, n in gaps)

        lost = max((cancelled(pole) for pole, _ in poles), default=0)
    return _DIGITS + math.ceil(lost) if lost > _SPARE_DIGITS else _DIGITS


def in_floats(expr: sp.Expr, t: sp.Expr, digits: int = _DIGITS) -> sp.Expr:
    """``expr`` with its fractions and its sums over roots in Floats."""
    if isinstance(expr, RealRootSum) and not expr.is_number:
        return expr.as_exponentials(t, dps_to_prec(digits))
    if expr.is_number:
        return expr if expr.is_Integer and abs(expr) <= 1000 else expr.evalf(digits)
    if expr.is_Pow:
        return in_floats(expr.base, t, digits) ** expr.exp
    if expr.is_Add or expr.is_Mul or expr.func in (sp.exp, sp.cos, sp.sin, sp.cosh, sp.sinh):
        return expr.func(*(in_floats(arg, t, digits) for arg in expr.args))
    return expr
