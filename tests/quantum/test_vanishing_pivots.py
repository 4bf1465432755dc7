"""A coherence that nothing damps directly has no escape rate, which is a zero pivot."""

import pytest
import sympy as sp
from open_systems import L, T, exact_mean, ket_bra
from tolerance import close

import sympy_markov_currents as mc
from sympy_markov_currents.kernels import characteristic_polynomial


def chain_of_dots():
    hops = T * (ket_bra(4, 1, 2) + ket_bra(4, 2, 3))
    return mc.OpenSystem(hops + hops.T, {"in": (L, ket_bra(4, 1, 0)), "out": ket_bra(4, 0, 3)})


@pytest.fixture(scope="module")
def expected():
    return exact_mean(chain_of_dots().subs({L: 2, T: 3}), "out")


@pytest.mark.parametrize("point", [{L: 2, T: 3}, {L: 2.0, T: 3.0}])
def test_numbers(point, expected):
    assert float(mc.cumulant(chain_of_dots().count("out").subs(point))) == close(expected)


def test_bareiss_exchanges_rows(monkeypatch, expected):
    n = chain_of_dots().count("out")
    by_minors = mc.cumulants(n, 2), mc.TiltedGenerator(n).coefficient(1)
    monkeypatch.setattr(characteristic_polynomial, "_plan_minors", lambda matrix: None)
    assert (mc.cumulants(n, 2), mc.TiltedGenerator(n).coefficient(1)) == by_minors
    assert float(by_minors[0][0].subs({L: 2, T: 3})) == close(expected)


def test_a_closed_form_lets_such_a_state_wait(expected):
    form = mc.closed_form(mc.ScaledCumulant(chain_of_dots().count("out")), method="elimination")
    assert form.lambdify([L, T])(2, 3) == close(expected)
    assert not any(definition.has(sp.zoo) for _, definition in form.definitions)
