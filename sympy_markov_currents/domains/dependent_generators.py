"""Find the relations among the generators of a polynomial ring.

A fraction is in lowest terms only if its generators are independent. 4^x and 2^x are not, nor are
ln 4 and ln 2, or cosh x and e^x. Such atoms are rewritten in fewer generators, but only where they
do depend on each other, since the user's own spelling reads best.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from math import gcd
from typing import Any

import flint
import sympy as sp
from sympy.functions.elementary.hyperbolic import HyperbolicFunction

Spellings = dict[sp.Expr, sp.Expr]
"""For some atoms, an equal expression in other atoms."""


def are_dependent(sums: Sequence[dict[Any, sp.Expr]]) -> bool:
    """Whether sums, each given as rational coefficients by term, are linearly dependent."""
    columns = list(dict.fromkeys(column for row in sums for column in row))
    if sum(map(len, sums)) == len(columns) and all(sums):
        return False
    entries = [sp.Rational(row.get(column, 0)) for row in sums for column in columns]
    matrix = flint.fmpq_mat(len(sums), len(columns), [flint.fmpq(c.p, c.q) for c in entries])
    return bool(matrix.rank() < len(sums))


def coprime_base(numbers: Iterable[sp.Rational]) -> list[int]:
    """Coprime integers of whose powers each of ``numbers`` is a product. Nothing is factored."""
    pending = sorted({part for number in numbers for part in (number.p, number.q)})
    base: list[int] = []
    while pending:
        number = pending.pop()
        other = next((other for other in base if gcd(number, other) > 1), None)
        if other is not None:
            base.remove(other)
            common = gcd(number, other)
            pending += [common, number // common, other // common]
        elif number > 1:
            base.append(number)
    return sorted(base)


def exponents_in(number: sp.Rational, base: Sequence[int]) -> list[tuple[sp.Integer, int]]:
    """``number`` as powers of a coprime base."""
    counts = (
        (sp.Integer(factor), sp.multiplicity(factor, number.p) - sp.multiplicity(factor, number.q))
        for factor in base
    )
    return [(factor, count) for factor, count in counts if count]


def independent_spellings(atoms: Sequence[sp.Expr]) -> Spellings:
    """Rewrites for the logarithms and exponential functions that depend on other ``atoms``."""
    exponentials = _hyperbolic_as_exponentials(atoms) | _as_powers(atoms)
    return _split_logarithms(atoms) | exponentials | _split_powers(atoms)


def _split_logarithms(atoms: Sequence[sp.Expr]) -> Spellings:
    logarithms = [atom for atom in atoms if isinstance(atom, sp.log)]
    if len(logarithms) < 2:
        return {}
    split = [sp.expand_log(logarithm) for logarithm in logarithms]
    of_numbers = {x for each in split for x in each.atoms(sp.log) if x.args[0].is_Rational}
    base = coprime_base(x.args[0] for x in of_numbers)
    rule = {
        x: sp.Add(*(count * sp.log(factor) for factor, count in exponents_in(x.args[0], base)))
        for x in of_numbers
    }
    split = [each.xreplace(rule) for each in split]
    if not are_dependent([each.as_coefficients_dict() for each in split]):
        return {}
    return {old: new for old, new in zip(logarithms, split) if not new.has(old)}


def _hyperbolic_as_exponentials(atoms: Sequence[sp.Expr]) -> Spellings:
    functions = [atom for atom in atoms if isinstance(atom, HyperbolicFunction)]
    if not functions:
        return {}
    rows = [
        sp.expand_mul(atom.args[0]).as_coefficients_dict()
        for atom in [*functions, *(atom for atom in atoms if isinstance(atom, sp.exp))]
    ]
    shared = {term for row in rows[: len(functions)] for term in row}
    if not are_dependent([row for row in rows if not shared.isdisjoint(row)]):
        return {}
    return exponential_spellings(functions)


def exponential_spellings(functions: Iterable[sp.Expr]) -> Spellings:
    """Each hyperbolic function in exponentials, with its argument left as it is."""
    u = sp.Dummy()
    return {f: f.func(u).rewrite(sp.exp).xreplace({u: f.args[0]}) for f in functions}


def _as_powers(atoms: Sequence[sp.Expr]) -> Spellings:
    """exp(x ln 2) as 2^x, beside another power of a number."""
    if not any(atom.is_Pow and atom.base.is_Rational for atom in atoms):
        return {}
    return {
        atom: logarithm.args[0] ** (atom.exp / logarithm)
        for atom in atoms
        if isinstance(atom, sp.exp)
        for logarithm in sp.Mul.make_args(atom.exp)
        if isinstance(logarithm, sp.log) and logarithm.args[0].is_Rational
    }


def _split_powers(atoms: Sequence[sp.Expr]) -> Spellings:
    """(S/K)^n as S^n/K^n, beside another such power of S or K."""
    powers = [atom for atom in atoms if atom.is_Pow and not atom.exp.is_Number]
    return {
        power: split
        for power in powers
        if power.base.is_Mul
        and any(other != power and other.base.has(*power.base.free_symbols) for other in powers)
        and not (split := _power_of_each_factor(power)).has(power)
    }


def _power_of_each_factor(power: sp.Pow) -> sp.Expr:
    parts = [factor.as_base_exp() for factor in power.base.args]
    if not all(base.is_positive and exponent.is_real for base, exponent in parts):
        return power
    return sp.Mul(*(base ** (exponent * power.exp) for base, exponent in parts))


def algebraic_relations(generators: Sequence[sp.Expr]) -> list[list[tuple[int, int, int]]]:
    """Sums that vanish, each as its terms ``(coefficient, index of a generator, exponent)``.

    They are |x|² − x², sin² x + cos² x − 1, and (n^(1/m))^m − n for whole numbers.
    """
    places = {generator: index for index, generator in enumerate(generators)}
    relations = []
    for index, generator in enumerate(generators):
        base, exponent = generator.as_base_exp()
        inner = generator.args[0] if generator.args else generator
        if base.is_Integer and exponent.is_Rational and exponent > 0:
            relations.append([(1, index, exponent.q), (-(base.p**exponent.p), index, 0)])
        elif isinstance(generator, sp.Abs) and inner in places and inner.is_extended_real:
            relations.append([(1, index, 2), (-1, places[inner], 2)])
        elif isinstance(generator, sp.sin) and sp.cos(inner) in places:
            relations.append([(1, index, 2), (1, places[sp.cos(inner)], 2), (-1, index, 0)])
    return relations
