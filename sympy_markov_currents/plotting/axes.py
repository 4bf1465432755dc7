"""Find Matplotlib, the axes to draw on, and the points along them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..errors import BadTypeError, BadValueError, MissingPackageError
from ..network.values import as_real

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def check_axes(ax: Any) -> None:
    """Fail before any long work if there will be nothing to draw on."""
    try:
        from matplotlib.axes import Axes
    except ImportError as error:
        raise MissingPackageError.of("Pictures need Matplotlib", "matplotlib", "plot") from error
    if not (ax is None or isinstance(ax, Axes)):
        raise BadTypeError(
            f"ax is of type {type(ax).__name__}; give one Matplotlib Axes, or None for a new one."
        )


def axes_or_new(ax: Axes | None, inches: tuple[float, float] | None = None) -> Axes:
    """Called last, so that bad input leaves no empty figure behind."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=inches, layout="constrained")[1]


def read_grid(given: Any, name: str) -> NDArray[np.float64]:
    """The points along one axis, sorted and without repeats."""
    try:
        entries = np.asarray(given)
    except ValueError:
        entries = np.empty(0)
    if entries.ndim != 1 or len(entries) < 3:
        raise BadValueError(
            f"The values of {name} must be one row of at least 3 numbers, such as "
            "numpy.linspace(start, stop, 101)."
        )
    if entries.dtype.kind not in "iuf" or not np.isfinite(entries).all():
        entries = np.array([read_number(entry, f"{name}[{i}]") for i, entry in enumerate(given)])
    points = np.unique(entries.astype(float))
    if len(points) == 1:
        raise BadValueError(f"The values of {name} are all {points[0]:g}; give a range.")
    return points


def read_number(entry: Any, name: str) -> float:
    value = as_real(entry, lambda: name)
    if not value.is_number:
        raise BadValueError(f"{name} is {value}; give a number.")
    return float(value)
