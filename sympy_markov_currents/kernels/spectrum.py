"""Noise spectra of a chain, over any field.

For t > 0 the correlation ⟨φ̇(t) ψ̇(0)⟩ is b(ψ) · exp(Wt) a(φ). Here a is how fast an observable grows
in each state, and b is the stationary rate at which it grows and leaves the process in each state.
With F(φ, ψ; s) the Laplace transform of the correlation less the product of the means,

    S(ω) = Σ_jumps flux · φ ψ + F(φ, ψ; -iω) + F(ψ, φ; iω)

(Korotkov, Phys. Rev. B 49, 10381 (1994)). F takes a solution of (s - W) u = a - c, which is
singular at s = 0. Only differences of u matter, so u is set to zero in one state, and the constant
c becomes the unknown in its place. That system is regular at every frequency.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..domains.double_doubles import DoubleDouble
from .chain import ArrayChain, Vector
from .perturbation import Resolvent
from .resolvent.shifted import joined, resolvent_elements, with_sink
from .resolvent.unpacked import unpacked

_MANY_POINTS = 20
_QUICK_ACCURACY = 1e-10  # what float_answers accepts


def growth_after(chain: ArrayChain, field: int) -> Vector:
    """The vector a."""
    return chain.growth((field,), chain.increments[field])


def growth_before(chain: ArrayChain, field: int, stationary: Vector) -> Vector:
    """The vector b."""
    fluxes = stationary[chain.sources] * chain.rates * chain.increments[field]
    return chain.totals(fluxes, chain.targets, chain.size) + stationary * chain.weights[field]


def shot_noise(chain: ArrayChain, pair: tuple[int, int], stationary: Vector) -> Vector:
    """The limit of high frequencies."""
    first, second = (chain.increments[field] for field in pair)
    return (stationary * chain.drift(first * second)).sum()


@dataclass(frozen=True)
class Spectra:
    """The spectra of ``pairs`` of observables, at the chain's ``points`` shifts iω.

    For each pair come the real parts at all points, and for a cross spectrum the imaginary ones.
    """

    pairs: Sequence[tuple[int, int]]
    points: int
    noun = "spectra"
    degree = 2
    solutions = 0

    def __len__(self) -> int:
        return self.points * sum(len(set(pair)) for pair in self.pairs)

    @property
    def passes(self) -> int:
        return 4 * len(self.pairs)

    def answer(self, chain: ArrayChain, solver: Resolvent) -> Vector:
        if not isinstance(chain.rates, DoubleDouble) or chain.signed or self.points < _MANY_POINTS:
            return self._answer(*unpacked(chain, solver), refine=True)
        # Refinement would be most of the work, and few frequencies need it.
        quick = self._answer(chain, solver, refine=False)
        right = (quick.radius < _QUICK_ACCURACY * np.abs(quick.high)).reshape(-1, self.points)
        if not (again := ~right.all(axis=0)).any():
            return quick
        refined = self._answer(replace(chain, shifts=chain.shifts[again.repeat(2)]), solver, True)
        places = np.arange(len(self))
        places[np.tile(again, len(right))] = len(self) + np.arange(len(refined.high))
        return joined([quick, refined])[places]

    def _answer(self, chain: ArrayChain, solver: Resolvent, refine: bool) -> Vector:
        stationary, root = solver.stationary, getattr(solver, "root", 0)
        fields = sorted({field for pair in self.pairs for field in pair})
        after = [growth_after(chain, field) for field in fields]
        before = [growth_before(chain, field, stationary) for field in fields]
        centred = [vector - stationary * vector.sum() for vector in before]
        ones, rooted = chain.weights[0] * 0 + 1, chain
        if chain.signed:  # no state of its own is sure to leave a regular system
            rooted, root, last = with_sink(chain), chain.size, ones[:1] * 0
            centred, after = ([joined([v, last]) for v in each] for each in (centred, after))
            ones = joined([ones, last])
        leaving = np.flatnonzero(rooted.sources == root)
        exits = rooted.totals(rooted.rates[leaving], rooted.targets[leaving], rooted.size)
        own, *rows = resolvent_elements(rooted, root, [exits, *centred], [ones, *after], refine)
        # The root's own row of the system fixes the constant.
        scale = 1 / (own[0] + 1)
        constants = [(own[k + 1] + vector[root]) * scale for k, vector in enumerate(after)]

        parts = []
        for pair in self.pairs:
            phi, psi = map(fields.index, pair)
            later = rows[psi][phi + 1] - rows[psi][0] * constants[phi]
            earlier = rows[phi][psi + 1] - rows[phi][0] * constants[psi]
            parts.append(later.real + earlier.real + shot_noise(chain, pair, stationary))
            if phi != psi:
                parts.append(earlier.imag - later.imag)
        return joined(parts)

    def units(self, time: int, values: Sequence[int]) -> list[int]:
        return [
            time + values[phi] + values[psi]
            for phi, psi in self.pairs
            for _ in range(self.points * len({phi, psi}))
        ]
