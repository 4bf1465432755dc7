"""How cumulants answer a change of a parameter, in general and at equilibrium."""

from __future__ import annotations

from typing import Any

import sympy as sp

from ...errors import BadTypeError, BadValueError
from ...limits import check_count
from ...network.graph import MarkovGraph
from ...network.observables import JumpObservable, Observable, common_graph, require_antisymmetric
from ...network.spanning_tree import SpanningTree, as_tree, chord_currents
from ...statistics.scaled_cumulant import ScaledCumulant
from .balance import why_driven


def response(quantity: Observable | sp.Expr, parameter: sp.Symbol) -> sp.Expr:
    """The derivative of a cumulant by a parameter of the model, unevaluated.

    ``doit`` gives the formula. After ``subs`` has fixed the parameter, what is left is a cumulant
    of one order more, with the *score* ∂ ln w. So a response at a point needs no formula and no
    finite difference: it is as accurate as any cumulant, and serves large models too. Only where
    a rate vanishes at that point is the formula used. A response that is a sum of several terms
    may cancel, so with floats ``doit`` carries 40 digits; ``evalf`` gives just the right ones.

    For an :class:`OpenSystem` of more than three levels the same holds for first derivatives,
    with 19 digits. Any other derivative of its cumulants is read from their formula.

    Parameters
    ----------
    quantity
        An observable, for the response of its mean; a :class:`ScaledCumulant` of any order; or
        an expression in those, such as a :func:`fano_factor`.
    parameter
        A symbol of the rates or of the observables' values.

    Examples
    --------
    >>> import sympy_markov_currents as mc
    >>> from sympy_markov_currents import models
    >>> kinesin = models.kinesin_six_state()
    >>> f, dmu = kinesin.parameters
    >>> mobility = mc.response(kinesin.observables["X"], f)
    >>> mobility
    Derivative(c(X), f)
    >>> mobility.subs({f: 5.0, dmu: 30.0}).evalf(6)
    -1.99141
    """
    if isinstance(quantity, Observable):
        quantity = ScaledCumulant(quantity)
    if not isinstance(quantity, sp.Expr) or quantity.is_Matrix:
        raise BadTypeError(
            f"Cannot take the response of {quantity!r}; give an observable, or an expression "
            "such as ScaledCumulant(phi, phi)."
        )
    if not getattr(parameter, "is_symbol", False):
        raise BadTypeError(f"The parameter is {parameter!r}; give a Symbol of the model.")
    cumulants = quantity.atoms(ScaledCumulant)
    if cumulants and not quantity.has_free(parameter):
        raise BadValueError(_absent(parameter, quantity.free_symbols))
    if not isinstance(quantity, ScaledCumulant | sp.Derivative):
        guarded = {c: ScaledCumulant(*c.observables, guard_digits=True) for c in cumulants}
        quantity = quantity.xreplace(guarded)
        if not quantity.has(sp.Derivative, sp.Subs):
            return _by_chain_rule(quantity, parameter)
    return quantity.diff(parameter)


def _by_chain_rule(quantity: sp.Expr, parameter: sp.Symbol) -> sp.Expr:
    """SymPy differentiates a power through its logarithm, whose sign would take the formula."""
    varying = (c for c in quantity.atoms(ScaledCumulant) if c.has_free(parameter))
    unknowns = {
        c: sp.Function(f"_cumulant_{n}", real=True)(parameter) for n, c in enumerate(varying)
    }
    meanings = {f: c for c, f in unknowns.items()}
    meanings |= {f.diff(parameter): c.diff(parameter) for c, f in unknowns.items()}
    return quantity.xreplace(unknowns).diff(parameter).xreplace(meanings)


def _absent(parameter: sp.Symbol, symbols: set[sp.Expr]) -> str:
    names = sorted(map(str, symbols))
    if str(parameter) in names:
        return f"The model's {parameter} has other assumptions than this one; give its own symbol."
    return (
        f"The model has no parameter {parameter}; "
        + (f"its symbols are {', '.join(names[:8])}{', ...' * (len(names) > 8)}. " if names else "")
        + f"Keep {parameter} a symbol, and substitute its value in the response."
    )


def onsager_matrix(*currents: JumpObservable | MarkovGraph | SpanningTree) -> sp.ImmutableMatrix:
    """The response of each mean current to each conjugate force at equilibrium, unevaluated.

    By the Green–Kubo relation it is half the covariance, and so symmetric. Forces are in units
    of kT: they add force times current to the entropy production.

    Parameters
    ----------
    *currents
        Currents of a graph with detailed balance. One graph or tree stands for the currents of
        its chords, whose forces are the :func:`affinities`.

    Raises
    ------
    ValueError
        Unless :func:`has_detailed_balance` is True.

    Examples
    --------
    >>> import sympy_markov_currents as mc
    >>> G = mc.MarkovGraph([(0, 1, 1, 1, "a"), (0, 1, 2, 2, "b"), (0, 1, 3, 3, "c")])
    >>> mc.onsager_matrix(mc.current(G, key="a"), mc.current(G, key="b")).doit()
    Matrix([
    [5/12, -1/6],
    [-1/6,  2/3]])
    """
    purpose = "The Onsager matrix"
    rows: list[Any]
    if len(currents) == 1 and isinstance(currents[0], MarkovGraph | SpanningTree):
        tree = as_tree(currents[0])
        graph, rows = tree.graph, chord_currents(tree)
    else:
        rows = [require_antisymmetric(phi, purpose) for phi in currents]
        graph = common_graph(rows)
    if cause := why_driven(graph):
        raise BadValueError(
            f"{purpose} needs a graph at equilibrium, but {cause}. Substitute values that meet "
            "detailed_balance_conditions(G), or use response, which holds anywhere."
        )
    check_count(len(rows) * (len(rows) + 1) // 2)
    entries = [ScaledCumulant(phi, psi) / 2 for phi in rows for psi in rows]
    return sp.ImmutableMatrix(len(rows), len(rows), entries)
