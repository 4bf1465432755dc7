"""Further models of all three kinds."""

import sympy as sp

import sympy_markov_currents as mc

from .measure import (
    GL,
    GR,
    F,
    I,
    J,
    K,
    P,
    Printed,
    S,
    T,
    Z,
    c,
    c2,
    c3,
    counted,
    d,
    eps,
    eta,
    fermi,
    k1,
    k2,
    km,
    positive,
    r,
    v,
)


def noncompetitive_inhibitor():
    a, KI, kf = positive("a K_I k_f")
    X = counted(
        [(0, 1, kf * S, kf * K), (1, 0, k2, 0, "x"), (0, 2, a * I, a * KI), (1, 3, a * I, a * KI)]
    )
    quantities = {v: c(X)}
    printed = {v: k2 * S / ((1 + I / KI) * (S + K + k2 / kf))}
    return Printed(quantities, printed)


def third_cumulant_of_an_enzyme():
    X = counted([(0, 1, k1 * S, km, "b"), (1, 0, k2, 0, "x")])
    quantities = {v: c(X), r: mc.fano_factor(X), c3: c(X, X, X)}
    printed = {v: k2 * S / (K + S), r: 1 - 2 * v / (k1 * (K + S)), c3: v * (1 + 3 * r * (r - 1))}
    return Printed(quantities, printed, {K: (km + k2) / k1})


def noise_of_a_reversible_enzyme():
    kp = positive("k_p")
    X = counted([(0, 1, k1 * S, km, "b"), (1, 0, k2, kp * P, "x")])
    quantities = {v: c(X), c2: c(X, X)}
    printed = {
        v: (k1 * k2 * S - km * kp * P) / Z,
        c2: (k1 * k2 * S + km * kp * P - 2 * v**2) / Z,
        Z: k1 * S + km + k2 + kp * P,
    }
    return Printed(quantities, printed)


def dot_with_three_leads():
    G = positive("Gamma_1:4")
    f = positive("f_1:4")
    mu = sp.symbols("mu_1:4", real=True)
    n = {a: fermi((eps - m) / T) for a, m in zip(f, mu)}
    Gt, fb = positive("Gamma fbar")
    g = mc.MarkovGraph([(0, 1, a * n[b], a * (1 - n[b]), i) for i, (a, b) in enumerate(zip(G, f))])
    X, Y = mc.current(g, key=0), mc.current(g, key=1)
    J1, J2 = sp.symbols("J_1 J_2")
    quantities = {J1: c(X), J2: c(Y), c2: c(X, Y)}
    printed = {
        J1: G[0] * (f[0] - fb),
        J2: G[1] * (f[1] - fb),
        c2: -(G[0] * G[1] * (f[0] + f[1] - 2 * f[0] * f[1]) + 2 * J1 * J2) / Gt,
    }
    return Printed(quantities, printed, n | {Gt: sum(G), fb: sum(a * b for a, b in zip(G, f)) / Gt})


def dot_with_two_drains():
    a, b, e = positive("a b e")
    g = mc.MarkovGraph([(0, 1, a, 0, "in"), (1, 0, b, 0, 1), (1, 0, e, 0, 2)])
    X, Y = mc.current(g, key=1), mc.current(g, key=2)
    J1, J2 = sp.symbols("J_1 J_2")
    quantities = {J1: c(X), J2: c(Y), c2: c(X, Y), F: mc.fano_factor(X)}
    printed = {J1: a * b / Z, J2: a * e / Z, c2: -2 * J1 * J2 / Z, F: 1 - 2 * J1 / Z, Z: a + b + e}
    return Printed(quantities, printed)


def switching_emitter():
    a, b, u, w = positive("a b u w")
    g = mc.MarkovGraph(
        [
            ((0, 0), (0, 1), u, u),
            ((1, 0), (1, 1), w, w),
            ((0, 0), (1, 0), a, b),
            ((0, 1), (1, 1), a, b),
        ]
    )
    X = sum(
        (mc.jump_count(g, (s, n), (s, 1 - n)) for s in (0, 1) for n in (0, 1)), 0 * mc.activity(g)
    )
    quantities = {v: c(X), c2: c(X, X)}
    printed = {v: (b * u + a * w) / (a + b), c2: v + 2 * a * b * (u - w) ** 2 / (a + b) ** 3}
    return Printed(quantities, printed)


def backtracking_polymerase():
    kb, kf = positive("k_b k_f")
    X = counted([(0, 1, k1 * S, 0), (1, 0, k2, 0, "x"), (0, 2, kb, kf)])
    p = positive("p")
    quantities = {v: c(X), r: mc.fano_factor(X)}
    printed = {
        v: 1 / (1 / k2 + (1 + p) / (k1 * S)),
        r: v**2 * (k2**-2 + ((1 + p) / (k1 * S)) ** 2 + 2 * p / (kf * k1 * S)),
    }
    return Printed(quantities, printed, {p: kb / kf})


def enzymatic_motor_under_load():
    f = sp.Symbol("F", real=True)
    kT, de, k0, kb = positive("kT delta k_0 k_b")
    kc = positive("k_cat")
    e = k0 * sp.exp(-f * de / kT)
    X = d * counted([(0, 1, kb * S, km, "b"), (1, 0, e, 0, "x")])
    quantities = {v: c(X), r: c(X, X) / (d * c(X))}
    printed = {v: d * kc * S / (S + K), r: 1 - 2 * kc * S / (kb * (S + K) ** 2)}
    return Printed(quantities, printed, {kc: e, K: (kc + km) / kb})


def allosteric_dimer():
    on, off, L, cc, g = positive("k_on k_off L c g")
    e = []
    for s, x in (("R", 1), ("T", cc)):
        e += [((s, 0), (s, 1), 2 * on * S * x, off), ((s, 1), (s, 2), on * S * x, 2 * off)]
    G = mc.MarkovGraph([*e, (("R", 0), ("T", 0), g * L, g)])
    X = mc.occupation(G, ("R", 0)) + mc.occupation(G, ("R", 1)) + mc.occupation(G, ("R", 2))
    p, al = positive("p alpha")
    quantities = {p: c(X)}
    printed = {p: (1 + al) ** 2 / ((1 + al) ** 2 + L * (1 + cc * al) ** 2)}
    return Printed(quantities, printed, {al: S * on / off})


def proofreading_in_three_steps():
    a, off, m, x = positive("a k m x")
    e = []
    for kind, l in (("r", off), ("x", x * off)):
        e += [
            (0, (kind, 1), a, l),
            ((kind, 1), (kind, 2), m, 0),
            ((kind, 2), 0, l, 0, "l"),
            ((kind, 2), (kind, 3), m, 0),
            ((kind, 3), 0, l, 0, "l"),
            ((kind, 3), 0, m, 0, kind),
        ]
    quantities = {eta: c(counted(e)) / c(counted(e, "r"))}
    printed = {eta: ((off + m) / (x * off + m)) ** 3}
    return Printed(quantities, printed)


def ribosome():
    a, b, e, g, p, q, x = positive("k_1 k_2 k_3 k_4 k_5 k_7 k_m")
    X = counted(
        [
            (0, 1, a * S, x),
            (1, 2, b, 0),
            (2, 3, e, 0),
            (3, 0, q, 0, "rej"),
            (3, 4, p, 0),
            (4, 0, g, 0, "x"),
        ]
    )
    quantities = {v: c(X)}
    printed = {v: 1 / (1 / g + 1 / p + (1 + q / p) * (1 / e + 1 / b + (1 + x / b) / (a * S)))}
    return Printed(quantities, printed)


def carrier_with_fast_binding():
    So, Si, a, b, p = positive("S_o S_i a b p")
    zo, zi = positive("x_o x_i")
    X = counted(
        [
            (0, 1, a * So / (K + So), b * Si / (K + Si), "x"),
            (0, 1, p * K / (K + So), p * b / a * K / (K + Si), "e"),
        ]
    )
    quantities = {J: c(X)}
    printed = {J: p * b * (zo - zi) / ((a * zo + p) * (1 + zi) + b * (zi + p / a) * (1 + zo))}
    return Printed(quantities, printed, {zo: So / K, zi: Si / K})


def dot_with_polarised_leads():
    pp = positive("p")
    X = mc.current(
        mc.MarkovGraph(
            [
                (0, "u", GL * (1 + pp), 0),
                (0, "d", GL * (1 - pp), 0),
                ("u", 0, GR * (1 - pp), 0, "R"),
                ("d", 0, GR * (1 + pp), 0, "R"),
            ]
        ),
        key="R",
    )
    quantities = {J: c(X)}
    printed = {J: 2 * GL * GR / (GR + 2 * GL * (1 + pp**2) / (1 - pp**2))}
    return Printed(quantities, printed)
