"""Ways to write a polynomial as a sum of a few products.

Splitting by a variable is a step of Horner's scheme. Dividing by the factors that appear in such
steps is the kernel extraction of logic synthesis (Brayton and McMullen, 1982).
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any

from ...domains.factorisation import by_powers, exact_quotient
from .products import ONE, Factors, Product, Terms, single

_BITS = 16  # for each exponent of a packed monomial
_VARIABLES_TRIED = 12
_KERNELS_TRIED = 8
_LONG = 200  # terms beyond which only the cheapest splits are tried
_SHORT = 24  # terms that may be left as they are
_STEPS_PER_TERM = 300  # about what trying all splits costs
_MOST_PAIRS = 15_000
_MOST_DEGREE = 30
_MOST_CANCELLED = 4


class Splitter:
    """Lists the splits of polynomial factors, of which ``sums`` are known beforehand.

    A polynomial in the ``collected`` variables is split by their monomials, unless a split
    cancels part of a denominator.
    """

    def __init__(self, factors: Factors, sums: Iterable[Terms], collected: Collection[int]) -> None:
        self._factors, self.collected = factors, collected
        self._given: dict[int, list[Terms]] = {}
        self._own: dict[int, list[Terms]] = {}
        self._divided: dict[tuple[int, int, int], list[Terms]] = {}
        self._peers: dict[int, list[list[int]]] = {}
        self._packings: dict[tuple[int, int], dict[int, int]] = {}
        # With these bits added, a borrow shows that one monomial does not divide another.
        self._signs = sum(1 << (_BITS * (i + 1) - 1) for i in range(factors.variables))
        for terms in sums:
            self._remember(terms)

    def _remember(self, terms: Terms) -> None:
        if not any(self._factors.is_unwritten(f) for term in terms for f, _ in term.powers):
            return  # a sum of monomials shows no structure
        total = self._factors.add(terms)
        for factor, exponent in total.powers:
            inside = any(f == factor for term in terms for f, _ in term.powers)
            if exponent == 1 and self._factors.is_polynomial(factor) and not inside:
                rest = total.times(single(factor), -1)
                split = tuple(term.times(rest, -1) for term in terms if term.number)
                self._given.setdefault(factor, []).append(split)

    def splits(
        self,
        factor: int,
        denominators: Mapping[int, int],
        divisors: Sequence[int],
        quotients: Sequence[Product],
    ) -> list[Terms]:
        """Sums equal to ``factor``.

        Some have a term with one of the ``divisors``, with a power of one of the ``denominators``
        up to the given exponent, or with a power of the numerator of one of the ``quotients``.
        """
        factors = self._factors
        if factor in factors.unexpanded:
            return [factors.sums[factor]]
        found = list(self._given.get(factor, ()))
        size = self._size(factor)
        is_thorough = factors.effort.left > _STEPS_PER_TERM * size
        if size > 2 and is_thorough:
            if size <= _LONG:
                found += self._own_splits(factor)
                for divisor, most in (dict.fromkeys(divisors, 1) | dict(denominators)).items():
                    for exponent in range(1, min(most, _MOST_CANCELLED) + 1):
                        divided = self._divisions(factor, divisor, exponent)
                        is_free = divisor in denominators or factors.may_vanish(factor)
                        found += divided if is_free else filter(self._is_positive, divided)
            for quotient in quotients:
                found += self._powers_split_off(factor, quotient)
        if self._holds_collected(factor):
            repeated = [f for f, n in denominators.items() if n > 1]
            kept = set(filter(self._holds_collected, [*repeated, *divisors]))
            kept -= {f for f, n in denominators.items() if n == 1}
            found = [s for s in found if any(f in kept for term in s for f, _ in term.powers)]
            return [*dict.fromkeys([self._grouped(factor), *found])]
        if size > 2 and not (found and size > _LONG):
            found += self._by_variables(factor, 3 if is_thorough else 1)
        if size <= _SHORT:
            found.append(factors.monomials(factor))
        return list(dict.fromkeys(found))

    def peers(self, factor: int) -> list[list[int]]:
        """Groups of variables that play like parts in a short polynomial, as L and R often do."""
        if factor not in self._peers:
            roles: dict[int, list[tuple[Any, ...]]] = {}
            is_short = self._factors.is_polynomial(factor) and self._size(factor) <= _SHORT
            for number, powers in self._factors.monomials(factor) if is_short else ():
                shape = abs(number), sorted(n for _, n in powers)
                for variable, exponent in powers:
                    roles.setdefault(variable, []).append((exponent, shape))
            groups: dict[str, list[int]] = {}
            for variable, role in roles.items():
                if len(role) > 1:
                    groups.setdefault(str(sorted(role)), []).append(variable)
            self._peers[factor] = [group for group in groups.values() if len(group) > 1]
        return self._peers[factor]

    def _is_positive(self, split: Terms) -> bool:
        """A sum of positive terms, such as a normalisation, should be seen to be one."""
        pieces = (f for term in split for f, _ in term.powers)
        return all(term.number > 0 for term in split) and not any(
            map(self._factors.may_vanish, pieces)
        )

    def _holds_collected(self, factor: int) -> bool:
        degrees = self._factors.polynomials[factor].degrees()
        return any(degrees[variable] for variable in self.collected)

    def _grouped(self, factor: int) -> Terms:
        parts = [self._factors.polynomials[factor]]
        for variable in self.collected:
            parts = [piece for part in parts for piece in self._parts(part, variable)]
        return self._terms(parts)

    def _terms(self, parts: Iterable[Any]) -> Terms:
        return tuple(sorted(self._factors.factored(part) for part in parts if not part.is_zero()))

    def _by_variables(self, factor: int, count: int) -> list[Terms]:
        """The terms with a variable and those without, for the ``count`` most frequent."""
        polynomial = self._factors.polynomials[factor]
        without = [polynomial.subs({i: 0}) for i, n in enumerate(polynomial.degrees()) if n]
        self._factors.effort.spend(len(without) * (3 + len(polynomial) / 8))
        return [self._terms([part, polynomial - part]) for part in sorted(without, key=len)[:count]]

    def _own_splits(self, factor: int) -> list[Terms]:
        """The splits by a variable, by sign, and by a factor that some terms have in common."""
        if factor not in self._own:
            polynomial = self._factors.polynomials[factor]
            found = self._by_variables(factor, _VARIABLES_TRIED)
            for variable, degree in enumerate(polynomial.degrees()):
                if 1 < degree <= _MOST_DEGREE:
                    parts = self._parts(polynomial, variable)
                    found += map(self._terms, (parts, [parts[-1], polynomial - parts[-1]]))
            positive = {m: c for m, c in polynomial.terms() if c > 0}
            if len(positive) < len(polynomial):
                part = self._factors.ring.context.from_dict(positive)
                found.append(self._terms([part, polynomial - part]))
            for kernel in self._kernels(found):
                found += self._divisions(factor, kernel, 1, exact=True)
            self._own[factor] = found
        return self._own[factor]

    def _parts(self, polynomial: Any, variable: int) -> list[Any]:
        x = self._factors.polynomials[variable]
        return [c * x**n for n, c in enumerate(by_powers(polynomial, variable))]

    def _kernels(self, splits: Iterable[Terms]) -> list[int]:
        factors = self._factors
        pieces = {f: None for split in splits for term in split for f, _ in term.powers}
        kernels = sorted(filter(factors.is_polynomial, pieces), key=self._size)
        return kernels[:_KERNELS_TRIED]

    def _size(self, factor: int) -> int:
        return len(self._factors.polynomials[factor])

    def _packed(self, factor: int, exponent: int) -> dict[int, int]:
        """The terms of a power, with each monomial as one integer, so that products are sums."""
        if (factor, exponent) not in self._packings:
            polynomial = self._factors.polynomials[factor] ** exponent
            self._factors.effort.spend(6 * len(polynomial))
            self._packings[factor, exponent] = {
                sum(int(n) << (_BITS * i) for i, n in enumerate(powers) if n): int(number)
                for powers, number in polynomial.terms()
            }
        return self._packings[factor, exponent]

    def _unpacked(self, terms: dict[int, int]) -> Any:
        shifts, mask = range(0, _BITS * self._factors.variables, _BITS), (1 << _BITS) - 1
        monomials = {tuple(m >> shift & mask for shift in shifts): c for m, c in terms.items()}
        return self._factors.ring.context.from_dict(monomials)

    def _divisions(
        self, factor: int, divisor: int, exponent: int, exact: bool = False
    ) -> list[Terms]:
        """Splits into a multiple of a power of ``divisor`` and a remainder of fewer terms."""
        key = factor, divisor, exponent * (-1 if exact else 1)
        if key not in self._divided:
            self._divided[key] = []
            whole, base = (self._factors.polynomials[f] for f in (factor, divisor))
            fits = all(
                exponent * n <= m < 1 << (_BITS - 2)
                for n, m in zip(base.degrees(), whole.degrees())
            )
            if fits and factor != divisor and len(base) * (1 + exact) <= len(whole) + 1:
                quotients = [self._sparse_quotient(factor, divisor, exponent, exact)]
                parts = [q * base**exponent for q in quotients if len(q) > exact]
                self._divided[key] = [self._terms([part, whole - part]) for part in parts]
                if not exact and exponent == 1:
                    self._divided[key] += self._long_divisions(whole, base)
        return self._divided[key]

    def _sparse_quotient(self, factor: int, divisor: int, exponent: int, exact: bool) -> Any:
        """Take away multiples of the divisor while that removes more terms than it brings in."""
        rest, base = dict(self._packed(factor, 1)), self._packed(divisor, exponent)
        items, signs = list(base.items()), self._signs
        quotient: dict[int, int] = {}
        self._factors.effort.spend(10 + len(rest) * (2 + len(items) / 2))
        for least in (len(items),) if exact else (len(items), len(items) // 2 + 1):
            for pivot, lead in items[:1] if least == len(items) else (items[0], items[-1]):
                for monomial in list(rest):
                    shift = monomial - pivot
                    if monomial not in rest or (shift + signs) & signs != signs:
                        continue
                    ratios = [rest.get(shift + m, 0) / c for m, c in items]
                    sign = 1 if rest[monomial] * lead > 0 else -1
                    alike = [ratio * sign for ratio in ratios if ratio * sign >= 1]
                    if len(alike) >= least:
                        times = sign * int(min(alike))
                        quotient[shift] = quotient.get(shift, 0) + times
                        for m, c in items:
                            rest[shift + m] = rest.get(shift + m, 0) - times * c
                            if not rest[shift + m]:
                                del rest[shift + m]
        return self._unpacked(quotient)

    def _long_divisions(self, whole: Any, base: Any) -> Iterator[Terms]:
        """Partial fractions: the remainder is free of a variable in which ``base`` is linear."""
        for variable in _linear_variables(base)[:_VARIABLES_TRIED]:
            slope = base.derivative(variable)
            if len(slope) == 1:
                remainder, degree = self._at_root(whole, base, variable)
                if 0 < len(remainder) < len(whole):
                    scale = self._factors.factored(slope**degree)
                    split = self._terms([remainder, whole * slope**degree - remainder])
                    yield tuple(term.times(scale, -1) for term in split)

    def _at_root(self, polynomial: Any, base: Any, variable: int) -> tuple[Any, int]:
        """With ``base`` = a x + b, a^n times ``polynomial`` at x = -b/a, and its degree n."""
        offset, slope = by_powers(base, variable)
        *lower, value = by_powers(polynomial, variable)
        for n, coefficient in enumerate(reversed(lower), 1):
            self._factors.effort.spend(10 + len(value) * len(base) / 10)
            value = coefficient * slope**n - value * offset
        return value, len(lower)

    def _powers_split_off(self, factor: int, quotient: Product) -> list[Terms]:
        """Splits C n^k + Q d, where ``quotient`` is n/d: a lower cumulant inside a higher one."""
        factors = self._factors
        below = [f for f, n in quotient.powers if n < 0 and factors.is_polynomial(f)]
        if not below:
            return []
        divisor = max(below, key=self._size)
        top = Product(
            1, tuple((f, n) for f, n in quotient.powers if n > 0 and f >= factors.variables)
        )
        key = factor, divisor, hash(top)
        if top != ONE and key not in self._divided:
            self._divided[key] = []
            whole, base = factors.polynomials[factor], factors.polynomials[divisor]
            numerator = factors.multiplied_out(top.powers)
            if numerator is not None and len(whole) * len(base) <= _MOST_PAIRS:
                fitting = (
                    n for n in (2, 1) if n * numerator.total_degree() <= whole.total_degree()
                )
                for power in (numerator**n for n in fitting):
                    if (multiple := self._modular_quotient(whole, power, base)) is not None:
                        part = multiple * power
                        if len(part) > 0 and part != whole:
                            self._divided[key] = [self._terms([part, whole - part])]
                        break
        return self._divided.get(key, [])

    def _modular_quotient(self, whole: Any, part: Any, modulus: Any) -> Any:
        """A polynomial C for which ``modulus`` divides ``whole`` - C ``part``, or None."""
        variables = _linear_variables(modulus)
        if whole.is_zero() or not variables or part.total_degree() > whole.total_degree():
            return whole if whole.is_zero() else None
        variable = min(variables, key=lambda i: len(modulus.derivative(i)))
        offset, slope = by_powers(modulus, variable)
        (top, n), (bottom, m) = (self._at_root(p, modulus, variable) for p in (whole, part))
        if bottom.is_zero():
            return None
        multiple = exact_quotient(top * slope ** max(m - n, 0), bottom)
        # This is slope^(n - m) C; multiples of the modulus are added until the slope divides it.
        for _ in range(n - m):
            if multiple is None:
                break
            if (quotient := exact_quotient(multiple, slope)) is None:
                if (lift := self._modular_quotient(multiple, -offset, slope)) is None:
                    return None
                quotient = exact_quotient(multiple + lift * modulus, slope)
            multiple = quotient
        return multiple


def _linear_variables(polynomial: Any) -> list[int]:
    return [variable for variable, degree in enumerate(polynomial.degrees()) if degree == 1]
