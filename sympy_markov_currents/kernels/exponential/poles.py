"""``row · exp(A t) · column`` for a system of rationals, as a sum over the poles of its transform.

The Laplace transform is exact, so repeated poles and poles that cancel are known for certain.
Only the roots and the final sum are rounded, in balls. The cost depends neither on the time nor
on how stiff the system is.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import reduce
from math import factorial, prod
from typing import Any

from flint import acb, acb_mat, acb_poly, arb, fmpq, fmpz, fmpz_mat, fmpz_poly

from .linear_systems import LinearSystem, Sparse, transform_numerators


def block_characteristic(matrix: Sparse, block: Sequence[int]) -> fmpz_poly:
    """det(s − A) of one diagonal block of a matrix of integers."""
    return fmpz_mat([[matrix.get((i, j), 0) for j in block] for i in block]).charpoly()


def multiplicity(polynomial: Any, factor: Any, most: int) -> int:
    """How often the monic ``factor`` divides ``polynomial``, counted up to ``most``."""
    for count in range(most):
        polynomial, rest = divmod(polynomial, factor)
        if rest != 0:
            return count
    return most


class PoleExpansion:
    """The values of a system of rationals at any time, to the precision in force."""

    def __init__(self, system: LinearSystem) -> None:
        # Multiplied by this scale, the matrix holds integers.
        matrix, self._rate_scale = _cleared(system.matrix)
        (row, row_scale), *columns = map(_cleared, (system.row, *system.columns))
        self._scales = [row_scale * scale for _, scale in columns]
        integers = LinearSystem(system.size, matrix, row, [column for column, _ in columns])
        blocks = [block_characteristic(matrix, block) for block in system.blocks()]
        self._denominator = prod(blocks, start=fmpz_poly([1]))
        numerators = transform_numerators(integers, self._denominator.coeffs())
        self._numerators = list(map(fmpz_poly, numerators))
        self._factors = [
            (factor, count, [multiplicity(top, factor, count) for top in self._numerators])
            for factor, count in self._denominator.factor()[1]
        ]
        """Each irreducible factor, its multiplicity, and how much each numerator cancels."""

    def poles(self) -> Iterator[tuple[acb, int]]:
        """The poles of the first transform, with their multiplicities."""
        for factor, count, cancelled in self._factors:
            if count > cancelled[0]:
                for root, _ in factor.complex_roots():
                    yield root / self._rate_scale, count - cancelled[0]

    def values(self, times: Sequence[arb]) -> list[list[arb]]:
        """For each time, a ball around each value."""
        modes = list(self._modes())
        amplitudes = acb_mat([amplitudes for _, _, amplitudes in modes])
        degree = self._denominator.degree()

        def at(time: arb) -> list[arb]:
            if time == 0 or not modes:
                first = (top[degree - 1] if degree else 0 for top in self._numerators)
                return [arb(fmpq(x, scale)) for x, scale in zip(first, self._scales)]
            time /= self._rate_scale
            terms = [(root * time).exp() * time**power for root, power, _ in modes]
            return [value.real for value in (acb_mat([terms]) * amplitudes).entries()]

        return list(map(at, times))

    def _modes(self) -> Iterator[tuple[acb, int, list[acb]]]:
        """Each term t^power exp(root t) with its amplitudes. One root stands for a complex pair."""
        most = max((count for _, count, _ in self._factors), default=0)
        bottom = _taylor_polynomials(self._denominator, 2 * most)
        tops = [_taylor_polynomials(top, most) for top in self._numerators]
        for factor, count, cancelled in self._factors:
            for root, _ in factor.complex_roots() if min(cancelled) < count else ():
                if root.imag < 0:
                    continue
                divisor = [polynomial(root) for polynomial in bottom[count : 2 * count]]
                parts = [
                    _quotient([acb(0)] * zeros + [p(root) for p in top[zeros:count]], divisor)
                    for top, zeros in zip(tops, cancelled)
                ]
                for power in range(count):
                    weight = fmpq(1 if root.imag == 0 else 2, factorial(power))
                    amplitudes = zip(parts, self._scales)
                    yield root, power, [part[-1 - power] * (weight / s) for part, s in amplitudes]


def _cleared(entries: Sparse) -> tuple[dict[Any, fmpz], fmpz]:
    scale = reduce(fmpz.lcm, (x.q for x in entries.values()), fmpz(1))
    return {place: x.p * (scale // x.q) for place, x in entries.items()}, scale


def _taylor_polynomials(polynomial: fmpz_poly, count: int) -> list[acb_poly]:
    """The derivatives over their factorials."""
    terms = [polynomial]
    for order in range(1, count):
        terms.append(terms[-1].derivative() // order)
    return list(map(acb_poly, terms))


def _quotient(dividend: list[acb], divisor: list[acb]) -> list[acb]:
    """The quotient of two truncated power series."""
    series: list[acb] = []
    for term in dividend:
        known = sum(x * y for x, y in zip(reversed(series), divisor[1:]))
        series.append((term - known) / divisor[0])
    return series
