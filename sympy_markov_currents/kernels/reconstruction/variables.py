"""The fewest variables that the cumulants of a chain of polynomials depend on.

A factor of all rates is a unit of time, and a factor of all values of an observable is its unit.
Apart from these, cumulants depend only on ratios of monomials. The exponents of the ratios span a
lattice, and its basis gives the new variables: rates p and q leave q/p, and x and 1/x leave x².
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from math import log2
from typing import Any

import flint
import numpy as np

from ...domains.factorisation import Powers
from ...domains.residue_arrays import Product, Terms
from ..chain import Chain
from ..orders import Order


class ReducedVariables:
    """``chain`` is the given one in the new variables, with each entry an index into ``values``."""

    def __init__(self, chain: Chain[Any]) -> None:
        self._context = chain.rates[0].context()
        self._polynomials: dict[str, Any] = {}
        named = chain.map(self._named)

        rates = self._monomials(named.rates)
        observables = [
            (self._monomials(by_jump.values()), self._monomials(by_state.values()))
            for by_jump, by_state in zip(named.increments, named.weights)
        ]
        # A weight has the unit of an increment times that of a rate.
        alike = [rates, *(np.concatenate([d, v - rates[0]]) for d, v in observables)]
        self._find_basis(np.concatenate([each - each[:1] for each in alike]), named.rates)
        self._time = self._unit(rates)
        self._units = [self._unit(np.concatenate([d, v - self._time])) for d, v in observables]

        self.values: list[Terms] = []
        self._indices: dict[tuple[str, bytes], int] = {}
        self.chain: Chain[int] = Chain(
            chain.size,
            chain.sources,
            chain.targets,
            [self._index(name, self._time) for name in named.rates],
            [
                {jump: self._index(name, unit) for jump, name in by_jump.items()}
                for by_jump, unit in zip(named.increments, self._units)
            ],
            [
                {state: self._index(name, unit + self._time) for state, name in by_state.items()}
                for by_state, unit in zip(named.weights, self._units)
            ],
        )

    @property
    def count(self) -> int:
        """The number of new variables; one even if nothing depends on it."""
        return len(self._basis)

    @property
    def text(self) -> str:
        """The distinct polynomials, as a seed: no rate is then a multiple of a prime by design."""
        return ";".join(self._polynomials)

    def determinant_bounds(self) -> tuple[float, int]:
        """On the bits of the coefficients, and on the total degree."""
        sizes = [(sum(map(abs, v.coefficients)), v.degree(range(self.count))) for v in self.values]
        escapes, degrees = [0] * self.chain.size, [0] * self.chain.size
        for source, index in zip(self.chain.sources, self.chain.rates):
            escapes[source] += sizes[index][0]
            degrees[source] = max(degrees[source], sizes[index][1])
        return sum(log2(escape) for escape in escapes if escape), sum(degrees)

    def _named(self, polynomial: Any) -> str:
        self._polynomials.setdefault(name := str(polynomial), polynomial)
        return name

    def _monomials(self, names: Iterable[str]) -> np.ndarray:
        rows = [m for name in dict.fromkeys(names) for m in self._polynomials[name].monoms()]
        return np.array(rows, dtype=np.int64).reshape(-1, self._context.nvars())

    def _find_basis(self, ratios: np.ndarray, rates: Iterable[str]) -> None:
        # Hermite's normal form drops the last columns, so the variables of most rates go last.
        uses = sum(n * self._monomials([name]).sum(axis=0) for name, n in Counter(rates).items())
        columns = np.argsort(uses, kind="stable")
        normal = flint.fmpz_mat(np.unique(ratios[:, columns], axis=0).tolist()).hnf()
        rows = np.array([row for row in normal.tolist() if any(row)], dtype=np.int64)
        self._pivots = [columns[np.flatnonzero(row)[0]] for row in rows]
        self._basis = np.zeros((max(len(rows), 1), len(columns)), dtype=np.int64)
        if len(rows):
            self._basis[:, columns] = rows

    def _coordinates(self, exponents: np.ndarray) -> np.ndarray:
        coordinates = np.zeros((len(exponents), self.count), dtype=np.int64)
        for axis, (pivot, row) in enumerate(zip(self._pivots, self._basis)):
            coordinates[:, axis] = exponents[:, pivot] // row[pivot]
            exponents = exponents - coordinates[:, axis, None] * row
        return coordinates

    def _unit(self, monomials: np.ndarray) -> np.ndarray:
        """The greatest monomial that leaves no negative power of a new variable in these."""
        if not len(monomials):
            return np.zeros(self._context.nvars(), dtype=np.int64)
        return monomials[0] + self._coordinates(monomials - monomials[0]).min(axis=0) @ self._basis

    def _index(self, name: str, unit: np.ndarray) -> int:
        if (key := (name, unit.tobytes())) not in self._indices:
            self._indices[key] = len(self.values)
            exponents, coefficients = Terms.of(self._polynomials[name])
            self.values.append(Terms(self._coordinates(exponents - unit), coefficients))
        return self._indices[key]

    def restored(
        self, rate_power: int, order: Order, numerator: Terms, denominator: Product
    ) -> tuple[Any, Powers]:
        """A fraction that is not zero, in the old variables.

        Its unit is a rate to the ``rate_power``, times the units of the observables in ``order``.
        """
        monomial = rate_power * self._time + sum(self._units[field] for field in order)
        pieces = []
        for terms, count in [(numerator, -1), *denominator]:
            exponents = terms.exponents @ self._basis
            least = exponents.min(axis=0)
            monomial = monomial - count * least
            piece = Terms(exponents - least, terms.coefficients).in_ring(self._context)
            pieces.append((piece, count))
        above, below = (
            Terms(np.maximum(sign * monomial, 0)[None], [1]).in_ring(self._context)
            for sign in (1, -1)
        )
        factors = [(below, 1), *pieces[1:]]
        return pieces[0][0] * above, [(piece, n) for piece, n in factors if not piece.is_one()]
