"""Cumulants as a list of named definitions, where one expression would be too long."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from graphlib import TopologicalSorter
from typing import Any

import sympy as sp

from ...errors import BadTypeError, BadValueError
from ...network.observables import Observable
from ..code import write_function
from ..evaluator import Evaluator, compile_evaluator
from ..latex.equations import ONE_COLUMN, notebook_latex, paper_latex
from ..latex.headings import headings
from ..latex.tex_printer import TexPrinter
from ..shapes import flatten, paths, rebuild
from .complex_results import ComplexEvaluator, all_real_parts
from .derivation import METHODS
from .notation import Kind, Spelling
from .stored_expressions import as_stored, from_stored
from .translation import Translation, translate
from .written_out import written_out

_BRIEF = 200  # characters of the results in a repr


def closed_form(exprs: Any, *, method: str = "auto") -> ClosedForm:
    """Write expressions that hold cumulants as named definitions, followed by results.

    The length grows polynomially with the model, where that of :func:`cumulant` grows
    exponentially. Work that results have in common is done once.

    Parameters
    ----------
    exprs
        An expression, or a list, tuple, dict or Matrix of them, nested or not. They may hold any
        :class:`ScaledCumulant`, :class:`NoiseSpectrum` or unevaluated statistic of a
        :class:`PassageTime`, of any graphs, and derivatives by parameters of any order, also at a
        point, as in ``Subs(Derivative(...), f, 0)``.
    method
        ``"coefficients"`` writes the cumulants in the derivatives of the a_k, the coefficients of
        det(W(q) - λ) on the closed class of states. ``"elimination"`` removes one state at a time
        and numbers the steps x_1, x_2, .... ``"auto"`` takes the a_k for up to 10 states and
        1,000 terms, with 400 in any one. For spectra and passage times the first method gives one
        formula, which ``"auto"`` takes only where it is short.

    Raises
    ------
    TooLargeError
        If the definitions would have more than a million terms; see :func:`options`. That allows
        c_1 and c_2 for a ring of 10,000 states, a 25 by 25 grid or a complete graph of 70.
    ValueError
        If an integral, sum or limit runs over a parameter of a cumulant inside it.

    Notes
    -----
    The formulas hold where every symbolic rate is positive; elimination may give 0/0 where one
    vanishes. Its pivots are sums of positive terms, and unlike the a_k it forms no products of
    many rates, which might overflow. The states that the observables touch are eliminated last;
    if they are more than ten, the graph's first state is. In plain doubles, digits are lost if
    that state is exceedingly rare, so list a likely one first. :meth:`ClosedForm.lambdify` checks
    every value.

    A Float in a model with symbols means the decimal that it prints as, here and in every method
    of the closed form. A float that is put in for a symbol keeps its binary value.

    Examples
    --------
    >>> import sympy as sp
    >>> import sympy_markov_currents as mc
    >>> L, R = sp.symbols("L R", positive=True)
    >>> dot = mc.MarkovGraph([(0, 1, L, 0, "left"), (1, 0, R, 0, "right")])
    >>> I = mc.current(dot, key="right")
    >>> form = mc.closed_form({"F": mc.ScaledCumulant(I, I) / mc.ScaledCumulant(I)})
    >>> form.results
    {'F': c_2/c_1}
    >>> for symbol, expr in form.definitions:
    ...     print(symbol, "=", expr)
    dq_a_0 = -L*R
    d2q_a_0 = dq_a_0
    a_1 = L + R
    c_1 = -dq_a_0/a_1
    c_2 = -(2*c_1**2 + d2q_a_0)/a_1
    """
    if not isinstance(method, str) or method not in METHODS:
        raise BadValueError(
            f"There is no method {method!r}; choose from {', '.join(map(repr, METHODS))}."
        )
    if isinstance(exprs, Observable):
        raise BadTypeError(
            f"{exprs} is an observable; give a cumulant of it, such as ScaledCumulant(phi)."
        )
    flat = flatten(exprs)
    shape = rebuild(exprs, [sp.S.Zero] * len(flat))
    return ClosedForm(shape, translate(flat, shape, method))


def from_definitions(
    definitions: Iterable[tuple[sp.Symbol, sp.Expr]],
    results: Any,
    signed_rates: Iterable[sp.Expr] = (),
    latex_names: Mapping[sp.Symbol, str] | None = None,
    links: Mapping[sp.Symbol, int] | None = None,
) -> ClosedForm:
    """The closed form with these definitions, each of which uses only those before it.

    ``results`` has any shape that :func:`closed_form` takes. Its evaluators refuse the points at
    which one of the ``signed_rates`` is negative. A definition is typeset as its symbol, or as
    ``latex_names`` says; those that are themselves results come first. Results may use each
    other, without a cycle, by the symbols that ``links`` maps to their flat positions.

    >>> a, b, Z = sp.symbols("a b Z")
    >>> from_definitions([(Z, a + b)], {"share": a / Z}).as_expr()
    {'share': a/(a + b)}
    """
    definitions, flat = tuple(definitions), tuple(flatten(results))
    shape = rebuild(results, [sp.S.Zero] * len(flat))
    printer = TexPrinter(latex_names)
    spellings = tuple(
        Spelling(symbol.name, printer.doprint(symbol), Kind.CUMULANT, (flat.index(symbol),))
        if symbol in flat
        else Spelling(symbol.name, printer.doprint(symbol), Kind.STEP, ())
        for symbol, _ in definitions
    )
    links = dict(links or {})
    uses = {key: [x for x in links if flat[place].has(x)] for key, place in links.items()}
    ordered = tuple((key, links[key]) for key in TopologicalSorter(uses).static_order())
    titles, rates = tuple(headings(shape)), tuple(signed_rates)
    return ClosedForm(shape, Translation(definitions, flat, spellings, titles, (), rates, ordered))


def all_definitions(form: ClosedForm) -> tuple[tuple[sp.Symbol, sp.Expr], ...]:
    """The definitions, followed by those results that others use."""
    results, links = form._translation.results, form._translation.links
    return (*form.definitions, *((symbol, results[place]) for symbol, place in links))


def signed_rates(form: ClosedForm) -> tuple[sp.Expr, ...]:
    """The rates of the form's models that some values of their symbols make negative."""
    return form._translation.signed_rates


@dataclass(frozen=True, repr=False, eq=False)
class ClosedForm:
    """Named definitions, and results in terms of them, as :func:`closed_form` makes them.

    All of it is ordinary SymPy, so it also feeds SymPy's own printers and ``codegen``. The names
    are valid identifiers, and none looks like a symbol of the model. A closed form is immutable,
    pickles, and renders in Jupyter.
    """

    _shape: Any
    _translation: Translation

    @property
    def definitions(self) -> tuple[tuple[sp.Symbol, sp.Expr], ...]:
        """The ``(Symbol, Expr)`` pairs. Each uses the model's symbols and those before it."""
        return self._translation.definitions

    @property
    def results(self) -> Any:
        """The expressions in the symbols of the definitions, in the shape they were given."""
        return rebuild(self._shape, self._translation.results)

    @property
    def free_symbols(self) -> set[sp.Basic]:
        """The parameters on which the results depend."""
        exprs = [*self._translation.results, *(expr for _, expr in self.definitions)]
        used = set().union(*(expr.free_symbols for expr in exprs))
        return used - {symbol for symbol, _ in all_definitions(self)}

    def as_expr(self, values: Mapping[Any, Any] | None = None) -> Any:
        """The results as plain SymPy, with the definitions put in.

        Parameters
        ----------
        values
            Numbers or expressions for some parameters. Rationals give exact results for a model
            of any size. If floats are involved and no parameter is left, the results are those
            of :meth:`lambdify`, as Floats.

        Raises
        ------
        TooLargeError
            If a result would have more than a million terms (see :func:`options`), or be nested
            more than 100 deep, which SymPy cannot work with.

        Examples
        --------
        >>> import sympy as sp
        >>> import sympy_markov_currents as mc
        >>> a, b = sp.symbols("a b", positive=True)
        >>> on = mc.occupation(mc.MarkovGraph([("off", "on", a, b)]), "on")
        >>> form = mc.closed_form(mc.ScaledCumulant(on))
        >>> form.as_expr(), form.as_expr({a: 1, b: 2})
        (a/(a + b), 1/3)
        """
        rates = self._translation.signed_rates
        results = written_out(all_definitions(self), self._translation.results, values, rates)
        return rebuild(self._shape, results)

    def latex(
        self, width: float = ONE_COLUMN, *, symbol_names: Mapping[sp.Symbol, str] | None = None
    ) -> str:
        r"""An ``align*`` environment with the results, then each abbreviation. It needs amsmath.

        Parameters
        ----------
        width
            The width of a line in TeX points, which ``\the\linewidth`` shows, at a font size of
            10 pt: 345 for one column of ``article``, 229 for two, and 246 for two of REVTeX. For
            12 pt type, divide the width by 1.2. Sums, products, fractions and the arguments of
            functions break to fit; a label, ``Piecewise`` or integral does not.
        symbol_names
            Your own LaTeX for symbols, as in ``sympy.latex``.

        Notes
        -----
        Dict keys are set as text, except for a letter such as ``"v"`` or ``"sigma"``; use a
        ``Symbol`` for other mathematics. An observable's name may have a subscript too, as in
        ``"J_A"``. ∂_q is the derivative by the counting field at q = 0. Equal rates share the
        name of the first jump that has them.

        Examples
        --------
        >>> import sympy as sp
        >>> import sympy_markov_currents as mc
        >>> L, R = sp.symbols("Gamma_L Gamma_R", positive=True)
        >>> dot = mc.MarkovGraph([(0, 1, L, 0, "left"), (1, 0, R, 0, "right")])
        >>> print(mc.closed_form(mc.ScaledCumulant(mc.current(dot, key="right"))).latex())
        \begin{align*}
        c_{1} &= -\frac{\partial_{q} a_{0}}{a_{1}} \\[1ex]
        \partial_{q} a_{0} &= -\Gamma_{L} \Gamma_{R} \\
        a_{1} &= \Gamma_{L} + \Gamma_{R}
        \end{align*}
        """
        return paper_latex(self._translation, width, symbol_names)

    def code(self, language: str, name: str | None = None, args: Any = None) -> str:
        """The source of one complete function that gives the results, in the order given.

        Parameters
        ----------
        language
            ``"c"`` gives ``void name(double arg, ..., double *out)`` in C99, and ``"fortran"`` a
            ``subroutine name(arg, ..., out)``. ``"python"`` (with NumPy) and ``"julia"`` return
            a tuple, or a number for a lone expression. ``"octave"`` or ``"matlab"`` has one
            output for each result. A Matrix comes row by row, and a complex result as its real
            and its imaginary part.
        name
            The name of the function, ``closed_form`` unless given.
        args
            The parameters in the order of the arguments; by default, sorted by name. A name that
            the language does not allow is changed, and a comment says to what.

        Raises
        ------
        ValueError
            If an argument is missing, the language is unknown, or it lacks a function.

        Notes
        -----
        The code works in doubles and does not check its rounding errors; :meth:`lambdify` does.

        Examples
        --------
        >>> import sympy as sp
        >>> import sympy_markov_currents as mc
        >>> a, b = sp.symbols("a b", positive=True)
        >>> on = mc.occupation(mc.MarkovGraph([("off", "on", a, b)]), "on")
        >>> source = mc.closed_form(mc.ScaledCumulant(on)).code("c", name="share", args=[a, b])
        >>> "void share(double a, double b, double *out)" in source
        True
        """
        results = all_real_parts(self.results) or self.results
        return write_function(all_definitions(self), results, language, name, args)

    def lambdify(
        self, args: Sequence[Any] | None = None, checked: bool = True
    ) -> Evaluator | ComplexEvaluator:
        """A compiled function of one argument for each parameter, for scans.

        It broadcasts like NumPy, returns the results in the shape they were given, and pickles.

        Parameters
        ----------
        args
            The parameters in the order of the arguments; by default, sorted by name.
        checked
            Whether to bound the rounding errors and redo doubtful points in higher precision.
            Every value is then right to a relative 1e-9, or comes with an
            :class:`AccuracyWarning`. Without the check it is faster, and may lose digits quietly.

        Examples
        --------
        >>> import sympy as sp
        >>> import sympy_markov_currents as mc
        >>> a, b = sp.symbols("a b", positive=True)
        >>> on = mc.occupation(mc.MarkovGraph([("off", "on", a, b)]), "on")
        >>> share = mc.closed_form({"on": mc.ScaledCumulant(on)}).lambdify([a, b])
        >>> share([1, 3], 1)
        {'on': array([0.5 , 0.75])}
        """
        rates = self._translation.signed_rates
        parts = all_real_parts(self.results)
        function = compile_evaluator(
            all_definitions(self), parts or self.results, args, checked, rates
        )
        return (
            ComplexEvaluator(function, rebuild(self._shape, [sp.S.Zero] * len(parts)))
            if parts
            else function
        )

    def __getstate__(self) -> dict[str, Any]:
        translation = self._translation
        return {
            "definitions": [(symbol, as_stored(expr)) for symbol, expr in self.definitions],
            "results": list(map(as_stored, translation.results)),
            "shape": self._shape,
            "spellings": [(s.plain, s.latex, s.kind.name, s.rank) for s in translation.spellings],
            "legend": translation.legend,
            "signed_rates": translation.signed_rates,
            "links": translation.links,
        }

    def __setstate__(self, data: dict[str, Any]) -> None:
        translation = Translation(
            tuple((symbol, from_stored(expr)) for symbol, expr in data["definitions"]),
            tuple(map(from_stored, data["results"])),
            tuple(Spelling(a, b, Kind[kind], rank) for a, b, kind, rank in data["spellings"]),
            tuple(headings(data["shape"])),
            data["legend"],
            data["signed_rates"],
            data.get("links", ()),
        )
        vars(self).update(_shape=data["shape"], _translation=translation)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, ClosedForm):
            return NotImplemented
        return self._translation == other._translation and paths(self._shape) == paths(other._shape)

    def __hash__(self) -> int:
        return hash(self._translation.results)

    def __repr__(self) -> str:
        results = " ".join(str(self.results).split())
        if len(results) > _BRIEF:
            results = results[:_BRIEF] + " ..."
        count = len(self.definitions)
        return f"<ClosedForm {results} with {count:,} definition{'s' * (count != 1)}>"

    def _repr_latex_(self) -> str:
        return notebook_latex(self._translation)
