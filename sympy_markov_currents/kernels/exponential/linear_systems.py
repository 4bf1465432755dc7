"""Each statistic at a finite time as ``row · exp(A t) · column``, over any ring.

A question turns a chain and a start into such a system, and the system's values into answers.
Rates may have either sign, and the states need not reach each other.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from math import comb
from typing import Any, NamedTuple

import networkx as nx

from ..chain import Chain
from ..moments import cumulants_from
from ..passage import RESTART

Sparse = Mapping[Any, Any]
"""The nonzero entries of a vector by index, or of a matrix by row and column."""


class LinearSystem(NamedTuple):
    """The functions ``row · exp(matrix t) · column`` of the time t, one for each column."""

    size: int
    matrix: Sparse
    row: Sparse
    columns: Sequence[Sparse]

    def map(self, convert: Callable[[Any], Any]) -> LinearSystem:
        """The same system over another ring."""
        parts = (self.matrix, self.row, *self.columns)
        matrix, row, *columns = ({at: convert(x) for at, x in part.items()} for part in parts)
        return LinearSystem(self.size, matrix, row, columns)

    def blocks(self) -> list[list[int]]:
        """The diagonal blocks of the matrix in its block-triangular form."""
        graph = nx.DiGraph(list(self.matrix))
        graph.add_nodes_from(range(self.size))
        return sorted(map(sorted, nx.strongly_connected_components(graph)))


def reached(starts: Iterable[int], links: Iterable[tuple[int, int]]) -> set[int]:
    """The ``starts``, and all to which a path of directed ``links`` leads from them."""
    after: dict[int, list[int]] = {}
    for source, target in links:
        after.setdefault(source, []).append(target)
    seen = set(queue := list(starts))
    for state in queue:
        for target in after.get(state, ()):
            if target not in seen:
                seen.add(target)
                queue.append(target)
    return seen


def _summed(terms: Iterable[tuple[Any, Any]]) -> dict[Any, Any]:
    sums: dict[Any, Any] = {}
    for place, term in terms:
        sums[place] = sums[place] + term if place in sums else term
    return {place: total for place, total in sums.items() if not total == 0}  # noqa: SIM201 (balls)


def _trimmed(matrix: Sparse, row: Sparse, columns: Sequence[Sparse]) -> LinearSystem:
    """The system on the indices that lie on a path from the row to a column."""
    ends = {index for column in columns for index in column}
    kept = reached(row, matrix) & reached(ends, ((j, i) for i, j in matrix))
    new = {old: index for index, old in enumerate(sorted(kept))}
    row, *columns = ({new[i]: x for i, x in v.items() if i in new} for v in (row, *columns))
    matrix = {(new[i], new[j]): x for (i, j), x in matrix.items() if i in new and j in new}
    return LinearSystem(len(new), matrix, row, columns)


def _generator(chain: Chain[Any]) -> dict[tuple[int, int], Any]:
    jumps = [jump for jump in zip(chain.sources, chain.targets, chain.rates) if jump[0] != jump[1]]
    return _summed(term for i, j, rate in jumps for term in (((i, j), rate), ((i, i), -rate)))


def _derivative(chain: Chain[Any], field: int, order: int) -> dict[tuple[int, int], Any]:
    """A derivative of the tilted generator W(q) by one field, at q = 0."""
    jumps = [
        ((chain.sources[jump], chain.targets[jump]), chain.rates[jump] * increment**order)
        for jump, increment in chain.increments[field].items()
    ]
    stays = [((state, state), weight) for state, weight in chain.weights[field].items()]
    return _summed(jumps + stays if order == 1 else jumps)


class TimeQuestion:
    """What can be asked about a time t. ``start`` is a distribution over the chain's ring."""

    noun: str

    def system(self, chain: Chain[Any], start: Sparse, one: Any) -> LinearSystem:
        raise NotImplementedError

    def count(self, chain: Chain[Any]) -> int:
        """How many answers there are."""
        return 1

    def answers(self, values: Sequence[Any]) -> list[Any]:
        """The answers, as polynomials in the values of the system."""
        return list(values)


class StateProbabilities(TimeQuestion):
    """The probability of each state."""

    noun = "probabilities"

    def count(self, chain: Chain[Any]) -> int:
        return chain.size

    def system(self, chain: Chain[Any], start: Sparse, one: Any) -> LinearSystem:
        return _trimmed(_generator(chain), start, [{state: one} for state in range(chain.size)])


@dataclass(frozen=True)
class RateCorrelation(TimeQuestion):
    """The covariance of the first observable's rate with the last one's, a time t earlier.

    The start must be stationary. The earlier rate is ``centred`` on its mean beforehand, so that
    the tail is no small difference of large terms. Otherwise the product of the means stays in.
    """

    centred: bool = True
    noun = "correlation"

    def system(self, chain: Chain[Any], start: Sparse, one: Any) -> LinearSystem:
        later, earlier = (_derivative(chain, field, 1) for field in (0, -1))
        fluxes = [(j, start[i] * x) for (i, j), x in earlier.items()]
        if self.centred:
            mean = sum(flux for _, flux in fluxes)
            fluxes += [(state, -mean * p) for state, p in start.items()]
        column = _summed((i, x) for (i, _), x in later.items())
        return _trimmed(_generator(chain), _summed(fluxes), [column])


@dataclass(frozen=True)
class TotalCumulants(TimeQuestion):
    """The cumulants of the total of the chain's one observable, up to an order.

    The k-th derivative of ``start · exp(W(q) t)`` by q holds the k-th moment, state by state.
    By Leibniz's rule these derivatives obey one block-triangular system (C. F. Van Loan, IEEE
    Trans. Automat. Control 23, 395 (1978)).
    """

    order: int
    noun = "cumulants"

    def count(self, chain: Chain[Any]) -> int:
        return self.order

    def system(self, chain: Chain[Any], start: Sparse, one: Any) -> LinearSystem:
        size, orders = chain.size, range(1, self.order + 1)
        derivatives = [_generator(chain), *(_derivative(chain, 0, n) for n in orders)]
        matrix = {
            (i + size * (k - n), j + size * k): x * comb(k, n)
            for n, derivative in enumerate(derivatives)
            for k in range(n, self.order + 1)
            for (i, j), x in derivative.items()
        }
        columns = [dict.fromkeys(range(size * k, size * (k + 1)), one) for k in orders]
        return _trimmed(matrix, start, columns)

    def answers(self, values: Sequence[Any]) -> list[Any]:
        return cumulants_from(values)


@dataclass(frozen=True)
class Arrival(TimeQuestion):
    """The rate of arrival in the chain of a ``Passage``, or the probability of having arrived.

    Both are conditional on arrival. If the passage ``may_fail``, ``start`` is the steady state of
    the chain, whose fluxes tell which share of the passages arrives.
    """

    cumulative: bool
    may_fail: bool
    noun = "passage time's distribution"

    def system(self, chain: Chain[Any], start: Sparse, one: Any) -> LinearSystem:
        jumps = list(zip(chain.sources, chain.targets, chain.rates))
        arrivals = _summed((jumps[jump][0], jumps[jump][2]) for jump in chain.increments[0])
        if self.may_fail:
            total = sum(start[state] * rate for state, rate in arrivals.items()) / start[RESTART]
        else:
            total = sum(rate for i, _, rate in jumps if i == RESTART)
        row = _summed((j, rate / total) for i, j, rate in jumps if i == RESTART != j)
        matrix = {at: x for at, x in _generator(chain).items() if RESTART not in at}
        at_once = arrivals.pop(RESTART, None)
        if not self.cumulative:
            return _trimmed(matrix, row, [arrivals])
        # The restart's index is free to collect what has arrived.
        matrix |= {(state, RESTART): rate for state, rate in arrivals.items()}
        row |= {} if at_once is None else {RESTART: at_once / total}
        return _trimmed(matrix, row, [{RESTART: one}])


def transform_numerators(system: LinearSystem, characteristic: Sequence[Any]) -> list[list[Any]]:
    """The Laplace transforms ``row · (s − A)⁻¹ · column``, times det(s − A).

    ``characteristic`` and the results list coefficients from the constant up. The adjugate of
    s − A is a polynomial in A, which Horner's rule applies to the row, with no division.
    """
    zero = characteristic[-1] * 0
    numerators: list[list[Any]] = [[] for _ in system.columns]
    vector = [zero] * system.size
    for coefficient in reversed(characteristic[1:]):
        previous, vector = vector, [zero] * system.size
        for (i, j), entry in system.matrix.items():
            vector[j] += previous[i] * entry
        for i, entry in system.row.items():
            vector[i] += coefficient * entry
        for numerator, column in zip(numerators, system.columns):
            numerator.append(sum((vector[i] * entry for i, entry in column.items()), zero))
    return [numerator[::-1] for numerator in numerators]
