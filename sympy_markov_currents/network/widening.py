"""Substitute into a model's expressions without rounding them to doubles.

SymPy rounds exp(f) to the precision of the float put in for f. Near equilibrium that rounding
acts as a force, and can be larger than f itself. So floats are first given more bits:

- A ``Float`` among symbols means the decimal that it prints as, as it does in formulas. That also
  holds for one that is put in while other symbols remain.
- Any other float keeps its binary value.
- If short numbers only stand in for rates that are bare symbols, the model is as if typed so.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any

import sympy as sp

from ..domains.expressions import are_numbers, has_floats
from ..domains.rationals import decimal, exact, rounded_float
from ..domains.sympy_floats import (
    DOUBLE_BITS,
    binary_magnitude,
    padded_double,
    padded_precision,
    precision,
    significant_bits,
    unpadded_precision,
    with_precision,
)
from .values import require_definite, to_sympy

_WIDE_BITS = 200
_MOST_LEADING_ZEROS = 1100  # those of the smallest double
_SHORT_DENOMINATOR = 10**4  # finer numbers may be meant to probe a cancellation
_NOISY_BITS = 16  # the last bits of a wide result, which its own arithmetic may have spoilt

Rule = Mapping[Any, Any]
Replace = Callable[[sp.Expr, Rule], Any]


def substituted(exprs: Sequence[sp.Expr], replace: Replace, rule: Rule) -> list[Any]:
    """``replace(expr, rule)`` for all the rates of a graph, or all the values of an observable."""
    rule = {old: as_substitute(new) for old, new in rule.items()}
    distinct = list(dict.fromkeys(exprs))
    puts_floats = has_floats(new for new in rule.values() if isinstance(new, sp.Expr))
    if not (puts_floats or has_floats(distinct)):
        results = {expr: replace(expr, rule) for expr in distinct}
        return [results[expr] for expr in exprs]

    widening = _Widening(distinct, replace, rule)
    # A constant is left for later: it needs no more bits unless the last symbol goes.
    only_symbols = all(isinstance(old, sp.Symbol) for old in rule)
    varying = [expr for expr in distinct if not (only_symbols and expr.is_Number)]
    results = widening.changes(varying, decimal_news=False)
    if not results:
        return list(exprs)
    after = [results.get(expr, expr) for expr in distinct]
    symbols_remain = not are_numbers(expr for expr in after if isinstance(expr, sp.Expr))
    if not symbols_remain:
        # Nothing is computed if short numbers just take the places of symbols.
        typed = {expr: rule.get(expr) if expr in results else expr for expr in distinct}
        if all(map(_is_short, typed.values())):
            return [typed[expr] for expr in exprs]
    if symbols_remain and puts_floats:
        results = widening.changes(varying, decimal_news=True)
    finished = {expr: _finished(expr, new, symbols_remain) for expr, new in results.items()}
    if widening.symbolic and not symbols_remain:
        for expr in distinct:
            if expr not in finished:
                finished[expr] = widening.constant(expr)
    return [finished.get(expr, expr) for expr in exprs]


def _is_short(value: Any) -> bool:
    if isinstance(value, sp.Float) and not _is_wide(value):
        value = decimal(value)
    return isinstance(value, sp.Rational) and value.q <= _SHORT_DENOMINATOR


def as_substitute(new: Any) -> Any:
    """A number of any library as SymPy's, with all its bits; anything else as it is."""
    require_definite(new, lambda: "The value to substitute")
    number = to_sympy(new)
    return new if number is None else number


def widened_floats(
    value: Any, bits: int = _WIDE_BITS, decimals: bool = True, but: Collection[sp.Float] = ()
) -> Any:
    """``value`` with its floats at ``bits``: as the decimals that they print as, or bit for bit."""
    if not isinstance(value, sp.Expr):
        return value

    def widened(number: sp.Float) -> sp.Float:
        if decimals and not _is_wide(number):
            return rounded_float(decimal(number), bits)
        return with_precision(number, bits)

    narrow = (x for x in value.atoms(sp.Float) if precision(x) < bits and x not in but)
    return value.xreplace({x: widened(x) for x in narrow})


class _Widening:
    """One substitution into ``exprs``, at a precision that resolves the smallest number put in."""

    def __init__(self, exprs: Sequence[sp.Expr], replace: Replace, rule: Rule) -> None:
        self._replace, self._rule, self.symbolic = replace, rule, not are_numbers(exprs)
        news = sp.Tuple(*(new for new in rule.values() if isinstance(new, sp.Expr)))
        zeros = max(map(_leading_zeros, news.atoms(sp.Float, sp.Rational)), default=0)
        earlier = map(precision, sp.Tuple(*exprs, sympify=False).atoms(sp.Float))
        self._bits = max([_WIDE_BITS + zeros, *earlier])
        olds = (old for old in rule if isinstance(old, sp.Basic))
        self._patterns = {x for old in olds for x in old.atoms(sp.Float)}

    def widened(self, expr: sp.Expr, factor: int = 1) -> sp.Expr:
        return widened_floats(expr, factor * self._bits, self.symbolic, but=self._patterns)

    def constant(self, expr: sp.Expr) -> sp.Expr:
        """A number of a model that has lost its last symbol, with the value that it had there."""
        if not (expr.is_Float and precision(expr) == DOUBLE_BITS):
            return _finished(expr, self.widened(expr), decimals=False)
        meant = decimal(expr)  # the same as above, but faster
        return (
            expr
            if exact(meant) == exact(expr)
            else rounded_float(meant, padded_precision(self._bits))
        )

    def changes(self, exprs: Iterable[sp.Expr], decimal_news: bool) -> dict[sp.Expr, Any]:
        """The wide result for each expression that the substitution changes."""
        wide, wider = (
            {old: widened_floats(new, bits, decimal_news) for old, new in self._rule.items()}
            for bits in (self._bits, 2 * self._bits)
        )
        results = {}
        for expr in exprs:
            before = self.widened(expr)
            after = self._replace(before, wide)
            if after == before:
                continue
            # What is left of 0.1*3 - 0.3 is rounding, and changes when the bits are doubled.
            if expr.has(sp.Add) and (tiny := _tiny_floats(after, self._bits)):
                again = _tiny_floats(self._replace(self.widened(expr, 2), wider), self._bits)
                stable = {with_precision(x, _NOISY_BITS) for x in again}
                noise = (x for x in tiny if with_precision(x, _NOISY_BITS) not in stable)
                after = after.xreplace(dict.fromkeys(noise, sp.S.Zero))
            results[expr] = after
        return results


def _leading_zeros(number: sp.Number) -> int:
    """The bits by which 1 + ``number`` must be longer than ``number`` to hold it."""
    return min(max(-binary_magnitude(sp.Float(number)), 0), _MOST_LEADING_ZEROS)


def _tiny_floats(value: Any, bits: int) -> list[sp.Float]:
    """Those that could be all that is left when terms of ``bits`` cancel."""
    floats = value.atoms(sp.Float) if isinstance(value, sp.Expr) else ()
    return [number for number in floats if binary_magnitude(number) < -bits // 2]


def _finished(original: sp.Expr, value: Any, decimals: bool) -> Any:
    """``value`` with doubles where they suffice, and a padded precision if it came from any."""
    if not isinstance(value, sp.Expr):
        return value
    short = {x: with_precision(x, DOUBLE_BITS) for x in value.atoms(sp.Float)}
    short = {x: double for x, double in short.items() if _stands_for(double, x, decimals)}
    # Rebuilding could round a double's product with a rational or with another double.
    narrow = value.xreplace(short)
    if narrow.atoms(sp.Float) == {short.get(x, x) for x in value.atoms(sp.Float)}:
        value = narrow
    wide = filter(_is_wide, value.atoms(sp.Float))
    if any(significant_bits(x) <= DOUBLE_BITS for x in original.atoms(sp.Float)):
        return value.xreplace({x: _padded(x) for x in wide})
    return value.xreplace({x: with_precision(x, unpadded_precision(precision(x))) for x in wide})


def _is_wide(number: sp.Float) -> bool:
    """Whether it has been widened. SymPy's functions round precisions to whole decimal digits."""
    return precision(number) > _WIDE_BITS - _NOISY_BITS


def _padded(number: sp.Float) -> sp.Expr:
    """``number`` at a padded precision, and 2.1 rather than 2.0999... if it is a short decimal."""
    padded, double = padded_double(number), with_precision(number, DOUBLE_BITS)
    if _stands_for(double, number, decimals=True):
        return rounded_float(decimal(double), precision(padded))
    return padded


def _stands_for(double: sp.Float, wide: sp.Float, decimals: bool) -> bool:
    if not _is_wide(wide) or abs(binary_magnitude(wide)) > _MOST_LEADING_ZEROS:
        return False
    meant, value = exact(decimal(double) if decimals else double), exact(wide)
    return bool(abs(meant - value) * 2 ** (precision(wide) - _NOISY_BITS) <= abs(value))
