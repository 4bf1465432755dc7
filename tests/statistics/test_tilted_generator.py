"""The tilted generator as a matrix, and its generating function."""

import pickle

import pytest
import reference
import sympy as sp
from reference import L, R, a, b

import sympy_markov_currents as mc


def test_the_scgf_of_the_dot_in_radicals():
    W = mc.TiltedGenerator(reference.dot())
    (q,) = W.fields
    expected = (-(L + R) + sp.sqrt((L - R) ** 2 + 4 * L * R * sp.exp(q))) / 2
    assert sp.simplify(W.scgf() - expected) == 0
    point = {L: 2, R: 5}
    assert W.scgf().subs(point).series(q, 0, 5).removeO() == W.scgf_series(4).subs(point)


def test_the_scgf_of_one_state_and_of_too_many():
    W = mc.TiltedGenerator(reference.ring(1))
    (q,) = W.fields
    assert W.scgf() == a * sp.exp(q) + b * sp.exp(-q) - a - b
    with pytest.raises(mc.TooLargeError, match="two states.*scgf_series"):
        mc.TiltedGenerator(reference.ring(3)).scgf()


def test_the_joint_series_holds_the_cumulants():
    p, q = sp.symbols("p q")
    series = mc.TiltedGenerator(*reference.two_cycles().values(), fields=[p, q]).scgf_series(4)
    for names, value in reference.TWO_CYCLES_CUMULANTS.items():
        derivative = series.diff(*(p if name == "A" else q for name in names))
        assert derivative.subs({p: 0, q: 0}) == value


def test_matrix_expressions():
    W = mc.TiltedGenerator(reference.dot())
    (q,) = W.fields
    M = sp.Matrix([[-L, L], [R * sp.exp(q), -R]])
    assert W[1, 0] == W.T[0, 1] == M[1, 0]
    assert W[0, :].as_explicit() == M[0, :]
    for ours, expected in [
        (W.T, M.T),
        (W * W.T, M * M.T),
        (2 * W + sp.Identity(2), 2 * M + sp.eye(2)),
        (W * sp.ones(2, 1), M * sp.ones(2, 1)),
        (sp.ones(1, 2) * W, sp.ones(1, 2) * M),
        (W**2, M**2),
        (W.inv(), M.inv()),
        (W.diff(q), M.diff(q)),
        (W.subs(q, 0), W.graph.generator()),
        (W.subs(L, R), M.subs(L, R)),
    ]:
        assert sp.simplify(sp.Matrix(ours.doit()) - expected).is_zero_matrix
        assert sp.simplify(sp.Matrix(ours.as_explicit()) - expected).is_zero_matrix
    for determinant in [sp.det(W), W.det(), sp.Determinant(W).doit(), sp.det(W.T)]:
        assert sp.expand(determinant.doit() - M.det()) == 0
    assert sp.trace(W) == sp.Trace(W).doit() == -L - R
    i = sp.Symbol("i", integer=True)
    assert W[i, 0].subs(i, 1).doit() == M[1, 0]
    assert W[i, 0].diff(q).subs(i, 1).doit() == M[1, 0]


def test_default_fields_avoid_the_symbols_of_the_model():
    q, q1 = sp.symbols("q q_1")
    W = mc.TiltedGenerator(reference.ring(1, q, q1))
    assert W.fields[0].name == "q_2"
    assert W.free_symbols == {q, q1, *W.fields}
    with pytest.raises(ValueError, match="field q is already in the model"):
        mc.TiltedGenerator(reference.ring(1, q, q1), fields=[q])
    with pytest.raises(TypeError, match="field 'q'"):
        mc.TiltedGenerator(reference.dot(), fields="q")


def test_det_takes_the_fast_path_and_its_limit():
    W = mc.TiltedGenerator(reference.kinesin_six()["X"])
    assert sp.det(W) == W.det() == sp.det(W.T) == W.coefficient(0)
    assert W.trace() == sp.trace(W)
    with mc.options(max_terms=5), pytest.raises(mc.TooLargeError):
        sp.det(W)


@pytest.mark.parametrize("size", [3, 101])
def test_the_evaluated_matrix_behaves_like_a_plain_one(size):
    W = mc.TiltedGenerator(reference.ring(size))
    M, plain = W.doit(), W.as_explicit()
    assert M == plain == M
    assert hash(M) == hash(plain)
    assert sp.srepr(M) == sp.srepr(plain)
    assert str(M) == str(plain)
    for derived in [2 * M, M.T + M, M[:2, :2], M.subs(a, 1), pickle.loads(pickle.dumps(M))]:
        assert type(derived) is type(plain)
    assert sp.det(M[:2, :2]) == plain[:2, :2].det()
