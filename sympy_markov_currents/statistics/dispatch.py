"""Choose the arithmetic and the kernel for a question.

Where two methods serve one arithmetic, a forecast of their cost decides: in ``float_solvers``,
``reconstructed_cumulants`` and ``time_evolution.time_floats``.
"""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum, auto

import sympy as sp

from .. import limits
from ..domains.expressions import are_numbers, are_rationals, count_nodes, has_floats
from ..domains.polynomial_ring import lowest_form
from ..domains.rationals import as_decimals, exact, rational
from ..errors import BadValueError, TooLargeError
from ..kernels.chain import Chain
from ..kernels.factorial_cumulants import FactorialCumulants, stirling_sums
from ..kernels.orders import Order
from ..kernels.perron.eigenvalue_bounds import Block, Solver
from ..kernels.perron.shifted_elimination import EliminationSolver
from ..kernels.perron.sparse_bounds import SparseSolver
from ..kernels.questions import Cumulants, Question
from ..kernels.resolvent.exact_solvers import rational_answers
from ..kernels.scaled_chain import in_doubles
from ..network.graph import MarkovGraph, model_values
from ..network.observables import JumpObservable, Observable, all_values, common_model
from ..network.spanning_tree import clearly_circulates
from .float_answers import float_answers
from .lowering import distinct, in_chord_gauge, lower
from .multilinear import expand_order, numeric_basis
from .symbolic_cumulants import symbolic_cumulants

_FORMS = ("auto", "factored", "structured")
_DENSE_EIGENVALUE_STATES = 24
_SHORT_NODES = 20_000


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
    graph = common_model(phi for group in groups for phi in group)
    observables, orders = distinct(groups)
    rates, values = model_values(graph), [value for phi in observables for value in all_values(phi)]
    inexact = bits is not None or has_floats(rates) or has_floats(values)
    if inexact and are_numbers(rates) and are_numbers(values):
        observables = [phi * 0 if _is_rounded_cocycle(phi) else phi for phi in observables]
        return float_answers(lower(graph, observables), Cumulants(orders), bits)
    chain = lower(graph, [in_chord_gauge(phi) for phi in observables])
    if not isinstance(graph, MarkovGraph):  # complex or irrational entries may give rationals
        rates = chain.rates
    if arithmetic_for(rates) is Arithmetic.POLYNOMIALS:
        return symbolic_cumulants(chain, orders, form)
    return _by_linearity(chain, orders, form, inexact)


def derivatives_by_z(phi: Observable, order: int, form: str) -> list[sp.Expr]:
    """The factorial cumulants of the orders 1 to ``order``."""
    check_form(form)
    model, orders = common_model([phi]), [(0,) * n for n in range(1, order + 1)]
    given = model_values(model), all_values(phi)
    inexact = any(map(has_floats, given))
    if inexact and all(map(are_numbers, given)):
        chain = lower(model, [phi * 0 if _is_rounded_cocycle(phi) else phi])
        unit = in_doubles(chain).values[0]
        return float_answers(chain, FactorialCumulants(Cumulants(orders), unit))
    if form == "structured":
        return stirling_sums(joint_cumulants([[phi] * len(each) for each in orders], form))
    # Floats are read as decimals first, or their rounding would spoil what cancels in the sums.
    floats = phi.atoms(sp.Float) if inexact else set()
    phi = phi.xreplace({x: as_decimals(x) for x in floats}) if floats else phi
    sums = stirling_sums(joint_cumulants([[phi] * len(each) for each in orders], form))
    return [
        lowest_form(total, floats)
        if form == "factored" or count_nodes([total]) < _SHORT_NODES
        else total
        for total in sums
    ]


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
