"""Results leave their containers in reading order, and come back in the same ones."""

from collections import namedtuple

import numpy as np
import pytest
import sympy as sp
from sympy.abc import x, y, z

from sympy_markov_currents.errors import BadTypeError, BadValueError
from sympy_markov_currents.export.shapes import flatten, paths, rebuild

Pair = namedtuple("Pair", "mean noise")


@pytest.mark.parametrize(
    ("results", "flat", "places"),
    [
        (x, [x], [""]),
        ([], [], []),
        ([y, x], [y, x], ["[0]", "[1]"]),
        (Pair(x, y), [x, y], ["[0]", "[1]"]),
        ({"b": x, (1, 2): (y, [z])}, [x, y, z], ["b", "(1, 2)[0]", "(1, 2)[1][0]"]),
        ({"a": {"b": x}}, [x], ["a[b]"]),
        (sp.Matrix([[x, y], [z, 1]]), [x, y, z, 1], ["[0, 0]", "[0, 1]", "[1, 0]", "[1, 1]"]),
        (sp.ImmutableMatrix([x, y]), [x, y], ["[0, 0]", "[1, 0]"]),
        (sp.Array([[[x, y]]]), [x, y], ["[0, 0, 0]", "[0, 0, 1]"]),
    ],
)
def test_round_trip(results, flat, places):
    assert flatten(results) == flat
    assert paths(results) == places
    rebuilt = rebuild(results, flatten(results))
    assert rebuilt == results
    assert type(rebuilt) is type(results)


def test_numpy_array_of_expressions():
    results = np.array([[x, y], [z, x * y]])
    assert rebuild(results, flatten(results)).tolist() == results.tolist()


def test_matrix_of_arrays_keeps_its_own_axes_first():
    filled = rebuild(sp.zeros(2, 3), [np.full(4, float(i)) for i in range(6)])
    assert filled.shape == (2, 3, 4)
    assert filled[1, 0].tolist() == [3.0] * 4


def test_numbers_become_expressions():
    assert [type(leaf) for leaf in flatten([2, 0.5])] == [sp.Integer, sp.Float]


def test_bad_leaves_are_named():
    with pytest.raises(BadTypeError, match=r"rest\[1\] is the text"):
        flatten({"rest": [x, "x + y"]})
    with pytest.raises(BadTypeError, match="set"):
        flatten({x, y})
    with pytest.raises(BadValueError, match="not finite"):
        flatten([float("inf")])
