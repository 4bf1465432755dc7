"""The figures by which motors, enzymes and conductors are compared."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import sympy as sp

from ...domains.expressions import has_floats
from ...errors import BadTypeError, BadValueError
from ...network.graph import jump_rates
from ...network.jumps import edge_of
from ...network.labels import label_source
from ...network.observables import (
    JumpObservable,
    Observable,
    common_graph,
    from_edges,
    require_antisymmetric,
)
from ...network.spanning_tree import SpanningTree, chord_jumps
from ...network.values import as_real
from ...statistics.scaled_cumulant import ScaledCumulant
from .affinity import precise_affinities, stationary_cycles
from .balance import has_detailed_balance
from .forces import conjugate_forces
from .rounding import rounded

_AFFINITY_DIGITS = 40  # affinities times currents may cancel


def diffusion_constant(phi: Observable) -> sp.Expr:
    """D = c_2 / 2, unevaluated.

    >>> import sympy_markov_currents as mc
    >>> from sympy_markov_currents import models
    >>> D = mc.diffusion_constant(models.ring(3).observables["X"])
    >>> D, D.doit()
    (c_2(X)/2, a/2 + b/2)
    """
    return ScaledCumulant(phi, phi) / 2


def fano_factor(phi: Observable) -> sp.Expr:
    """F = c_2 / c_1, unevaluated. It has the sign of the mean, and no value where that is zero.

    >>> import sympy_markov_currents as mc
    >>> from sympy_markov_currents import models
    >>> F = mc.fano_factor(models.ring(3).observables["X"])
    >>> F, F.doit()
    (c_2(X)/c(X), (a + b)/(a - b))
    """
    return ScaledCumulant(phi, phi) / ScaledCumulant(phi)


def uncertainty_product(phi: JumpObservable) -> sp.Expr:
    """c_2 σ / c_1², unevaluated, where σ is the mean entropy production. It is at least 2.

    At equilibrium, and within the rounding of floats from it, it is 0/0, which is ``nan``; take a
    limit there.

    Raises
    ------
    TypeError
        If ``phi`` is not antisymmetric, as the bound holds for currents only.
    ValueError
        If an edge is one-way, unless it leaves a transient state.

    Examples
    --------
    >>> import sympy_markov_currents as mc
    >>> from sympy_markov_currents import models
    >>> Q = mc.uncertainty_product(models.ring(3).subs(a=2, b=1).observables["X"])
    >>> Q, Q.doit()
    (c(sigma)*c_2(X)/c(X)**2, log(8))
    """
    graph = require_antisymmetric(phi, "The uncertainty product").graph
    tree, _ = stationary_cycles(SpanningTree(graph))
    values = precise_affinities(tree)
    if has_floats(jump_rates(graph)):
        if has_detailed_balance(graph):
            return sp.nan
        values = [rounded(value, _AFFINITY_DIGITS) for value in values]
    # The chord representation of the entropy production, Eq. (16) of the paper.
    on_chords = {edge_of(chord): value for chord, value in zip(chord_jumps(tree), values)}
    sigma = ScaledCumulant(from_edges(graph, on_chords, "sigma"))
    return ScaledCumulant(phi, phi) * sigma / ScaledCumulant(phi) ** 2


def efficiency(
    driven: JumpObservable, driving: JumpObservable, *, forces: Sequence[Any] | None = None
) -> sp.Expr:
    """η = -F_1 c(driven) / (F_2 c(driving)), the power delivered over that spent, unevaluated.

    It lies between 0 and 1 where ``driving`` does drive ``driven`` against its force. Elsewhere
    it is the same quotient: negative if both run with their forces, above 1 if the roles swap.

    Parameters
    ----------
    driven, driving
        Two currents, such as a motor's displacement and the fuel that it uses.
    forces
        The forces ``(F_1, F_2)`` along the two currents, so that a load is negative. By default
        they are read from the affinities, as those for which F_1 driven + F_2 driving is the
        entropy production. They must be given if the currents are tightly coupled, if a third
        force is at work, or if an edge is one-way. A force that the rounding of the rates can
        account for is read as zero.

    Examples
    --------
    >>> import sympy_markov_currents as mc
    >>> from sympy_markov_currents import models
    >>> X, H = models.kinesin_six_state().observables.values()
    >>> mc.efficiency(X, H)
    f*c(X)/(Delta_mu*c(H))

    A quantum dot as a heat engine: electrical power over the heat from the left lead.

    >>> dot = models.quantum_dot().subs(epsilon=4, mu_L=0, mu_R=1, T_L=2, T_R=1)
    >>> mc.efficiency(dot.observables["I"], dot.observables["Q_L"], forces=(-1, 1)).doit()
    1/4
    """
    common_graph([driven, driving])
    if forces is None:
        forces = _forces_from_affinities(driven, driving)
    elif isinstance(forces, str) or not isinstance(forces, Sequence) or len(forces) != 2:
        raise BadTypeError(f"The forces are {forces!r}; give a pair, one for each current.")
    load, drive = (as_real(force, lambda: "A force") for force in forces)
    if drive is sp.S.Zero:
        raise BadValueError(
            f"The force on {driving} is zero, so it drives nothing; name the driven current first."
        )
    return -load * ScaledCumulant(driven) / (drive * ScaledCumulant(driving))


def _forces_from_affinities(driven: JumpObservable, driving: JumpObservable) -> list[sp.Expr]:
    advice = "give them as efficiency(driven, driving, forces=(F_1, F_2))."
    try:
        found = conjugate_forces([driven, driving], "Reading forces from the affinities")
    except BadValueError as error:
        raise BadValueError(
            f"{error} To do without affinities, state the forces: {advice}"
        ) from None
    if found.unexplained is not None:
        raise BadValueError(
            f"No forces on {driven} and {driving} are seen to account for the affinity of the "
            f"cycle through {label_source(found.unexplained)}; {advice}"
        )
    if not found.unique:
        raise BadValueError(
            f"{driven} and {driving} are tightly coupled, so the affinities do not tell their "
            f"forces apart; {advice}"
        )
    return found.values
