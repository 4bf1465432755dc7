"""Which joint derivatives by the counting fields a calculation needs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from math import comb, prod

from ..limits import check_derivatives

Order = tuple[int, ...]
"""The observables of a joint cumulant, sorted: ``(0, 0, 1)`` stands for c(A, A, B)."""


@lru_cache(maxsize=4096)
def splits(order: Order) -> tuple[tuple[Order, Order, int], ...]:
    """The terms ``(left, right, weight)`` of Leibniz's rule for this derivative of a product."""
    terms: list[tuple[Order, Order, int]] = [((), (), 1)]
    for field, n in Counter(order).items():
        shares = [((field,) * k, (field,) * (n - k), comb(n, k)) for k in range(n + 1)]
        terms = [(a + x, b + y, weight * ways) for a, b, weight in terms for x, y, ways in shares]
    return tuple(terms)


def count_splits(order: Order) -> int:
    """How many :func:`splits` there are."""
    return prod(n + 1 for n in Counter(order).values())


def _count_splits_up_to(order: Order) -> int:
    """The :func:`splits` of this order and of all below it."""
    return prod(comb(n + 2, 2) for n in Counter(order).values())


def with_lower_orders(wanted: Iterable[Order]) -> list[Order]:
    """The ``wanted`` orders and all that they build on, from ``()`` upwards.

    Every recurrence starts here and then splits each order, so too many terms are refused here.
    """
    needed: set[Order] = set()
    terms = 0
    longest_first = sorted(set(wanted), key=len, reverse=True)
    for order in longest_first:
        if order not in needed:
            check_derivatives(_count_splits_up_to(order), len(order))  # before any is listed
            new = {left for left, _, _ in splits(order)} - needed
            terms += sum(map(count_splits, new))
            check_derivatives(terms, len(longest_first[0]))
            needed |= new
    return sorted(needed, key=lambda order: (len(order), order))


def series_products(order: Order) -> int:
    """About how many products of coefficients one product of series takes."""
    return _count_splits_up_to(order) * comb(len(order) + 4, 2) // 6
