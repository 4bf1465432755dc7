"""The derivatives of λ by z = exp(q)."""

import pytest
import sympy as sp
from tolerance import close

import sympy_markov_currents as mc

L, R, d, z = sp.symbols("L R d z", positive=True)


def observable():
    dot = mc.MarkovGraph([(0, 1, L, 1, "left"), (1, 0, R, 0, "right")])
    return d * mc.current(dot, key="right") + mc.occupation(dot, 1)


def by_definition(point):
    W = mc.TiltedGenerator(observable().subs(point))
    eigenvalue = W.scgf().subs(W.fields[0], sp.log(z))
    return [float(eigenvalue.diff(z, n).subs(z, 1)) for n in range(1, 4)]


@pytest.mark.parametrize("form", ["auto", "factored", "structured"])
@pytest.mark.parametrize(
    "early", [{}, {L: 2, R: 3}, {L: 2.0}, {L: 2.0, R: 3}, {L: 2.0, R: 3, d: 5}]
)
def test_in_every_arithmetic(early, form):
    point = {L: 2, R: 3, d: 5}
    found = mc.factorial_cumulants(observable().subs(early), 3, form=form)
    assert [float(x.subs(point)) for x in found] == close(by_definition(point))


def test_a_poisson_process_has_only_the_first():
    clicks = mc.jump_count(mc.MarkovGraph([(0, 0, L, 0)]), 0, 0)
    assert mc.factorial_cumulants(clicks, 4) == [L, 0, 0, 0]
    assert mc.factorial_cumulants(clicks.subs(L, 0.1), 4) == [0.1, 0, 0, 0]


def test_floats_keep_their_digits_where_the_cumulants_cancel():
    dot = mc.MarkovGraph([(0, 1, 1e-20, 0, "left"), (1, 0, 1.0, 0, "right")])
    found = mc.factorial_cumulants(mc.current(dot, key="right"), 3)
    assert found == close([1e-20, -2e-40, 12e-60])


def test_a_large_model_in_doubles():
    ring = mc.MarkovGraph([(i, (i + 1) % 300, 2.0, 0) for i in range(300)])
    power = 8 / 300  # λ = 2 (z^power - 1)
    expected = [2 * float(sp.ff(power, n)) for n in range(1, 4)]
    assert mc.factorial_cumulants(8 * mc.current(ring, 0, 1), 3) == close(expected)
