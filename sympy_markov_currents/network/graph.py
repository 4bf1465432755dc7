"""The network of a Markov jump process."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, ClassVar

import networkx as nx
import numpy as np
import sympy as sp

from ..domains.number_arrays import NumberArray, nonzero
from ..errors import BadTypeError, BadValueError
from .closed_classes import describe_classes, find_closed_classes
from .display import Displayed
from .labels import Opaque, label_source
from .readers.digraphs import read_digraph, write_digraph
from .readers.edge_lists import generic_edges, read_edges
from .readers.matrices import is_markov_chain, read_matrix
from .readers.rules import read_rule
from .readers.tables import read_table
from .substitution import Substitutable, Values
from .topology import Edge, Topology
from .trees import grow_forest
from .values import TAKE_LIMIT, as_rate

_DENSE_STATES = 100
_NO_GRAPH = (
    "This needs a MarkovGraph, and an OpenSystem is none: its coherences are no states, so it has "
    "no edges, chords, cycles or affinities. Its counts have cumulants, scgf, noise_spectrum and "
    "waiting_time, and it has a steady_state."
)


class MarkovGraph(Displayed, Substitutable, sp.Basic):
    """States joined by oriented edges, each with a forward and a backward rate.

    Parameters
    ----------
    edges
        A list of ``(u, v, forward, backward[, key])``, or a dict ``{(u, v[, key]): rate}`` with
        one entry per direction, of which the first orients the edge. States and keys are any
        hashable labels, and parallel edges need distinct keys. Rates are numbers or SymPy
        expressions; a zero makes the edge one-way. A ``sympy.stats.ContinuousMarkovChain`` is
        taken too.
    states
        The order of the states. By default it is the order in which the edges name them.
    reducible
        Allow several closed classes of states, such as two absorbing states. Such a graph has
        passage times and statistics at finite times, but no unique limit of long times.

    Raises
    ------
    ValueError
        If a rate is negative, complex or not finite, or if the process has more than one closed
        class of states and ``reducible`` is not set. Transient states are allowed.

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

    __slots__ = ("_closed_classes", "_edges")
    _closed_classes: tuple[tuple[int, ...], ...]
    _edges: tuple[Edge, ...] | None

    def __new__(
        cls, edges: Any, states: Iterable[Any] | None = None, reducible: bool = False
    ) -> MarkovGraph:
        if isinstance(edges, Opaque):  # SymPy rebuilds the graph from its args
            rates = states.entries if isinstance(states, Values) else list(states or ())
            return cls._from_rates(edges.value, rates, substituted=True)
        if is_markov_chain(edges):
            return cls.from_matrix(edges, states, reducible=reducible)
        return cls._from_rates(*read_edges(edges, states, reducible))

    @classmethod
    def _from_rates(
        cls, topology: Topology, given: Sequence[Any], substituted: bool = False
    ) -> MarkovGraph:
        """The graph with one rate for each jump of ``topology``."""
        rates = _checked_rates(topology, given)
        classes = find_closed_classes(topology, nonzero(rates))
        if len(classes) > 1 and not topology.reducible:
            advice = (
                f"For the statistics as the rates between them go to zero, {TAKE_LIMIT}"
                if substituted
                else "Join them by an edge with a nonzero rate, or build one graph for each."
            )
            raise BadValueError(
                f"{describe_classes(topology, classes)}, so the statistics would depend on the "
                f"start. {advice} For passage times and finite times on such a graph, build it "
                "with reducible=True."
            )
        graph = sp.Basic.__new__(cls, Opaque(topology), Values.of(rates))
        graph._closed_classes, graph._edges = classes, None
        return graph

    @classmethod
    def generic(cls, g: Any, name: str = "w", *, reducible: bool = False) -> MarkovGraph:
        """The graph on an undirected NetworkX graph or list of pairs, with symbols as rates.

        The rate from ``u`` to ``v`` is the positive symbol ``w_u_v``, followed by the key if
        there is one. Positions stand in for labels that are not plain letters and digits.

        >>> import sympy_markov_currents as mc
        >>> mc.MarkovGraph.generic([(1, 2)]).edges
        (Edge(source=1, target=2, forward=w_1_2, backward=w_2_1, key=None),)
        """
        return cls(*generic_edges(g, name), reducible)

    @classmethod
    def from_matrix(
        cls,
        W: Any,
        states: Iterable[Any] | None = None,
        convention: str | None = None,
        *,
        reducible: bool = False,
    ) -> MarkovGraph:
        """The graph of a rate matrix, with or without its diagonal.

        Parameters
        ----------
        W
            A SymPy, SymEngine or NumPy matrix, a SciPy sparse array, a list of rows, a pandas
            DataFrame whose labels are the states, or a ``sympy.stats.ContinuousMarkovChain``.
        states
            A label for each row; by default 0, 1, 2, ...
        convention
            ``"row"`` if ``W[i, j]`` is the rate from i to j, ``"column"`` if from j to i. The
            sums that vanish tell which; they may miss zero by the rounding of entries that were
            printed to four digits or more. It is required if ``W`` is not symmetric and has no
            diagonal, or if both sums vanish.
        reducible
            Whether to allow several closed classes of states.

        Notes
        -----
        An edge points from the earlier state to the later, or the way it runs if it is one-way.
        The named states of a ``ContinuousMarkovChain`` come in as strings.

        Examples
        --------
        >>> import sympy_markov_currents as mc
        >>> mc.MarkovGraph.from_matrix([[-2, 3], [2, -3]], states=["off", "on"]).edges
        (Edge(source='off', target='on', forward=2, backward=3, key=None),)
        """
        return cls._from_rates(*read_matrix(W, states, convention, reducible))

    @classmethod
    def from_table(
        cls,
        table: Any,
        source: Hashable = "source",
        target: Hashable = "target",
        rate: Hashable = "rate",
        key: Hashable = None,
        *,
        reducible: bool = False,
    ) -> MarkovGraph:
        """The graph of a DataFrame or a list of dicts, with one row for each jump.

        The arguments name the columns. Opposite jumps with the same key are the two directions
        of one edge, and the first of them orients it. An empty cell is no key.

        >>> import sympy_markov_currents as mc
        >>> rows = [{"from": "off", "to": "on", "k": 2}, {"from": "on", "to": "off", "k": 3}]
        >>> mc.MarkovGraph.from_table(rows, "from", "to", "k").edges
        (Edge(source='off', target='on', forward=2, backward=3, key=None),)
        """
        return cls(read_table(table, source, target, rate, key), reducible=reducible)

    @classmethod
    def from_rule(
        cls, start: Any, moves: Callable[[Any], Any], *, reducible: bool = False
    ) -> MarkovGraph:
        """The graph of the states that are reached from ``start``, a state or a list of states.

        ``moves(state)`` yields ``(target, rate[, key])``. A move of rate zero is not followed,
        and moves with the same target and key add up. Opposite moves with the same key form one
        edge, which points the way that a breadth-first search meets first.

        Raises
        ------
        TooLargeError
            Beyond 300,000 states, 3 million moves or 20,000 different symbolic rates, as for a
            rule that never ends. The limits grow with ``options(max_terms=...)``.

        Examples
        --------
        >>> import sympy_markov_currents as mc
        >>> def queue(n):
        ...     yield n + 1, 1 if n < 2 else 0
        ...     yield n - 1, 2 * n
        >>> mc.steady_state(mc.MarkovGraph.from_rule(0, queue))
        {0: 8/13, 1: 4/13, 2: 1/13}
        """
        return cls(*read_rule(start, moves), reducible)

    @classmethod
    def from_networkx(
        cls, g: Any, rate: Hashable = "rate", *, reducible: bool | None = None
    ) -> MarkovGraph:
        """The graph of a ``DiGraph`` or ``MultiDiGraph`` whose arcs have the attribute ``rate``.

        Opposite arcs, with the same key in a multigraph, are the two directions of one edge.
        Unless it is given, ``reducible`` is true only for what :meth:`to_networkx` made of a
        reducible graph.

        >>> import networkx as nx
        >>> import sympy_markov_currents as mc
        >>> g = nx.DiGraph([("off", "on", {"k": 2}), ("on", "off", {"k": 3})])
        >>> mc.MarkovGraph.from_networkx(g, rate="k").edges
        (Edge(source='off', target='on', forward=2, backward=3, key=None),)
        """
        return cls(*read_digraph(g, rate, reducible))

    def to_networkx(self) -> nx.MultiDiGraph:
        """A ``MultiDiGraph`` with an arc for each possible jump, which has the attribute ``rate``.

        Further attributes let :meth:`from_networkx` restore an equal graph. For that, an edge
        with both rates zero keeps one arc, and the way back round a loop has the key
        ``(key, "backward")``.

        >>> import sympy_markov_currents as mc
        >>> G = mc.MarkovGraph([("off", "on", 2, 3)])
        >>> list(G.to_networkx().edges(data="rate"))
        [('off', 'on', 2), ('on', 'off', 3)]
        """
        return write_digraph(self._topology, self._rates)

    @property
    def _topology(self) -> Topology:
        return self.args[0].value

    @property
    def _rates(self) -> Sequence[sp.Expr]:
        """The rate of each jump, numbered as in the topology."""
        return self.args[1].entries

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
        return weighted_generator(self, self._rates, {})

    def __getnewargs__(self) -> tuple[Any, ...]:
        # Stored objects hold the public call, so that they outlive changes to the args.
        edges = [tuple(e if e.key is not None else e[:4]) for e in self.edges]
        call = edges, list(self.states)
        return (*call, True) if self._topology.reducible else call

    def _sympyrepr(self, printer: Any) -> str:
        edges = ", ".join(
            f"({label_source(e.source)}, {label_source(e.target)}, "
            f"{printer._print(e.forward)}, {printer._print(e.backward)}"
            + (")" if e.key is None else f", {label_source(e.key)})")
            for e in self.edges
        )
        states = ", ".join(map(label_source, self.states))
        return f"MarkovGraph([{edges}], [{states}]{', reducible=True' * self._topology.reducible})"

    def _sympystr(self, printer: Any) -> str:
        states, edges = len(self.states), len(self._topology.keys)
        return f"MarkovGraph({states} state{'s' * (states != 1)}, {edges} edge{'s' * (edges != 1)})"

    def _latex(self, printer: Any) -> str:
        return (
            rf"\mathcal{{G}}\left(|\mathcal{{V}}| = {len(self.states)},\ "
            rf"|\mathcal{{E}}| = {len(self._topology.keys)}\right)"
        )


def _checked_rates(topology: Topology, given: Sequence[Any]) -> Sequence[sp.Expr]:
    numbers = NumberArray.of(given)
    if numbers is not None and not (numbers.doubles < 0).any():
        return numbers

    def describe() -> str:
        return f"The rate of the jump {label_source(topology.name(len(rates)))}"

    rates: list[sp.Expr] = []
    for rate in given:
        rates.append(as_rate(rate, describe))
    return rates


class ChannelModel(sp.Basic):
    """A model whose jumps come in channels and form no graph: the base of ``OpenSystem``.

    As for a graph, its args are an opaque leaf and its ``Values``, and ``_rates`` has the rate of
    each kind of jump that an observable may count.
    """

    __slots__ = ()
    _observable_type: ClassVar[Any]

    @property
    def _rates(self) -> Sequence[sp.Expr]:
        raise NotImplementedError

    @property
    def _topology(self) -> Topology:
        raise BadTypeError(_NO_GRAPH)

    def _channel_number(self, key: Any) -> int:
        raise NotImplementedError


def require_graph(graph: Any) -> MarkovGraph:
    if isinstance(graph, ChannelModel):
        raise BadTypeError(_NO_GRAPH)
    if not isinstance(graph, MarkovGraph):
        hint = (
            "pass its .graph"
            if hasattr(graph, "graph") and not isinstance(graph, nx.Graph)
            else "build one with MarkovGraph(edges)"
        )
        raise BadTypeError(f"Expected a MarkovGraph, not {type(graph).__name__}; {hint}.")
    return graph


# What the other layers may ask of a graph. These are functions, so that they stay out of the
# class's public interface. States and jumps go by number; see ``jumps.py``.


def topology_of(graph: MarkovGraph) -> Topology:
    """The states and edges, without their rates."""
    return graph._topology


def jump_rates(graph: MarkovGraph) -> Sequence[sp.Expr]:
    """The rate of each jump; ``S.Zero`` for one that never happens.

    Plain doubles and integers come in a ``NumberArray``.
    """
    return graph._rates


def model_values(model: MarkovGraph | ChannelModel) -> Sequence[sp.Expr]:
    """Every scalar of a model: its rates, and the entries of any operators."""
    return model.args[1].entries


def with_rates(graph: MarkovGraph, rates: Sequence[Any]) -> MarkovGraph:
    """The same states and edges, with another rate for each jump."""
    return MarkovGraph._from_rates(graph._topology, rates, substituted=True)


def weighted_generator(
    graph: MarkovGraph, gains: Sequence[sp.Expr], diagonal: dict[int, sp.Expr]
) -> sp.MatrixBase:
    """The generator plus ``diagonal``, with the jumps arriving at the rates ``gains``."""
    terms = {(state, state): [term] for state, term in diagonal.items()}
    for jump, (rate, gain) in enumerate(zip(graph._rates, gains)):
        source, target = graph._topology.ends(jump)
        if rate is not sp.S.Zero and (source != target or gain != rate):
            terms.setdefault((source, target), []).append(gain)
            terms.setdefault((source, source), []).append(-rate)
    entries = {place: sp.Add(*summands) for place, summands in terms.items()}
    return as_matrix(len(graph.states), entries)


def as_matrix(size: int, entries: dict[tuple[int, int], sp.Expr]) -> sp.MatrixBase:
    """An immutable square matrix, which is sparse if it is large."""
    matrix = sp.ImmutableSparseMatrix(size, size, entries)
    return matrix if size > _DENSE_STATES else sp.ImmutableMatrix(matrix)


def closed_classes(graph: MarkovGraph) -> tuple[tuple[int, ...], ...]:
    """The sets of states that reach each other and are never left, by their first state."""
    return graph._closed_classes


def recurrent_states(graph: MarkovGraph) -> tuple[int, ...]:
    """The states that the stationary process visits. Several closed classes are an error."""
    if len(graph._closed_classes) > 1:
        raise BadValueError(
            f"{describe_classes(graph._topology, graph._closed_classes)}, so the limit of long "
            "times depends on the start. Build a graph of one class for it, or use probabilities, "
            "cumulants_at or first_passage, which take a start."
        )
    return graph._closed_classes[0]


def require_connected(graph: MarkovGraph) -> MarkovGraph:
    """``graph``, checked to have a spanning tree. Only a reducible one can lack it."""
    topology, classes = require_graph(graph)._topology, graph._closed_classes
    if len(classes) > 1:
        forest = grow_forest(topology, range(len(topology.keys)))
        if len(forest) < len(topology.states) - 1:
            raise BadValueError(
                f"{describe_classes(topology, classes)}, and it falls into parts that no edge "
                "joins, so it has no spanning tree. Build one graph for each part."
            )
    return graph


def possible_jumps(graph: MarkovGraph, states: Sequence[int] | None = None) -> np.ndarray:
    """The jumps that have a nonzero rate, out of these distinct ``states`` or out of all."""
    possible = nonzero(graph._rates)
    if states is not None and len(states) < len(graph.states):
        possible &= np.isin(graph._topology.jump_sources, states)
    return np.flatnonzero(possible)


def recurrent_jumps(graph: MarkovGraph) -> list[int]:
    """The jumps that the stationary process makes."""
    return possible_jumps(graph, recurrent_states(graph)).tolist()
