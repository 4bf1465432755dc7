"""Integers modulo a small prime in NumPy arrays, whose last axis runs over many points at once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

PRIME_BITS = 29
SAFE_PRODUCTS = 2 ** (63 - 2 * PRIME_BITS) - 1
"""How many products of residues can be added to a residue before 64 bits overflow."""

_SHORT = 400  # entries up to which one call of % beats three faster calls
_INVERTED_ONE_BY_ONE = 48
_TABLE_ENTRIES = 2**17


def reduced(values: np.ndarray, prime: int) -> np.ndarray:
    """``values % prime``. NumPy vectorises the quotient by a scalar, but not the remainder."""
    if values.size < _SHORT:
        return values % prime
    multiples = values // prime
    multiples *= prime
    return np.subtract(values, multiples, out=multiples)


def dot(left: np.ndarray, right: np.ndarray, prime: int) -> np.ndarray:
    """The sum of the products along the first axis."""
    total = np.einsum("ij,ij->j", left[:SAFE_PRODUCTS], right[:SAFE_PRODUCTS]) % prime
    for start in range(SAFE_PRODUCTS, len(left), SAFE_PRODUCTS):
        rows = slice(start, start + SAFE_PRODUCTS)
        total = (total + np.einsum("ij,ij->j", left[rows], right[rows])) % prime
    return total


def inverses(values: np.ndarray, prime: int) -> np.ndarray:
    """The inverses of a vector without zeros, from that of its product (Montgomery's trick)."""
    if len(values) > _INVERTED_ONE_BY_ONE:
        padded = np.append(values, 1) if len(values) % 2 else values
        halves = padded.reshape(2, -1)
        shared = inverses(reduced(halves[0] * halves[1], prime), prime)
        return reduced(halves[::-1] * shared, prime).ravel()[: len(values)]
    numbers = values.tolist()
    products = [1, *accumulate(numbers, lambda x, y: x * y % prime)]
    inverse = pow(products.pop(), -1, prime)
    for index in reversed(range(len(numbers))):
        products[index] = products[index] * inverse % prime
        inverse = inverse * numbers[index] % prime
    return np.array(products, dtype=np.int64)


def _power(values: np.ndarray, exponent: int, prime: int) -> np.ndarray:
    """``values ** exponent``. For a negative exponent, zero stays zero."""
    result = np.ones_like(values)
    for bit in f"{exponent % (prime - 1):b}":
        result = reduced(result * result, prime)
        if bit == "1":
            result = reduced(result * values, prime)
    return result


class Terms(NamedTuple):
    """A polynomial with whole coefficients, in a form that can be pickled."""

    exponents: np.ndarray
    """One row for each term, and one column for each variable."""
    coefficients: Sequence[int]

    @classmethod
    def of(cls, polynomial: Any) -> Terms:
        """Those of a FLINT polynomial."""
        exponents = np.array(polynomial.monoms(), dtype=np.int64)
        return cls(exponents, list(map(int, polynomial.coeffs())))

    def in_ring(self, context: Any) -> Any:
        """The FLINT polynomial."""
        return context.from_dict(dict(zip(map(tuple, self.exponents.tolist()), self.coefficients)))

    def degree(self, variables: Sequence[int]) -> int:
        """The total degree in these variables."""
        return int(self.exponents[:, variables].sum(axis=1).max())

    def bits(self) -> int:
        """A bound on the length of the coefficients, which adds up in a product."""
        return (sum(map(abs, self.coefficients)) - 1).bit_length()

    def at(self, points: np.ndarray, prime: int) -> np.ndarray:
        """The values at ``points``, which has a row for each variable."""
        residues = np.array([c % prime for c in self.coefficients], dtype=np.int64)
        return polynomial_values(self.exponents, residues[:, None], points, prime)[0]


Product = list[tuple[Terms, int]]
"""Polynomials, each with an exponent that may be negative."""


def product_values(products: Sequence[Product], points: np.ndarray, prime: int) -> np.ndarray:
    """A row of values for each product. A factor that they share is evaluated once."""
    distinct = {id(terms): terms for product in products for terms, _ in product}
    factors = {key: terms.at(points, prime) for key, terms in distinct.items()}
    values = np.ones((len(products), points.shape[1]), dtype=np.int64)
    for row, product in zip(values, products):
        for terms, count in product:
            row[:] = reduced(row * _power(factors[id(terms)], count, prime), prime)
    return values


def polynomial_values(
    exponents: np.ndarray, coefficients: np.ndarray, points: np.ndarray, prime: int
) -> np.ndarray:
    """Polynomials with the same monomials, one in each column of ``coefficients``, as rows."""
    values = np.zeros((coefficients.shape[1], points.shape[1]), dtype=np.int64)
    width = max(_TABLE_ENTRIES // (len(exponents) + 1), 64)
    for start in range(0, points.shape[1] if len(exponents) else 0, width):
        columns = slice(start, start + width)
        monomials = None
        for coordinates, degrees in zip(points[:, columns], exponents.T):
            powers = _power_table(coordinates, int(degrees.max()), prime)[degrees]
            monomials = powers if monomials is None else reduced(monomials * powers, prime)
        # In two halves of 15 bits, 2**19 products can be summed.
        for first in range(0, len(exponents), 2**18):
            rows = slice(first, first + 2**18)
            high, low = np.divmod(coefficients[rows].T, 2**15)
            assert monomials is not None
            values[:, columns] += reduced(np.einsum("ij,jk", high, monomials[rows]), prime) << 15
            values[:, columns] += reduced(np.einsum("ij,jk", low, monomials[rows]), prime)
    return reduced(values, prime)


def _power_table(values: np.ndarray, degree: int, prime: int) -> np.ndarray:
    table = np.stack([np.ones_like(values), values])
    while len(table) <= degree:
        more = reduced(table[1 : degree + 2 - len(table)] * table[-1], prime)
        table = np.concatenate([table, more])
    return table


@dataclass(frozen=True, eq=False)
class ResidueVector:
    """A vector with a row for each entry and a column for each point, or one column for all."""

    residues: np.ndarray
    prime: int

    def _like(self, values: np.ndarray) -> ResidueVector:
        return ResidueVector(reduced(values, self.prime), self.prime)

    def _operand(self, other: ResidueVector | int) -> np.ndarray | int:
        return other.residues if isinstance(other, ResidueVector) else other % self.prime

    def __getitem__(self, index: Any) -> ResidueVector:
        return ResidueVector(self.residues[index], self.prime)

    def __add__(self, other: ResidueVector | int) -> ResidueVector:
        return self._like(self.residues + self._operand(other))

    def __sub__(self, other: ResidueVector) -> ResidueVector:
        return self._like(self.residues - other.residues)

    def __mul__(self, other: ResidueVector | int) -> ResidueVector:
        return self._like(self.residues * self._operand(other))

    def __rtruediv__(self, other: int) -> ResidueVector:
        """Where there is no inverse, the value is wrong. Interpolation notices that."""
        return self._like(_power(self.residues, -1, self.prime)) * other

    def totals(self, groups: np.ndarray, count: int) -> ResidueVector:
        """The sum of the entries in each of ``count`` groups."""
        width = self.residues.shape[1]
        sums = np.zeros(count * width, dtype=np.int64)  # flat, as only then is add.at fast
        np.add.at(sums, (groups[:, None] * width + np.arange(width)).ravel(), self.residues.ravel())
        return self._like(sums.reshape(count, width))

    def sum(self) -> ResidueVector:
        """The sum of all entries, as a vector of one entry."""
        return self._like(self.residues.sum(axis=0, keepdims=True))
