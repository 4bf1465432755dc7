"""Quantum dots and thermal machines."""

import sympy as sp

import sympy_markov_currents as mc

from .measure import (
    GL,
    GR,
    LEADS,
    F,
    J,
    Printed,
    T,
    Z,
    bose,
    c,
    c2,
    c3,
    counted,
    eps,
    fermi,
    fL,
    fR,
    muL,
    muR,
    nL,
    nR,
    positive,
)


def one_level():
    left, right = LEADS.values()
    X = counted(
        [(0, 1, GL * left, GL * (1 - left), "x"), (0, 1, GR * right, GR * (1 - right), "R")]
    )
    printed = {
        J: GL * GR * (fL - fR) / (GL + GR),
        c2: (GL * GR * (fL + fR - 2 * fL * fR) - 2 * J**2) / (GL + GR),
    }
    return Printed({J: c(X), c2: c(X, X)}, printed, LEADS)


def qubit_between_Bose_baths():
    w, TL, TR = positive("omega T_L T_R")
    left, right = bose(w / TL), bose(w / TR)
    edges = [(0, 1, GL * left, GL * (1 + left), "x"), (0, 1, GR * right, GR * (1 + right), "R")]
    X = w * counted(edges)
    printed = {
        J: w * GL * GR * (nL - nR) / Z,
        c2: (w**2 * GL * GR * (nL + nR + 2 * nL * nR) - 2 * J**2) / Z,
        Z: GL * (1 + 2 * nL) + GR * (1 + 2 * nR),
    }
    return Printed({J: c(X), c2: c(X, X)}, printed, {nL: left, nR: right})


def double_barrier():
    a, G = sp.Symbol("a", real=True), positive("Gamma")
    X = counted([(0, 1, GL, 0, "L"), (1, 0, GR, 0, "x")])
    printed = {J: GL * GR / G, F: (1 + a**2) / 2, c3: J * (1 + 3 * a**4) / 4}
    quantities = {J: c(X), F: mc.fano_factor(X), c3: c(X, X, X)}
    return Printed(quantities, printed, {G: GL + GR, a: (GL - GR) / (GL + GR)})


def three_level_maser():
    gh, gc, g, nh, nc = positive("gamma_h gamma_c g n_h n_c")
    X = counted([(0, 2, gh * nh, gh * (1 + nh)), (0, 1, gc * nc, gc * (1 + nc)), (2, 1, g, g, "x")])
    quantities = {J: c(X)}
    printed = {
        J: g
        * gh
        * gc
        * (nh - nc)
        / (
            gh * gc * (1 + 2 * nh + 2 * nc + 3 * nh * nc)
            + g * (gh * (1 + 3 * nh) + gc * (1 + 3 * nc))
        )
    }
    return Printed(quantities, printed)


def refrigerator():
    a, b, g, x, y, z = positive("gamma_c gamma_h gamma_w n_c n_h n_w")
    X = counted(
        [(0, 1, a * x, a * (1 + x), "x"), (1, 2, g * z, g * (1 + z)), (0, 2, b * y, b * (1 + y))]
    )
    quantities = {J: c(X)}
    printed = {
        J: (x * z - y * (1 + x + z))
        / (
            (1 + 2 * y + 2 * x + 3 * x * y) / g
            + (1 + 2 * x + z + 3 * x * z) / b
            + (z + y + 3 * y * z) / a
        )
    }
    return Printed(quantities, printed)


def dynamical_blockade():
    L, R, x = positive("L R x")
    X = mc.current(
        mc.MarkovGraph(
            [(0, "+", L, 0), ("+", 0, R, 0, "R"), (0, "-", L, 0), ("-", 0, x * R, 0, "R")]
        ),
        key="R",
    )
    quantities = {J: c(X), F: mc.fano_factor(X)}
    printed = {
        J: 2 * L / (1 + L * (1 + 1 / x) / R),
        F: (R**2 * x**2 + L**2 * (3 * x**2 - 2 * x + 3)) / (R * x + L * (1 + x)) ** 2,
    }
    return Printed(quantities, printed)


def two_level_blockade():
    a, b, e, g = positive("L_1 L_2 R_1 R_2")
    X = mc.current(
        mc.MarkovGraph([(0, 1, a, 0), (1, 0, e, 0, "R"), (0, 2, b, 0), (2, 0, g, 0, "R")]), key="R"
    )
    quantities = {J: c(X), F: mc.fano_factor(X)}
    printed = {
        J: (a + b) / Z,
        F: 1 + 2 * (J * (a / e**2 + b / g**2) - a / e - b / g) / Z,
        Z: 1 + a / e + b / g,
    }
    return Printed(quantities, printed)


def dot_heat_engine():
    left, right = fermi((eps - muL) / positive("T_L")), fermi((eps - muR) / positive("T_R"))
    G = mc.MarkovGraph(
        [(0, 1, GL * left, GL * (1 - left), "x"), (0, 1, GR * right, GR * (1 - right), "R")]
    )
    X = mc.current(G, key="x")
    Q, W, s = sp.symbols("Q W sigma")
    TL, TR = positive("T_L T_R")
    quantities = {
        J: c(X),
        Q: c((eps - muL) * X),
        W: c((muR - muL) * X),
        s: c(mc.entropy_production(G)),
    }
    printed = {
        J: GL * GR * (fL - fR) / (GL + GR),
        Q: (eps - muL) * J,
        W: (muR - muL) * J,
        s: J * ((eps - muR) / TR - (eps - muL) / TL),
    }
    return Printed(quantities, printed, {fL: left, fR: right})


def third_cumulant_of_one_level():
    m = one_level()
    X = m.quantities[J].observables[0]
    quantities = m.quantities | {c3: c(X, X, X)}
    printed = m.printed | {c3: J * (1 - 6 * c2 / (GL + GR))}
    return Printed(quantities, printed, LEADS)


def Anderson_dot():
    U = positive("U")
    gL, gR = positive("g_L g_R")
    names = LEADS | {gL: fermi((eps + U - muL) / T), gR: fermi((eps + U - muR) / T)}
    e = []
    for G_, f, g, k in ((GL, fL, gL, "x"), (GR, fR, gR, "R")):
        f, g = names[f], names[g]
        e += [(0, 1, 2 * G_ * f, G_ * (1 - f), k), (1, 2, G_ * g, 2 * G_ * (1 - g), k)]
    quantities = {J: c(counted(e))}
    printed = {
        J: 2
        * GL
        * GR
        * ((fL - fR) * (GL * (1 - gL) + GR * (1 - gR)) + (gL - gR) * (GL * fL + GR * fR))
        / ((GL + GR) * (GL * (1 + fL - gL) + GR * (1 + fR - gR)))
    }
    return Printed(quantities, printed, names)


def double_dot():
    g = positive("g")
    X = mc.current(mc.MarkovGraph([(0, 1, GL, 0), (1, 2, g, g), (2, 0, GR, 0, "x")]), key="x")
    quantities = {J: c(X), F: mc.fano_factor(X)}
    printed = {
        J: 1 / (1 / GL + 2 / GR + 1 / g),
        F: 1 - 2 * J**2 * (GL + GR + 2 * g) / (g * GL * GR),
    }
    return Printed(quantities, printed)


def qubit_with_Boltzmann_factors():
    w, TL, TR, bL, bR = positive("omega T_L T_R b_L b_R")
    l, r_ = sp.exp(-w / TL), sp.exp(-w / TR)
    X = w * counted([(0, 1, GL * l, GL, "x"), (0, 1, GR * r_, GR, "R")])
    quantities = {J: c(X), c2: c(X, X)}
    printed = {
        J: w * GL * GR * (bL - bR) / Z,
        c2: (w**2 * GL * GR * (bL + bR) - 2 * J**2) / Z,
        Z: GL * (1 + bL) + GR * (1 + bR),
    }
    return Printed(quantities, printed, {bL: l, bR: r_})
