"""An open quantum system, and the observables that count its jumps."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from contextlib import suppress
from typing import Any

import sympy as sp

from ..errors import BadValueError
from ..network.display import Displayed, Name, written_terms
from ..network.graph import (
    ChannelModel,
    MarkovGraph,
    as_matrix,
    jump_rates,
    possible_jumps,
    require_graph,
    topology_of,
)
from ..network.jumps import direction
from ..network.labels import Opaque, as_label, label_latex, label_source, label_text
from ..network.observables import Observable, from_slots
from ..network.substitution import Substitutable, Values
from ..network.topology import listing
from .complex_entries import MayBeComplexError
from .lindbladian import Lindbladian
from .operators import Operator, Operators, checked, read_operators, require_physical


class Count(Observable):
    """A weighted sum of the numbers of jumps in the channels of an :class:`OpenSystem`."""

    __slots__ = ()

    @property
    def system(self) -> OpenSystem:
        """The system whose jumps are counted."""
        return self.args[0]

    def __getitem__(self, key: Any) -> sp.Expr:
        """What a jump in the channel ``key`` adds."""
        return self._values.get(self.system._channel_number(key), sp.S.Zero)

    def _arguments(self) -> tuple[dict[Any, Any], ...]:
        return {self.system._keys[channel]: v for channel, v in self._values.items()}, {}

    def _sympyrepr(self, printer: Any) -> str:
        return "Observable" + super()._sympyrepr(printer).removeprefix("Count")

    def _written(self, printer: Any, latex: bool) -> str:
        def term(channel: int) -> str:
            key = self.system._keys[channel]
            return f"n_{{{label_latex(key)}}}" if latex else f"n({label_text(key)})"

        return written_terms(self._values, term, printer, latex)


class OpenSystem(Displayed, Substitutable, ChannelModel):
    """The Lindblad equation dρ/dt = −i[H, ρ] + Σ rate (c ρ c† − {c†c, ρ}/2).

    Parameters
    ----------
    H
        The Hamiltonian, with ħ = 1. Operators are SymPy, NumPy or SciPy matrices, lists of rows,
        or QuTiP's ``Qobj``. Entries may be complex, and hold real symbols and phases such as
        ``exp(I*phi)``. In floats, ``H`` may miss being Hermitian by its rounding.
    channels
        ``{key: (rate, c)}``, where a key is any hashable label. A bare operator has the rate 1.

    Raises
    ------
    ValueError
        If ``H`` is not Hermitian, the operators differ in size, a rate is negative, or a symbol
        in an operator may be complex. A steady state that is not unique is an error of the first
        calculation that needs it.

    Examples
    --------
    Resonance fluorescence, on the levels ground and excited:

    >>> import sympy as sp
    >>> import sympy_markov_currents as mc
    >>> Omega, gamma = sp.symbols("Omega gamma", positive=True)
    >>> atom = mc.OpenSystem([[0, Omega], [Omega, 0]], {"photon": (gamma, [[0, 1], [0, 0]])})
    >>> mc.cumulant(atom.count("photon"))
    4*Omega**2*gamma/(8*Omega**2 + gamma**2)
    >>> mc.steady_state(atom.subs({Omega: 1, gamma: 2}))
    Matrix([
    [ 2/3, I/3],
    [-I/3, 1/3]])
    """

    __slots__ = ("_lindbladian", "_operators")
    _lindbladian: Lindbladian | None
    _operators: Operators
    _observable_type = Count

    def __new__(cls, H: Any, channels: Any) -> OpenSystem:
        if not isinstance(H, Opaque):
            operators = checked(read_operators(H, channels))
            require_physical(operators)
            return cls._of(operators)
        # SymPy rebuilds the system from its args, at times with dummies that have no assumptions.
        operators = checked(Operators.of(H.value, channels))
        with suppress(MayBeComplexError):
            require_physical(operators)
        return cls._of(operators)

    @classmethod
    def _of(cls, operators: Operators) -> OpenSystem:
        system = sp.Basic.__new__(cls, Opaque(operators.layout()), Values.of(operators.scalars()))
        system._operators, system._lindbladian = operators, None
        return system

    @classmethod
    def from_graph(cls, G: MarkovGraph) -> OpenSystem:
        """A classical model: no Hamiltonian, and the channel (w, \\|v⟩⟨u\\|) for each jump.

        The levels are ``G.states``, in order. The key of a jump is ``(u, v)``, or ``(u, v, key)``
        on an edge with a key. The way back round a loop has ``"backward"`` added.

        >>> import sympy_markov_currents as mc
        >>> system = mc.OpenSystem.from_graph(mc.MarkovGraph([("off", "on", 2, 3)]))
        >>> mc.cumulant(system.count(("off", "on")))
        6/5
        """
        topology, jumps = topology_of(require_graph(G)), possible_jumps(G).tolist()
        keys, operators = [], []
        for jump in jumps:
            source, target = topology.ends(jump)
            is_loop_back = source == target and direction(jump) < 0
            keys.append((*topology.name(jump), *["backward"] * is_loop_back))
            operators.append({(target, source): sp.S.One})
        rates = tuple(jump_rates(G)[jump] for jump in jumps)
        return cls._of(Operators(len(G.states), {}, tuple(keys), rates, tuple(operators)))

    @property
    def dimension(self) -> int:
        """The number of levels."""
        return self._operators.dimension

    @property
    def hamiltonian(self) -> sp.MatrixBase:
        """H, as an immutable matrix that is sparse beyond 100 levels."""
        return as_matrix(self.dimension, self._operators.hamiltonian)

    @property
    def channels(self) -> dict[Hashable, tuple[sp.Expr, sp.MatrixBase]]:
        """The rate and the operator of each channel, by key."""
        matrices = (as_matrix(self.dimension, jump) for jump in self._operators.jumps)
        return dict(zip(self._keys, zip(self._rates, matrices)))

    def count(self, key: Hashable, name: Name | None = None) -> Count:
        """The observable that counts the jumps of one channel, under a display ``name``.

        Counts add and scale, so a net current is a difference.

        >>> import sympy_markov_currents as mc
        >>> up, down = [[0, 0], [1, 0]], [[0, 1], [0, 0]]
        >>> atom = mc.OpenSystem([[0, 1], [1, 0]], {"in": (1, up), "out": (3, down)})
        >>> net = atom.count("out") - atom.count("in")
        >>> net, mc.cumulant(net)
        (-n(in) + n(out), 1/3)
        """
        return from_slots(self, {self._channel_number(key): sp.S.One}, name)

    @property
    def _keys(self) -> tuple[Hashable, ...]:
        return self._operators.keys

    @property
    def _rates(self) -> Sequence[sp.Expr]:
        return self._operators.rates

    def _channel_number(self, key: Any) -> int:
        if (key := as_label(key, "key")) not in self._keys:
            raise BadValueError(
                f"The system has no channel with the key {label_source(key)}; "
                f"its keys are {listing(self._keys) or 'none'}."
            )
        return self._keys.index(key)

    def __getnewargs__(self) -> tuple[Any, ...]:
        # Stored objects hold the public call, so that they outlive changes to the args.
        return self.hamiltonian, self.channels

    def _sympyrepr(self, printer: Any) -> str:
        def matrix(operator: Operator) -> str:
            entries = ", ".join(f"{place}: {printer._print(x)}" for place, x in operator.items())
            return f"ImmutableSparseMatrix({self.dimension}, {self.dimension}, {{{entries}}})"

        channels = ", ".join(
            f"{label_source(key)}: ({printer._print(rate)}, {matrix(jump)})"
            for key, rate, jump in zip(self._keys, self._rates, self._operators.jumps)
        )
        return f"OpenSystem({matrix(self._operators.hamiltonian)}, {{{channels}}})"

    def _sympystr(self, printer: Any) -> str:
        levels, channels = self.dimension, len(self._keys)
        return (
            f"OpenSystem({levels} level{'s' * (levels != 1)}, "
            f"{channels} channel{'s' * (channels != 1)})"
        )

    def _latex(self, printer: Any) -> str:
        return (
            rf"\mathcal{{L}}\left(\dim \mathcal{{H}} = {self.dimension},\ "
            rf"|\mathcal{{C}}| = {len(self._keys)}\right)"
        )


def lindbladian_of(system: OpenSystem) -> Lindbladian:
    """The generator, which is kept with the system. Several steady states are an error."""
    if system._lindbladian is None:
        system._lindbladian = Lindbladian(system._operators)
    return system._lindbladian
