"""Write SymPy expressions as quotients of FLINT polynomials in generators found among them.

``exp(-13*f/20)`` and ``1/(1 + exp(f/4))`` are both rational in the generator ``exp(f/20)``.
Whatever is not a sum, a product or a power is a generator as it stands, so the user's own
atoms never leave SymPy.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import reduce
from typing import Any

import flint
import sympy as sp

from .assembly import Assembler
from .dependent_generators import (
    algebraic_relations,
    are_dependent,
    coprime_base,
    exponents_in,
    independent_spellings,
)
from .expressions import has_floats
from .factorisation import (
    Powers,
    collected,
    lowest_terms,
    regrouped,
    with_factored_numerator,
)
from .occupation_functions import Occupations
from .rationals import as_decimals

Fraction = tuple[Any, Any]
_Family = tuple[sp.Expr, sp.Expr]  # base and exponent; its members are their rational powers

_MAX_DEGREE = 2000  # beyond it, powers such as exp(0.123456*f) become generators of their own


class PolynomialRing:
    """A polynomial ring in which all of ``exprs`` are fractions.

    Without ``open_sums`` a sum is a generator too, so that denominators are single terms.
    With it, atoms that depend on each other are rewritten, and ``occupations`` stay whole.
    Floats are read as the decimals that they print as.
    """

    def __init__(
        self, exprs: Iterable[sp.Expr], open_sums: bool, occupations: Occupations | None = None
    ) -> None:
        exprs = list(dict.fromkeys(exprs))
        self._open_sums = open_sums
        self.inexact = has_floats(exprs)
        self._spellings, meanings = occupations or ({}, {})
        self.atoms = self._atoms(exprs)
        """The parts that are neither sums, products nor whole powers of those."""
        bases = list(dict.fromkeys(_whole_power(atom)[0] for atom in self.atoms))
        spellings = independent_spellings(bases)
        self.has_sums = bool(spellings) or any(atom.as_base_exp()[0].is_Add for atom in self.atoms)
        """Whether opening the sums would give another ring."""
        if open_sums and spellings:
            self._spellings = spellings | self._spellings
            self.atoms = self._atoms(exprs)
        powers = [atom.base for atom in self.atoms if atom.is_Pow]
        self._coprime = coprime_base(base for base in powers if base.is_Rational and base > 0)
        self._split_exponents = False
        families = self._families()
        if _have_dependent_exponents(families):
            self._split_exponents = True
            families = self._families()
        units = {
            (family, count): unit
            for family, counts in families.items()
            for count, unit in _units(family, counts).items()
        }
        generators = {
            (family, unit): _power(family, unit).xreplace(meanings)
            for (family, _), unit in units.items()
        }
        ordered = sorted(generators, key=lambda k: _sort_key(generators[k]))
        self.generators: list[sp.Expr] = [generators[key] for key in ordered]
        self.roots = {index for index, (_, unit) in enumerate(ordered) if not unit.is_Integer}
        self.context = flint.fmpz_mpoly_ctx.get(("x", max(len(ordered), 1)), "lex")
        self.one = self.context.constant(1)
        positions = {key: index for index, key in enumerate(ordered)}
        self._members = {
            (family, count): (positions[family, unit], int(count / unit))
            for (family, count), unit in units.items()
        }
        self._relations = [
            sum(c * self.context.gen(index) ** n for c, index, n in terms)
            for terms in algebraic_relations(self.generators)
        ]
        self._fractions: dict[sp.Expr, Fraction] = {}
        self._assembler = Assembler(self.generators, self.inexact)

    def write_as(self, values: Mapping[sp.Dummy, sp.Expr]) -> None:
        """Have results show these generators as their ``values``, which spares a slow ``subs``."""
        self._assembler = Assembler([values.get(x, x) for x in self.generators], self.inexact)

    def to_sympy(self, powers: Powers) -> sp.Expr:
        """The product of polynomials with these exponents, as it stands."""
        return self._assembler.product(powers)

    def factored_to_sympy(self, powers: Powers) -> sp.Expr:
        """The same for irreducible factors, which are merged where that reads better."""
        return self.to_sympy(collected(regrouped(collected(powers), self.roots)))

    def reduced(self, polynomial: Any) -> Any:
        """The normal form under relations such as |x|² = x², in which a zero is seen."""
        for relation in self._relations:
            polynomial %= relation
        return polynomial

    def lowest_terms(self, numerator: Any, denominator: Powers) -> Powers | None:
        """The numerator, then the factors that are left of the denominator; None for zero."""
        if self.reduced(numerator) == 0:
            return None
        (numerator, _), *below = lowest_terms(numerator, denominator)
        if not self._relations:
            return [(numerator, 1), *below]
        top, *bottom = self._in_one_function([numerator, *(p for p, _ in below)])
        return lowest_terms(top, [(p, -n) for p, (_, n) in zip(bottom, below)])

    def _in_one_function(self, polynomials: list[Any]) -> list[Any]:
        """The normal forms, which hold no sin², or those without cos² if they hold no cosine."""
        polynomials = list(map(self.reduced, polynomials))
        for sine, generator in enumerate(self.generators):
            if isinstance(generator, sp.sin) and sp.cos(*generator.args) in self.generators:
                cosine = self.generators.index(sp.cos(*generator.args))
                swapped = list(self.context.gens())
                swapped[sine], swapped[cosine] = swapped[cosine], swapped[sine]
                others = [self.reduced(p.compose(*swapped)).compose(*swapped) for p in polynomials]
                has_sine = any(p.degrees()[sine] > 0 for p in polynomials)
                if has_sine and not any(p.degrees()[cosine] > 0 for p in others):
                    polynomials = others
        return polynomials

    def quotient_to_sympy(self, numerator: Any, denominator: Any) -> sp.Expr:
        """The quotient in lowest terms, factored where that is cheap."""
        powers = self.lowest_terms(numerator, [(denominator, 1)])
        if powers is None:
            return sp.S.Zero
        return self.factored_to_sympy(with_factored_numerator(powers))

    def _is_compound(self, expr: sp.Expr) -> bool:
        base = _whole_power(expr)[0]
        return bool(base.is_Mul or (base.is_Add and self._open_sums) or base in self._spellings)

    def _members_of(self, expr: sp.Expr) -> Iterator[tuple[_Family, sp.Rational]]:
        base, exponent = expr.as_base_exp() if expr.is_Pow or expr.func is sp.exp else (expr, 1)
        exponent = as_decimals(sp.S(exponent))
        # Only a positive base is sure to obey b**(x + y) = b**x * b**y when x is zero.
        if self._split_exponents and base.is_positive:
            parts = sp.Add.make_args(sp.expand_mul(exponent))
        elif exponent.is_Add and base.is_positive:
            parts = exponent.as_coeff_Add()
        else:
            parts = (exponent,)
        for part in parts:
            count, term = part.as_content_primitive() if part.is_Add else part.as_coeff_Mul()
            if term.could_extract_minus_sign():
                count, term = -count, -term
            if count and base.is_Rational and base > 0:
                for factor, times in exponents_in(base, self._coprime):
                    yield (factor, term), count * times
            elif count:
                yield (base, term), count

    def _atoms(self, exprs: Sequence[sp.Expr]) -> list[sp.Expr]:
        atoms, stack, seen = [], list(reversed(exprs)), set()
        while stack:
            expr = stack.pop()
            if expr in seen or expr.is_Number:
                continue
            seen.add(expr)
            if expr in self._spellings:
                stack.append(self._spellings[expr])
            elif self._is_compound(expr):
                stack += expr.args
            else:
                atoms.append(expr)
        return atoms

    def _families(self) -> dict[_Family, set[sp.Rational]]:
        families: dict[_Family, set[sp.Rational]] = {}
        for atom in self.atoms:
            for family, count in self._members_of(atom):
                families.setdefault(family, set()).add(count)
        return families

    def fraction(self, expr: sp.Expr) -> Fraction:
        """Numerator and denominator of one of the expressions."""
        if expr not in self._fractions:
            top, bottom = self._convert(expr)
            common = bottom if bottom.is_one() else top.gcd(bottom)
            self._fractions[expr] = top / common, bottom / common
        return self._fractions[expr]

    def _convert(self, expr: sp.Expr) -> Fraction:
        if expr.is_Number:
            number = as_decimals(expr)
            return self.one * number.p, self.one * number.q
        if expr in self._spellings:
            return self.fraction(self._spellings[expr])
        if not self._is_compound(expr):
            members = (self._members[member] for member in self._members_of(expr))
            return _product(_raised((self.context.gen(i), self.one), n) for i, n in members)
        if expr.is_Pow:
            return _raised(self.fraction(expr.base), int(expr.exp))
        if expr.is_Mul:
            return _product(map(self.fraction, expr.args))
        terms, bottom = self.cleared(expr.args)
        return sum(terms), bottom

    def cleared(self, exprs: Sequence[sp.Expr]) -> tuple[list[Any], Any]:
        """The numerators of ``exprs`` over their least common denominator, and that."""
        fractions = [self.fraction(expr) for expr in exprs]
        common = self.one
        for _, bottom in fractions:
            if not bottom.is_one():
                common *= bottom / bottom.gcd(common)
        return [top * (common / bottom) for top, bottom in fractions], common


def _sort_key(expr: sp.Expr) -> tuple[Any, str]:
    return expr.sort_key(), sp.srepr(expr)  # symbols of one name differ in the second


def _whole_power(expr: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    return expr.args if expr.is_Pow and expr.exp.is_Integer else (expr, sp.S.One)


def _units(family: _Family, counts: set[sp.Rational]) -> dict[sp.Rational, sp.Rational]:
    """For each exponent of a family, the exponent of the generator that it is a power of."""
    unit = sp.Rational(
        reduce(sp.igcd, (c.p for c in counts), 0), sp.ilcm(1, *(c.q for c in counts))
    )
    if unit.is_Integer and max(map(abs, counts)) <= _MAX_DEGREE:
        unit = sp.S.One  # so that a**2 - b**2 has factors
    if max(map(abs, counts)) > _MAX_DEGREE * unit:
        return {count: abs(count) for count in counts}
    # exp(-x) and 1/(1 + x) read well in a sum, but 1/K makes a fraction within a fraction.
    inverted = max(counts) < 0 and (family[1] != 1 or family[0].is_Add or family[0] is sp.E)
    return dict.fromkeys(counts, -unit if inverted else unit)


def _power(family: _Family, count: sp.Rational) -> sp.Expr:
    return family[0] ** (family[1] * count)


def _have_dependent_exponents(families: Iterable[_Family]) -> bool:
    """Whether exponents such as x - y, y - z and x - z must be split to reveal their relation."""
    rows = [
        {(base, term): c for term, c in sp.expand_mul(exponent).as_coefficients_dict().items()}
        for base, exponent in families
        if exponent != 1
    ]
    return not all(len(row) == 1 for row in rows) and are_dependent(rows)


def _raised(fraction: Fraction, exponent: int) -> Fraction:
    top, bottom = fraction if exponent > 0 else fraction[::-1]
    return top ** abs(exponent), bottom ** abs(exponent)


def _product(fractions: Iterable[Fraction]) -> Fraction:
    return reduce(lambda x, y: (x[0] * y[0], x[1] * y[1]), fractions)


def lowest_form(expr: sp.Expr, floats: Iterable[sp.Float] = ()) -> sp.Expr:
    """``expr`` as one fraction in lowest terms, factored where that is cheap.

    It is written in floats if it holds any, or comes from ``floats``.
    """
    if expr.is_Atom:
        return expr
    ring = PolynomialRing([expr, *floats], open_sums=True)
    return ring.quotient_to_sympy(*ring.fraction(expr))
