"""Pictures of a network, bare or with a cycle or an observable on it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Hashable, Mapping, Sequence
from contextlib import suppress
from functools import cache
from typing import TYPE_CHECKING, Any

import sympy as sp

from .. import limits
from ..errors import BadTypeError, BadValueError, MarkovCurrentsError, TooLargeError
from ..network.graph import MarkovGraph, jump_rates, topology_of
from ..network.jumps import direction, edge_of, reverse_jump
from ..network.labels import label_source
from ..network.observables import (
    JumpObservable,
    Observable,
    common_graph,
    edge_values,
    jump_values,
    state_values,
)
from ..network.simple_cycles import read_cycle
from ..network.spanning_tree import SpanningTree, as_tree, chord_jumps, rooted_tree
from ..network.values import as_real
from .arrangement import Diagram, Note
from .axes import axes_or_new, check_axes
from .layout import automatic_positions, given_positions
from .lettering import Lettering, lettering
from .painting import BLUE, GREY, VERMILION, Panel, Stroke, paint
from .routes import routes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Positions = Mapping[Hashable, Any]

_AUTOMATIC_LABELS = 30


def network(
    G_or_tree: MarkovGraph | SpanningTree,
    *,
    ax: Axes | None = None,
    positions: Positions | None = None,
    labels: bool | Mapping[Any, Any] | None = None,
    chords: bool = True,
) -> Axes:
    """Draw a network: the tree in solid lines, the chords dashed, and the rates beside them.

    The arrowhead on an edge is its orientation, and each rate has a small arrow for its jump.
    Parallel edges carry their keys. Unwieldy numbers are rounded to three digits, and rates that
    do not fit go to a table below. Labels are placed for the size that the axes have at the call.

    Parameters
    ----------
    G_or_tree
        A graph stands for its default tree. Chords point the way the tree names them.
    ax
        The axes to draw on; by default, those of a new figure.
    positions
        ``{state: (x, y)}`` in data coordinates. By default the layout depends on the states and
        edges alone, so all pictures of one graph match.
    labels
        Whether to write the rates; by default, if there are at most 30. Or
        ``{(u, v[, key]): label}`` to write in their place: a string is shown as it is, and a SymPy
        expression as mathematics. A pair of labels gives the jump back as well.
    chords
        Whether the chords look different from the tree.

    Raises
    ------
    TooLargeError
        Beyond 300 states, 1,000 edges or 120 labels.

    Examples
    --------
    >>> import sympy_markov_currents as mc
    >>> from matplotlib.figure import Figure
    >>> G = mc.MarkovGraph.generic([(1, 2), (2, 3), (3, 4), (4, 1), (1, 3)])
    >>> ax = Figure(figsize=(3.4, 2.6), layout="constrained").subplots()
    >>> ax = mc.plotting.network(mc.SpanningTree(G, chords=[(1, 2), (1, 4)]), ax=ax)
    """
    check_axes(ax)
    tree = as_tree(G_or_tree)
    graph = drawable(tree.graph)
    strokes = [Stroke(None, 1, False, 1)] * len(graph.edges)
    for jump in chord_jumps(tree) if chords else ():
        strokes[edge_of(jump)] = Stroke(BLUE, 1, True, direction(jump))
    if isinstance(labels, Mapping):
        texts, labels = _by_jump(graph, labels), True
    else:
        texts = {jump: rate for jump, rate in enumerate(jump_rates(graph)) if rate is not sp.S.Zero}
    notes = [(edge_of(jump), text, direction(jump)) for jump, text in texts.items()]
    return _draw(ax, graph, positions, strokes, _wanted(notes, labels))


def cycle(
    G_or_tree: MarkovGraph | SpanningTree,
    chord: Any,
    *,
    ax: Axes | None = None,
    positions: Positions | None = None,
) -> Axes:
    """Draw the fundamental cycle of ``chord`` in colour, running the way the chord is named.

    In place of a chord, a list of states or of edges names any simple cycle, as in
    :func:`cycle_fluxes`. Chords are dashed. The other parameters and the limits are those of
    :func:`network`.

    Examples
    --------
    >>> import sympy_markov_currents as mc
    >>> from matplotlib.figure import Figure
    >>> from sympy_markov_currents import models
    >>> ax = mc.plotting.cycle(models.kinesin_six_state().graph, (1, 2), ax=Figure().subplots())
    """
    check_axes(ax)
    tree = as_tree(G_or_tree)
    graph = drawable(tree.graph)
    if _names_a_cycle(graph, chord):
        around = {edge_of(jump): direction(jump) for jump in read_cycle(graph, chord)}
    else:
        around = edge_values(tree.cycle(chord))
    strokes = [Stroke(GREY, 1, False, 0)] * len(graph.edges)
    for edge, sign in around.items():
        strokes[edge] = Stroke(VERMILION, 2, False, int(sign))
    return _draw(ax, graph, positions, _dashed(strokes, tree), [])


def observable(
    phi: Observable,
    *,
    ax: Axes | None = None,
    positions: Positions | None = None,
    labels: bool | None = None,
    tree: SpanningTree | None = None,
) -> Axes:
    """Draw an observable in colour on its network.

    A current has one arrowhead on each edge, pointing the way in which it gains the value shown.
    Other observables have a small arrow for each jump, and values beside their states. If all
    values are numbers, larger ones get thicker lines.

    Parameters
    ----------
    phi
        Any observable, such as ``steady_currents(G)`` or ``tree.chord_representation(phi)``.
    ax, positions
        As in :func:`network`, whose limits apply.
    labels
        Whether to write the values; by default, if there are at most 30.
    tree
        If given, its chords are dashed.

    Examples
    --------
    >>> import sympy_markov_currents as mc
    >>> from matplotlib.figure import Figure
    >>> from sympy_markov_currents import models
    >>> X = models.two_state_motor().observables["X"]
    >>> ax = mc.plotting.observable(X, ax=Figure().subplots())
    """
    check_axes(ax)
    graph = drawable(common_graph([phi]))
    if not (tree is None or isinstance(tree, SpanningTree)):
        raise BadTypeError(f"The tree is {tree!r}; give a SpanningTree.")
    if tree is not None and topology_of(tree.graph) != topology_of(graph):
        raise BadValueError(
            f"The tree spans other states or edges than {phi} has; build it on phi.graph."
        )
    values, is_current = jump_values(phi), isinstance(phi, JumpObservable)
    if is_current:
        gaining = (
            reverse_jump(j) if _is_loss(values[j]) else j for j in values if direction(j) > 0
        )
        values = {jump: values[jump] for jump in gaining}
    strokes = [Stroke(GREY, 1, False, 0)] * len(graph.edges)
    for jump, weight in sorted(_weights(values).items(), key=lambda item: item[1]):
        strokes[edge_of(jump)] = Stroke(VERMILION, weight, False, direction(jump) * is_current)
    notes: list[tuple[int, Any, int | None]] = [
        (edge_of(jump), value, direction(jump) * (not is_current)) for jump, value in values.items()
    ]
    notes += [(state, value, None) for state, value in state_values(phi).items()]
    strokes = _dashed(strokes, tree) if tree else strokes
    return _draw(ax, graph, positions, strokes, _wanted(notes, labels), state_values(phi))


def _names_a_cycle(graph: MarkovGraph, given: Any) -> bool:
    """Whether ``given`` lists states or edges, and is no chord. A mistyped chord is not a cycle."""
    with suppress(MarkovCurrentsError):
        topology_of(graph).find(given)
        return False
    if type(given) is not tuple:
        return isinstance(given, list)
    has_edges = any(isinstance(item, tuple) and item not in graph.states for item in given)
    return has_edges or (len(given) > 2 and given[2] in graph.states)


def _is_loss(value: sp.Expr) -> bool:
    return bool(value.evalf() < 0 if value.is_number else value.could_extract_minus_sign())


def _weights(values: dict[int, sp.Expr]) -> dict[int, float]:
    if not all(value.is_number for value in values.values()):
        return dict.fromkeys(values, 2.0)
    sizes = {jump: abs(value.evalf()) for jump, value in values.items()}
    largest = max(sizes.values(), default=1) or 1
    return {jump: 0.8 + 1.4 * float(size / largest) for jump, size in sizes.items()}


def _dashed(strokes: list[Stroke], tree: SpanningTree) -> list[Stroke]:
    return [
        s._replace(dashed=edge not in rooted_tree(tree).edges) for edge, s in enumerate(strokes)
    ]


def drawable(graph: MarkovGraph) -> MarkovGraph:
    states, edges = len(graph.states), len(topology_of(graph).keys)
    if states > limits.MAX_DRAWN_STATES or edges > limits.MAX_DRAWN_EDGES:
        raise TooLargeError(
            f"The graph has {states:,} states and {edges:,} edges, and a picture holds at most "
            f"{limits.MAX_DRAWN_STATES} and {limits.MAX_DRAWN_EDGES:,}. Draw a smaller instance, "
            f"or G.to_networkx()."
        )
    return graph


def _by_jump(graph: MarkovGraph, labels: Mapping[Any, Any]) -> dict[int, Any]:
    texts = {}
    for name, given in labels.items():
        jump = topology_of(graph).find(name)
        pair = given if isinstance(given, tuple) and len(given) == 2 else (given,)
        for each, text in zip((jump, reverse_jump(jump)), pair):
            texts[each] = _label(name, text)
    return texts


def _label(name: Any, given: Any) -> str | sp.Expr:
    if isinstance(given, str):
        return given
    return as_real(given, lambda: f"The label of {label_source(name)}")


def _wanted(notes: list[Any], labels: Any) -> list[Any]:
    if labels is None:
        return notes if len(notes) <= _AUTOMATIC_LABELS else []
    if not isinstance(labels, bool):
        raise BadTypeError(f"labels is {labels!r}; give True, False or None.")
    if labels and len(notes) > limits.MAX_DRAWN_LABELS:
        raise TooLargeError(
            f"There are {len(notes)} labels, and a picture holds at most "
            f"{limits.MAX_DRAWN_LABELS}; "
            "pass labels=False."
        )
    return notes if labels else []


def _draw(
    ax: Axes | None,
    graph: MarkovGraph,
    positions: Positions | None,
    strokes: list[Stroke],
    notes: list[tuple[int, Any, int | None]],
    marked: Collection[int] = (),
) -> Axes:
    diagram = diagram_of(graph, positions, notes)
    return paint(axes_or_new(ax), diagram, [Panel(strokes, marked)])


def diagram_of(
    graph: MarkovGraph,
    positions: Positions | None,
    notes: Sequence[tuple[int, Any, int | None]] = (),
) -> Diagram:
    """The states, edges and keys, and each note ``(edge or state, text, direction)``."""
    topology = topology_of(graph)
    if positions is None:
        points = automatic_positions(topology)
    else:
        points = given_positions(topology, positions)
    ends = [frozenset(pair) for pair in zip(topology.sources, topology.targets)]
    bundles, written = Counter(ends), cache(lettering)
    keys = {
        edge: Lettering(f"#{key}") if isinstance(key, int) else lettering(key)  # not a bare number
        for edge, key in enumerate(topology.keys)
        if key is not None and bundles[ends[edge]] > 1
    }
    symbols = {s for _, text, _ in notes for s in getattr(text, "free_symbols", ())}
    taken = {str(symbol)[0] for symbol in symbols}
    return Diagram(
        points,
        routes(topology, points),
        list(map(lettering, graph.states)),
        keys if len(keys) <= _AUTOMATIC_LABELS else {},
        [Note(owner, written(text), arrow) for owner, text, arrow in notes],
        next((letter for letter in "wkrguv" if letter not in taken), r"\omega"),
    )
