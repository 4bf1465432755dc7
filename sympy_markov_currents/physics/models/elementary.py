"""The smallest models of a walker, an enzyme and a conductor."""

from __future__ import annotations

import sympy as sp

from ...network.graph import MarkovGraph
from ...network.observables import from_edges
from ...network.standard import current, occupation
from ...statistics.cumulants import checked_order
from .record import Model, described
from .sizes import check_size

TEXTBOOK = "A standard textbook model."
ANY_TIME = "any unit; rates are per that unit"


def ring(sites: int) -> Model:
    """A walker on a ring, who hops forward at the rate ``a`` and backward at the rate ``b``.

    The states are 0, ..., sites - 1, and the edge that leaves state ``i`` forward has the key
    ``i``. The observables are ``I``, the current of edge 0, and ``X``, the displacement.

    Raises
    ------
    TooLargeError
        Beyond a million sites; see :func:`options`.

    Examples
    --------
    >>> import sympy_markov_currents as mc
    >>> from sympy_markov_currents import models
    >>> mc.cumulants(models.ring(5).observables["X"], 3)
    [a - b, a + b, a - b]
    """
    sites = checked_order(sites, least=1, what="The number of sites")
    check_size(sites, "the number of sites")
    a, b = sp.symbols("a b", positive=True)
    G = MarkovGraph([(site, (site + 1) % sites, a, b, site) for site in range(sites)])
    return described(
        f"ring of {sites} site{'s' * (sites != 1)}",
        TEXTBOOK,
        ANY_TIME,
        {a: "rate of a hop forward", b: "rate of a hop backward"},
        {
            "I": (current(G, key=0), "net hops across edge 0, in turns"),
            "X": (from_edges(G, dict.fromkeys(range(sites), sp.S.One)), "displacement, in sites"),
        },
    )


def michaelis_menten() -> Model:
    """One enzyme with an irreversible catalytic step: E + S ⇌ ES → E + P.

    The states are ``"E"`` and ``"ES"``, and the keys ``"binding"`` and ``"catalysis"``. The
    parameters are ``k_on``, ``k_off``, ``k_cat`` and the substrate concentration ``s``. The
    observables are ``P``, the product made, and ``bound``, the time spent as ES.

    Examples
    --------
    >>> import sympy_markov_currents as mc
    >>> from sympy_markov_currents import models
    >>> mc.cumulant(models.michaelis_menten().observables["bound"])
    k_on*s/(k_cat + k_off + k_on*s)
    """
    k_on, k_off, k_cat, s = sp.symbols("k_on k_off k_cat s", positive=True)
    G = MarkovGraph([("E", "ES", k_on * s, k_off, "binding"), ("ES", "E", k_cat, 0, "catalysis")])
    return described(
        "Michaelis-Menten enzyme",
        TEXTBOOK,
        ANY_TIME,
        {
            k_on: "rate of binding, per unit of concentration",
            k_off: "rate of unbinding",
            k_cat: "rate of catalysis",
            s: "substrate concentration, in any unit",
        },
        {
            "P": (current(G, key="catalysis"), "product made, in molecules"),
            "bound": (occupation(G, "ES"), "time with the substrate bound"),
        },
    )


def quantum_dot() -> Model:
    """One spinless level between two Fermi leads, with sequential tunnelling.

    The states are 0 and 1 electrons. The edges, with the keys ``"left"`` and ``"right"``, fill the
    level at the rate Γ f and empty it at Γ (1 - f), where f = 1/(1 + exp((ε - μ)/T)).

    The parameters are ``Gamma_L``, ``Gamma_R``, ``epsilon``, ``mu_L``, ``mu_R``, ``T_L`` and
    ``T_R``. The observables are ``I``, the electrons that come from the left lead; ``Q_L`` and
    ``Q_R``, the heat drawn from each lead; and ``n``, the time for which the level is full.

    Examples
    --------
    >>> import sympy as sp
    >>> import sympy_markov_currents as mc
    >>> from sympy_markov_currents import models
    >>> dot = models.quantum_dot().subs(epsilon=0, mu_L=sp.log(3), mu_R=0, T_L=1, T_R=1)
    >>> mc.cumulant(dot.observables["I"])
    Gamma_L*Gamma_R/(4*(Gamma_L + Gamma_R))
    """
    gamma_L, gamma_R, T_L, T_R = sp.symbols("Gamma_L Gamma_R T_L T_R", positive=True)
    level, mu_L, mu_R = sp.symbols("epsilon mu_L mu_R", real=True)

    def lead(key: str, gamma: sp.Symbol, mu: sp.Symbol, T: sp.Symbol) -> tuple[object, ...]:
        # In this form, an exponential that overflows a double gives the right rate, zero.
        excess = (level - mu) / T
        return 0, 1, gamma / (1 + sp.exp(excess)), gamma / (1 + sp.exp(-excess)), key

    G = MarkovGraph([lead("right", gamma_R, mu_R, T_R), lead("left", gamma_L, mu_L, T_L)])
    left, right = current(G, key="left"), current(G, key="right")
    return described(
        "quantum dot",
        TEXTBOOK,
        ANY_TIME,
        {
            gamma_L: "tunnelling rate of the left lead",
            gamma_R: "tunnelling rate of the right lead",
            level: "energy of the level, in any unit",
            mu_L: "chemical potential of the left lead, in the unit of energy",
            mu_R: "chemical potential of the right lead, in the unit of energy",
            T_L: "kT of the left lead, in the unit of energy",
            T_R: "kT of the right lead, in the unit of energy",
        },
        {
            "I": (left, "transport from left to right, in electrons"),
            "Q_L": ((level - mu_L) * left, "heat from the left lead, in the unit of energy"),
            "Q_R": ((level - mu_R) * right, "heat from the right lead, in the unit of energy"),
            "n": (occupation(G, 1), "time with the level full"),
        },
    )
