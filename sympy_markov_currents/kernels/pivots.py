"""The order in which to eliminate states."""

from __future__ import annotations

import heapq
from collections.abc import Iterable, Sequence


def least_degree_order(
    successors: Sequence[Iterable[int]], last: int | None = None
) -> list[tuple[int, list[int]]]:
    """Every state, with the neighbours it has when its turn comes; fewest neighbours first.

    Eliminating a state joins its neighbours to each other. The state ``last`` is kept to the end.
    """
    neighbours: list[set[int]] = [set() for _ in successors]
    for state, others in enumerate(successors):
        for other in others:
            if other != state:
                neighbours[state].add(other)
                neighbours[other].add(state)

    def priority(state: int) -> tuple[bool, int, int]:
        return state == last, len(neighbours[state]), state

    queue = sorted(map(priority, range(len(neighbours))))
    order, done = [], set()
    while queue:
        entry = heapq.heappop(queue)
        state = entry[-1]
        if state in done or entry != priority(state):
            continue
        done.add(state)
        order.append((state, sorted(neighbours[state])))
        for other in neighbours[state]:
            neighbours[other] |= neighbours[state]
            neighbours[other] -= {state, other}
            heapq.heappush(queue, priority(other))
    return order
