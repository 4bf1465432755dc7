"""Spectra and passage times from their definitions, by dense linear algebra in mpmath."""

import random

import mpmath as mp
import sympy as sp

import sympy_markov_currents as mc

DIGITS = 250


def random_graph(size, seed, decades=1.0, chords=3):
    """A ring with chords, whose float rates spread over twice so many ``decades``."""
    rng = random.Random(seed)
    pairs = {tuple(sorted((i, (i + 1) % size))) for i in range(size)}
    pairs |= {tuple(sorted(rng.sample(range(size), 2))) for _ in range(chords)}
    rates = [[10 ** rng.uniform(-decades, decades) for _ in "fb"] for _ in pairs]
    return mc.MarkovGraph([(*p, *r) for p, r in zip(sorted(pairs), rates)], range(size))


def _number(value):
    value = sp.Rational(value)
    return mp.mpf(value.p) / value.q


def _jumps(G):
    for e in G.edges:
        for u, v, rate in (e.source, e.target, e.forward), (e.target, e.source, e.backward):
            yield G.states.index(u), G.states.index(v), _number(rate), (u, v)


def _generator(G):
    W = mp.zeros(len(G.states))
    for i, j, rate, _ in _jumps(G):
        W[i, j] += rate
        W[i, i] -= rate
    return W


def _stationary(W):
    A = W.T
    A[0, :] = mp.ones(1, W.rows)
    return mp.lu_solve(A, mp.eye(W.rows)[:, 0])


@mp.workdps(DIGITS)
def dense_spectrum(G, omega, phi, psi):
    """``phi`` and ``psi`` are dicts whose keys are jumps (u, v) or states. ω is not zero."""
    W, omega = _generator(G), _number(omega)
    pi, size = _stationary(W), W.rows

    def vectors(values):
        after = mp.matrix([values.get(state, 0) for state in G.states])
        before = mp.matrix([after[i] * pi[i] for i in range(size)])
        for i, j, rate, name in _jumps(G):
            after[i] += rate * values.get(name, 0)
            before[j] += pi[i] * rate * values.get(name, 0)
        return after, before

    (a1, b1), (a2, b2) = vectors(phi), vectors(psi)
    white = sum(pi[i] * w * phi.get(name, 0) * psi.get(name, 0) for i, _, w, name in _jumps(G))
    shift = mp.eye(size) * mp.mpc(0, omega)
    value = white + (b2.T * mp.lu_solve(-shift - W, a1) + b1.T * mp.lu_solve(shift - W, a2))[0]
    return complex(value)


@mp.workdps(DIGITS)
def dense_passage(G, start, target, block, order=3, s=1):
    """The probability, the moments and the transform; the passage may run through ``block``."""
    W, inside = _generator(G), [G.states.index(state) for state in block]
    Q = mp.matrix([[W[i, j] for j in inside] for i in inside])
    exits = mp.matrix([sum(W[i, G.states.index(t)] for t in target) for i in inside])
    first = mp.matrix([[_number(start.get(state, 0)) for state in block]])
    at_once = sum(_number(start.get(state, 0)) for state in target)
    vector = mp.lu_solve(-Q, exits)
    chance, moments = (first * vector)[0] + at_once, []
    for n in range(1, order + 1):
        vector = mp.lu_solve(-Q, vector) * n
        moments.append(float((first * vector)[0] / chance))
    transform = (first * mp.lu_solve(mp.eye(Q.rows) * mp.mpmathify(s) - Q, exits))[0] + at_once
    return float(chance), moments, complex(transform / chance)
