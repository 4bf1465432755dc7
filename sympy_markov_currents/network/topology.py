"""Which states and edges a graph has, without their rates.

States and edges are numbered in the order given. Edge ``e`` carries two *jumps*: number
``2 * e`` runs along its orientation and ``2 * e + 1`` against it.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

import sympy as sp

from ..errors import BadTypeError, BadValueError
from .labels import as_label, label_source

EdgeName = tuple[Hashable, ...]
"""``(u, v)`` or ``(u, v, key)``."""


class Unnamed(Enum):
    """An argument that was left out, where None could be a state or a key."""

    UNNAMED = "unnamed"

    def __repr__(self) -> str:
        return "..."


UNNAMED = Unnamed.UNNAMED


class Edge(NamedTuple):
    """An oriented edge: ``forward`` is the rate from ``source`` to ``target``."""

    source: Hashable
    target: Hashable
    forward: sp.Expr
    backward: sp.Expr
    key: Hashable = None


def listing(labels: Iterable[Any], most: int = 8) -> str:
    """The first few ``labels``, for a message."""
    labels = list(labels)
    shown = ", ".join(map(label_source, labels[:most]))
    return shown if len(labels) <= most else f"{shown}, ... ({len(labels)} in all)"


@dataclass(frozen=True, repr=False)
class Topology:
    """The labels of the states, and the two ends and the key of every edge."""

    states: tuple[Hashable, ...]
    sources: tuple[int, ...]
    targets: tuple[int, ...]
    keys: tuple[Hashable, ...]

    def __hash__(self) -> int:
        return self._hash

    def __repr__(self) -> str:
        return self._source

    def __reduce__(self) -> tuple[Any, ...]:
        # The cached hash would be wrong in another process.
        return Topology, (self.states, self.sources, self.targets, self.keys)

    @cached_property
    def _hash(self) -> int:
        return hash((self.states, self.sources, self.targets, self.keys))

    @cached_property
    def _source(self) -> str:
        return f"Topology{label_source((self.states, self.sources, self.targets, self.keys))}"

    @cached_property
    def _numbers(self) -> dict[Hashable, int]:
        return {state: number for number, state in enumerate(self.states)}

    @cached_property
    def incident(self) -> list[list[int]]:
        """For each state, the edges that touch it."""
        edges: list[list[int]] = [[] for _ in self.states]
        for edge, (source, target) in enumerate(zip(self.sources, self.targets)):
            edges[source].append(edge)
            if target != source:
                edges[target].append(edge)
        return edges

    @cached_property
    def jump_sources(self) -> list[int]:
        """The state that each jump leaves."""
        return list(chain.from_iterable(zip(self.sources, self.targets)))

    @cached_property
    def jump_targets(self) -> list[int]:
        """The state that each jump enters."""
        return list(chain.from_iterable(zip(self.targets, self.sources)))

    def edges_between(self, first: int, second: int) -> list[int]:
        """The edges that join two states, in either orientation."""
        nearby = min(self.incident[first], self.incident[second], key=len)
        return [e for e in nearby if {self.sources[e], self.targets[e]} == {first, second}]

    def ends(self, jump: int) -> tuple[int, int]:
        """The states that a jump leaves and enters."""
        source, target = self.sources[jump >> 1], self.targets[jump >> 1]
        return (target, source) if jump & 1 else (source, target)

    def state_number(self, state: Any) -> int:
        try:
            return self._numbers[as_label(state)]
        except KeyError:
            raise BadValueError(
                f"The graph has no state {label_source(state)}; "
                f"its states are {listing(self.states)}."
            ) from None

    def name(self, jump: int) -> EdgeName:
        """The name by which :meth:`find` gives this jump (on a loop, the forward jump)."""
        source, target = self.ends(jump)
        pair, key = (self.states[source], self.states[target]), self.keys[jump >> 1]
        if key is None and not (self.has_keys and len(self.edges_between(source, target)) > 1):
            return pair
        return (*pair, key)

    @cached_property
    def has_keys(self) -> bool:
        return any(key is not None for key in self.keys)

    @property
    def _has_keys(self) -> bool:
        return self.has_keys

    def find(self, name: Any) -> int:
        """The jump that ``(u, v[, key])`` or an :class:`Edge` names."""
        name = as_edge_name(name)
        source, target = self.state_number(name[0]), self.state_number(name[1])
        between = self.edges_between(source, target)
        if not between:
            neighbours = dict.fromkeys(
                self.states[self.sources[e] + self.targets[e] - source]
                for e in self.incident[source]
            )
            raise BadValueError(
                f"The graph has no edge {label_source(name)}; "
                f"{label_source(name[0])} is joined to {listing(neighbours) or 'nothing'}."
            )
        keys = [self.keys[edge] for edge in between]
        if len(name) == 3 and name[2] in keys:
            edge = between[keys.index(name[2])]
        elif len(name) == 3 and name[2] is not None:
            raise BadValueError(
                f"The graph has no edge {label_source(name)}; "
                f"the keys between these states are {listing(keys)}."
            )
        elif len(between) > 1:
            raise BadValueError(
                f"There are {len(between)} edges {label_source(name[:2])}; "
                f"name one by its key: {listing(keys)}."
            )
        else:
            edge = between[0]
        return 2 * edge + (self.sources[edge] != source)

    def closed_class(self, possible: Sequence[bool]) -> tuple[int, ...]:
        """The states that the process never leaves, given which jumps are ``possible``."""
        after: list[list[int]] = [[] for _ in self.states]
        before: list[list[int]] = [[] for _ in self.states]
        for source, target, forward, backward in zip(
            self.sources, self.targets, possible[::2], possible[1::2]
        ):
            if forward:
                after[source].append(target)
                before[target].append(source)
            if backward:
                after[target].append(source)
                before[source].append(target)

        everything = range(len(self.states))
        root = _last_root(everything, before)
        closed = sorted(_spread(root, after, set()))
        feeding = _spread(root, before, set())
        if len(feeding) < len(self.states):
            other = _last_root((s for s in everything if s not in feeding), before)
            first, second = (
                listing(self.states[state] for state in part)
                for part in sorted([closed, sorted(_spread(other, after, set()))])
            )
            raise BadValueError(
                f"The graph has more than one closed class of states: no jump leaves [{first}] "
                f"and none leaves [{second}], so the statistics would depend on the start. "
                "Join them by an edge with a nonzero rate, or build one graph for each."
            )
        return tuple(closed)


def as_edge_name(name: Any) -> EdgeName:
    if isinstance(name, Edge):
        return name.source, name.target, name.key
    if not isinstance(name, tuple | list) or len(name) not in (2, 3):
        raise BadTypeError(f"{name!r} does not name an edge; write (u, v) or (u, v, key).")
    return tuple(name)


def _spread(start: int, neighbours: list[list[int]], seen: set[int]) -> set[int]:
    """Add to ``seen`` every state that is reached from ``start`` through unseen ones."""
    seen.add(start)
    stack = [start]
    while stack:
        for state in neighbours[stack.pop()]:
            if state not in seen:
                seen.add(state)
                stack.append(state)
    return seen


def _last_root(states: Iterable[int], before: list[list[int]]) -> int:
    """A state in a closed class: the last to start a new search against the jumps."""
    seen: set[int] = set()
    root = 0
    for state in states:
        if state not in seen:
            root = state
            _spread(state, before, seen)
    return root
