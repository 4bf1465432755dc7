"""The curve of each edge: parallel edges fan out, and loops point into free space."""

from __future__ import annotations

import numpy as np

from ..network.topology import Topology
from .layout import Points

_SAMPLES = 81
_ALONG = np.linspace(0, 1, _SAMPLES)
_DETOURS = (0.0, 0.14, -0.14, 0.26, -0.26)


def routes(topology: Topology, points: Points) -> Points:
    """For each edge, points from its source to its target."""
    bundles: dict[tuple[int, int], list[int]] = {}
    for edge, (u, v) in enumerate(zip(topology.sources, topology.targets)):
        bundles.setdefault((min(u, v), max(u, v)), []).append(edge)
    lengths = [abs(points[u] - points[v]) for u, v in bundles if u != v]
    unit = float(np.median(lengths)) if lengths else 1.0

    curves = np.empty((len(topology.keys), _SAMPLES), dtype=complex)
    headings: list[list[float]] = [[] for _ in points]
    for (u, v), edges in bundles.items():
        if u != v:
            for edge, arc in zip(edges, _fan(points, u, v, len(edges), unit)):
                curves[edge] = arc if topology.sources[edge] == u else arc[::-1]
                headings[u].append(np.angle(arc[_SAMPLES // 5] - arc[0]))
                headings[v].append(np.angle(arc[-1 - _SAMPLES // 5] - arc[-1]))
    for (u, v), edges in bundles.items():
        if u == v:
            outward = np.angle(points[u] - points.mean())
            curves[edges] = points[u] + 0.45 * unit * _loops(headings[u], len(edges), outward)
    return curves


def _fan(points: Points, u: int, v: int, count: int, unit: float) -> Points:
    """Arcs from u to v, bent as little as will keep them off the other states."""
    chord, others = points[v] - points[u], np.delete(points, [u, v])
    room = 0.45 if len(others) else 0.75
    spread = ((count - 1) / 2 - np.arange(count)) * min(0.3, room / max(count - 1, 1))
    spread *= 1 if chord.real >= 0 else -1  # the first edge on top

    def arcs(detour: float) -> Points:
        return points[u] + chord * np.array([_arc(detour + height) for height in spread])

    def clearance(detour: float) -> float:
        distances = np.abs(arcs(detour)[..., None] - others)
        return float(distances.min(initial=0.2 * unit))

    return arcs(max(_DETOURS, key=clearance))


def _arc(height: float) -> Points:
    """The circular arc from 0 to 1 that rises this high."""
    if abs(height) < 1e-9:
        return _ALONG.astype(complex)
    turn = -4j * np.arctan(2 * height)
    return np.expm1(turn * _ALONG) / np.expm1(turn)


def _loops(headings: list[float], count: int, outward: float) -> Points:
    """Clockwise loops of length 1 from the origin, shared among the gaps between ``headings``."""
    if headings:
        starts = np.sort(headings)
        gaps = np.diff(starts, append=starts[0] + 2 * np.pi)
    else:
        starts, gaps = np.array([np.pi / 2 * (count != 2) - np.pi / count]), np.array([2 * np.pi])
    appeal = gaps * (1 + 0.05 * np.cos(starts + gaps / 2 - outward))
    shares = np.zeros(len(gaps), dtype=int)
    for _ in range(count):
        shares[np.argmax(appeal / (shares + 1))] += 1
    sweep = np.pi * (0.5 - _ALONG)
    return np.array(
        [
            np.cos(sweep) ** 0.8
            * np.exp(1j * (start + gap / share * (i + 0.5) + sweep * min(0.5, gap / share / 4)))
            for start, gap, share in zip(starts, gaps, shares)
            for i in range(share)
        ]
    )


def locate(curve: Points, share: float) -> tuple[complex, complex]:
    """The point at this share of the way, and the unit tangent there."""
    index = min(max(round(share * (_SAMPLES - 1)), 1), _SAMPLES - 2)
    tangent = curve[index + 1] - curve[index - 1]
    return complex(curve[index]), complex(tangent / abs(tangent))
