"""Write a product of polynomials as short nested sums.

A polynomial factor is split into terms, and a scale is taken out of the terms and put in front:
a monomial, to divide through, or a denominator, for partial fractions. The choices are ranked by
an estimate, and the first few are followed to the end, the later ones ever more narrowly. That is
limited discrepancy search (Harvey and Ginsberg, 1995).
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from math import gcd, lcm
from typing import NamedTuple

from ...domains.factorisation import regrouped
from .lengths import LOPSIDED, Lengths
from .products import ONE, Exponents, Factors, Product, Terms, product, shifted, single
from .scales import SLOT, Scaler
from .splits import Splitter

_REFINED = 6  # choices whose scale is tuned factor by factor
_MOST_NESTED = 25
_NUMBERS_TRIED = 6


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
        self.lengths = Lengths(factors, weights | {SLOT: 0}, known)
        self._written: dict[Product, tuple[int, Product]] = {}
        self._ranked: dict[tuple[Product, int], list[_Choice]] = {}
        self._open: list[int] = []
        pieces = (f for value in known.values() for f, _ in value.powers)
        self._divisors = list(filter(factors.is_polynomial, dict.fromkeys(pieces)))
        self._scaler = Scaler(factors, self.lengths, splitter.collected, self._divisors)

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
        for _, after in lengths.substitutions(exponents):
            if sum(map(factors.is_polynomial, after)) < len(sums):
                others.append(lengths.with_number(first.number, exponents, after))
        if len(sums) > 1 and factors.effort.left > 0:
            pieces = [(factors.polynomials[f], n) for f, n in sums]
            factors.effort.spend(10 * len(pieces))
            merged = factors.whole(regrouped(pieces, range(factors.variables)))
            others.append(first.times(Product(1, tuple(sums)), -1).times(merged))
        return list(dict.fromkeys([first, *sorted(others, key=lengths.of)]))

    def _write_sums(self, value: Product, width: int) -> Product:
        """The longest sum is written first; in a wide search, the next longest may be instead."""
        sums = [f for f, _ in value.powers if self._factors.is_unwritten(f)]
        sums.sort(key=self.lengths.weight, reverse=True)
        tried = sums[: 1 + (width > 2)]
        found = (self._write_sum(value, f, width - rank) for rank, f in enumerate(tried))
        return min(found, key=self.lengths.of, default=value)

    def _write_sum(self, value: Product, factor: int, width: int) -> Product:
        factors, lengths = self._factors, self.lengths
        exponent = dict(value.powers)[factor]
        outer = value.times(single(factor), -exponent)
        if (
            factor in self._open
            or len(self._open) > _MOST_NESTED
            or factors.effort.is_nearly_exhausted()
        ):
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
            lone = term.powers[0][0] if len(term.powers) == 1 and term.powers[0][1] == 1 else SLOT
            inner = [each.times(Product(term.number)) for each in factors.sums.get(lone, ())]
            is_shorter = sum(map(self.lengths.of, inner)) + len(inner) - 1 <= self.lengths.of(term)
            flat += inner if inner and (abs(term.number) == 1 or is_shorter) else [term]
        peers = self._splitter.peers(factor)
        uses = factors.uses(flat if peers else ())
        is_lopsided = any(len({uses[variable] for variable in group}) > 1 for group in peers)
        return self._with_best_number(front, flat, exponent, is_lopsided, self._renumbered)

    def _with_best_number(
        self,
        front: Product,
        terms: Sequence[Product],
        exponent: int,
        is_lopsided: bool,
        adjusted: Callable[[Product], Product] = lambda term: term,
    ) -> Product:
        """``front`` times a power of the sum of ``terms``, each ``adjusted`` to its new number."""
        factors = self._factors
        numbers = [Fraction(1), *(abs(Fraction(term.number)) for term in terms[:_NUMBERS_TRIED])]
        numerators, denominators = zip(*(term.number.as_integer_ratio() for term in terms))
        numbers.append(Fraction(gcd(*numerators), lcm(*denominators)))
        if exponent in (1, -1):
            numbers.append(abs(Fraction(front.number)) ** -exponent)
        found = []
        for number in map(Product, dict.fromkeys(numbers)):
            factors.effort.spend(15 + 10 * len(terms))
            total = factors.sum_of(
                terms if number == ONE else (adjusted(term.times(number, -1)) for term in terms)
            )
            if is_lopsided:
                factors.lopsided.add(total)
            found.append(front.times(number, exponent).times(single(total), exponent))
        return min(found, key=self.lengths.of)

    def _renumbered(self, term: Product) -> Product:
        """A written term whose number has changed, with that of its first sum chosen afresh."""
        factors = self._factors
        for factor, exponent in term.powers:
            if factor in factors.sums:
                front = term.times(single(factor), -exponent)
                is_lopsided = factor in factors.lopsided
                return self._with_best_number(front, factors.sums[factor], exponent, is_lopsided)
        return term

    def _choices(self, outer: Product, factor: int, exponent: int) -> list[_Choice]:
        """The ways to write ``outer`` times a power of ``factor``, the most promising first."""
        factors, lengths = self._factors, self.lengths
        splits = self._splits(outer, factor, exponent)
        around = dict(outer.powers) | {SLOT: exponent}
        rough = []
        for split in splits:
            rows = [dict(term.powers) for term in split]
            fixed: float = (
                len(split) - 1 + sum(abs(t.number) != 1 and t.powers != () for t in split)
            )
            if len(split) == 2 and self._splitter.peers(factor):  # likely to set one peer apart
                fixed += LOPSIDED
            for scale in self._scaler.scales(rows, around):
                parts = [lengths.reduced(shifted(row, scale.items(), -1)) for row in rows]
                front = lengths.reduced(shifted(around, scale.items(), exponent))
                factors.effort.spend(6 * len(rows) + 8)
                estimate = fixed + self._scaler.length(front, parts)
                rough.append((estimate, split, scale, fixed, front, parts))
        rough.sort(key=lambda entry: entry[0])
        choices: dict[frozenset[Product], _Choice] = {}
        for _, split, scale, fixed, front, parts in rough[:_REFINED]:
            for length, tuning in self._scaler.tunings(front, parts):
                key = frozenset(product(1, shifted(part, tuning.items(), -1)) for part in parts)
                choices.setdefault(key, _Choice(fixed + length, split, scale, tuning))
        return sorted(choices.values(), key=lambda choice: choice.estimate)

    def _splits(self, outer: Product, factor: int, exponent: int) -> list[Terms]:
        """The splits of ``factor``, some by the polynomials across the fraction bar from it."""
        known, opened = self.lengths.known, self.lengths.opened(dict(outer.powers))
        across = {
            f: -n // exponent
            for f, n in (*outer.powers, *opened.items())
            if self._factors.is_polynomial(f) and -n // exponent > 0
        }
        quotients = [x for x in known.values() if any(n < 0 and f in across for f, n in x.powers)]
        if max(across.values(), default=0) > 2:  # an odd cumulant may have the mean as a factor
            quotients.append(product(1, opened))
        return self._splitter.splits(factor, across, self._divisors, quotients)
