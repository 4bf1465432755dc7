"""The entropy production in its flux form, and the symmetry that it gives the currents."""

from __future__ import annotations

import sympy as sp

from ...domains.expressions import are_numbers, has_floats
from ...domains.rationals import as_rationals, exact, logarithm
from ...domains.sympy_floats import precision
from ...errors import BadTypeError, BadValueError
from ...network.display import Name
from ...network.graph import MarkovGraph, jump_rates, recurrent_jumps, topology_of
from ...network.jumps import direction, edge_of, reverse_jump
from ...network.labels import label_source
from ...network.observables import JumpObservable, from_edges, jump_values
from ...network.standard import occupation, require_two_way
from ...statistics.dispatch import joint_cumulants
from ...statistics.steady_state import steady_currents, steady_state
from ...statistics.tilted_generator import TiltedGenerator
from .forces import conjugate_forces

_PRECISE_STATES = 200
_PRECISE_BITS = 128  # as in the logarithms of entropy_production


def flux_entropy_production(G: MarkovGraph, *, name: Name | None = None) -> JumpObservable:
    """The observable ln(π_i w_ij / (π_j w_ji)), with the steady state evaluated.

    It differs from :func:`entropy_production` by a co-cycle, so it has the same cumulants. On
    each edge it has the sign of the steady current, and it vanishes at equilibrium. The
    edges of transient states have the value zero.

    Raises
    ------
    ValueError
        If an edge is one-way, unless it leaves a transient state.
    TooLargeError
        If the steady state is too long to write out.

    Examples
    --------
    >>> import sympy_markov_currents as mc
    >>> G = mc.MarkovGraph([(1, 2, 4, 1), (2, 3, 1, 1), (3, 1, 1, 1)])
    >>> sigma = mc.flux_entropy_production(G)
    >>> sigma[1, 2], sigma[2, 3]
    (log(4/3), log(3/2))
    >>> mc.gauge_equivalent(sigma, mc.entropy_production(G))
    True
    """
    require_two_way(G)
    rates, sources = jump_rates(G), topology_of(G).jump_sources
    jumps = [jump for jump in recurrent_jumps(G) if direction(jump) > 0]
    if has_floats(rates) and are_numbers(rates):
        return from_edges(G, _float_logarithms(G, jumps), name)
    pi = list(steady_state(G).values())
    flux = [pi[source] * rate for source, rate in zip(sources, rates)]
    return from_edges(G, {edge_of(j): sp.log(flux[j] / flux[reverse_jump(j)]) for j in jumps}, name)


def _float_logarithms(graph: MarkovGraph, jumps: list[int]) -> dict[int, sp.Expr]:
    """The logarithm of the ratio of the two fluxes on each edge, as ±ln(1 + |J| / smaller flux).

    Near equilibrium the ratio itself would round to one, while the current J keeps its digits.
    """
    if len(graph.states) <= _PRECISE_STATES:
        groups = [[occupation(graph, state)] for state in graph.states]
        groups += [[from_edges(graph, {edge_of(jump): sp.S.One})] for jump in jumps]
        means = joint_cumulants(groups, bits=_PRECISE_BITS)
        pi, net = means[: len(graph.states)], means[len(graph.states) :]
    else:
        pi, currents = list(steady_state(graph).values()), jump_values(steady_currents(graph))
        net = [currents.get(jump, sp.S.Zero) for jump in jumps]

    logarithms = {}
    for jump, current in zip(jumps, net):
        if not current.is_zero:
            rarer = reverse_jump(jump) if current > 0 else jump
            rate = as_rationals(jump_rates(graph)[rarer])
            flux = pi[topology_of(graph).ends(rarer)[0]] * rate.evalf(_PRECISE_BITS // 3)
            size = logarithm(1 + exact(abs(current) / flux), precision(current))
            logarithms[edge_of(jump)] = sp.sign(current) * size
    return logarithms


def gallavotti_cohen(W: TiltedGenerator) -> dict[sp.Expr, sp.Expr]:
    """The reflection of the fields, q → -A - q, under which the SCGF is symmetric.

    For the currents of the chords, the A are their :func:`affinities`. For other currents they
    are the conjugate forces: the entropy production is the sum of forces times currents, up to
    a co-cycle. That identity is verified, symbolically if the model is symbolic, and makes the
    reflected matrix similar to the transpose of ``W``. So each coefficient a_k in Eq. (11) of the
    paper is symmetric too. Transient states do not count, and may spoil that for the a_k.

    Raises
    ------
    ValueError
        If the currents do not account for all of the entropy production, or an edge is one-way.

    Examples
    --------
    >>> import sympy_markov_currents as mc
    >>> from sympy_markov_currents import models
    >>> kinesin = models.kinesin_four_state()
    >>> G = kinesin.graph
    >>> mc.gallavotti_cohen(mc.TiltedGenerator(mc.current(G, 4, 1), mc.current(G, 2, 3)))
    {q_1: -Delta_mu + f - q_1, q_2: -Delta_mu - f - q_2}
    >>> mc.gallavotti_cohen(mc.TiltedGenerator(*kinesin.observables.values()))
    {q_1: f - q_1, q_2: -Delta_mu - q_2}
    """
    if not isinstance(W, TiltedGenerator):
        raise BadTypeError(
            f"Expected a TiltedGenerator, not {W!r}; give TiltedGenerator(*currents)."
        )
    if len({field for field in W.fields if field.is_Symbol}) < len(W.fields):
        raise BadValueError(f"The fields are {W.fields}; give a symbol of its own to each current.")
    forces = conjugate_forces(W.observables, "The Gallavotti-Cohen symmetry")
    if forces.unexplained is not None:
        raise BadValueError(
            "No combination of these currents is seen to be the entropy production, so they have "
            f"no such symmetry; add the current of {label_source(forces.unexplained)}, or take "
            "the currents of all chords."
        )
    return {field: -force - field for field, force in zip(W.fields, forces.values)}
