"""Formulas for open systems: published ones, and the same quantity by other methods."""

import numpy as np
import pytest
import sympy as sp
from open_systems import (
    POINT,
    Delta,
    L,
    Omega,
    R,
    T,
    double_dot,
    epsilon,
    exact_mean,
    gamma,
    ket_bra,
    liouvillian,
    phi,
    photons,
)
from same_fraction import same
from tolerance import close

import sympy_markov_currents as mc

s, omega = sp.symbols("s omega", positive=True)
Z = gamma**2 + 4 * Delta**2 + 8 * Omega**2
MEAN, FANO = 4 * gamma * Omega**2 / Z, 1 - 8 * Omega**2 * (3 * gamma**2 - 4 * Delta**2) / Z**2


@pytest.mark.parametrize("form", ["auto", "factored", "structured"])
def test_resonance_fluorescence(form):
    c1, c2, c3 = mc.cumulants(photons(), 3, form=form)
    assert same(c1, MEAN)
    assert same(c2, MEAN * FANO)
    assert c3.subs(POINT) == close(-0.07510021915035)
    spectrum = mc.noise_spectrum(photons(), omega, form=form)
    assert spectrum.subs(POINT).subs(omega, 2) == close(0.2560504232089)
    assert not sp.Tuple(c3, spectrum).has(sp.I, sp.re, sp.conjugate)


def test_the_waiting_time_between_photons():
    wait = mc.waiting_time(photons().subs(Delta, 0))
    transform = 2 * gamma * Omega**2 / ((s + gamma / 2) * (s**2 + gamma * s + 4 * Omega**2))
    assert same(wait.laplace(s), transform)
    assert wait.subs({gamma: 2, Omega: 1}).laplace(sp.S(-1) / 2) == sp.Rational(32, 13)
    # Emission renews the atom, so the randomness is the Fano factor.
    assert same(mc.waiting_time(photons()).randomness(), FANO)
    with pytest.raises(ValueError, match="net current"):
        mc.waiting_time(double_dot().count("L") - double_dot().count("R"))


def test_the_coherent_double_dot():
    dot = double_dot()
    c1, c2 = mc.cumulants(dot.count("R"), 2)
    assert same(c1, T**2 * R / (T**2 * (2 + R / L) + R**2 / 4 + epsilon**2))
    top = 8 * L * T**2 * (4 * epsilon**2 * (R - L) + R * (3 * L * R + R**2 + 8 * T**2))
    assert same(c2 / c1, 1 - top / (4 * T**2 * (2 * L + R) + L * R**2 + 4 * epsilon**2 * L) ** 2)
    assert mc.covariance(dot.count("L"), dot.count("R")) == sp.ones(2) * c2
    assert mc.cumulants(dot.count("L") - dot.count("R"), 3) == [0, 0, 0]


def test_the_tilted_generator_drops_idle_coherences_and_keeps_the_eigenvalues():
    W = mc.TiltedGenerator(double_dot().count("R"))
    (q,), x = W.fields, sp.Symbol("x")
    assert W.shape == (5, 5)
    assert not W.as_explicit().has(sp.I)
    ours = sum(W.coefficient(k) * x**k for k in range(6))
    assert sp.expand(ours - (W.as_explicit() - x * sp.eye(5)).det("berkowitz")) == 0
    point = {L: 2, R: 3, T: 5, epsilon: 7, q: sp.log(11)}
    whole = liouvillian(double_dot(), {"R": q}).subs(point).charpoly(x).as_expr()
    assert sp.rem(whole, sp.expand(ours.subs(point)), x) == 0


def triple_dot():
    hops = T * (ket_bra(4, 1, 2) * sp.exp(sp.I * phi) + ket_bra(4, 2, 3) + ket_bra(4, 3, 1))
    return mc.OpenSystem(hops + hops.H, {"L": (L, ket_bra(4, 1, 0)), "R": (R, ket_bra(4, 0, 3))})


def test_a_flux_through_a_ring_stays_and_is_real():
    mean, point = mc.cumulant(triple_dot().count("R")), {L: 2, R: 3, T: 1, phi: sp.S(7) / 10}
    assert mean.atoms(sp.Function) == {sp.sin(phi)}
    assert float(mean.subs(point)) == close(exact_mean(triple_dot().subs(point), "R"))


@pytest.mark.parametrize("phase", [sp.exp(sp.I * phi), sp.cos(phi) + sp.I * sp.sin(phi)])
def test_the_phase_of_a_drive_drops_out(phase):
    drive, plain = Omega * phase * ket_bra(2, 0, 1), photons().subs(Delta, 0)
    n = mc.OpenSystem(drive + drive.H, {0: sp.sqrt(gamma) * phase * ket_bra(2, 0, 1)}).count(0)
    assert mc.cumulants(n, 2) == mc.cumulants(plain, 2)
    assert mc.noise_spectrum(n, omega) == mc.noise_spectrum(plain, omega)
    assert mc.waiting_time(n).laplace(s) == mc.waiting_time(plain).laplace(s)


def ladder(levels):
    a = sp.Matrix(levels, levels, lambda i, j: sp.sqrt(j) * int(j == i + 1))
    return mc.OpenSystem(a.T**2 * a**2 + Omega * (a + a.T), {"loss": a})


def spectator():
    """The coherence [0, 1] is driven by the collective jump, and drives no population."""
    down = ket_bra(3, 0, 2) + sp.I * ket_bra(3, 1, 2)
    ups = {k: (L, ket_bra(3, 2, k)) for k in range(2)}
    return mc.OpenSystem(Delta * ket_bra(3, 1, 1), {"down": down, **ups})


@pytest.mark.parametrize(
    "build", [triple_dot, spectator, lambda: ladder(3), lambda: photons().system]
)
def test_the_steady_state_is_a_stationary_density_matrix(build):
    system = build()
    point = dict(zip([L, R, T, phi, Omega, Delta, gamma], map(sp.Integer, range(1, 8))))
    generator = np.array(liouvillian(system.subs(point), {}), dtype=complex)
    floats = {symbol: float(value) for symbol, value in point.items()}
    for rho in (
        mc.steady_state(system).subs(point),
        mc.steady_state(system.subs(point)),
        mc.steady_state(system.subs(floats)),
    ):
        rho = np.array(rho, dtype=complex)
        assert np.trace(rho) == close(1)
        assert np.abs(generator @ rho.ravel()).max() < 1e-13


def test_the_roots_of_a_ladder_cancel():
    n = ladder(5).count("loss")
    mean = mc.cumulant(n.subs(Omega, 1))
    assert mean.is_Rational
    assert float(mean) == close(exact_mean(ladder(5).subs(Omega, 1), "loss"))
    for form in "factored", "structured":  # by residues, and by Bareiss's elimination
        assert mc.cumulant(n, form=form).subs(Omega, 1) == mean
    assert mc.closed_form(mc.ScaledCumulant(n)).lambdify([Omega])(1.0) == close(float(mean))


@pytest.mark.parametrize("method", ["auto", "coefficients", "elimination"])
@pytest.mark.parametrize("count", [photons(), triple_dot().count("R") + triple_dot().count("L")])
def test_closed_forms(count, method):
    wait = mc.waiting_time(count)
    exprs = [
        *(mc.fano_factor(count), mc.NoiseSpectrum(count, omega)),
        *(wait.cumulant(2, evaluate=False), wait.laplace(omega, evaluate=False)),
        mc.response(count, Omega if count.has(Omega) else phi),
    ]
    symbols = list(sp.ordered(sp.Tuple(*exprs).free_symbols))
    values = np.linspace(0.7, 1.9, len(symbols)).tolist()
    expected = [float(expr.subs(dict(zip(symbols, values))).doit()) for expr in exprs]
    assert list(mc.closed_form(exprs, method=method).lambdify(symbols)(*values)) == close(expected)


def test_short_formulas_limits_and_roots():
    F = mc.fano_factor(photons())
    assert same(mc.simplify(F), FANO)
    assert same(sp.simplify(F), FANO)
    assert mc.paper_form(F).lambdify(list(POINT))(*POINT.values()) == close(FANO.subs(POINT))
    assert sp.lambdify(list(POINT), F)(*POINT.values()) == close(FANO.subs(POINT))
    assert mc.limit(F, Omega, sp.oo) == 1
    assert same(mc.series(F, Omega, 0, 3).removeO(), FANO.series(Omega, 0, 3).removeO())
    poissonian = [-sp.sqrt(3) * gamma / 2, sp.sqrt(3) * gamma / 2]
    assert mc.solve(F - 1, Delta) == sp.solve(F - 1, Delta) == poissonian
    assert same(mc.response(photons(), Omega).doit(), MEAN.diff(Omega))


def test_floats_among_symbols_are_decimals():
    mean = mc.cumulant(photons().subs(gamma, 1.3))
    assert mean.has(sp.Float)
    assert same(sp.nsimplify(mean, rational=True), MEAN.subs(gamma, sp.Rational(13, 10)))


@pytest.mark.parametrize("rates", [(L, R), (2, 3), (0.3, 1.7)])
def test_a_classical_model_keeps_its_statistics(rates):
    a, b = rates
    edges = [(0, 1, a, b), (1, 2, b, 1, "x"), (1, 2, 1, 0, "y"), (2, 0, a, 2), (2, 2, 1, 3)]
    G = mc.MarkovGraph([*edges, ("transient", 0, 1, 0)])
    system = mc.OpenSystem.from_graph(G)
    net = system.count((1, 2, "x")) - system.count((2, 1, "x"))
    net += system.count((2, 2)) - system.count((2, 2, "backward"))
    current = mc.current(G, 1, 2, "x") + mc.current(G, 2, 2)

    def statistics(phi, clicks, occupations):
        wait = mc.waiting_time(clicks)
        found = [*mc.cumulants(phi, 3), mc.noise_spectrum(phi, 2), wait.moment(2), *occupations]
        return [float(x.subs({L: 5, R: 7})) for x in found]

    assert statistics(net, system.count((0, 1)), mc.steady_state(system).diagonal()) == close(
        statistics(current, mc.jump_count(G, 0, 1), mc.steady_state(G).values())
    )
    if not G.free_symbols:
        assert mc.scgf(net, [-3, 2]) == close(mc.scgf(current, [-3, 2]))
