"""The motors, against their published tables."""

import pytest
import reference
from sympy import Rational as Q
from tolerance import close

import sympy_markov_currents as mc
from sympy_markov_currents import models

TABLES = [
    (build, point, row)
    for build, table in [
        (models.kinesin_six_state, reference.KINESIN_SIX),
        (models.kinesin_four_state, reference.KINESIN_FOUR),
        (models.two_state_motor, reference.TWO_STATE_MOTOR),
    ]
    for point, row in table.items()
]


@pytest.mark.parametrize("number", [float, Q])
@pytest.mark.parametrize(("build", "point", "row"), TABLES)
def test_motors_match_their_tables(build, point, row, number):
    model = build().subs(f=number(point[0]), Delta_mu=number(point[1]))
    for column, expected in zip(reference.COLUMNS, row):
        value = mc.ScaledCumulant(*(model.observables[name] for name in column)).evalf()
        assert float(value) == close(expected, rel=1e-11)
