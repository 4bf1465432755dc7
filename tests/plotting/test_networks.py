"""Pictures of networks, judged by the artists as Matplotlib renders them."""

import io
import os
import pickle
import re
import subprocess
import sys
from itertools import combinations
from pathlib import Path

import matplotlib
import networkx as nx
import numpy as np
import pytest
import sympy as sp
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from oracle import random_edges
from tolerance import close

import sympy_markov_currents as mc
from sympy_markov_currents import models, plotting
from sympy_markov_currents.plotting.lettering import formula
from sympy_markov_currents.plotting.painting import GREY

KINESIN, MOTOR = models.kinesin_six_state(), models.two_state_motor()
SQUARE = mc.MarkovGraph([(1, 2, 11, 12), (2, 3, 13, 0), (3, 4, 15, 16), (4, 1, 17, 18)])
CORNERS = {1: (0, 0), 2: (1, 0), 3: (1, 1), 4: (0, 1)}
x, y = sp.symbols("x y", positive=True)


@pytest.fixture(autouse=True)
def journal_style():
    with matplotlib.rc_context({"font.size": 8}):
        yield


def column():
    return Figure(figsize=(3.4, 3), layout="constrained").subplots()


def texts(ax):
    return [text.get_text() for text in ax.texts]


def in_data(ax, artist, points):
    return (artist.get_transform() - ax.transData).transform(points) @ [1, 1j]


def arrowheads(ax):
    """The place and the unit direction of each arrowhead on an edge, in data coordinates."""
    heads = [in_data(ax, p, p.get_xy()) for p in ax.patches if len(p.get_xy()) == 5]
    return [(h[0], (h[0] - h[2]) / abs(h[0] - h[2])) for h in heads]


def directions(ax):
    return [np.round(way, 6) for _, way in arrowheads(ax)]


def run(code, **variables):
    done = subprocess.run(
        [sys.executable, "-c", code],
        cwd=Path(mc.__file__).parent.parent,
        env=os.environ | variables,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_chords_are_dashed_and_point_as_named():
    ax, tree = column(), mc.SpanningTree(SQUARE, chords=[(3, 2)])
    assert plotting.network(tree, ax=ax, positions=CORNERS) is ax
    assert [line.is_dashed() for line in ax.lines] == [False, True, False, False]
    assert directions(ax) == [1, -1j, -1, -1j]
    plain = plotting.network(tree, ax=column(), positions=CORNERS, chords=False, labels=False)
    assert not any(line.is_dashed() for line in plain.lines)
    assert directions(plain) == [1, 1j, -1, -1j] and texts(plain) == ["1", "2", "3", "4"]


def test_each_rate_stands_by_an_arrow_along_its_jump():
    ax = plotting.network(SQUARE, ax=column(), positions=CORNERS)
    harpoons = [in_data(ax, p, p.get_xy()) for p in ax.patches if len(p.get_xy()) == 3]
    assert len(harpoons) == 7
    for edge in SQUARE.edges:
        u, v = (complex(*CORNERS[state]) for state in edge[:2])
        for rate, way in [(edge.forward, v - u), (edge.backward, u - v)][: 1 + bool(edge.backward)]:
            label = ax.texts[texts(ax).index(f"${rate}$")]
            place = in_data(ax, label, [(0, 0)])[0]
            tail, tip, _ = min(harpoons, key=lambda h: abs(h[:2].mean() - place))
            assert abs(place - (u + v) / 2) < 0.2
            assert (tip - tail) / abs(tip - tail) == close(way)


def test_a_cycle_runs_the_way_its_chord_is_named():
    G = mc.MarkovGraph.generic([(1, 3), (1, 2), (3, 4), (2, 3), (4, 1)])
    ax = plotting.cycle(G, (3, 2), ax=column(), positions=CORNERS)
    assert [to_hex(line.get_color()) != GREY for line in ax.lines] == [1, 1, 0, 1, 0]
    assert directions(ax) == close([(1 + 1j) / 2**0.5, -1, -1j], abs=1e-5)


def test_a_current_points_the_way_it_gains():
    phi = mc.JumpObservable(SQUARE, {(1, 2): -7, (2, 3): 21, (3, 4): sp.log(2) - 1})
    ax = plotting.observable(phi, ax=column(), positions=CORNERS, tree=mc.SpanningTree(SQUARE))
    assert directions(ax) == [-1, 1j, 1]
    assert texts(ax)[4:6] == ["$7$", "$21$"]
    widths = [line.get_linewidth() for line in ax.lines]
    assert widths[1] > widths[0] > widths[2] and ax.lines[3].is_dashed()


def test_other_observables_show_jumps_and_states():
    phi = 5 * mc.jump_count(SQUARE, 2, 1) - x * mc.occupation(SQUARE, 3)
    ax = plotting.observable(phi, ax=column(), positions=CORNERS)
    assert texts(ax)[4:] == ["$5$", "$-x$"] and not arrowheads(ax)
    assert abs(in_data(ax, ax.texts[-1], [(0, 0)])[0] - (1 + 1j)) < 0.25
    assert len(plotting.observable(0 * phi, ax=column()).texts) == 4


@pytest.mark.parametrize(
    "G",
    [
        KINESIN.graph,
        KINESIN.subs(f=5, Delta_mu=30).graph,
        models.kinesin_four_state().graph,
        MOTOR.graph,
        MOTOR.subs(f=0.0, Delta_mu=15.0).graph,
        models.quantum_dot().graph,
        models.ring(1).graph,
        mc.MarkovGraph([], states=[0]),
    ],
)
def test_labels_are_legible_apart_and_inside_a_column(G):
    ax = plotting.network(G, ax=column())
    ax.figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in ax.texts]
    assert len(boxes) >= len(G.states) + 2 * len(G.edges)
    assert min(text.get_fontsize() for text in ax.texts) > 6
    assert not any(first.overlaps(second) for first, second in combinations(boxes, 2))
    assert all(ax.figure.bbox.count_contains(box.corners()) == 4 for box in boxes)
    lines = [ax.transData.transform(line.get_xydata()) for line in ax.lines]
    formulas = [box for box, text in zip(boxes, texts(ax)) if text.startswith("$")]
    assert not any(box.count_contains(line) for box in formulas for line in lines)


def test_long_rates_move_to_a_table_under_a_free_letter():
    w = sp.Symbol("w", positive=True)
    long = sum(w**n for n in range(12))
    shown = texts(plotting.network(mc.MarkovGraph([(0, 1, long, w)]), ax=column()))
    assert shown[2:4] == ["$k_{1}$", "$w$"]
    assert shown[4].startswith("$k_{1} =") and "w^{11}" in shown[4]


@pytest.mark.parametrize("seed", range(10))
def test_parallel_edges_and_loops_are_kept_apart(seed):
    G = mc.MarkovGraph(random_edges(seed))
    ax = plotting.network(G, ax=column(), labels=False)
    curves = [line.get_xydata() @ [1, 1j] for line in ax.lines]
    places = {}
    for edge, curve in zip(G.edges, curves, strict=True):
        for state, end in [(edge.source, curve[0]), (edge.target, curve[-1])]:
            assert places.setdefault(state, end) == close(end, abs=1e-9)
    for (e, first), (f, second) in combinations(zip(G.edges, curves), 2):
        if {e.source, e.target} == {f.source, f.target}:
            assert np.abs(first[len(first) // 2] - second).min() > 0.05


def test_an_edge_goes_round_a_state_in_its_way():
    G = mc.MarkovGraph.generic([(0, 1), (1, 2), (2, 0)])
    ax = plotting.network(G, ax=column(), positions={n: (n, 0) for n in range(3)})
    assert np.abs(ax.lines[2].get_xydata() @ [1, 1j] - 1).min() > 0.2


def test_labels_stay_text():
    names = ["$a_1$", r"\bad{$", "50% a_b"]
    G = mc.MarkovGraph([(*names[:2], 1, 1, "$^$"), (*names[:2], 1, 1, "k_2"), (*names[1:], 1, 1)])
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        ax = plotting.network(G, ax=column(), labels={(*names[1:],): ("$5 or $6", x)})
        ax.figure.savefig(svg := io.StringIO(), format="svg")
    written = re.findall(r">([^<>]+)</text>", svg.getvalue())
    assert {*names, "$^$", "k_2", "$5 or $6"} <= set(written)
    assert "$x$" in texts(ax)


@pytest.mark.parametrize(
    ("rate", "shown"),
    [
        (sp.Piecewise((1, x > 1), (2, True)), "Piecewise((1, x > 1)"),
        (sp.Symbol("a$b$c"), "a$b$c"),
        (sp.Symbol(r"\nosuchcommand"), r"\nosuchcommand"),
        (sp.Symbol(r"\no$such$") + sum(x**n for n in range(200)), "…"),
    ],
)
def test_rates_beyond_mathtext_fall_back_to_text(rate, shown):
    ax = plotting.network(mc.MarkovGraph([(0, 1, rate, 1)]), ax=column())
    ax.figure.draw_without_rendering()
    assert any(shown in text for text in texts(ax))


@pytest.mark.parametrize(
    ("expr", "latex"),
    [
        (sp.Rational(1, 3), "1/3"),
        (sp.Float(2 / 3), "0.667"),
        (sp.Rational("108.15"), "108.15"),
        (sp.Integer(10) ** -400, "10^{-400}"),
        (-sp.Float(1.23456e7), r"-1.23{\times}10^{7}"),
        (x / (2 * y), r"x/\left(2\,y\right)"),
        (7 * x / 2, r"3.5\,x"),
        (-2 * x / 3, r"-2\,x/3"),
        (1 / (x + y), r"1/\left(x + y\right)"),
        (x / y + 1 / sp.sqrt(x), r"x/y + 1/\sqrt{x}"),
        (3 * 2**x, r"3{\cdot}2^{x}"),
        (sp.Float(2e-7) ** x, r"\left(2{\times}10^{-7}\right)^{x}"),
        (y ** (1 / x), "y^{1/x}"),
        (sp.exp(x / 4 - y), r"e^{0.25\,x - y}"),
        (200 / (1 + sp.exp(sp.Rational(5, 4))), "44.5"),
    ],
)
def test_formulas_on_one_line(expr, latex):
    assert formula(expr) == latex


def test_a_large_network_drops_its_labels():
    ax = plotting.network(mc.MarkovGraph.generic(nx.grid_2d_graph(10, 10)), ax=column())
    assert len(ax.lines) == 180 and not ax.texts
    with pytest.raises(mc.TooLargeError, match="301 states"):
        plotting.network(models.ring(301).graph)
    with pytest.raises(mc.TooLargeError, match="200 labels"):
        plotting.network(models.ring(100).graph, labels=True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"positions": {1: (0, 0)}}, "lack 2, 3, 4"),
        ({"positions": CORNERS | {3: (0, 0)}}, "1, 3 have the same position"),
        ({"positions": CORNERS | {3: (0, np.nan)}}, "position of 3"),
        ({"positions": CORNERS | {3: "up"}}, "position of 3"),
        ({"positions": [(0, 0)]}, "give a dict"),
        ({"labels": {(1, 3): "k"}}, r"no edge \(1, 3\)"),
        ({"labels": {(1, 2): [1]}}, r"label of \(1, 2\)"),
        ({"labels": "rates"}, "labels is 'rates'"),
        ({"ax": Figure()}, "of type Figure"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(mc.MarkovCurrentsError, match=message):
        plotting.network(SQUARE, **arguments)


def test_the_style_is_followed_and_left_alone():
    with matplotlib.rc_context({"text.color": "white", "figure.facecolor": "black"}):
        before = dict(dict.items(matplotlib.rcParams))
        ax = plotting.network(SQUARE, ax=column())
        assert dict(dict.items(matplotlib.rcParams)) == before
    assert to_hex(ax.lines[0].get_color()) == "#ffffff"
    assert to_hex(ax.patches[len(SQUARE.edges)].get_facecolor()) == "#000000"
    assert texts(pickle.loads(pickle.dumps(ax))) == texts(ax)


def test_a_new_figure_is_the_same_under_every_hash_seed():
    code = """
import hashlib, sympy_markov_currents as mc
from sympy_markov_currents import plotting
G = mc.MarkovGraph.generic([tuple(pair) for pair in "ab bc cd da ac de".split()])
canvas = plotting.network(G).figure.canvas
canvas.draw()
print(hashlib.sha256(canvas.buffer_rgba()).hexdigest())
"""
    assert len({run(code, PYTHONHASHSEED=seed, MPLBACKEND="Agg") for seed in "12"}) == 1


def test_without_matplotlib_the_error_says_what_to_install():
    code = """
import sys
from sympy_markov_currents import models, plotting
assert not {"matplotlib", "scipy"} & set(sys.modules)
sys.modules["matplotlib"] = None
for name in plotting.__all__:
    function = getattr(plotting, name)
    try:
        function(*[None] * function.__code__.co_argcount)
    except ImportError as error:
        print(error)
"""
    messages = run(code).splitlines()
    assert len(messages) == len(plotting.__all__)
    assert all("pip install matplotlib" in text and "[plot]" in text for text in messages)
