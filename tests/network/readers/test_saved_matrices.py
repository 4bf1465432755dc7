"""Matrices as people print and save them, and advice in errors that leads to the right graph."""

import io

import flint
import mpmath
import numpy as np
import pandas as pd
import pytest
import scipy.linalg
import scipy.sparse
import sympy as sp
from tolerance import close

import sympy_markov_currents as mc
from sympy_markov_currents import MarkovGraph

ROWS = [[-5, 2, 1, 2], [1, -4, 3, 0], [6, 5, -18, 7], [4, 0, 1, -5]]
EXACT = MarkovGraph.from_matrix(ROWS)
DOUBLES = MarkovGraph.from_matrix(np.array(ROWS, float))
a, b = sp.symbols("a b", positive=True)


def without_diagonal(W):
    return W - np.diag(np.diag(W))


def generator(seed, size=6):
    rates = without_diagonal(10 ** np.random.default_rng(seed).uniform(-2, 2, (size, size)))
    return rates - np.diag(rates.sum(axis=1))


def printed(W, form):
    return np.array([[float(form % entry) for entry in row] for row in W])


def through_csv(frame, read=None, **write):
    return pd.read_csv(io.StringIO(frame.to_csv(**write)), **(read or {}))


@pytest.mark.parametrize("form", ["%.4g", "%.6g", "%.3e", "%.8g", "%.3f", "%.4f", "%.6f"])
@pytest.mark.parametrize("seed", range(6))
def test_a_printed_generator_gives_its_rates(form, seed):
    W = printed(generator(seed), form)
    expected = MarkovGraph.from_matrix(without_diagonal(W), convention="row")
    for container in [np.array, sp.Matrix, pd.DataFrame, scipy.sparse.csr_array]:
        assert MarkovGraph.from_matrix(container(W)) == expected
    assert MarkovGraph.from_matrix(W.T, convention="column") == expected
    with pytest.raises(ValueError, match="pass convention='row'"):
        MarkovGraph.from_matrix(W, convention="column")
    W[2, 2] = float(form % (1.02 * W[2, 2]))
    with pytest.raises(ValueError, match="neither convention: row 2"):
        MarkovGraph.from_matrix(W, convention="row")


@pytest.mark.parametrize(
    "W",
    [
        [[-1.0, 1.0], [2.0, -2.1]],
        [[-1000.0, 1000.0], [1.0, -2.0]],
        [[-0.002, 0.001], [0.003, -0.003]],
        [[-1000001.0, 1000000.0], [1.0, -1.0]],
        generator(0) - 1e-7 * np.eye(6),
    ],
)
def test_a_diagonal_that_rounding_cannot_explain(W):
    with pytest.raises(ValueError, match="neither convention"):
        MarkovGraph.from_matrix(W, convention="row")


def test_a_printed_ring_still_needs_its_convention():
    W = printed(scipy.linalg.circulant([-10 / 7 - 1 / 3, 10 / 7, 1 / 3]), "%.4g")
    with pytest.raises(ValueError, match="both its rows and its columns"):
        MarkovGraph.from_matrix(W)
    assert MarkovGraph.from_matrix(W, convention="row").edges[0][2:4] == (0.3333, 1.429)


@pytest.mark.parametrize("labels", ["ESPI", "0123", "2031", "1234"])
def test_a_table_saved_without_its_index(labels):
    G = MarkovGraph.from_matrix(through_csv(pd.DataFrame(ROWS, columns=list(labels)), index=False))
    assert "".join(map(str, G.states)) == labels
    assert G.generator() == sp.Matrix(ROWS)


def test_states_may_spell_the_header_and_the_header_may_be_missing():
    frame = pd.DataFrame(ROWS, [1, 2, 3, 4], [1, 2, 3, 4])
    expected = MarkovGraph.from_matrix(ROWS, [1, 2, 3, 4])
    assert MarkovGraph.from_matrix(through_csv(frame, index=False), [1, 2, 3, 4]) == expected
    assert MarkovGraph.from_matrix(pd.DataFrame(ROWS, [1, 2, 3, 4])) == expected


@pytest.mark.parametrize(
    ("dtype", "expected"),
    [
        ("Float32", DOUBLES),
        ("Float64", DOUBLES),
        ("Int64", EXACT),
        (pd.SparseDtype(float, 0.0), DOUBLES),
        (pd.SparseDtype(float, 1.0), DOUBLES),
        (pd.SparseDtype(float), DOUBLES),
        (pd.SparseDtype(int, 0), EXACT),
    ],
)
def test_column_types_of_pandas(dtype, expected):
    assert MarkovGraph.from_matrix(pd.DataFrame(ROWS).astype(dtype)) == expected


@pytest.mark.parametrize("dtype", ["Float32", pd.SparseDtype(np.float32, 0.0)])
def test_single_precision_in_pandas_has_its_own_rounding(dtype):
    W = generator(1).astype(np.float32)
    assert MarkovGraph.from_matrix(pd.DataFrame(W).astype(dtype)) == MarkovGraph.from_matrix(W)


def test_a_frame_made_of_a_sparse_matrix():
    frame = pd.DataFrame.sparse.from_spmatrix(scipy.sparse.csr_matrix(np.array(ROWS, float)))
    assert MarkovGraph.from_matrix(frame) == DOUBLES


def test_matrices_of_flint_and_mpmath():
    assert MarkovGraph.from_matrix(flint.fmpz_mat(ROWS)) == EXACT
    assert MarkovGraph.from_matrix(flint.fmpq_mat(ROWS) / 3).generator() == sp.Matrix(ROWS) / 3
    assert MarkovGraph.from_matrix(flint.arb_mat(ROWS)) == DOUBLES
    assert MarkovGraph.from_matrix(mpmath.matrix(ROWS)) == DOUBLES


@pytest.mark.parametrize(
    "rows",
    [
        [[0, 1, 0, 2], [3, 0, 4, 0], [0, 5, 0, 6], [7, 0, 8, 0]],
        [(0, 1, 0, 2), (3, 0, 4, 0), (0, 5, 0, 6), (7, 0, 8, 0)],
        [[0, a, 0, b], [2 * b, 0, a, 0], [0, b, 0, a], [3 * a, 0, b, 0]],
        [[-a - b, a, 0, b], [b, -a - b, a, 0], [0, b, -a - b, a], [a, 0, b, -a - b]],
        without_diagonal(generator(0, 5)).tolist(),
        scipy.linalg.expm(generator(0, 4) / 100).tolist(),
        scipy.linalg.expm(generator(0, 4) / 100).T.tolist(),
        sp.Matrix(ROWS).tolist(),
    ],
)
def test_a_matrix_is_not_read_as_edges(rows):
    with pytest.raises(TypeError, match="look like a matrix.*from_matrix"):
        MarkovGraph(rows)


@pytest.mark.parametrize(
    "edges",
    [
        [[0, 1, 1, 2], [1, 2, 3, 4], [2, 3, 5, 6], [3, 0, 7, 8]],
        [(0, 1, 1, 2), (2, 0, 3, 4), (1, 3, 0, 6), (3, 2, 7, 0)],
        [(10, 20, 1, 0), (20, 30, 1, 0), (30, 40, 1, 0), (40, 10, 1, 0)],
    ],
)
def test_four_real_edges_are(edges):
    assert [edge[:4] for edge in MarkovGraph(edges).edges] == list(map(tuple, edges))


LABELLED = pd.DataFrame(ROWS, list("ESPI"), list("ESPI"))
GAPS = LABELLED.where(LABELLED != 0)
MASKED = np.ma.masked_equal(ROWS, 0)
JUMPS = [(i, j, ROWS[i][j]) for i in range(4) for j in range(4) if ROWS[i][j] > 0]
TABLE = pd.DataFrame(JUMPS, columns=["source", "target", "rate"])
WITH_INDEX = through_csv(LABELLED)
read = MarkovGraph.from_matrix


@pytest.mark.parametrize(
    ("fault", "advice", "mended"),
    [
        (WITH_INDEX, "index_col=0", lambda: read(through_csv(LABELLED, {"index_col": 0}))),
        (WITH_INDEX, "set_index", lambda: read(WITH_INDEX.set_index(WITH_INDEX.columns[0]))),
        (GAPS, r"fillna\(0\)", lambda: read(GAPS.fillna(0))),
        (GAPS.astype("Float32"), r"fillna\(0\)", lambda: read(GAPS.astype("Float32").fillna(0))),
        (MASKED, r"filled\(0\)", lambda: read(MASKED.filled(0))),
        (TABLE, "from_table", lambda: MarkovGraph.from_table(TABLE)),
        (JUMPS, r"from_table\(rows, 0, 1, 2\)", lambda: MarkovGraph.from_table(JUMPS, 0, 1, 2)),
        (-np.array(ROWS), "pass its negative", lambda: read(np.array(ROWS))),
    ],
)
def test_advice_on_a_matrix_leads_to_its_graph(fault, advice, mended):
    with pytest.raises(mc.MarkovCurrentsError, match=advice):
        read(fault)
    assert np.array(mended().generator(), float).tolist() == ROWS


def test_advice_on_probabilities_leads_to_the_rates():
    W, dt = generator(2), 1e-9
    P = scipy.linalg.expm(W * dt)
    with pytest.raises(ValueError, match="P / dt with its diagonal set to zero.*convention='row'"):
        read(P)
    G = read(without_diagonal(P / dt), convention="row")
    assert np.array(G.generator(), float) == close(W, rel=1e-2)


def test_advice_on_edges_that_look_like_a_matrix():
    edges = [[0, 10, 1, 2], [20, 0, 3, 4], [10, 30, 0, 6], [30, 20, 7, 0]]
    with pytest.raises(TypeError, match=r"MarkovGraph\(edges, states\)"):
        MarkovGraph(edges)
    assert MarkovGraph(edges, [0, 10, 20, 30]).edges[2][:4] == (10, 30, 0, 6)
