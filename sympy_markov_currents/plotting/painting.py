"""Turn a diagram into Matplotlib's artists.

Curves are in data coordinates. All else is sized in points and pinned to a point of the data, so
it stays in place when the figure is resized.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .arrangement import Arrangement, Diagram, arrange
from .lettering import Lettering
from .placement import ARROW_LENGTH
from .routes import locate

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# From the palette of Okabe and Ito, which the colour-blind can tell apart.
BLUE, VERMILION, GREY = "#0072b2", "#d55e00", "#a0a0a0"

_HEAD = np.array([0.45, -0.4 + 0.3j, -0.22, -0.4 - 0.3j])


class Stroke(NamedTuple):
    """How an edge is drawn. ``direction`` is that of its arrowhead: 1, -1, or 0 for none."""

    colour: str | None
    weight: float
    dashed: bool
    direction: int


def paint(ax: Axes, diagram: Diagram, strokes: Sequence[Stroke], marked: Collection[int]) -> Axes:
    """Draw the diagram, with the states ``marked`` in colour."""
    from matplotlib import rcParams
    from matplotlib.text import Text

    figure: Any = ax.figure

    @cache
    def measure(text: Lettering) -> complex:
        sample = Text(text=text.text, fontsize=10, figure=figure, **text.options())
        return complex(*sample.get_window_extent().size) * 72 / figure.dpi / 10

    ax.set_axis_off()
    ax.set_aspect("auto")
    room = _room(ax)
    plan = arrange(diagram, room, rcParams["font.size"], measure)
    low, high = plan.corner / plan.scale, (plan.corner + room / plan.font) / plan.scale
    ax.set(xlim=(low.real, high.real), ylim=(low.imag, high.imag), aspect="equal")

    brush = _Brush(ax, plan)
    for edge, stroke in enumerate(strokes):
        brush.edge(edge, stroke)
    for state in range(len(diagram.points)):
        brush.state(state, state in marked)
    for note, spot in zip(plan.diagram.notes, plan.spots):
        colour = VERMILION if note.direction is None else strokes[note.owner].colour or brush.ink
        brush.write(note.text, spot.anchor / plan.scale, spot.centre, color=colour)
        if spot.heading:
            brush.arrow(spot.anchor / plan.scale, spot.arrow, spot.heading, colour)
    foot = complex((low + high).real / 2, low.imag)
    for text, cell in zip(plan.diagram.table, plan.cells):
        brush.write(text, foot, cell, ha="left", va="baseline")
    return ax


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
                color="#707070" if colour == GREY else colour,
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
