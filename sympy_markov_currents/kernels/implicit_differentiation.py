"""Cumulants from an equation χ(q, λ) = Σ a_k(q) λ^k = 0, by implicit differentiation.

This is the method of the paper: Wachtel, Vollmer and Altaner, Phys. Rev. E 92, 042132 (2015).
A derivative of χ(q, λ(q)) = 0 at q = 0 reads ``a_1 * c + rest = 0``, where c is the cumulant of
that order and the rest holds only lower ones. So no root of χ is needed, and any ring will do.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import reduce
from operator import add
from typing import Any

from ..settings import track
from .orders import Order, splits
from .truncated_series import EIGENVALUE, Series


def implicit_derivatives(
    equation: Series,
    orders: Iterable[Order],
    solve: Callable[[Order, Any], Any],
    keep: Callable[[int, Order, Any], Any] = lambda power, order, value: value,
) -> dict[Order, Any]:
    """The nonzero derivatives at q = 0 of the root λ(q) of ``equation`` with λ(0) = 0.

    The first two are Eq. (12) of the paper. ``orders`` lists each order after those below it, and
    ``solve(order, rest)`` returns -rest / a_1. Every derivative of λ^2, λ^3, ... passes through
    ``keep(power, order, value)`` once, which lets a caller name it.
    """
    highest = max(k for k, _ in equation)
    powers: list[dict[Order, Any]] = [{} for _ in range(max(highest, 1) + 1)]
    cumulants = powers[1]
    for order in track([order for order in orders if order], "cumulants"):
        for k in range(2, min(highest, len(order)) + 1):
            # ∂(λ^k) = k λ^(k-1) ∂λ takes fewer products than λ · λ^(k-1).
            terms = [
                cumulants[(order[0], *left)] * (k * weight) * powers[k - 1][right]
                for left, right, weight in splits(order[1:])
                if (order[0], *left) in cumulants and right in powers[k - 1]
            ]
            if terms:
                powers[k][order] = keep(k, order, reduce(add, terms))

        terms = [equation[0, order]] if (0, order) in equation else []
        terms += [
            equation[k, left] * weight * powers[k][right]
            for left, right, weight in splits(order)
            for k in range(1, min(highest, len(right)) + 1)
            if (k, left) != EIGENVALUE and (k, left) in equation and right in powers[k]
        ]
        if terms and not (rest := reduce(add, terms)) == 0:  # noqa: SIM201 (balls differ on !=)
            cumulants[order] = solve(order, rest)
    return cumulants


def implicit_numerators(equation: Series, orders: Iterable[Order]) -> dict[Order, Any]:
    """The nonzero N with c = N / a_1^(2n - 1) for a cumulant of order n, with no division.

    Substituting q → a_1² q and λ → a_1 λ makes the coefficient of λ equal to one.
    """
    slope = equation[EIGENVALUE]
    slope_powers = [slope]
    scaled = {}
    for (k, order), value in equation.items():
        exponent = 2 * len(order) + k - 2
        while len(slope_powers) < exponent:
            slope_powers.append(slope_powers[-1] * slope)
        scaled[k, order] = value * slope_powers[exponent - 1] if exponent > 0 else value
    return implicit_derivatives(scaled, orders, lambda order, rest: -rest)
