"""Open quantum systems, a spectrum and a passage time."""

import sympy as sp

import sympy_markov_currents as mc

from .measure import GL, GR, F, J, K, Printed, S, T, Z, c, counted, eps, k1, k2, k3, km, positive, r


def resonance_fluorescence():
    gamma, Omega = positive("gamma Omega")
    Delta = sp.Symbol("Delta", real=True)
    H = sp.Matrix([[Delta / 2, Omega], [Omega, -Delta / 2]])
    X = mc.OpenSystem(H, {"photon": (gamma, sp.Matrix([[0, 0], [1, 0]]))}).count("photon")
    printed = {
        J: 4 * gamma * Omega**2 / Z,
        F: 1 - 8 * Omega**2 * (3 * gamma**2 - 4 * Delta**2) / Z**2,
        Z: gamma**2 + 4 * Delta**2 + 8 * Omega**2,
    }
    return Printed({J: c(X), F: mc.fano_factor(X)}, printed)


def coherent_double_dot():
    L, R = positive("L R")
    H = sp.Matrix([[0, 0, 0], [0, eps / 2, T], [0, T, -eps / 2]])
    enter, leave = sp.zeros(3), sp.zeros(3)
    enter[1, 0] = leave[0, 2] = 1
    X = mc.OpenSystem(H, {"in": (L, enter), "out": (R, leave)}).count("out")
    above = 8 * L * T**2 * (4 * eps**2 * (R - L) + R * (3 * L * R + R**2 + 8 * T**2))
    printed = {
        J: T**2 * R / (T**2 * (2 + R / L) + R**2 / 4 + eps**2),
        F: 1 - above / (4 * T**2 * (2 * L + R) + L * R**2 + 4 * eps**2 * L) ** 2,
    }
    return Printed({J: c(X), F: mc.fano_factor(X)}, printed)


def spectrum_of_one_level():
    omega = positive("omega")
    X = counted([(0, 1, GL, 0, "L"), (1, 0, GR, 0, "x")])
    printed = {J: GL * GR / (GL + GR), S: J * (1 - 2 * GL * GR / ((GL + GR) ** 2 + omega**2))}
    return Printed({J: c(X), S: mc.NoiseSpectrum(X, omega)}, printed)


def passage_to_catalysis():
    passage = mc.first_passage(
        mc.MarkovGraph([(0, 1, k1 * S, km), (1, 2, k2, 0), (2, 0, k3, 0)]), 0, 2
    )
    quantities = {T: passage.moment(1, evaluate=False), r: passage.randomness(evaluate=False)}
    printed = {T: (K + S) / (k2 * S), r: 1 - 2 * k2 * S / (k1 * (K + S) ** 2)}
    return Printed(quantities, printed, {K: (km + k2) / k1})
