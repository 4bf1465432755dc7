"""Which joint derivatives by the counting fields a calculation needs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from itertools import product
from math import comb, prod

Order = tuple[int, ...]
"""The observables of a joint cumulant, sorted: ``(0, 0, 1)`` stands for c(A, A, B)."""


@lru_cache(maxsize=4096)
def splits(order: Order) -> tuple[tuple[Order, Order, int], ...]:
    """The terms ``(left, right, weight)`` of Leibniz's rule for this derivative of a product."""
    counts = Counter(order)
    terms = []
    for taken in product(*(range(count + 1) for count in counts.values())):
        left = tuple(field for field, k in zip(counts, taken) for _ in range(k))
        right = tuple(f for (f, count), k in zip(counts.items(), taken) for _ in range(count - k))
        terms.append((left, right, prod(map(comb, counts.values(), taken))))
    return tuple(terms)


def with_lower_orders(wanted: Iterable[Order]) -> list[Order]:
    """The ``wanted`` orders and all that they build on, from ``()`` upwards."""
    needed = {left for order in wanted for left, _, _ in splits(order)}
    return sorted(needed, key=lambda order: (len(order), order))
