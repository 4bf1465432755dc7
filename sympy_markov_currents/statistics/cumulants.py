"""Scaled cumulants: the long-time growth rates of the cumulants of observables."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations_with_replacement, product
from math import comb
from numbers import Integral
from typing import Any

import sympy as sp

from .. import limits
from ..errors import BadTypeError, BadValueError
from ..kernels.orders import Order
from ..limits import check_count
from ..network.graph import MarkovGraph
from ..network.observables import Observable, common_model
from ..network.spanning_tree import SpanningTree, as_tree, chord_currents
from .dispatch import derivatives_by_z, joint_cumulants


def cumulant(*observables: Observable, form: str = "auto") -> sp.Expr:
    """The joint scaled cumulant: the mean rate of one observable, the covariance of two, ...

    Parameters
    ----------
    *observables
        Observables of one graph, or counts of one :class:`OpenSystem`. Repeat one for its
        higher cumulants.
    form
        ``"factored"`` is one fraction in lowest terms. ``"structured"`` is written in the
        derivatives of the coefficients a_k, left unexpanded. ``"auto"`` is factored where that
        is cheap and either short or no longer.

    Returns
    -------
    Expr
        In the symbols of the model. Exact numbers give an exact result, and floats give a
        ``Float`` that is right to a relative 1e-9 or comes with an :class:`AccuracyWarning`.

    Raises
    ------
    TooLargeError
        If the result is too long to write out; see :func:`closed_form` and :func:`options`.

    Examples
    --------
    >>> import sympy as sp
    >>> import sympy_markov_currents as mc
    >>> L, R = sp.symbols("L R", positive=True)
    >>> dot = mc.MarkovGraph([(0, 1, L, 0, "left"), (1, 0, R, 0, "right")])
    >>> I = mc.current(dot, key="right")
    >>> mc.cumulant(I)
    L*R/(L + R)
    >>> mc.cumulant(I, I)
    L*R*(L**2 + R**2)/(L + R)**3

    References
    ----------
    A. Wachtel, J. Vollmer and B. Altaner, Phys. Rev. E 92, 042132 (2015).
    """
    return joint_cumulants([observables], form)[0]


def cumulants(phi: Observable, order: int, *, form: str = "auto") -> list[sp.Expr]:
    """The list c_1, ..., c_order of one observable. See :func:`cumulant`.

    >>> import sympy as sp
    >>> import sympy_markov_currents as mc
    >>> a, b = sp.symbols("a b", positive=True)
    >>> walker = mc.MarkovGraph([(0, 0, a, b)])
    >>> mc.cumulants(mc.current(walker, 0, 0), 3)
    [a - b, a + b, a - b]
    """
    order = checked_order(order)
    limits.check_derivatives(min(order, 10**9) ** 2 / 2, order)
    return joint_cumulants([[phi] * n for n in range(1, order + 1)], form)


def factorial_cumulants(phi: Observable, order: int, *, form: str = "auto") -> list[sp.Expr]:
    """The derivatives 1, ..., ``order`` of λ by z = exp(q) at z = 1.

    All but the first vanish for a Poisson process. They are sums of cumulants with Stirling's
    numbers of the first kind, and floats keep their digits where those sums cancel. ``form`` is
    that of :func:`cumulant`.

    >>> import sympy as sp
    >>> import sympy_markov_currents as mc
    >>> L, R = sp.symbols("L R", positive=True)
    >>> dot = mc.MarkovGraph([(0, 1, L, 0, "left"), (1, 0, R, 0, "right")])
    >>> mc.factorial_cumulants(mc.current(dot, key="right"), 2)
    [L*R/(L + R), -2*L**2*R**2/(L + R)**3]
    """
    order = checked_order(order)
    limits.check_derivatives(min(order, 10**9) ** 2 / 2, order)
    return derivatives_by_z(phi, order, form)


def covariance(*observables: Observable, form: str = "auto") -> sp.ImmutableMatrix:
    """The symmetric matrix of second cumulants. See :func:`cumulant`.

    >>> import sympy_markov_currents as mc
    >>> G = mc.MarkovGraph([(0, 1, 1, 0, "in"), (1, 0, 1, 0, "out")])
    >>> mc.covariance(mc.current(G, key="in"), mc.activity(G))
    Matrix([
    [1/4, 1/2],
    [1/2,   1]])
    """
    common_model(observables)
    size = len(observables)
    return sp.ImmutableMatrix(size, size, _symmetric_entries(observables, 2, form))


def chord_cumulants(
    G_or_tree: MarkovGraph | SpanningTree, order: int, *, form: str = "auto"
) -> sp.Array:
    """The symmetric array c(η_1, ..., η_order) of the currents through the chords.

    Every cumulant of antisymmetric observables is this array contracted with their
    circulations. Each axis follows ``tree.chords``; a graph stands for its default tree.

    >>> import sympy_markov_currents as mc
    >>> G = mc.MarkovGraph([(1, 2, 2, 1), (2, 3, 3, 5), (3, 4, 7, 1), (4, 1, 4, 2), (1, 3, 1, 6)])
    >>> mc.chord_cumulants(mc.SpanningTree(G, chords=[(1, 2), (1, 3)]), 1)
    [313/700, -13/100]
    """
    tree, order = as_tree(G_or_tree), checked_order(order)
    check_count(comb(len(tree.chords) + order - 1, order))
    entries = _symmetric_entries(chord_currents(tree), order, form)
    return sp.Array(entries, (len(tree.chords),) * order)


def checked_order(order: Any, least: int = 1, what: str = "The order") -> int:
    if isinstance(order, bool) or not isinstance(order, Integral):
        raise BadTypeError(f"{what} is {order!r}; give a whole number of at least {least}.")
    if int(order) < least:
        raise BadValueError(f"{what} is {order}; give a whole number of at least {least}.")
    return int(order)


def cumulants_by_order(
    observables: Sequence[Observable], orders: Sequence[Order], form: str = "auto"
) -> dict[Order, sp.Expr]:
    groups = [[observables[field] for field in order] for order in orders]
    return dict(zip(orders, joint_cumulants(groups, form)))


def _symmetric_entries(observables: Sequence[Observable], rank: int, form: str) -> list[sp.Expr]:
    fields = range(len(observables))
    check_count(len(fields) ** rank // 100)
    values = cumulants_by_order(
        observables, list(combinations_with_replacement(fields, rank)), form
    )
    return [values[tuple(sorted(index))] for index in product(fields, repeat=rank)]
