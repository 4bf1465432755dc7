"""Let the user's names take the place of symbols.

The name K = (km + k2)/k1 can replace km, k2 or k1, since its equation is linear in each. Every
such choice is a system of coordinates, in which the replaced symbol is in turn a name.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from ...domains.factorisation import by_powers
from .lengths import Lengths
from .products import Factors, Product, Terms, single

_BEAM = 4


class System(NamedTuple):
    """Some values, and what the free symbols stand for, after a series of replacements."""

    values: Terms
    known: dict[int, Product]
    replacements: tuple[tuple[int, Product], ...] = ()


class Coordinates:
    """Replaces variables in products. The ``fixed`` variables are never replaced."""

    def __init__(self, factors: Factors, weights: dict[int, float], fixed: Collection[int]) -> None:
        self._factors, self._weights, self._fixed = factors, weights, fixed
        self._lengths = Lengths(factors, weights, {})
        self._replaced: dict[tuple[int, int, Product], Product] = {}

    def systems(self, values: Terms, names: Mapping[int, Product]) -> list[System]:
        """The given system, and those in which the ``values`` are shortest."""
        start = System(values, dict(names))
        beam = [start]
        for name in names:
            if self._factors.effort.left > 0:
                beam += [new for system in beam for new in self._with_name(system, name, names)]
                beam = sorted(beam, key=self._size)[:_BEAM]
        return beam if start in beam else [*beam, start]

    def carried(self, value: Product, system: System) -> Product:
        """``value`` in the coordinates of ``system``."""
        for variable, replacement in system.replacements:
            value = self._put(value, variable, replacement)
        return value

    def _size(self, system: System) -> float:
        # Names still to come count too: they are short if the coordinates suit them.
        size = sum(map(self._lengths.of, system.values))
        return size + 0.01 * sum(map(self._lengths.of, system.known.values()))

    def _with_name(
        self, system: System, name: int, names: Mapping[int, Product]
    ) -> Iterator[System]:
        factors, value = self._factors, system.known[name]
        difference = factors.add([single(name), Product(-value.number, value.powers)])
        for relation in self._holding(name, (f for f, n in difference.powers if n == 1)):
            for variable, degree in enumerate(relation.degrees()):
                if degree == 1 and variable not in self._fixed:
                    offset, slope = map(factors.factored, by_powers(relation, variable))
                    if self._may_vanish(slope, names):
                        continue  # with x = F d/T, writing x T/F for d would give 0/0 at F = 0
                    root = Product(-offset.number, offset.powers).times(slope, -1)
                    known = {
                        symbol: self._put(meaning, variable, root)
                        for symbol, meaning in system.known.items()
                        if symbol != name
                    }
                    yield System(
                        tuple(self._put(each, variable, root) for each in system.values),
                        known | {variable: root},
                        (*system.replacements, (variable, root)),
                    )

    def _may_vanish(self, value: Product, names: Mapping[int, Product]) -> bool:
        for name, meaning in names.items():
            value = self._put(value, name, meaning)
        return any(n > 0 and self._factors.may_vanish(f) for f, n in value.powers)

    def _holding(self, variable: int, pieces: Iterable[int]) -> list[Any]:
        polynomials = (
            self._factors.polynomials[f] for f in pieces if self._factors.is_polynomial(f)
        )
        return [polynomial for polynomial in polynomials if polynomial.degrees()[variable]]

    def _put(self, value: Product, variable: int, root: Product) -> Product:
        result = Product(value.number)
        for factor, exponent in value.powers:
            key = factor, variable, root
            if key not in self._replaced:
                self._replaced[key] = self._put_in_factor(*key)
            result = result.times(self._replaced[key], exponent)
        return result

    def _put_in_factor(self, factor: int, variable: int, root: Product) -> Product:
        factors = self._factors
        if factor == variable:
            return root
        if factor in factors.unexpanded:
            return factors.add([self._put(term, variable, root) for term in factors.sums[factor]])
        if not self._holding(variable, [factor]):
            return single(factor)
        coefficients = by_powers(factors.polynomials[factor], variable)
        return factors.add(
            [
                factors.whole([(coefficient, 1)]).times(root, n)
                for n, coefficient in enumerate(coefficients)
                if not coefficient.is_zero()
            ]
        )
