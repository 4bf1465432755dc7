"""Kinesin's cumulants by an independent method."""

import oracle
from reference import dmu, f
from sympy import Rational as Q
from tolerance import close

from sympy_markov_currents import models

KINESIN = models.kinesin_six_state()

X, H = KINESIN.observables.values()

POINTS = [(5.0, 30.0), (-30.0, -20.0), (30.0, 30.0), (1e-12, 0.0), (0, 1e-6)]


def agree(value, expected):
    return float(value) == close(float(expected), rel=1e-11)


def kinesin_cumulant(names, load, drive):
    """By the oracle, on the rates rounded to 90 digits."""
    point = {f: Q(load), dmu: Q(drive)}
    edges = [(*e[:2], *(Q(w.subs(point).evalf(90)) for w in e[2:4])) for e in KINESIN.graph.edges]
    values = [
        {
            (i, way): way * KINESIN.observables[name][e[:2]]
            for i, e in enumerate(edges)
            for way in (1, -1)
        }
        for name in names
    ]
    return oracle.perturbation_cumulant(edges, values)
