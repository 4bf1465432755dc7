"""Small models, with their formulas as a paper would print them.

The printed forms are model-written, from the physics and before any search was run.
"""

from typing import NamedTuple

import sympy as sp

import sympy_markov_currents as mc

c = mc.ScaledCumulant
MODELS = {}


class Printed(NamedTuple):
    quantities: dict
    printed: dict
    """The results, and then the abbreviations that are not among the names."""
    names: dict = {}  # noqa: RUF012
    collect: tuple = ()

    def length(self):
        return total_length(self.printed, set(self.printed) - set(self.quantities))


def total_length(equations, abbreviations):
    """The operations of the equations, and two more for each abbreviation."""
    return sum(map(sp.count_ops, equations.values())) + 2 * len(abbreviations)


def form_length(form, names=()):
    """The same for a closed form of a dict; the user's own ``names`` are free."""
    own = {symbol: body for symbol, body in form.definitions if symbol not in names}
    return total_length(form.results | own, own)


def model(build):
    MODELS[build.__name__.replace("_", " ")] = build
    return build


def positive(text):
    return sp.symbols(text, positive=True)


def counted(edges, key="x"):
    return mc.current(mc.MarkovGraph(edges), key=key)


def fermi(x):
    return 1 / (1 + sp.exp(x))


def bose(x):
    return 1 / (sp.exp(x) - 1)


v, r, D, J, F, c2, c3, Z, eta = sp.symbols("v r D J F c_2 c_3 Z eta", real=True)
S, P, I, K, k1, k2, k3, km, T, d = positive("S P I K k_1 k_2 k_3 k_m T d")
GL, GR, fL, fR, nL, nR = positive("Gamma_L Gamma_R f_L f_R n_L n_R")
eps, muL, muR = sp.symbols("epsilon mu_L mu_R", real=True)
LEADS = {fL: fermi((eps - muL) / T), fR: fermi((eps - muR) / T)}


@model
def Michaelis_Menten():
    X = counted([(0, 1, k1 * S, km, "b"), (1, 0, k2, 0, "x")])
    printed = {v: k2 * S / (K + S), r: 1 - 2 * v / (k1 * (K + S))}
    return Printed({v: c(X), r: mc.fano_factor(X)}, printed, {K: (km + k2) / k1})


@model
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


@model
def two_state_motor():
    u0, u1, w0, w1 = positive("u_0 u_1 w_0 w_1")
    X = d * counted([(0, 1, u0, w1, "x"), (1, 0, u1, w0, "b")])
    printed = {
        v: d * (u0 * u1 - w0 * w1) / Z,
        D: (d**2 * (u0 * u1 + w0 * w1) / 2 - v**2) / Z,
        Z: u0 + u1 + w0 + w1,
    }
    return Printed({v: c(X), D: mc.diffusion_constant(X)}, printed)


@model
def one_way_cycle():
    X = counted([(0, 1, k1, 0), (1, 2, k2, 0), (2, 0, k3, 0, "x")])
    printed = {v: 1 / (1 / k1 + 1 / k2 + 1 / k3), r: v**2 * (k1**-2 + k2**-2 + k3**-2)}
    return Printed({v: c(X), r: mc.fano_factor(X)}, printed)


@model
def competitive_inhibitor():
    ki, KI = positive("k_i K_I")
    X = counted([(0, 1, (km + k2) * S / K, km, "b"), (1, 0, k2, 0, "x"), (0, 2, ki * I / KI, ki)])
    return Printed({v: c(X)}, {v: k2 * S / (S + K * (1 + I / KI))})


@model
def reversible_enzyme():
    kp, KS, KP = positive("k_p K_S K_P")
    X = counted([(0, 1, k1 * S, km, "b"), (1, 0, k2, kp * P, "x")])
    printed = {v: (k2 * S / KS - km * P / KP) / (1 + S / KS + P / KP)}
    return Printed({v: c(X)}, printed, {KS: (km + k2) / k1, KP: (km + k2) / kp}, (S, P))


@model
def acyl_enzyme():
    kcat = positive("k_cat")
    X = counted([(0, 1, k1 * S, km), (1, 2, k2, 0), (2, 0, k3, 0, "x")])
    names = {kcat: k2 * k3 / (k2 + k3), K: k3 * (km + k2) / (k1 * (k2 + k3))}
    printed = {
        v: kcat * S / (K + S),
        r: 1 - 2 * v**2 * (k1 * S + km + k2 + k3) / (k1 * k2 * k3 * S),
    }
    return Printed({v: c(X), r: mc.fano_factor(X)}, printed, names)


@model
def ping_pong_enzyme():
    A, B, KA, KB, V, k4, kn = positive("A B K_A K_B V k_4 k_n")
    X = counted([(0, 1, k1 * A, km), (1, 2, k2, 0), (2, 3, k3 * B, kn), (3, 0, k4, 0, "x")])
    names = {V: k2 * k4 / (k2 + k4), KA: V * (km + k2) / (k1 * k2), KB: V * (kn + k4) / (k3 * k4)}
    return Printed({v: c(X)}, {v: V / (1 + KA / A + KB / B)}, names)


@model
def substrate_inhibition():
    ki, kj, KI = positive("k_i k_j K_I")
    X = counted([(0, 1, k1 * S, km, "b"), (1, 0, k2, 0, "x"), (1, 2, ki * S, kj)])
    names = {K: (km + k2) / k1, KI: kj / ki}
    return Printed({v: c(X)}, {v: k2 * S / (K + S + S**2 / KI)}, names, (S,))


@model
def three_state_motor():
    u1, u2, u3, w1, w2, w3 = positive("u_1:4 w_1:4")
    X = counted([(1, 2, u1, w2), (2, 3, u2, w3), (3, 1, u3, w1, "x")])
    printed = {
        v: (u1 * u2 * u3 - w1 * w2 * w3) / Z,
        D: ((u1 * u2 * u3 + w1 * w2 * w3) / 2 - v**2 * (u1 + u2 + u3 + w1 + w2 + w3)) / Z,
        Z: u2 * u3 + w2 * (u3 + w3) + u3 * u1 + w3 * (u1 + w1) + u1 * u2 + w1 * (u2 + w2),
    }
    return Printed({v: c(X), D: mc.diffusion_constant(X)}, printed)


@model
def pausing_motor():
    u, w, kp, kr = positive("u w k_p k_r")
    edges = [(0, 1, u, w, "x"), (1, 0, u, w, "y"), (0, 2, kp, kr), (1, 3, kp, kr)]
    X = 2 * counted(edges)
    printed = {
        v: (u - w) * kr / (kp + kr),
        D: (u + w) * kr / (2 * (kp + kr)) + v**2 * kp / (kr * (kp + kr)),
    }
    return Printed({v: c(X), D: mc.diffusion_constant(X)}, printed)


@model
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


@model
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


@model
def double_barrier():
    a, G = sp.Symbol("a", real=True), positive("Gamma")
    X = counted([(0, 1, GL, 0, "L"), (1, 0, GR, 0, "x")])
    printed = {J: GL * GR / G, F: (1 + a**2) / 2, c3: J * (1 + 3 * a**4) / 4}
    quantities = {J: c(X), F: mc.fano_factor(X), c3: c(X, X, X)}
    return Printed(quantities, printed, {G: GL + GR, a: (GL - GR) / (GL + GR)})


@model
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


@model
def uniporter():
    So, Si, k, on, off = positive("S_o S_i k k_on k_off")
    edges = [(0, 1, on * So, off), (1, 2, k, k, "x"), (2, 3, off, on * Si), (3, 0, k, k)]
    printed = {J: k * K * (So - Si) / (2 * ((K + So) * (K + Si) + k * (2 * K + So + Si) / on))}
    return Printed({J: c(counted(edges))}, printed, {K: off / on})


@model
def telegraph_gene():
    on, off, k = positive("k_on k_off k")
    # Two copies of the gene, for even and odd counts, since a jump must change the state.
    edges = [(("off", n), ("on", n), on, off) for n in (0, 1)]
    G = mc.MarkovGraph([*edges, (("on", 0), ("on", 1), k, k)])
    X = mc.jump_count(G, ("on", 0), ("on", 1)) + mc.jump_count(G, ("on", 1), ("on", 0))
    printed = {J: k * on / (on + off), F: 1 + 2 * k * off / (on + off) ** 2}
    return Printed({J: c(X), F: mc.fano_factor(X)}, printed)
