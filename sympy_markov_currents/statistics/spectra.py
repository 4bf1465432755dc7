"""The noise spectra of observables."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import sympy as sp

from ..domains.expressions import are_numbers, are_rationals, has_floats
from ..domains.sympy_floats import DOUBLE_BITS
from ..kernels.chain import Chain
from ..kernels.spectrum import Spectra
from ..network.observables import Observable, common_model
from ..network.values import as_real
from .dispatch import Arithmetic, check_form, joint_cumulants, numeric_answers
from .float_answers import float_answers
from .lowering import distinct, lower
from .multilinear import numeric_basis
from .packing import is_packed, unpack
from .symbolic_spectra import symbolic_spectrum
from .time_arguments import read_points
from .unevaluated import Statistic


def noise_spectrum(
    phi: Observable, omega: Any, other: Observable | None = None, *, form: str = "auto"
) -> Any:
    """The stationary spectrum S(ω) = ∫ dt exp(iωt) ⟨δφ̇(t) δψ̇(0)⟩, over all t.

    S(0) is ``cumulant(phi, psi)``. At other frequencies it matters where a current is counted:
    gauge-equivalent observables have different spectra.

    Parameters
    ----------
    phi, other
        Any observables of one graph. ψ is ``other``, or else φ.
    omega
        The angular frequency: a real number or expression, or an array for a model of numbers.
    form
        As for :func:`cumulant`.

    Returns
    -------
    Expr or ndarray
        A real rational function of ω². A cross spectrum adds iω times another. Exact numbers give
        an exact result. Floats and arrays are right to a relative 1e-9 in the real and in the
        imaginary part, or come with an :class:`AccuracyWarning`.

    Examples
    --------
    >>> import sympy as sp
    >>> import sympy_markov_currents as mc
    >>> dot = mc.MarkovGraph([(0, 1, 1, 0, "in"), (1, 0, 3, 0, "out")])
    >>> out = mc.current(dot, key="out")
    >>> mc.noise_spectrum(out, sp.Symbol("omega"))
    3*(omega**2 + 10)/(4*(omega**2 + 16))
    >>> mc.noise_spectrum(out, 2, mc.current(dot, key="in"))
    3/8 + 3*I/20
    >>> mc.noise_spectrum(out, [0, 2, 4])
    array([0.46875 , 0.525   , 0.609375])
    """
    check_form(form)
    observables = _pair(phi, other)
    points = read_points(omega, "omega")
    if points.shape is None:
        return _at_frequency(observables, points.values[0], form)
    chain = lower(phi.graph, observables)
    if not (are_numbers(chain.rates) and are_numbers([*chain.values(), *points.values])):
        points.require_numbers(chain.numbers())
    # The cumulant at zero has proofs for the cases in which it vanishes.
    at_zero = [omega is sp.S.Zero for omega in points.values]
    others = [omega for omega, zero in zip(points.values, at_zero) if not zero]
    found = iter(chain_spectrum(chain, others, in_floats=True))
    bits = None if has_floats(chain.rates) else DOUBLE_BITS
    cumulant = _at_frequency(observables, sp.S.Zero, form, bits) if any(at_zero) else None
    spectrum = points.shaped([cumulant if zero else next(found) for zero in at_zero])
    return spectrum.astype(complex) if len(observables) > 1 else spectrum


def _pair(phi: Observable, other: Observable | None) -> list[Observable]:
    """The one observable of a spectrum, or the two of a cross spectrum."""
    given = [phi] if other is None else [phi, other]
    common_model(given)
    return distinct([given])[0]


def _at_frequency(
    observables: Sequence[Observable], omega: sp.Expr, form: str, bits: int | None = None
) -> sp.Expr:
    if omega is sp.S.Zero:
        return joint_cumulants([[observables[0], observables[-1]]], form, bits)[0]
    chain = lower(observables[0].graph, observables)
    return chain_spectrum(chain, [omega], form, bits is not None, bits)[0]


def chain_spectrum(
    chain: Chain[sp.Expr],
    frequencies: Sequence[sp.Expr],
    form: str = "auto",
    in_floats: bool = False,
    bits: int | None = None,
) -> list[sp.Expr]:
    """The spectrum of a chain's first observable with its last, at each of the ``frequencies``."""
    parts = chain.rates, frequencies
    in_floats = in_floats or any(map(has_floats, [*parts, chain.values()]))
    if not all(map(are_numbers if in_floats else are_rationals, parts)):
        return [symbolic_spectrum(chain, omega, form) for omega in frequencies]

    # A spectrum is linear in each observable, so their symbols stay out of the solver.
    expansions: Sequence[Any] = [{field: sp.S.One} for field in range(len(chain.increments))]
    if not (are_numbers if in_floats else are_rationals)(chain.values()):
        chain, expansions = numeric_basis(chain)
    terms = [(m, n, x * y) for m, x in expansions[0].items() for n, y in expansions[-1].items()]
    pairs = sorted({(min(m, n), max(m, n)) for m, n, _ in terms})
    question = Spectra(pairs, len(frequencies))
    if not len(question):
        return [sp.S.Zero] * len(frequencies)
    chain = replace(chain, shifts=[part for omega in frequencies for part in (sp.S.Zero, omega)])
    if in_floats:
        answers = iter(float_answers(chain, question, bits))
    else:
        answers = iter(numeric_answers(chain, question, Arithmetic.RATIONALS))
    found = {pair: [[next(answers) for _ in frequencies] for _ in set(pair)] for pair in pairs}

    def total(point: int) -> sp.Expr:
        real = (found[min(m, n), max(m, n)][0][point] * factor for m, n, factor in terms)
        imaginary = (
            found[min(m, n), max(m, n)][1][point] * (factor if m < n else -factor)
            for m, n, factor in terms
            if m != n and len(expansions) > 1
        )
        return sp.Add(*real, sp.I * sp.Add(*imaginary))

    if pairs == [(0, 0)] and terms[0][2] == 1:  # SymPy's arithmetic would outlast the solver
        return found[0, 0][0]
    return list(map(total, range(len(frequencies))))


class NoiseSpectrum(Statistic):
    """What :func:`noise_spectrum` gives at one frequency, unevaluated like ``ScaledCumulant``.

    It takes ``doit``, ``evalf``, ``subs`` and ``diff``, and goes into :func:`closed_form`.

    Examples
    --------
    >>> import sympy as sp
    >>> import sympy_markov_currents as mc
    >>> a, b, omega = sp.symbols("a b omega", positive=True)
    >>> N = mc.occupation(mc.MarkovGraph([(0, 1, a, b)]), 1, name="N")
    >>> S = mc.NoiseSpectrum(N, omega)
    >>> S
    S(N, omega)
    >>> S.subs({a: 1, b: 1}).doit()
    1/(omega**2 + 4)
    """

    __slots__ = ()

    def __new__(cls, *args: Any, **keywords: Any) -> Any:
        if is_packed(args):  # SymPy rebuilds the spectrum from its args
            phi, *other = unpack(args[:-1])
            args = phi, args[-1], *other
        return cls._checked(*args, **keywords)

    @classmethod
    def _checked(cls, phi: Observable, omega: Any, other: Observable | None = None) -> Any:
        return cls._of(_pair(phi, other), as_real(omega, lambda: "omega"))

    @property
    def omega(self) -> sp.Expr:
        """The angular frequency."""
        return self._scalars[0]

    def _with(self, observables: Sequence[Observable], scalars: Sequence[sp.Expr]) -> sp.Expr:
        return NoiseSpectrum(observables[0], *scalars, *observables[1:])

    def doit(self, **hints: Any) -> sp.Expr:
        """Evaluate the spectrum; the hint ``form`` is that of :func:`cumulant`."""
        check_form(form := hints.get("form", "auto"))
        return _at_frequency(self._observables, self.omega.doit(**hints), form)

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        return (
            _at_frequency(self._observables, self.omega, "auto", prec) if self.is_number else None
        )

    def _eval_is_extended_real(self) -> bool | None:
        return len(self._observables) == 1 or None

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self._observables[0], self.omega, *self._observables[1:]

    def _sympyrepr(self, printer: Any) -> str:
        return f"NoiseSpectrum({', '.join(map(printer._print, self.__getnewargs__()))})"

    def _notation(self) -> tuple[str, Sequence[sp.Basic]]:
        return "S", [*self._observables, self.omega]
