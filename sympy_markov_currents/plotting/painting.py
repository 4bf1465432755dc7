"""Turn a diagram into Matplotlib's artists.

Curves are in data coordinates. All else is sized in points and pinned to a point of the data, so
it stays in place when the figure is resized.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .arrangement import Arrangement, Diagram, arrange
from .lettering import Lettering
from .placement import ARROW_LENGTH, bounds
from .routes import locate

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# From the palette of Okabe and Ito, which the colour-blind can tell apart.
BLUE, VERMILION, GREY = "#0072b2", "#d55e00", "#a0a0a0"
FAINT = "#d8d8d8"

_PAGE_INCHES = 8
_CAPTION_LINES, _GUTTER_LINES = 1.3, 1.8

_HEAD = np.array([0.45, -0.4 + 0.3j, -0.22, -0.4 - 0.3j])


class Stroke(NamedTuple):
    """How an edge is drawn. ``direction`` is that of its arrowhead: 1, -1, or 0 for none."""

    colour: str | None
    weight: float
    dashed: bool
    direction: int


class Panel(NamedTuple):
    """One copy of a diagram: a stroke for each edge, and the states that are in colour."""

    strokes: Sequence[Stroke]
    marked: Collection[int]
    caption: str = ""


def grid_size(diagram: Diagram, count: int) -> tuple[float, float]:
    """The inches of a figure that holds ``count`` copies of the diagram at a legible size."""
    span = _span(diagram)
    cell = (
        span / abs(span) * 0.6 * len(diagram.curves) ** 0.5 * (1 + bool(diagram.keys)) + 0.5 + 0.6j
    )
    columns = min(count, max(int(_PAGE_INCHES / cell.real), round(count**0.5)))
    return columns * cell.real, math.ceil(count / columns) * cell.imag


def _span(diagram: Diagram) -> complex:
    return bounds(np.append(diagram.curves, diagram.points), 0)[1] or 1 + 1j


def _grid(diagram: Diagram, count: int, room: complex) -> tuple[int, int]:
    """The columns and rows in which the copies come out largest."""
    span = _span(diagram)
    span += 0.35 * abs(span) * (1 + 1j)  # the states and the caption take room too
    shapes = [(columns, math.ceil(count / columns)) for columns in range(1, count + 1)]
    return max(
        shapes, key=lambda s: min(room.real / s[0] / span.real, room.imag / s[1] / span.imag)
    )


def paint(ax: Axes, diagram: Diagram, panels: Sequence[Panel]) -> Axes:
    """Draw the diagram once for each panel, in rows."""
    from matplotlib import rcParams
    from matplotlib.text import Text

    figure: Any = ax.figure

    @cache
    def measure(text: Lettering) -> complex:
        sample = Text(text=text.text, fontsize=10, figure=figure, **text.options())
        return complex(*sample.get_window_extent().size) * 72 / figure.dpi / 10

    ax.set_axis_off()
    ax.set_aspect("auto")
    room, font = _room(ax), rcParams["font.size"]
    columns, rows = _grid(diagram, len(panels), room)
    cell = complex(room.real / columns, room.imag / rows)
    gutter = min(_GUTTER_LINES * font, cell.imag / 8) * (1 + 1j) * (len(panels) > 1)
    below = min(_CAPTION_LINES * font, cell.imag / 5) * 1j * bool(panels[0].caption)
    plan = arrange(diagram, cell - gutter - below, font, measure)

    unit = plan.font * plan.scale  # points for each unit of the data
    first = plan.corner / plan.scale - (gutter / 2 + below) / unit
    low = first - 1j * (rows - 1) * cell.imag / unit
    high = low + room / unit
    ax.set(xlim=(low.real, high.real), ylim=(low.imag, high.imag), aspect="equal")
    for number, panel in enumerate(panels):
        shift = complex(number % columns * cell.real, -(number // columns) * cell.imag) / unit
        moved = replace(plan.diagram, points=diagram.points + shift, curves=diagram.curves + shift)
        brush = _Brush(ax, plan._replace(diagram=moved))
        _paint_panel(
            brush, panel, shift, first + shift + (cell.real / 2 + 0.5j * gutter.imag) / unit
        )
    return ax


def _paint_panel(brush: _Brush, panel: Panel, shift: complex, foot: complex) -> None:
    """``shift`` moves the first panel to this one, and ``foot`` is the middle of its lower side."""
    plan, strokes = brush.plan, panel.strokes
    for edge, stroke in enumerate(strokes):
        brush.edge(edge, stroke)
    for state in range(len(plan.diagram.points)):
        brush.state(state, state in panel.marked)
    if panel.caption:
        bottom = complex(foot.real, np.append(plan.diagram.curves, plan.diagram.points).imag.min())
        brush.write(Lettering(panel.caption), bottom, -0.5j * (plan.outlines.imag.max() + 1.6))
    for note, spot in zip(plan.diagram.notes, plan.spots):
        colour = VERMILION if note.direction is None else strokes[note.owner].colour or brush.ink
        brush.write(note.text, spot.anchor / plan.scale + shift, spot.centre, color=colour)
        if spot.heading:
            brush.arrow(spot.anchor / plan.scale + shift, spot.arrow, spot.heading, colour)
    for text, cell in zip(plan.diagram.table, plan.cells):
        brush.write(text, foot, cell, ha="left", va="baseline")


def _room(ax: Axes) -> complex:
    """The size of the axes in points, after the figure's layout engine has run."""
    figure: Any = ax.figure.figure  # type: ignore[union-attr]
    if (engine := figure.get_layout_engine()) is not None:
        engine.execute(figure)
    return complex(*ax.bbox.size) * 72 / figure.dpi


class _Brush:
    def __init__(self, ax: Axes, plan: Arrangement) -> None:
        from matplotlib import rcParams
        from matplotlib.colors import to_rgba

        self.ax, self.plan = ax, plan
        self.ink = rcParams["text.color"]
        background = to_rgba(ax.figure.get_facecolor())  # type: ignore[union-attr]
        self.paper = background if background[3] else "white"

    def _pinned(self, anchor: complex, offset: complex = 0j) -> Any:
        """Coordinates in units of the font size, around a point of the data."""
        from matplotlib.transforms import Affine2D, ScaledTranslation

        inches = Affine2D().translate(offset.real, offset.imag).scale(self.plan.font / 72)
        pin = ScaledTranslation(anchor.real, anchor.imag, self.ax.transData)  # type: ignore[arg-type]
        return inches + self.ax.figure.dpi_scale_trans + pin  # type: ignore[union-attr]

    def _polygon(self, anchor: complex, corners: Any, **style: Any) -> None:
        from matplotlib.patches import Polygon

        xy = np.column_stack([corners.real, corners.imag])
        self.ax.add_artist(Polygon(xy, transform=self._pinned(anchor), clip_on=False, **style))

    def write(self, text: Lettering, anchor: complex, offset: complex = 0j, **style: Any) -> None:
        style = {"ha": "center", "va": "center", "zorder": 5, **style, **text.options()}
        transform = self._pinned(anchor, offset)
        self.ax.text(0, 0, text.text, transform=transform, fontsize=self.plan.font, **style)

    def edge(self, edge: int, stroke: Stroke) -> None:
        curve, colour = self.plan.diagram.curves[edge], stroke.colour or self.ink
        self.ax.plot(
            curve.real,
            curve.imag,
            color=colour,
            linewidth=stroke.weight * self.plan.font / 8,
            linestyle=(0, (3.5, 1.8)) if stroke.dashed else "solid",
            marker="",
            clip_on=False,
        )
        if stroke.direction:
            share = 0.5 + stroke.direction * (self.plan.heads[edge] - 0.5)
            anchor, tangent = locate(curve, share)
            head = _HEAD * tangent * stroke.direction * (0.7 + 0.3 * stroke.weight)
            self._polygon(anchor, head, color=colour, linewidth=0, zorder=3)
        if edge in self.plan.diagram.keys:
            anchor, tangent = locate(curve, 0.5)
            self.write(
                self.plan.diagram.keys[edge],
                anchor,
                color="#707070" if colour in (GREY, FAINT) else colour,
                rotation=(np.angle(tangent, deg=True) + 89) % 180 - 89,
                rotation_mode="anchor",
                fontstyle="italic",
                bbox={"boxstyle": "square,pad=0.15", "facecolor": self.paper, "linewidth": 0},
                zorder=2.5,
            )

    def arrow(self, anchor: complex, centre: complex, heading: complex, colour: str) -> None:
        """A harpoon, with its barb turned away from the edge."""
        tip = centre + heading * ARROW_LENGTH / 2
        barb = tip - 0.4 * heading + 0.22 * centre / abs(centre)
        corners = np.array([tip - heading * ARROW_LENGTH, tip, barb])
        style = {"closed": False, "fill": False, "joinstyle": "round", "capstyle": "round"}
        width = self.plan.font / 14
        self._polygon(anchor, corners, color=colour, linewidth=width, zorder=3, **style)

    def state(self, state: int, marked: bool) -> None:
        point, size = self.plan.diagram.points[state], self.plan.outlines[state]
        half = size.imag / 2 * np.exp(1j * np.linspace(-np.pi / 2, np.pi / 2, 30))
        half += (size.real - size.imag) / 2
        self._polygon(
            point,
            np.append(half, -half),
            facecolor=self.paper,
            edgecolor=VERMILION if marked else self.ink,
            linewidth=self.plan.font / (4 if marked else 9),
            zorder=4,
        )
        if self.plan.diagram.names:
            self.write(self.plan.diagram.names[state], point, -0.07j)
