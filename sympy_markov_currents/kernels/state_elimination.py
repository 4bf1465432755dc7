"""Eliminate states from W(q) - λ one at a time, on truncated series over any field.

Each step replaces the paths through one state by direct jumps. The matrix is held as its
off-diagonal entries and its row sums, so the constant term of every pivot is a sum of rates
(Grassmann, Taksar and Heyman, Oper. Res. 33, 1107 (1985)). Entries stay of the size of rates,
probabilities and passage times, however many states are gone. The eigenvalue λ(q) is a root of
the determinant of what is left; with one state left, of that state's row sum.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

from ..settings import track
from .chain import Chain
from .pivot_order import least_degree_order
from .truncated_series import EIGENVALUE, Rows, Series, Truncation, accumulate

_SHORT_ROW = 4  # entries that are worth rescaling to save one division
_LONG_SUM = 32  # additions after which a running sum is kept, as each would copy all of it


def elimination_order(chain: Chain[Any], kept: Sequence[int]) -> list[tuple[int, int]]:
    """The states that are not ``kept``, each with a bound on its neighbours when its turn comes."""
    last = kept[0]
    merged = dict.fromkeys(kept, last)
    links = ((merged.get(u, u), merged.get(v, v)) for u, v in zip(chain.sources, chain.targets))
    return [
        (state, len(neighbours) + (len(kept) - 1) * (last in neighbours))
        for state, neighbours in least_degree_order(chain.size, links, last)
        if state not in merged
    ]


def eliminate(
    rows: Rows,
    sums: list[Series],
    order: Sequence[int],
    truncation: Truncation,
    keep: Callable[[Any], Any] = lambda value: value,
) -> tuple[Rows, list[Series]]:
    """The rows and sums of the states that are not in ``order``, renumbered from zero.

    The input, which is that of ``tilted_rows``, is used up. Every value that is used more than
    once passes through ``keep``, which lets a caller name it. If several states are left, their
    direct jumps stay outside ``keep``, so that a step there and back can cancel exactly.
    """
    left = sorted(set(range(len(rows))) - set(order))
    apart = left if len(left) > 1 else []
    direct_rows = {i: {j: rows[i].pop(j) for j in apart if j in rows[i]} for i in apart}
    direct_sums = {i: sums[i] for i in apart}
    for state in apart:
        sums[state] = {}

    matrix = _SeriesMatrix(rows, sums, truncation, keep)
    for state in track(order, "elimination"):
        sources = sorted(matrix.sources[state])
        is_leaf = len(sources) == 1 and sources == list(rows[state])
        if is_leaf and sources[0] not in direct_sums and len(rows[sources[0]]) <= _SHORT_ROW:
            matrix.absorb_leaf(state, sources[0])
        else:
            matrix.bypass(state, sources)

    def total(detours: Series, direct: Series) -> Series:
        return _sum([matrix.kept(detours), direct])

    return [
        {
            column: entry
            for column, j in enumerate(left)
            if j != i and (entry := total(rows[i].get(j, {}), direct_rows[i].get(j, {})))
        }
        for i in left
    ], [total(sums[i], direct_sums.get(i, {})) for i in left]


class _SeriesMatrix:
    def __init__(
        self, rows: Rows, sums: list[Series], truncation: Truncation, keep: Callable[[Any], Any]
    ) -> None:
        self.rows, self.sums, self.truncation, self.keep = rows, sums, truncation, keep
        self.additions: Counter[tuple[int, int]] = Counter()
        self.sources: list[set[int]] = [set() for _ in rows]
        for source, row in enumerate(rows):
            for target in row:
                self.sources[target].add(source)

    def kept(self, series: Series) -> Series:
        return {monomial: self.keep(value) for monomial, value in series.items()}

    def _quotient(self, top: Any, bottom: Any) -> Any:
        return self.keep(top / bottom)

    def _add(self, total: Series, first: Series, second: Series, place: tuple[int, int]) -> None:
        self.truncation.add_product(total, first, second)
        self.additions[place] += 1
        if self.additions[place] % _LONG_SUM == 0:
            total.update(self.kept(total))

    def _take(self, state: int) -> tuple[dict[int, Series], Series, Series]:
        """Remove a row, and return its entries, its sum and the negative of its diagonal."""
        row = {target: self.kept(entry) for target, entry in self.rows[state].items()}
        total = self.kept(self.sums[state])
        self.rows[state], self.sums[state] = {}, {}
        for target in row:
            self.sources[target].discard(state)
        pivot = _sum([*row.values(), {monomial: -value for monomial, value in total.items()}])
        return row, total, self.kept(pivot)

    def bypass(self, state: int, sources: Sequence[int]) -> None:
        """Replace every path through ``state`` by a jump."""
        row, total, pivot = self._take(state)
        divide = self.truncation.divide
        shares = {target: divide(entry, pivot, self._quotient) for target, entry in row.items()}
        gain = divide(total, pivot, self._quotient)
        for source in sources:
            entering = self.kept(self.rows[source].pop(state))
            self._add(self.sums[source], entering, gain, (source, source))
            for target, share in shares.items():
                if target != source:
                    entry = self.rows[source].setdefault(target, {})
                    self._add(entry, entering, share, (source, target))
                    self.sources[target].add(source)

    def absorb_leaf(self, leaf: int, parent: int) -> None:
        """Multiply the parent's row by the pivot, in place of dividing by it.

        At the foot of a birth-death chain the pivot is exponentially small, and its reciprocal
        would overflow or cancel. Rescaling makes the coefficient of λ in the row's sum -1 again.
        """
        _, total, pivot = self._take(leaf)
        row, multiply = self.rows[parent], self.truncation.multiply
        entering = self.kept(row.pop(leaf))
        summed = multiply(self.kept(self.sums[parent]), pivot)
        scale = self.keep(-self.truncation.add_product(summed, entering, total)[EIGENVALUE])

        def rescaled(series: Series) -> Series:
            return {monomial: self._quotient(value, scale) for monomial, value in series.items()}

        self.sums[parent] = rescaled(summed | {EIGENVALUE: -scale})
        for target, entry in row.items():
            row[target] = rescaled(multiply(self.kept(entry), pivot))


def _sum(terms: Sequence[Series]) -> Series:
    total: Series = {}
    for series in terms:
        for monomial, value in series.items():
            accumulate(total, monomial, value)
    return total
