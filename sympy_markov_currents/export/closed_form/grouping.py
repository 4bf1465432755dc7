"""Shorten a polynomial to a sum of products of short sums.

The a_k are sums over spanning forests. They seldom factor as a whole, but the forests that hold
a given jump often do, because the graph falls apart there.
"""

from __future__ import annotations

from typing import Any

from ...domains.factorisation import Powers, factors

_SHORT = 4  # terms that are left alone
MOST_GROUPED = 400  # terms beyond which the search would take too long
_TRIED = 6  # variables, the most frequent first


class Grouper:
    """Remembers its factorisations, as the polynomials of one model have many parts in common."""

    def __init__(self) -> None:
        self._factors: dict[str, Powers] = {}

    def products(self, polynomial: Any) -> list[Powers]:
        """Products whose sum is ``polynomial``."""
        whole = self._factored(polynomial)
        longest = max(range(len(whole)), key=lambda index: len(whole[index][0]))
        piece, count = whole[longest]
        if count > 1 or not _SHORT < len(piece) <= MOST_GROUPED:
            return [whole]
        parts = min(_splittings(piece), key=lambda parts: _length(list(map(self._factored, parts))))
        others = whole[:longest] + whole[longest + 1 :]
        split = [others + product for part in parts for product in self.products(part)]
        return split if _length(split) < _length([whole]) else [whole]

    def _factored(self, polynomial: Any) -> Powers:
        text = str(polynomial)
        if text not in self._factors:
            self._factors[text] = factors(polynomial)
        return self._factors[text]


def _splittings(polynomial: Any) -> list[list[Any]]:
    """For some variables, the polynomial in parts by the power of that variable."""
    terms = polynomial.to_dict()
    frequencies = [sum(map(bool, exponents)) for exponents in zip(*terms)]
    variables = sorted(range(len(frequencies)), key=lambda variable: -frequencies[variable])
    splittings = []
    for variable in variables[:_TRIED]:
        parts: dict[int, dict[Any, Any]] = {}
        for monomial, coefficient in terms.items():
            parts.setdefault(int(monomial[variable]), {})[monomial] = coefficient
        if len(parts) > 1:
            splittings.append(list(map(polynomial.context().from_dict, parts.values())))
    return splittings


def _length(products: list[Powers]) -> int:
    """The symbols and signs that it takes to write a sum of ``products``."""
    return sum(
        1 + sum(map(bool, monomial))
        for product in products
        for piece, _ in product
        for monomial in piece.monoms()
    )
