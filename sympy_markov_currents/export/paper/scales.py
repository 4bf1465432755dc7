"""What to take out of the terms of a sum and put in front of it.

Taking out a monomial divides through, as in 1 + S/K; putting a denominator in gives partial
fractions. Terms and front are vectors of exponents, and the front has the factor ``SLOT`` for
the sum itself.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator

from .lengths import Lengths
from .products import Exponents, Factors, shifted

SLOT = -1

_NEAR_TIE = 1.7  # one more factor


class Scaler:
    """Proposes scales. None divides by a ``collected`` variable; ``divisors`` are known sums."""

    def __init__(
        self,
        factors: Factors,
        lengths: Lengths,
        collected: Collection[int],
        divisors: Collection[int],
    ) -> None:
        self._factors, self._lengths = factors, lengths
        self._collected, self._divisors = collected, divisors

    def length(self, front: Exponents, terms: list[Exponents]) -> float:
        """The estimated length, apart from signs and numbers."""
        below = [f for term in terms for f, n in term.items() if n < 0]
        return sum(map(self._lengths.of_powers, [front, *terms])) + self._lengths.of_divisors(below)

    def scales(self, terms: list[Exponents], front: Exponents) -> list[Exponents]:
        """The scales that cancel denominators or let known symbols in."""
        lengths, exponent = self._lengths, front[SLOT]
        inside = sorted({f for term in terms for f in term})
        across = (f for f in inside if front.get(f, 0) * exponent < 0 and not front[f] % exponent)
        scales: list[Exponents] = [{}, {f: -front[f] // exponent for f in across}]
        if exponent == 1 and lengths.known:  # the terms may be results, once they have the front
            scales.append({f: -n for f, n in front.items() if f != SLOT})
        for f in inside:
            if self._factors.is_polynomial(f) and (f in front or f in self._divisors):
                scales += [{f: term[f]} for term in terms if f in term]
        for term in terms if len(terms) <= 3 else ():
            for symbol, after in lengths.substitutions(term):
                if symbol in lengths.reduced(term):  # leave this symbol alone in its term
                    scales.append({f: n for f, n in after.items() if f != symbol})
        allowed = (
            {f: n for f, n in scale.items() if self._can_move(f, n, terms, front)}
            for scale in scales
        )
        return list({tuple(sorted(scale.items())): scale for scale in allowed}.values())

    def _can_move(self, factor: int, move: int, terms: list[Exponents], front: Exponents) -> bool:
        """Whether the terms may be divided by this power, which must not bring in a new 0/0."""
        least, exponent = min(term.get(factor, 0) for term in terms), front[SLOT]
        if factor in self._collected:
            return move <= least
        if move == least or not self._lengths.may_vanish(factor):
            return True
        after, overall = (front.get(factor, 0) + n * exponent for n in (move, least))
        return exponent > 0 and (after >= min(overall, 0) if move < least else after <= 0)

    def tunings(
        self, front: Exponents, terms: list[Exponents]
    ) -> Iterator[tuple[float, Exponents]]:
        """Further scales, found factor by factor, each with the estimate of the length."""
        factors, of = self._factors, self._lengths.of_powers
        yield self._tuned(front, terms, range(0))
        yield self.length(front, terms), {}
        if any(f != SLOT and factors.is_unwritten(f) for f in front):
            # Another sum may absorb the front, as when both sides of a fraction are divided.
            rest = {f: n for f, n in front.items() if f == SLOT or f >= factors.variables}
            length, tuning = self._tuned(rest, terms, range(factors.variables))
            yield length + of(front) - of(rest) + 1, tuning

    def _tuned(
        self, front: Exponents, terms: list[Exponents], free: range
    ) -> tuple[float, Exponents]:
        """The best scale, if the factors ``free`` cost nothing in front, and the length."""
        effort, exponent = self._factors.effort, front[SLOT]
        tuning, ties = {}, {}
        for f in sorted({f for part in (front, *terms) for f in part} - {SLOT}):
            column = [term.get(f, 0) for term in terms]
            outside, cost = front.get(f, 0), 1 + self._lengths.weight(f)
            moves = {0, *column, *([] if outside % exponent else [-outside // exponent])}
            scores = {}
            for move in sorted(moves, key=abs):
                if not move or self._can_move(f, move, terms, front):
                    powers = [n - move for n in column] + [outside + move * exponent] * (
                        f not in free
                    )
                    scores[move] = sum(cost + (n * n > 1) for n in powers if n)
            effort.spend(3 + len(moves) * len(column) / 2)
            tuning[f], *others = sorted(scores, key=scores.__getitem__)
            if others and scores[others[0]] <= scores[tuning[f]] + _NEAR_TIE:
                ties[f] = others[0]

        def length(scale: Exponents) -> float:
            effort.spend(4 * len(terms) + 4)
            paid = [(f, n) for f, n in scale.items() if f not in free]
            moved = [shifted(term, scale.items(), -1) for term in terms]
            return self.length(shifted(front, paid, exponent), moved)

        # Factors interact only where a numerator becomes 1, so near ties are tried one by one.
        least = length(tuning)
        for f, move in ties.items():
            if (score := length(tuning | {f: move})) < least - 1e-9:
                least, tuning = score, tuning | {f: move}
        return least, {f: n for f, n in tuning.items() if n}
