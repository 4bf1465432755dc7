"""Differentiate and substitute through the entries of a ledger, one entry at a time."""

from __future__ import annotations

from collections.abc import Sequence
from math import comb, prod

import symengine as se
import sympy as sp

from ... import limits
from ...errors import BadValueError
from ...settings import track
from .definitions import Element, Entry, Ledger, ancestors
from .notation import STEP, Operation


class Calculus:
    """Works on SymPy expressions in the dummies of a ledger, and remembers what it has done."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._images: dict[Operation, dict[Entry, Element]] = {}

    def derivative(self, expr: sp.Expr, counts: Sequence[tuple[sp.Expr, int]]) -> sp.Expr:
        """``expr`` differentiated by each variable as often as its count says."""
        self._check_size(expr, counts)
        for variable, count in counts:
            slopes = self._images.setdefault(Operation(variable), {})
            for _ in range(count):
                pending = ancestors(self._ledger.uses(expr), slopes.__contains__)
                for entry in track(pending, "derivatives"):
                    slopes[entry] = self._slope(entry, variable, slopes)
                expr = self._chain_rule(expr, variable, slopes)
        return expr

    def _check_size(self, expr: sp.Expr, counts: Sequence[tuple[sp.Expr, int]]) -> None:
        variables = [variable for variable, _ in counts]
        varying: set[Entry] = set()
        for entry in ancestors(self._ledger.uses(expr)):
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
        self, expr: sp.Expr, variable: sp.Expr, slopes: dict[Entry, Element]
    ) -> sp.Expr:
        ledger = self._ledger
        inner = (
            expr.diff(ledger.dummy(used)) * ledger.to_sympy(slopes[used])
            for used in ledger.uses(expr)
            if slopes[used] != 0
        )
        return sp.Add(expr.diff(variable), *inner)

    def _slope(self, entry: Entry, variable: sp.Expr, slopes: dict[Entry, Element]) -> Element:
        name = (entry.name or STEP).after(Operation(variable))
        if entry.is_given:
            return self._ledger.given(self._chain_rule(entry.body, variable, slopes), name)
        varying = [used for used in entry.uses if slopes[used] != 0]
        if not varying:
            return se.S.Zero

        def total(value: Element) -> Element:
            return se.Add(*(value.diff(used.symbol) * slopes[used] for used in varying))

        # From x = u/d follows x' = (u' - x d')/d, where d² might overflow.
        factors = entry.body.args if entry.body.is_Mul else [entry.body]
        below = se.Mul(*(f.args[0] for f in factors if f.is_Pow and f.args[1] == -1))
        slope = (total(entry.body * below) - entry.symbol * total(below)) / below
        return self._ledger.define(slope, name)

    def substituted(self, expr: sp.Expr, operation: Operation, value: sp.Expr) -> sp.Expr:
        """``expr`` at the point that ``operation`` shows, which is ``value`` in dummies."""
        ledger, images = self._ledger, self._images.setdefault(operation, {})

        def moved(expr: sp.Expr) -> sp.Expr:
            # The value goes in last: the entries in it are not to be moved.
            hole = sp.Dummy()
            rule = {ledger.dummy(used): ledger.to_sympy(images[used]) for used in ledger.uses(expr)}
            return expr.subs(operation.variable, hole).xreplace(rule).subs(hole, value)

        for entry in track(ancestors(ledger.uses(expr), images.__contains__), "substitution"):
            name = (entry.name or STEP).after(operation)
            changed = {u.symbol: images[u] for u in entry.uses if images[u] != u.symbol}
            if entry.is_given and (changed or entry.body.has(operation.variable)):
                body = moved(entry.body)
                if body.has(sp.nan, sp.zoo):
                    raise BadValueError(
                        f"{entry.body} has no finite value at {operation.variable} = "
                        f"{operation.value}; take the limit of the result of doit()."
                    )
                images[entry] = ledger.given(body, name, always_named=True)
            elif changed:
                images[entry] = ledger.define(entry.body.xreplace(changed), name)
            else:
                images[entry] = entry.symbol
        return moved(expr)
