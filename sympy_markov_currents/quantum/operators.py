"""The Hamiltonian and the jump operators of a system: read from any library, and checked."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

import sympy as sp

from ..domains.expressions import has_floats
from ..domains.rationals import as_decimals
from ..errors import BadTypeError, BadValueError
from ..network.labels import as_label, label_source
from ..network.readers.matrix_entries import stored_entries
from ..network.values import as_complex, as_rate
from .complex_entries import real_and_imaginary

Operator = dict[tuple[int, int], sp.Expr]
"""The nonzero entries by row and column, in rising order."""

_ROUNDED_ASYMMETRY = 1e-13  # of the largest entry of a Hamiltonian in floats


class Operators(NamedTuple):
    """Channel ``k`` has the key ``keys[k]``, the rate ``rates[k]`` and operator ``jumps[k]``."""

    dimension: int
    hamiltonian: Operator
    keys: tuple[Hashable, ...]
    rates: tuple[sp.Expr, ...]
    jumps: tuple[Operator, ...]

    def layout(self) -> Hashable:
        """Everything but the :meth:`scalars`."""
        places = tuple(tuple(operator) for operator in (self.hamiltonian, *self.jumps))
        # SymPy's cache hands out any equal object, so the keys 1 and True must differ.
        return self.dimension, self.keys, places, label_source(self.keys)

    def scalars(self) -> list[sp.Expr]:
        """The rates, and then every entry."""
        operators = self.hamiltonian, *self.jumps
        return [*self.rates, *(entry for each in operators for entry in each.values())]

    @classmethod
    def of(cls, layout: Any, scalars: Any) -> Operators:
        """The operators with this :meth:`layout` and these :meth:`scalars`, as yet unchecked."""
        dimension, keys, places, _ = layout
        scalars = iter(scalars)
        rates = tuple(next(scalars) for _ in keys)
        hamiltonian, *jumps = ({place: next(scalars) for place in each} for each in places)
        return cls(dimension, hamiltonian, keys, rates, tuple(jumps))

    def map(self, change: Callable[[sp.Expr], Any]) -> Operators:
        """The same with each scalar changed."""
        return self.of(self.layout(), map(change, self.scalars()))

    def titled(self) -> Iterator[tuple[str, Operator]]:
        """Each operator, with what a message calls it."""
        yield "the Hamiltonian", self.hamiltonian
        yield from zip(map(_title, self.keys), self.jumps)


def _title(key: Hashable) -> str:
    return f"the operator of the channel {label_source(key)}"


def describe_entry(title: str, place: tuple[int, int]) -> str:
    return f"The entry [{place[0]}, {place[1]}] of {title}"


def read_operators(hamiltonian: Any, channels: Any) -> Operators:
    """The arguments of ``OpenSystem``, with entries that are yet to be :func:`checked`."""
    if not isinstance(channels, Mapping):
        raise BadTypeError(
            f"The channels are a {type(channels).__name__}; give a dict {{key: (rate, c)}}, so "
            "that each has a key to be counted by. For a list, use dict(enumerate(c_ops))."
        )
    dimension, entries = _read_matrix(hamiltonian, "the Hamiltonian")
    keys, rates, jumps = tuple(as_label(key, "key") for key in channels), [], []
    for key, channel in zip(keys, channels.values()):
        has_rate = isinstance(channel, tuple | list) and len(channel) == 2
        if has_rate and _is_matrix(channel[0]) and not _is_matrix(channel[1]):
            raise BadTypeError(
                f"The channel {label_source(key)} starts with its operator; give (rate, c)."
            )
        rate, operator = channel if has_rate and not _is_matrix(channel[0]) else (1, channel)
        size, jump = _read_matrix(operator, _title(key))
        if size != dimension:
            raise BadValueError(
                f"The operators differ in size: {_title(key)} is {size} by {size}, and the "
                f"Hamiltonian is {dimension} by {dimension}. Write all on the same space."
            )
        rates.append(rate)
        jumps.append(jump)
    return Operators(dimension, entries, keys, tuple(rates), tuple(jumps))


def _is_matrix(given: Any) -> bool:
    return isinstance(given, list | tuple) or bool(getattr(given, "shape", ()))


def _read_matrix(matrix: Any, title: str) -> tuple[int, dict[tuple[int, int], Any]]:
    if hasattr(matrix, "data_as") and hasattr(matrix, "isoper"):  # QuTiP's Qobj
        if matrix.issuper:
            raise BadTypeError(f"Expected an operator as {title}, not a superoperator.")
        matrix = matrix.to("csr").data_as("csr_matrix")
    shape = getattr(matrix, "shape", None)
    if shape and (len(shape) != 2 or shape[0] != shape[1]):
        raise BadValueError(f"The shape of {title} is {tuple(shape)}; give a square matrix.")
    try:
        if callable(matrix) and not isinstance(matrix, sp.Basic):  # it depends on time
            raise BadTypeError
        size, rows, columns, values = stored_entries(matrix)
    except BadTypeError:
        raise BadTypeError(
            f"Expected a constant matrix as {title}, not this {type(matrix).__name__}; give one of "
            "SymPy, NumPy or SciPy, a Qobj or a list of rows."
        ) from None
    places = zip(rows.tolist(), columns.tolist())
    return size, dict(sorted(zip(places, values), key=lambda item: item[0]))


def checked(given: Operators) -> Operators:
    """The operators with SymPy's finite scalars, no negative rate and no zero entry."""

    def describe_rate(key: Hashable) -> str:
        return f"The rate of the channel {label_source(key)}"

    def entries(title: str, operator: Operator) -> Operator:
        read = (
            (place, as_complex(entry, partial(describe_entry, title, place)))
            for place, entry in operator.items()
        )
        return {place: entry for place, entry in read if entry is not sp.S.Zero}

    rates = (as_rate(r, partial(describe_rate, key)) for key, r in zip(given.keys, given.rates))
    hamiltonian, *jumps = (entries(*each) for each in given.titled())
    return Operators(given.dimension, hamiltonian, given.keys, tuple(rates), tuple(jumps))


def require_physical(operators: Operators) -> None:
    """Refuse a symbol that may be complex, and a Hamiltonian that is not Hermitian."""
    parts, *_ = (
        {p: real_and_imaginary(x, partial(describe_entry, title, p)) for p, x in each.items()}
        for title, each in operators.titled()
    )
    zero, rounding = (sp.S.Zero, sp.S.Zero), None
    for (row, column), (real, imaginary) in parts.items():
        mirror = parts.get((column, row), zero)
        if (real, -imaginary) == mirror:
            continue
        if rounding is None:
            rounding = _rounding([part for pair in parts.values() for part in pair])
        gaps = (real, mirror[0]), (-imaginary, mirror[1])
        if not all(_agree(first, second, rounding) for first, second in gaps):
            entry = operators.hamiltonian.get
            fault = f"its entry [{column}, {row}] is {entry((column, row), 0)}"
            raise BadValueError(
                f"The Hamiltonian is not Hermitian: its entry [{row}, {column}] is "
                f"{entry((row, column))}, "
                + ("which is not real" if row == column else f"and {fault}")
                + ". Add the Hermitian conjugate, and give any loss as a channel."
            )


def _rounding(parts: list[sp.Expr]) -> float:
    """By how much the numbers in a Hamiltonian may differ from those of its conjugate."""
    if not has_floats(parts):
        return 0
    terms = (term for part in parts for term in sp.Add.make_args(part))
    return _ROUNDED_ASYMMETRY * max(abs(term.as_coeff_Mul()[0]) for term in terms)


def _agree(first: sp.Expr, second: sp.Expr, rounding: float) -> bool:
    if first.is_Number and second.is_Number:
        return bool(abs(first - second) <= rounding)
    gap = sp.expand(as_decimals(first) - as_decimals(second))
    if all(abs(number) <= rounding for number in gap.as_coefficients_dict().values()):
        return True
    return bool((rounding and gap.is_number and abs(gap) <= rounding) or sp.simplify(gap) == 0)
