"""Statistics at finite times from mpmath's dense matrix exponential, for comparison."""

import mpmath as mp
import sympy as sp

DIGITS = 120


def number(value):
    value = sp.sympify(value)
    return mp.mpf((sp.Rational(value) if value.is_Float else value).evalf(mp.mp.dps))


def tilted(edges, size, q=0):
    """W(q) for edges ``(u, v, forward, backward)``; the field counts the first edge's current."""
    W = mp.zeros(size)
    for index, (u, v, forward, backward) in enumerate(edges):
        for i, j, rate, sign in [(u, v, forward, 1), (v, u, backward, -1)]:
            W[i, j] += number(rate) * (mp.exp(sign * q) if index == 0 else 1)
            W[i, i] -= number(rate)
    return W


def first_row(edges, size, start):
    if start is not None:
        return mp.eye(size)[start, :]
    system = tilted(edges, size).T
    system[0, :] = mp.ones(1, size)
    return mp.lu_solve(system, mp.eye(size)[:, 0]).T


@mp.workdps(DIGITS)
def dense_probabilities(edges, size, t, start):
    return list(first_row(edges, size, start) * mp.expm(tilted(edges, size) * number(t)))


@mp.workdps(DIGITS)
def dense_cumulants(edges, size, t, order, start):
    """By finite differences of the logarithm of the generating function."""
    row, step = first_row(edges, size, start), mp.mpf(10) ** -20
    logs = {
        k: mp.log(sum(row * mp.expm(tilted(edges, size, k * step / 2) * number(t))))
        for k in range(-order, order + 1)
    }
    return [
        float(sum((-1) ** k * mp.binomial(n, k) * logs[n - 2 * k] for k in range(n + 1)) / step**n)
        for n in range(1, order + 1)
    ]
