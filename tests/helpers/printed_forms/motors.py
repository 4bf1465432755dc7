"""Motors and cycles."""

import sympy as sp

import sympy_markov_currents as mc

from .measure import D, Printed, S, Z, c, c3, counted, d, eta, k1, k2, k3, positive, r, v


def two_state_motor():
    u0, u1, w0, w1 = positive("u_0 u_1 w_0 w_1")
    X = d * counted([(0, 1, u0, w1, "x"), (1, 0, u1, w0, "b")])
    printed = {
        v: d * (u0 * u1 - w0 * w1) / Z,
        D: (d**2 * (u0 * u1 + w0 * w1) / 2 - v**2) / Z,
        Z: u0 + u1 + w0 + w1,
    }
    return Printed({v: c(X), D: mc.diffusion_constant(X)}, printed)


def one_way_cycle():
    X = counted([(0, 1, k1, 0), (1, 2, k2, 0), (2, 0, k3, 0, "x")])
    printed = {v: 1 / (1 / k1 + 1 / k2 + 1 / k3), r: v**2 * (k1**-2 + k2**-2 + k3**-2)}
    return Printed({v: c(X), r: mc.fano_factor(X)}, printed)


def three_state_motor():
    u1, u2, u3, w1, w2, w3 = positive("u_1:4 w_1:4")
    X = counted([(1, 2, u1, w2), (2, 3, u2, w3), (3, 1, u3, w1, "x")])
    printed = {
        v: (u1 * u2 * u3 - w1 * w2 * w3) / Z,
        D: ((u1 * u2 * u3 + w1 * w2 * w3) / 2 - v**2 * (u1 + u2 + u3 + w1 + w2 + w3)) / Z,
        Z: u2 * u3 + w2 * (u3 + w3) + u3 * u1 + w3 * (u1 + w1) + u1 * u2 + w1 * (u2 + w2),
    }
    return Printed({v: c(X), D: mc.diffusion_constant(X)}, printed)


def pausing_motor():
    u, w, kp, kr = positive("u w k_p k_r")
    edges = [(0, 1, u, w, "x"), (1, 0, u, w, "y"), (0, 2, kp, kr), (1, 3, kp, kr)]
    X = 2 * counted(edges)
    printed = {
        v: (u - w) * kr / (kp + kr),
        D: (u + w) * kr / (2 * (kp + kr)) + v**2 * kp / (kr * (kp + kr)),
    }
    return Printed({v: c(X), D: mc.diffusion_constant(X)}, printed)


def ring_with_load():
    u1, u2, w1, w2, kT = positive("u_1 u_2 w_1 w_2 kT")
    f, th = sp.symbols("f theta", real=True)
    X = d * counted(
        [
            (0, 1, u1 * sp.exp(-th * f * d / kT), w1 * sp.exp((1 - th) * f * d / kT), "x"),
            (1, 0, u2, w2, "b"),
        ]
    )
    quantities = {v: c(X)}
    printed = {
        v: d
        * (u1 * u2 - w1 * w2 * sp.exp(f * d / kT))
        / (u1 + w1 * sp.exp(f * d / kT) + (u2 + w2) * sp.exp(th * f * d / kT))
    }
    return Printed(quantities, printed)


def _cycle_of(steps):
    ks = positive(f"k_1:{steps + 1}")
    X = counted([(i, (i + 1) % steps, k, 0, "x" if i == 0 else "y") for i, k in enumerate(ks)])
    quantities = {v: c(X), r: mc.fano_factor(X)}
    printed = {v: 1 / sum(1 / k for k in ks), r: v**2 * sum(k**-2 for k in ks)}
    return Printed(quantities, printed)


def four_step_cycle():
    return _cycle_of(4)


def six_step_cycle():
    return _cycle_of(6)


def third_cumulant_of_cycle():
    ks = positive("k_1:4")
    X = counted([(i, (i + 1) % 3, k, 0, "x" if i == 0 else "y") for i, k in enumerate(ks)])
    quantities = {v: c(X), r: mc.fano_factor(X), c3: c(X, X, X)}
    printed = {
        v: 1 / sum(1 / k for k in ks),
        r: v**2 * sum(k**-2 for k in ks),
        c3: v * (3 * r**2 - 2 * v**3 * sum(k**-3 for k in ks)),
    }
    return Printed(quantities, printed)


def slipping_motor():
    a, b, u, w, s = positive("a b u w s")
    G = mc.MarkovGraph([(0, 1, a * S, b, "b"), (1, 0, u, w, "x"), (1, 0, s, 0, "s")])
    X = mc.current(G, key="x")
    H = mc.current(G, key="b")
    h = sp.Symbol("h")
    quantities = {v: c(X), h: c(H), eta: c(X) / c(H)}
    printed = {
        v: (a * S * u - w * (b + s)) / Z,
        h: (a * S * (u + s) - b * w) / Z,
        eta: v / h,
        Z: a * S + b + u + w + s,
    }
    return Printed(quantities, printed)


def four_state_ring():
    u = positive("u_1:5")
    w = positive("w_1:5")
    X = counted([(i, (i + 1) % 4, u[i], w[(i + 1) % 4], "x" if i == 0 else "y") for i in range(4)])
    den = sum(
        u[(i + 1) % 4] * u[(i + 2) % 4] * u[(i + 3) % 4]
        + w[(i + 1) % 4]
        * (u[(i + 2) % 4] * u[(i + 3) % 4] + w[(i + 2) % 4] * (u[(i + 3) % 4] + w[(i + 3) % 4]))
        for i in range(4)
    )
    quantities = {v: c(X)}
    printed = {v: (sp.prod(u) - sp.prod(w)) / den}
    return Printed(quantities, printed)


def uniform_ring():
    a, b = positive("a b")
    X = counted([(i, (i + 1) % 30, a, b, "x") for i in range(30)])
    quantities = {v: c(X), D: c(X, X) / 2}
    printed = {v: a - b, D: (a + b) / 2}
    return Printed(quantities, printed)


def dissipation_of_a_motor():
    m = two_state_motor()
    X = m.quantities[v].observables[0]
    u0, u1, w0, w1 = positive("u_0 u_1 w_0 w_1")
    s = sp.Symbol("sigma")
    quantities = {v: c(X), r: c(X, X) / (d * c(X)), s: c(mc.entropy_production(X.graph))}
    printed = {
        v: d * (u0 * u1 - w0 * w1) / Z,
        r: (u0 * u1 + w0 * w1) / (u0 * u1 - w0 * w1) - 2 * v / (d * Z),
        s: v * sp.log(u0 * u1 / (w0 * w1)) / d,
        Z: u0 + u1 + w0 + w1,
    }
    return Printed(quantities, printed)
