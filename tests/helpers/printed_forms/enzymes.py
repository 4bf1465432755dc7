"""Enzymes, proofreading and transporters."""

import sympy as sp

import sympy_markov_currents as mc

from .measure import (
    GL,
    GR,
    LEADS,
    F,
    I,
    J,
    K,
    P,
    Printed,
    S,
    Z,
    c,
    c2,
    counted,
    eta,
    fL,
    fR,
    k1,
    k2,
    k3,
    km,
    positive,
    r,
    v,
)


def Michaelis_Menten():
    X = counted([(0, 1, k1 * S, km, "b"), (1, 0, k2, 0, "x")])
    printed = {v: k2 * S / (K + S), r: 1 - 2 * v / (k1 * (K + S))}
    return Printed({v: c(X), r: mc.fano_factor(X)}, printed, {K: (km + k2) / k1})


def competitive_inhibitor():
    ki, KI = positive("k_i K_I")
    X = counted([(0, 1, (km + k2) * S / K, km, "b"), (1, 0, k2, 0, "x"), (0, 2, ki * I / KI, ki)])
    return Printed({v: c(X)}, {v: k2 * S / (S + K * (1 + I / KI))})


def reversible_enzyme():
    kp, KS, KP = positive("k_p K_S K_P")
    X = counted([(0, 1, k1 * S, km, "b"), (1, 0, k2, kp * P, "x")])
    printed = {v: (k2 * S / KS - km * P / KP) / (1 + S / KS + P / KP)}
    return Printed({v: c(X)}, printed, {KS: (km + k2) / k1, KP: (km + k2) / kp}, (S, P))


def acyl_enzyme():
    kcat = positive("k_cat")
    X = counted([(0, 1, k1 * S, km), (1, 2, k2, 0), (2, 0, k3, 0, "x")])
    names = {kcat: k2 * k3 / (k2 + k3), K: k3 * (km + k2) / (k1 * (k2 + k3))}
    printed = {
        v: kcat * S / (K + S),
        r: 1 - 2 * v**2 * (k1 * S + km + k2 + k3) / (k1 * k2 * k3 * S),
    }
    return Printed({v: c(X), r: mc.fano_factor(X)}, printed, names)


def ping_pong_enzyme():
    A, B, KA, KB, V, k4, kn = positive("A B K_A K_B V k_4 k_n")
    X = counted([(0, 1, k1 * A, km), (1, 2, k2, 0), (2, 3, k3 * B, kn), (3, 0, k4, 0, "x")])
    names = {V: k2 * k4 / (k2 + k4), KA: V * (km + k2) / (k1 * k2), KB: V * (kn + k4) / (k3 * k4)}
    return Printed({v: c(X)}, {v: V / (1 + KA / A + KB / B)}, names)


def substrate_inhibition():
    ki, kj, KI = positive("k_i k_j K_I")
    X = counted([(0, 1, k1 * S, km, "b"), (1, 0, k2, 0, "x"), (1, 2, ki * S, kj)])
    names = {K: (km + k2) / k1, KI: kj / ki}
    return Printed({v: c(X)}, {v: k2 * S / (K + S + S**2 / KI)}, names, (S,))


def spin_degenerate_dot():
    left, right = LEADS.values()
    X = counted(
        [(0, 1, 2 * GL * left, GL * (1 - left), "x"), (0, 1, 2 * GR * right, GR * (1 - right), "R")]
    )
    printed = {
        J: 2 * GL * GR * (fL - fR) / Z,
        c2: 2 * (GL * GR * (fL + fR - 2 * fL * fR) - J**2) / Z,
        Z: GL * (1 + fL) + GR * (1 + fR),
    }
    return Printed({J: c(X), c2: c(X, X)}, printed, LEADS)


def proofreading():
    on, off, m, w, x = positive("k_on k_off m w x")
    edges = []
    for kind, leaving in (("right", off), ("wrong", x * off)):
        edges += [
            (0, (kind, 1), on, leaving),
            ((kind, 1), (kind, 2), m, 0),
            ((kind, 2), 0, leaving, 0, "lost"),
            ((kind, 2), 0, w, 0, kind),
        ]
    right, wrong = counted(edges, "right"), counted(edges, "wrong")
    printed = {eta: (off + m) * (off + w) / ((x * off + m) * (x * off + w))}
    return Printed({eta: c(wrong) / c(right)}, printed)


def uniporter():
    So, Si, k, on, off = positive("S_o S_i k k_on k_off")
    edges = [(0, 1, on * So, off), (1, 2, k, k, "x"), (2, 3, off, on * Si), (3, 0, k, k)]
    printed = {J: k * K * (So - Si) / (2 * ((K + So) * (K + Si) + k * (2 * K + So + Si) / on))}
    return Printed({J: c(counted(edges))}, printed, {K: off / on})


def telegraph_gene():
    on, off, k = positive("k_on k_off k")
    # Two copies of the gene, for even and odd counts, since a jump must change the state.
    edges = [(("off", n), ("on", n), on, off) for n in (0, 1)]
    G = mc.MarkovGraph([*edges, (("on", 0), ("on", 1), k, k)])
    X = mc.jump_count(G, ("on", 0), ("on", 1)) + mc.jump_count(G, ("on", 1), ("on", 0))
    printed = {J: k * on / (on + off), F: 1 + 2 * k * off / (on + off) ** 2}
    return Printed({J: c(X), F: mc.fano_factor(X)}, printed)


def mixed_inhibition():
    a, b, KI, KJ = positive("a b K_I K_J")
    X = counted(
        [(0, 1, k1 * S, km, "b"), (1, 0, k2, 0, "x"), (0, 2, a * I / KI, a), (1, 3, b * I / KJ, b)]
    )
    quantities = {v: c(X)}
    printed = {v: k2 * S / (K * (1 + I / KI) + S * (1 + I / KJ))}
    return Printed(quantities, printed, {K: (km + k2) / k1}, (S,))


def ordered_two_substrate_enzyme():
    A, B, KA, KB, Ki, k4 = positive("A B K_A K_B K_i k_4")
    X = counted([(0, 1, k1 * A, km), (1, 2, k2 * B, k4), (2, 0, k3, 0, "x")])
    quantities = {v: c(X)}
    printed = {v: k3 * A * B / (Ki * KB + KB * A + KA * B + A * B)}
    return Printed(quantities, printed, {KA: k3 / k1, KB: (k3 + k4) / k2, Ki: km / k1}, (A, B))


def Hopfield_scheme():
    a, b, m, w, l, x, e = positive("a b m w l x e")

    def branch(x):
        return [
            (0, (x, 1), a, b * x),
            ((x, 1), (x, 2), m, 0),
            ((x, 2), 0, l * x, e, "lost"),
            ((x, 2), 0, w, 0, "x" if x != 1 else "r"),
        ]

    ed = branch(1) + branch(x)
    quantities = {eta: c(counted(ed)) / c(counted(ed, "r"))}
    printed = {eta: (l + w) * (e + a * m / (b * x + m)) / ((l * x + w) * (e + a * m / (b + m)))}
    return Printed(quantities, printed)


def ion_channel():
    a, b, o, cl = positive("alpha beta k_on k_off")
    G = mc.MarkovGraph([("R", "AR", o * S, cl), ("AR", "O", b, a)])
    X = mc.occupation(G, "O")
    p = sp.Symbol("p")
    E = positive("E")
    quantities = {p: c(X), c2: c(X, X)}
    printed = {
        p: E * S / (K + S * (1 + E)),
        c2: 2 * p * ((1 - p) ** 2 / a + p**2 * K / (E * o * S**2)),
    }
    return Printed(quantities, printed, {K: cl / o, E: b / a})


def antiporter():
    Ho, Hi, No, Ni, KH, KN, k, zo, zi = positive("H_o H_i N_o N_i K_H K_N k z_o z_i")
    l = positive("l")
    names = {zo: 1 + Ho / KH + No / KN, zi: 1 + Hi / KH + Ni / KN}
    o, i = names.values()
    X = counted(
        [
            ("o", "i", k * Ho / KH / o, k * Hi / KH / i, "h"),
            ("i", "o", k * Ni / KN / i, k * No / KN / o, "x"),
            ("o", "i", l / o, l / i, "l"),
        ]
    )
    quantities = {J: c(X)}
    printed = {
        J: k
        * (Ni * (k * Ho / KH + l) - No * (k * Hi / KH + l))
        / (KN * (zi * (k * (zo - 1) + l) + zo * (k * (zi - 1) + l)))
    }
    return Printed(quantities, printed, names)


def symporter():
    No, Ni, So, Si, k, l, KN, KS = positive("N_o N_i S_o S_i k l K_N K_S")
    ao, ai, zo, zi = positive("a_o a_i z_o z_i")
    names = {
        ao: No * So / (KN * KS),
        ai: Ni * Si / (KN * KS),
        zo: 1 + No / KN + ao,
        zi: 1 + Ni / KN + ai,
    }
    A, B = names[ao], names[ai]
    o, i = names[zo].subs(names), names[zi].subs(names)
    X = counted([(0, 1, k * A / o, k * B / i, "x"), (0, 1, l / o, l / i, "e")])
    quantities = {J: c(X)}
    printed = {J: k * l * (ao - ai) / (zi * (k * ao + l) + zo * (k * ai + l))}
    return Printed(quantities, printed, names)


def competing_substrates():
    A, B, KA, KB, ka, kb, a, b, e, g = positive("A B K_A K_B k_a k_b a b e g")
    vA, vB = sp.symbols("v_A v_B")
    G = mc.MarkovGraph(
        [(0, 1, a * A, e, "b"), (1, 0, ka, 0, "A"), (0, 2, b * B, g, "b"), (2, 0, kb, 0, "B")]
    )
    X, Y = mc.current(G, key="A"), mc.current(G, key="B")
    quantities = {vA: c(X), vB: c(Y), c2: c(X, Y)}
    printed = {
        vA: ka * A / (KA * Z),
        vB: kb * B / (KB * Z),
        c2: vA * vB * (2 * (A / (KA**2 * a) + B / (KB**2 * b)) / Z - 1 / (a * KA) - 1 / (b * KB)),
        Z: 1 + A / KA + B / KB,
    }
    return Printed(quantities, printed, {KA: (e + ka) / a, KB: (g + kb) / b})
