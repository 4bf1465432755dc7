"""Choose between LU factors and iteration for a chain in doubles, by their forecast cost."""

from __future__ import annotations

from collections.abc import Iterator

from .. import limits
from ..errors import TooLargeError
from ..kernels.chain import ArrayChain
from ..kernels.questions import Cumulants, Question
from ..kernels.resolvent.float_resolvent import FULL_ACCURACY, FloatResolvent
from ..kernels.resolvent.forecast import forecast
from ..kernels.resolvent.iterative import IterativeResolvent
from ..kernels.resolvent.pivoted import PivotedLU
from ..kernels.resolvent.sparse_lu import SparseLU

# Costs are in about microseconds.
_PASS_COST = 500
_PASS_COST_PER_JUMP = 0.12
_PASSES_PER_SOLUTION = 4
_RARE_SHARE = 1e-12  # of the flux: states below it seldom matter to a cumulant
_LEAST_SHARE = 1e-270


def float_solvers(chain: ArrayChain, question: Question) -> Iterator[FloatResolvent]:
    """Ever more thorough solvers, for as long as the caller is not content. There is always one."""
    jumps, solutions = len(chain.sources), question.solutions
    passes = question.passes + _PASSES_PER_SOLUTION * solutions
    allowed = limits.max_float_cost(jumps) - passes * (_PASS_COST + _PASS_COST_PER_JUMP * jumps)
    if allowed < 0:
        raise too_much_work(chain.size, question)
    cost = forecast(chain.size, chain.sources, chain.targets)
    if chain.signed:
        if cost.factorisation > allowed:
            raise too_much_work(chain.size, question)
        yield PivotedLU(chain)
        return
    # The steady state and each potential come with a rough solution for their error.
    iterated = 3 + 2 * solutions
    if cost.prefers_iteration(iterated) and (chain.rates.high >= 0).all():
        if cost.iteration(iterated) > allowed:
            raise too_much_work(chain.size, question)
        # Once iteration has cost as much as the factors would, they are the better bet.
        solver = IterativeResolvent(chain, min(cost.factorisation * 2, allowed) / cost.sweep)
        floor = _RARE_SHARE if isinstance(question, Cumulants) else _LEAST_SHARE
        first = max(2.0 ** -(36 + question.degree), FULL_ACCURACY)
        for aim in (first, floor), (FULL_ACCURACY, _LEAST_SHARE):
            solver.aim(*aim)
            if solver.stalled and cost.factorisation <= allowed:
                break
            yield solver
            if solver.stalled:
                break
        if not solver.stalled or cost.factorisation > allowed:
            return
    if cost.factorisation > allowed:
        raise too_much_work(chain.size, question)
    yield SparseLU(chain)


def too_much_work(states: int, question: Question) -> TooLargeError:
    lower = "Ask for a lower order or fewer observables, lump" if question.solutions else "Lump"
    return TooLargeError(
        f"The {question.noun} of this model of {states:,} states take more work in floats than the "
        f"limit of {limits.max_terms():,.0f} terms allows. {lower} equivalent states, simulate the "
        f"model, or {limits.RAISE_LIMIT}."
    )
