"""Cumulants as fractions of polynomials, from a sampler of their values.

1. Along a line the cumulants are fractions in one variable, which gives their degrees and with them
   the cost of the rest. Those of one order are treated together, in a random linear combination.
2. Their denominators are found, each building on those of the lower orders.
3. The numerators are then polynomials, which take one point for each monomial and prime.
4. Primes are added until each result agrees with values modulo primes that were not used for it.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ...domains.residue_arrays import Product, Terms, product_values, reduced
from ...errors import TooLargeError
from .denominators import find_denominators
from .interpolation import Unlucky, along, interpolate, line_polynomials
from .lifting import Lift
from .probes import Probe, image_cost
from .profiles import Profile, find_profiles

_ATTEMPTS = 3
_POINTS_PER_DENOMINATOR_TERM = 4
_CHECK_PRIMES, _CHECK_POINTS = 2, 4


def reconstruct(probe: Probe, wanted: Sequence[int]) -> list[tuple[Terms, Product]] | None:
    """The numerator and the factors of the denominator, for these rows of the probe's cumulants.

    They may share factors. The result is None if every attempt fails, as happens when negative
    rates make a pivot vanish everywhere. Raises :class:`TooLargeError` past the probe's limits.
    """
    for _ in range(_ATTEMPTS):
        with suppress(Unlucky):
            line, profiles = find_profiles(probe)
            degrees = [profiles[group].above for group in set(probe.group_of[wanted])]
            highest = {subset: max(0, *(each[subset] for each in degrees)) for subset in degrees[0]}
            exponents = probe.monomials(highest, len(wanted))
            _check_forecast(probe, profiles, exponents, len(wanted))
            denominators = find_denominators(probe, line, profiles)
            return _Numerators(probe, wanted, denominators).find(exponents)
    return None


def _check_forecast(
    probe: Probe, profiles: list[Profile], exponents: np.ndarray, count: int
) -> None:
    """Refuse if one prime is too much, and commit if all are likely to fit.

    In between, the denominators must come cheaply. They then tell how many primes it takes.
    """
    points, cost = len(exponents), image_cost(exponents, count)
    if not probe.affords(probe.forecast(points, cost, bits=0)):
        raise TooLargeError
    # Cancelling shortens the coefficients about as much as it lowers the degree.
    bits = [probe.bits_per_degree * max(profile.below.values()) for profile in profiles]
    total = probe.forecast(points, cost, max(bits))
    first = next((group for group, length in enumerate(bits) if length), 0)  # with a denominator
    terms = len(probe.monomials(profiles[first].below))
    total += probe.forecast(_POINTS_PER_DENOMINATOR_TERM * terms, 0, bits[first])
    if probe.affords(total):
        probe.commit()


class _Numerators:
    """The ``wanted`` cumulants times the ``denominators`` of their groups."""

    def __init__(self, probe: Probe, wanted: Sequence[int], denominators: list[Product]) -> None:
        self._probe, self._wanted, self._denominators = probe, wanted, denominators
        self._groups = probe.group_of[wanted]

    def find(self, exponents: np.ndarray) -> list[tuple[Terms, Product]]:
        probe, count = self._probe, len(self._wanted)
        # Numerators have about as many digits as their denominators.
        bits = max(sum(n * terms.bits() for terms, n in each) for each in self._denominators)
        known_terms = max(sum(len(terms.exponents) for terms, _ in d) for d in self._denominators)
        cost = image_cost(exponents, count, known_terms)
        if not probe.affords(probe.forecast(len(exponents), cost, bits)):
            raise TooLargeError
        probe.commit()

        checks = [self._check_values() for _ in range(_CHECK_PRIMES)]
        lift, results = Lift(exponents, count), dict[int, tuple[Terms, Product]]()
        while len(results) < count:
            probe.spend(cost)
            lift.add(*self._image(exponents))
            for row, group in enumerate(self._groups):
                if row in results or not (found := lift.candidate(row)):
                    continue
                terms, divisor = found
                if all((terms.at(x, p) == v[row] * (divisor % p) % p).all() for x, v, p in checks):
                    number = Terms(exponents[:1], [divisor])
                    results[row] = terms, [(number, 1), *self._denominators[group]]
        return [results[row] for row in range(count)]

    def _values(self, points: np.ndarray, prime: int) -> tuple[np.ndarray, np.ndarray]:
        values, lucky = self._probe.sample(points, prime)
        scales = product_values(self._denominators, points, prime)
        return reduced(values[self._wanted] * scales[self._groups], prime), lucky

    def _check_values(self) -> tuple[np.ndarray, np.ndarray, int]:
        prime = self._probe.fresh_prime()
        points = self._probe.random_points(_CHECK_POINTS, prime)
        values, lucky = self._values(points, prime)
        if not lucky.all():
            raise Unlucky
        return points, values, prime

    def _image(self, exponents: np.ndarray) -> tuple[np.ndarray, int]:
        """The coefficients modulo a fresh prime, and that."""
        prime = self._probe.fresh_prime()
        points = self._probe.grid(exponents, prime)
        values, lucky = self._values(points, prime)
        for index in np.flatnonzero(~lucky):
            # A polynomial has a value there all the same, which its neighbours on a line give.
            nodes = range(1, exponents.sum(axis=1).max() + 2)
            direction = self._probe.random_points(1, prime)[:, 0]
            nearby, _ = self._values(along(points[:, index], direction, nodes, prime), prime)
            values[:, index] = [int(each(-1)) for each in line_polynomials(nearby, prime)]
        return interpolate(exponents, points, values, prime), prime
