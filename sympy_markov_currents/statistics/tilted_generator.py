"""The tilted generator W(q), whose dominant eigenvalue generates the cumulants."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations_with_replacement, count
from math import comb, factorial, prod
from typing import Any

import sympy as sp
from sympy.matrices.expressions.matexpr import MatrixElement
from sympy.printing.pretty.stringpict import prettyForm

from ..errors import BadTypeError, BadValueError, TooLargeError
from ..limits import check_count
from ..network.graph import MarkovGraph, as_matrix, jump_rates, recurrent_states, weighted_generator
from ..network.observables import Observable, common_model, jump_values, state_values
from ..network.substitution import Substitutable
from ..quantum.system import OpenSystem, lindbladian_of
from .coefficients import exact_coefficient
from .cumulants import checked_order, cumulants_by_order
from .packing import is_packed, pack, unpack


class TiltedGenerator(Substitutable, sp.MatrixExpr):
    """The generator with each rate multiplied by exp(q · φ), as a matrix expression.

    Parameters
    ----------
    *observables
        Observables of one graph. Values in states add q · φ to the diagonal.
    fields
        One counting field for each observable. By default they are real symbols ``q``, or
        ``q_1``, ``q_2``, ..., under names that the model does not use.

    Notes
    -----
    For counts of an :class:`OpenSystem` the matrix is real, and acts on a row of coordinates of ρ:
    the populations of the recurrent levels, then those real and imaginary parts of coherences that
    they drive and are driven by. Phases that no count can see are absorbed in the levels.

    Examples
    --------
    >>> import sympy as sp
    >>> import sympy_markov_currents as mc
    >>> L, R = sp.symbols("L R", positive=True)
    >>> dot = mc.MarkovGraph([(0, 1, L, 0, "left"), (1, 0, R, 0, "right")])
    >>> W = mc.TiltedGenerator(mc.current(dot, key="right"))
    >>> W.as_explicit()
    Matrix([
    [      -L,  L],
    [R*exp(q), -R]])
    >>> W.coefficient(0), W.coefficient(1)
    (L*R*(1 - exp(q)), L + R)
    """

    __slots__ = ("_explicit", "_observables")
    _explicit: sp.MatrixBase | None
    _observables: tuple[Observable, ...]

    def __new__(cls, *observables: Any, fields: Any = None) -> TiltedGenerator:
        if is_packed(observables):  # SymPy rebuilds the matrix from its args
            observables, fields = unpack(observables[:-1]), observables[-1]
        else:
            common_model(observables)
            fields = _default_fields(observables) if fields is None else _read(fields, observables)
        self = sp.Basic.__new__(cls, *pack(observables), sp.Tuple(*fields))
        self._observables, self._explicit = observables, None
        return self

    @property
    def observables(self) -> tuple[Observable, ...]:
        """The observables, in the order of their fields."""
        return self._observables

    @property
    def graph(self) -> MarkovGraph:
        """The network, whose states number the rows and columns."""
        return self._observables[0].graph

    @property
    def fields(self) -> tuple[sp.Expr, ...]:
        """The counting fields."""
        return self.args[-1].args

    @property
    def shape(self) -> tuple[sp.Integer, sp.Integer]:
        model = self.graph
        size = len(self._recurrent() if isinstance(model, OpenSystem) else model.states)
        return (sp.Integer(size),) * 2

    def _recurrent(self) -> Sequence[int]:
        if isinstance(self.graph, OpenSystem):
            return range(len(lindbladian_of(self.graph).coupled))
        return recurrent_states(self.graph)

    def _tilts(self) -> tuple[dict[int, sp.Expr], dict[int, sp.Expr]]:
        """The exponent of each counted jump, and the addition to the diagonal by state."""
        exponents: dict[int, sp.Expr] = {}
        diagonal: dict[int, sp.Expr] = {}
        for field, phi in zip(self.fields, self._observables):
            for totals, values in [(exponents, jump_values(phi)), (diagonal, state_values(phi))]:
                for place, value in values.items():
                    totals[place] = totals.get(place, 0) + field * value
        return exponents, diagonal

    def _matrix(self) -> sp.MatrixBase:
        exponents, diagonal = self._tilts()
        if isinstance(self.graph, OpenSystem):
            return as_matrix(int(self.rows), lindbladian_of(self.graph).tilted_entries(exponents))
        gains = list(jump_rates(self.graph))
        for jump, exponent in exponents.items():
            gains[jump] *= sp.exp(exponent)
        return weighted_generator(self.graph, gains, diagonal)

    def as_explicit(self) -> sp.MatrixBase:
        """The entries, as an immutable matrix that is sparse beyond 100 states."""
        if self._explicit is None:
            self._explicit = self._matrix()
        return self._explicit

    def coefficient(self, k: int) -> sp.Expr:
        """a_k(q), the coefficient of λ^k in det(W(q) - λ). It is the same in every gauge.

        SymPy's ``charpoly`` is det(λ - W), which differs by (-1)^N for N states.
        """
        if checked_order(k, least=0) > self.rows:
            return sp.S.Zero
        return exact_coefficient(self.as_explicit(), int(k), self._recurrent()[0])

    def scgf_series(self, order: int) -> sp.Expr:
        """The Taylor polynomial of λ(q) in the fields, up to total degree ``order``."""
        fields = range(len(self.fields))
        check_count(comb(len(fields) + checked_order(order, least=0), len(fields)))
        orders = [o for n in range(order) for o in combinations_with_replacement(fields, n + 1)]
        return sp.Add(
            *(
                sp.Mul(value, *(self.fields[field] for field in each))
                / prod(map(factorial, Counter(each).values()))
                for each, value in cumulants_by_order(self._observables, orders).items()
            )
        )

    def scgf(self) -> sp.Expr:
        """The scaled cumulant-generating function λ(q) in radicals, for up to two states.

        Transient states do not count.
        """
        states = self._recurrent()
        if len(states) > 2:
            raise TooLargeError(
                f"The SCGF is written in radicals for up to two states, and this model has "
                f"{len(states)}; use scgf_series(order), or scgf(phi, q) for numbers."
            )
        block = self.as_explicit().extract(list(states), list(states))
        if len(states) == 1:
            return block[0, 0]
        discriminant = (block[0, 0] - block[1, 1]) ** 2 + 4 * block[0, 1] * block[1, 0]
        return (block.trace() + sp.sqrt(discriminant)) / 2

    def _entry(self, i: sp.Expr, j: sp.Expr, **kwargs: Any) -> sp.Expr:
        if sp.S(i).is_Integer and sp.S(j).is_Integer:
            return self.as_explicit()[i, j]
        return MatrixElement(self, i, j)

    def doit(self, **hints: Any) -> sp.MatrixExpr:
        """The same as :meth:`as_explicit`."""
        return _Entries.of(self.as_explicit(), self)

    def trace(self) -> sp.Expr:
        """The sum of the diagonal."""
        return self.as_explicit().trace()

    def _eval_determinant(self) -> sp.Expr:
        return self.coefficient(0)

    def _eval_trace(self) -> sp.Expr:
        return self.trace()

    def _eval_derivative(self, symbol: sp.Expr) -> sp.MatrixBase:
        return self.as_explicit().diff(symbol)

    def _eval_simplify(self, **kwargs: Any) -> sp.MatrixExpr:
        return self

    def _eval_subs(self, old: sp.Basic, new: sp.Basic) -> TiltedGenerator:
        observables = [phi._subs(old, new) for phi in self._observables]
        common_model(observables)
        return TiltedGenerator(*pack(observables), self.args[-1]._subs(old, new))

    def __getnewargs_ex__(self) -> tuple[tuple[Observable, ...], dict[str, Any]]:
        return self._observables, {"fields": self.args[-1]}

    def _sympyrepr(self, printer: Any) -> str:
        observables = ", ".join(map(printer._print, self._observables))
        return f"TiltedGenerator({observables}, fields={printer._print(self.args[-1])})"

    def _sympystr(self, printer: Any) -> str:
        observables = ", ".join(map(printer._print, self._observables))
        return f"W[{observables}]({', '.join(map(printer._print, self.fields))})"

    def _pretty(self, printer: Any) -> prettyForm:
        return prettyForm(str(self))

    def _latex(self, printer: Any) -> str:
        observables = r",\, ".join(map(printer._print, self._observables))
        fields = ", ".join(map(printer._print, self.fields))
        return rf"\mathbb{{W}}_{{{observables}}}\left({fields}\right)"


class _Entries:
    """An explicit matrix that keeps our determinant, since ``sympy.det`` calls ``doit`` first.

    Whatever else is computed from it, and a stored copy, is a plain SymPy matrix.
    """

    generator: TiltedGenerator
    matrix: sp.MatrixBase
    plain: Any

    @staticmethod
    def of(matrix: sp.MatrixBase, generator: TiltedGenerator) -> sp.MatrixBase:
        kind = _SparseEntries if isinstance(matrix, sp.ImmutableSparseMatrix) else _DenseEntries
        entries = kind.plain._fromrep.__func__(kind, matrix._rep)
        entries.matrix, entries.generator = matrix, generator
        return entries

    def _eval_transpose(self) -> sp.MatrixBase:
        return self.of(self.matrix.T, self.generator)

    @classmethod
    def _fromrep(cls, rep: Any) -> sp.MatrixBase:
        return cls.plain._fromrep(rep)

    def _eval_determinant(self) -> sp.Expr:
        return self.generator.coefficient(0)

    def __hash__(self) -> int:
        return hash(self.matrix)

    def __reduce_ex__(self, protocol: Any) -> Any:
        return self.plain, (self.matrix,)

    def _sympyrepr(self, printer: Any) -> str:
        return printer._print(self.matrix)


class _DenseEntries(_Entries, sp.ImmutableDenseMatrix):
    plain = sp.ImmutableDenseMatrix


class _SparseEntries(_Entries, sp.ImmutableSparseMatrix):
    plain = sp.ImmutableSparseMatrix


def _default_fields(observables: Sequence[Observable]) -> list[sp.Symbol]:
    taken = {s.name for s in sp.Tuple(*pack(observables)).atoms(sp.Symbol)}
    if len(observables) == 1 and "q" not in taken:
        return [sp.Symbol("q", real=True)]
    names: Iterator[str] = (f"q_{n}" for n in count(1) if not {f"q_{n}", f"q{n}"} & taken)
    return [sp.Symbol(name, real=True) for _, name in zip(observables, names)]


def _read(given: Any, observables: Sequence[Observable]) -> list[sp.Expr]:
    several = isinstance(given, Iterable) and not isinstance(given, str)
    fields = list(given) if several else [given]
    for field in fields:
        if not isinstance(field, sp.Expr | int | float) or getattr(field, "is_Matrix", False):
            raise BadTypeError(f"The field {field!r} is no scalar; give a sympy.Symbol.")
    if len(fields) != len(observables):
        raise BadValueError(
            f"There are {len(observables)} observables and {len(fields)} fields; give one for each."
        )
    # A Tuple is how fields are stored, and ``subs`` may have made those coincide.
    used = set() if isinstance(given, sp.Tuple) else sp.Tuple(*pack(observables)).free_symbols
    for position, field in enumerate(fields):
        repeated = isinstance(field, sp.Symbol) and field in fields[:position]
        if field in used or (repeated and not isinstance(given, sp.Tuple)):
            raise BadValueError(
                f"The field {field} is already {'a field' if repeated else 'in the model'}; "
                "give each observable a symbol of its own."
            )
    return fields
