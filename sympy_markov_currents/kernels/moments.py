"""Cumulants from moments, over any ring (P. J. Smith, Am. Stat. 49, 217 (1995))."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from math import comb
from operator import add
from typing import Any


def cumulants_from(moments: Sequence[Any]) -> list[Any]:
    """The cumulants of the orders 1, 2, ... from the moments of those orders."""
    cumulants: list[Any] = []
    for n, moment in enumerate(moments):
        products = (cumulants[k] * moments[n - 1 - k] * -comb(n, k) for k in range(n))
        cumulants.append(reduce(add, products, moment))
    return cumulants
