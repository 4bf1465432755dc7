"""A cumulant as an unevaluated SymPy expression."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from math import isclose
from operator import is_
from typing import Any

import sympy as sp
from sympy.printing.pretty.stringpict import prettyForm

from ..domains.assembly import CANONICAL
from ..domains.expressions import are_numbers, count_nodes, has_floats
from ..errors import BadValueError, TooLargeError
from ..network.graph import MarkovGraph, jump_rates
from ..network.observables import Observable, all_values, common_graph, require_antisymmetric
from ..network.spanning_tree import SpanningTree, as_tree, chord_currents
from .cumulants import cumulant
from .dispatch import joint_cumulants
from .lowering import distinct
from .multilinear import expand_order
from .packing import is_packed, pack, unpack
from .parameter_derivatives import derivative_terms
from .unevaluated import CumulantDerivative, EvaluatesOnDemand, called_by

_GUARDED_BITS = 136
_SIMPLIFIED_NODES = 200  # on longer formulas, simplify takes minutes


class ScaledCumulant(EvaluatesOnDemand, sp.Expr):
    """The joint scaled cumulant of observables, unevaluated like ``Integral``.

    ``doit(form=...)`` gives what :func:`cumulant` gives, and ``evalf(n)`` gives ``n`` right digits
    of a model without symbols. ``subs`` reaches the rates and the observables' values, ``diff``
    stays unevaluated, and :func:`closed_form` takes any expression that holds these objects.

    ``rewrite("chords", tree=tree)`` is the generalised Schnakenberg decomposition: a sum of
    circulations times the cumulants of the chords' currents.

    With ``guard_digits=True``, ``doit`` gives 40 digits for a model of floats, for use in a sum
    that may cancel. ``evalf`` and ``float`` of such a sum need no guard.

    Examples
    --------
    >>> import sympy as sp
    >>> import sympy_markov_currents as mc
    >>> a, b, d = sp.symbols("a b d", positive=True)
    >>> G = mc.MarkovGraph([(1, 2, a, b), (2, 3, a, b), (3, 1, a, b)])
    >>> X = mc.JumpObservable(G, {(1, 2): d, (2, 3): d}, name="X")
    >>> fano = mc.ScaledCumulant(X, X) / mc.ScaledCumulant(X)
    >>> fano
    c_2(X)/c(X)
    >>> fano.rewrite("chords")
    2*d*c_2(e(3->1))/c(e(3->1))
    >>> fano.subs({a: 2, b: 1}).doit()
    2*d
    """

    __slots__ = ("_observables",)
    _observables: tuple[Observable, ...]
    is_commutative = True
    is_extended_real = True

    def __new__(cls, *observables: Any, guard_digits: bool = False) -> Any:
        if is_packed(observables):  # SymPy rebuilds the cumulant from its args
            observables = unpack(observables)
        common_graph(observables)
        ordered = tuple(sorted(observables, key=CANONICAL))
        self = sp.Expr.__new__(Summand if guard_digits else cls, *pack(ordered))
        self._observables = ordered
        return self

    @property
    def observables(self) -> tuple[Observable, ...]:
        """The observables, in a canonical order."""
        return self._observables

    @property
    def graph(self) -> MarkovGraph:
        """The network of the observables."""
        return self._observables[0].graph

    @property
    def is_number(self) -> bool:
        values = (value for phi in self._observables for value in all_values(phi))
        return are_numbers(jump_rates(self.graph)) and are_numbers(values)

    def doit(self, **hints: Any) -> sp.Expr:
        """Evaluate the cumulant; the hint ``form`` is that of :func:`cumulant`."""
        try:
            return cumulant(*self._observables, form=hints.get("form", "auto"))
        except TooLargeError:
            if called_by("sympy.simplify.simplify"):  # which can do without the formula
                return self
            raise

    def is_constant(self, *wrt: sp.Symbol, **flags: Any) -> bool | None:
        varied = self.free_symbols & set(wrt) if wrt else self.free_symbols
        if not varied:
            return True
        # Two points settle it without the formula, which SymPy would try to simplify.
        symbols = list(sp.ordered(self.free_symbols))
        first = {symbol: sp.Rational(1, sp.prime(n)) for n, symbol in enumerate(symbols, 2)}
        with suppress(BadValueError, TypeError):
            points = first, first | {symbol: first[symbol] ** 2 for symbol in varied}
            here, there = (float(self.xreplace(point)) for point in points)
            if not isclose(here, there, rel_tol=1e-6):
                return False
        return self.doit().is_constant(*wrt, **flags)

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        return joint_cumulants([self._observables], bits=prec)[0] if self.is_number else None

    def _eval_simplify(self, **kwargs: Any) -> sp.Expr:
        formula = self.doit() if kwargs.get("doit", True) else self
        short = formula is not self and count_nodes([formula]) <= _SIMPLIFIED_NODES
        return sp.simplify(formula, **kwargs) if short else formula

    def _eval_derivative(self, symbol: sp.Expr) -> sp.Expr:
        return CumulantDerivative(self, symbol) if self.has_free(symbol) else sp.S.Zero

    def _derivative_as_cumulants(self, parameters: Sequence[sp.Expr]) -> sp.Expr:
        groups: list[Sequence[Observable]] = [self._observables]
        for parameter in parameters:
            groups = [term for group in groups for term in derivative_terms(group, parameter)]
        return sp.Add(*(self.func(*group, guard_digits=len(groups) > 1) for group in groups))

    def _eval_subs(self, old: sp.Basic, new: sp.Basic) -> sp.Expr:
        try:
            changed = [phi._subs(old, new) for phi in self._observables]
            return self if all(map(is_, changed, self._observables)) else self.func(*changed)
        except BadValueError:
            # SymPy probes roots, limits and series at points where a rate is not allowed.
            if called_by("sympy.solvers", "sympy.series", "sympy.core.expr"):
                return self.doit()._subs(old, new)
            raise

    def _eval_rewrite_as_chords(
        self, *args: Any, tree: SpanningTree | None = None, **hints: Any
    ) -> sp.Expr:
        tree = as_tree(self.graph if tree is None else tree)
        observables, (order,) = distinct([self._observables])
        circulations = (
            tree._circulations(require_antisymmetric(phi, "The decomposition into chords"))
            for phi in observables
        )
        expansions = [{c: v for c, v in enumerate(each) if v != 0} for each in circulations]
        chords = chord_currents(tree)
        return sp.Add(
            *(
                coefficient * ScaledCumulant(*(chords[chord] for chord in chord_order))
                for chord_order, coefficient in expand_order(order, expansions).items()
            )
        )

    def __getnewargs__(self) -> tuple[Observable, ...]:
        return self._observables

    def _sympyrepr(self, printer: Any) -> str:
        guard = ", guard_digits=True" * isinstance(self, Summand)
        return f"ScaledCumulant({', '.join(map(printer._print, self._observables))}{guard})"

    def _notation(self) -> tuple[int | None, Sequence[Observable]]:
        """The subscript and the arguments: c_2(φ) for a repeated observable, else c(φ, ψ)."""
        if len(self._observables) > 1 and len(set(self._observables)) == 1:
            return len(self._observables), self._observables[:1]
        return None, self._observables

    def _sympystr(self, printer: Any) -> str:
        order, shown = self._notation()
        return f"c{f'_{order}' if order else ''}({', '.join(map(printer._print, shown))})"

    def _pretty(self, printer: Any) -> prettyForm:
        order, shown = self._notation()
        head = printer._print(sp.Symbol(f"c_{order}" if order else "c"))
        arguments = prettyForm(*printer._print_seq(shown).parens())
        return prettyForm(*head.right(arguments), binding=prettyForm.FUNC)

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        order, shown = self._notation()
        arguments = r",\, ".join(map(printer._print, shown))
        power = "" if exp is None else f"^{{{exp}}}"
        return rf"c{f'_{{{order}}}' if order else ''}\left({arguments}\right){power}"


class Summand(ScaledCumulant):
    """A cumulant with guard digits."""

    __slots__ = ()

    def doit(self, **hints: Any) -> sp.Expr:
        if self.is_number and has_floats([self]):
            return joint_cumulants([self._observables], bits=_GUARDED_BITS)[0]
        return super().doit(**hints)
