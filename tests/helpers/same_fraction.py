"""Equality of rational functions."""

import sympy as sp


def same(first, second):
    return sp.cancel(first - second) == 0
