"""The tilted generator's spectrum by mpmath's QR algorithm, for the plain models of the oracle."""

from fractions import Fraction

import mpmath
import networkx as nx


def number(value):
    value = Fraction(value)
    return mpmath.mpf(value.numerator) / value.denominator


def dominant(edges, observables, q):
    """λ(q) on the closed class, and its gradient, at mpmath's precision."""
    jumps = [
        (u, v, number(rate), (position, direction))
        for position, (a, b, forward, backward, *_) in enumerate(edges)
        for u, v, rate, direction in [(a, b, forward, 1), (b, a, backward, -1)]
        if rate
    ]
    (closed,) = nx.attracting_components(nx.DiGraph([jump[:2] for jump in jumps]))
    index = {state: i for i, state in enumerate(sorted(closed))}
    matrix, *derivatives = (mpmath.zeros(len(index)) for _ in range(len(q) + 1))
    for u, v, rate, name in jumps:
        if u in index:
            values = [number(each.get(name, 0)) for each in observables]
            gain = rate * mpmath.exp(mpmath.fdot(values, map(number, q)))
            matrix[index[u], index[v]] += gain
            matrix[index[u], index[u]] -= rate
            for derivative, value in zip(derivatives, values):
                derivative[index[u], index[v]] += value * gain
    for state, i in index.items():
        for field, each, derivative in zip(q, observables, derivatives):
            matrix[i, i] += number(field) * number(each.get(("state", state), 0))
            derivative[i, i] += number(each.get(("state", state), 0))
    if len(index) == 1:
        return matrix[0, 0], [derivative[0, 0] for derivative in derivatives]
    values, left, right = mpmath.eig(matrix, left=True)
    k = max(range(len(values)), key=lambda k: mpmath.re(values[k]))
    y, x = left[k, :], right[:, k]
    return mpmath.re(values[k]), [mpmath.re((y * d * x)[0] / (y * x)[0]) for d in derivatives]


def legendre_pair(edges, observables, q):
    """The j that q makes typical, as Fractions, and I(j)."""
    value, slope = dominant(edges, observables, q)
    j = [Fraction(*map(int, mpmath.libmp.to_rational(x._mpf_))) for x in slope]
    return j, mpmath.fdot(map(number, q), slope) - value
