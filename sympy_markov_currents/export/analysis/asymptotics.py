"""Limits and series of formulas, with reduced results."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import sympy as sp

from ...domains.assembly import combined
from ...domains.polynomial_ring import PolynomialRing, lowest_form
from ...domains.rationals import as_decimals
from ...errors import BadValueError
from ...network.values import as_real
from ...statistics.cumulants import checked_order
from ..paper.simplification import simplify
from .branches import as_piecewise, first_fork, joined, without_positive_factors
from .exact_formula import exact_formula, numbers_as_floats, simplified_if_short
from .expansion import Formula, around, in_exponential
from .exponential_sums import by_exponent, greatest, growth_rates


def limit(expr: Any, x: sp.Symbol, x0: Any, dir: str = "+") -> sp.Expr:
    """The limit of an evaluated or unevaluated expression, reduced and simplified.

    The arguments are those of ``sympy.limit``. Only the leading terms in ``x`` are multiplied
    out, so it is quick on long formulas. Where those are neither whole powers of ``x`` nor
    exponentials, SymPy's own method runs on the formula in lowest terms. If the limit depends on
    the sign of a parameter, as at zero temperature, the error names it.

    Examples
    --------
    A slow second level blocks a quantum dot, and bunches its electrons.

    >>> import sympy as sp
    >>> import sympy_markov_currents as mc
    >>> L, R, x = sp.symbols("L R x", positive=True)
    >>> dot = mc.MarkovGraph(
    ...     [(0, "+", L, 0), ("+", 0, R, 0, "out"), (0, "-", L, 0), ("-", 0, x * R, 0, "out")]
    ... )
    >>> mc.limit(mc.fano_factor(mc.current(dot, key="out")), x, 0)
    3
    """
    point = _checked_point(x, x0)
    formula, inexact = exact_formula(expr, x, point=point)
    sides = _sides(dir, ("+", "-", "+-"))[: 1 if point.is_infinite else 2]
    first, *others = (_one_sided(formula, x, as_decimals(point), side) for side in sides)
    if others and others[0] != first:
        raise BadValueError(
            f"The limit at {x} = {x0} is {first} from above and {others[0]} from below; "
            'choose one with dir="+" or dir="-".'
        )
    return numbers_as_floats(first) if inexact or point.has(sp.Float) else first


def _one_sided(formula: sp.Expr, x: sp.Symbol, x0: sp.Expr, side: str) -> sp.Expr:
    formula = _branch_near(formula, x, x0, side)
    if fork := first_fork(formula, x):
        return joined(fork.condition, *(_one_sided(each, x, x0, side) for each in fork[1:]))
    parts = Formula(formula, x)
    expander = in_exponential(parts.atoms, x, x0, side)
    if (
        expander is None
        and (value := _by_largest_exponentials(parts, formula, x, x0, side)) is not None
    ):
        return value
    slow = sp.Dummy(positive=True)  # -ln t, which grows more slowly than any power of 1/t
    terms = parts.expand(expander or around(x, x0, int(side + "1"), -slow), below=1)
    if terms is None:
        value = _limit_by_sympy(lowest_form(formula), x, x0, side)
        return value if value.has(sp.oo, -sp.oo, sp.zoo, sp.nan, sp.Limit) else simplify(value)
    power = min(terms, default=0)
    leading = terms.get(power, sp.S.Zero)
    if leading.has(slow):
        leading = _one_sided(leading, slow, sp.oo, side) or (
            _one_sided(1 / leading, slow, sp.oo, side) if power else sp.S.Zero
        )
    return sp.oo * sp.sign(leading) if power else simplify(leading)


def _limit_by_sympy(formula: sp.Expr, x: sp.Symbol, x0: sp.Expr, side: str) -> sp.Expr:
    try:
        return sp.limit(formula, x, x0, side)
    except NotImplementedError as error:
        raise BadValueError(
            f"No limit was found at {x} = {x0} ({error}). Substitute numbers for the other "
            "symbols, or declare their signs."
        ) from None


def _branch_near(formula: sp.Expr, x: sp.Symbol, x0: sp.Expr, side: str) -> sp.Expr:
    """``formula`` with the branch of each Min, Abs or Piecewise that holds on one side of x0."""

    def of_same_sign(expr: sp.Expr) -> sp.Expr:
        value = _one_sided(expr, x, x0, side) or _one_sided(1 / expr, x, x0, side)
        return sp.sign(value) if value.has(sp.oo, -sp.oo) else without_positive_factors(value)

    formula, rule = as_piecewise(formula, x), {}
    for part in formula.atoms(sp.Rel, sp.Abs):
        if part.has_free(x) and isinstance(part, sp.Rel):
            rule[part] = part.func(of_same_sign(part.lhs - part.rhs), 0)
        elif part.has_free(x) and (inner := part.args[0]).is_extended_real:
            sign = sp.sign(of_same_sign(inner))
            rule[part] = sign * inner if sign.is_Integer else part
    return formula.xreplace(rule)


def _by_largest_exponentials(
    parts: Formula, formula: sp.Expr, x: sp.Symbol, x0: sp.Expr, side: str
) -> sp.Expr | None:
    """The limit from the fastest growing terms above and below. None if no exponential grows."""
    split = {
        atom: sp.Mul(*map(sp.exp, sp.Add.make_args(sp.expand_mul(atom.exp))))
        for atom in parts.atoms
        if isinstance(atom, sp.exp)
    }
    atoms = [atom.xreplace(split) for atom in parts.atoms]
    if not growth_rates(PolynomialRing(atoms, open_sums=True), x, x0, side):
        return None
    formula = formula.xreplace(split)
    ring = PolynomialRing([formula], open_sums=True)
    if not (slopes := growth_rates(ring, x, x0, side)):
        return None
    top, bottom = (by_exponent(polynomial, slopes) for polynomial in ring.fraction(formula))

    def limits_if_largest(slope: sp.Expr) -> set[sp.Expr]:
        if slope not in top:
            return {sp.S.Zero}
        if slope in bottom:
            return {_one_sided(ring.quotient_to_sympy(top[slope], bottom[slope]), x, x0, side)}
        ratios = (ring.quotient_to_sympy(top[slope], bottom[each]) for each in greatest(bottom))
        return {sp.oo * _one_sided(sp.sign(ratio), x, x0, side) for ratio in ratios}

    candidates = greatest([*top, *bottom])
    value, *others = set().union(*map(limits_if_largest, candidates))
    if others:
        first, *rest = candidates if len(candidates) > 1 else greatest(bottom)
        unknown = min((sp.factor(first - each) for each in rest), key=sp.count_ops)
        raise BadValueError(
            f"The limit at {x} = {x0} depends on the sign of {unknown}. Substitute numbers, or "
            "write such a difference as a new symbol with positive=True."
        )
    return value


def series(expr: Any, x: sp.Symbol, x0: Any = 0, n: int = 6, dir: str = "+") -> sp.Expr:
    """The series of an evaluated or unevaluated expression, with each coefficient reduced.

    The arguments and the ``O`` term are those of ``sympy.series``; see also :func:`limit`.
    Where the branch of a ``Min`` depends on the parameters, each coefficient is a ``Piecewise``.

    Examples
    --------
    >>> import sympy as sp
    >>> import sympy_markov_currents as mc
    >>> A = sp.Symbol("A", real=True)
    >>> ring = mc.MarkovGraph([(i, (i + 1) % 3, sp.exp(A / 3), 1) for i in range(3)])
    >>> mc.series(mc.uncertainty_product(mc.current(ring, 0, 1)), A, 0, 4)
    2 + A**2/54 + O(A**4)
    """
    point, n = _checked_point(x, x0), checked_order(n, least=0)
    formula, inexact = exact_formula(expr, x, point=point)
    formula = _branch_near(formula, x, as_decimals(point), _sides(dir, ("+", "-")))
    return _series(formula, x, point, n, dir, inexact)


def _series(
    formula: sp.Expr, x: sp.Symbol, point: sp.Expr, n: int, side: str, inexact: bool
) -> sp.Expr:
    if fork := first_fork(formula, x):
        branches = [_series(each, x, point, n, side, inexact) for each in fork[1:]]
        return _joined_by_coefficient(fork.condition, branches, x)
    sign = int(side + "1")
    if not formula.has_free(x):
        return numbers_as_floats(formula) if inexact else formula
    terms = Formula(formula, x).expand(around(x, as_decimals(point), sign), below=n)
    if terms is None:
        found = _series_by_sympy(lowest_form(formula), x, point, n, side)
        return numbers_as_floats(found.removeO()) + (found.getO() or 0) if inexact else found

    inexact = inexact or point.has(sp.Float)
    small, sign = (1 / x, sp.sign(point)) if point.is_infinite else (x - point, sign)
    coefficients = [simplified_if_short(c * sp.S(sign) ** k) for k, c in terms.items()]
    coefficients = list(map(numbers_as_floats, coefficients)) if inexact else coefficients
    total = sp.Add(*(c * small**k for k, c in zip(terms, coefficients)))
    return _with_order(total, sp.Order(small**n, (x, point)))


def _joined_by_coefficient(condition: Any, branches: list[sp.Expr], x: sp.Symbol) -> sp.Expr:
    """One series, so that ``removeO`` and ``coeff`` work on it."""
    coefficients: dict[sp.Expr, list[sp.Expr]] = {}
    for index, branch in enumerate(branches):
        for term in sp.Add.make_args(branch.removeO()):
            coefficient, power = term.as_independent(x, as_Add=False)
            coefficients.setdefault(power, [sp.S.Zero, sp.S.Zero])[index] += coefficient
    total = sp.Add(*(joined(condition, *pair) * power for power, pair in coefficients.items()))
    return _with_order(total, sp.Add(*(branch.getO() or 0 for branch in branches)))


def _with_order(total: sp.Expr, order: sp.Expr) -> sp.Expr:
    # A plain sum would take a limit for each term, to learn that the O term does not absorb it.
    return (
        combined(sp.Add, [*sp.Add.make_args(total), order])
        if total != 0 and order != 0
        else total + order
    )


def _series_by_sympy(formula: sp.Expr, x: sp.Symbol, x0: sp.Expr, n: int, side: str) -> sp.Expr:
    with suppress(sp.PoleError, NotImplementedError):
        found = sp.series(formula, x, x0, n, side)
        if found.getO() is None or found.getO().variables == (x,):  # else SymPy has lost its way
            return found
    raise BadValueError(
        f"There is no series in powers of {x} at {x0}. If an exponential vanishes there, "
        "substitute a new symbol for it and expand in that, or take the limit."
    )


def _checked_point(x: sp.Symbol, x0: Any) -> sp.Expr:
    if isinstance(x0, float | sp.Expr) and x0 in (sp.oo, -sp.oo):
        return sp.oo if x0 > 0 else -sp.oo
    point = as_real(x0, lambda: f"The point for {x}")
    if point.has_free(x):
        raise BadValueError(f"The point {point} depends on {x} itself; give a fixed one.")
    return point


def _sides(direction: Any, allowed: tuple[str, ...]) -> str:
    if not isinstance(direction, str) or direction not in allowed:
        raise BadValueError(f"dir is {direction!r}; choose from {', '.join(map(repr, allowed))}.")
    return direction
