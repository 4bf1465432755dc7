"""Number the states of a chain with signed rates so that they can be eliminated in turn.

A formula in steps cannot exchange rows when it is evaluated. So the elimination is tried once
modulo a prime, with the symbols at a random point, and a state waits while its pivot vanishes.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import sympy as sp

from ..domains.residues import Residues
from ..errors import BadValueError
from .chain import Chain
from .pivot_order import least_degree_order


def regularly_numbered(chain: Chain[Any], rates: list[sp.Expr]) -> Chain[Any]:
    """``chain`` with states that can be eliminated from the last down, if it has these ``rates``.

    State 0 keeps its number unless it has no stationary weight.
    """
    residues = Residues()
    rows: list[dict[int, Any]] = [{} for _ in range(chain.size)]
    for i, j, rate in zip(chain.sources, chain.targets, map(residues, rates)):
        if i != j:
            rows[i][j] = rows[i].get(j, 0) + rate
    links = zip(chain.sources, chain.targets)
    waiting = [state for state, _ in least_degree_order(chain.size, links, last=0)]
    numbers = [0] * chain.size
    while len(waiting) > 1:
        state = next((i for i in waiting if sum(rows[i].values()) != 0), None)
        if state is None:
            raise BadValueError(
                "The coherences of this system cannot be eliminated one at a time, as every pivot "
                'vanishes. Use method="coefficients".'
            )
        waiting.remove(state)
        numbers[state], stay = len(waiting), 1 / sum(rows[state].values())
        for i in waiting:
            if state in rows[i]:
                share = rows[i].pop(state) * stay
                for j, rate in rows[state].items():
                    if j != i:
                        rows[i][j] = rows[i].get(j, 0) + share * rate
    return replace(
        chain,
        sources=[numbers[state] for state in chain.sources],
        targets=[numbers[state] for state in chain.targets],
        weights=[{numbers[state]: v for state, v in each.items()} for each in chain.weights],
    )
