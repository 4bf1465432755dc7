"""Put labels beside what they name, clear of lines and of each other.

Lengths are in units of the font size. Points, and sizes as width + i height, are complex numbers.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .layout import Points
from .routes import locate

ARROW_LENGTH = 1.5
_ALONG_ARROW = [ARROW_LENGTH * step / 4 for step in range(-2, 3)]
_SHARES = (0.5, 0.425, 0.575, 0.35, 0.65, 0.275, 0.725)
_PADDING = 0.15 + 0.15j
_PASSES = 3


class Spot(NamedTuple):
    """A place for a label. ``centre`` and ``arrow`` are relative to ``anchor``."""

    anchor: complex
    centre: complex
    size: complex
    penalty: float
    arrow: complex = 0j
    heading: complex = 0j
    """The direction of the small arrow between the label and its edge; 0 if there is none."""


def beside_curve(
    curve: Points, size: complex, direction: int, gap: float, outward: complex
) -> list[Spot]:
    """The places along an edge. ``direction`` is that of the small arrow: 1, -1, or 0 for none."""
    spots = []
    for share in _SHARES:
        anchor, tangent = locate(curve, share)
        if direction:  # as in a chemical equilibrium, each arrow keeps to its left
            liked = 1j * tangent * direction
        else:
            liked = 1j * tangent * (1 if (outward / (1j * tangent)).real >= 0 else -1)
        for normal, penalty in [(liked, 0.0), (-liked, 0.15)]:
            centre = normal * (gap + 0.45 * abs(direction)) + _pushed(size, normal)
            penalty += 3 * abs(share - 0.5)
            spots.append(Spot(anchor, centre, size, penalty, normal * gap, tangent * direction))
    return spots


def beside_state(point: complex, extent: complex, size: complex, outward: complex) -> list[Spot]:
    """The places around a state whose outline has the size ``extent``."""
    return [
        Spot(point, 0.3 * way + _pushed(size + extent, way), size, abs(way - outward) / 10)
        for way in np.exp(2j * np.pi * np.arange(8) / 8)
    ]


def _pushed(size: complex, normal: complex) -> complex:
    """The centre of a box that touches a line through the origin, with a corner if it slants."""
    x, y = np.clip([3 * normal.real, 3 * normal.imag], -1, 1)
    centre = complex(x * size.real, y * size.imag) / 2
    depth = (abs(normal.real) * size.real + abs(normal.imag) * size.imag) / 2
    return centre + normal * (depth - (centre / normal).real)


def overlaps(centres: Points, sizes: Points, others: Points, other_sizes: Points) -> np.ndarray:
    """Which boxes meet which others, as a matrix. A point is a box of size 0."""
    apart, reach = centres[:, None] - others, (sizes[:, None] + other_sizes) / 2
    return (np.abs(apart.real) < reach.real) & (np.abs(apart.imag) < reach.imag)


def bounds(centres: Points, sizes: Points | float) -> tuple[complex, complex]:
    """The centre and size of the box around these boxes."""
    low, high = centres - sizes / 2, centres + sizes / 2
    lowest = complex(low.real.min(), low.imag.min())
    highest = complex(high.real.max(), high.imag.max())
    return (lowest + highest) / 2, highest - lowest


def choose(options: Sequence[Sequence[Spot]], obstacles: Points) -> tuple[list[Spot], int]:
    """One spot for each label, and the number of labels that still touch something.

    ``obstacles`` has a row of centres and a row of sizes.
    """
    boxes = [np.array([_boxes(spot) for spot in spots]) for spots in options]
    fixed = [_collisions(each, obstacles) for each in boxes]
    chosen: dict[int, int] = {}
    touching = [False] * len(options)
    for label in list(range(len(options))) * _PASSES:
        placed = [boxes[other][pick] for other, pick in chosen.items() if other != label]
        hits = fixed[label] + (_collisions(boxes[label], np.hstack(placed)) if placed else 0)
        chosen[label] = int(np.argmin(hits + [spot.penalty for spot in options[label]]))
        touching[label] = bool(hits[chosen[label]])
    return [spots[chosen[label]] for label, spots in enumerate(options)], sum(touching)


def _boxes(spot: Spot) -> Points:
    """The centres and sizes of the boxes that cover a label and its arrow."""
    arrow = [spot.anchor + spot.arrow + spot.heading * x for x in _ALONG_ARROW if spot.heading]
    sizes = [spot.size + 2 * _PADDING] + [2 * _PADDING] * len(arrow)
    return np.array([[spot.anchor + spot.centre, *arrow], sizes])


def _collisions(candidates: Points, obstacles: Points) -> np.ndarray:
    centres, sizes = candidates[:, 0].ravel(), candidates[:, 1].ravel()
    middle, extent = bounds(centres, sizes)
    near = overlaps(np.array([middle]), np.array([extent]), *obstacles)[0]
    met = overlaps(centres, sizes, *obstacles[:, near])
    return np.sqrt(met.sum(axis=1).reshape(len(candidates), -1).sum(axis=1))
