"""Sums over the roots of a polynomial, which evaluate to real numbers with all digits right."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import reduce
from operator import add, mul
from typing import Any

import flint
import sympy as sp
from flint import acb

from .balls import Balls, ball_as_float
from .factorisation import factors
from .polynomial_ring import PolynomialRing
from .precision import working_precision
from .rationals import as_rationals, exact

ROOT = sp.Dummy("x", dummy_index=1)
"""The bound variable. It is the same in every process, so that equal sums compare equal."""
_PRINTED_ROOT = sp.Symbol("_x")  # a Dummy does not survive printing and parsing

_GUARD_BITS = (64, 512, 4096, 32768)


class RealRootSum(sp.RootSum):
    """A ``RootSum`` of a real function over the roots of a real polynomial.

    SymPy's own adds up rounded roots, which loses digits and leaves an imaginary part. It also
    factors the polynomial at each substitution, and takes minutes where the function is rational.
    """

    __slots__ = ()
    bound_symbols = (ROOT,)

    def __new__(cls, expr: sp.Expr, func: sp.Lambda, x: sp.Symbol = ROOT) -> sp.Expr:
        return cls.new(sp.PurePoly(expr, x), func)

    @classmethod
    def _rational_case(cls, poly: sp.PurePoly, func: sp.Lambda) -> sp.Expr:
        """The sum of p/q is the logarithmic derivative of the resultant with q + yp, at y = 0."""
        y, exprs = sp.Dummy(), [poly.as_expr(ROOT), func(ROOT)]
        ring = PolynomialRing([ROOT, y, *exprs], open_sums=True)
        (roots, _), (p, q) = map(ring.fraction, exprs)
        root, shift = map(ring.generators.index, (ROOT, y))
        resultant = roots.resultant(q + ring.context.gen(shift) * p, root)
        top, bottom = (r.subs({shift: 0}) for r in (resultant.derivative(shift), resultant))
        if top == 0 or bottom == 0:
            return sp.nan if bottom == 0 else sp.S.Zero
        common = top.gcd(bottom)
        below = [(factor, -count) for factor, count in factors(bottom / common)]
        return ring.factored_to_sympy([*factors(top / common), *below])

    @classmethod
    def new(cls, poly: sp.PurePoly, func: sp.Lambda, auto: bool = True) -> sp.Expr:
        if not func.expr.has(*func.variables):
            return poly.degree() * func.expr
        return super().new(poly, func, auto)

    def doit(self, **hints: Any) -> sp.Expr:
        return self  # Cardano's and Ferrari's formulas are long, and complex for real roots

    # SymPy's integrators would take exp(x t) for a new variable, although x is bound.

    def _eval_subs(self, old: sp.Expr, new: sp.Expr) -> sp.Expr | None:
        return self if ROOT in old.free_symbols or isinstance(old, sp.Lambda) else None

    def _xreplace(self, rule: Any) -> tuple[sp.Expr, bool]:
        if isinstance(rule, dict):
            rule = {old: rule[old] for old in rule if ROOT not in getattr(old, "free_symbols", ())}
        return super()._xreplace(rule)

    def _eval_nseries(self, x: sp.Symbol, n: int, logx: Any, cdir: int = 0) -> sp.Expr:
        terms = (self.diff(x, k).subs(x, 0) * x**k / sp.factorial(k) for k in range(n))
        return sp.Add(*terms) + sp.Order(x**n, x)

    def _eval_is_extended_real(self) -> bool | None:
        return all(symbol.is_extended_real for symbol in self.free_symbols) or None

    def _eval_derivative(self, x: sp.Symbol) -> sp.Expr:
        # The roots move with the coefficients, which SymPy's own derivative overlooks.
        polynomial, summand = self.poly.as_expr(ROOT), self.fun(ROOT)
        motion = -polynomial.diff(x) / polynomial.diff(ROOT)
        return self.new(self.poly, sp.Lambda(ROOT, summand.diff(x) + summand.diff(ROOT) * motion))

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        if self.free_symbols:
            return None
        for terms in self._terms(self.fun(ROOT), prec):
            total = sum((value for _, value in terms), acb(0)).real
            if total.rel_accuracy_bits() > prec:
                return ball_as_float(total, prec)
        return None

    def _sympyrepr(self, printer: Any) -> str:
        args = (arg.xreplace({ROOT: _PRINTED_ROOT}) for arg in self.args)
        return f"RootSum({', '.join(map(printer._print, args))})"

    def _latex(self, printer: Any) -> str:
        equation, summand = printer._print(self.expr), printer._print(self.fun(ROOT))
        return rf"\left(\sum_{{{printer._print(ROOT)}:\ {equation} = 0}} {summand}\right)"

    def _numpycode(self, printer: Any) -> str:
        coefficients = ", ".join(map(printer._print, self.poly.all_coeffs()))
        roots = f"{printer._module_format('numpy.roots')}([1.0 * c for c in ({coefficients})])"
        terms = f"[{printer._print(self.fun(_PRINTED_ROOT))} for {_PRINTED_ROOT} in {roots}]"
        return f"{printer._module_format('numpy.sum')}({terms}, axis=0).real"

    def as_exponentials(self, t: sp.Expr, bits: int) -> sp.Expr:
        """A sum of a(x) exp(x t) written out in Floats, if it has no symbols but those of ``t``."""
        amplitude = self.fun(ROOT) / sp.exp(ROOT * t)
        if self.poly.free_symbols or amplitude.free_symbols - {ROOT}:
            return self
        for terms in self._terms(amplitude, bits):
            if all(min(r.rel_accuracy_bits(), a.rel_accuracy_bits()) > bits for r, a in terms):
                return sp.Add(*(_real_term(r, a, t, bits) for r, a in terms if not r.imag < 0))
        return self

    def _terms(self, summand: sp.Expr, bits: int) -> Iterator[list[tuple[acb, acb]]]:
        """Each root with the value of ``summand`` there, at rising precision."""
        coefficients = [as_rationals(c) for c in reversed(self.poly.all_coeffs())]
        for guard in _GUARD_BITS:
            with working_precision(bits + guard):
                convert = Balls()
                roots = _roots(coefficients, convert)
                terms = [(root, _evaluate(summand, root, convert)) for root in roots]
                if terms:
                    yield terms


def _roots(coefficients: list[sp.Expr], convert: Balls) -> list[acb]:
    """The roots, repeated by multiplicity; none if this precision cannot tell them apart."""
    if all(c.is_Rational for c in coefficients):
        found = flint.fmpq_poly(list(map(exact, coefficients))).complex_roots()
        return [root for root, count in found for _ in range(count)]
    polynomial, bits = flint.acb_poly(list(map(convert, coefficients))), flint.ctx.prec
    try:
        roots = polynomial.roots(tol=flint.arb((1, -bits // 2)), maxprec=4 * bits)
    except ValueError:
        return []
    return [acb(root.real) if root.imag.contains(0) else root for root in roots]


def _evaluate(expr: sp.Expr, root: acb, convert: Callable[[sp.Expr], flint.arb]) -> acb:
    if expr == ROOT:
        return root
    if not expr.has(ROOT):
        return acb(convert(expr))
    parts = [_evaluate(arg, root, convert) for arg in expr.args]
    if expr.func is sp.exp:
        return parts[0].exp()
    return parts[0] ** parts[1] if expr.is_Pow else reduce(add if expr.is_Add else mul, parts)


def _real_term(root: acb, amplitude: acb, t: sp.Expr, bits: int) -> sp.Expr:
    """amplitude · exp(root t), with its conjugate if the root is complex."""
    parts = (root.real, root.imag, amplitude.real, amplitude.imag)
    rate, frequency, cosine, sine = (0 if x.contains(0) else ball_as_float(x, bits) for x in parts)
    if root.imag == 0:
        return cosine * sp.exp(rate * t)
    decay = 2 * sp.exp(rate * t)
    return cosine * decay * sp.cos(frequency * t) - sine * decay * sp.sin(frequency * t)
