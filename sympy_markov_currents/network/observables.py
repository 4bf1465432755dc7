"""Quantities that accumulate along a trajectory, as vectors."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import sympy as sp

from ..domains.sympy_floats import binary
from ..errors import BadTypeError, BadValueError
from .display import Displayed, Name, name_latex, written_sum
from .graph import ChannelModel, MarkovGraph, require_graph
from .jumps import direction, edge_of
from .labels import Opaque, label_source
from .logarithms import vanishes
from .substitution import Substitutable, Values
from .values import as_real


class Observable(Displayed, Substitutable, sp.Basic):
    """A quantity that grows by a value at each jump, and at a rate while in a state.

    :func:`jump_count`, :func:`activity` and :func:`occupation` build the common ones. They add
    to each other and to currents, and scale by numbers and expressions. A result that is
    antisymmetric is always a :class:`JumpObservable`.

    Parameters
    ----------
    graph
        The network.
    jumps
        ``{(u, v[, key]): value}`` for the jump from ``u`` to ``v`` alone. A pair of values gives
        the jump back as well, which is how to reach both directions of a loop.
    states
        ``{state: value}``, gained per unit of time in the state.
    name
        A string or symbol to print in its place.

    Examples
    --------
    >>> import sympy_markov_currents as mc
    >>> G = mc.MarkovGraph([("off", "on", 2, 3)])
    >>> mc.Observable(G, {("off", "on"): 5}, {"on": 1})
    5*n(off->on) + t(on)
    """

    # Values are kept by *slot*: a jump's number, or the count of jumps plus a state's number.
    __slots__ = ("_values",)
    _values: dict[int, sp.Expr]
    _iterable = False
    __iter__ = None  # or Python would iterate through __getitem__
    __array_ufunc__ = None  # NumPy scalars then defer to __rmul__

    def __new__(
        cls, graph: MarkovGraph, jumps: Any = None, states: Any = None, name: Name | None = None
    ) -> Any:
        if isinstance(jumps, Opaque):  # SymPy rebuilds the observable from its args
            slots, name = jumps.value
            return from_slots(graph, dict(zip(slots, states)), name)
        if isinstance(graph, ChannelModel) and not states:
            by_key = _as_mapping(jumps, "{key: value}").items()
            return from_slots(graph, {graph._channel_number(k): v for k, v in by_key}, name)
        topology = require_graph(graph)._topology
        values: dict[int, sp.Expr] = {}
        jumps = _as_mapping(jumps, "{(u, v[, key]): value}")
        for jump, given in zip(topology.find_all(list(jumps)), jumps.values()):
            pair = isinstance(given, tuple) and len(given) == 2
            for slot, value in zip((jump, jump ^ 1), given if pair else (given,)):
                _assign(graph, values, slot, _checked(graph, slot, value))
        for state, value in _as_mapping(states, "{state: value}").items():
            values[len(graph._rates) + topology.state_number(state)] = value
        return from_slots(graph, values, name)

    @property
    def graph(self) -> MarkovGraph:
        """The network that the observable lives on."""
        return self.args[0]

    @property
    def name(self) -> Name | None:
        """The display name, if it has one."""
        return self.args[1].value[1]

    def named(self, name: Name | None) -> Any:
        """The same observable under a display name.

        As with symbols, the name counts in ``==``. Arithmetic gives unnamed observables.
        """
        return from_slots(self.graph, self._values, name)

    def __getitem__(self, edge: Any) -> sp.Expr:
        """The value of the jump ``u, v[, key]``."""
        return self._values.get(self.graph._topology.find(edge), sp.S.Zero)

    def __add__(self, other: Any) -> Any:
        if not isinstance(other, Observable):
            if isinstance(other, int | float | sp.Number) and not other:  # sum() starts at 0
                return self
            raise BadTypeError(
                f"Cannot add {other!r} to an observable; only observables add to each other."
            )
        graph = common_model([self, other])
        # Only the values that change are checked again, which keeps a long sum() quick.
        values = dict(self._values)
        for slot, value in other._values.items():
            values[slot] = _checked(graph, slot, values[slot] + value) if slot in values else value
            if values[slot] is sp.S.Zero:
                del values[slot]
        slots = sorted(values)
        values = dict(zip(slots, map(values.__getitem__, slots)))
        disjoint = len(values) == len(self._values) + len(other._values)
        return _build(graph, values, None, disjoint and type(self) is type(other) is JumpObservable)

    __radd__ = __add__

    def __sub__(self, other: Any) -> Any:
        return self + (-other if isinstance(other, Observable) else other)

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __pos__(self) -> Any:
        return self

    def __neg__(self) -> Any:
        return self * -1

    def __mul__(self, factor: Any) -> Any:
        if isinstance(factor, Observable):
            raise BadTypeError(
                "Observables do not multiply; use phi.dot(psi) for the scalar product, "
                "or cumulant(phi, psi) for the covariance."
            )
        factor = as_real(factor, lambda: "The factor of the observable")
        return from_slots(self.graph, {s: factor * value for s, value in self._values.items()})

    __rmul__ = __mul__

    def __truediv__(self, divisor: Any) -> Any:
        divisor = as_real(divisor, lambda: "The divisor of the observable")
        if divisor is sp.S.Zero:
            raise BadValueError("Cannot divide an observable by zero.")
        return self * (1 / divisor)

    def _arguments(self) -> tuple[dict[Any, Any], ...]:
        """The dicts that the public constructor takes."""
        value, name = self._values.get, self.graph._topology.name
        forward = dict.fromkeys(jump & ~1 for jump in jump_values(self))
        jumps = {name(j): (value(j, sp.S.Zero), value(j + 1, sp.S.Zero)) for j in forward}
        return jumps, {self.graph.states[s]: v for s, v in state_values(self).items()}

    def __getnewargs__(self) -> tuple[Any, ...]:
        # Stored objects hold the public call, so that they outlive changes to the args.
        return self.graph, *self._arguments(), self.name

    def _sympyrepr(self, printer: Any) -> str:
        parts = [printer._print(self.graph)]
        for values in self._arguments():
            items = (f"{label_source(k)}: {printer._print(v)}" for k, v in values.items())
            parts.append(f"{{{', '.join(items)}}}")
        if self.name is not None:
            parts.append(label_source(self.name))
        return f"{type(self).__name__}({', '.join(parts)})"

    def _written(self, printer: Any, latex: bool) -> str:
        return written_sum(self.graph._topology, self._values, "n", printer, latex)

    def _sympystr(self, printer: Any) -> str:
        return self._written(printer, latex=False) if self.name is None else str(self.name)

    def _latex(self, printer: Any) -> str:
        return self._written(printer, latex=True) if self.name is None else name_latex(self.name)


class JumpObservable(Observable):
    """An antisymmetric function on the jumps: going back undoes what going forward gained.

    Parameters
    ----------
    graph
        The network.
    values
        ``{(u, v[, key]): value}``, gained from ``u`` to ``v`` and lost on the way back. It is
        zero on the edges not named. Values may be symbolic.
    name
        A string or symbol to print in its place.

    Examples
    --------
    >>> import sympy as sp
    >>> import sympy_markov_currents as mc
    >>> G = mc.MarkovGraph.generic([(1, 2), (2, 3), (3, 1)])
    >>> phi = mc.JumpObservable(G, {(1, 2): sp.Symbol("d"), (3, 2): 1})
    >>> phi
    d*e(1->2) - e(2->3)
    >>> phi[2, 1], phi.dot(phi)
    (-d, d**2 + 1)
    """

    __slots__ = ()

    def __new__(cls, graph: MarkovGraph, values: Any = None, name: Any = None) -> Any:
        if isinstance(values, Opaque):
            return Observable(graph, values, name)
        topology = require_graph(graph)._topology
        given = _as_mapping(values, "{(u, v[, key]): value}")
        jumps = topology.find_all(list(given))
        along: dict[int, sp.Expr] = {}
        for jump, value in zip(jumps, _all_checked(graph, jumps, given.values())):
            _assign(graph, along, jump & ~1, -value if jump & 1 else value)
        return from_edges(graph, {jump >> 1: value for jump, value in along.items()}, name)

    def dot(self, other: JumpObservable) -> sp.Expr:
        """The scalar product, Eq. (14) of the paper: a sum over the edges, each counted once."""
        common_graph([self, require_antisymmetric(other, "The scalar product")])
        theirs = edge_values(other)
        return sp.Add(*(v * theirs[e] for e, v in edge_values(self).items() if e in theirs))

    def _arguments(self) -> tuple[dict[Any, Any], ...]:
        name = self.graph._topology.name
        return ({name(2 * edge): value for edge, value in edge_values(self).items()},)

    def _written(self, printer: Any, latex: bool) -> str:
        topology = self.graph._topology
        values = {2 * edge: value for edge, value in edge_values(self).items()}
        if list(values.values()) == [-1]:  # one current, counted against its edge
            (jump,) = values
            if len(set(topology.ends(jump))) == 2:
                values = {jump + 1: sp.S.One}
        return written_sum(topology, values, "e", printer, latex)


def jump_values(phi: Observable) -> dict[int, sp.Expr]:
    """The nonzero values, by jump number."""
    jumps = len(phi.graph._rates)
    return {slot: value for slot, value in phi._values.items() if slot < jumps}


def state_values(phi: Observable) -> dict[int, sp.Expr]:
    """The nonzero values, by state number."""
    jumps = len(phi.graph._rates)
    return {slot - jumps: value for slot, value in phi._values.items() if slot >= jumps}


def edge_values(phi: JumpObservable) -> dict[int, sp.Expr]:
    """The nonzero values along the edges' orientation, by edge number."""
    return {jump >> 1: value for jump, value in phi._values.items() if not jump & 1}


def all_values(phi: Observable) -> Sequence[sp.Expr]:
    """The nonzero values on the jumps and in the states."""
    return phi.args[2].args


def map_values(
    phi: Observable,
    change: Callable[[sp.Expr], Any],
    graph: MarkovGraph | None = None,
    name: Name | None = None,
) -> Any:
    """The observable with each value changed, on its own ``graph`` or one of the same topology."""
    values = {slot: change(value) for slot, value in phi._values.items()}
    return from_slots(phi.graph if graph is None else graph, values, name)


def from_numbers(
    graph: MarkovGraph,
    jumps: Mapping[int, Any],
    states: Mapping[int, Any],
    name: Name | None = None,
) -> Any:
    """The observable with these values by jump number and by state number."""
    first = len(graph._rates)
    return from_slots(graph, {**jumps, **{first + s: value for s, value in states.items()}}, name)


def from_slots(graph: MarkovGraph, given: Mapping[int, Any], name: Name | None = None) -> Any:
    """The observable with these values by slot; a ``JumpObservable`` if they allow it."""
    slots, zero = sorted(given), sp.S.Zero
    checked = _all_checked(graph, slots, map(given.__getitem__, slots))
    return _build(graph, {s: value for s, value in zip(slots, checked) if value is not zero}, name)


def _build(
    graph: MarkovGraph, values: dict[int, sp.Expr], name: Name | None, antisymmetric: bool = False
) -> Any:
    """The observable of checked, nonzero, sorted ``values``; ``antisymmetric`` skips that test."""
    if not (name is None or isinstance(name, str | sp.Symbol)):
        raise BadTypeError(f"The name {name!r} cannot be shown; give a string or a Symbol.")
    jumps, kind = len(graph._rates), Observable
    if isinstance(graph, ChannelModel):
        kind = graph._observable_type
    elif (
        not antisymmetric
        and all(slot < jumps and slot ^ 1 in values for slot in values)
        and all(_opposite(value, values[slot + 1]) for slot, value in values.items() if ~slot & 1)
    ):
        antisymmetric = True
        # Write each backward value as minus the forward one, so that equal observables are ==.
        for slot, value in values.items():
            if slot & 1 and not value.is_Number:
                values[slot] = -values[slot - 1]
    observable = sp.Basic.__new__(
        JumpObservable if antisymmetric else kind,
        graph,
        Opaque((tuple(values), name)),
        Values(*values.values(), sympify=False),
    )
    observable._values = values
    return observable


def from_edges(
    graph: MarkovGraph, values: Mapping[int, sp.Expr], name: Name | None = None
) -> JumpObservable:
    """The antisymmetric observable with these SymPy values by edge number."""
    forward = [2 * edge for edge in sorted(values)]
    checked = _all_checked(graph, forward, (values[jump >> 1] for jump in forward))
    negatives = {key: -value for key, value in dict(zip(map(id, checked), checked)).items()}
    slots, zero = {}, sp.S.Zero
    for jump, value in zip(forward, checked):
        if value is not zero:
            slots[jump], slots[jump + 1] = value, negatives[id(value)]
    return _build(graph, slots, name, antisymmetric=True)


def net_count(graph: MarkovGraph, jumps: Iterable[int], name: Name | None = None) -> JumpObservable:
    """The observable that gains one at each of ``jumps``, and loses one on the way back."""
    return from_edges(graph, {edge_of(jump): sp.Integer(direction(jump)) for jump in jumps}, name)


def common_graph(observables: Iterable[Any]) -> MarkovGraph:
    """The one graph of one or more observables. Counts of quantum jumps are an error."""
    return require_graph(common_model(observables))


def common_model(observables: Iterable[Any]) -> Any:
    """The one graph or open system of one or more observables."""
    graph = None
    for observable in observables:
        if not isinstance(observable, Observable):
            hint = "build one with current(G, u, v) or JumpObservable(G, values)"
            if isinstance(observable, list | tuple):
                hint = "pass several one by one, as in cumulant(*observables)"
            elif isinstance(observable, int):
                hint = "repeat it for a higher order, or use cumulants(phi, order)"
            raise BadTypeError(f"Expected an observable, not {observable!r}; {hint}.")
        if graph is None:
            graph = observable.graph
        elif observable.graph != graph:
            if isinstance(graph, ChannelModel) or isinstance(observable.graph, ChannelModel):
                raise BadValueError(
                    f"The observable {observable} belongs to a different system than the one "
                    "before it. Build all on one system, and make any substitution in all of them."
                )
            same = observable.graph._topology == graph._topology
            raise BadValueError(
                f"The observable {observable} belongs to a different graph than the one before "
                f"it: their {'rates' if same else 'states or edges'} differ. Build all on one "
                "graph, and make any substitution in all of them."
            )
    if graph is None:
        raise BadTypeError("No observable was given; pass at least one.")
    return graph


def require_antisymmetric(phi: Any, purpose: str) -> JumpObservable:
    common_graph([phi])
    if not isinstance(phi, JumpObservable):
        raise BadTypeError(
            f"{purpose} needs an antisymmetric observable, and {phi} is not: jump counts, "
            "activity and occupation have no circulations or gauge freedom. Use currents here; "
            "cumulant takes both kinds."
        )
    return phi


def _opposite(first: sp.Expr, second: sp.Expr) -> bool:
    if first.is_Float and second.is_Float:
        mantissa, exponent = binary(first)
        return binary(second) == (-mantissa, exponent)
    # After a substitution or a rewrite, equal values may be written differently.
    return bool(-first == second or (first != second and sp.expand(first + second) == 0))


def _as_mapping(values: Any, form: str) -> Mapping[Any, Any]:
    if values is None:
        return {}
    if not isinstance(values, Mapping):
        raise BadTypeError(f"The values of an observable are a dict {form}, not {values!r}.")
    return values


def _describer(graph: MarkovGraph, slot: int) -> Callable[[], str]:
    def describe() -> str:
        jumps = len(graph._rates)
        if isinstance(graph, ChannelModel):
            return "The weight of a count"
        if slot < jumps:
            return f"The observable's value on {label_source(graph._topology.name(slot))}"
        return f"The observable's value in the state {label_source(graph.states[slot - jumps])}"

    return describe


def _checked(graph: MarkovGraph, slot: int, value: Any) -> sp.Expr:
    return as_real(value, _describer(graph, slot))


def _all_checked(graph: MarkovGraph, slots: Sequence[int], values: Iterable[Any]) -> list[sp.Expr]:
    """Each object is checked once, since a lattice repeats one value on 10^5 edges."""
    given = list(values)
    known: dict[int, sp.Expr] = {}
    for slot, value in zip(slots, given):
        if id(value) not in known:
            known[id(value)] = _checked(graph, slot, value)
    return [known[id(value)] for value in given]


def _assign(graph: MarkovGraph, values: dict[int, sp.Expr], slot: int, value: sp.Expr) -> None:
    earlier = values.setdefault(slot, value)
    if earlier is not value and not vanishes(earlier - value):
        raise BadValueError(
            f"{_describer(graph, slot)()} would be both {earlier} and {value}: its entries "
            "contradict each other. A JumpObservable is antisymmetric, so name one direction only."
        )
