"""A second method for the cumulants, and random models to try it on.

It is eigenvalue perturbation theory on dense matrices of Fractions, and shares no code with the
package: models are plain lists and dicts.
"""

import random
from fractions import Fraction
from functools import cache
from itertools import combinations
from math import prod

import sympy as sp

import sympy_markov_currents as mc


def perturbation_cumulant(edges, observables):
    """The joint cumulant of ``observables`` on edges ``(u, v, forward, backward, key)``.

    An observable is a dict: ``(edge position, +1 or -1)`` gives the value of a jump, and
    ``("state", label)`` the value in a state.
    """
    states = list(dict.fromkeys(state for edge in edges for state in edge[:2]))
    jumps = [
        (states.index(u), states.index(v), sp.Rational(rate), (position, direction))
        for position, (a, b, forward, backward, *_) in enumerate(edges)
        for u, v, rate, direction in [(a, b, forward, 1), (b, a, backward, -1)]
    ]
    size = len(states)

    @cache
    def derivative(subset):
        matrix = sp.zeros(size)
        for u, v, rate, name in jumps:
            matrix[u, v] += rate * prod(sp.Rational(observables[i].get(name, 0)) for i in subset)
            matrix[u, u] -= 0 if subset else rate
        if len(subset) == 1:
            for i, state in enumerate(states):
                matrix[i, i] += sp.Rational(observables[subset[0]].get(("state", state), 0))
        return matrix

    (pi,) = derivative(()).T.nullspace()
    pi, ones = pi.T / sum(pi), sp.ones(size, 1)
    inverse = (derivative(()) - ones * pi).inv()

    @cache
    def solve(subset):
        """The derivatives of the eigenvalue and of the right eigenvector."""
        if not subset:
            return 0, ones
        source = sp.zeros(size, 1)
        for count in range(1, len(subset) + 1):
            for part in combinations(subset, count):
                vector = solve(tuple(i for i in subset if i not in part))[1]
                source += derivative(part) * vector
                if count < len(subset):
                    source -= solve(part)[0] * vector
        value = (pi * source)[0]
        return value, inverse * (value * ones - source)

    return solve(tuple(range(len(observables))))[0]


def random_edges(seed, most_states=5, rate=None):
    """A multigraph with one closed class: loops, parallel, one-way and transient parts occur."""
    rng = random.Random(seed)
    rate = rate or (lambda rng: Fraction(rng.randint(1, 9), rng.randint(1, 4)))
    size = rng.randint(1, most_states)
    pairs = [(state, rng.randrange(state)) for state in range(1, size)]
    pairs += [(rng.randrange(size), rng.randrange(size)) for _ in range(rng.randint(1, size + 1))]
    edges = [
        (u, v, rate(rng), rate(rng) if rng.random() < 0.75 else 0, key)
        for key, (u, v) in enumerate(pairs)
    ]
    rng.shuffle(edges)
    return edges


def random_values(seed, edges, antisymmetric=True):
    """An observable in the form that :func:`perturbation_cumulant` takes."""
    rng = random.Random(seed)

    def draw():
        return Fraction(rng.randint(-3, 3), rng.randint(1, 2)) if rng.random() < 0.7 else 0

    values = {}
    for position, edge in enumerate(edges):
        values[position, 1] = draw()
        values[position, -1] = -values[position, 1] if antisymmetric else draw()
        if not antisymmetric:
            values["state", edge[0]] = draw()
    return values


def as_observable(G, values):
    """The package's observable for such a dict."""
    jumps = {
        (e.source, e.target, e.key): (values.get((i, 1), 0), values.get((i, -1), 0))
        for i, e in enumerate(G.edges)
    }
    states = {name[1]: value for name, value in values.items() if name[0] == "state"}
    return mc.Observable(G, jumps, states)
