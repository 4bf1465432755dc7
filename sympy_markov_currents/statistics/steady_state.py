"""The stationary distribution and its currents."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import sympy as sp

from ..kernels.questions import Currents, Probabilities, StateCoordinates
from ..network.graph import (
    MarkovGraph,
    as_matrix,
    jump_rates,
    recurrent_jumps,
    recurrent_states,
    require_graph,
)
from ..network.jumps import direction, edge_of
from ..network.observables import JumpObservable, from_edges
from ..network.standard import occupation
from ..quantum.system import OpenSystem, lindbladian_of
from .dispatch import Arithmetic, arithmetic_for, check_form, joint_cumulants, numeric_answers
from .lowering import lower
from .symbolic_cumulants import symbolic_cumulants


def steady_state(G: MarkovGraph | OpenSystem, *, form: str = "auto") -> Any:
    """The stationary probability of each state, as a dict; zero for a transient one.

    For an :class:`OpenSystem` it is the density matrix, which is sparse beyond 100 levels.

    Rational rates give rationals. With floats, every entry, however small, is right to a relative
    1e-9 or there is an :class:`AccuracyWarning`. ``form`` and the limits are those of
    :func:`cumulant`.

    >>> import sympy as sp
    >>> import sympy_markov_currents as mc
    >>> a, b = sp.symbols("a b", positive=True)
    >>> mc.steady_state(mc.MarkovGraph([("off", "on", a, b)]))
    {'off': b/(a + b), 'on': a/(a + b)}
    """
    check_form(form)
    if isinstance(G, OpenSystem):
        return _density_matrix(G, form)
    arithmetic = arithmetic_for(jump_rates(require_graph(G)))
    recurrent = [G.states[state] for state in recurrent_states(G)]
    if arithmetic is Arithmetic.POLYNOMIALS:
        values = joint_cumulants([[occupation(G, state)] for state in recurrent], form)
    else:
        values = numeric_answers(lower(G), Probabilities(len(recurrent)), arithmetic)
    return dict.fromkeys(G.states, sp.S.Zero) | dict(zip(recurrent, values))


def _density_matrix(system: OpenSystem, form: str) -> sp.MatrixBase:
    lindbladian = lindbladian_of(system)
    chain, coordinates = lindbladian.density_chain()
    in_anchor = [0, *range(lindbladian.levels, chain.size)]
    if (arithmetic := arithmetic_for(chain.rates)) is Arithmetic.POLYNOMIALS:
        summed = [in_anchor, *([state] for state in range(1, chain.size))]
        weights = [dict.fromkeys(states, sp.S.One) for states in summed]
        chain = replace(chain, increments=[{}] * chain.size, weights=weights)
        values = symbolic_cumulants(chain, [(state,) for state in range(chain.size)], form)
    else:
        values = numeric_answers(chain, StateCoordinates(chain.size, in_anchor), arithmetic)
    return as_matrix(system.dimension, lindbladian.density_entries(coordinates, values))


def steady_currents(G: MarkovGraph, *, form: str = "auto") -> JumpObservable:
    """The probability current J, with ``J[i, j] = π_i w_ij - π_j w_ji`` on each edge.

    The mean of any antisymmetric ``phi`` is ``J.dot(phi)``. Every entry is as accurate as those
    of :func:`steady_state`, also next to equilibrium, where the two terms nearly cancel.

    >>> import sympy_markov_currents as mc
    >>> mc.steady_currents(mc.MarkovGraph([(1, 2, 2, 1), (2, 3, 2, 1), (3, 1, 2, 1)]))[1, 2]
    1/3
    """
    check_form(form)
    arithmetic, jumps = arithmetic_for(jump_rates(require_graph(G))), recurrent_jumps(G)
    edges, numbers = np.unique(edge_of(np.array(jumps, dtype=np.intp)), return_inverse=True)
    if arithmetic is Arithmetic.POLYNOMIALS or not jumps:
        values = joint_cumulants([[from_edges(G, {e: sp.S.One})] for e in edges.tolist()], form)
    else:
        signs = {j: sp.Integer(direction(jump)) for j, jump in enumerate(jumps)}
        chain = replace(lower(G), increments=[signs], weights=[{}])
        values = numeric_answers(chain, Currents(numbers), arithmetic)
    return from_edges(G, dict(zip(edges.tolist(), values)))
