"""Threads, such as Dask's, share the precision of FLINT's balls."""

import sys
from concurrent.futures import ThreadPoolExecutor

import flint
import pytest
import sympy as sp

import sympy_markov_currents as mc


@pytest.fixture
def frequent_switches():
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    yield
    sys.setswitchinterval(interval)


def work(number):
    root = sp.sqrt(2)
    G = mc.MarkovGraph([(1, 2, root + sp.exp(-300 - number), root), (2, 3, 1.0, 1), (3, 1, 1, 1)])
    phi = mc.current(G, 1, 2)
    return mc.cumulant(phi), mc.scgf(phi, 1e-30), mc.rate_function(phi, 0.3), mc.cycle_fluxes(G)


def test_threads_do_not_disturb_each_other(frequent_switches):
    bits, alone = flint.ctx.prec, list(map(work, range(24)))
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(work, range(24))) == alone
    assert flint.ctx.prec == bits
