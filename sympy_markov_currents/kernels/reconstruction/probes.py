"""The random choices of a reconstruction, and the account of its work.

Costs are forecasts in microseconds, never measured times, so a refusal does not depend on the load.
"""

from __future__ import annotations

import random
from typing import Any

import flint
import numpy as np

from ...domains.residue_arrays import PRIME_BITS, dot
from ...errors import TooLargeError
from ...limits import HELD_TERMS_PER_TERM
from .interpolation import Degrees, Unlucky, line_fractions, lower_set
from .lifting import primes_needed
from .sampler import Sampler
from .variables import ReducedVariables

_BLIND_SHARE = 1 / 6  # of the budget, for the steps that come before the whole cost is known
_OVERRUN = 2  # work that was forecast to fit is not given up for a prime or two more
_EUCLID_STEP_COST, _EUCLID_ENTRY_COST = 2, 0.008
_NEWTON_COST, _LIFT_COST, _TERM_COST = 0.003, 0.5, 0.003


class TooManyTerms(TooLargeError):
    """The degrees of the result allow more terms than the limit does."""


class Probe:
    """Draws primes and points, and samples there for as long as the ``budget`` lasts.

    The cumulants of one order form a group. Groups are numbered from the lowest order up.
    """

    def __init__(
        self, variables: ReducedVariables, sampler: Sampler, budget: float, max_terms: float
    ) -> None:
        bits, degree = variables.determinant_bounds()
        self.variables, self.bits_per_degree = variables.count, bits / max(degree, 1)
        lengths, self.group_of = np.unique(list(map(len, sampler.orders)), return_inverse=True)
        self.groups = len(lengths)
        self._sampler, self._max_terms = sampler, max_terms
        self._budget, self._allowed = budget, _BLIND_SHARE * budget
        self._spent = sampler.planning_cost
        self._random = random.Random(variables.text)
        self._primes: set[int] = set()
        # The same whole numbers serve every prime, so that all see the same combination.
        self._mixture = self._integers(len(self.group_of), 2 ** (PRIME_BITS - 1))

    def _integers(self, count: int, stop: int) -> np.ndarray:
        return np.array([self._random.randrange(1, stop) for _ in range(count)], dtype=np.int64)

    def fresh_prime(self) -> int:
        """A random prime that has not been drawn before."""
        while True:
            number = self._random.randrange(2 ** (PRIME_BITS - 1), 2**PRIME_BITS)
            if number not in self._primes and flint.fmpz(number).is_prime():
                self._primes.add(number)
                return number

    def random_points(self, count: int, prime: int) -> np.ndarray:
        """Points without a zero coordinate, one in each column."""
        return self._integers(self.variables * count, prime).reshape(self.variables, count)

    def grid(self, exponents: np.ndarray, prime: int) -> np.ndarray:
        """The ``exponents`` added to a random origin, and one random point to check the fit."""
        origin = self.random_points(1, prime // 2)
        return np.concatenate([origin + exponents.T, self.random_points(1, prime)], axis=1)

    def monomials(self, degrees: Degrees, polynomials: int = 1) -> np.ndarray:
        """The exponents that each of so many ``polynomials`` of these degrees may have."""
        most = self._max_terms * min(1, HELD_TERMS_PER_TERM / polynomials)
        if (exponents := lower_set(degrees, most)) is None:
            raise TooManyTerms
        return exponents

    def sample(self, points: np.ndarray, prime: int) -> tuple[np.ndarray, np.ndarray]:
        """The values of all cumulants, and whether each point was lucky."""
        self.spend(self._sampler.cost(points.shape[1]))
        values, lucky = self._sampler(points, prime)
        if 2 * lucky.sum() < len(lucky):
            raise Unlucky
        return values, lucky

    def combined(self, points: np.ndarray, prime: int) -> np.ndarray:
        """For each group, the values of a random linear combination of its cumulants."""
        values, _ = self.sample(points, prime)
        weights = np.broadcast_to(self._mixture[:, None], values.shape)
        members = [self.group_of == group for group in range(self.groups)]
        return np.stack([dot(values[rows], weights[rows], prime) for rows in members])

    def fractions(self, values: np.ndarray, prime: int) -> list[Any]:
        """The fraction in one variable for each row of ``values``, or None if these are too few."""
        self.spend(values.size * (_EUCLID_STEP_COST + _EUCLID_ENTRY_COST * values.shape[1]))
        return line_fractions(values, prime)

    def confirmed_fractions(self, values: np.ndarray, prime: int) -> list[tuple[Any, Any]]:
        """The same, from values that should suffice."""
        if None in (fractions := self.fractions(values, prime)):
            raise Unlucky
        return fractions

    def spend(self, cost: float) -> None:
        """Account for work that is about to be done."""
        self._spent += cost
        if self._spent > self._allowed:
            raise TooLargeError

    def forecast(self, points: int, other_cost: float, bits: float) -> float:
        """The cost of this work for each of the primes that coefficients of so many bits need."""
        return primes_needed(bits) * (self._sampler.cost(points) + other_cost)

    def affords(self, cost: float) -> bool:
        """Whether what is left of the budget covers this."""
        return self._spent + cost <= max(self._budget, self._allowed)

    def commit(self) -> None:
        """Release the whole budget, once the rest of the work is forecast to fit."""
        self._allowed = _OVERRUN * self._budget


def image_cost(exponents: np.ndarray, polynomials: int, known_terms: int = 0) -> float:
    """Of interpolating modulo one prime, with a known polynomial evaluated at each point."""
    own = _NEWTON_COST * float(exponents.sum()) + _LIFT_COST * len(exponents)
    return polynomials * own + _TERM_COST * known_terms * exponents.size
