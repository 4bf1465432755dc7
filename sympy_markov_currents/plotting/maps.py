"""A map of a formula over two parameters."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from .. import limits
from ..errors import BadTypeError, BadValueError, TooLargeError
from ..export.closed_form.form import ClosedForm, all_definitions, closed_form, signed_rates
from ..export.code.arguments import choose_arguments
from ..export.evaluator import compile_evaluator
from ..export.shapes import flatten, paths
from ..network.display import name_latex
from ..network.observables import Observable
from ..network.topology import listing
from .axes import axes_or_new, check_axes, read_grid, read_number
from .colours import SCALES, choose_colours, pointed_ends
from .lettering import Lettering, formula, lettering, typeset

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LONGEST_TITLE = 120


def parameter_map(
    form: ClosedForm | sp.Expr,
    values: Mapping[sp.Symbol, Any],
    *,
    result: Any = None,
    scale: str = "auto",
    label: str | None = None,
    colorbar: bool = True,
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """Draw a formula as colours over two parameters.

    A quantity that takes both signs is blue where negative and red where positive, with a line
    where the sign changes. Points without a finite value are grey. The values come from the
    checked evaluator of :meth:`ClosedForm.lambdify`, and its warnings reach you.

    Parameters
    ----------
    form
        A closed form, or an expression that :func:`closed_form` takes.
    values
        ``{symbol: values}``: arrays for the horizontal and then the vertical axis, and one number
        for each other symbol. Points from ``numpy.geomspace`` give a logarithmic axis.
    result
        The key or position of the result to draw, if the form has several.
    scale
        Of the colours: ``"linear"``, ``"log"``, or ``"auto"``, which is logarithmic if the values
        span several decades. With both signs, a logarithmic scale is linear near zero. It leaves
        out far outliers, which the pointed ends of the colour bar show.
    label
        The title of the colour bar, as Matplotlib text; by default the result's key, or the
        expression if it is short.
    colorbar
        Whether to add the colour bar.
    ax
        The axes to draw on; by default, those of a new figure.
    **style
        Passed to ``ax.pcolormesh``: ``cmap``, ``vmin``, ``vmax``, ``norm`` and so on.

    Raises
    ------
    TooLargeError
        Beyond four million points.

    Examples
    --------
    >>> import numpy as np
    >>> import sympy_markov_currents as mc
    >>> from matplotlib.figure import Figure
    >>> from sympy_markov_currents import models
    >>> motor = models.two_state_motor()
    >>> f, dmu = motor.parameters
    >>> velocity = mc.ScaledCumulant(motor.observables["X"])
    >>> grid = {f: np.linspace(-6, 2, 40), dmu: np.linspace(0, 20, 40)}
    >>> ax = mc.plotting.parameter_map(velocity, grid, ax=Figure().subplots())
    """
    check_axes(ax)
    if not isinstance(scale, str) or scale not in SCALES:
        raise BadValueError(f"There is no scale {scale!r}; choose from {listing(SCALES)}.")
    ends = [style.pop(name, None) for name in ("vmin", "vmax")]
    vmin, vmax = (x if x is None else read_number(x, "A limit of the colours") for x in ends)
    if vmin is not None and vmax is not None and vmin >= vmax:
        raise BadValueError(f"vmin is {vmin:g} and vmax is {vmax:g}; vmin must be the smaller.")
    grids, fixed = _read_values(values)
    x, y = grids.values()
    closed, expression, title = _chosen(form, result)
    definitions, rates = all_definitions(closed), signed_rates(closed)
    missing = [p for p in choose_arguments(definitions, [expression], None) if p not in values]
    if missing:
        namesakes = set(map(str, missing)) & set(map(str, values))
        raise BadValueError(
            f"The form also depends on {', '.join(map(str, missing))}; give each a number in the "
            "dict of values."
            + " A symbol there has the same name but other assumptions."
            * bool(namesakes)
        )
    evaluate = compile_evaluator(definitions, expression, [*grids, *fixed], rates=rates)
    z = evaluate(x, y[:, None], *fixed.values())
    finite = z[np.isfinite(z)]
    if not len(finite):
        raise BadValueError("The result has no finite value on this grid; choose other values.")

    colours = choose_colours(finite, scale, vmin, vmax)
    cmap = colours.cmap.with_extremes(bad="0.6")
    style = {"norm": colours.norm, "cmap": cmap, "rasterized": True} | style
    ax = axes_or_new(ax)
    mesh = ax.pcolormesh(_borders(x), _borders(y), z, **style)
    if finite.min() < 0 < finite.max():
        ax.contour(x, y, _smooth_at_sign_changes(z), levels=[0], colors="black", linewidths=0.6)
    for axis, (symbol, points) in zip("xy", grids.items()):
        if _is_geometric(points):
            ax.set(**{f"{axis}scale": "log"})
        ax.set(**{f"{axis}lim": (points[0], points[-1])})
        name = lettering(symbol)
        getattr(ax, f"set_{axis}label")(name.text, **name.options())
    if colorbar:
        ticks = colours.ticks if mesh.norm is colours.norm else None
        bar = ax.figure.colorbar(mesh, ax=ax, ticks=ticks, extend=pointed_ends(finite, mesh.norm))
        if ticks:
            bar.minorticks_off()
        if label is None:
            bar.set_label(title.text, **title.options())
        else:
            bar.set_label(label)
    return ax


def _read_values(values: Any) -> tuple[dict[Any, NDArray[np.float64]], dict[Any, float]]:
    if not isinstance(values, Mapping):
        raise BadTypeError(
            f"The values are of type {type(values).__name__}; give a dict "
            "{x symbol: array, y symbol: array}."
        )
    grids, fixed = {}, {}
    for symbol, given in values.items():
        if not isinstance(symbol, sp.Expr):
            raise BadTypeError(
                f"The parameter {symbol!r} is no SymPy symbol; use the model's own, such as "
                "those in model.parameters."
            )
        if np.iterable(given) and not isinstance(given, str):
            grids[symbol] = read_grid(given, str(symbol))
        else:
            fixed[symbol] = read_number(given, f"The value of {symbol}")
    if len(grids) != 2:
        raise BadValueError(
            f"A map needs arrays for two parameters, but got them for {list(grids)}; "
            "give one number for each of the others."
        )
    columns, rows = map(len, grids.values())
    if columns * rows > limits.MAX_MAP_POINTS:
        raise TooLargeError(
            f"The grid has {columns:,} by {rows:,} points, past the limit of "
            f"{limits.MAX_MAP_POINTS:,}; "
            "a few hundred along each axis are enough for print."
        )
    return grids, fixed


def _chosen(form: Any, result: Any) -> tuple[ClosedForm, sp.Expr, Lettering]:
    """The closed form, the one result to draw, and its title."""
    if isinstance(form, Observable):
        raise BadTypeError(f"{form} is an observable; map its mean as ScaledCumulant({form}).")
    title = None
    if isinstance(form, sp.Expr) and not form.is_Matrix and sp.count_ops(form) < _LONGEST_TITLE:
        latex = formula(form)
        title = typeset(latex) if len(latex) <= _LONGEST_TITLE else None
    closed = form if isinstance(form, ClosedForm) else closed_form(form)
    results = closed.results
    names = paths(results)
    if result is None and isinstance(results, Mapping) and len(results) == 1:
        (result,) = results
    try:
        (expression,) = flatten(results if result is None else results[result])
    except (LookupError, TypeError, ValueError):
        raise BadValueError(
            f"result={result!r} does not pick one result of the form, which has "
            + (listing(names) if any(names) else "just one, without a name")
            + "."
        ) from None
    if isinstance(results, Mapping) and result is not None:
        title = typeset(name_latex(result)) if isinstance(result, str) else None
        title = title or lettering(result)
    return closed, expression, title or Lettering("")


def _smooth_at_sign_changes(z: NDArray[np.float64]) -> NDArray[np.float64]:
    """``z``, or 1/z if it changes sign mostly through poles, which interpolate badly.

    Towards a pole |z| grows, and towards a zero it falls. Each change of sign casts one vote.
    """
    votes = 0.0
    with np.errstate(all="ignore"):
        for rows in (z, z.T):
            sizes, crossing = np.log(np.abs(rows)), np.sign(rows[1:-2]) == -np.sign(rows[2:-1])
            peaks = sizes[1:-2] + sizes[2:-1] - sizes[:-3] - sizes[3:]
            votes += np.nansum(np.sign(peaks[crossing]))
        return 1 / z if votes > 0 else z


def _is_geometric(points: NDArray[np.float64]) -> bool:
    if points[0] <= 0 or points[-1] < 10 * points[0]:
        return False
    ratios = points[1:] / points[:-1]
    return bool(np.allclose(ratios, ratios[0], rtol=1e-6))


def _borders(points: NDArray[np.float64]) -> NDArray[np.float64]:
    """The borders of the cells around the points; the outer cells end at their points."""
    if _is_geometric(points):
        middles = np.sqrt(points[1:]) * np.sqrt(points[:-1])
    else:
        middles = (points[1:] + points[:-1]) / 2
    return np.concatenate([points[:1], middles, points[-1:]])
