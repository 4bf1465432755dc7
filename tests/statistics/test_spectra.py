import pickle

import networkx as nx
import numpy as np
import pytest
import sympy as sp
from reference import TWO_CYCLES
from resolvents import dense_spectrum, random_graph
from tolerance import close

import sympy_markov_currents as mc

L, R, omega, d = sp.symbols("L R omega d", positive=True)
DOT = mc.MarkovGraph([(0, 1, L, 0, "in"), (1, 0, R, 0, "out")])
IN, OUT = mc.current(DOT, key="in"), mc.current(DOT, key="out")
PHI, PSI = {(0, 1): 1, (1, 0): -1, 2: 3}, {(1, 2): 2, 0: 1}


def observable(G, values):
    jumps = {key: value for key, value in values.items() if isinstance(key, tuple)}
    return mc.Observable(G, jumps, {k: v for k, v in values.items() if k not in jumps})


def parts(values):
    values = np.asarray(values, dtype=complex)
    return [*values.real.ravel(), *values.imag.ravel()]


@pytest.mark.parametrize("form", ["auto", "factored", "structured"])
def test_one_level(form):
    c, lorentz = L * R / (L + R), (L + R) ** 2 + omega**2
    for phi, psi, expected in [
        (OUT, None, c * (1 - 2 * L * R / lorentz)),
        (OUT, IN, c * (L**2 + R**2 + sp.I * omega * (R - L)) / lorentz),
        (mc.occupation(DOT, 1), None, 2 * c / lorentz),
    ]:
        found = mc.noise_spectrum(phi, omega, psi, form=form)
        assert sp.simplify(found - expected) == 0
        assert found.has(sp.I) == (psi is not None)


@pytest.mark.parametrize("number", [sp.Integer, float])
def test_gauge_equivalent_currents_agree_at_zero_only(number):
    G = mc.MarkovGraph([(u, v, number(a), number(b)) for u, v, a, b in TWO_CYCLES])
    A, moved, B = mc.current(G, 1, 2), mc.current(G, 2, 3), mc.current(G, 1, 3)
    assert mc.gauge_equivalent(A, moved)
    assert float(mc.noise_spectrum(A, 1)) == close(0.451731516724)
    assert float(mc.noise_spectrum(moved, 1)) == close(0.445167567367)
    assert parts(mc.noise_spectrum(A, 10, B)) == close([-0.05442770649771, 0.006556399566628])
    at_zero = 73293749 / 171500000
    for phi in A, moved:
        assert float(mc.noise_spectrum(phi, 0)) == close(at_zero)
        assert float(mc.noise_spectrum(phi, omega).subs(omega, 0)) == close(at_zero)
        assert mc.noise_spectrum(phi, [0, 1e-30]) == close([at_zero] * 2)


def test_exact_numbers_match_the_formula():
    G = mc.MarkovGraph(TWO_CYCLES)
    A, B = mc.current(G, 1, 2), mc.entropy_production(G) + d * mc.occupation(G, 2)
    for phi, psi in (A, A), (A, B), (B, A), (B, B):
        formula = mc.noise_spectrum(phi, omega, psi)
        for point in sp.Rational(-3, 7), sp.sqrt(2):
            found = mc.noise_spectrum(phi, point, psi)
            assert not found.has(sp.Float)
            expected = formula.subs({omega: point, d: 2})
            assert parts(found.subs(d, 2)) == close(parts(expected))


def test_many_symbols_and_fractions_as_rates():
    x = sp.Symbol("x", real=True)
    G = mc.MarkovGraph.generic([(0, 1), (1, 2), (2, 3), (3, 0), (0, 2)])
    G = G.subs(G.edges[0].forward, 1 / (1 + sp.exp(x)))
    point = {w: sp.Rational(n, 3) for n, w in enumerate(sp.ordered(G.free_symbols - {x}), 1)}
    point |= {x: sp.log(2), d: 3, omega: 2}
    found = mc.noise_spectrum(observable(G, PHI) / d, omega, observable(G, PSI))
    expected = dense_spectrum(G.subs(point), 2, PHI, PSI) / 3
    assert parts(found.xreplace(point)) == close(parts(expected))


@pytest.mark.parametrize(("size", "decades"), [(3, 1), (7, 4), (7, 12), (6, 30)])
def test_floats_at_all_frequencies(size, decades):
    G, frequencies = random_graph(size, 1, decades), [1e-40, 1e-9, -0.3, 7.0, 1e9, 1e40]
    for first, second in (PHI, PSI), ({1: 1}, {1: 1}):
        phi, psi = observable(G, first), observable(G, second)
        expected = [dense_spectrum(G, w, first, second) for w in frequencies]
        expected = expected if first is PHI else np.real(expected)
        assert parts(mc.noise_spectrum(phi, frequencies, psi)) == close(parts(expected))
        assert parts(mc.noise_spectrum(phi, 7.0, psi)) == close(parts(expected[3]))


@pytest.mark.parametrize("decades", [1, 5, 9])
def test_doubles_agree_with_balls(decades):
    G, frequencies = random_graph(12, 2, decades), np.geomspace(1e-12, 1e12, 300)
    phi, psi = observable(G, PHI), observable(G, PSI)
    found = mc.noise_spectrum(phi, frequencies.reshape(3, -1), psi)
    assert found.shape == (3, 100)
    expected = [mc.noise_spectrum(phi, w, psi) for w in frequencies[::23]]
    assert parts(found.ravel()[::23]) == close(parts(expected))


def test_large_ring_by_its_fourier_modes():
    size, a, b = 3000, 2.0, 0.5
    G = mc.MarkovGraph([(i, (i + 1) % size, a, b) for i in range(size)])
    angles, frequencies = 2 * np.pi * np.arange(1, size) / size, np.array([1e-6, 0.01, 1, 1e4])
    decays = 2 * (a + b) * np.sin(angles / 2) ** 2 - 1j * (a - b) * np.sin(angles)
    expected = [2 * (1 / (decays + 1j * w)).real.sum() / size**2 for w in frequencies]
    assert mc.noise_spectrum(mc.occupation(G, 0), frequencies) == close(expected, rel=1e-9)


def test_zeros_are_exact():
    G = mc.MarkovGraph([(0, 1, 0.3, 0.7), (1, 2, 1.1, 0.2)])
    first, last = mc.occupation(G, 0), mc.occupation(G, 2)
    assert mc.noise_spectrum(first, 1.5, last).is_Float  # detailed balance makes it real
    assert mc.noise_spectrum(first + mc.occupation(G, 1) + last, 1.5) == 0
    assert mc.noise_spectrum(0 * first, omega) == 0


def test_loops_and_transient_states():
    G = mc.MarkovGraph([("in", 0, 1, 0), (0, 0, L, R)])
    phi = mc.current(G, 0, 0) + mc.jump_count(G, "in", 0)
    assert mc.noise_spectrum(phi, omega) == L + R
    assert mc.noise_spectrum(phi.subs({L: 2, R: 1}), 5) == 3
    assert mc.noise_spectrum(phi.subs({L: 2, R: 1}), np.arange(3000)) == close([3] * 3000)


def test_unevaluated():
    S, cross = mc.NoiseSpectrum(OUT, omega), mc.NoiseSpectrum(OUT, omega, other=IN)
    assert mc.NoiseSpectrum(OUT, omega, OUT) == S != cross != mc.NoiseSpectrum(IN, omega, OUT)
    point = {L: 1, R: sp.sqrt(2), omega: sp.pi}
    for each in S, cross:
        assert each.func(*each.args) == each == pickle.loads(pickle.dumps(each))
        assert eval(sp.srepr(each), vars(sp) | vars(mc)) == each
        formula = each.doit()
        assert abs(each.subs(point).evalf(40) - formula.subs(point).evalf(50)) < 1e-39
        for x in omega, L:
            assert parts(each.diff(x).subs(point)) == close(parts(formula.diff(x).subs(point)))
    assert sp.latex(S).startswith(r"S\left(")


def test_bad_input():
    with pytest.raises(ValueError, match=r"array for omega needs numbers.*L, R"):
        mc.noise_spectrum(OUT, [1, 2])
    with pytest.raises(ValueError, match="omega is I, which is complex"):
        mc.noise_spectrum(OUT, sp.I)
    with pytest.raises(TypeError, match="Expected an observable"):
        mc.noise_spectrum(DOT, 1)
    with pytest.raises(mc.TooLargeError, match="NoiseSpectrum"), mc.options(max_terms=100):
        mc.noise_spectrum(mc.activity(mc.MarkovGraph.generic(sp.utilities.subsets(range(6), 2))), d)


def test_closely_linked_states_are_solved_by_iteration():
    """Twelve independent switches, of which one is watched."""
    flips = [(i, i | 1 << k, 1.0 + k, 0.5) for i in range(4096) for k in range(12) if ~i >> k & 1]
    on = mc.Observable(mc.MarkovGraph(flips), states=dict.fromkeys(range(1, 4096, 2), 1))
    frequencies = np.array([1e-3, 1, 1e3])
    assert mc.noise_spectrum(on, frequencies) == close(2 / 3 / (1.5**2 + frequencies**2))


def test_detailed_balance_makes_a_part_of_a_large_cross_spectrum_exactly_zero():
    G = mc.MarkovGraph([(u, v, 1.0, 1.0) for u, v in nx.grid_2d_graph(25, 25).edges])
    corner, frequencies = mc.occupation(G, (0, 0)), np.geomspace(0.1, 10, 20)
    even = mc.noise_spectrum(corner, frequencies, mc.occupation(G, (1, 2)))
    assert even.real.all() and not even.imag.any()
    # The occupation of the corner falls by the two currents that leave it.
    odd = mc.noise_spectrum(corner, frequencies, mc.current(G, (0, 0), (0, 1)))
    assert not odd.real.any()
    assert odd.imag == close(-frequencies * mc.noise_spectrum(corner, frequencies) / 2)


def test_a_long_numerator_is_seen_to_be_irreducible():
    formula, numbers = (
        mc.current(mc.MarkovGraph([(i, (i + 1) % 40, *rates) for i in range(40)]), 0, 1)
        for rates in [(sp.sqrt(2), sp.pi), (2**0.5, np.pi)]
    )
    assert float(mc.noise_spectrum(formula, 1)) == close(float(mc.noise_spectrum(numbers, 1)))


@pytest.mark.parametrize("decades", [0.3, 2, 6])
def test_many_frequencies_are_as_right_as_one(decades):
    rates = 10 ** np.random.default_rng(1).uniform(-decades, decades, (40, 2))
    G = mc.MarkovGraph([(i, (i + 1) % 40, *pair) for i, pair in enumerate(rates.tolist())])
    phi, frequencies = mc.current(G, 0, 1), np.geomspace(1e-4, 100, 200)
    singly = [mc.NoiseSpectrum(phi, w).evalf(20) for w in frequencies[::33]]
    assert mc.noise_spectrum(phi, frequencies)[::33] == close(list(map(float, singly)))
