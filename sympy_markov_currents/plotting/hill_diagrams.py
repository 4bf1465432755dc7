"""Hill's diagrams: the spanning trees and the cycles behind the terms of a cycle expansion."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from itertools import islice
from typing import TYPE_CHECKING, Any

import networkx as nx

from .. import limits
from ..errors import BadValueError, TooLargeError
from ..network.graph import (
    MarkovGraph,
    recurrent_jumps,
    recurrent_states,
    require_graph,
    topology_of,
)
from ..network.jumps import direction, edge_of
from ..network.observables import Observable, jump_values
from ..network.simple_cycles import all_cycles, circulation, read_cycles, require_current
from ..network.topology import UNNAMED
from .axes import axes_or_new, check_axes
from .networks import Positions, diagram_of, drawable
from .painting import FAINT, VERMILION, Panel, Stroke, grid_size, paint

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def spanning_trees(
    G: MarkovGraph,
    root: Any = UNNAMED,
    *,
    ax: Axes | None = None,
    positions: Positions | None = None,
) -> Axes:
    """Draw the spanning trees whose jumps all lead to one state, Hill's directional diagrams.

    The product of the rates of a tree is one term of Σ in :func:`cycle_expansion`. Those of one
    root, which is marked in colour, add up to its T_i, and its probability is T_i / Σ.

    Parameters
    ----------
    G
        The network. Transient states have no part in the trees.
    root
        A state or a list of states; by default, all.
    ax, positions
        As in :func:`network`. A new figure is as large as its diagrams need.

    Raises
    ------
    TooLargeError
        Beyond 120 diagrams, or 1,000 states in all of them.

    Examples
    --------
    >>> import sympy_markov_currents as mc
    >>> from matplotlib.figure import Figure
    >>> G = mc.MarkovGraph.generic([(1, 2), (2, 3), (3, 4), (4, 1), (1, 3)])
    >>> ax = mc.plotting.spanning_trees(G, 1, ax=Figure().subplots())
    """
    check_axes(ax)
    recurrent = recurrent_states(drawable(require_graph(G)))
    named = recurrent if root is UNNAMED else topology_of(G).state_numbers(root)
    roots = [state for state in named if state in recurrent]
    if not roots:
        raise BadValueError(
            "No tree leads to a transient state; name one that the process revisits."
        )
    panels = (Panel(_strokes(G, tree), [r]) for r in roots for tree in _forests(G, [r]))
    return _draw(ax, G, positions, panels, "Name one root")


def cycle_diagrams(
    G_or_observable: MarkovGraph | Observable,
    cycles: Iterable[Any] | None = None,
    *,
    ax: Axes | None = None,
    positions: Positions | None = None,
) -> Axes:
    """Draw each cycle in colour with each forest that leads into it, Hill's flux diagrams.

    The captions number the cycles as :func:`cycle_expansion` does, and the arrows on cycle k are
    those of Π_k⁺. The product of the rates of a forest is one term of its weight Σ_k.

    Parameters
    ----------
    G_or_observable
        A network, for all its cycles; or a current, for those around which it circulates.
    cycles
        Lists of states or of edges to draw instead, as in :func:`cycle_fluxes`. They are numbered
        in the order given.
    ax, positions
        As in :func:`spanning_trees`, whose limits apply.

    Examples
    --------
    >>> import sympy_markov_currents as mc
    >>> from matplotlib.figure import Figure
    >>> from sympy_markov_currents import models
    >>> X = models.kinesin_six_state().observables["X"]
    >>> ax = mc.plotting.cycle_diagrams(X, ax=Figure().subplots())
    """
    check_axes(ax)
    phi = G_or_observable if isinstance(G_or_observable, Observable) else None
    graph = drawable(require_graph(G_or_observable if phi is None else phi.graph))
    chosen = dict(enumerate(all_cycles(graph) if cycles is None else read_cycles(graph, cycles), 1))
    if phi is not None and cycles is None:
        values = jump_values(require_current(phi, "A picture of cycle diagrams"))
        chosen = {n: cycle for n, cycle in chosen.items() if circulation(values, cycle) != 0}
    sources = topology_of(graph).jump_sources
    panels = (
        Panel(_strokes(graph, forest, cycle), (), f"cycle {number}")
        for number, cycle in chosen.items()
        for forest in _forests(graph, [sources[jump] for jump in cycle])
    )
    return _draw(ax, graph, positions, panels, "Name fewer cycles")


def _forests(graph: MarkovGraph, roots: Collection[int]) -> Iterator[list[int]]:
    """Each choice of one jump out of every other recurrent state that leads all to ``roots``."""
    topology = topology_of(graph)
    exits: dict[int, list[int]] = {s: [] for s in recurrent_states(graph) if s not in roots}
    for jump in recurrent_jumps(graph):
        if topology.jump_sources[jump] in exits:
            exits[topology.jump_sources[jump]].append(jump)

    def completions(exits: dict[int, list[int]]) -> Iterator[list[int]]:
        # Going on only while every state can still reach a root, the search meets no dead end.
        backward = nx.DiGraph(topology.ends(j)[::-1] for jumps in exits.values() for j in jumps)
        backward.add_edges_from((-1, root) for root in roots)
        if not nx.descendants(backward, -1).issuperset(exits):
            return
        undecided = next((state for state, jumps in exits.items() if len(jumps) > 1), None)
        if undecided is None:
            yield [jump for (jump,) in exits.values()]
        else:
            for jump in exits[undecided]:
                yield from completions(exits | {undecided: [jump]})

    return completions(exits)


def _strokes(graph: MarkovGraph, forest: list[int], cycle: Iterable[int] = ()) -> list[Stroke]:
    strokes = [Stroke(FAINT, 0.7, False, 0)] * len(graph.edges)
    for jumps, colour, weight in (forest, None, 1.2), (cycle, VERMILION, 1.8):
        for jump in jumps:
            strokes[edge_of(jump)] = Stroke(colour, weight, False, direction(jump))
    return strokes


def _draw(
    ax: Axes | None,
    graph: MarkovGraph,
    positions: Positions | None,
    all_panels: Iterable[Panel],
    advice: str,
) -> Axes:
    most = min(limits.MAX_DRAWN_DIAGRAMS, limits.MAX_DRAWN_EDGES // len(graph.states))
    panels = list(islice(all_panels, most + 1))
    if len(panels) > most:
        raise TooLargeError(
            f"There are more than {most} diagrams, the most that a picture holds for "
            f"{len(graph.states)} states. {advice}, or draw a smaller model."
        )
    if not panels:
        raise BadValueError("There is no cycle to draw; the sum over cycles has no terms.")
    diagram = diagram_of(graph, positions)
    return paint(axes_or_new(ax, grid_size(diagram, len(panels))), diagram, panels)
