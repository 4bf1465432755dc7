"""Maps of a formula over two parameters."""

import numpy as np
import pytest
import sympy as sp
from matplotlib.colors import LogNorm, Normalize, SymLogNorm
from plotted_walk import STEPS, a, axes, b, d
from reference import KINESIN_SIX

import sympy_markov_currents as mc
from sympy_markov_currents import models, plotting

GRID = {a: np.linspace(1, 3, 21), b: np.linspace(1, 2, 12)}

A, B = np.meshgrid(*GRID.values())


def drawn(*arguments, **options):
    ax = plotting.parameter_map(*arguments, ax=axes(), **options)
    ax.figure.draw_without_rendering()
    return ax.collections[0]


def sign_line(mesh):
    points = np.vstack([path.vertices for path in mesh.axes.collections[1].get_paths()])
    assert len(points) > 5  # an empty line would agree with anything
    return points.T


def test_a_signed_map_is_white_and_has_a_line_at_zero():
    mesh = drawn(d * mc.ScaledCumulant(STEPS), {d: 3} | GRID)
    np.testing.assert_allclose(mesh.get_array(), 3 * (A - B))
    assert (mesh.axes.get_xlabel(), mesh.axes.get_ylabel()) == ("$a$", "$b$")
    assert type(mesh.norm) is Normalize and mesh.colorbar.extend == "neither"
    assert "X" in mesh.colorbar.ax.get_ylabel()
    np.testing.assert_allclose(*sign_line(mesh))
    cells = mesh.get_coordinates()
    assert (cells[:-1, :-1, 0] <= A).all() and (cells[1:, 1:, 0] >= A).all()
    assert (cells[:-1, :-1, 1] <= B).all() and (cells[1:, 1:, 1] >= B).all()


@pytest.mark.parametrize("scale", ["linear", "log"])
@pytest.mark.parametrize("limits", [{}, {"vmin": -0.25, "vmax": 1.5}, {"vmax": 0.5}])
def test_zero_stays_white_between_any_limits(scale, limits):
    mesh = drawn(a - b, GRID, scale=scale, **limits)
    assert all(getattr(mesh.norm, name) == value for name, value in limits.items())
    negative, zero, positive = mesh.to_rgba(np.array([-0.2, 0, 0.2]))
    assert zero.min() > 0.93 and negative[2] > negative[0] and positive[0] > positive[2]


def test_a_pole_gets_a_smooth_line_and_pointed_ends():
    mesh = drawn(1 / (a - b - sp.Rational(1, 10**9)), GRID)
    np.testing.assert_allclose(*sign_line(mesh), atol=1e-6)
    assert isinstance(mesh.norm, SymLogNorm) and mesh.norm.vmax <= 1000
    assert mesh.colorbar.extend == "min"


@pytest.mark.parametrize(
    ("expr", "kind"),
    [
        (a + b, Normalize),
        (sp.Integer(2), Normalize),
        (sp.S.Zero, Normalize),
        (sp.exp(10 * a), LogNorm),
        ((a - 1) * sp.exp(10 * a), LogNorm),
        (-sp.exp(10 * a), SymLogNorm),
        ((a - b) * sp.exp(100 * a), SymLogNorm),
    ],
)
def test_the_automatic_scale_gives_every_point_a_colour(expr, kind):
    mesh = drawn(expr, GRID)
    assert type(mesh.norm) is kind
    shades = mesh.norm(mesh.get_array())
    assert not np.ma.is_masked(shades) and np.isfinite(shades).all()
    assert expr.is_number or np.ptp(shades) > 0.45


def test_geometric_points_give_a_logarithmic_axis():
    ax = drawn(a * b, {a: np.geomspace(1e-3, 10, 9), b: [3, 1, 2]}, colorbar=False).axes
    assert (ax.get_xscale(), ax.get_yscale()) == ("log", "linear")
    assert (ax.get_xlim(), ax.get_ylim(), len(ax.figure.axes)) == ((1e-3, 10), (1, 3), 1)


def test_one_result_of_a_closed_form_for_kinesin():
    kinesin = models.kinesin_six_state()
    X, (f, dmu) = kinesin.observables["X"], kinesin.parameters
    form = mc.closed_form({"v": mc.ScaledCumulant(X), "noise $_$": mc.ScaledCumulant(X, X)})
    grid = {f: [-30, 5, 14], dmu: [-20, 25, 30]}
    for result, column in [("v", 0), ("noise $_$", 2)]:
        values = drawn(form, grid, result=result).get_array()
        expected = [KINESIN_SIX[point][column] for point in [(-30, -20), (5, 30), (14, 30)]]
        np.testing.assert_allclose([values[0, 0], values[2, 1], values[2, 2]], expected, rtol=1e-9)
    with pytest.raises(ValueError, match="'v', 'noise"):
        plotting.parameter_map(form, grid)


def test_undefined_points_are_reported_and_masked():
    with pytest.warns(mc.AccuracyWarning, match="undefined"):
        mesh = drawn(sp.sqrt(a - b), GRID)
    assert np.array_equal(mesh.get_array().mask, A < B)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"form": a * d}, "depends on d; give"),
        ({"form": sp.Symbol("a")}, "other assumptions"),
        ({"form": STEPS}, r"ScaledCumulant\(X\)"),
        ({"form": "a*b"}, "never parsed"),
        ({"values": {a: [1, 2, 3], b: 1}}, r"two parameters.*\[a\]"),
        ({"values": {"a": [1, 2, 3], "b": [1, 2, 3]}}, "'a' is no SymPy symbol"),
        ({"values": {a: A, b: B}}, "one row"),
        ({"values": [a, b]}, "give a dict"),
        ({"values": {a: range(3000), b: range(3000)}}, "past the limit"),
        ({"scale": "symlog"}, "no scale 'symlog'"),
        ({"result": "v"}, "just one"),
        ({"vmin": 2, "vmax": 1}, "vmin must be the smaller"),
    ],
)
def test_bad_arguments_of_a_map(arguments, message):
    with pytest.raises(mc.MarkovCurrentsError, match=message):
        plotting.parameter_map(**{"form": a * b, "values": GRID} | arguments)


def test_a_map_leaves_out_the_points_with_a_negative_rate():
    grid = {a: [1, 2, 3], b: [-1, 0.5, 2]}
    with pytest.warns(mc.AccuracyWarning, match="3 of 9 values.*negative"):
        ax = plotting.parameter_map(mc.ScaledCumulant(STEPS), grid, ax=axes())
    values = np.ma.filled(ax.collections[0].get_array(), np.nan).reshape(3, 3)
    np.testing.assert_allclose(values, [[np.nan] * 3, [0.5, 1.5, 2.5], [-1, 0, 1]])
