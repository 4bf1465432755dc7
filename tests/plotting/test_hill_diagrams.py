"""Hill's diagrams, read back from the picture and compared with the cycle expansion."""

import networkx as nx
import numpy as np
import pytest
import sympy as sp
from matplotlib.colors import same_color
from plotted_walk import axes

import sympy_markov_currents as mc
from sympy_markov_currents import models, plotting
from sympy_markov_currents.plotting.painting import VERMILION

PAIRS = [(1, 2), (2, 3), (3, 4), (4, 1), (1, 3)]
SQUARE = mc.MarkovGraph.generic(PAIRS)


def products(ax):
    """For each panel, the products of the rates of its coloured and of its black arrows."""

    def in_data(artist, points):
        return (artist.get_transform() - ax.transData).transform(points) @ [1, 1j]

    names = [text for text in ax.texts if text.get_text().isdigit()]
    places = np.array([in_data(text, [(0, 0)])[0] for text in names])
    found = [[sp.S.One, sp.S.One] for _ in names[::4]]
    for head in (patch for patch in ax.patches if len(patch.get_xy()) == 5):
        tip, _, tail, *_ = in_data(head, head.get_xy())
        line = min(ax.lines, key=lambda line: abs(line.get_xydata()[40] @ [1, 1j] - tip))
        ends = [abs(places - end).argmin() for end in line.get_xydata()[[0, -1]] @ [1, 1j]]
        u, v = sorted(ends, key=lambda end: (places[end] / (tip - tail)).real)
        rate = SQUARE.generator()[u % 4, v % 4]
        found[u // 4][not same_color(head.get_facecolor(), VERMILION)] *= rate
    return found


def test_the_pictures_show_the_terms_of_the_expansion():
    phi = mc.current(SQUARE, 1, 2)
    named = {str(symbol): sp.expand(expr) for symbol, expr in mc.cycle_expansion(phi).definitions}
    assert (
        sum(tree for _, tree in products(plotting.spanning_trees(SQUARE, 2, ax=axes())))
        == named["T_2"]
    )
    assert len({tree for _, tree in products(plotting.spanning_trees(SQUARE, ax=axes()))}) == 32

    ax = plotting.cycle_diagrams(phi, ax=axes())
    captions = [text.get_text() for text in ax.texts if not text.get_text().isdigit()]
    assert captions == ["cycle 1", "cycle 1", "cycle 3"]
    terms = sum(cycle * forest for cycle, forest in products(ax))
    assert terms == sp.expand(named["Pi_1_plus"] * named["Sigma_1"] + named["Pi_3_plus"])


def test_a_cycle_named_by_its_states():
    ((cycle, forest),) = products(plotting.cycle_diagrams(SQUARE, [[4, 3, 2, 1]], ax=axes()))
    assert (str(cycle), forest) == ("w_1_4*w_2_1*w_3_2*w_4_3", 1)
    for named in [4, 3, 2, 1], (4, 3, 2, 1), ((4, 3), (3, 2), (2, 1), (1, 4)):
        assert products(plotting.cycle(SQUARE, named, ax=axes())) == [[cycle, 1]]


@pytest.mark.parametrize(
    ("draw", "arguments", "message"),
    [
        (plotting.spanning_trees, [mc.MarkovGraph.generic(nx.complete_graph(12))], "Name one root"),
        (plotting.cycle_diagrams, [mc.MarkovGraph.generic(nx.complete_graph(6))], "more than 120"),
        (plotting.cycle_diagrams, [mc.MarkovGraph([(0, 1, 1, 1)])], "no cycle"),
        (plotting.spanning_trees, [mc.MarkovGraph([(0, 1, 1, 0)]), 0], "transient"),
        (plotting.spanning_trees, [SQUARE, 9], "no state 9"),
        (plotting.spanning_trees, [models.ring(3)], r"pass its \.graph"),
        (plotting.cycle_diagrams, [mc.activity(SQUARE)], "antisymmetric"),
    ],
)
def test_what_cannot_be_drawn(draw, arguments, message):
    with pytest.raises(mc.MarkovCurrentsError, match=message):
        draw(*arguments, ax=axes())
