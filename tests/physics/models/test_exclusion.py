"""The exclusion processes, against known formulas."""

from math import comb

import pytest
from same_fraction import same
from sympy import Rational as Q

import sympy_markov_currents as mc
from sympy_markov_currents import models


@pytest.mark.parametrize(("sites", "n"), [(2, 1), (4, 2), (5, 2), (5, 4), (6, 3)])
def test_exclusion_ring(sites, n):
    model = models.exclusion_ring(sites, n)
    p, q = model.parameters
    pairs = Q(n * (sites - n), sites - 1)
    assert len(model.graph.states) == comb(sites, n)
    assert same(mc.cumulant(model.observables["X"]), (p - q) * pairs)
    assert same(mc.cumulant(model.observables["I"]), (p - q) * pairs / sites)
    # The known diffusion constants of the symmetric and the totally asymmetric process.
    assert mc.cumulants(model.subs(p=1, q=1).observables["X"], 2)[1] == 2 * pairs
    spread = pairs * Q(sites, 2 * sites - 1) * comb(2 * sites, 2 * n) / comb(sites, n) ** 2
    assert mc.cumulants(model.subs(p=1, q=0).observables["X"], 2)[1] == spread


@pytest.mark.parametrize("sites", [1, 2, 3, 4])
def test_open_totally_asymmetric_exclusion(sites):
    alpha, beta = Q(1, 3), Q(3, 4)

    def partition(n):
        """The normalisation of the matrix product state."""
        return sum(
            Q(k * comb(2 * n - k, n), 2 * n - k)
            * (beta ** -(k + 1) - alpha ** -(k + 1))
            / (1 / beta - 1 / alpha)
            for k in range(1, n + 1)
        ) + int(n == 0)

    model = models.exclusion_open(sites).subs(p=1, q=0, alpha=alpha, beta=beta, gamma=0, delta=0)
    assert mc.cumulant(model.observables["I"]) == partition(sites - 1) / partition(sites)


@pytest.mark.parametrize("sites", [1, 2, 4])
def test_open_symmetric_exclusion(sites):
    model = models.exclusion_open(sites).subs(p=1, q=1, alpha=2, gamma=1, beta=4, delta=1)
    left, right = Q(2, 3), Q(1, 5)
    flow = (left - right) / (sites - 1 + Q(1, 3) + Q(1, 5))
    assert mc.cumulant(model.observables["I"]) == flow
    profile = [left - flow * (site + Q(1, 3)) for site in range(sites)]
    assert mc.cumulant(model.observables["N"]) == sum(profile)
