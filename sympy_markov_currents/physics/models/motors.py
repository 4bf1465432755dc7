"""Molecular motors driven by a force and by ATP. All constants are exact rationals."""

from __future__ import annotations

from typing import Any

import sympy as sp
from sympy import Rational

from ...network.graph import MarkovGraph
from ...network.observables import JumpObservable
from ...network.standard import current
from .record import Model, described

_FORCE, _DRIVE = sp.symbols("f Delta_mu", real=True)
_DRIVE_UNIT = "free energy of hydrolysis, in kT per ATP"
_FUEL_UNIT = "ATP consumed, in molecules"

_EQUILIBRIUM_CONSTANT = Rational("4.9e11")
_STEP_FORWARD, _STEP_BACKWARD = Rational("3e5"), Rational("0.24")
_ATP_RELEASE = 100


def kinesin_six_state() -> Model:
    """Kinesin with six states, 1 to 6, and the mechanical step 2 → 5.

    The parameters are the load ``f`` and the chemical drive ``Delta_mu``. The observables are
    ``X``, the steps forward, and ``H``, the ATP consumed. ATP binds on (1, 2) and on (4, 5), which
    are the default chords: their cycles have the affinities Δμ - f and Δμ + f.

    Examples
    --------
    >>> import sympy_markov_currents as mc
    >>> from sympy_markov_currents import models
    >>> X = models.kinesin_six_state().subs(f=0.0, Delta_mu=25.0).observables["X"]
    >>> round(float(mc.cumulant(X)), 6)
    0.29183

    References
    ----------
    Liepelt and Lipowsky, Phys. Rev. Lett. 98 (2007), as parametrised by Altaner, Wachtel and
    Vollmer (2015).
    """
    slowed = _load_factor("0.15")
    return _kinesin(
        "six-state kinesin",
        "Liepelt and Lipowsky, Phys. Rev. Lett. 98 (2007), "
        "as parametrised by Altaner, Wachtel and Vollmer (2015).",
        step=(2, 5),
        binding=[(1, 2), (4, 5)],
        others=[
            (2, 3, 100 * slowed, 5 * slowed / 196),
            (3, 4, 100 * slowed, slowed / 50),
            (5, 6, 100 * slowed, 5 * slowed / 196),
            (6, 1, 100 * slowed, slowed / 50),
        ],
    )


def kinesin_four_state() -> Model:
    """Kinesin reduced to four states, 1 to 4, with the mechanical step 1 → 3.

    Parameters and observables are those of :func:`kinesin_six_state`. ATP binds on (4, 1) and on
    (2, 3), which are the default chords.

    Examples
    --------
    >>> import sympy_markov_currents as mc
    >>> from sympy_markov_currents import models
    >>> X = models.kinesin_four_state().subs(f=5.0, Delta_mu=30.0).observables["X"]
    >>> round(float(mc.cumulant(X)), 6)
    11.939795

    References
    ----------
    Altaner, Wachtel and Vollmer (2015).
    """
    backward = Rational("2.51608e-6") * _load_factor("0.15")
    forward = backward * _EQUILIBRIUM_CONSTANT * _ATP_RELEASE * _STEP_BACKWARD / (2 * _STEP_FORWARD)
    return _kinesin(
        "four-state kinesin",
        "Altaner, Wachtel and Vollmer (2015).",
        step=(1, 3),
        binding=[(4, 1), (2, 3)],
        others=[(1, 2, forward, backward), (3, 4, forward, backward)],
    )


def _load_factor(share: str) -> sp.Expr:
    return 2 / (1 + sp.exp(Rational(share) * _FORCE))


def _kinesin(
    name: str,
    source: str,
    step: tuple[int, int],
    binding: list[tuple[int, int]],
    others: list[tuple[Any, ...]],
) -> Model:
    """``binding`` has the edge of the forward cycle first, then that of the backward cycle."""
    slowed, share = _load_factor("0.25"), Rational("0.65")
    bind, release = 2 * slowed * sp.exp(_DRIVE) / _EQUILIBRIUM_CONSTANT, _ATP_RELEASE * slowed
    edges = [
        (
            *step,
            _STEP_FORWARD * sp.exp(-share * _FORCE),
            _STEP_BACKWARD * sp.exp((1 - share) * _FORCE),
        ),
        *others,
        (*binding[0], bind, release),
        (*binding[1], bind, release * (_STEP_BACKWARD / _STEP_FORWARD) ** 2),
    ]
    G = MarkovGraph(edges, states=sorted({state for edge in edges for state in edge[:2]}))
    return described(
        name,
        source,
        "seconds",
        {_FORCE: "load against the motion, in kT per step", _DRIVE: _DRIVE_UNIT},
        {
            "X": (current(G, *step), "displacement, in steps"),
            "H": (JumpObservable(G, dict.fromkeys(binding, 1)), _FUEL_UNIT),
        },
    )


def two_state_motor() -> Model:
    """A motor with the states ``"a"`` and ``"b"`` and four parallel edges from a to b.

    Their keys ``"right"``, ``"left"``, ``"right ATP"`` and ``"left ATP"`` say which way the motor
    moves and whether it uses ATP. The parameters are the force ``f``, which here *assists* the
    motion, and the chemical drive ``Delta_mu``. The observables are ``X``, in half periods, and
    ``H``, the ATP consumed.

    Examples
    --------
    >>> import sympy_markov_currents as mc
    >>> from sympy_markov_currents import models
    >>> X = models.two_state_motor().subs(f=0.0, Delta_mu=15.0).observables["X"]
    >>> round(float(mc.cumulant(X)), 6)
    54.31914

    References
    ----------
    Lau, Lacoste and Mallick, Phys. Rev. Lett. 99 (2007).
    """
    energy = Rational("10.81")
    load_shares = {1: ("0.25", "0.16"), -1: ("-1.83", "0.08")}
    channels = {  # the prefactor, the displacement and the ATP consumed
        "right": ("3.5", 1, 0),
        "left": ("108.15", -1, 0),
        "right ATP": ("0.57", 1, 1),
        "left ATP": ("1.3e-6", -1, 1),
    }
    edges, motion, fuel = [], {}, {}
    for key, (prefactor, move, atp) in channels.items():
        up, down = (Rational(share) * _FORCE for share in load_shares[move])
        rates = (Rational(prefactor) * sp.exp(x) for x in (up + atp * _DRIVE - energy, down))
        edges.append(("a", "b", *rates, key))
        motion["a", "b", key], fuel["a", "b", key] = move, atp
    G = MarkovGraph(edges)
    return described(
        "two-state motor",
        "Lau, Lacoste and Mallick, Phys. Rev. Lett. 99 (2007).",
        "seconds",
        {_FORCE: "force along the motion, in kT per half period", _DRIVE: _DRIVE_UNIT},
        {
            "X": (JumpObservable(G, motion), "displacement, in half periods"),
            "H": (JumpObservable(G, fuel), _FUEL_UNIT),
        },
    )
