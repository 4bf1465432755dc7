"""The real and imaginary parts of the entries of operators, whose symbols are real."""

from __future__ import annotations

import sympy as sp
from sympy.core.function import AppliedUndef

from ..errors import BadValueError
from ..network.values import Describe

Parts = tuple[sp.Expr, sp.Expr]


class MayBeComplexError(BadValueError):
    """The assumptions on the symbols of an entry do not tell its real part."""


def real_and_imaginary(entry: sp.Expr, describe: Describe) -> Parts:
    """The two parts, with no ``re``, ``im`` or ``conjugate`` in them. Sums stay as they are."""
    if entry.is_Number:
        return entry, sp.S.Zero
    if entry is sp.I:
        return sp.S.Zero, sp.S.One
    if entry.is_Add or entry.is_Mul:
        parts = [real_and_imaginary(arg, describe) for arg in entry.args]
        if not any(imaginary != 0 for _, imaginary in parts):
            return entry.func(*(real for real, _ in parts)), sp.S.Zero
        if entry.is_Add:
            return sp.Add(*(real for real, _ in parts)), sp.Add(*(imag for _, imag in parts))
        return _product(parts)
    if entry.is_extended_real:
        return entry, sp.S.Zero
    if isinstance(entry, sp.exp):
        growth, angle = real_and_imaginary(entry.exp, describe)
        return sp.exp(growth) * sp.cos(angle), sp.exp(growth) * sp.sin(angle)
    if entry.is_Pow:
        real, imaginary = real_and_imaginary(entry.base, describe)
        if entry.exp.is_Integer and imaginary != 0:
            modulus = real**2 + imaginary**2
            base = (real, imaginary) if entry.exp > 0 else (real / modulus, -imaginary / modulus)
            return _product([base] * abs(int(entry.exp)))
        has_real_root = entry.exp.is_extended_real and imaginary == 0 and _is_nonnegative(real)
        if entry.exp.is_Integer or has_real_root:
            return real**entry.exp, sp.S.Zero
    real, imaginary = entry.as_real_imag()
    if sp.Tuple(real, imaginary).has(sp.re, sp.im, sp.arg, sp.atan2, sp.conjugate):
        raise _may_be_complex(entry, describe)
    return real, imaginary


def _product(factors: list[Parts]) -> Parts:
    real, imaginary = sp.S.One, sp.S.Zero
    for x, y in factors:
        real, imaginary = real * x - imaginary * y, real * y + imaginary * x
    return real, imaginary


def _is_nonnegative(expr: sp.Expr) -> bool:
    """Also 1 - f for a Fermi function f, which SymPy sees only over one denominator."""
    if expr.is_Mul and all(map(_is_nonnegative, expr.args)):
        return True
    if expr.is_Pow and expr.exp.is_Integer:
        return _is_nonnegative(expr.base)
    return bool(expr.is_extended_nonnegative or sp.together(expr).is_extended_nonnegative)


def _may_be_complex(part: sp.Expr, describe: Describe) -> MayBeComplexError:
    unknowns = part.atoms(AppliedUndef) or part.free_symbols
    if names := sorted(str(x) for x in unknowns if not x.is_extended_real):
        return MayBeComplexError(
            f"{describe()} holds {names[0]}, which may be complex. Declare it with real=True or "
            "positive=True, and write a complex amplitude as x + I*y or r*exp(I*phi)."
        )
    return MayBeComplexError(
        f"{describe()} holds {part}, which may be complex. Declare its symbols with "
        "positive=True, or give a channel as (rate, c) in place of sqrt(rate)*c."
    )


def split_phase(entry: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The a and θ of an entry that is written as a exp(iθ), where θ holds a symbol."""
    amplitude, angle = [], sp.S.Zero
    for factor in sp.Mul.make_args(entry):
        if isinstance(factor, sp.exp) and factor.has(sp.I) and not factor.is_number:
            growth, turn = real_and_imaginary(factor.exp, lambda: "An operator")
            amplitude.append(sp.exp(growth))
            angle += turn
        else:
            amplitude.append(factor)
    return (sp.Mul(*amplitude), angle) if angle != 0 else (entry, angle)
