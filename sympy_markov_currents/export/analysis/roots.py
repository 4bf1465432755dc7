"""The roots of a formula, from the factors of its numerator."""

from __future__ import annotations

from typing import Any

import sympy as sp

from ...domains.factorisation import collected, factors, regrouped
from ...domains.polynomial_ring import PolynomialRing, lowest_form
from ...errors import BadTypeError, BadValueError
from ...network.logarithms import gather_logarithms
from ..paper.simplification import simplify
from .exact_formula import exact_formula, with_floats

_POLYA_POWER = 32


def solve(expr: Any, x: Any) -> Any:
    """The values of ``x`` at which an evaluated or unevaluated expression vanishes, as a list.

    Each factor of the numerator is solved by itself, and each root is simplified. An unknown in
    an exponent is taken to be real. Roots that the assumptions on ``x`` exclude are dropped, but
    not those at which a rate would be negative.

    Parameters
    ----------
    expr
        An expression or an ``Eq``. Lists of equations and unknowns go to ``sympy.solve``, in
        lowest terms.
    x
        The unknown.

    Examples
    --------
    >>> import sympy_markov_currents as mc
    >>> kinesin = mc.models.kinesin_six_state()
    >>> f, drive = kinesin.parameters
    >>> mc.solve(mc.ScaledCumulant(kinesin.observables["X"]), f)
    [log((1250000*exp(Delta_mu) + 1)/(exp(Delta_mu) + 1250000))]
    """
    if isinstance(expr, list | tuple) or isinstance(x, list | tuple):
        equations, unknowns = (y if isinstance(y, list | tuple) else [y] for y in (expr, x))
        read = [exact_formula(_difference(equation), *unknowns) for equation in equations]
        reduced = [lowest_form(formula) for formula, _ in read]
        found = sp.solve(reduced, x)
        return sp.nfloat(found) if any(inexact for _, inexact in read) else found
    formula, inexact = exact_formula(_difference(expr), x)
    roots = sp.ordered(dict.fromkeys(map(simplify, _roots(formula, x))))
    return [with_floats(root) if inexact else root for root in roots]


def _difference(equation: Any) -> Any:
    if isinstance(equation, sp.Eq):
        return equation.lhs - equation.rhs
    if isinstance(equation, bool | sp.Rel | sp.logic.boolalg.BooleanAtom):
        raise BadTypeError(
            f"Cannot solve {equation}; give an expression that is to vanish, or sympy.Eq(a, b). "
            "For an inequality, use sympy.solveset on the result of doit()."
        )
    return equation


def _roots(formula: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
    ring = PolynomialRing([formula], open_sums=True)
    top, bottom = ring.fraction(formula)
    powers = ring.lowest_terms(top, [(bottom, 1)])
    if powers is None:
        return []
    varying = [index for index, each in enumerate(ring.generators) if each.has_free(x)]
    pieces = regrouped(collected(factors(powers[0][0])), ring.roots)
    roots = [root for piece, _ in pieces for root in _roots_of_factor(piece, ring, varying, x)]
    roots = [root for root in roots if sp.check_assumptions(root, **x.assumptions0) is not False]
    if (atoms := [ring.generators[index] for index in varying]) != [x]:
        # Lowest terms do not show that x and 1 - exp(x) vanish together.
        below = [ring.to_sympy([(piece, 1)]) for piece, _ in powers[1:]]
        roots = [root for root in roots if not _is_singular(below, atoms, {x: root})]
    return roots


def _is_singular(denominators: list[sp.Expr], atoms: list[sp.Expr], point: dict[Any, Any]) -> bool:
    if any(atom.xreplace(point).has(sp.zoo, sp.nan) for atom in atoms):
        return True
    (root,) = point.values()
    return root.is_Atom and any(piece.xreplace(point) == 0 for piece in denominators)


def _roots_of_factor(
    polynomial: Any, ring: PolynomialRing, varying: list[int], x: sp.Symbol
) -> list[sp.Expr]:
    groups: dict[tuple[int, ...], dict[Any, Any]] = {}
    for exponents, coefficient in polynomial.terms():
        rest = tuple(0 if index in varying else n for index, n in enumerate(exponents))
        groups.setdefault(tuple(int(exponents[i]) for i in varying), {})[rest] = coefficient
    coefficients = {powers: ring.context.from_dict(terms) for powers, terms in groups.items()}
    degrees = polynomial.degrees()
    used = [each for each, degree in zip(ring.generators, degrees) if degree]
    if not any(degrees[index] for index in varying):
        return []
    atoms = [ring.generators[index] for index in varying]
    active = [atom for atom in atoms if atom in used]
    exponential = all(_is_exponential(atom, x) for atom in active)
    positive = all(each.is_positive or (exponential and each in active) for each in used)
    if positive and _keeps_its_sign(polynomial, varying):
        return []

    if exponential and len(coefficients) == 2:  # A e^u + B e^v = 0 means u - v = ln(-B/A)
        (first, a), (second, b) = coefficients.items()
        exponent = sp.Add(
            *((m - n) * _logarithm(atom) for atom, m, n in zip(atoms, first, second) if m != n)
        )
        return _where_exponent_is(exponent, ring.quotient_to_sympy(-b, a), x)
    if exponential and len(active) == 1:
        place, y = atoms.index(active[0]), sp.Dummy("y", positive=True)
        step = sp.igcd(0, *(powers[place] for powers in coefficients))
        terms = (ring.to_sympy([(c, 1)]) * y ** (p[place] // step) for p, c in coefficients.items())
        exponent = step * _logarithm(active[0])
        values = _polynomial_roots(sp.Add(*terms), y)
        return [root for value in values for root in _where_exponent_is(exponent, value, x)]
    if active == [x] and sorted(map(sum, coefficients)) == [0, 1]:
        constant, slope = (coefficients[powers] for powers in sorted(coefficients, key=sum))
        return [ring.quotient_to_sympy(-constant, slope)]
    equation = ring.to_sympy([(polynomial, 1)])
    return _polynomial_roots(equation, x) if active == [x] else sp.solve(equation, x)


def _keeps_its_sign(polynomial: Any, varying: list[int]) -> bool:
    """Whether a polynomial is seen to have no root at which all its variables are positive.

    By Pólya's theorem, a power of 1 + y gives all terms one sign, as it does for 1 - y + y².
    """
    total = 1 + sum(polynomial.context().gen(index) for index in varying)
    multiple = polynomial * total ** (_POLYA_POWER if len(varying) == 1 else 1)
    return len({coefficient > 0 for coefficient in multiple.coeffs()}) == 1


def _is_exponential(atom: sp.Expr, x: sp.Symbol) -> bool:
    base = atom.as_base_exp()[0]
    return bool(base.is_positive) and not base.has_free(x)


def _logarithm(exponential: sp.Expr) -> sp.Expr:
    base, exponent = exponential.as_base_exp()
    return exponent * sp.log(base)


def _where_exponent_is(exponent: sp.Expr, value: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
    """The real x with exp(``exponent``) = ``value``."""
    if value.is_positive is False:
        return []
    logarithm = sp.Dummy(real=True)
    roots = _roots(exponent - logarithm, x)
    spellings = gather_logarithms(sp.log(value)), -gather_logarithms(sp.log(1 / value))
    return [
        min((root.xreplace({logarithm: each}) for each in spellings), key=sp.count_ops)
        for root in roots
    ]


def _polynomial_roots(polynomial: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
    poly = sp.Poly(polynomial, x)
    if poly.degree() > 2 and poly.domain.is_ZZ and x.is_real:
        return poly.real_roots()  # radicals would hide which roots are real
    roots = sp.roots(poly)
    if sum(roots.values()) == poly.degree():
        return list(roots)
    if poly.domain.is_ZZ:
        return poly.all_roots()
    raise BadValueError(
        f"A factor has the degree {poly.degree()} in the unknown, and no roots in radicals. "
        "Substitute numbers for the other symbols."
    )
