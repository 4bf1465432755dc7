"""The order in which to eliminate states, by the minimum-degree rule.

Eliminating a state joins its neighbours to each other, so the one with the fewest goes first
(George and Liu, SIAM Rev. 31, 1 (1989)).
"""

from __future__ import annotations

import heapq
from collections.abc import Iterable, Iterator


def least_degree_order(
    size: int, links: Iterable[tuple[int, int]], last: int | None = None, shallow: bool = False
) -> Iterator[tuple[int, list[int]]]:
    """Every state, with the neighbours it has when its turn comes; fewest neighbours first.

    The state ``last`` is kept to the end. Ties go to the lowest number or, if ``shallow``, to the
    state lowest in the elimination tree: a ring is then halved again and again.
    """
    neighbours: list[set[int]] = [set() for _ in range(size)]
    for source, target in links:
        if source != target:
            neighbours[source].add(target)
            neighbours[target].add(source)
    depths, done = [0] * size, [False] * size

    def priority(state: int) -> tuple[int, int, int]:
        return size if state == last else len(neighbours[state]), depths[state], state

    queue = sorted(map(priority, range(size)))
    while queue:
        entry = heapq.heappop(queue)
        state = entry[-1]
        if done[state] or entry != priority(state):
            continue
        done[state], around = True, neighbours[state]
        yield state, sorted(around)
        for other in around:
            neighbours[other] |= around
            neighbours[other] -= {state, other}
            if shallow:
                depths[other] = max(depths[other], depths[state] + 1)
            heapq.heappush(queue, priority(other))
