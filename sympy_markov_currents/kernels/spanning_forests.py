"""Weights of spanning trees and forests, over any integral domain.

By the matrix-tree theorem they are minors of the generator, so none has to be listed (Chaiken,
SIAM J. Algebraic Discrete Methods 3, 319 (1982)).
"""

from __future__ import annotations

from typing import Any

from .chain import Chain
from .characteristic_polynomial import determinant
from .truncated_series import (
    CONSTANT,
    EIGENVALUE,
    Rows,
    Series,
    Truncation,
    accumulate,
    tilted_rows,
)


def tree_weight(chain: Chain[Any], one: Any) -> Any:
    """The sum over all rooted spanning trees of the product of their rates.

    Up to its sign, it is a_1 in Eq. (11) of the paper.
    """
    truncation = Truncation([(0,)])
    series = determinant(*tilted_rows(chain, truncation, one), truncation, one)
    return series[EIGENVALUE] * (-1) ** chain.size


def forest_weight(chain: Chain[Any], one: Any, roots: frozenset[int]) -> Any:
    """The same sum over the forests in which every other state leads to one of ``roots``."""
    others = [state for state in range(chain.size) if state not in roots]
    if not others:
        return one
    numbers = {state: number for number, state in enumerate(others)}
    rows: Rows = [{} for _ in others]
    sums: list[Series] = [{} for _ in others]
    for source, target, rate in zip(chain.sources, chain.targets, chain.rates):
        if source in numbers and target in roots:
            accumulate(sums[numbers[source]], CONSTANT, -rate)
        elif source in numbers and target != source:
            accumulate(rows[numbers[source]].setdefault(numbers[target], {}), CONSTANT, rate)
    return determinant(rows, sums, Truncation([()]), one)[CONSTANT] * (-1) ** len(others)
