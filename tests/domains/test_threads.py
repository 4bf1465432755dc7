"""Threads, such as Dask's, share the precision of FLINT's balls."""

import multiprocessing
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import flint
import pytest
import sympy as sp

import sympy_markov_currents as mc
from sympy_markov_currents.domains.precision import working_precision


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


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_child_forked_while_another_thread_computes():
    expected, inside, done = (flint.ctx.prec, work(0)), threading.Event(), threading.Event()

    def compute():
        with working_precision(999), working_precision(7):
            inside.set()
            done.wait()

    child = multiprocessing.get_context("fork").Process(
        target=lambda: sys.exit((flint.ctx.prec, work(0)) != expected)
    )
    with ThreadPoolExecutor(1) as pool:
        pool.submit(compute)
        inside.wait()
        child.start()
        done.set()
    child.join(60)
    child.kill()
    assert child.exitcode == 0
