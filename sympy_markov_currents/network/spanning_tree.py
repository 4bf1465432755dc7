"""A choice of gauge: a spanning tree, its chords, and their cycles."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import flint
import sympy as sp

from ..domains.rationals import exact, rational
from ..domains.sympy_floats import precision
from ..errors import BadTypeError, BadValueError
from ..kernels.graph_searches import SpanningForest
from .graph import MarkovGraph, require_connected
from .labels import label_source
from .logarithms import gather_logarithms
from .observables import JumpObservable, edge_values, from_edges, net_count, require_antisymmetric
from .topology import Edge, EdgeName, as_edge_name, listing
from .tree_search import earliest_tree, sparsest_tree
from .trees import RootedTree, grow_forest

_CLEAR = 1e-9  # a sum of doubles is surely nonzero above this fraction of its terms


class SpanningTree:
    """A spanning tree of a graph. Each other edge is a *chord*, and closes one fundamental cycle.

    Parameters
    ----------
    G
        The network.
    chords
        The edges ``(u, v[, key])`` to leave out of the tree; their order and orientation are
        kept. By default the chords are the edges that close a cycle with edges listed earlier,
        and any edge with both rates zero.

    Examples
    --------
    >>> import sympy_markov_currents as mc
    >>> G = mc.MarkovGraph.generic([(1, 2), (2, 3), (3, 4), (4, 1), (1, 3)])
    >>> tree = mc.SpanningTree(G, chords=[(1, 2), (1, 4)])
    >>> tree.edges
    ((2, 3), (3, 4), (1, 3))
    >>> tree.cycle((1, 2))
    e(1->2) + e(2->3) - e(1->3)
    >>> tree.circulations(mc.current(G, 3, 1))
    {(1, 2): 1, (1, 4): 1}
    """

    __slots__ = ("_chord_jumps", "_chords", "_graph", "_rooted")

    def __init__(self, G: MarkovGraph, chords: Iterable[Any] | None = None) -> None:
        self._graph = require_connected(G)
        topology = G._topology
        if chords is None:
            self._set_edges(earliest_tree(G, ()))
            return
        if isinstance(chords, str) or not isinstance(chords, Iterable):
            raise BadTypeError(f"The chords are {chords!r}; give a list of (u, v[, key]).")
        given = sorted(chords, key=label_source) if isinstance(chords, set) else list(chords)
        self._chord_jumps = tuple(map(topology.find, given))
        self._chords = tuple(
            topology.name(jump) if isinstance(chord, Edge) else as_edge_name(chord)
            for chord, jump in zip(given, self._chord_jumps)
        )
        self._rooted = RootedTree(topology, self._remaining_edges())

    def _set_edges(self, edges: Iterable[int]) -> None:
        topology = self._graph._topology
        self._rooted = RootedTree(topology, edges)
        self._chord_jumps = tuple(
            2 * edge for edge in range(len(topology.keys)) if edge not in self._rooted.edges
        )
        self._chords = tuple(map(topology.name, self._chord_jumps))

    @classmethod
    def _from_edges(cls, graph: MarkovGraph, edges: Iterable[int]) -> SpanningTree:
        tree = cls.__new__(cls)
        tree._graph = require_connected(graph)
        tree._set_edges(edges)
        return tree

    def _remaining_edges(self) -> list[int]:
        topology = self._graph._topology
        removed: set[int] = set()
        for chord, jump in zip(self._chords, self._chord_jumps):
            if jump >> 1 in removed:
                raise BadValueError(f"The chord {label_source(chord)} is named twice; drop one.")
            removed.add(jump >> 1)
        remaining = [edge for edge in range(len(topology.keys)) if edge not in removed]
        forest = set(grow_forest(topology, [*remaining, *sorted(removed)]))
        needed, spare = sorted(forest & removed), [e for e in remaining if e not in forest]
        if needed or spare:
            faults = [
                f"{fault} {listing(topology.name(2 * edge) for edge in edges)}"
                for fault, edges in [
                    ("the rest is not connected, so keep in the tree", needed),
                    ("the rest still has a cycle, so add as chords", spare),
                ]
                if edges
            ]
            raise BadValueError(
                f"The chords [{listing(self._chords)}] leave no spanning tree: {'; '.join(faults)}."
            )
        return remaining

    @classmethod
    def optimal(cls, phi: JumpObservable) -> SpanningTree:
        """The tree for which ``phi`` has the fewest nonzero circulations.

        The search is exact on graphs of up to 60 states and 20,000 spanning trees. On others it
        exchanges edges while that helps, and never needs more chords than ``phi`` has edges.

        >>> import sympy_markov_currents as mc
        >>> G = mc.MarkovGraph.generic([(1, 3), (1, 2), (2, 3), (3, 4), (4, 1)])
        >>> phi = mc.current(G, 1, 3)
        >>> mc.SpanningTree(G).chord_representation(phi)
        -e(2->3) + e(4->1)
        >>> mc.SpanningTree.optimal(phi).chord_representation(phi)
        e(1->3)
        """
        require_antisymmetric(phi, "The optimal gauge")
        return cls._from_edges(require_connected(phi.graph), sparsest_tree(phi))

    @property
    def graph(self) -> MarkovGraph:
        """The network that the tree spans."""
        return self._graph

    @property
    def edges(self) -> tuple[EdgeName, ...]:
        """The edges ``(u, v[, key])`` of the tree, in the graph's order and orientation."""
        return tuple(self._graph._topology.name(2 * e) for e in sorted(self._rooted.edges))

    @property
    def chords(self) -> tuple[EdgeName, ...]:
        """The edges ``(u, v[, key])`` outside the tree."""
        return self._chords

    def cycle(self, chord: Any) -> JumpObservable:
        """The fundamental cycle of ``chord``, running the way the chord is named."""
        jump = self._graph._topology.find(chord)
        if jump >> 1 in self._rooted.edges:
            raise BadValueError(
                f"{label_source(chord)} is an edge of the tree and closes no cycle; "
                f"the chords are [{listing(self._chords)}]."
            )
        return net_count(self._graph, self._rooted.cycle(jump))

    def cocycle(self, edge: Any) -> JumpObservable:
        """The fundamental co-cycle of a tree edge: the cut that it alone crosses in the tree."""
        jump = self._graph._topology.find(edge)
        if jump >> 1 not in self._rooted.edges:
            raise BadValueError(
                f"{label_source(edge)} is a chord and has no fundamental co-cycle; "
                f"the edges of the tree are [{listing(self.edges)}]."
            )
        return net_count(self._graph, self._rooted.cut(jump))

    def circulations(self, phi: JumpObservable) -> dict[EdgeName, sp.Expr]:
        """The sum of ``phi`` around each fundamental cycle, by chord.

        These scalar products with the cycles are the coefficients in Eq. (16) of the paper.
        Logarithms are merged. A sum of floats that is smaller than their rounding is zero.
        """
        return dict(zip(self._chords, self._circulations(phi)))

    def chord_representation(self, phi: JumpObservable) -> JumpObservable:
        """The observable that has the circulations of ``phi`` and vanishes on the tree.

        This is Eq. (16) of the paper. By Eq. (17), it has the cumulants of ``phi``.
        """
        pairs = zip(self._chord_jumps, self._circulations(phi))
        return from_edges(self._graph, {j >> 1: -value if j & 1 else value for j, value in pairs})

    def _circulations(self, phi: JumpObservable) -> list[sp.Expr]:
        require_antisymmetric(phi, "A circulation")
        if phi.graph != self._graph:
            raise BadValueError(
                f"The observable {phi} belongs to a different graph than the tree; "
                "build the tree with SpanningTree(phi.graph, chords)."
            )
        values = phi._values
        if all(value.is_Number for value in values.values()):
            return self._numeric_circulations(values)
        return [
            gather_logarithms(
                sp.Add(*(values[j] for j in self._rooted.cycle(chord) if j in values))
            )
            for chord in self._chord_jumps
        ]

    def _numeric_circulations(self, values: dict[int, sp.Number]) -> list[sp.Expr]:
        numbers = {jump: exact(value) for jump, value in values.items()}
        sums = dict(zip(self._chord_jumps, self._rooted.circulations(numbers, self._chord_jumps)))
        bits = {jump: precision(value) for jump, value in values.items() if value.is_Float}
        if not bits:
            return [rational(flint.fmpq(total)) for total in sums.values()]

        # A sum counts as zero if it is within the rounding errors of the floats on its cycle.
        # Those are added up only for sums below the errors of all floats together.
        rounding = {jump: abs(numbers[jump]) / (1 << (count - 1)) for jump, count in bits.items()}
        all_rounding = sum(rounding.values())
        small = [chord for chord, total in sums.items() if 0 < abs(total) <= all_rounding]
        for chord, noise in zip(small, self._rooted.cycle_lengths(rounding, small)):
            if abs(sums[chord]) <= noise:
                sums[chord] = 0
        widest = max(bits.values())
        return [
            sp.Float(rational(flint.fmpq(total)), precision=widest) if total else sp.S.Zero
            for total in sums.values()
        ]

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, SpanningTree)
            and self._chord_jumps == other._chord_jumps
            and self._graph == other._graph
        )

    def __hash__(self) -> int:
        return hash((self._graph, self._chord_jumps))

    def __reduce__(self) -> tuple[Any, ...]:
        return SpanningTree, (self._graph, list(self._chords))

    def __repr__(self) -> str:
        return f"SpanningTree({self._graph}, chords=[{listing(self._chords)}])"

    def _sympyrepr(self, printer: Any) -> str:
        chords = ", ".join(map(label_source, self._chords))
        return f"SpanningTree({printer._print(self._graph)}, [{chords}])"


def as_tree(graph_or_tree: Any) -> SpanningTree:
    """The tree itself, or the default tree of a graph."""
    return graph_or_tree if isinstance(graph_or_tree, SpanningTree) else SpanningTree(graph_or_tree)


def chord_jumps(tree: SpanningTree) -> tuple[int, ...]:
    """The jump along each chord, in the order and orientation of ``tree.chords``."""
    return tree._chord_jumps


def rooted_tree(tree: SpanningTree) -> RootedTree:
    """The tree by number: its edges, and the jumps of its cycles and cuts."""
    return tree._rooted


def chord_circulations(tree: SpanningTree, phi: JumpObservable) -> list[sp.Expr]:
    """The circulations of ``phi``, in the order of ``tree.chords``."""
    return tree._circulations(phi)


def on_few_chords(phi: JumpObservable) -> JumpObservable:
    """A chord representation of ``phi`` on no more edges than ``phi``, found without a search."""
    tree = SpanningTree._from_edges(phi.graph, earliest_tree(phi.graph, edge_values(phi)))
    return tree.chord_representation(phi)


def chord_currents(tree: SpanningTree) -> list[JumpObservable]:
    """The current through each chord, in the order of ``tree.chords``."""
    return [net_count(tree.graph, [jump]) for jump in tree._chord_jumps]


def clearly_circulates(phi: JumpObservable) -> bool:
    """A quick test in doubles: True if ``phi`` surely has a nonzero circulation."""
    topology = phi.graph._topology
    sources, targets = topology.jump_sources, topology.jump_targets
    values = [0.0] * len(sources)
    for jump, value in phi._values.items():
        values[jump] = float(value)
    forest = SpanningForest(len(topology.states), sources, targets)
    heights = forest.potential(values.__getitem__)
    lengths = forest.potential(lambda jump: abs(values[jump]))
    return any(
        abs(heights[u] + value - heights[v]) > _CLEAR * (lengths[u] + abs(value) + lengths[v])
        for u, v, value in zip(sources, targets, values)
    )
