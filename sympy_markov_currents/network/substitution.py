"""Substitute into rates and values without rounding them to doubles.

SymPy rounds exp(f) to the precision of the float put in for f. Near equilibrium that rounding
acts as a force, and can be larger than f itself.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cache, cached_property
from typing import Any

import numpy as np
import sympy as sp

from ..domains.number_arrays import NumberArray
from ..domains.sympy_floats import DOUBLE_BITS, binary, mantissa_bits, precision, with_precision

_WIDE_BITS = 200
_MOST_LEADING_ZEROS = 1100  # those of the smallest double

Rule = Mapping[Any, Any]


class Values(sp.Tuple):
    """The rates of a graph, or the values of an observable, as one of its args."""

    _array: NumberArray | None = None

    @classmethod
    def of(cls, exprs: Sequence[sp.Expr]) -> Values:
        """These expressions. A ``NumberArray`` stays one until somebody asks for the ``args``."""
        if not isinstance(exprs, NumberArray):
            return cls(*exprs, sympify=False)
        values = cls()
        values._array = exprs
        return values

    @property
    def entries(self) -> Sequence[sp.Expr]:
        """The ``args``, or the array that stands for them."""
        return super().args if self._array is None else self._array

    @property
    def args(self) -> tuple[sp.Expr, ...]:
        return super().args if self._array is None else self._array.expressions

    @property
    def free_symbols(self) -> set[sp.Basic]:
        return super().free_symbols if self._array is None else set()

    def _hashable_content(self) -> tuple[sp.Expr, ...]:
        return self.args

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Values) and self._array is not None and other._array is not None:
            return self._array == other._array
        return bool(super().__eq__(other))

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        # Numbers hash by their doubles, so that it does not matter whether they are in an array.
        if self._array is not None:
            return hash((self._array.doubles + 0.0).tobytes())  # adding zero turns -0.0 into 0.0
        if not all(isinstance(expr, sp.Integer | sp.Float) for expr in self.args):
            return hash(self.args)
        distinct = {id(number): number for number in self.args}
        doubles = {key: float(number) for key, number in distinct.items()}
        return hash(np.array([doubles[id(number)] for number in self.args]).tobytes())

    def _eval_subs(self, old: sp.Basic, new: sp.Basic) -> Values:
        return self._changed(lambda expr, rule: expr._subs(old, rule[old]), {old: new})

    def _xreplace(self, rule: Any) -> tuple[Values, bool]:
        if self in rule or not isinstance(rule, Mapping):
            return super()._xreplace(rule)
        changed = self._changed(lambda expr, rule: expr.xreplace(rule), rule)
        return changed, changed is not self

    def _changed(self, replace: Callable[[sp.Expr, Rule], Any], rule: Rule) -> Values:
        if self._array is not None and all(isinstance(old, sp.Symbol) for old in rule):
            return self
        change = cache(precise_replacer(replace, rule))
        args = [change(expr) for expr in self.args]
        return self if args == list(self.args) else Values(*args, sympify=False)


def precise_replacer(
    replace: Callable[[sp.Expr, Rule], Any], rule: Rule
) -> Callable[[sp.Expr], Any]:
    """``replace(expr, rule)`` as a function of ``expr``, with any arithmetic on floats made wide.

    Floats count with their exact binary value. A result that a double holds exactly is a double.
    """
    rule = {old: sp.Float(new) if isinstance(new, float) else new for old, new in rule.items()}
    news = sp.Tuple(*(new for new in rule.values() if isinstance(new, sp.Expr)))
    bits = _WIDE_BITS + max(map(_leading_zeros, news.atoms(sp.Float, sp.Rational)), default=0)
    patterns = {x for old in rule if isinstance(old, sp.Basic) for x in old.atoms(sp.Float)}
    wide = {old: widened_floats(new, bits) for old, new in rule.items()}
    puts_floats = news.has(sp.Float)

    def change(expr: sp.Expr) -> Any:
        if expr.is_Atom or expr in rule or not (puts_floats or expr.has(sp.Float)):
            return replace(expr, rule)
        before = widened_floats(expr, bits, but=patterns)
        after = replace(before, wide)
        return expr if after == before else _narrowed(after)

    return change


def _leading_zeros(number: sp.Number) -> int:
    """The bits by which 1 + ``number`` must be longer than ``number`` to hold it."""
    mantissa, exponent = binary(sp.Float(number))
    return min(max(-exponent - mantissa.bit_length(), 0), _MOST_LEADING_ZEROS)


def widened_floats(value: Any, bits: int = _WIDE_BITS, but: Collection[sp.Float] = ()) -> Any:
    if not isinstance(value, sp.Expr):
        return value
    narrow = (x for x in value.atoms(sp.Float) if precision(x) < bits and x not in but)
    return value.xreplace({x: with_precision(x, bits) for x in narrow})


def _narrowed(value: Any) -> Any:
    if not isinstance(value, sp.Expr):
        return value
    short = {x: with_precision(x, DOUBLE_BITS) for x in value.atoms(sp.Float) if _is_double(x)}
    # Rebuilding could round a double's product with a rational or with another double.
    narrow = value.xreplace(short)
    bits = max((precision(x) for x in short), default=0)
    return narrow if widened_floats(narrow, bits) == widened_floats(value, bits) else value


def _is_double(number: sp.Float) -> bool:
    return mantissa_bits(number) <= DOUBLE_BITS < precision(number)
