"""Open systems in floats: against QuTiP, dense eigenvalues and exact formulas."""

import pickle

import numpy as np
import pytest
import sympy as sp
from open_systems import (
    POINT,
    Delta,
    Omega,
    dominant_eigenvalue,
    double_dot,
    gamma,
    kerr,
    ket_bra,
    photons,
    random_operators,
)
from scipy.linalg import expm
from tolerance import close

import sympy_markov_currents as mc


def test_the_published_numbers():
    n = photons().subs(POINT)
    assert mc.cumulant(n, n, n) == close(-0.07510021915035)
    assert mc.noise_spectrum(n, [0, 2]) == close([mc.cumulant(n, n), 0.2560504232089])


@pytest.mark.parametrize("levels", [2, 3, 5, 9])  # the last is solved in doubles
def test_random_systems_agree_with_qutip(levels):
    qutip = pytest.importorskip("qutip")
    H, channels = random_operators(levels, levels)
    system = mc.OpenSystem(H, channels)
    first, second = system.count(0), system.count(1)
    c_ops = [qutip.Qobj(np.sqrt(rate) * c) for rate, c in channels.values()]
    generator = qutip.liouvillian(qutip.Qobj(H), c_ops)
    rho = qutip.steadystate(generator)
    assert np.array(mc.steady_state(system), dtype=complex) == close(rho.full(), abs=1e-13)

    current, noise, *_ = qutip.countstat_current_noise(
        generator, c_ops, wlist=[0, 1.5], rhoss=rho, sparse=False, method="numpy"
    )
    assert [mc.cumulant(first), mc.cumulant(second)] == close(list(current))
    assert np.array(mc.covariance(first, second), dtype=float) == close(noise[:, :, 0], 1e-8)
    assert mc.noise_spectrum(first, 1.5) == close(noise[0, 0, 1], 1e-8)

    jump = qutip.sprepost(c_ops[0], c_ops[0].dag()).full()
    quiet, trace = generator.full() - jump, np.eye(levels).ravel()
    start = jump @ rho.full().ravel("F") / current[0]
    wait = mc.waiting_time(first)
    assert wait.moment(2) == close(2 * (trace @ np.linalg.matrix_power(quiet, -2) @ start).real)
    resolved = np.linalg.solve((1 + 2j) * np.eye(levels**2) - quiet, start)
    assert complex(wait.laplace(1 + 2j)) == close(trace @ jump @ resolved)
    assert wait.pdf(0.05) == close((trace @ jump @ expm(0.05 * quiet) @ start).real)

    other = qutip.sprepost(c_ops[1], c_ops[1].dag()).full()

    def later(a, b, s):
        source = b @ rho.full().ravel("F")
        return trace @ a @ np.linalg.solve(s * np.eye(levels**2) - generator.full(), source)

    cross = later(jump, other, -1.5j) + later(other, jump, 1.5j)
    assert complex(mc.noise_spectrum(first, 1.5, second)) == close(cross)


@pytest.mark.parametrize("levels", [2, 4, 7])  # the last is solved in doubles
def test_scgf_is_the_dominant_eigenvalue(levels):
    system = mc.OpenSystem(*random_operators(levels, levels))
    points = [(-4, 0.5), (0.3, -0.3), (5, 2)]
    expected = [dominant_eigenvalue(system, dict(enumerate(q))) for q in points]
    assert mc.scgf([system.count(0), system.count(1)], points) == close(expected)
    n = system.count(0)
    assert mc.scgf(n, [0, 1e-13]) == close([0, 1e-13 * float(mc.cumulant(n))])


def test_scgf_of_resonance_fluorescence_at_its_known_point():
    n, q = photons().subs({Delta: 0, Omega: 1, gamma: 4}), np.array([-30, -1, 1e-9, 2, 300])
    assert mc.scgf(n, q) == close(2 * np.expm1(q / 3))


def test_the_kerr_oscillator():
    n = kerr(20).count("loss")
    for q in -2, 0.7:
        assert mc.scgf(n, q) == close(dominant_eigenvalue(n.system, {"loss": q}))
    c1, c2, c3 = map(float, mc.cumulants(n, 3))
    h = 1e-3
    far_left, left, right, far_right = mc.scgf(n, h * np.array([-2, -1, 1, 2]))
    assert (left + right) / h**2 == close(c2, 1e-3)
    assert (far_right - 2 * right + 2 * left - far_left) / (2 * h**3) == close(c3, 1e-3)
    assert mc.waiting_time(n).moment(1) == close(1 / c1)


def test_the_tiny_entries_of_a_large_density_matrix_keep_their_digits():
    rho, smaller = (mc.steady_state(kerr(levels, drive=0.5)) for levels in (40, 34))
    assert 0 < rho[25, 25] < 1e-30
    assert complex(rho[25, 24]) == close(complex(smaller[25, 24]))
    assert rho[1, 2] == sp.re(rho[1, 2]) + sp.I * sp.im(rho[1, 2]) == rho[2, 1].conjugate()


def test_coherent_light_is_poissonian_up_to_its_truncation():
    a = np.diag(np.sqrt(np.arange(1, 30)), 1)
    n = mc.OpenSystem(0.5 * (a + a.T), {0: a}).count(0)
    assert mc.cumulants(n, 4) == close([1, 1, 1, 1])


@pytest.mark.parametrize(
    "point", [(1e-20, 1.0, 1e5), (1e12, 1e-9, 0.5), (1.0, 1e-150, 0.0), (3e200, 1e200, 2e200)]
)
def test_stiff_systems_keep_their_digits(point):
    point = dict(zip((gamma, Omega, Delta), point))
    exact = {symbol: sp.Rational(value) for symbol, value in point.items()}
    for statistics in mc.cumulants, mc.factorial_cumulants:
        expected = [x.subs(exact) for x in statistics(photons(), 3)]
        found = statistics(photons().subs(point), 3)
        assert [float(x / y) for x, y in zip(found, expected)] == close([1, 1, 1], 1e-14)


def test_zeros_are_exact():
    dot = double_dot()
    dot = dot.subs(dict(zip(sp.ordered(dot.free_symbols), [0.1, 0.7, 0.3, 1.9])))
    charge = dot.count("L") - dot.count("R")
    assert mc.cumulants(charge, 2) == [0, 0]
    assert mc.scgf(charge, 1.5) == 0


def test_a_dark_steady_state_is_silent():
    drive = 0.3 * (ket_bra(3, 0, 1) + ket_bra(3, 0, 2))
    system = mc.OpenSystem(drive + drive.T, {k: (0.7, ket_bra(3, k, 0)) for k in (1, 2)})
    assert mc.steady_state(system)[1, 2] == close(-0.5)
    assert mc.cumulants(system.count(1), 2) == [0, 0]
    with pytest.raises(ValueError, match="dark"):
        mc.waiting_time(system.count(1)).moment(1)


def test_doubles_that_cannot_be_confirmed_warn():
    a = np.diag(np.sqrt(np.arange(1, 24)), 1)
    system = mc.OpenSystem(0.3 * a.T @ a + 0.5 * (a + a.T), {"out": a, "in": (0.1, a.T), "x": a})
    with pytest.warns(mc.AccuracyWarning, match="cannot be told from zero"):
        mc.cumulant(system.count("out") - system.count("x"))


def test_any_number_of_digits():
    exact = {gamma: 2, Omega: sp.sqrt(3), Delta: sp.pi}
    expected = mc.cumulant(*[photons()] * 2).subs(exact)
    assert abs(mc.ScaledCumulant(*[photons().subs(exact)] * 2).evalf(80) - expected) < 1e-79


def driven(levels, drive):
    a = sp.Matrix(levels, levels, lambda i, j: sp.sqrt(j) * int(j == i + 1))
    H = -a.T * a + a.T**2 * a**2 / 10 + drive * (a + a.T)
    return mc.OpenSystem(H, {0: (gamma, a), 1: (Delta**2, a.T)}).count(0)


def test_a_response_at_a_point_needs_no_formula():
    F = mc.fano_factor(driven(6, Omega))
    for parameter in Omega, gamma:
        slope = mc.response(F, parameter).subs(POINT)
        up, down = (F.subs(POINT | {parameter: POINT[parameter] + h}) for h in (1e-5, -1e-5))
        assert slope.doit() == close(float(up.doit() - down.doit()) / 2e-5, 1e-7)
        assert float(slope) == close(slope.doit())


def test_a_response_at_a_point_is_that_of_the_formula():
    n = driven(4, Omega).subs(Delta, 1)
    slope = mc.response(n, Omega).subs(Omega, 2)
    expected = mc.cumulant(n).diff(Omega).subs({Omega: 2, gamma: 3})
    assert slope.subs(gamma, 3).doit() == slope.doit().subs(gamma, 3) == expected
    assert mc.closed_form(slope).lambdify([gamma])(3.0) == close(float(expected))
    assert mc.response(n, Omega).subs({Omega: 0, gamma: 3}).doit() == 0
    assert pickle.loads(pickle.dumps(slope)) == eval(sp.srepr(slope), vars(sp) | vars(mc)) == slope
