"""Read edge lists and rate dicts into a topology and the rates of its jumps."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping
from itertools import starmap
from typing import Any

import networkx as nx
import sympy as sp

from ...errors import BadTypeError, BadValueError
from ..labels import as_label, label_source, label_text
from ..topology import Topology, as_edge_name, listing
from ..values import is_negative, to_sympy


def read_edges(
    edges: Any, states: Iterable[Any] | None, reducible: bool
) -> tuple[Topology, list[Any]]:
    """The topology, and the rates as given: forward, then backward, for each edge."""
    numbers = number_states(states)
    declared = len(numbers)
    sources, targets, keys = [], [], []
    rates: list[Any] = []
    seen = set()
    for entry in _entries(edges, numbers):
        if not isinstance(entry, tuple | list) or len(entry) not in (4, 5):
            raise BadTypeError(
                f"{entry!r} is not an edge; write (u, v, forward, backward[, key]), with a zero "
                "backward rate for a one-way edge. A matrix goes to MarkovGraph.from_matrix, and "
                "one row for each jump to MarkovGraph.from_table."
            )
        source = numbers.setdefault(as_label(entry[0]), len(numbers))
        target = numbers.setdefault(as_label(entry[1]), len(numbers))
        key = as_label(entry[4], "key") if len(entry) == 5 else None
        identity = (source, target, key) if source < target else (target, source, key)
        if identity in seen:
            raise _listed_twice(entry[0], entry[1], key)
        seen.add(identity)
        sources.append(source)
        targets.append(target)
        keys.append(key)
        rates += entry[2:4]

    if states is not None and len(numbers) > declared:
        missing = listing(list(numbers)[declared:])
        raise BadValueError(f"The edges use states that `states` lacks: {missing}; add them.")
    if not numbers:
        raise BadValueError("The graph has no state; give an edge, or one state in `states`.")
    return Topology(tuple(numbers), sources, targets, tuple(keys), reducible), rates


def generic_edges(pairs: Any, name: str) -> tuple[list[tuple[Any, ...]], list[Any] | None]:
    """Edges with a distinct positive symbol for every rate, and the states if they are known."""
    if not isinstance(name, str):
        raise BadTypeError(f"The name of the rates is {name!r}; give a string such as 'w'.")
    states = None
    if isinstance(pairs, nx.Graph):
        if pairs.is_directed():
            raise BadTypeError(
                "MarkovGraph.generic gives every edge two rates, so it takes an undirected "
                "graph; pass g.to_undirected(), or use MarkovGraph.from_networkx."
            )
        states = list(pairs)
        pairs = pairs.edges(keys=True) if pairs.is_multigraph() else pairs.edges()
    names = [as_edge_name(pair) for pair in _iterate(pairs, "pairs of states")]
    labels = states or list(dict.fromkeys(as_label(end) for edge in names for end in edge[:2]))
    tags = _tags(labels)
    key_tags = _tags(list(dict.fromkeys(as_label(e[2], "key") for e in names if len(e) == 3)))

    edges = []
    for u, v, *key in names:
        rest = [key_tags[label] for label in key if label is not None]
        forward, backward = [tags[u], tags[v], *rest], [tags[v], tags[u], *rest]
        if u == v:
            forward, backward = [*forward, "f"], [*backward, "b"]
        rates = (sp.Symbol("_".join([name, *tag]), positive=True) for tag in (forward, backward))
        edges.append((u, v, *rates, *key))
    return edges, states


def _tags(labels: list[Any]) -> dict[Hashable, str]:
    """Distinct subscripts: the labels where they are plain enough, or else their positions."""
    texts = [label_text(label) for label in labels]
    if len(set(texts)) < len(texts) or not all(t.isascii() and t.isalnum() for t in texts):
        texts = [str(position) for position in range(len(labels))]
    return dict(zip(labels, texts))


def number_states(states: Iterable[Any] | None) -> dict[Hashable, int]:
    """The position of each of these distinct, hashable labels."""
    numbers: dict[Hashable, int] = {}
    for position, state in enumerate(() if states is None else _iterate(states, "states")):
        if numbers.setdefault(as_label(state), position) != position:
            raise BadValueError(f"The state {label_source(state)} is listed twice; list it once.")
    return numbers


def _iterate(items: Any, what: str) -> Iterator[Any]:
    if isinstance(items, set | frozenset):  # whose own order changes with the hash seed
        return iter(sorted(items, key=label_source))
    if isinstance(items, str | bytes) or not isinstance(items, Iterable):
        raise BadTypeError(f"Expected a list of {what}, not {items!r}.")
    return iter(items)


def _entries(edges: Any, states: Collection[Hashable]) -> Iterable[Any]:
    if isinstance(edges, Mapping):
        return pair_jumps(_named_jumps(edges))
    if isinstance(edges, nx.Graph):
        raise BadTypeError(
            "MarkovGraph takes an edge list or a rate dict; a NetworkX graph goes to "
            "MarkovGraph.from_networkx, or to MarkovGraph.generic if it has no rates."
        )
    if hasattr(edges, "shape") or hasattr(edges, "tolist"):
        raise BadTypeError(
            "MarkovGraph takes an edge list or a rate dict; a matrix goes to "
            "MarkovGraph.from_matrix, and a table of jumps to MarkovGraph.from_table. "
            "If each row is (u, v, forward, backward), pass a list of the rows as tuples."
        )
    rows = list(_iterate(edges, "edges (u, v, forward, backward[, key])"))
    if _looks_like_matrix(rows, states):
        raise BadTypeError(
            f"These {len(rows)} rows of {len(rows)} numbers look like a matrix, which goes to "
            "MarkovGraph.from_matrix. If they are edges (u, v, forward, backward), "
            "list their states too: MarkovGraph(edges, states)."
        )
    return rows


def _looks_like_matrix(rows: list[Any], states: Collection[Hashable]) -> bool:
    """Whether four or five "edges" are a square of rates, or of transition probabilities."""
    size = len(rows)
    if size not in (4, 5) or not all(isinstance(r, list | tuple) and len(r) == size for r in rows):
        return False
    square = [list(map(to_sympy, row)) for row in rows]
    if not all(isinstance(entry, sp.Expr) for row in square for entry in row):
        return False
    ends = [end for row in rows for end in row[:2]]
    diagonal = [row[index] for index, row in enumerate(square)]
    if all(map(is_negative, diagonal)):
        return True
    if states and all(isinstance(end, Hashable) and end in states for end in ends):
        return False
    numbers = {end for row in square for end in row[:2]}
    if all(number.is_Integer for number in numbers):
        numbered = min(numbers) in (0, 1) and max(numbers) - min(numbers) == len(numbers) - 1
        if numbered and all(isinstance(row, tuple) for row in rows):
            return False
    if all(entry.is_zero or entry.could_extract_minus_sign() for entry in diagonal):
        return True
    return any(
        all(total.is_number and abs(total - 1) < 1e-3 for total in starmap(sp.Add, lines))
        for lines in (square, zip(*square))
    )


def _named_jumps(rates: Mapping[Any, Any]) -> dict[tuple[Hashable, ...], Any]:
    jumps: dict[tuple[Hashable, ...], Any] = {}
    for name, rate in rates.items():
        u, v, key = (*as_edge_name(name), None)[:3]
        if u == v and key is None:
            raise BadValueError(
                f"The rate dict has the diagonal entry {label_source(name)}. Leave it out: escape "
                "rates follow from the others. For a true loop, use an edge list with "
                "(u, u, forward, backward)."
            )
        if (u, v, key) in jumps:
            raise _listed_twice(u, v, key)
        jumps[u, v, key] = rate
    return jumps


def pair_jumps(jumps: Mapping[tuple[Hashable, ...], Any]) -> list[list[Any]]:
    """The edges for rates by ``(u, v, key)``. The first of two opposite jumps orients theirs."""
    edges: dict[tuple[Hashable, ...], list[Any]] = {}
    for (u, v, key), rate in jumps.items():
        if (v, u, key) in edges:
            edges[v, u, key][3] = rate
        else:
            edges[u, v, key] = [u, v, rate, 0, key]
    return list(edges.values())


def _listed_twice(u: Any, v: Any, key: Hashable) -> BadValueError:
    how = "without keys" if key is None else f"with the key {label_source(key)}"
    return BadValueError(
        f"The edge {label_source((u, v))} is listed twice {how}. One tuple holds both directions, "
        "(u, v, forward, backward); parallel edges need distinct keys as a fifth entry."
    )
