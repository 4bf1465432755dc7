"""Cumulants and steady states of chains whose rates and values are all numbers."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from ..kernels.chain import Chain
from ..kernels.orders import Order
from ..network.values import exact, rational
from .symbolic import symbolic_cumulants


def exact_cumulants(chain: Chain[sp.Expr], orders: Sequence[Order]) -> list[sp.Expr]:
    """The cumulants of a chain of rationals."""
    return symbolic_cumulants(chain, orders, "factored")


def float_cumulants(
    chain: Chain[sp.Expr], orders: Sequence[Order], bits: int | None = None
) -> list[sp.Expr]:
    """The cumulants of a chain of any real numbers, as Floats.

    They are right to a relative 1e-9, or, if ``bits`` is given, in all of that many bits.
    """
    bits = bits or 53
    rationals = chain.map(lambda x: rational(exact(x if x.is_Number else x.evalf(bits))))
    return [sp.Float(c, precision=bits) for c in exact_cumulants(rationals, orders)]
