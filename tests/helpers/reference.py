"""Models with known answers, built here from their rates so that they check the shipped ones.

The numbers come from eigenvalue perturbation theory in exact or 100-digit arithmetic.
"""

import mpmath
import sympy as sp
from sympy import Rational as Q
from sympy import exp

import sympy_markov_currents as mc

f, dmu = sp.symbols("f Delta_mu", real=True)
L, R = sp.symbols("Gamma_L Gamma_R", positive=True)
a, b = sp.symbols("a b", positive=True)

TWO_CYCLES = [(1, 2, 2, 1), (2, 3, 3, 5), (3, 4, 7, 1), (4, 1, 4, 2), (1, 3, 1, 6)]
# A is the current 1 -> 2 and B the current 1 -> 3.
TWO_CYCLES_CUMULANTS = {
    "A": Q(313, 700),
    "B": Q(-13, 100),
    "AA": Q(73293749, 171500000),
    "AB": Q(-916507, 3500000),
    "BB": Q(1797349, 3500000),
    "AAB": Q(-64899341883, 857500000000),
    "AAAA": Q(147588341727412963, 2058857500000000000),
}

# By (f, dmu): the cumulants named in COLUMNS, to 13 digits. X is the motion and H the ATP used.
COLUMNS = ["X", "H", "XX", "XH", "XXX"]
KINESIN_SIX = {
    (0, 25): [0.2918299045149, 0.2920248718745, 0.2886315871138, 0.2884352483324, 0.2817506257969],
    (5, 30): [11.93456106667, 12.06904094197, 5.64359647377, 5.464475789456, 1.319902240285],
    (14, 30): [0.02171982485852, 1.869963457342, 1.12394110594, 0.01408854770015, 0.0207244262897],
    (-30, -20): [
        6.542509105801e-18,
        -6.508884473513e-18,
        6.542510632426e-18,
        -6.508882946859e-18,
        6.542509105801e-18,
    ],
    (0, Q(1, 10**6)): [
        4.079448710988e-18,
        4.079455242463e-18,
        8.158910476224e-12,
        8.158897421977e-12,
        4.079448697939e-18,
    ],
}
KINESIN_FOUR = {
    (5, 30): [11.93979522285, 12.00759706465, 6.367583657775, 6.293162449666, 2.957853595464],
    (14, 30): [0.02471732195691, 1.697839245766, 1.279017062932, 0.01767834426984, 0.0179562605898],
}
TWO_STATE_MOTOR = {
    (0, 15): [54.31914013924, 28.03858657431, 69.25987483867, 33.99247716743],
    (-2, 15): [35.64106076527, 18.31658918575, 49.77475312756, 24.58375345826],
}


def dot():
    """The current through one level between two leads."""
    G = mc.MarkovGraph([(0, 1, L, 0, "left"), (1, 0, R, 0, "right")])
    return mc.current(G, 1, 0, "right")


def ring(size, forward=a, backward=b):
    """One edge's current on a uniform ring: c_n = (forward + (-1)^n backward) / size^n."""
    G = mc.MarkovGraph([(i, (i + 1) % size, forward, backward, i) for i in range(size)])
    return mc.current(G, key=0)


def two_cycles():
    G = mc.MarkovGraph(TWO_CYCLES)
    return {"A": mc.current(G, 1, 2), "B": mc.current(G, 1, 3)}


def _kinesin_rates():
    K = 49 * 10**10
    s, t = 2 / (1 + exp(Q(15, 100) * f)), 2 / (1 + exp(f / 4))
    step = 300000 * exp(-Q(65, 100) * f), Q(24, 100) * exp(Q(35, 100) * f)
    return K, s, t, 2 * t * exp(dmu) / K, 100 * t * (Q(24, 100) / 300000) ** 2, step


def kinesin_six():
    """Liepelt and Lipowsky (2007), as parametrised by Altaner, Wachtel and Vollmer (2015)."""
    _, s, t, bind, release, step = _kinesin_rates()
    G = mc.MarkovGraph(
        [
            (1, 2, bind, 100 * t),
            (2, 3, 100 * s, 5 * s / 196),
            (3, 4, 100 * s, s / 50),
            (4, 5, bind, release),
            (5, 6, 100 * s, 5 * s / 196),
            (6, 1, 100 * s, s / 50),
            (2, 5, *step),
        ]
    )
    return {"X": mc.current(G, 2, 5), "H": mc.current(G, 1, 2) + mc.current(G, 4, 5)}


def kinesin_four():
    """Altaner, Wachtel and Vollmer (2015)."""
    K, s, t, bind, release, step = _kinesin_rates()
    slow = Q(251608, 10**11)
    fast = K * slow * 100 * Q(24, 100) / (2 * 300000)
    G = mc.MarkovGraph(
        [
            (1, 3, *step),
            (4, 1, bind, 100 * t),
            (2, 3, bind, release),
            (1, 2, fast * s, slow * s),
            (3, 4, fast * s, slow * s),
        ]
    )
    return {"X": mc.current(G, 1, 3), "H": mc.current(G, 4, 1) + mc.current(G, 2, 3)}


def two_state_motor():
    """Lau, Lacoste and Mallick (2007)."""
    barrier = Q("10.81")
    channels = [  # prefactor, load factors forward and backward, X, H
        (Q("0.57"), Q("0.25"), Q("0.16"), 1, 1),
        (Q("3.5"), Q("0.25"), Q("0.16"), 1, 0),
        (Q("1.3e-6"), Q("-1.83"), Q("0.08"), -1, 1),
        (Q("108.15"), Q("-1.83"), Q("0.08"), -1, 0),
    ]
    G = mc.MarkovGraph(
        [
            ("a", "b", k * exp(-barrier + fuel * dmu + up * f), k * exp(down * f), key)
            for key, (k, up, down, _, fuel) in enumerate(channels)
        ]
    )
    return {
        name: mc.JumpObservable(G, {("a", "b", key): c[i] for key, c in enumerate(channels)})
        for name, i in [("X", 3), ("H", 4)]
    }


def kinesin_at(force, drive):
    at = {f: force, dmu: drive}
    return {name: phi.subs(at) for name, phi in kinesin_six().items()}


def walker_rate_function(a, b, j):
    """The rate function of the difference of two Poisson processes."""
    with mpmath.workdps(80):
        a, b, j = map(mpmath.mpf, (a, b, j))
        root = mpmath.sqrt(j**2 + 4 * a * b)
        ratio = (j + root) / (2 * a) if j > 0 else 2 * b / (root - j)
        return float(a + b - root + j * mpmath.log(ratio))
