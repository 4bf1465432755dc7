"""Observables as the args of an expression.

SymPy's ``cse`` replaces any repeated arg by a symbol unless it is a leaf or a tuple, which would
turn a graph into ``x0``. So an expression holds only the leaves and tuples of its observables.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import sympy as sp

from ..network.graph import MarkovGraph
from ..network.labels import Opaque
from ..network.observables import Observable
from ..network.topology import Topology
from ..quantum.system import OpenSystem


def pack(observables: Sequence[Observable]) -> tuple[sp.Basic, ...]:
    return *observables[0].graph.args, *(sp.Tuple(*phi.args[1:]) for phi in observables)


def is_packed(args: Sequence[Any]) -> bool:
    return bool(args) and isinstance(args[0], Opaque)


def unpack(args: Sequence[Any]) -> tuple[Observable, ...]:
    graph = (MarkovGraph if isinstance(args[0].value, Topology) else OpenSystem)(*args[:2])
    built = {parts: Observable(graph, *parts) for parts in dict.fromkeys(args[2:])}
    return tuple(built[parts] for parts in args[2:])
