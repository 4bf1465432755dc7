"""Quotients of FLINT polynomials: lowest terms, and factors where they are cheap to find."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable
from functools import reduce
from math import prod
from operator import mul
from typing import Any

import flint
from flint.utils.flint_exceptions import DomainError

Powers = list[tuple[Any, int]]
"""A product of polynomials, each with an exponent that may be negative."""

# Factoring cannot be interrupted, and beyond these sizes it can take minutes.
_FACTOR_TERMS = 3000
_FACTOR_DEGREE = 250
_FACTOR_VARIABLES = 40
_QUICK_TERMS = 200


def lowest_terms(numerator: Any, denominator: Powers) -> Powers:
    """``numerator / denominator`` with no factor shared between the two."""
    powers = []
    pending = [
        (piece, count * times)
        for polynomial, count in denominator
        for piece, times in factors(polynomial)
    ]
    while pending:
        piece, count = pending.pop()
        common = piece.gcd(numerator) if count and not piece.is_constant() else None
        if common is None or common.is_constant():
            powers.append((piece, -count))
        else:
            numerator /= common
            pending += [(piece / common, count), (common, count - 1)]
    return [(numerator, 1), *((piece, count) for piece, count in powers if count)]


def with_factored_numerator(quotient: Powers) -> Powers:
    """What :func:`lowest_terms` gives, with the numerator split into its :func:`factors`."""
    (numerator, _), *denominator = quotient
    return [*factors(numerator), *denominator]


def exact_quotient(dividend: Any, divisor: Any) -> Any:
    """The quotient, or None if there is a remainder, which can take far longer to find."""
    try:
        return dividend / divisor
    except DomainError:
        return None


def by_powers(polynomial: Any, variable: int) -> list[Any]:
    """The coefficients of 1, x, x², ... in ``polynomial``, for the variable x."""
    x, coefficients = polynomial.context().gen(variable), []
    while not polynomial.is_zero():
        polynomial, constant = divmod(polynomial, x)
        coefficients.append(constant)
    return coefficients


def split_content(polynomial: Any) -> tuple[Any, Any]:
    """The common term of ``polynomial``, and the rest with a positive leading coefficient."""
    content = polynomial.term_content()
    if polynomial.leading_coefficient() < 0:
        content = -content
    return content, polynomial / content


def factors(polynomial: Any) -> Powers:
    """The common term and the irreducible factors, or the common term and the rest."""
    content, rest = split_content(polynomial)
    degrees = [degree for degree in rest.degrees() if degree]
    if not degrees:
        return [(content, 1)]
    if (
        len(rest) > _FACTOR_TERMS
        or max(degrees) > _FACTOR_DEGREE
        or len(degrees) > _FACTOR_VARIABLES
    ):
        return [(content, 1), (rest, 1)]
    if 1 in degrees or len(rest) > _QUICK_TERMS:
        variable = rest.degrees().index(min(degrees))
        free = rest.gcd(rest.subs({variable: 0}))
        if not free.is_constant():
            return [(content, 1), *factors(free)[1:], *factors(rest / free)[1:]]
        if 1 in degrees or _has_irreducible_image(rest, variable):
            return [(content, 1), (rest, 1)]
    # Over the rationals, because python-flint overflows when it sorts large integer factors.
    ring = polynomial.context()
    field = flint.fmpq_mpoly_ctx.get(ring.names(), ring.ordering())
    found = [
        (ring.from_dict({m: c.p for m, c in piece.to_dict().items()}), int(count))
        for piece, count in flint.fmpq_mpoly(rest, field).factor()[1]
    ]
    return [(content, 1), *found]


def _has_irreducible_image(polynomial: Any, variable: int) -> bool:
    """Whether it is irreducible, and of the same degree, with numbers for the other variables.

    Then it has only one factor in ``variable``, which FLINT can take minutes to find out.
    """
    degrees = polynomial.degrees()
    image = polynomial.subs({k: 3 + k * (k + 4) for k in range(len(degrees)) if k != variable})
    coefficients = [0] * (degrees[variable] + 1)
    for exponents, coefficient in image.terms():
        coefficients[exponents[variable]] = coefficient
    found = flint.fmpq_poly(coefficients).factor()[1]
    return any(piece.degree() == degrees[variable] for piece, _ in found)


def collected(powers: Iterable[tuple[Any, int]]) -> Powers:
    """The same product with equal polynomials merged."""
    powers = list(powers)
    lengths = Counter(len(piece) for piece, _ in powers)
    merged: dict[tuple[int, str], tuple[Any, int]] = {}
    for piece, count in powers:
        # Printing a long polynomial is slow, and its length mostly tells it apart.
        name = len(piece), str(piece) if lengths[len(piece)] > 1 else ""
        merged[name] = piece, count + (merged[name][1] if name in merged else 0)
    return [merged[name] for name in sorted(merged) if merged[name][1]]


def regrouped(powers: Powers, roots: Collection[int]) -> Powers:
    """Multiply factors in the variables ``roots`` back together where that shortens them.

    With x = exp(f/20), the factors of 1 + x^5 say less than 1 + exp(f/4).
    """
    kept, groups = [], {}  # type: ignore[var-annotated]
    for piece, count in powers:
        variables = tuple(index for index, degree in enumerate(piece.degrees()) if degree)
        if len(piece) > 1 and any(index in roots for index in variables):
            groups.setdefault((variables, count > 0), []).append([piece, abs(count)])
        else:
            kept.append((piece, count))
    for (_, upstairs), members in groups.items():
        kept += [(piece, count if upstairs else -count) for piece, count in _merged(members)]
    return kept


def _merged(members: list[list[Any]]) -> Powers:
    while True:
        members = [member for member in members if member[1]]
        small = [member for member in members if len(member[0]) <= 200]
        choices = [(x, y) for i, x in enumerate(small) for y in small[:i]] + [tuple(small)]
        for chosen in sorted(choices, key=lambda c: -prod(len(piece) for piece, _ in c)):
            if len(chosen) > 1:
                product = reduce(mul, (piece for piece, _ in chosen))
                if len(product) <= max(len(piece) for piece, _ in chosen):
                    times = min(count for _, count in chosen)
                    for member in chosen:
                        member[1] -= times
                    members.append([product, times])
                    break
        else:
            return [(piece, count) for piece, count in members]
