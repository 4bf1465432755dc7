"""What lets an unevaluated quantity pass through SymPy's algorithms.

Algebra that treats it as an unknown function, such as ``expand``, ``diff`` or ``collect``, leaves
it unevaluated. Hooks that need to look inside go through ``doit``, whoever calls them.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from math import isclose
from operator import is_
from typing import Any

import sympy as sp
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.pretty.stringpict import prettyForm

from .. import limits
from ..domains.expressions import are_numbers, count_nodes
from ..domains.polynomial_ring import lowest_form
from ..errors import BadValueError, TooLargeError
from ..network.graph import MarkovGraph, model_values
from ..network.observables import Observable, all_values
from ..network.substitution import Substitutable, Values
from ..settings import options
from .packing import pack

_SIMPLIFIED_NODES = 200  # on longer formulas, SymPy's simplify takes minutes
_SOLVED_TERMS = 20_000
_USE_FORMULA = (
    " If a function of SymPy chose this point, or you want the formula's value there, "
    "call doit() first."
)


class EvaluatesOnDemand(Substitutable):
    """The hooks by which SymPy asks for what only the formula can tell."""

    __slots__ = ()
    doit: Any
    has: Any
    # ``solve`` takes any other kind of expression for a constant. It asks a function for its
    # numerator, which is where the formula enters.
    is_Function = True
    precedence = PRECEDENCE["Func"]

    def _short_formula(self) -> sp.Expr | None:
        """In lowest terms. A long one is not waited for, as SymPy could not solve it anyway."""
        return self._formula_within(min(limits.max_terms(), _SOLVED_TERMS))

    @sp.cacheit  # SymPy asks dozens of times for the sign of one logarithm
    def _formula_within(self, terms: float) -> sp.Expr | None:
        with suppress(TooLargeError), options(max_terms=terms):
            formula = self.doit(form="factored")
            return None if formula == self else lowest_form(formula)
        return None

    def as_numer_denom(self) -> tuple[sp.Expr, sp.Expr]:
        formula = self._short_formula()
        return (self, sp.S.One) if formula is None else formula.as_numer_denom()

    def as_independent(self, *symbols: Any, **hints: Any) -> tuple[sp.Expr, sp.Expr]:
        # ``solveset`` tries its roots on this part, also those at which a rate is negative.
        formula = self._short_formula() if self.has(*symbols) else None
        return sp.Expr.as_independent(self if formula is None else formula, *symbols, **hints)

    def _eval_rewrite_as_tractable(self, *args: Any, **hints: Any) -> sp.Expr:
        return self.doit().rewrite("tractable", **hints)

    def _eval_nseries(self, x: sp.Symbol, n: int, logx: Any, cdir: int = 0) -> sp.Expr:
        return self.doit()._eval_nseries(x, n, logx, cdir)

    def _eval_lseries(self, x: sp.Symbol, logx: Any = None, cdir: int = 0) -> Any:
        return self.doit()._eval_lseries(x, logx=logx, cdir=cdir)

    def _eval_as_leading_term(self, x: sp.Symbol, logx: Any = None, cdir: int = 0) -> sp.Expr:
        return self.doit().as_leading_term(x, logx=logx, cdir=cdir)

    def _formula_as_code(self, printer: Any) -> str:
        return f"({printer._print(self.doit())})"

    # Python's printers also serve ``lambdify``, and through it ``nsolve`` and ``plot``.
    _pythoncode = _lambdacode = _cmathcode = _mpmathcode = _numexprcode = _formula_as_code
    _numpycode = _cupycode = _jaxcode = _tensorflowcode = _torchcode = _formula_as_code
    _ccode = _cxxcode = _fcode = _glsl = _javascript = _julia = _maple = _formula_as_code
    _mcode = _octave = _rcode = _rust_code = _formula_as_code

    def _formula_as_tree(self, printer: Any, **settings: Any) -> Any:
        return printer._print(self.doit(), **settings)

    _mathml_content = _smtlib = _aesara = _formula_as_tree


class Statistic(EvaluatesOnDemand, sp.Expr):
    """An unevaluated quantity of observables of one graph, and of scalars such as a frequency.

    A subclass builds itself with :meth:`_of`, and supplies ``doit``, ``_with`` and ``_notation``.
    """

    __slots__ = ("_observables", "_scalars")
    _observables: tuple[Observable, ...]
    _scalars: tuple[sp.Expr, ...]
    is_commutative = True

    @classmethod
    def _of(cls, observables: Sequence[Observable], *scalars: sp.Expr) -> Any:
        """The args are the packed observables, followed by the scalars."""
        self = sp.Expr.__new__(cls, *pack(observables), *scalars)
        self._observables, self._scalars = tuple(observables), scalars
        return self

    def _with(self, observables: Sequence[Observable], scalars: Sequence[sp.Expr]) -> sp.Expr:
        """The same quantity of other observables and scalars."""
        raise NotImplementedError

    def _notation(self) -> tuple[str, Sequence[sp.Basic]]:
        """The name under which it prints, such as ``c_2``, and the arguments shown."""
        raise NotImplementedError

    def _derivative_as_statistics(self, parameters: Sequence[sp.Expr]) -> sp.Expr:
        """The derivative in a form that can be taken at a point; at worst, the formula's."""
        return self.doit().diff(*parameters)

    def _held_derivative(self, derivative: sp.Expr, point: sp.Expr) -> sp.Expr | None:
        """Its first ``derivative`` at a ``point`` as an object of its own, if it has one."""
        return None

    @property
    def observables(self) -> tuple[Observable, ...]:
        """The observables."""
        return self._observables

    @property
    def graph(self) -> MarkovGraph:
        """The network of the observables."""
        return self._observables[0].graph

    @property
    def is_number(self) -> bool:
        values = [value for phi in self._observables for value in all_values(phi)]
        return are_numbers(model_values(self.graph)) and are_numbers([*values, *self._scalars])

    def _generic_point(self) -> dict[sp.Expr, sp.Rational]:
        symbols = sp.ordered(self.free_symbols)
        return {symbol: sp.Rational(1, sp.prime(n)) for n, symbol in enumerate(symbols, 2)}

    def is_constant(self, *wrt: sp.Symbol, **flags: Any) -> bool | None:
        varied = self.free_symbols & set(wrt) if wrt else self.free_symbols
        if not varied:
            return True
        # Two points settle it without the formula, which SymPy would try to simplify.
        first = self._generic_point()
        with suppress(BadValueError, TypeError):
            points = first, first | {symbol: first[symbol] ** 2 for symbol in varied}
            here, there = (float(self.xreplace(point)) for point in points)
            if not isclose(here, there, rel_tol=1e-6):
                return False
        return self.doit().is_constant(*wrt, **flags)

    def _eval_simplify(self, **kwargs: Any) -> sp.Expr:
        try:
            formula = self.doit() if kwargs.get("doit", True) else self
        except TooLargeError:
            return self
        short = formula is not self and count_nodes([formula]) <= _SIMPLIFIED_NODES
        return sp.simplify(formula, **kwargs) if short else formula

    def _eval_derivative(self, symbol: sp.Expr) -> sp.Expr:
        return CumulantDerivative(self, symbol) if self.has_free(symbol) else sp.S.Zero

    def _eval_subs(self, old: sp.Basic, new: sp.Basic) -> sp.Expr:
        if old.is_Symbol and new in (1 / old, -1 / old) and self.has_free(old):
            # This is how ``series`` moves infinity to zero, where it will then try the rates.
            with suppress(TooLargeError):
                return self.doit()._subs(old, new)
        parts = (*self._observables, *self._scalars)
        try:
            changed = _or_advise_doit(lambda: [part._subs(old, new) for part in parts])
        except BadValueError:
            if (value := self._at_spurious_root(old, new)) is None:
                raise
            return value
        count = len(self._observables)
        if all(map(is_, changed, parts)):
            return self
        return self._with(changed[:count], changed[count:])

    def _at_spurious_root(self, old: sp.Basic, new: sp.Basic) -> sp.Expr | None:
        """The value at a pole of the formula that the assumptions on ``old`` exclude.

        ``solve`` tries such points before it drops them.
        """
        may_be_complex = not new.is_extended_real and new.has(sp.I, sp.Pow)
        if (old.is_extended_real and may_be_complex) or (old.is_positive and new.is_negative):
            formula = self._short_formula()
            if formula is not None and formula._subs(old, new).has(sp.zoo):
                return sp.zoo
        return None

    def _xreplace(self, rule: Any) -> tuple[sp.Expr, bool]:
        return _or_advise_doit(lambda: sp.Expr._xreplace(self, rule))

    def _sympystr(self, printer: Any) -> str:
        name, shown = self._notation()
        return f"{name}({', '.join(map(printer._print, shown))})"

    def _pretty(self, printer: Any) -> prettyForm:
        name, shown = self._notation()
        head = printer._print(sp.Symbol(name))
        arguments = prettyForm(*printer._print_seq(shown).parens())
        return prettyForm(*head.right(arguments), binding=prettyForm.ATOM)

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        name, shown = self._notation()
        arguments = r",\, ".join(map(printer._print, shown))
        power = "" if exp is None else f"^{{{exp}}}"
        return rf"{sp.latex(sp.Symbol(name))}\left({arguments}\right){power}"

    def _mathml_presentation(self, printer: Any) -> Any:
        name, shown = self._notation()
        plain = (x if isinstance(x, sp.Expr) else sp.Symbol(str(x)) for x in shown)
        return printer._print(sp.Function(name)(*plain))


def require_differentiable(expr: sp.Expr, parameters: Sequence[sp.Expr]) -> None:
    """Refuse ``Abs`` of what may be complex, whose derivative SymPy leaves in terms of ``re``."""
    for part in sp.ordered(expr.atoms(sp.Abs, sp.sign)):
        if part.has(*parameters) and not part.args[0].is_extended_real:
            unknown = sorted(str(x) for x in part.free_symbols if not x.is_extended_real)
            if unknown:
                raise BadValueError(
                    f"{part} has no derivative while {unknown[0]} may be complex; declare it as "
                    f"Symbol({unknown[0]!r}, real=True)."
                )


def _or_advise_doit(substitute: Callable[[], Any]) -> Any:
    """SymPy's solvers try points at which a rate is negative, and the formula has a value there."""
    try:
        return substitute()
    except BadValueError as error:
        if _USE_FORMULA in str(error):
            raise
        raise BadValueError(f"{error}{_USE_FORMULA}") from None


class CumulantDerivative(EvaluatesOnDemand, sp.Derivative):
    """The unevaluated derivative of a cumulant, or of another statistic, by parameters."""

    __slots__ = ()

    def func(self, *args: Any, **flags: Any) -> sp.Expr:
        """The derivative with these args, unless a new symbol stands for a part that varies.

        That is what ``cse`` does, and its abbreviation would count as a constant.
        """
        expr, variables = args[0], [v[0] if isinstance(v, sp.Tuple) else v for v in args[1:]]
        if expr.free_symbols - self.free_symbols and any(
            expr.count(variable) < self.expr.count(variable) for variable in variables
        ):
            return self
        return CumulantDerivative(*args, **flags)

    def _holds(self, old: Any) -> bool:
        return isinstance(old, sp.Expr) and self.has(old)

    def _varies(self, expr: sp.Basic) -> bool:
        return bool(expr.has(*self.variables))

    def _fixes_variable(self, old: sp.Basic, new: sp.Basic) -> bool:
        """Whether this substitution must wait until the derivative is taken."""
        if old in self.variables:
            return not new.is_Symbol or self.has(new)
        return self.has(old) and (self._varies(old) or self._varies(new))

    def _eval_subs(self, old: sp.Basic, new: sp.Basic) -> sp.Expr:
        if not self._fixes_variable(old, new):
            return CumulantDerivative(*(arg._subs(old, new) for arg in self.args))
        may_wait = self.variable_count == ((old, 1),) and isinstance(self.expr, Statistic)
        if may_wait and new.is_number and (held := self.expr._held_derivative(self, new)):
            return held
        return self._taken_at(lambda expr: expr._subs(old, new))

    def _xreplace(self, rule: Any) -> tuple[sp.Expr, bool]:
        if self in rule:
            return rule[self], True
        pairs = rule.items() if hasattr(rule, "items") else ()
        scalars = ((old, sp.sympify(new, strict=True)) for old, new in pairs if self._holds(old))
        # ``signsimp`` and its like respell parts of the rates, which sets no point.
        points = (pair for pair in scalars if not all(map(self._varies, pair)) or pair[0].is_Atom)
        if any(self._fixes_variable(*point) for point in points):
            if self.expr in rule:
                return sp.Derivative(rule[self.expr], *self.variable_count), True
            return self._taken_at(lambda expr: expr.xreplace(rule)), True
        args, changed = zip(*(arg._xreplace(rule) for arg in self.args))
        return (CumulantDerivative(*args), True) if any(changed) else (self, False)

    def _taken_at(self, substitute: Callable[[Any], Any]) -> sp.Expr:
        """The derivative at a point: as further cumulants, which need no formula, if possible."""
        if isinstance(self.expr, Statistic) and self.expr.has_free(*self.variables):
            require_differentiable(self.expr, self.variables)
            substitute(self.expr)  # raises if the fault is in the point itself
            with suppress(BadValueError):  # a rate that vanishes at the point has no logarithm
                return substitute(self.expr._derivative_as_statistics(self.variables))
        return sp.S(substitute(Values(self.doit()))[0])

    def _sympyrepr(self, printer: Any) -> str:
        return f"diff({', '.join(map(printer._print, self.args))})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        text = printer._print_Derivative(self)
        return text if exp is None else rf"\left({text}\right)^{{{exp}}}"
