"""The time averages that a process can reach, and the part of it that reaches an extreme one.

The rate function is finite at mixtures of the states' weights plus any positive flow around cycles
(Bertini, Faggionato and Gabrielli, Ann. Inst. H. Poincaré B 51, 867 (2015)), which form a
polyhedron. On one of its faces the process is confined to some of the states and cycles, with
one observable fewer that is free; the question is then asked again of that smaller process.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

from flint import arb, arb_mat, fmpq

from ...domains.precision import working_precision
from ..chain import Chain
from ..graph_searches import circulations, positive_cycle, strong_components
from ..perron.eigenvalue_bounds import ZERO, Block, dot
from .simplex import Column, minimise, unit_columns

BITS = 512
_PERTURBATION = fmpq(1, 2**2200)  # far below the distance between any two floats
_COMBINED_ROUNDING = 8  # numbers that must agree were usually computed, with several roundings


class Rounded(NamedTuple):
    """A number, and how far the one that was meant may lie from it."""

    value: fmpq
    error: fmpq

    def ball(self) -> arb:
        return arb(self.value) + arb(0, 1) * self.error if self.error else arb(self.value)


_EXACT_ZERO = Rounded(fmpq(0), fmpq(0))


class Region:
    """A process, perhaps reducible, with the observables ``fields`` of the original one."""

    def __init__(
        self, block: Block, rounded: Callable[[Any], Rounded], fields: Sequence[int]
    ) -> None:
        self.block, self.rounded, self.fields = block, rounded, fields
        self._cycles: list[Column] = []
        self._heights: dict[tuple[fmpq, ...], list[fmpq]] = {}
        self._faces: dict[tuple[fmpq, ...], Region] = {}

    def locate(self, point: Sequence[Rounded]) -> Region | None:
        """The region that has ``point`` in its interior, or None if it cannot be reached.

        A point that is outside by no more than its rounding error counts as on the boundary.
        """
        own = [point[field] for field in self.fields]
        with working_precision(BITS):
            if len(self._span[0]) < len(own):
                return self._independent.locate(point) if self._obeys_relations(own) else None
            normal = None if self._is_everything else self._supporting_normal(own)
        if normal is None:
            return self
        level = max(dot(normal, corner) for corner in self._corners)
        slack = dot(map(abs, normal), [x.error for x in own])
        slack *= _COMBINED_ROUNDING if sum(map(bool, normal)) > 1 else 1
        if dot(normal, [x.value for x in own]) - level > slack:
            return None
        if normal not in self._faces:
            self._faces[normal] = self._face(normal, level)
        return self._faces[normal].locate(point)

    def is_constant(self, q: Sequence[Rounded]) -> bool:
        """Whether the sum of the observables with the factors ``q`` does not fluctuate."""
        with working_precision(BITS):
            factors = [arb(x.value) for x in q]
            return all(dot(factors, vector).contains(0) for vector in self._span[1])

    @cached_property
    def _chain(self) -> Chain[Rounded]:
        return replace(self.block.chain, rates=()).map(self.rounded)

    @cached_property
    def _state_weights(self) -> list[tuple[Rounded, ...]]:
        weights = self._chain.weights
        return [tuple(w.get(i, _EXACT_ZERO) for w in weights) for i in range(self._chain.size)]

    @cached_property
    def _corners(self) -> list[tuple[fmpq, ...]]:
        return list(dict.fromkeys(tuple(x.value for x in w) for w in self._state_weights))

    @cached_property
    def _span(self) -> tuple[list[int], list[list[arb]]]:
        """Independent observables, and as many vectors that span the directions of the region."""
        first, *others = ([x.ball() for x in w] for w in dict.fromkeys(self._state_weights))
        vectors = [[a - b for a, b in zip(other, first)] for other in others]
        chain = self._chain.map(Rounded.ball)
        vectors += [[ZERO + x for x in sums] for sums in zip(*circulations(chain))]
        fields, basis, reduced = [], [], vectors
        for field in range(len(self.fields)):
            sure = [k for k, vector in enumerate(reduced) if not vector[field].contains(0)]
            if not sure:
                continue
            best = max(sure, key=lambda k: min(reduced[k][field].rel_accuracy_bits(), BITS))
            fields.append(field)
            basis.append(vectors[best])
            if field + 1 < len(self.fields):
                unit = [x / reduced[best][field] for x in reduced[best]]
                reduced = [[x - row[field] * u for x, u in zip(row, unit)] for row in reduced]
        return fields, basis

    def _obeys_relations(self, point: Sequence[Rounded]) -> bool:
        """Whether the dependent observables have the values that the others imply."""
        fields, basis = self._span
        rounding = _COMBINED_ROUNDING if fields else 1
        offset = [
            Rounded(x.value, rounding * x.error).ball() - origin.ball()
            for x, origin in zip(point, self._state_weights[0])
        ]
        implied = [ZERO] * len(point)
        if fields:
            square = arb_mat([[vector[field] for field in fields] for vector in basis])
            relations = square.solve(arb_mat(basis), nonstop=True)
            implied = (arb_mat([[offset[field] for field in fields]]) * relations).entries()
        return all(a.overlaps(b) for a, b in zip(offset, implied))

    @cached_property
    def _independent(self) -> Region:
        chain = self.block.chain
        block = _restrict(self.block, [range(chain.size)], range(len(chain.rates)), self._span[0])
        return Region(block[0], self.rounded, [self.fields[field] for field in self._span[0]])

    @cached_property
    def _is_everything(self) -> bool:
        """Whether the cycles alone lead everywhere, as they do for currents on two-way edges."""
        return all(self._separate(way, []) is None for way in _directions(len(self.fields)))

    def _supporting_normal(self, point: Sequence[Rounded]) -> tuple[fmpq, ...] | None:
        """The outward normal of a face that ``point`` is on or beyond."""
        corners = [Column([*corner, fmpq(1)], fmpq(0)) for corner in self._corners]
        for way in _directions(len(point)):
            perturbed = [x.value + _PERTURBATION * step for x, step in zip(point, way)]
            if normal := self._separate(perturbed, corners):
                return normal
        return None

    def _separate(self, point: Sequence[fmpq], corners: list[Column]) -> tuple[fmpq, ...] | None:
        """A normal that separates ``point`` from the ``corners`` plus all cycles, if any does.

        Cycles are too many to list, so one is sought only when it might refute a normal.
        """
        target = [*point, fmpq(bool(corners))]
        columns = unit_columns(len(target), [fmpq(1)] * (2 * len(point)))
        basis = [2 * row + (x < 0) for row, x in enumerate(point)] + [len(columns)]
        origin = Column([fmpq(0)] * len(point) + [fmpq(1)], fmpq(0))
        columns += corners or [origin]
        if corners:
            basis[:-1] = [
                2 * i + (x < c) for i, (x, c) in enumerate(zip(point, corners[0].entries))
            ]
        while True:
            dual = minimise(columns + self._cycles, target, basis)
            if dot(dual, target) <= 0:
                return None
            normal = tuple(dual[:-1])
            if normal in self._heights:
                return normal
            cycle, heights = positive_cycle(self._chain, self._gains(normal)[0])
            if not cycle:
                self._heights[normal] = heights
                return normal
            sums = [
                sum((each.get(jump, _EXACT_ZERO).value for jump in cycle), fmpq(0))
                for each in self._chain.increments
            ]
            self._cycles.append(Column([*sums, fmpq(0)], fmpq(0)))

    def _gains(self, normal: Sequence[fmpq]) -> tuple[list[fmpq], list[fmpq]]:
        """The least that each jump moves along ``normal``, and the rounding error of that."""
        gains, errors = ([fmpq(0)] * len(self._chain.sources) for _ in range(2))
        for factor, increments in zip(normal, self._chain.increments):
            for jump, (value, error) in increments.items():
                gains[jump] += factor * value - abs(factor) * error
                errors[jump] += abs(factor) * error
        return gains, errors

    def _face(self, normal: tuple[fmpq, ...], level: fmpq) -> Region:
        """The process confined to the states and cycles that maximise ``normal``·average."""
        chain, heights = self._chain, self._heights[normal]
        states = [
            state
            for state, weights in enumerate(self._state_weights)
            if sum(y * x.value + 2 * abs(y) * x.error for y, x in zip(normal, weights)) >= level
        ]
        gains, errors = self._gains(normal)
        ends = list(zip(chain.sources, chain.targets))
        slacks = [heights[v] - heights[u] - gain for (u, v), gain in zip(ends, gains)]
        jumps, allowed = list(range(len(ends))), None
        # A jump stays on the face if its slack is within the rounding of all that stay.
        while allowed != (allowed := 2 * sum(errors[jump] for jump in jumps)):
            jumps = [jump for jump in jumps if slacks[jump] <= allowed]
            classes = strong_components(chain, states, jumps)
            number = {state: k for k, members in enumerate(classes) for state in members}
            jumps = [j for j in jumps if number.get(ends[j][0], -1) == number.get(ends[j][1])]
        fixed = max(range(len(normal)), key=lambda field: abs(normal[field]))
        free = [field for field in range(len(normal)) if field != fixed]
        (block,) = _restrict(self.block, [states], jumps, free)
        return Region(block, self.rounded, [self.fields[field] for field in free])

    def blocks(self) -> list[Block]:
        """The irreducible parts. The dominant eigenvalue is the largest of theirs."""
        chain = self.block.chain
        if not self.block.leaks:
            return [self.block]
        jumps = range(len(chain.rates))
        classes = strong_components(chain, range(chain.size), jumps)
        return _restrict(self.block, classes, jumps, range(len(self.fields)))


def _directions(size: int) -> list[list[fmpq]]:
    """Vectors whose positive sums fill the space."""
    units = [[fmpq(int(i == k)) for i in range(size)] for k in range(size)]
    return [*units, [fmpq(-1)] * size] if size else []


def _restrict(
    block: Block, classes: Sequence[Sequence[int]], jumps: Sequence[int], fields: Sequence[int]
) -> list[Block]:
    """One block for each class of states. Jumps other than ``jumps`` become leaks."""
    chain, kept = block.chain, set(jumps)
    place = {state: (k, i) for k, members in enumerate(classes) for i, state in enumerate(members)}
    inside: list[list[int]] = [[] for _ in classes]
    leaks: list[list[tuple[int, Any]]] = [[] for _ in classes]
    lost = list(block.leaks)
    for jump, source in enumerate(chain.sources):
        if jump in kept:
            inside[place[source][0]].append(jump)
        else:
            lost.append((source, chain.rates[jump]))
    for state, rate in lost:
        if state in place:
            leaks[place[state][0]].append((place[state][1], rate))

    def renumbered(values: Sequence[Any], old: Sequence[int]) -> list[dict[int, Any]]:
        return [{i: values[f][k] for i, k in enumerate(old) if k in values[f]} for f in fields]

    return [
        Block(
            Chain(
                len(members),
                [place[chain.sources[jump]][1] for jump in own],
                [place[chain.targets[jump]][1] for jump in own],
                [chain.rates[jump] for jump in own],
                renumbered(chain.increments, own),
                renumbered(chain.weights, members),
            ),
            block.enclose,
            escapes,
        )
        for members, own, escapes in zip(classes, inside, leaks)
    ]
