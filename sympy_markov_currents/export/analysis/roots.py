"""The roots of a formula, from the factors of its numerator."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import sympy as sp

from ...domains.factorisation import collected, factors, regrouped
from ...domains.polynomial_ring import PolynomialRing, lowest_form
from ...errors import BadTypeError, BadValueError
from ...network.logarithms import gather_logarithms
from ...network.sampling import DIGITS
from .branches import Fork, as_piecewise, first_fork
from .exact_formula import exact_formula, numbers_as_floats, simplified_if_short
from .exponential_sums import by_exponent, exponent_of, real_roots

_POLYA_POWER = 32
_TRANSCENDENTAL_TERMS = 6  # on longer equations, SymPy searches for minutes and fails
_ALGEBRAIC_DEGREE = 40  # SymPy takes seconds to isolate the roots of higher ones


def solve(expr: Any, x: Any) -> Any:
    """The values of ``x`` at which an evaluated or unevaluated expression vanishes, as a list.

    Each factor of the numerator is solved by itself, and each root is simplified. An unknown in
    an exponent is taken to be real. Roots that the assumptions on ``x`` exclude are dropped, but
    not those at which a rate would be negative. A sum of exponentials with numbers for all else
    gets floats as roots, unless it is a polynomial of low degree in one of them. A root that lies
    on its branch of a ``Min`` only for some parameters is a ``Piecewise``, and else ``nan``.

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
    roots = list(
        sp.ordered(
            dict.fromkeys(
                map(simplified_if_short, _roots(as_piecewise(formula, x, moduli=True), x))
            )
        )
    )
    if all(root.is_comparable for root in roots):
        roots.sort(key=sp.N)
    return [numbers_as_floats(root) if inexact or root.has(sp.Float) else root for root in roots]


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
    if fork := first_fork(formula, x):
        return _roots_of_branches(fork, x)
    ring = PolynomialRing([formula], open_sums=True)
    top, bottom = ring.fraction(formula)
    powers = ring.lowest_terms(top, [(bottom, 1)])
    if powers is None:
        return []
    varying = [index for index, each in enumerate(ring.generators) if each.has_free(x)]
    pieces = regrouped(collected(factors(powers[0][0])), ring.roots)
    roots = [root for piece, _ in pieces for root in _roots_of_factor(piece, ring, varying, x)]
    roots = [root for root in roots if _is_allowed(root, x)]
    if roots and (atoms := [ring.generators[index] for index in varying]) != [x]:
        # Lowest terms do not show that x and 1 - exp(x) vanish together.
        below = [ring.to_sympy([(piece, 1)]) for piece, _ in powers[1:]]
        roots = [root for root in roots if not _is_singular(below, atoms, x, root)]
    return roots


def _roots_of_branches(fork: Fork, x: sp.Symbol) -> list[sp.Expr]:
    branches = {fork.condition: fork.holds, ~fork.condition: fork.fails}
    flat = [where for where, branch in branches.items() if lowest_form(branch) == 0]
    if len(flat) == 1:
        raise BadValueError(
            f"The expression vanishes wherever {flat[0]}, so its roots are no list; "
            "use sympy.solveset on the result of doit()."
        )
    found = {where: _roots(branch, x) for where, branch in branches.items()}
    first, second = found.values()
    return [
        root if root in first and root in second else kept
        for where, roots in found.items()
        for root in roots
        if (kept := _if_it_holds(where, x, root)) is not sp.nan
    ]


def _if_it_holds(condition: Any, x: sp.Symbol, root: sp.Expr) -> sp.Expr:
    """``root`` for the parameters with which it meets the ``condition``, and else nan."""
    if isinstance(root, sp.Piecewise):
        return sp.Piecewise(*((_if_it_holds(condition, x, e), c) for e, c in root.args))
    if root.is_extended_real is False:
        return sp.nan
    place = root if root.is_extended_real else sp.re(root, evaluate=False)  # which can be compared
    return sp.Piecewise((root, condition.xreplace({x: place})), (sp.nan, True))


def _is_allowed(root: sp.Expr, x: sp.Symbol) -> bool:
    if root.has(sp.zoo, sp.nan):
        return False
    value = root.evalf(chop=True) if root.is_number and root.has(sp.I) else root
    return sp.check_assumptions(value, **x.assumptions0) is not False


def _is_singular(below: list[sp.Expr], atoms: list[sp.Expr], x: sp.Symbol, root: sp.Expr) -> bool:
    symbols = sp.ordered(sp.Tuple(root, *below, *atoms).free_symbols)
    point = {s: sp.Float(sp.prime(n), DIGITS) ** -0.5 for n, s in enumerate(symbols, 1)}
    point[x] = root.xreplace(point).evalf(DIGITS)
    if any(atom.xreplace(point).has(sp.zoo, sp.nan) for atom in atoms):
        return True
    for piece in below:
        terms = [term.xreplace(point).evalf(DIGITS) for term in sp.Add.make_args(piece)]
        if (abs(sum(terms)) * 10 ** (DIGITS - 10) - sum(map(abs, terms))).is_nonpositive:
            return True
    return False


def _roots_of_factor(
    polynomial: Any, ring: PolynomialRing, varying: list[int], x: sp.Symbol
) -> list[sp.Expr]:
    degrees = polynomial.degrees()
    used = [each for each, degree in zip(ring.generators, degrees) if degree]
    if not any(degrees[index] for index in varying):
        return []
    atoms = [ring.generators[index] for index in varying]
    active = [atom for atom in atoms if atom in used]
    exponents = {i: exponent_of(ring.generators[i], x) for i in varying if degrees[i]}
    exponential = None not in exponents.values()
    positive = all(each.is_positive or (exponential and each in active) for each in used)
    if positive and _keeps_its_sign(polynomial, varying):
        return []
    if (
        exponential
        and (roots := _roots_of_exponentials(polynomial, ring, exponents, x)) is not None
    ):
        return roots
    if active == [x] and degrees[index := ring.generators.index(x)] == 1:
        return [ring.quotient_to_sympy(-polynomial.subs({index: 0}), polynomial.derivative(index))]
    equation = ring.to_sympy([(polynomial, 1)])
    if active == [x]:
        return _polynomial_roots(equation, x)
    if len(polynomial) <= _TRANSCENDENTAL_TERMS or len(active) == 1:
        with suppress(NotImplementedError):
            roots = sp.solve(equation, x, incomplete=False)
            if roots or len(active) == 1:  # of mixed functions, SymPy may just have found none
                return roots
    raise BadValueError(
        f"A factor holds {' and '.join(map(str, active[:3]))}, and no formula for its roots was "
        "found. Substitute numbers for the other symbols, and use sympy.nsolve."
    )


def _roots_of_exponentials(
    polynomial: Any, ring: PolynomialRing, exponents: dict[int, Any], x: sp.Symbol
) -> list[sp.Expr] | None:
    terms = by_exponent(polynomial, exponents)
    if len(terms) < 2:
        return []
    if len(terms) == 2:  # A e^u + B e^v = 0 means u - v = ln(-B/A)
        (u, a), (v, b) = terms.items()
        return _where_exponent_is(u - v, ring.quotient_to_sympy(-b, a), x)
    coefficients: dict[sp.Expr, sp.Expr] = {}
    for exponent, c in terms.items():  # exp(x + y) is a multiple of exp(x)
        fixed, u = exponent.as_independent(x, as_Add=True)
        coefficients[u] = coefficients.get(u, 0) + ring.to_sympy([(c, 1)]) * sp.exp(fixed)
    if len(coefficients) < 2:
        return []
    first, second, *_ = coefficients
    sums = {sp.cancel((u - first) / (second - first)): c for u, c in coefficients.items()}
    ratios = list(sums)
    if not all(ratio.is_number for ratio in ratios):
        return None
    are_numbers = all(c.is_number for c in sums.values())
    if all(ratio.is_Rational for ratio in ratios):
        unit, y = sp.Rational(1, sp.ilcm(*(r.q for r in ratios))), sp.Dummy("y", positive=True)
        powers = {(ratio - min(ratios)) / unit: c for ratio, c in sums.items()}
        if max(powers) <= _ALGEBRAIC_DEGREE:
            values = _polynomial_roots(sp.Add(*(c * y**n for n, c in powers.items())), y)
            exponent = unit * (second - first)
            return [root for value in values for root in _where_exponent_is(exponent, value, x)]
    if not are_numbers:
        raise BadValueError(
            f"A factor is a sum of {len(terms)} exponentials of {x}, whose roots have no formula. "
            "Substitute numbers for the other symbols."
        )
    level = sp.Dummy(real=True)
    roots = _roots(second - first - level, x)
    return [root.xreplace({level: value}) for value in real_roots(sums) for root in roots]


def _keeps_its_sign(polynomial: Any, varying: list[int]) -> bool:
    """Whether a polynomial is seen to have no root at which all its variables are positive.

    By Pólya's theorem, a power of 1 + y gives all terms one sign, as it does for 1 - y + y².
    """
    used = [index for index, degree in enumerate(polynomial.degrees()) if degree]
    multiple = polynomial
    for index in used if len(used) <= 2 else [i for i in used if i in varying][:1]:
        multiple = multiple * (1 + polynomial.context().gen(index)) ** _POLYA_POWER
    return len({coefficient > 0 for coefficient in multiple.coeffs()}) == 1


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
    if poly.degree() == 2 and x.is_positive:
        a, b, c = (poly if poly.LC().is_positive else -poly).all_coeffs()
        if a.is_positive and c.is_negative:  # the other root is negative
            return [(sp.sqrt(b**2 - 4 * a * c) - b) / (2 * a)]
    roots = sp.roots(poly)
    if sum(roots.values()) == poly.degree():
        return list(roots)
    if poly.domain.is_ZZ:
        return poly.all_roots()
    raise BadValueError(
        f"A factor has the degree {poly.degree()} in the unknown, and no roots in radicals. "
        "Substitute numbers for the other symbols."
    )
