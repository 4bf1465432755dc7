"""The degrees of the cumulants, seen along a random line through each subset of the variables."""

from __future__ import annotations

from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from ...domains.residue_arrays import Terms
from .interpolation import Degrees, along, line_polynomials, nodes_needed
from .probes import Probe

_FIRST_NODES = 32


class Line(NamedTuple):
    """A line modulo a prime, along which all variables change."""

    start: np.ndarray
    direction: np.ndarray
    prime: int

    def restricted(self, terms: Terms) -> Any:
        """A polynomial, as one in the position along the line."""
        nodes = range(terms.degree(range(len(self.start))) + 1)
        values = terms.at(along(self.start, self.direction, nodes, self.prime), self.prime)
        return line_polynomials(values[None], self.prime)[0]


class Profile(NamedTuple):
    """What the lines show of one group of cumulants."""

    above: Degrees
    """Those of the numerator, without the monomial that divides it."""
    below: Degrees
    """Those of the denominator."""
    monomial: list[int]
    """The exponents of that monomial."""
    denominator: Any
    """On the :class:`Line`."""


def find_profiles(probe: Probe) -> tuple[Line, list[Profile]]:
    """A random line, and the profile of each group."""
    prime, axes = probe.fresh_prime(), range(probe.variables)
    start, direction = probe.random_points(2, prime).T
    values = np.zeros((probe.groups, 0), dtype=np.int64)
    fractions: list[Any] = [None]
    while None in fractions:
        nodes = range(values.shape[1], max(_FIRST_NODES, values.shape[1] * 3 // 2))
        more = probe.combined(along(start, direction, nodes, prime), prime)
        values = np.concatenate([values, more], axis=1)
        fractions = probe.fractions(values, prime)

    by_subset = {tuple(axes): fractions}
    if subsets := [subset for size in axes[1:] for subset in combinations(axes, size)]:
        nodes = range(max(nodes_needed(a.degree(), b.degree()) for a, b in fractions))
        lines = [along(start, direction * np.isin(axes, s), nodes, prime) for s in subsets]
        parts = np.split(probe.combined(np.concatenate(lines, axis=1), prime), len(lines), axis=1)
        by_subset |= {s: probe.confirmed_fractions(part, prime) for s, part in zip(subsets, parts)}

    line, profiles = Line(start, direction, prime), []
    variables = [line.restricted(variable) for variable in variable_terms(probe.variables)]
    for group, (top, bottom) in enumerate(fractions):
        monomial = [divided_out(top, variable)[1] if top else 0 for variable in variables]
        above = {
            subset: found[group][0].degree() - sum(monomial[axis] for axis in subset)
            for subset, found in by_subset.items()
        }
        below = {subset: found[group][1].degree() for subset, found in by_subset.items()}
        profiles.append(Profile(above, below, monomial, bottom))
    return line, profiles


def variable_terms(count: int) -> list[Terms]:
    """Each variable as a polynomial."""
    return [Terms(row[None], [1]) for row in np.eye(count, dtype=np.int64)]


def divided_out(polynomial: Any, factor: Any) -> tuple[Any, int]:
    """What is left when ``factor`` is divided out as often as it goes, and how often that is."""
    count = 0
    while factor.degree() > 0 and not (division := divmod(polynomial, factor))[1]:
        polynomial, count = division[0], count + 1
    return polynomial, count
