"""Where the states go. Points of the plane are complex numbers."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from ..errors import BadTypeError, BadValueError
from ..network.labels import label_source
from ..network.topology import Topology, listing

Points = NDArray[np.complex128]

_STARTS, _MOST_STATES_FOR_ALL_STARTS = 8, 30


def given_positions(topology: Topology, positions: Any) -> Points:
    if not isinstance(positions, Mapping):
        raise BadTypeError(f"The positions are {positions!r}; give a dict {{state: (x, y)}}.")
    missing = [state for state in topology.states if state not in positions]
    if missing:
        raise BadValueError(f"The positions lack {listing(missing)}; give (x, y) for each state.")
    owners: dict[complex, Any] = {}
    for state in topology.states:
        point = _point(state, positions[state])
        if point in owners:
            raise BadValueError(
                f"The states {listing([owners[point], state])} have the same position; move one."
            )
        owners[point] = state
    return np.array(list(owners))


def _point(state: Any, given: Any) -> complex:
    try:
        pair = np.array(given, dtype=float)
    except (TypeError, ValueError):
        pair = np.empty(0)
    if pair.shape != (2,) or not np.isfinite(pair).all():
        raise BadValueError(
            f"The position of {label_source(state)} is {given!r}; give two finite numbers (x, y)."
        )
    return complex(*pair)


@lru_cache(maxsize=8)
def automatic_positions(topology: Topology) -> Points:
    """The best of several Kamada-Kawai layouts from fixed starts, turned to lie flat."""
    size = len(topology.states)
    if size <= 2:
        return np.arange(size, dtype=complex)
    links = nx.Graph()
    links.add_nodes_from(range(size))
    links.add_edges_from((u, v) for u, v in zip(topology.sources, topology.targets) if u != v)
    steps = np.asarray(nx.floyd_warshall_numpy(links))
    if links.number_of_edges() == size - 1 == steps.max():  # a chain
        return steps[steps.max(axis=1).argmax()].astype(complex)

    rng = np.random.default_rng(0)
    starts = [_principal_coordinates(steps) + rng.normal(scale=0.01, size=(size, 2))]
    if size <= _MOST_STATES_FOR_ALL_STARTS:
        starts += list(rng.normal(size=(_STARTS, size, 2)))
    layouts = [
        np.array(list(nx.kamada_kawai_layout(links, pos=dict(enumerate(start))).values())) @ [1, 1j]
        for start in starts
    ]
    pairs = np.array(links.edges)
    return _upright(min(layouts, key=lambda points: _layout_cost(points, pairs, steps)), pairs[0])


def _principal_coordinates(steps: NDArray[np.float64]) -> NDArray[np.float64]:
    centre = np.eye(len(steps)) - 1 / len(steps)
    values, vectors = np.linalg.eigh(-centre @ steps**2 @ centre / 2)
    return vectors[:, -2:] * np.sqrt(np.abs(values[-2:]))


def _layout_cost(points: Points, pairs: NDArray[Any], steps: NDArray[Any]) -> tuple[int, float]:
    """The number of edge crossings, then the stress: how unevenly distances follow the graph's.

    The stress is rounded, so that every machine breaks a tie between layouts in the same way.
    """
    first, second = points[pairs].T
    sides = [
        ((end - first[:, None]) * (second - first).conj()[:, None]).imag for end in (first, second)
    ]
    straddles = sides[0] * sides[1] < -1e-9
    ratios = np.abs(points - points[:, None])[steps > 0] / steps[steps > 0]
    return int((straddles & straddles.T).sum()), round(float(ratios.std() / ratios.mean()), 3)


def _upright(points: Points, first_edge: NDArray[Any]) -> Points:
    """Turn the long axis, or else the first edge, horizontal, and put early states top left."""
    points = points - points.mean()
    elongation = (points**2).sum() / (np.abs(points) ** 2).sum()
    axis = np.sqrt(elongation) if abs(elongation) > 0.05 else np.diff(points[first_edge])[0]
    points = points * abs(axis) / axis
    x, y = (
        values * np.sign(values[np.argmax(np.abs(values) > 0.05)] or 1)
        for values in (points.real, points.imag)
    )
    return -_aligned(x) + 1j * _aligned(y)


def _aligned(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Coordinates that nearly agree, made equal: a slight slant looks like a mistake."""
    order = np.argsort(values)
    tolerance = 0.12 / np.sqrt(len(values))
    for group in np.split(order, np.flatnonzero(np.diff(values[order]) > tolerance) + 1):
        if np.ptp(values[group]) <= tolerance:
            values[group] = values[group].mean()
    return values
