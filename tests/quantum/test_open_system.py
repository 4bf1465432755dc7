"""Reading, checking, substituting, printing and storing open systems."""

import copy
import pickle

import numpy as np
import pytest
import scipy.sparse
import sympy as sp
from open_systems import POINT, Delta, Omega, T, double_dot, gamma, kerr, ket_bra, phi, photons
from tolerance import close

import sympy_markov_currents as mc

X, DOWN = [[0, 1], [1, 0]], [[0, 1], [0, 0]]


def as_qobj(matrix):
    return pytest.importorskip("qutip").Qobj(matrix)


@pytest.mark.parametrize(
    "kind",
    [np.array, np.ndarray.tolist, sp.Matrix, sp.SparseMatrix, scipy.sparse.coo_array, as_qobj],
)
def test_every_library_gives_the_same_system(kind):
    H, c = np.array([[0.5, 0.25 - 1j], [0.25 + 1j, 0]]), np.array([[0, 1.5j], [0, 0]])
    system = mc.OpenSystem(kind(H), {"a": (2, kind(c)), "b": kind(c.T)})
    assert np.array_equal(np.array(system.hamiltonian, dtype=complex), H)
    assert [rate for rate, _ in system.channels.values()] == [2, 1]
    assert system == mc.OpenSystem(H, {"a": (2, c), "b": c.T})


def test_a_hamiltonian_in_floats_may_miss_being_hermitian_by_its_rounding():
    H = np.array([[1e-17j, 0.1 + 0.2], [0.3, 1]])
    rounded, meant = (mc.OpenSystem(h, {0: DOWN}) for h in (H, [[0, 0.3], [0.3, 1]]))
    assert mc.cumulant(rounded.count(0)) == close(mc.cumulant(meant.count(0)))


plain = sp.Symbol("z")


@pytest.mark.parametrize(
    ("H", "channels", "message"),
    [
        (DOWN, {}, r"not Hermitian: its entry \[0, 1\] is 1, and its entry \[1, 0\] is 0"),
        ([[sp.I, 0], [0, 0]], {}, "not Hermitian.*not real"),
        ([[0, 1.0], [1 + 1e-9, 0]], {}, "not Hermitian"),
        (sp.Matrix(X) * sp.exp(sp.I * phi), {}, "not Hermitian"),
        (X, {"a": np.eye(3)}, "differ in size.*channel 'a' is 3 by 3"),
        (X, {"a": np.ones((2, 1))}, "channel 'a'.*square"),
        (X, {"a": (-1, DOWN)}, "rate of the channel 'a' is -1, which is negative"),
        (X, {"a": (-gamma, DOWN)}, "negative"),
        (X, {"a": (1j, DOWN)}, "rate of the channel 'a'.*complex"),
        (X, {"a": (DOWN, 2)}, r"give \(rate, c\)"),
        (X, [DOWN], "give a dict"),
        ([[0, plain], [plain, 0]], {}, "Hamiltonian holds z, which may be complex"),
        (X, {"a": plain * sp.Matrix(DOWN)}, "channel 'a' holds z, which may be complex"),
        (X, {"a": sp.sqrt(Delta) * sp.Matrix(DOWN)}, r"sqrt\(Delta\), which may be complex"),
        ([[np.nan, 0], [0, 0]], {}, r"entry \[0, 0\] of the Hamiltonian.*not finite"),
        ([["x", 0], [0, 0]], {}, "text is never parsed"),
        (0, {}, "constant matrix as the Hamiltonian"),
    ],
)
def test_bad_input_names_its_cause(H, channels, message):
    with pytest.raises(mc.MarkovCurrentsError, match=message):
        mc.OpenSystem(H, channels)


def test_a_rate_needs_no_assumptions():
    assert mc.cumulant(mc.OpenSystem(X, {0: (plain, DOWN)}).count(0)) == 4 * plain / (plain**2 + 8)


def test_bad_counts_and_substitutions():
    n = photons()
    with pytest.raises(ValueError, match="no channel with the key 'phonon'; its keys are 'photon'"):
        n.system.count("phonon")
    with pytest.raises(ValueError, match="different system"):
        n + n.subs(gamma, 1)
    with pytest.raises(ValueError, match="negative"):
        n.subs(gamma, -1)
    with pytest.raises(ValueError, match="not Hermitian"):
        n.subs(Omega, sp.I)
    with pytest.raises(ValueError, match="z, which may be complex"):
        mc.cumulant(n.subs(Omega, plain))
    with pytest.raises(mc.TooLargeError, match="levels"), mc.options(max_terms=100):
        mc.cumulant(kerr(100).count("loss"))


def test_two_large_modes_are_refused_before_they_are_factorised():
    a = scipy.sparse.diags_array(np.sqrt(np.arange(1, 18)), offsets=1)
    first, second = (scipy.sparse.kron(*pair) for pair in [(a, np.eye(18)), (np.eye(18), a)])
    H = first.T @ second + first
    system = mc.OpenSystem(H + H.T, {0: first, 1: second})
    with pytest.raises(mc.TooLargeError, match="too closely linked"):
        mc.cumulant(system.count(0))


def v_system(turn=None):
    """Two upper levels with one dipole, so that their difference is dark and never left."""
    c = ket_bra(3, 0, 1) + ket_bra(3, 0, 2)
    if turn is None:
        return mc.OpenSystem(Omega * (c + c.T), {0: (gamma, c)})
    c = turn @ np.array(c, dtype=float) @ turn.T
    return mc.OpenSystem(c + c.T, {0: c})


@pytest.mark.parametrize(
    "build",
    [
        v_system,
        lambda: v_system().subs({Omega: 0.3, gamma: 0.7}),
        lambda: v_system(np.linalg.qr(np.random.default_rng(1).normal(size=(3, 3)))[0]),
        lambda: mc.OpenSystem(X, {0: (gamma, X)}),  # the second one lies in a dropped coherence
        lambda: mc.OpenSystem(X, {0: (0, DOWN)}),
        lambda: mc.OpenSystem(sp.zeros(3), {0: ket_bra(3, 0, 1)}),
        lambda: mc.OpenSystem(  # only sin² + cos² = 1 makes c commute with H
            [[0, sp.sin(phi) ** 2], [sp.sin(phi) ** 2, 0]],
            {0: [[0, sp.sin(phi) ** 2 + sp.cos(phi) ** 2], [1, 0]]},
        ),
    ],
)
def test_a_second_steady_state_is_an_error(build):
    system = build()
    for ask in mc.steady_state, lambda s: mc.cumulant(s.count(0)):
        with pytest.raises(ValueError, match="steady state is not unique"):
            ask(system)


def test_a_large_system_with_a_conserved_parity_is_refused():
    a = np.diag(np.sqrt(np.arange(1, 30)), 1)
    system = mc.OpenSystem(a @ a + a.T @ a.T, {0: a @ a})
    with pytest.raises(ValueError, match="not unique"):
        mc.cumulant(system.count(0))


def test_what_needs_a_graph_says_so():
    n = photons().subs(POINT)
    of_model = mc.affinities, mc.SpanningTree, mc.entropy_production, mc.steady_currents
    calls = [
        *(lambda f=f: f(n.system) for f in (*of_model, mc.cycle_fluxes, mc.has_detailed_balance)),
        *(lambda f=f: f(n) for f in (mc.uncertainty_product, mc.cycle_part, mc.cycle_expansion)),
        lambda: mc.chord_cumulants(n.system, 1),
        lambda: mc.ScaledCumulant(n).rewrite("chords"),
        lambda: mc.cycle_expansion(mc.TiltedGenerator(n)),
        lambda: mc.rate_function(n, 1),
        lambda: mc.cumulants_at(n, 1, 1),
        lambda: mc.correlation(n, 1),
        lambda: mc.count_distribution(n, 1),
        lambda: mc.probabilities(n.system, 1, 0),
        lambda: mc.dwell_time(n.system, 0),
        lambda: mc.simulate(n.system, 1),
        lambda: mc.rapid_equilibrium(n, []),
    ]
    for call in calls:
        with pytest.raises(TypeError, match="needs a MarkovGraph"):
            call()


def test_substitution_gives_the_system_that_one_would_build():
    assert photons().subs({Delta: 0, Omega: 1, gamma: 2}) == mc.OpenSystem(
        X, {"photon": (2, DOWN)}
    ).count("photon")
    system = photons().system
    assert system.free_symbols == {Delta, Omega, gamma}
    swapped = system.subs({Omega: gamma, gamma: Omega}, simultaneous=True)
    assert swapped.channels["photon"][0] == Omega
    assert system.func(*system.args) == system
    assert mc.OpenSystem(X, {1: DOWN}) != mc.OpenSystem(X, {True: DOWN})


def test_printing():
    dot = double_dot()
    net = T * dot.count("R") - dot.count("L")
    assert str(dot) == sp.pretty(dot) == "OpenSystem(3 levels, 2 channels)"
    assert (str(net), net["R"]) == ("-n(L) + T*n(R)", T)
    assert sp.latex(net) == r"-n_{\text{L}} + T\,n_{\text{R}}"
    assert str(mc.fano_factor(dot.count("R", name="I"))) == "c_2(I)/c(I)"


def test_storage():
    n = (T * photons()).named("N")
    kinds = [
        *(n, n.system, n.subs(POINT), kerr(3), mc.fano_factor(n), mc.response(n, Omega)),
        *(mc.TiltedGenerator(n), mc.NoiseSpectrum(n, T), mc.waiting_time(photons())),
    ]
    for each in kinds:
        assert pickle.loads(pickle.dumps(each)) == copy.deepcopy(each) == each
        assert eval(sp.srepr(each), vars(sp) | vars(mc)) == each
