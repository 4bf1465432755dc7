"""Models come in as people have them, and near misses name the cause and the mend."""

import enum
import io
import random
from decimal import Decimal
from fractions import Fraction

import mpmath
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
import symengine
import sympy as sp
from oracle import random_edges
from reference import TWO_CYCLES, TWO_CYCLES_CUMULANTS, kinesin_six
from sympy.stats import ContinuousMarkovChain, DiscreteMarkovChain
from tolerance import close

import sympy_markov_currents as mc
from sympy_markov_currents import MarkovGraph

ROWS = [[-5, 2, 1, 2], [1, -4, 3, 0], [6, 5, -18, 7], [4, 0, 1, -5]]
NO_DIAGONAL = [[max(entry, 0) for entry in row] for row in ROWS]
a, b, c = sp.symbols("a b c", positive=True)


def assert_two_cycles(G, states=(0, 1, 2, 3)):
    A, B = mc.current(G, states[0], states[1]), mc.current(G, states[0], states[2])
    assert float(mc.cumulant(A)) == close(float(TWO_CYCLES_CUMULANTS["A"]), rel=1e-12)
    assert float(mc.cumulant(A, B)) == close(float(TWO_CYCLES_CUMULANTS["AB"]), rel=1e-12)


CONTAINERS = {
    "lists": lambda rows: rows,
    "tuples": lambda rows: tuple(map(tuple, rows)),
    "list of arrays": lambda rows: list(np.array(rows)),
    "sympy": sp.Matrix,
    "sympy sparse": sp.ImmutableSparseMatrix,
    "sympy array": sp.Array,
    "symengine": symengine.Matrix,
    "integers": np.array,
    "doubles": lambda rows: np.array(rows, float),
    "singles": lambda rows: np.array(rows, np.float32),
    "objects": lambda rows: np.array(rows, object),
    "numpy matrix": lambda rows: scipy.sparse.csr_matrix(rows).todense(),
    "csr": scipy.sparse.csr_array,
    "csc matrix": scipy.sparse.csc_matrix,
    "lil": lambda rows: scipy.sparse.lil_array(np.array(rows, float)),
    "dia": lambda rows: scipy.sparse.dia_array(np.array(rows)),
    "frame": pd.DataFrame,
}


@pytest.mark.parametrize("container", CONTAINERS.values(), ids=CONTAINERS)
def test_every_kind_of_matrix_in_either_convention(container):
    def transposed(rows):
        return [list(column) for column in zip(*rows)]

    assert_two_cycles(MarkovGraph.from_matrix(container(ROWS)))
    assert_two_cycles(MarkovGraph.from_matrix(container(transposed(ROWS))))
    assert_two_cycles(MarkovGraph.from_matrix(container(NO_DIAGONAL), convention="row"))
    columns = container(transposed(NO_DIAGONAL))
    assert_two_cycles(MarkovGraph.from_matrix(columns, convention="column"))
    with pytest.raises(ValueError, match="no diagonal.*convention"):
        MarkovGraph.from_matrix(container(NO_DIAGONAL))


def test_integer_matrices_stay_exact():
    for matrix in [np.array(ROWS), scipy.sparse.csr_array(ROWS), pd.DataFrame(ROWS)]:
        generator = MarkovGraph.from_matrix(matrix).generator()
        assert generator == sp.Matrix(ROWS)
        assert not generator.has(sp.Float)


def test_repeated_sparse_entries_add_up_and_the_input_is_untouched():
    matrix = scipy.sparse.coo_array(([1, 1, 3, 0], ([0, 0, 1, 1], [1, 1, 0, 1])), shape=(2, 2))
    G = MarkovGraph.from_matrix(matrix, convention="row")
    assert MarkovGraph([(0, 1, 2, 3)]) == G
    assert matrix.nnz == 4


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("seed", range(5))
def test_float_sums_vanish_only_to_rounding(seed, dtype):
    rates = (10 ** np.random.default_rng(seed).uniform(-9, 9, (7, 7))).astype(dtype)
    np.fill_diagonal(rates, 0)
    W = rates - np.diag(rates.sum(axis=1))
    clean = MarkovGraph.from_matrix(rates, convention="row")
    assert MarkovGraph.from_matrix(W) == MarkovGraph.from_matrix(W.T) == clean
    assert MarkovGraph.from_matrix([list(row) for row in W]) == clean
    assert MarkovGraph.from_matrix(pd.DataFrame(W)) == clean


@pytest.mark.parametrize("scale", [1e-20, 1.0, 1e20])
def test_the_unit_of_time_does_not_decide_the_convention(scale):
    G = MarkovGraph.from_matrix(np.array(ROWS).T * scale)
    assert G.edges[0][:4] == (0, 1, 2 * scale, scale)


def test_symbolic_diagonals_in_any_spelling():
    G = kinesin_six()["X"].graph
    W = G.generator().as_mutable()
    for i in range(6):
        W[i, i] = sp.together(W[i, i])
    assert MarkovGraph.from_matrix(W.T, G.states).generator() == G.generator()
    rounded = sp.Matrix([[-0.3 * a, 0.1 * a, 0.2 * a], [b, -b, 0], [0, c, -c]])
    assert MarkovGraph.from_matrix(rounded).edges[0][:4] == (0, 1, 0.1 * a, b)


def test_a_uniform_ring_needs_its_convention_and_a_symmetric_matrix_does_not():
    ring = [[-a - b, a, b], [b, -a - b, a], [a, b, -a - b]]
    with pytest.raises(ValueError, match="both its rows and its columns"):
        MarkovGraph.from_matrix(ring)
    for convention, mean in [("row", (a - b) / 3), ("column", (b - a) / 3)]:
        G = MarkovGraph.from_matrix(ring, convention=convention)
        assert sp.expand(mc.cumulant(mc.current(G, 0, 1)) - mean) == 0
    assert MarkovGraph.from_matrix([[0, a], [a, 0]]) == MarkovGraph([(0, 1, a, a)])


def test_single_and_absorbing_states():
    assert MarkovGraph.from_matrix([[0]]).states == (0,)
    assert mc.steady_state(MarkovGraph.from_matrix([[0, 0], [a, -a]])) == {0: 1, 1: 0}


def test_a_frame_is_read_by_its_labels():
    labels = ["E", "S", "E·ATP", "I"]
    frame = pd.DataFrame(ROWS, index=labels, columns=labels)[["I", "E", "E·ATP", "S"]]
    for each in [frame, frame.T, frame.astype({"I": float})]:
        assert_two_cycles(MarkovGraph.from_matrix(each), labels)
    assert MarkovGraph.from_matrix(frame).states == tuple(labels)
    reordered = MarkovGraph.from_matrix(frame, states=sorted(labels))
    assert reordered.states == tuple(sorted(labels))
    assert_two_cycles(reordered, labels)
    assert_two_cycles(MarkovGraph.from_matrix(pd.DataFrame(ROWS), states=labels), labels)


def test_a_frame_from_csv_whose_header_is_text():
    text = pd.DataFrame(ROWS, index=[1, 2, 3, 4], columns=[1, 2, 3, 4])[[4, 2, 1, 3]].to_csv()
    G = MarkovGraph.from_matrix(pd.read_csv(io.StringIO(text), index_col=0))
    assert_two_cycles(G, (1, 2, 3, 4))
    with pytest.raises(ValueError, match="index_col=0"):
        MarkovGraph.from_matrix(pd.read_csv(io.StringIO(text)))


@pytest.mark.parametrize("states", [None, [7, 2, 5, 1], ["free", "bound", "shut", "leaky"]])
def test_continuous_markov_chain(states):
    chain = ContinuousMarkovChain("C", states, sp.Matrix(ROWS))
    assert MarkovGraph(chain) == MarkovGraph.from_matrix(chain)
    assert_two_cycles(MarkovGraph(chain), states or range(4))


def test_a_chain_has_rows_even_if_both_sums_vanish():
    chain = ContinuousMarkovChain("C", gen_mat=sp.Matrix([[-1, 1, 0], [0, -1, 1], [1, 0, -1]]))
    assert mc.cumulant(mc.current(MarkovGraph(chain), 0, 1)) == sp.Rational(1, 3)


@pytest.mark.parametrize(
    ("matrix", "arguments", "message"),
    [
        ([[0.9, 0.1], [0.3, 0.7]], {}, "rows of the matrix sum to 1.*probabilities.*dt"),
        ([[1 - a, b], [a, 1 - b]], {"convention": "column"}, "columns .* probabilities"),
        ([[0, 0.5, 0.5], [1, 0, 0], [1, 0, 0]], {}, "convention.*probabilities"),
        (DiscreteMarkovChain("D", [0, 1], sp.eye(2)), {}, "probabilities"),
        ([[0, 1, 2], [1, 0, 2]], {}, r"not square.*\(2, 3\)"),
        (np.zeros((2, 3)), {}, "not square"),
        (np.zeros((2, 2, 2)), {}, "not square"),
        ([[0, 1], [1]], {}, "not square: row 1 has 1"),
        ([], {}, "empty"),
        ([[-2, 1], [3, -4]], {}, "neither convention: row 0 sums to -1, and column 0 sums to 1"),
        ([[-1e9 - 1, 1e9], [1.0, -1.0]], {"convention": "row"}, "neither convention"),
        ([[-a, a], [b, -c]], {}, "neither convention: row 1"),
        (ROWS, {"convention": "column"}, "column 0 sums to 6.*pass convention='row'"),
        (ROWS, {"convention": "rows"}, "no convention 'rows'"),
        (-np.array(ROWS), {}, "row 0 and column 1 is -2.*Laplacian"),
        (ROWS, {"states": "abcd"}, "list of states"),
        (ROWS, {"states": [1, 2]}, "4 rows and there are 2 states"),
        (ROWS, {"states": [1, 2, 2, 3]}, "2 is listed twice"),
        (np.array([[0, np.nan], [1, 0]]), {}, "row 0 and column 1 is nan"),
        (np.array([[0, 1j], [1, 0]]), {}, "complex"),
        (np.ma.masked_equal([[0, 7], [1, 0]], 7), {}, "row 0 and column 1 is masked"),
        ([[0, "k"], [1, 0]], {}, "text 'k'"),
        (pd.DataFrame([[0, 1], [None, 0]]), {}, "fillna"),
        (pd.DataFrame(ROWS, list("abcx"), list("abcd")), {}, "name only rows"),
        (pd.DataFrame([[0]], ["a"], ["a"]), {"states": ["b"]}, "rename"),
        ({(0, 1): 2}, {}, r"MarkovGraph\(rates\)"),
        (sp.diag(0, 0), {}, "more than one closed class"),
    ],
)
def test_near_misses_of_a_matrix(matrix, arguments, message):
    with pytest.raises(mc.MarkovCurrentsError, match=message):
        MarkovGraph.from_matrix(matrix, **arguments)


@pytest.mark.parametrize("seed", range(30))
def test_networkx_round_trip(seed):
    rng = random.Random(seed)
    edges = [
        (v, u, backward, forward, key) if rng.random() < 0.5 else (u, v, forward, backward, key)
        for u, v, forward, backward, key in random_edges(seed)
    ]
    edges += [(0, 0, a, b), (0, edges[0][0], 0, 0, "idle"), ("tail", 0, c, 0)]
    rng.shuffle(edges)
    G = MarkovGraph(edges)
    assert MarkovGraph.from_networkx(G.to_networkx()) == G


def test_networkx_arcs_are_the_jumps_and_may_be_edited():
    g = MarkovGraph([(1, 2, 0, a), (2, 3, b, c, "x"), (3, 1, 4, 5)]).to_networkx()
    assert set(g.edges(data="rate")) == {(2, 1, a), (2, 3, b), (3, 2, c), (3, 1, 4), (1, 3, 5)}
    g.add_edge(1, 2, rate=7)
    assert MarkovGraph.from_networkx(g).edges[0] == (1, 2, 7, a, None)


@pytest.mark.parametrize("kind", [nx.DiGraph, nx.MultiDiGraph])
def test_a_plain_digraph(kind):
    g = kind()
    for u, v, forward, backward in TWO_CYCLES:
        g.add_weighted_edges_from([(u, v, forward), (v, u, backward)])
    assert_two_cycles(MarkovGraph.from_networkx(g, rate="weight"), (1, 2, 3, 4))
    with pytest.raises(ValueError, match=r"\(1, 2.*no attribute 'rate'.*it has 'weight'"):
        MarkovGraph.from_networkx(g)
    with pytest.raises(TypeError, match="undirected.*to_directed"):
        MarkovGraph.from_networkx(g.to_undirected(), rate="weight")
    g.add_edge(1, 1, weight=-5)
    with pytest.raises(ValueError, match="loop at 1.*diagonal"):
        MarkovGraph.from_networkx(g, rate="weight")


@pytest.mark.parametrize(
    "number",
    [int, float, Fraction, Decimal, np.int8, np.uint64, np.float32, mpmath.mpf, symengine.Integer],
)
def test_every_kind_of_number(number):
    edges = [(u, v, number(forward), number(backward)) for u, v, forward, backward in TWO_CYCLES]
    assert_two_cycles(MarkovGraph(edges), (1, 2, 3, 4))


def test_symengine_expressions():
    k = symengine.Symbol("k")
    G = MarkovGraph([(0, 0, symengine.exp(k), k / 2)])
    assert mc.cumulant(mc.current(G, 0, 0)).subs(sp.Symbol("k"), 2) == sp.exp(2) - 1


class Site(enum.Enum):
    EMPTY = 0
    BOUND = 1


@pytest.mark.parametrize(
    "labels",
    [
        (0, 1, 2, 3),
        (10, -4, 7, 1000),
        ("E", "S", "E·ATP", "__import__('os')"),
        ((0, 0), (0, 1), (1, 0), ()),
        (frozenset(), frozenset("ab"), frozenset("a"), frozenset([1, "a"])),
        (Site.EMPTY, Site.BOUND, 0, 1),
        (None, "1", 1, (a, 2.5)),
        tuple(np.arange(4)),
    ],
)
def test_every_kind_of_label(labels):
    edges = [(labels[u - 1], labels[v - 1], *rates) for u, v, *rates in TWO_CYCLES]
    rates = {(u, v): forward for u, v, forward, _ in edges}
    rates |= {(v, u): backward for u, v, _, backward in edges}
    assert MarkovGraph(rates) == MarkovGraph(edges)
    assert MarkovGraph(edges).states == labels
    assert_two_cycles(MarkovGraph(edges), labels)
    assert_two_cycles(MarkovGraph.from_matrix(ROWS, labels), labels)


def test_idle_edges_dangling_and_transient_states_change_nothing():
    G = MarkovGraph([("start", 1, 3, 0), *TWO_CYCLES, (2, 4, 0, 0)])
    assert_two_cycles(G, (1, 2, 3, 4))
    assert mc.steady_state(G)["start"] == 0
    dangling = MarkovGraph([*TWO_CYCLES, (1, "side", a, b)])
    assert mc.cumulants(mc.current(dangling, 1, "side"), 3) == [0, 0, 0]


def test_doubles_become_the_floats_that_sympy_makes():
    values = [5e-324, 1e-310, 0.1, 1.0, 3.0, 2.0**70, 1.7976931348623157e308]
    G = MarkovGraph([(0, 0, value, 0, key) for key, value in enumerate(values)])
    for value, edge in zip(values, G.edges):
        negated = mc.JumpObservable(G, {(0, 0, 0): -value})[0, 0, 0]
        assert (edge.forward, negated) == (sp.Float(value), sp.Float(-value))
