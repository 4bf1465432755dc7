"""Write a product of polynomials as short nested sums.

A polynomial factor is split into terms, and a scale is taken out of the terms and put in front:
a monomial, to divide through, or a denominator, for partial fractions. The choices are ranked by
an estimate, and the first few are followed to the end, the later ones ever more narrowly. That is
limited discrepancy search (Harvey and Ginsberg, 1995).
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple

from ...domains.factorisation import regrouped
from .lengths import LOPSIDED, Lengths
from .products import Exponents, Factors, Product, Terms, product, shifted, single
from .splits import Splitter

_REFINED = 6  # choices whose scale is tuned factor by factor
_MOST_NESTED = 25
_SLOT = -1  # stands for the sum that is being written


class _Choice(NamedTuple):
    estimate: float
    split: Terms
    scale: Exponents
    """What the terms are divided by, before known symbols are put in."""
    tuning: Exponents
    """What they are divided by afterwards."""


class Writer:
    """Writes products with the ``known`` symbols; ``weights`` are the lengths of the variables."""

    def __init__(
        self,
        factors: Factors,
        splitter: Splitter,
        weights: dict[int, float],
        known: Mapping[int, Product],
    ) -> None:
        self._factors, self._splitter = factors, splitter
        self.lengths = Lengths(factors, weights | {_SLOT: 0}, known)
        self._written: dict[Product, tuple[int, Product]] = {}
        self._ranked: dict[tuple[Product, int], list[_Choice]] = {}
        self._open: list[int] = []
        pieces = (f for value in known.values() for f, _ in value.powers)
        self._divisors = list(filter(factors.is_polynomial, dict.fromkeys(pieces)))

    def write(self, value: Product, width: int) -> Product:
        """``value`` without polynomial factors, from the first ``width`` choices."""
        if value.number < 0:
            number, powers = self.write(Product(-value.number, value.powers), width)
            return Product(-number, powers)
        if self._factors.effort.left <= 0:
            width = 1
        done, best = self._written.get(value, (0, None))
        if done < width:
            found = [] if best is None else [best]
            for rank, variant in enumerate(self._variants(value)[: width + 1]):
                found.append(self._write_sums(variant, max(width - rank // 2, 1)))
            best = min(found, key=self.lengths.of)
            self._written[value] = width, best
        assert best is not None
        return best

    def _reduced(self, value: Product) -> Product:
        exponents = dict(value.powers)
        return self.lengths.with_number(value.number, exponents, self.lengths.reduced(exponents))

    def _variants(self, value: Product) -> list[Product]:
        """``value`` with known symbols in place of sums, or with factors multiplied together."""
        factors, lengths = self._factors, self.lengths
        first = self._reduced(value)
        exponents = dict(first.powers)
        sums = [(f, n) for f, n in first.powers if factors.is_polynomial(f)]
        others = []
        for symbol, times in lengths.substitutions(dict(sums)):
            after = shifted(exponents, lengths.relations[symbol], times)
            if sum(map(factors.is_polynomial, after)) < len(sums):
                others.append(lengths.with_number(first.number, exponents, after))
        if len(sums) > 1 and factors.effort.left > 0:
            pieces = [(factors.polynomials[f], n) for f, n in sums]
            factors.effort.spend(10 * len(pieces))
            merged = factors.whole(regrouped(pieces, range(factors.variables)))
            others.append(first.times(Product(1, tuple(sums)), -1).times(merged))
        return list(dict.fromkeys([first, *sorted(others, key=lengths.of)]))

    def _write_sums(self, value: Product, width: int) -> Product:
        factors, lengths = self._factors, self.lengths
        sums = [f for f, _ in value.powers if factors.is_unwritten(f)]
        if not sums:
            return value
        factor = max(sums, key=lengths.weight)
        exponent = dict(value.powers)[factor]
        outer = value.times(single(factor), -exponent)
        if factor in self._open or len(self._open) > _MOST_NESTED:
            terms = [self._write_sums(term, 1) for term in factors.monomials(factor)]
            return self._write_sums(outer, 1).times(single(factors.sum_of(terms), exponent))

        if (value, factor) not in self._ranked:
            self._ranked[value, factor] = self._choices(outer, factor, exponent)
        choices = self._ranked[value, factor]
        found = []
        self._open.append(factor)
        for rank, choice in enumerate(choices[: 2 * width - 1]):
            if rank and (
                choice.estimate > 1.3 * choices[0].estimate + 2 or factors.effort.left <= 0
            ):
                break
            narrower = width - (rank + 1) // 2
            scale, tuning = product(1, choice.scale), product(1, choice.tuning)
            terms = [self._reduced(t.times(scale, -1)).times(tuning, -1) for t in choice.split]
            front = self._reduced(outer.times(scale, exponent)).times(tuning, exponent)
            terms = [self.write(term, narrower) for term in terms]
            found.append(self._joined(self.write(front, narrower), terms, factor, exponent))
        self._open.pop()
        return min(found, key=lengths.of)

    def _joined(self, front: Product, terms: list[Product], factor: int, exponent: int) -> Product:
        """``front`` times a power of ``factor`` as ``terms``, with the best number taken out."""
        factors, flat = self._factors, []
        for term in terms:
            lone = term.powers[0][0] if len(term.powers) == 1 and term.powers[0][1] == 1 else _SLOT
            inner = [each.times(Product(term.number)) for each in factors.sums.get(lone, ())]
            is_shorter = sum(map(self.lengths.of, inner)) + len(inner) - 1 <= self.lengths.of(term)
            flat += inner if inner and (abs(term.number) == 1 or is_shorter) else [term]
        peers = self._splitter.peers(factor)
        uses = factors.uses(flat if peers else ())
        is_lopsided = any(len({uses[variable] for variable in group}) > 1 for group in peers)
        numbers = [1, *(abs(term.number) for term in flat[:6])]
        if exponent in (1, -1):
            numbers.append(Fraction(abs(front.number)) ** -exponent)
        found = []
        for number in map(Product, dict.fromkeys(numbers)):
            factors.effort.spend(15 + 10 * len(flat))
            inner = factors.sum_of(term.times(number, -1) for term in flat)
            if is_lopsided:
                factors.lopsided.add(inner)
            found.append(front.times(number, exponent).times(single(inner), exponent))
        return min(found, key=self.lengths.of)

    def _choices(self, outer: Product, factor: int, exponent: int) -> list[_Choice]:
        """The ways to write ``outer`` times a power of ``factor``, the most promising first."""
        factors, lengths = self._factors, self.lengths
        # The polynomials on the other side of the fraction bar, some within known symbols.
        opened = dict(outer.powers)
        for symbol, times in outer.powers:
            if symbol in lengths.known:
                opened = shifted(opened, lengths.relations[symbol], -times)
        across = {f: -n // exponent for f, n in opened.items() if factors.is_polynomial(f)}
        across = {f: n for f, n in across.items() if n > 0}
        across |= {
            f: 1
            for f, n in outer.powers
            if n * exponent < 0 and f not in across and factors.is_polynomial(f)
        }
        quotients = [
            value
            for value in lengths.known.values()
            if any(n < 0 and f in across for f, n in value.powers)
        ]
        if max(across.values(), default=0) > 2:  # an odd cumulant may have the mean as a factor
            quotients.append(product(1, opened))
        splits = self._splitter.splits(factor, across, self._divisors, quotients)
        around = dict(outer.powers) | {_SLOT: exponent}
        rough = []
        for split in splits:
            rows = [dict(term.powers) for term in split]
            fixed: float = (
                len(split) - 1 + sum(abs(t.number) != 1 and t.powers != () for t in split)
            )
            if len(split) == 2 and self._splitter.peers(factor):  # likely to set one peer apart
                fixed += LOPSIDED
            for scale in self._scales(rows, around, exponent):
                parts = [lengths.reduced(shifted(row, scale.items(), -1)) for row in rows]
                front = lengths.reduced(shifted(around, scale.items(), exponent))
                factors.effort.spend(6 * len(rows) + 8)
                estimate = fixed + self._total(front, parts)
                rough.append((estimate, split, scale, fixed, front, parts))
        rough.sort(key=lambda entry: entry[0])
        choices: dict[frozenset[Product], _Choice] = {}
        for _, split, scale, fixed, front, parts in rough[:_REFINED]:
            length, tuning = self._tuned(front, parts, exponent)
            key = frozenset(product(1, shifted(part, tuning.items(), -1)) for part in parts)
            choices.setdefault(key, _Choice(fixed + length, split, scale, tuning))
            if any(map(factors.is_unwritten, front.keys() - {_SLOT})):
                # Another sum may absorb the front, as when both sides of a fraction are divided.
                rest = {f: n for f, n in front.items() if f == _SLOT or f >= factors.variables}
                length, tuning = self._tuned(rest, parts, exponent, is_front_free=True)
                key = frozenset(product(1, shifted(part, tuning.items(), -1)) for part in parts)
                length += lengths.of_powers(front) - lengths.of_powers(rest) + 1
                choices.setdefault(key, _Choice(fixed + length, split, scale, tuning))
        return sorted(choices.values(), key=lambda choice: choice.estimate)

    def _total(self, front: Exponents, parts: list[Exponents]) -> float:
        of = self.lengths.of_powers
        return (of(front) if front != {_SLOT: 1} else -0.01) + sum(map(of, parts))

    def _scales(
        self, rows: list[Exponents], around: Exponents, exponent: int
    ) -> Iterator[Exponents]:
        """What the terms ``rows`` might be divided by, given the factors ``around`` their sum."""
        factors = self._factors
        inside = {f for row in rows for f in row}
        scales: list[Exponents] = [{}]
        cancelling = {
            f: -n // exponent
            for f, n in around.items()
            if f in inside and n * exponent < 0 and not n % exponent
        }
        scales.append(cancelling)
        for f in sorted(inside):
            if factors.is_polynomial(f) and (f in around or f in self._divisors):
                scales += [{f: row[f]} for row in rows if f in row]
        if len(rows) <= 3:
            for row in rows:
                reduced = self.lengths.reduced(row)
                for symbol, times in self.lengths.substitutions(row):
                    if symbol in reduced:  # the scale that leaves this symbol alone in its term
                        scales.append(shifted(row, self.lengths.known[symbol].powers, -times))
        allowed = (
            {
                f: n
                for f, n in scale.items()
                if self._can_move(f, n, [row.get(f, 0) for row in rows], around.get(f, 0), exponent)
            }
            for scale in scales
        )
        yield from {tuple(sorted(scale.items())): scale for scale in allowed}.values()

    def _can_move(
        self, factor: int, move: int, column: list[int], outside: int, exponent: int
    ) -> bool:
        """Whether terms with the powers ``column`` of ``factor`` may be divided by its ``move``-th.

        That must not divide by a collected variable, nor by a zero unless the whole does.
        """
        least = min(column)
        if factor in self._splitter.collected:
            return move <= least
        if move == least or not self.lengths.may_vanish(factor):
            return True
        if move < least:
            return exponent > 0 and outside + move * exponent >= min(outside + least * exponent, 0)
        return exponent > 0 and outside + move * exponent <= 0

    def _tuned(
        self, front: Exponents, parts: list[Exponents], exponent: int, is_front_free: bool = False
    ) -> tuple[float, Exponents]:
        """The least length after moving powers between the terms and the front, and the move."""
        weight = self.lengths.weight
        tuning, ties = {}, {}
        for f in sorted({f for part in (front, *parts) for f in part} - {_SLOT}):
            column = [part.get(f, 0) for part in parts]
            outside, cost = front.get(f, 0), 1 + weight(f)
            is_free = is_front_free and f < self._factors.variables
            moves = {0, *column, *([] if outside % exponent else [-outside // exponent])}
            scores = {
                move: sum(
                    cost + (n * n > 1)
                    for n in (
                        0 if is_free else outside + move * exponent,
                        *(c - move for c in column),
                    )
                    if n
                )
                for move in sorted(moves, key=abs)
                if not move or self._can_move(f, move, column, outside, exponent)
            }
            self._factors.effort.spend(3 + len(moves) * len(column) / 2)
            best, *others = sorted(scores, key=scores.__getitem__)
            tuning[f] = best
            if others and scores[others[0]] <= scores[best] + 1.1:
                ties[f] = others[0]

        def length(move: Exponents) -> float:
            self._factors.effort.spend(4 * len(parts) + 4)
            moved = [shifted(part, move.items(), -1) for part in parts]
            below = [f for part in moved for f, n in part.items() if n < 0]
            paid = [
                (f, n) for f, n in move.items() if not is_front_free or f >= self._factors.variables
            ]
            return self._total(shifted(front, paid, exponent), moved) + self.lengths.of_divisors(
                below
            )

        # Factors interact only where a numerator becomes 1, so near ties are tried one by one.
        least, tuning = min((length({}), {}), (length(tuning), tuning), key=lambda pair: pair[0])
        for f, move in ties.items():
            trial = tuning | {f: move}
            if (score := length(trial)) < least - 1e-9:
                least, tuning = score, trial
        return least, {f: n for f, n in tuning.items() if n}
