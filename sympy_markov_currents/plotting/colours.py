"""Colour scales for quantities that change sign, span many decades, or both."""

from __future__ import annotations

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

SCALES = ("auto", "linear", "log")
_MOST_SIGNED_DECADES = 20


class Colours(NamedTuple):
    norm: Any
    cmap: Any
    ticks: list[float] | None = None


def choose_colours(values: Floats, scale: str, vmin: float | None, vmax: float | None) -> Colours:
    """The scale for these finite values, between the limits if there are any."""
    from matplotlib import colormaps
    from matplotlib.colors import ListedColormap, LogNorm, Normalize, SymLogNorm

    limits = [limit for limit in (vmin, vmax) if limit is not None]
    values = values.clip(-np.inf if vmin is None else vmin, np.inf if vmax is None else vmax)
    low, high = float(min([values.min(), *limits])), float(max([values.max(), *limits]))
    sizes = np.abs(values[values != 0])
    ticks, reach = None, max(-low, high)
    norm: Any = Normalize
    if len(sizes) and low < high and (scale == "log" or (scale == "auto" and _is_wide(sizes))):
        least, most = _bulk(sizes)
        if low >= 0:
            return Colours(LogNorm(vmin or least, vmax or most, clip=True), colormaps["viridis"])
        top = math.ceil(math.log10(max([most, *map(abs, limits)])))
        bottom = min(max(math.floor(math.log10(least)), top - _MOST_SIGNED_DECADES), top - 1)
        step = math.ceil((top - bottom + 1) / 4)
        powers = [10.0**power for power in range(top, bottom + step - 2, -step)]
        ticks = sorted([0, *powers, *(-power for power in powers)])
        norm, reach = partial(SymLogNorm, 10.0**bottom), 10.0**top

    if not low < 0 < high:
        low = max(low, -reach)
        ticks = ticks and [tick for tick in ticks if low <= tick <= high]
        return Colours(norm(vmin=low, vmax=high), colormaps["viridis"], ticks)
    low, high = vmin or -reach, vmax or reach
    # A part of the symmetric scale, so that zero stays white between uneven limits.
    first, last = norm(vmin=-reach, vmax=reach)([low, high])
    shades = np.linspace(first, last, 256)
    ticks = ticks and [tick for tick in ticks if low <= tick <= high]
    return Colours(norm(vmin=low, vmax=high), ListedColormap(colormaps["RdBu_r"](shades)), ticks)


def _is_wide(sizes: Floats) -> bool:
    small, large = np.quantile(sizes, [0.1, 0.9])
    return bool(large > 300 * small or sizes.max() > 100 * large)


def _bulk(sizes: Floats) -> tuple[float, float]:
    """The range without far outliers: a zero or a pole may lie right beside a grid point."""
    least, most = np.quantile(sizes, [0.02, 0.99])
    if least == most:
        return float(sizes.min()), float(sizes.max())
    return (
        float(sizes.min() if sizes.min() > least / 10 else least),
        float(sizes.max() if sizes.max() < most * 10 else most),
    )


def pointed_ends(values: Floats, norm: Any) -> str:
    """Which ends of the colour bar stand for values beyond them too."""
    below, above = bool(values.min() < norm.vmin), bool(values.max() > norm.vmax)
    return ["neither", "min", "max", "both"][below + 2 * above]
