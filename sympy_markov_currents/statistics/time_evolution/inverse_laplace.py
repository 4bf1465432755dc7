"""``row · exp(A t) · column`` as a formula, from the residues of its Laplace transform.

Each irreducible factor of the transform's denominator gives terms t^k exp(root t). They are written
out in real functions for a factor of degree one or two, and as a ``RootSum`` beyond.
"""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence
from functools import reduce
from math import factorial
from typing import Any, NamedTuple

import flint
import sympy as sp

from ... import limits
from ...domains.factorisation import (
    Powers,
    by_powers,
    collected,
    factors,
    lowest_terms,
    with_factored_numerator,
)
from ...domains.polynomial_ring import PolynomialRing
from ...domains.root_sums import ROOT, RealRootSum
from ...domains.work_budget import Budget
from ...errors import TooLargeError
from ...kernels.characteristic_polynomial import determinant
from ...kernels.exponential.linear_systems import LinearSystem, Sparse, transform_numerators
from ...kernels.exponential.poles import block_characteristic, multiplicity
from ...kernels.truncated_series import CONSTANT, Rows, Truncation

_SIGN_SAMPLES = 40
_WORK_PER_WRITTEN_TERM = 2000  # SymPy is that much slower than FLINT
_WORK_PER_PAIR_IN_POLY = 20  # a RootSum makes a Poly of its factor, in quadratic time


class Term(NamedTuple):
    coefficient: sp.Expr
    function: sp.Expr
    """The factor that depends on the time."""


class LaplaceTransforms:
    """The transforms of a system of exact expressions, in lowest terms.

    The variable s comes first in the ring, and is in the unit that clears the denominators of
    the rates. So all factors of det(s − A) are monic, and ``%`` is the remainder in s.
    """

    def __init__(self, system: LinearSystem, budget: Budget) -> None:
        parts = [system.matrix, system.row, *system.columns]
        self._ring = PolynomialRing([ROOT, *(x for p in parts for x in p.values())], open_sums=True)
        self._context = flint.fmpz_mpoly_ctx.get(("s", *self._ring.context.names()), "lex")
        self._s, self._one = self._context.gen(0), self._context.constant(1)
        self._budget = budget
        (matrix, self._unit), (row, row_scale), *columns = map(self._cleared, parts)
        self._scales = [row_scale * scale for _, scale in columns]

        blocks = [self._characteristic(matrix, block) for block in system.blocks()]
        distinct = collected((block, 1) for block in blocks)
        pieces = collected(
            (f, n * times) for block, times in distinct for f, n in self._factors(block)
        )
        whole = reduce(self._times, blocks, self._one)
        polynomials = LinearSystem(system.size, matrix, row, [column for column, _ in columns])
        coefficients = list(map(budget.wrap, self._coefficients(whole)))
        self._fractions: list[tuple[Any, Powers]] = []
        for listed in transform_numerators(polynomials.map(budget.wrap), coefficients):
            top = sum((c.polynomial * self._s**k for k, c in enumerate(listed)), 0 * self._one)
            below = []
            for factor, count in pieces:
                budget.spend(len(top) * len(factor))
                cancelled = multiplicity(top, factor, count)
                top /= factor**cancelled
                below += [(factor, count - cancelled)] * (count > cancelled)
            self._fractions.append((top, below))

    def denominator(self, index: int) -> list[tuple[list[sp.Expr], int]]:
        """The irreducible factors, as coefficients from the constant up, and multiplicities."""
        return [
            ([self._quotient(c, []) for c in self._coefficients(self._unscaled(factor))], count)
            for factor, count in self._fractions[index][1]
        ]

    def terms(self, index: int, t: sp.Expr) -> Iterator[Term]:
        """The inverse of one transform at the time ``t``."""
        top, below = self._fractions[index]
        for position, (factor, _) in enumerate(below):
            for power, (numerator, divisors) in enumerate(self._amplitudes(top, below, position)):
                if numerator != 0:
                    scale = self._scales[index] * factorial(power) * self._unit**power
                    for term in self._summed(factor, numerator, [*divisors, (scale, 1)], t):
                        yield Term(term.coefficient, term.function * t**power)

    def _cleared(self, entries: Sparse) -> tuple[dict[Any, Any], Any]:
        tops, bottom = self._ring.cleared(list(entries.values()))
        *tops, bottom = (p.project_to_context(self._context) for p in (*tops, bottom))
        return {place: top for place, top in zip(entries, tops) if top != 0}, bottom

    def _times(self, first: Any, second: Any) -> Any:
        return (self._budget.wrap(first) * self._budget.wrap(second)).polynomial

    def _coefficients(self, polynomial: Any) -> list[Any]:
        return by_powers(polynomial, 0) or [polynomial]

    def _characteristic(self, matrix: Sparse, block: Sequence[int]) -> Any:
        new = {old: index for index, old in enumerate(block)}
        inside = {(new[i], new[j]): x for (i, j), x in matrix.items() if i in new and j in new}
        if all(x.is_constant() for x in inside.values()):
            self._budget.spend(len(block) ** 4 / 10)
            numbers = {place: x.leading_coefficient() for place, x in inside.items()}
            listed = block_characteristic(numbers, range(len(block))).coeffs()
            return sum(c * self._s**k for k, c in enumerate(listed))
        rows: Rows = [{} for _ in block]
        sums = [self._s] * len(block)
        for (i, j), x in inside.items():
            sums[i] = sums[i] - x
            if i != j:
                rows[i][j] = {CONSTANT: self._budget.wrap(-x)}
        series = [{CONSTANT: self._budget.wrap(total)} for total in sums]
        one = self._budget.wrap(self._one)
        return determinant(rows, series, Truncation([()]), one, self._budget)[CONSTANT].polynomial

    def _factors(self, polynomial: Any) -> Powers:
        """Monic factors without repeated roots; irreducible unless they are very long."""
        (content, _), *rest = factors(polynomial)
        pieces = [(f, n * count) for piece, count in rest for f, n in piece.factor_squarefree()[1]]
        return [(self._s, int(content.degrees()[0])), *((f, int(n)) for f, n in pieces)]

    def _amplitudes(self, top: Any, below: Powers, position: int) -> list[tuple[Any, Powers]]:
        """The coefficients of t^k/k! exp(s t) at a root s of one factor, each as a fraction.

        They are the Taylor coefficients at s of the transform without its pole. The step is
        scaled by the product of the factors' leading terms, so that no fractions arise on the way.
        """
        factor, count = below[position]

        def shortened(polynomial: Any) -> Any:
            if factor.degrees()[0] > 2 and len(factor) > factor.degrees()[0] + 1:
                return polynomial  # with symbols, the remainder is mostly the longer
            self._budget.spend(len(polynomial) * len(factor) * int(polynomial.degrees()[0] + 1))
            return polynomial % factor

        def times(*polynomials: Any) -> Any:
            return reduce(lambda x, y: shortened(self._times(x, y)), polynomials, self._one)

        def taylor(polynomial: Any, first: int = 0) -> list[Any]:
            listed = [polynomial]
            for order in range(1, first + count):
                listed.append(listed[-1].derivative(0) / order)
            return list(map(shortened, listed[first:]))

        expansions = [taylor(f, int(index == position)) for index, (f, _) in enumerate(below)]
        leads, series = [expansion[0] for expansion in expansions], taylor(top)
        if count > 1:
            steps = [self._one, times(*leads)]
            steps += [times(*steps[1:2] * k) for k in range(2, count)]
            series = list(map(times, series, steps))
            for index, (expansion, (_, repeats)) in enumerate(zip(expansions, below)):
                others = times(*leads[:index], *leads[index + 1 :])
                divisor = [times(x, others, step) for x, step in zip(expansion[1:], steps)]
                for k in list(range(1, count)) * repeats:
                    series[k] -= sum(map(times, divisor, series[k - 1 :: -1]))
        return [
            (series[k], [(lead, k + repeats) for lead, (_, repeats) in zip(leads, below)])
            for k in reversed(range(count))
        ]

    def _summed(self, factor: Any, top: Any, below: Powers, t: sp.Expr) -> Iterator[Term]:
        """The sum of top/below · exp(s t) over the roots s of ``factor``."""
        coefficients = self._coefficients(factor)
        if len(coefficients) == 2:
            decay = self._quotient(coefficients[0], [(self._unit, 1)])
            yield Term(self._quotient(top, below), _decaying(decay, t) if decay else sp.S.One)
        elif len(coefficients) == 3:
            yield from self._pair(factor, top, below, t)
        else:
            self._budget.spend(_WORK_PER_PAIR_IN_POLY * len(factor) ** 2)
            summand = self._quotient(self._in_root(top), [(self._in_root(p), n) for p, n in below])
            # A number stays inside, as it may be beyond the range of floats on its own.
            constant, amplitude = summand.as_independent(ROOT, as_Add=False)
            number, constant = constant.as_coeff_Mul()
            polynomial = self._written([(self._in_root(self._unscaled(factor), self._one), 1)])
            function = sp.Lambda(ROOT, number * amplitude * sp.exp(ROOT * t))
            yield Term(constant, RealRootSum(polynomial, function))

    def _pair(self, factor: Any, top: Any, below: Powers, t: sp.Expr) -> Iterator[Term]:
        c, b, _ = self._coefficients(factor)
        norms = []
        for divisor, count in below:
            if divisor.degrees()[0] > 0:
                conjugate = divisor.compose(-b - self._s, *self._context.gens()[1:])
                divisor = self._times(divisor, conjugate) % factor
                for _ in range(count):
                    top = self._times(top, conjugate) % factor
            norms.append((divisor, count))
        constant, slope = [*self._coefficients(top), 0 * top][:2]
        even, odd = self._quotient(2 * constant - slope * b, norms), self._quotient(slope, norms)
        # The sum is even in the square root, so squares leave it without regard to their sign.
        discriminant = factors(b * b - 4 * c)
        radicand = self._written([(piece, 1) for piece, count in discriminant if count % 2])
        square = self._written([(piece, count // 2) for piece, count in discriminant])
        linear, unit = self._quotient(b, []), self._quotient(2 * self._unit, [])
        sign = _usual_sign(radicand)
        gap = square * sp.sqrt(-radicand if sign < 0 else radicand)
        if sign > 0:
            for root in (gap, -gap):
                yield Term((even + odd * root) / 2, _decaying((linear - root) / unit, t))
        else:
            cosine, sine = (sp.cos, sp.sin) if sign < 0 else (sp.cosh, sp.sinh)
            yield Term(even, _decaying(linear / unit, t) * cosine(gap / unit * t))
            yield Term((sign or 1) * odd * gap, _decaying(linear / unit, t) * sine(gap / unit * t))

    def _unscaled(self, factor: Any) -> Any:
        """The polynomial whose roots are those of ``factor`` in the user's unit of time."""
        factor = factor.compose(self._s * self._unit, *self._context.gens()[1:])
        return factor / reduce(lambda x, y: x.gcd(y), self._coefficients(factor))

    def _in_root(self, polynomial: Any, unit: Any = None) -> Any:
        generators = self._context.gens()[1:]
        root = generators[self._ring.generators.index(ROOT)]
        return polynomial.compose(root * (self._unit if unit is None else unit), *generators)

    def _quotient(self, top: Any, below: Powers) -> sp.Expr:
        if top == 0:
            return sp.S.Zero
        return self._written(with_factored_numerator(lowest_terms(top, below)))

    def _written(self, powers: Powers) -> sp.Expr:
        terms = sum(len(polynomial) for polynomial, _ in powers)
        if terms > limits.max_terms():
            raise TooLargeError
        self._budget.spend(_WORK_PER_WRITTEN_TERM * terms)
        context = self._ring.context
        return self._ring.factored_to_sympy([(p.project_to_context(context), n) for p, n in powers])


def _decaying(rate: sp.Expr, t: sp.Expr) -> sp.Expr:
    """exp(−rate t), with the sign and the common factors kept outside a sum."""
    return sp.exp(sp.Mul(-1, t, *sp.Mul.make_args(sp.factor_terms(rate))))


def _usual_sign(discriminant: sp.Expr) -> int:
    """Its sign if samples of positive symbols agree on one, or else 0.

    It only chooses between exp, cos and cosh: each of the three forms is right for either sign.
    """
    symbols = sorted(discriminant.free_symbols, key=sp.default_sort_key)
    draw, signs = random.Random(0), set()
    for sample in range(_SIGN_SAMPLES if symbols else 1):
        spread = 2 * sample / _SIGN_SAMPLES
        point = {x: sp.Float(10 ** draw.uniform(-spread, spread)) for x in symbols}
        value = discriminant.xreplace(point).evalf()
        signs.add(int(sp.sign(value)) if value.is_Number else None)
    signs.discard(0)
    return (signs.pop() or 0) if len(signs) == 1 else 0
