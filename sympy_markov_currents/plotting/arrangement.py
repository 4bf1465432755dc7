"""Fit a diagram into its axes. If labels collide, shrink the font or move long ones to a table."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from .layout import Points
from .lettering import Lettering
from .placement import Spot, beside_curve, beside_state, bounds, choose, overlaps
from .routes import locate

Measure = Callable[[Lettering], complex]
"""The width and height of a text, in units of the font size."""

_SHRINKINGS, _SMALLEST_FONT = (1.0, 0.9, 0.8, 0.7, 0.6), 5.0
_SHORT, _LONG = 3.0, 14.0
_ALWAYS_NAMED_STATES = 12


class Note(NamedTuple):
    """A text beside an edge, or beside a state if ``direction`` is None."""

    owner: int
    text: Lettering
    direction: int | None


@dataclass(frozen=True)
class Diagram:
    """What is to be shown, in the coordinates of the positions."""

    points: Points
    curves: Points
    names: list[Lettering]
    keys: dict[int, Lettering]
    notes: list[Note]
    letter: str
    """Stands, with a number, for a note that is too long."""
    table: list[Lettering] = field(default_factory=list)


class Arrangement(NamedTuple):
    """Where everything goes. Lengths are in units of ``font``, which is in points."""

    diagram: Diagram
    font: float
    scale: float
    corner: complex
    """The lower left corner of the axes."""
    outlines: Points
    heads: list[float]
    """How far along each edge its arrowhead is."""
    spots: list[Spot]
    cells: list[complex]
    """The left end of each entry of the table, from the middle of the axes' lower side."""
    faults: float


def arrange(diagram: Diagram, room: complex, font: float, measure: Measure) -> Arrangement:
    """The first arrangement without faults in ``room`` points, or else the one with fewest."""
    tried = []
    for version, size in _compromises(diagram, font, measure):
        tried.append(_attempt(version, room / size, size, measure))
        if not tried[-1].faults:
            break
    return min(tried, key=lambda each: each.faults)


def _compromises(
    diagram: Diagram, font: float, measure: Measure
) -> Iterator[tuple[Diagram, float]]:
    sizes = [font] + [font * s for s in _SHRINKINGS[1:] if font * s >= _SMALLEST_FONT]
    widest = max((measure(note.text).real for note in diagram.notes), default=0)
    versions = [diagram] * (widest <= _LONG)
    if widest > _SHORT:
        versions.append(_abbreviated(diagram, measure))
    for tier in (sizes[:3], sizes[3:]):
        yield from product(versions, tier)
    if len(diagram.points) > _ALWAYS_NAMED_STATES:
        yield replace(versions[0], names=[]), sizes[-1]


def _abbreviated(diagram: Diagram, measure: Measure) -> Diagram:
    """The diagram with its long notes moved to a table."""
    long = dict.fromkeys(note.text for note in diagram.notes if measure(note.text).real > _SHORT)
    symbols = {text: f"{diagram.letter}_{{{n}}}" for n, text in enumerate(long, start=1)}
    notes = [
        note._replace(text=Lettering("").after(symbols[note.text])) if note.text in long else note
        for note in diagram.notes
    ]
    table = [text.after(symbol + r" = \,") for text, symbol in symbols.items()]
    return replace(diagram, notes=notes, table=table)


def _attempt(diagram: Diagram, room: complex, font: float, measure: Measure) -> Arrangement:
    cells, table = _tabulate([measure(text) for text in diagram.table], room.real)
    floor = min(table.imag, 0.6 * room.imag)
    free = room - 1j * floor - (0.4 + 0.4j)
    outlines = _outlines([measure(name) for name in diagram.names], len(diagram.points))
    span = bounds(np.append(diagram.curves, diagram.points), 0)[1] or 1 + 1j

    margin = complex(outlines.real.max(), outlines.imag.max())
    for _ in range(4):  # the margin for the labels and the scale depend on each other, so iterate
        scale = min(
            max(whole - taken, whole / 4) / extent
            for whole, taken, extent in zip(*([z.real, z.imag] for z in (free, margin, span)))
            if extent
        )
        scale = min(scale, 12 / abs(span)) if len(diagram.points) == 1 else scale
        heads, spots, faults = _label(diagram, scale, outlines, measure)
        middle, extent = bounds(
            np.hstack(
                [scale * diagram.points, *scale * diagram.curves]
                + [spot.anchor + spot.centre for spot in spots]
            ),
            np.hstack(
                [outlines, np.full(diagram.curves.size, 0.7 + 0.7j), [s.size for s in spots]]
            ),
        )
        if extent.real <= free.real + 0.3 and extent.imag <= free.imag + 0.3:
            break
        margin = extent - scale * span
    else:
        faults += 1
    faults += (table.real > room.real) + 10 * (table.imag - floor) / room.imag
    faults += 0.1 * (floor > 0.4 * room.imag)
    spare = max(free.imag - extent.imag, 0) / 2
    cells = [cell + 1j * (floor - table.imag + spare) for cell in cells]
    corner = middle - (room + 1j * floor) / 2
    return Arrangement(diagram, font, scale, corner, outlines, heads, spots, cells, faults)


def _label(
    diagram: Diagram, scale: float, outlines: Points, measure: Measure
) -> tuple[list[float], list[Spot], float]:
    """The place of each arrowhead and note at this scale, and the number of collisions."""
    points, curves = scale * diagram.points, scale * diagram.curves
    crowded = np.triu(overlaps(points, outlines + (1 + 1j), points, outlines), k=1).sum()
    heads = [0.5] * len(curves)
    obstacles = [*zip(points, outlines)]
    for edge, key in diagram.keys.items():
        width, (centre, tangent) = measure(key).real, locate(curves[edge], 0.5)
        share = (width / 2 + 0.9) / np.abs(np.diff(curves[edge])).sum()
        heads[edge] += min(share, 0.35)
        crowded += share > 0.35
        obstacles += [(centre + tangent * x, 0.7 + 0.7j) for x in np.arange(-width / 2, width / 2)]
    if not diagram.notes:
        return heads, [], int(crowded)
    obstacles += [(locate(curve, head)[0], 0.4 + 0.4j) for curve, head in zip(curves, heads)]
    obstacles += [(point, 0.1 + 0.1j) for point in curves.ravel()]

    options = []
    for owner, text, direction in diagram.notes:
        place = points[owner] if direction is None else locate(curves[owner], 0.5)[0]
        outward = place - points.mean() + 0.1j + 0.01
        outward /= abs(outward)
        if direction is None:
            options.append(beside_state(place, outlines[owner], measure(text), outward))
        else:
            gap = 0.9 if owner in diagram.keys else 0.65
            options.append(beside_curve(curves[owner], measure(text), direction, gap, outward))
    spots, touching = choose(options, np.array(obstacles).T)
    return heads, spots, int(crowded) + touching


def _outlines(names: list[complex], count: int) -> Points:
    """Equal circles if all names are short, and otherwise a rounded box that fits each."""
    if not names:
        return np.full(count, 0.6 + 0.6j)
    height, width = max(1.9, max(z.imag for z in names) + 0.6), max(z.real for z in names)
    if width < 2:
        return np.full(count, max(height, width + 0.8) * (1 + 1j))
    return np.array([complex(max(z.real + 1.1, height), height) for z in names])


def _tabulate(sizes: list[complex], width: float) -> tuple[list[complex], complex]:
    """The cells of the table with the fewest rows that fits in ``width``, and its size."""
    if not sizes:
        return [], 0j
    pitch, gutter = max(size.imag for size in sizes) + 0.3, 1.2
    for rows in range(1, len(sizes) + 1):
        columns = [sizes[start : start + rows] for start in range(0, len(sizes), rows)]
        lefts = np.cumsum([0] + [max(z.real for z in column) + gutter for column in columns])
        total = lefts[-1] - gutter
        if total <= width:
            break
    cells = [
        complex(lefts[n // rows] - total / 2, pitch * (rows - n % rows - 0.7))
        for n in range(len(sizes))
    ]
    return cells, complex(total, pitch * rows + 0.6)
