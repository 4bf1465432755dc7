"""The denominators of the cumulants, order by order.

That of order n is mostly the (2n - 1)-th power of the mean's, but it may lack factors or have new
ones. The line shows which. Only what the known factors leave unexplained is interpolated.
"""

from __future__ import annotations

from typing import Any

import flint
import numpy as np

from ...domains.residue_arrays import Product, Terms, product_values, reduced
from .interpolation import Degrees, Unlucky, interpolate, nodes_needed
from .lifting import Lift
from .probes import Probe, image_cost
from .profiles import Line, Profile, divided_out, variable_terms


def find_denominators(probe: Probe, line: Line, profiles: list[Profile]) -> list[Product]:
    """For each group, a product that turns its cumulants into polynomials.

    A variable that divides all numerators of the group has a negative exponent in it.
    """
    variables = variable_terms(probe.variables)
    factors = [(terms, line.restricted(terms)) for terms in variables]
    denominators = []
    for group, profile in enumerate(profiles):
        known, rest, below = [], profile.denominator, profile.below
        for terms, on_line in factors:
            rest, count = divided_out(rest, on_line)
            if count:
                known.append((terms, count))
                below = {s: degree - count * terms.degree(s) for s, degree in below.items()}
        known += [(terms, -count) for terms, count in zip(variables, profile.monomial) if count]
        if rest.degree() > 0:
            new = _square_free(
                _NewFactor(probe, group, known, profile.above, below).find(line, rest)
            )
            factors += [(terms, line.restricted(terms)) for terms, _ in new]
            known += new
        denominators.append(known)
    return denominators


class _NewFactor:
    """The denominator D that a group has left after it is multiplied by the ``known`` factors."""

    def __init__(
        self, probe: Probe, group: int, known: Product, above: Degrees, below: Degrees
    ) -> None:
        self._probe, self._group, self._known = probe, group, known
        self._above, self._below = above, below

    def find(self, line: Line, on_line: Any) -> Terms:
        """D over the integers, from as many primes as it takes to fit the line."""
        exponents = self._probe.monomials(self._below)
        lift, leading = Lift(exponents, 1), None
        while True:
            prime = self._probe.fresh_prime()
            points = self._probe.grid(exponents, prime)
            self._probe.spend(image_cost(exponents, 1))
            image = interpolate(exponents, points, self._ratios(points, prime)[None], prime)
            last = np.flatnonzero(image)[-1]
            if leading not in (None, last):  # a prime divides the leading coefficient
                raise Unlucky
            leading = last
            lift.add(reduced(image * pow(int(image[last, 0]), -1, prime), prime), prime)
            if found := lift.candidate(0):
                mine = line.restricted(found[0])
                if mine * on_line.leading_coefficient() == on_line * mine.leading_coefficient():
                    return found[0]

    def _ratios(self, points: np.ndarray, prime: int) -> np.ndarray:
        """D(x)/D(o) at the ``points`` x, where o is the first of them.

        A line shows D only up to a constant, but that cancels between two of its points. So x is
        joined to o by lines along the axes, one coordinate at a time. Many points share each line.
        """
        origin, legs, lines = points[:, :1], [], []
        for axis in range(len(points)):
            if degree := self._below[axis,]:
                starts = points.copy()
                starts[: axis + 1] = origin[: axis + 1]
                starts, line_of = np.unique(starts, axis=1, return_inverse=True)
                nodes = nodes_needed(self._above[axis,], degree)
                line = np.repeat(starts[:, :, None], nodes, axis=2)
                line[axis] += np.arange(nodes)
                lines.append(line.reshape(len(points), -1))
                legs.append((axis, nodes, line_of.ravel().tolist()))
        samples = np.concatenate(lines, axis=1)
        values = self._probe.combined(samples, prime)[self._group]
        values = reduced(values * product_values([self._known], samples, prime)[0], prime)
        parts = np.split(values, np.cumsum([line.shape[1] for line in lines]))

        ratios = np.ones(points.shape[1], dtype=np.int64)
        for (axis, nodes, line_numbers), part in zip(legs, parts):
            found = self._probe.confirmed_fractions(part.reshape(-1, nodes), prime)
            if any(bottom.degree() != self._below[axis,] or not bottom[0] for _, bottom in found):
                raise Unlucky
            bottoms = [bottom * (1 / bottom[0]) for _, bottom in found]
            places = zip(line_numbers, (points[axis] - origin[axis]).tolist())
            ratios = reduced(ratios * [int(bottoms[n](node)) for n, node in places], prime)
        return ratios


def _square_free(terms: Terms) -> Product:
    """Factors of equal multiplicity together; irreducible ones can take minutes to find."""
    context = flint.fmpq_mpoly_ctx.get(("x", terms.exponents.shape[1]), "lex")
    pieces = terms.in_ring(context).factor_squarefree()[1]
    return [(Terms.of(piece), int(count)) for piece, count in pieces]
