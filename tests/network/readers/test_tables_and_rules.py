"""Models that come as a table of jumps, as a rule, or as a NetworkX graph with merged states."""

import io
import itertools

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import sympy as sp

import sympy_markov_currents as mc
from sympy_markov_currents import MarkovGraph

a, b = sp.symbols("a b", positive=True)
CSV = """from,to,k,lead
0,1,2.5,left
1,0,1.0,left
1,0,4.0,right
1,2,0.5,
2,1,3.0,
2,2,7.0,
"""
FRAME = pd.read_csv(io.StringIO(CSV))
EDGES = [(0, 1, 2.5, 1.0, "left"), (1, 0, 4.0, 0, "right"), (1, 2, 0.5, 3.0), (2, 2, 7.0, 0)]


@pytest.mark.parametrize(
    "table",
    [
        FRAME,
        FRAME.convert_dtypes(),
        FRAME.astype({"k": "Float32", "lead": "category"}),
        FRAME.set_axis(list("uvwxyz")),
        FRAME.to_dict("records"),
        [{k: v for k, v in row.items() if v == v} for row in FRAME.to_dict("records")],
        FRAME.to_dict("list"),
        FRAME.to_records(),
    ],
)
def test_every_kind_of_table(table):
    assert MarkovGraph.from_table(table, "from", "to", "k", "lead") == MarkovGraph(EDGES)


def test_a_table_of_formulas():
    rows = [{"source": "E", "target": "S", "rate": a}, {"source": "S", "target": "E", "rate": b}]
    for table in [rows, pd.DataFrame(rows), iter(rows), pd.DataFrame(rows).itertuples()]:
        assert MarkovGraph.from_table(table) == MarkovGraph([("E", "S", a, b)])


PLAIN = FRAME.set_axis(["source", "target", "rate", "lead"], axis=1)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (FRAME, "no column 'source'.*source=.*it has 'from', 'to'"),
        (PLAIN, r"Row 2 .* repeats the jump \(1, 0\).*key="),
        (PLAIN.assign(rate=[1, None, 1, 1, 1, 1]), "Row 1 .* no value in the column 'rate'"),
        ([{"source": 0, "target": 0, "rate": -1}], "diagonal of a generator"),
        ([{"source": 0, "target": 1, "rate": -1}], r"jump \(0, 1\) is -1"),
        ([{"source": 0, "target": 1, "rate": "k"}], "text is never parsed"),
        ({"source": [0, 1], "target": [1], "rate": [1]}, "differ in length"),
        ([], "no rows"),
        ("rates.csv", "read_csv"),
    ],
)
def test_near_misses_of_a_table(table, message):
    with pytest.raises(mc.MarkovCurrentsError, match=message):
        MarkovGraph.from_table(table)


def exclusion(sites):
    if not sites[0]:
        yield (1, *sites[1:]), 1, "in"
    if sites[-1]:
        yield (*sites[:-1], 0), 1
    for i in range(len(sites) - 1):
        if sites[i] != sites[i + 1]:
            yield (*sites[:i], sites[i + 1], sites[i], *sites[i + 2 :]), 1


@pytest.mark.parametrize("L", [2, 3, 5])
def test_symmetric_exclusion_by_its_rule(L):
    G = MarkovGraph.from_rule((0,) * L, exclusion)
    mean, variance = mc.cumulants(mc.current(G, key="in"), 2)
    assert (len(G.states), G.states[0]) == (2**L, (0,) * L)
    assert (mean, variance / mean) == (sp.Rational(1, L + 1), sp.Rational(L + 2, 3 * (L + 1)))


@pytest.mark.parametrize("unit", [1, 1.0, a, np.float32(1), sp.Float(1)])
def test_moves_of_rate_zero_are_not_followed(unit):
    G = MarkovGraph.from_rule(0, lambda n: [(n + 1, (2 - n) * unit), (n - 1, n * unit)])
    assert MarkovGraph([(0, 1, 2 * unit, 1 * unit), (1, 2, 1 * unit, 2 * unit)]) == G


def test_equal_moves_add_up():
    G = MarkovGraph.from_rule(0, lambda n: [((n + 1) % 2, a), ((n - 1) % 2, b)])
    assert MarkovGraph([(0, 1, a + b, a + b)]) == G


@pytest.mark.parametrize(
    ("start", "moves", "limit"),
    [
        (0, lambda n: [(n + 1, a)], "10,000 states"),
        (0, lambda n: ((n, 0) for _ in itertools.count()), "100,000 moves"),
        (1, lambda n: [(n + 1, n * a)], "666 different formulas"),
        ((), lambda chain: [((*chain, 0), 1)], "memory"),
    ],
)
def test_a_rule_that_never_ends(start, moves, limit):
    with mc.options(max_terms=1000), pytest.raises(mc.TooLargeError, match=f"{limit}.*max_terms"):
        MarkovGraph.from_rule(start, moves)


@pytest.mark.parametrize(
    ("moves", "message"),
    [
        ({0: 1}, "give a function"),
        (lambda n: None, r"moves\(0\) gave None"),
        (lambda n: [1], r"not \(target, rate"),
        (lambda n: [([1], 1)], "not hashable"),
        (lambda n: [(1, 2), (1, -1)], r"jump \(0, 1\) is -1"),
        (lambda n: [(1, None)], "NoneType"),
    ],
)
def test_near_misses_of_a_rule(moves, message):
    with pytest.raises(mc.MarkovCurrentsError, match=message):
        MarkovGraph.from_rule(0, moves)


SQUARE = [(0, 1, 2, 3), (1, 2, 5, 7), (2, 3, 11, 13), (3, 0, 17, 0), (0, 2, 19, 23)]


def merged_generator(G, kept, gone):
    W = G.generator().as_mutable()
    W[kept, :] += W[gone, :]
    W[:, kept] += W[:, gone]
    W.row_del(gone)
    W.col_del(gone)
    return W


@pytest.mark.parametrize("loops", [True, False])
@pytest.mark.parametrize("keys", [[None] * 5, "vwxyz"])
@pytest.mark.parametrize("kind", [nx.MultiDiGraph, nx.DiGraph, "plain"])
@pytest.mark.parametrize(("kept", "gone"), list(itertools.permutations(range(4), 2)))
def test_merged_states_keep_every_rate(kept, gone, kind, keys, loops):
    G = MarkovGraph([(*edge, key) for edge, key in zip(SQUARE, keys)])
    g = G.to_networkx()
    if kind == "plain":
        g = nx.DiGraph((u, v, {"rate": rate}) for u, v, rate in g.edges(data="rate"))
        g = nx.compose(nx.empty_graph(4, nx.DiGraph), g)
    else:
        g = kind(g)
    merged = MarkovGraph.from_networkx(nx.contracted_nodes(g, kept, gone, self_loops=loops))
    assert merged.generator() == merged_generator(G, kept, gone)


def test_merged_states_keep_their_edges_and_keys():
    G = MarkovGraph([(0, 1, 2, 3), (1, 2, 5, 7, "ATP"), (2, 0, 11, 13), (0, 3, 1, 1), (3, 1, 4, 6)])
    merged = MarkovGraph.from_networkx(nx.contracted_nodes(G.to_networkx(), 0, 1))
    assert merged.edges == (
        (0, 0, 2, 3, None),
        (0, 2, 5, 7, "ATP"),
        (2, 0, 11, 13, None),
        (0, 3, 1, 1, None),
        (3, 0, 4, 6, 1),
    )


def test_merged_edges_of_one_key():
    g = MarkovGraph([(0, 1, 2, 3, "k"), (0, 2, 5, 7, "k")]).to_networkx()
    assert MarkovGraph.from_networkx(nx.contracted_nodes(g, 1, 2)).edges == ((0, 1, 7, 10, "k"),)
    g = MarkovGraph([(0, 1, 2, 3, "k"), (2, 0, 5, 7, "k")]).to_networkx()
    with pytest.raises(ValueError, match="opposite ways"):
        MarkovGraph.from_networkx(nx.contracted_nodes(g, 1, 2))


@pytest.mark.parametrize("kind", [nx.DiGraph, nx.MultiDiGraph])
def test_advice_on_a_diagonal_in_networkx(kind):
    W = np.array([[-2, 2], [3, -3]])
    g = nx.from_numpy_array(W, create_using=kind)
    with pytest.raises(ValueError, match=r"g.remove_edges_from\(list\(nx.selfloop_edges\(g\)\)\)"):
        MarkovGraph.from_networkx(g, "weight")
    g.remove_edges_from(list(nx.selfloop_edges(g)))
    assert MarkovGraph.from_networkx(g, "weight").generator() == sp.Matrix(W)
