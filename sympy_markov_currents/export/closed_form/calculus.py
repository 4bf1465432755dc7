"""Differentiate and substitute through the entries of a table, one entry at a time."""

from __future__ import annotations

from collections.abc import Sequence
from math import comb, prod

import symengine as se
import sympy as sp

from ... import limits
from ...errors import BadValueError
from ...settings import track
from .decimals import exactly, in_binary
from .definitions import DefinitionTable, Element, Placeholder, ancestors
from .notation import STEP, Operation

_POINT_DIGITS = 60  # of what is computed from a float at the point of a Subs


class Calculus:
    """Works on SymPy expressions in the dummies of a table, and remembers what it has done."""

    def __init__(self, table: DefinitionTable) -> None:
        self._table = table
        self._images: dict[Operation, dict[Placeholder, Element]] = {}

    def derivative(self, expr: sp.Expr, counts: Sequence[tuple[sp.Expr, int]]) -> sp.Expr:
        """``expr`` differentiated by each variable as often as its count says."""
        self._check_size(expr, counts)
        for variable, count in counts:
            slopes = self._images.setdefault(Operation(variable), {})
            for _ in range(count):
                pending = ancestors(self._table.uses(expr), slopes.__contains__)
                for entry in track(pending, "derivatives"):
                    slopes[entry] = self._slope(entry, variable, slopes)
                expr = self._chain_rule(expr, variable, slopes)
        return expr

    def _check_size(self, expr: sp.Expr, counts: Sequence[tuple[sp.Expr, int]]) -> None:
        variables = [variable for variable, _ in counts]
        varying: set[Placeholder] = set()
        for entry in ancestors(self._table.uses(expr)):
            if not varying.isdisjoint(entry.uses) or (
                entry.is_given and entry.body.has(*variables)
            ):
                varying.add(entry)
        # Leibniz's rule, for all the derivatives up to these counts.
        growth = prod(comb(count + 2, 2) for _, count in counts)
        what = f"the derivative of order {sum(count for _, count in counts)}"
        limits.check_closed_form(
            growth * sum(entry.terms for entry in varying), what, "Lower the order"
        )

    def _chain_rule(
        self, expr: sp.Expr, variable: sp.Expr, slopes: dict[Placeholder, Element]
    ) -> sp.Expr:
        table = self._table
        inner = {
            table.dummy(u): table.to_sympy(slopes[u]) for u in table.uses(expr) if slopes[u] != 0
        }

        def total(expr: sp.Expr) -> sp.Expr:
            return sp.Add(expr.diff(variable), *(expr.diff(x) * dx for x, dx in inner.items()))

        return exactly(total, expr)

    def _slope(
        self, entry: Placeholder, variable: sp.Expr, slopes: dict[Placeholder, Element]
    ) -> Element:
        name = (entry.name or STEP).after(Operation(variable))
        if entry.is_given:
            return self._table.given(self._chain_rule(entry.body, variable, slopes), name)
        varying = [used for used in entry.uses if slopes[used] != 0]
        if not varying:
            return se.S.Zero

        def total(value: Element) -> Element:
            return se.Add(*(value.diff(used.symbol) * slopes[used] for used in varying))

        # From x = u/d follows x' = (u' - x d')/d, where d² might overflow.
        factors = entry.body.args if entry.body.is_Mul else [entry.body]
        below = se.Mul(*(f.args[0] for f in factors if f.is_Pow and f.args[1] == -1))
        slope = (total(entry.body * below) - entry.symbol * total(below)) / below
        return self._table.define(slope, name)

    def substituted(self, expr: sp.Expr, operation: Operation, value: sp.Expr) -> sp.Expr:
        """``expr`` at the point that ``operation`` shows, which is ``value`` in dummies."""
        table, images = self._table, self._images.setdefault(operation, {})
        if value.is_number:
            value = in_binary(value, _POINT_DIGITS)

        def moved(expr: sp.Expr) -> sp.Expr:
            # The value goes in last: the entries in it are not to be moved.
            hole = sp.Dummy()
            rule = {table.dummy(used): table.to_sympy(images[used]) for used in table.uses(expr)}
            at_hole = expr.subs(operation.variable, hole).xreplace(rule)
            return exactly(lambda expr: expr.subs(hole, value), at_hole)

        for entry in track(ancestors(table.uses(expr), images.__contains__), "substitution"):
            name = (entry.name or STEP).after(operation)
            changed = {u.symbol: images[u] for u in entry.uses if images[u] != u.symbol}
            if entry.is_given and (changed or entry.body.has(operation.variable)):
                body = moved(entry.body)
                if body.has(sp.nan, sp.zoo, sp.DiracDelta(0)):
                    raise BadValueError(
                        f"{entry.body} has no finite value at {operation.variable} = "
                        f"{operation.value}; take the limit of the result of doit()."
                    )
                images[entry] = table.given(body, name, always_named=True)
            elif changed:
                images[entry] = table.define(entry.body.xreplace(changed), name)
            else:
                images[entry] = entry.symbol
        return moved(expr)
