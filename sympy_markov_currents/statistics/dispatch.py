"""The one place that chooses the arithmetic and the kernel for a question."""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum, auto

import sympy as sp

from .. import limits
from ..domains.expressions import are_numbers, are_rationals, has_floats
from ..domains.rationals import exact, rational
from ..errors import BadValueError, TooLargeError
from ..kernels.chain import Chain
from ..kernels.orders import Order
from ..kernels.perron.eigenvalue_bounds import Block, Solver
from ..kernels.perron.shifted_elimination import EliminationSolver
from ..kernels.perron.sparse_bounds import SparseSolver
from ..kernels.questions import Cumulants, Question
from ..kernels.resolvent.exact_solvers import rational_answers
from ..network.graph import jump_rates
from ..network.observables import JumpObservable, Observable, all_values, common_graph
from ..network.spanning_tree import clearly_circulates
from .float_answers import float_answers
from .lowering import distinct, in_chord_gauge, lower
from .multilinear import expand_order, numeric_basis
from .symbolic_cumulants import symbolic_cumulants

_FORMS = ("auto", "factored", "structured")
_DENSE_EIGENVALUE_STATES = 24


class Arithmetic(Enum):
    """The domain in which a model is solved."""

    RATIONALS = auto()
    FLOATS = auto()
    POLYNOMIALS = auto()


def arithmetic_for(rates: Sequence[sp.Expr]) -> Arithmetic:
    """Exact irrational numbers count as symbols, unless a float stands among them."""
    if are_rationals(rates):
        return Arithmetic.RATIONALS
    return Arithmetic.FLOATS if has_floats(rates) and are_numbers(rates) else Arithmetic.POLYNOMIALS


def joint_cumulants(
    groups: Sequence[Sequence[Observable]], form: str = "auto", bits: int | None = None
) -> list[sp.Expr]:
    """The joint cumulant of each group of observables, with the common work shared.

    ``bits`` asks for Floats that are right to that precision, and needs a model without symbols.
    """
    check_form(form)
    if not groups:
        return []
    graph = common_graph(phi for group in groups for phi in group)
    observables, orders = distinct(groups)
    rates, values = jump_rates(graph), [value for phi in observables for value in all_values(phi)]
    inexact = bits is not None or has_floats(rates) or has_floats(values)
    if inexact and are_numbers(rates) and are_numbers(values):
        observables = [phi * 0 if _is_rounded_cocycle(phi) else phi for phi in observables]
        return float_answers(lower(graph, observables), Cumulants(orders), bits)
    chain = lower(graph, [in_chord_gauge(phi) for phi in observables])
    if arithmetic_for(rates) is Arithmetic.POLYNOMIALS:
        return symbolic_cumulants(chain, orders, form)
    return _by_linearity(chain, orders, form, inexact)


def numeric_answers(
    chain: Chain[sp.Expr], question: Question, arithmetic: Arithmetic
) -> list[sp.Expr]:
    """The answers for a chain without symbols, as Floats or as rationals."""
    if arithmetic is Arithmetic.FLOATS:
        return float_answers(chain, question)
    try:
        answers = rational_answers(chain.map(exact), question, limits.max_exact_cost())
    except TooLargeError:
        raise TooLargeError(
            f"The exact {question.noun} of this model of {chain.size:,} states take more work than "
            f"the limit of {limits.max_terms():,.0f} terms allows. Give the rates as floats for a "
            f"numeric result, or {limits.RAISE_LIMIT}."
        ) from None
    return list(map(rational, answers))


def eigenvalue_solver(block: Block) -> Solver:
    """What bounds λ(q) at finite fields."""
    small = block.chain.size <= _DENSE_EIGENVALUE_STATES
    return EliminationSolver(block) if small else SparseSolver(block)


def check_form(form: str) -> None:
    if not isinstance(form, str) or form not in _FORMS:
        raise BadValueError(
            f"There is no form {form!r}; choose from {', '.join(map(repr, _FORMS))}."
        )


def _is_rounded_cocycle(phi: Observable) -> bool:
    """Whether ``phi`` has float values whose circulations vanish but for their rounding.

    Only then is a float observable moved to the chords: rounded circulations would otherwise
    make it a slightly different observable.
    """
    if not isinstance(phi, JumpObservable) or all(value.is_Rational for value in all_values(phi)):
        return False
    return not (clearly_circulates(phi) or all_values(in_chord_gauge(phi)))


def _by_linearity(
    chain: Chain[sp.Expr], orders: Sequence[Order], form: str, inexact: bool
) -> list[sp.Expr]:
    """Numeric rates keep their kernels even if the observables hold symbols or logarithms."""
    basis, expansions = numeric_basis(chain)
    sums = [expand_order(order, expansions) for order in orders]
    needed = list(dict.fromkeys(order for terms in sums for order in terms))
    arithmetic = Arithmetic.FLOATS if inexact else Arithmetic.RATIONALS
    answers = numeric_answers(basis, Cumulants(needed), arithmetic) if needed else []
    numbers = dict(zip(needed, answers))
    results = [sp.Add(*(c * numbers[order] for order, c in terms.items())) for terms in sums]
    if form == "factored" and not inexact:
        return [result if result.is_Number else sp.factor(result) for result in results]
    return results
