"""The asymmetric simple exclusion process: particles that hop, at most one to a site."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations, product
from math import comb
from typing import Any

import sympy as sp

from ...errors import BadValueError
from ...network.graph import MarkovGraph
from ...network.observables import Observable, from_edges
from ...network.standard import current
from ...statistics.cumulants import checked_order
from .elementary import ANY_TIME, TEXTBOOK
from .record import Model, described
from .sizes import check_size

_RIGHT, _LEFT = sp.symbols("p q", positive=True)
_HOPS = {_RIGHT: "rate of a hop to the right", _LEFT: "rate of a hop to the left"}
_MEASURE = "the number of states times the number of sites"


def exclusion_ring(sites: int, particles: int) -> Model:
    """Particles on a ring, which hop to an empty neighbour: right at rate ``p``, left at ``q``.

    A state is a string such as ``"0110"``. The key of an edge is its bond: bond ``i`` leads into
    site ``i``, counted from 0. The observables are ``I``, the current across bond 0, and ``X``,
    the displacement of all particles together.

    Raises
    ------
    TooLargeError
        If the states times the sites pass a million, as they do beyond 18 sites at half filling;
        see :func:`options`.

    Examples
    --------
    >>> import sympy_markov_currents as mc
    >>> from sympy_markov_currents import models
    >>> mc.cumulant(models.exclusion_ring(4, 2).subs(q=0).observables["I"])
    p/3
    """
    sites = checked_order(sites, least=2, what="The number of sites")
    particles = checked_order(particles, least=1, what="The number of particles")
    if particles >= sites:
        raise BadValueError(
            f"{particles} particles on {sites} sites cannot move; give at most {sites - 1}."
        )
    check_size(sites * sites, _MEASURE)  # a bound first, as the binomial may be huge
    check_size(sites * comb(sites, particles), _MEASURE)
    states = [
        "".join("01"[site in full] for site in range(sites))
        for full in map(set, combinations(range(sites), particles))
    ]
    G = MarkovGraph(list(_hops(states, range(sites))), states)
    everywhere = from_edges(G, dict.fromkeys(range(len(G.edges)), sp.S.One))
    return described(
        f"exclusion process of {particles} on a ring of {sites} sites",
        TEXTBOOK,
        ANY_TIME,
        _HOPS,
        {
            "I": (current(G, key=0), "transport to the right across bond 0, in particles"),
            "X": (everywhere, "displacement summed over the particles, in sites"),
        },
    )


def exclusion_open(sites: int) -> Model:
    """Particles on a line between two reservoirs, hopping right at rate ``p`` and left at ``q``.

    They enter at the left end at the rate ``alpha`` and leave there at ``gamma``; they leave at
    the right end at ``beta`` and enter there at ``delta``. States and keys are as in
    :func:`exclusion_ring`, with bond 0 at the left end and bond ``sites`` at the right. The
    observables are ``I``, the current across bond 0, and ``N``, whose mean is the number of
    particles.

    Raises
    ------
    TooLargeError
        If the states times the sites pass a million, that is, beyond 15 sites; see
        :func:`options`.

    Examples
    --------
    >>> import sympy_markov_currents as mc
    >>> from sympy_markov_currents import models
    >>> tasep = models.exclusion_open(3).subs(p=1, alpha=1, beta=1, q=0, gamma=0, delta=0)
    >>> mc.cumulant(tasep.observables["I"]), mc.cumulant(tasep.observables["N"])
    (5/14, 3/2)
    """
    sites = checked_order(sites, least=1, what="The number of sites")
    check_size(sites * sites, _MEASURE)
    check_size(sites << sites, _MEASURE)
    alpha, beta, gamma, delta = sp.symbols("alpha beta gamma delta", positive=True)
    states = list(map("".join, product("01", repeat=sites)))
    edges = [
        *_hops(states, range(1, sites)),
        *((s, "1" + s[1:], alpha, gamma, 0) for s in states if s[0] == "0"),
        *((s, s[:-1] + "0", beta, delta, sites) for s in states if s[-1] == "1"),
    ]
    G = MarkovGraph(edges, states)
    number = Observable(G, states={state: state.count("1") for state in states})
    return described(
        f"open exclusion process of {sites} site{'s' * (sites != 1)}",
        TEXTBOOK,
        ANY_TIME,
        {
            **_HOPS,
            alpha: "rate of entry at the left",
            beta: "rate of exit at the right",
            gamma: "rate of exit at the left",
            delta: "rate of entry at the right",
        },
        {
            "I": (current(G, key=0), "transport in from the left reservoir, in particles"),
            "N": (number, "number of particles, integrated over time"),
        },
    )


def _hops(states: Sequence[str], bonds: range) -> Iterator[tuple[Any, ...]]:
    for state, bond in product(states, bonds):
        if state[bond - 1] == "1" and state[bond] == "0":
            after = list(state)
            after[bond - 1], after[bond] = "0", "1"
            yield state, "".join(after), _RIGHT, _LEFT, bond
