"""Pictures of spectra and dwell times."""

import numpy as np
import pytest
import sympy as sp
from tolerance import close

import sympy_markov_currents as mc
from sympy_markov_currents.plotting.time_statistics import dwell_time, noise_spectrum

Figure = pytest.importorskip("matplotlib.figure").Figure

DOT = mc.MarkovGraph([(0, 1, 1, 0, "in"), (1, 0, 3, 0, "out")])
GATE = mc.MarkovGraph([("open", "shut", 50, 200), ("shut", "asleep", 40, 1)])


def test_a_cross_spectrum_shows_both_parts():
    omega = np.geomspace(0.1, 100, 7)
    out, into = mc.current(DOT, key="out"), mc.current(DOT, key="in")
    ax = noise_spectrum(out, omega, into, ax=Figure().subplots())
    real, imaginary = (line.get_ydata() for line in ax.lines)
    assert real + 1j * imaginary == close(0.75 * (10 + 2j * omega) / (16 + omega**2))
    assert ax.get_xscale() == "log"
    ax = noise_spectrum(out, np.linspace(1, 9, 5), ax=Figure().subplots())
    assert (len(ax.lines), ax.get_xscale()) == (1, "linear")


def test_the_density_covers_the_distribution_and_follows_the_histogram():
    record = mc.simulate(GATE, duration=3000, seed=1)
    ax = dwell_time(GATE, ["shut", "asleep"], record, ax=Figure().subplots())
    times, heights = ax.lines[0].get_data()
    assert heights.sum() * np.log(times[1] / times[0]) == close(1, rel=0.02)
    shares, edges, _ = ax.patches[0].get_data()
    assert shares == close(np.interp(np.sqrt(edges[1:] * edges[:-1]), times, heights), abs=0.03)
    assert ax.get_xscale() == "log"


@pytest.mark.parametrize(("state", "stay"), [(0, 2), (1, 1)])
def test_stays_cut_short_by_the_ends_are_left_out(state, stay):
    record = mc.Trajectory(DOT, [0, 1, 0, 1], [0, 50, 51, 53], end=90)
    edges = dwell_time(DOT, state, record, ax=Figure().subplots()).patches[0].get_data().edges
    assert edges == close([stay, stay], rel=0.02)


def test_bad_pictures_of_dwell_times():
    for graph, arguments, message in [
        (mc.MarkovGraph([(0, 1, sp.Symbol("k"), 1)]), {}, "symbols k"),
        (DOT, {"t": [0, 1, 2]}, "positive times"),
        (DOT, {"trajectory": [1, 2]}, "Expected a Trajectory"),
        (DOT, {"trajectory": mc.Trajectory(DOT, [0, 1], [0, 1])}, "no stay"),
    ]:
        with pytest.raises(mc.MarkovCurrentsError, match=message):
            dwell_time(graph, 0, **arguments)
