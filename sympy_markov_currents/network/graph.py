"""The network of a Markov jump process."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import sympy as sp

from ..errors import BadTypeError
from .display import Displayed
from .edge_lists import generic_edges, read_edges
from .labels import Opaque, label_source
from .topology import Edge, Topology
from .values import as_rate

_DENSE_STATES = 100


class MarkovGraph(Displayed, sp.Basic):
    """States joined by oriented edges, each with a forward and a backward rate.

    Parameters
    ----------
    edges
        A list of ``(u, v, forward, backward[, key])``, or a dict ``{(u, v[, key]): rate}`` with
        one entry per direction, of which the first orients the edge. States and keys are any
        hashable labels, and parallel edges need distinct keys. Rates are numbers or SymPy
        expressions; a zero makes the edge one-way.
    states
        The order of the states. By default it is the order in which the edges name them.

    Raises
    ------
    ValueError
        If a rate is negative, complex or not finite, or if the process has more than one closed
        class of states. Transient states are allowed.

    Examples
    --------
    >>> import sympy as sp
    >>> import sympy_markov_currents as mc
    >>> L, R = sp.symbols("L R", positive=True)
    >>> dot = mc.MarkovGraph([(0, 1, L, 0, "left"), (1, 0, R, 0, "right")])
    >>> dot.generator()
    Matrix([
    [-L,  L],
    [ R, -R]])
    >>> dot.subs(R, 2).edges[1]
    Edge(source=1, target=0, forward=2, backward=0, key='right')
    """

    __slots__ = ("_closed_class", "_edges")
    _closed_class: tuple[int, ...]
    _edges: tuple[Edge, ...] | None

    def __new__(cls, edges: Any, states: Iterable[Any] | None = None) -> MarkovGraph:
        if isinstance(edges, Opaque):  # SymPy rebuilds the graph from its args
            return cls._from_rates(edges.value, list(states or ()))
        return cls._from_rates(*read_edges(edges, states))

    @classmethod
    def _from_rates(cls, topology: Topology, given: Sequence[Any]) -> MarkovGraph:
        """The graph with one rate for each jump of ``topology``."""

        def describe() -> str:
            return f"The rate of the jump {label_source(topology.name(len(rates)))}"

        rates: list[sp.Expr] = []
        for rate in given:
            rates.append(as_rate(rate, describe))
        graph = sp.Basic.__new__(cls, Opaque(topology), sp.Tuple(*rates, sympify=False))
        graph._closed_class = topology.closed_class([rate is not sp.S.Zero for rate in rates])
        graph._edges = None
        return graph

    @classmethod
    def generic(cls, g: Any, name: str = "w") -> MarkovGraph:
        """The graph on an undirected NetworkX graph or list of pairs, with symbols as rates.

        The rate from ``u`` to ``v`` is the positive symbol ``w_u_v``, followed by the key if
        there is one. Positions stand in for labels that are not plain letters and digits.

        >>> import sympy_markov_currents as mc
        >>> mc.MarkovGraph.generic([(1, 2)]).edges
        (Edge(source=1, target=2, forward=w_1_2, backward=w_2_1, key=None),)
        """
        return cls(*generic_edges(g, name))

    @property
    def _topology(self) -> Topology:
        return self.args[0].value

    @property
    def _rates(self) -> tuple[sp.Expr, ...]:
        """The rate of each jump, numbered as in the topology."""
        return self.args[1].args

    @property
    def states(self) -> tuple[Hashable, ...]:
        """The labels of the states, in the order given."""
        return self._topology.states

    @property
    def edges(self) -> tuple[Edge, ...]:
        """The edges, in the order and orientation given."""
        if self._edges is None:
            topology, label = self._topology, self.states.__getitem__
            sources, targets = map(label, topology.sources), map(label, topology.targets)
            self._edges = tuple(
                map(Edge, sources, targets, self._rates[::2], self._rates[1::2], topology.keys)
            )
        return self._edges

    def generator(self) -> sp.MatrixBase:
        """The matrix W, with ``W[i, j]`` the rate from state i to j and rows that sum to zero.

        It is immutable, and sparse beyond 100 states.
        """
        return self._matrix(self._rates, {})

    def _matrix(self, gains: Sequence[sp.Expr], diagonal: dict[int, sp.Expr]) -> sp.MatrixBase:
        """The generator plus ``diagonal``, with the jumps arriving at the rates ``gains``."""
        terms = {(state, state): [term] for state, term in diagonal.items()}
        for jump, (rate, gain) in enumerate(zip(self._rates, gains)):
            source, target = self._topology.ends(jump)
            if rate is not sp.S.Zero and (source != target or gain != rate):
                terms.setdefault((source, target), []).append(gain)
                terms.setdefault((source, source), []).append(-rate)
        size = len(self.states)
        entries = {place: sp.Add(*summands) for place, summands in terms.items()}
        matrix = sp.ImmutableSparseMatrix(size, size, entries)
        return matrix if size > _DENSE_STATES else sp.ImmutableMatrix(matrix)

    def __getnewargs__(self) -> tuple[Any, ...]:
        # Stored objects hold the public call, so that they outlive changes to the args.
        return [tuple(e if e.key is not None else e[:4]) for e in self.edges], list(self.states)

    def _sympyrepr(self, printer: Any) -> str:
        edges = ", ".join(
            f"({label_source(e.source)}, {label_source(e.target)}, "
            f"{printer._print(e.forward)}, {printer._print(e.backward)}"
            + (")" if e.key is None else f", {label_source(e.key)})")
            for e in self.edges
        )
        return f"MarkovGraph([{edges}], [{', '.join(map(label_source, self.states))}])"

    def _sympystr(self, printer: Any) -> str:
        states, edges = len(self.states), len(self._topology.keys)
        return f"MarkovGraph({states} state{'s' * (states != 1)}, {edges} edge{'s' * (edges != 1)})"

    def _latex(self, printer: Any) -> str:
        return (
            rf"\mathcal{{G}}\left(|\mathcal{{V}}| = {len(self.states)},\ "
            rf"|\mathcal{{E}}| = {len(self._topology.keys)}\right)"
        )


def require_graph(graph: Any) -> MarkovGraph:
    if not isinstance(graph, MarkovGraph):
        raise BadTypeError(
            f"Expected a MarkovGraph, not {type(graph).__name__}; build one with "
            "MarkovGraph(edges), or take an observable's from phi.graph."
        )
    return graph
