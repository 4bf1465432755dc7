"""Models in which a force speeds a jump up as much as it slows the reverse one down."""

import sympy as sp

import sympy_markov_currents as mc

from .measure import (
    GL,
    GR,
    D,
    F,
    J,
    Printed,
    T,
    Z,
    biased,
    c,
    c2,
    counted,
    d,
    fermi,
    positive,
    r,
    v,
)

a, b, w = positive("a b w")


def biased_walk():
    X = counted([(0, 0, *biased(w, F * d / T), "x")])
    printed = {v: 2 * w * sp.sinh(F * d / (2 * T)), r: sp.coth(F * d / (2 * T))}
    return Printed({v: c(X), r: mc.fano_factor(X)}, printed)


def motor_with_two_forces():
    mu = sp.Symbol("mu", real=True)
    X = counted([(0, 1, *biased(a, F), "x"), (1, 0, *biased(b, mu), "y")])
    printed = {
        v: a * b * sp.sinh((F + mu) / 2) / Z,
        D: (a * b * sp.cosh((F + mu) / 2) - v**2) / (2 * Z),
        Z: a * sp.cosh(F / 2) + b * sp.cosh(mu / 2),
    }
    return Printed({v: c(X), D: mc.diffusion_constant(X)}, printed)


def spin_in_a_field():
    G, m = mc.MarkovGraph([(0, 1, *biased(w, 2 * F / T))]), sp.Symbol("m", real=True)
    spin = mc.occupation(G, 1) - mc.occupation(G, 0)
    printed = {m: sp.tanh(F / T), c2: 1 / (w * sp.cosh(F / T) ** 3)}
    return Printed({m: c(spin), c2: c(spin, spin)}, printed)


def level_at_symmetric_bias():
    left, right = fermi(-F / (2 * T)), fermi(F / (2 * T))
    X = counted([(0, 1, GL * left, GL * right, "x"), (0, 1, GR * right, GR * left, "R")])
    return Printed({J: c(X)}, {J: GL * GR * sp.tanh(F / (4 * T)) / (GL + GR)})
