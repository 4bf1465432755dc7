"""Which states and edges a graph has, without their rates.

States and edges are numbered in the order given, and jumps as ``jumps.py`` says.
"""

from __future__ import annotations

from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Hashable, Iterable, KeysView, Sequence
from dataclasses import fields, is_dataclass
from decimal import Decimal
from enum import Enum
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from ..errors import BadTypeError, BadValueError
from .labels import as_label, label_source

EdgeName = tuple[Hashable, ...]
"""``(u, v)`` or ``(u, v, key)``."""

_MANY_NAMES = 20
_SIMPLE_TYPES = {bool, int, float, str, type(None)}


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


def index_array(numbers: Any) -> Sequence[int]:
    """Integers that Python loops over as fast as a list, and that NumPy views without a copy."""
    indices = array("q")
    indices.frombytes(np.ascontiguousarray(numbers, dtype=np.int64).ravel().view(np.uint8).data)
    return indices


class Topology:
    """The labels of the states, and the two ends and the key of every edge. It never changes.

    ``reducible`` says whether the rates may leave more than one closed class of states.
    """

    def __init__(
        self,
        states: tuple[Hashable, ...],
        sources: Any,
        targets: Any,
        keys: tuple[Hashable, ...],
        reducible: bool = False,
    ) -> None:
        if not isinstance(reducible, bool | np.bool_):
            raise BadTypeError(f"`reducible` is {reducible!r}; pass True or False.")
        self.states, self.keys, self.reducible = states, keys, bool(reducible)
        self.sources, self.targets = index_array(sources), index_array(targets)

    def __eq__(self, other: object) -> bool:
        # SymPy's cache hands out any equal object, so the labels 1, 1.0 and True must differ.
        return self is other or (
            isinstance(other, Topology)
            and (self.reducible, self.sources, self.targets, self.states, self.keys)
            == (other.reducible, other.sources, other.targets, other.states, other.keys)
            and _types((self.states, self.keys)) == _types((other.states, other.keys))
        )

    def __hash__(self) -> int:
        return self._hash

    def __repr__(self) -> str:
        return f"Topology{label_source(self._arguments())}"

    def __reduce__(self) -> tuple[Any, ...]:
        # The cached hash would be wrong in another process.
        return Topology, self._arguments()

    def _arguments(self) -> tuple[Any, ...]:
        plain = self.states, tuple(self.sources), tuple(self.targets), self.keys
        return (*plain, True) if self.reducible else plain

    @cached_property
    def _hash(self) -> int:
        ends = (np.asarray(end).tobytes() for end in (self.sources, self.targets))
        return hash((self.states, self.keys, *ends))

    @cached_property
    def _numbers(self) -> dict[Hashable, int]:
        return dict(zip(self.states, range(len(self.states))))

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
    def jump_sources(self) -> Sequence[int]:
        """The state that each jump leaves."""
        return index_array(np.column_stack([self.sources, self.targets]))

    @cached_property
    def jump_targets(self) -> Sequence[int]:
        """The state that each jump enters."""
        return index_array(np.column_stack([self.targets, self.sources]))

    @cached_property
    def _sorted_pairs(self) -> tuple[Sequence[int], Sequence[int]]:
        """The :func:`pair_codes` of the edges in rising order, and the edges in that order."""
        codes = pair_codes(self.sources, self.targets, len(self.states))
        edges = np.argsort(codes, kind="stable")
        return index_array(codes[edges]), index_array(edges)

    def edges_between(self, first: int, second: int) -> list[int]:
        """The edges that join two states, in either orientation."""
        codes, edges = self._sorted_pairs
        code = min(first, second) * len(self.states) + max(first, second)
        return list(edges[bisect_left(codes, code) : bisect_right(codes, code)])

    def jumps_from(self, state: int) -> list[int]:
        """A jump out of ``state`` over each edge that touches it."""
        return [2 * edge + (self.sources[edge] != state) for edge in self.incident[state]]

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

    def state_numbers(self, states: Any) -> list[int]:
        """The numbers of one state, or of a list or set of states, rising and without repeats."""
        if isinstance(states, np.ndarray) and states.ndim == 1:
            states = states.tolist()
        several = isinstance(states, list | set | KeysView)
        if isinstance(states, tuple | frozenset | range) and as_label(states) not in self._numbers:
            raise BadValueError(
                f"The graph has no state {label_source(states)}; its states are "
                f"{listing(self.states)}. To name several states, put them in a list."
            )
        return sorted(set(map(self.state_number, states if several else [states])))

    def name(self, jump: int) -> EdgeName:
        """The name by which :meth:`find` gives this jump (on a loop, the forward jump)."""
        source, target = self.ends(jump)
        pair, key = (self.states[source], self.states[target]), self.keys[jump >> 1]
        if key is None and not (self.has_keys and len(self.edges_between(source, target)) > 1):
            return pair
        return (*pair, key)

    @cached_property
    def has_keys(self) -> bool:
        return self.keys.count(None) < len(self.keys)

    def find(self, name: Any) -> int:
        """The jump that ``(u, v[, key])`` or an :class:`Edge` names."""
        name = as_edge_name(name)
        source, target = self.state_number(name[0]), self.state_number(name[1])
        between = self.edges_between(source, target)
        if not between:
            neighbours = dict.fromkeys(
                self.states[self.ends(jump)[1]] for jump in self.jumps_from(source)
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

    def find_all(self, names: Sequence[Any]) -> list[int]:
        """:meth:`find` for each name, with one search for all plain pairs of states."""
        if len(names) < _MANY_NAMES or not self.keys or set(map(type, names)) != {tuple}:
            return list(map(self.find, names))
        try:
            number = self._numbers
            sources, targets = np.array([(number[u], number[v]) for u, v in names]).T
        except (KeyError, TypeError, ValueError):  # a key, or a fault that ``find`` explains
            return list(map(self.find, names))
        codes, edges = map(np.asarray, self._sorted_pairs)
        wanted = pair_codes(sources, targets, len(self.states))
        first = np.searchsorted(codes, wanted)
        if (np.searchsorted(codes, wanted, side="right") != first + 1).any():
            return list(map(self.find, names))
        found = edges[first]
        return (2 * found + (np.asarray(self.sources)[found] != sources)).tolist()


def pair_codes(first: Any, second: Any, size: int, dtype: Any = np.int64) -> np.ndarray:
    """One integer for each unordered pair of states, rising with the earlier state."""
    codes = np.minimum(first, second, dtype=dtype)
    codes *= size
    codes += np.maximum(first, second)
    return codes


def as_edge_name(name: Any) -> EdgeName:
    if isinstance(name, Edge):
        return name.source, name.target, name.key
    if not isinstance(name, tuple | list) or len(name) not in (2, 3):
        raise BadTypeError(f"{name!r} does not name an edge; write (u, v) or (u, v, key).")
    return tuple(name)


def _types(label: Any) -> Any:
    """What tells equal labels apart: their types, at every depth."""
    if isinstance(label, tuple):
        flat = _SIMPLE_TYPES.issuperset(map(type, label))
        return type(label), tuple(map(type if flat else _types, label))
    if isinstance(label, frozenset):
        return type(label), frozenset((part, _types(part)) for part in label)
    if is_dataclass(label) and not isinstance(label, type):
        parts = tuple(getattr(label, field.name) for field in fields(label) if field.compare)
        return type(label), _types(parts)
    if isinstance(label, np.generic):  # stored as the Python value
        return type(label.item())
    return (type(label), str(label)) if isinstance(label, Decimal) else type(label)
