"""The stationary distribution and its currents."""

from __future__ import annotations

from collections.abc import Hashable

import sympy as sp

from ..network.graph import MarkovGraph, require_graph
from ..network.observables import JumpObservable, from_edges
from ..network.standard import occupation
from .dispatch import joint_cumulants


def steady_state(G: MarkovGraph, *, form: str = "auto") -> dict[Hashable, sp.Expr]:
    """The stationary probability of each state; zero for a transient one.

    >>> import sympy as sp
    >>> import sympy_markov_currents as mc
    >>> a, b = sp.symbols("a b", positive=True)
    >>> mc.steady_state(mc.MarkovGraph([("off", "on", a, b)]))
    {'off': b/(a + b), 'on': a/(a + b)}
    """
    groups = [[occupation(G, state)] for state in require_graph(G).states]
    return dict(zip(G.states, joint_cumulants(groups, form)))


def steady_currents(G: MarkovGraph, *, form: str = "auto") -> JumpObservable:
    """The probability current J, with ``J[i, j] = π_i w_ij - π_j w_ji`` on each edge.

    The mean of any antisymmetric ``phi`` is ``J.dot(phi)``.

    >>> import sympy_markov_currents as mc
    >>> mc.steady_currents(mc.MarkovGraph([(1, 2, 2, 1), (2, 3, 2, 1), (3, 1, 2, 1)]))[1, 2]
    1/3
    """
    groups = [[from_edges(G, {edge: sp.S.One})] for edge in range(len(require_graph(G).edges))]
    return from_edges(G, dict(enumerate(joint_cumulants(groups, form))))
