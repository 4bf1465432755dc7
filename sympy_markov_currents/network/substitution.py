"""How SymPy's ``subs`` and ``xreplace`` reach the rates of a graph and an observable's values."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from ..domains.number_arrays import NumberArray
from .widening import Replace, Rule, as_substitute, substituted, widened_floats


class Substitutable:
    """Gives a model a ``subs`` that takes numbers of any library, and reads them all alike."""

    __slots__ = ()
    free_symbols: Any

    def subs(self, arg1: Any, arg2: Any = None, **options: Any) -> Any:
        """SymPy's ``subs``. Floats keep their binary values if they replace all the symbols."""
        if arg2 is not None:
            arg1 = [(arg1, arg2)]
        is_dict = isinstance(arg1, Mapping)
        pairs = list(arg1.items()) if is_dict else arg1
        if isinstance(pairs, list | tuple | zip):
            pairs = [(old, as_substitute(new)) for old, new in pairs]
            # SymPy puts in one at a time, and all but the last would then stand among symbols.
            numbers = {old for old, new in pairs if isinstance(new, sp.Expr) and new.is_number}
            if len(pairs) > 1 and self.free_symbols <= numbers:
                pairs = [(old, widened_floats(new, decimals=False)) for old, new in pairs]
        return super().subs(dict(pairs) if is_dict else pairs, **options)  # type: ignore[misc]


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

    def _changed(self, replace: Replace, rule: Rule) -> Values:
        if self._array is not None and all(isinstance(old, sp.Symbol) for old in rule):
            return self
        args = substituted(self.args, replace, rule)
        return self if args == list(self.args) else Values(*args, sympify=False)
