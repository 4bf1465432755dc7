"""The one place that chooses the kernel for a question."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import sympy as sp

from ..errors import BadValueError
from ..kernels.chain import Chain
from ..kernels.linear.questions import Question
from ..kernels.orders import Order
from ..network.graph import MarkovGraph
from ..network.observables import JumpObservable, Observable, common_graph
from ..network.values import are_numbers, has_floats
from .floats import float_answers
from .lowering import distinct, in_chord_gauge, lower
from .multilinear import expand_order, numeric_basis
from .numeric import exact_answers, exact_cumulants, float_cumulants
from .symbolic import symbolic_cumulants

_FORMS = ("auto", "factored", "structured")
_CLEAR = 1e-9

Kernel = Callable[[Chain[sp.Expr], Question], list[sp.Expr]]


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
    values = [value for phi in observables for value in phi.args[2]]
    inexact = bits is not None or has_floats(graph._rates) or has_floats(values)

    if inexact and are_numbers(graph._rates) and are_numbers(values):
        observables = [phi * 0 if _is_rounded_cocycle(phi) else phi for phi in observables]
        return float_cumulants(lower(graph, observables), orders, bits)

    chain = lower(graph, [in_chord_gauge(phi) for phi in observables])
    if numeric_kernel(graph) is None:
        return symbolic_cumulants(chain, orders, form)
    return _by_linearity(chain, orders, form, inexact)


def numeric_kernel(graph: MarkovGraph) -> Kernel | None:
    """What answers questions about the rates of ``graph``; None if they need a symbolic kernel."""
    if all(rate.is_Rational for rate in graph._rates):
        return exact_answers
    return float_answers if has_floats(graph._rates) and are_numbers(graph._rates) else None


def check_form(form: str) -> None:
    if not isinstance(form, str) or form not in _FORMS:
        raise BadValueError(
            f"There is no form {form!r}; choose from {', '.join(map(repr, _FORMS))}."
        )


def _is_rounded_cocycle(phi: Observable) -> bool:
    """Whether the circulations vanish, in a way that the kernels would not see.

    Rounded circulations would be another observable, so the gauge serves for nothing else.
    """
    if not isinstance(phi, JumpObservable) or all(value.is_Rational for value in phi.args[2]):
        return False
    return not (_clearly_circulates(phi) or in_chord_gauge(phi)._values)


def _clearly_circulates(phi: JumpObservable) -> bool:
    """Whether doubles show a nonzero circulation. The search ends at the first, so it is quick."""
    topology, values = phi.graph._topology, phi._values
    heights, reached = {0: (0.0, 0.0)}, [0]  # the sum from state 0, and that of absolute values
    for state in reached:
        for edge in topology.incident[state]:
            jump = 2 * edge + (topology.sources[edge] != state)
            target, value = topology.ends(jump)[1], float(values.get(jump, 0))
            height, length = heights[state][0] + value, heights[state][1] + abs(value)
            if target not in heights:
                heights[target] = height, length
                reached.append(target)
            elif abs(height - heights[target][0]) > _CLEAR * (length + heights[target][1]):
                return True
    return False


def _by_linearity(
    chain: Chain[sp.Expr], orders: Sequence[Order], form: str, inexact: bool
) -> list[sp.Expr]:
    """Numeric rates keep their kernels even if the observables hold symbols or logarithms."""
    basis, expansions = numeric_basis(chain)
    sums = [expand_order(order, expansions) for order in orders]
    needed = list(dict.fromkeys(order for terms in sums for order in terms))
    kernel = float_cumulants if inexact else exact_cumulants
    numbers = dict(zip(needed, kernel(basis, needed))) if needed else {}
    results = [sp.Add(*(c * numbers[order] for order, c in terms.items())) for terms in sums]
    if form == "factored" and not inexact:
        return [result if result.is_Number else sp.factor(result) for result in results]
    return results
