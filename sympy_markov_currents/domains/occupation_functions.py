"""Keep Fermi and Bose functions whole.

With f = 1/(a + b e^x) as a generator in place of e^x, the rates Γf and Γ(1 − f) are polynomials
that add up to Γ, however 1 − f is spelt. The same holds for the Bose function n and n + 1.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import sympy as sp

from .dependent_generators import Spellings


class Occupations(NamedTuple):
    spellings: Spellings
    """The exponentials, in terms of a dummy for each function."""
    meanings: Spellings
    """The function that each dummy stands for."""


def find_occupations(atoms: Sequence[sp.Expr]) -> Occupations | None:
    """The occupation functions in ``atoms``, if one also occurs in another form such as 1 − f.

    Sums count as atoms here.
    """
    parts = [part for atom in atoms for part in sp.preorder_traversal(atom)]
    denominators = [p.base for p in parts if p.is_Pow and p.exp.is_negative and _binomial(p.base)]
    if not denominators:
        return None
    exponentials = {
        part: sp.expand_mul(part.exp) for part in set(parts) if isinstance(part, sp.exp)
    }
    found, has_complement = Occupations({}, {}), False

    def is_complement(denominator: sp.Expr) -> tuple[bool, bool]:
        """1/(e^x - 1) is the Bose function, and 1/(1 - e^-x) its complement."""
        _, b, exponential = _binomial(denominator)
        return bool(b < 0), exponentials[exponential].could_extract_minus_sign()

    for denominator in sorted(dict.fromkeys(denominators), key=is_complement):
        a, b, exponential = _binomial(denominator)
        if exponential in found.spellings:
            has_complement = True
            continue
        f, x = sp.Dummy("f", real=True), exponentials[exponential]
        found.meanings[f] = 1 / denominator
        for other, exponent in exponentials.items():
            if exponent in (x, -x):
                found.spellings[other] = ((1 / f - a) / b) ** (1 if exponent == x else -1)
                has_complement |= other in atoms
        has_complement |= any(atom.is_Add and atom.has(1 / denominator) for atom in atoms)
    return found if has_complement else None


def _binomial(expr: sp.Expr) -> tuple[sp.Expr, ...]:
    """``(a, b, e^x)`` for a + b e^x with numbers a and b; otherwise nothing."""
    a, rest = expr.as_coeff_Add()
    b, exponential = rest.as_coeff_Mul()
    return (a, b, exponential) if a and isinstance(exponential, sp.exp) else ()
