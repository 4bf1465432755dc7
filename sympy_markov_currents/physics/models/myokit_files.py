"""Markov models of ion channels, from Myokit's models and, through it, from CellML."""

from __future__ import annotations

import warnings
from functools import cache
from itertools import combinations
from pathlib import Path
from typing import Any

import networkx as nx
import sympy as sp

from ...domains.polynomial_ring import lowest_form
from ...errors import BadValueError, MissingPackageError
from ...network.standard import occupation
from ...network.topology import listing
from .kinetic_schemes import Parameter, Scheme, as_number, first_order, read_text
from .record import Model


def from_myokit(model_or_path: Any, component: Any = None, *, reducible: bool = False) -> Model:
    """The Markov model of an ion channel in a Myokit model. It needs the package ``myokit``.

    The states keep their names, and the observable of each name is the time spent there. One state
    may be written as 1 less the others. The voltage and the constants stay symbols, with their
    numbers in ``values``; so does any other state that the rates depend on. Protocols and scripts
    play no part.

    Parameters
    ----------
    model_or_path
        A ``myokit.Model``, or the path of an ``.mmt`` or ``.cellml`` file.
    component
        The name of the channel's component, if the model has several channels. A state such as
        ``"ina.O"`` picks one of several in a component.
    reducible
        Whether to allow several closed classes of states.

    Raises
    ------
    ValueError
        If the file is broken, or there is not exactly one channel, or the rates depend on time.
    ImportError
        If Myokit is not installed.

    Examples
    --------
    >>> import myokit
    >>> from sympy_markov_currents import models
    >>> lines = ["[[model]]", "gate.O = 0", "[cell]", "t = 0 bind time", "V = -40 bind pace",
    ...          "[gate]", "k = 2", "C = 1 - O", "dot(O) = k * exp(cell.V / 25) * C - 3 * O"]
    >>> gate = models.from_myokit(myokit.parse_model(lines))
    >>> gate.graph.edges
    (Edge(source='O', target='C', forward=3, backward=k*exp(V/25), key=None),)
    >>> dict(gate.values)
    {k: 2.0, V: -40.0}
    """
    model = _load(model_or_path)
    wanted = component.qname() if hasattr(component, "qname") else component
    channels, faults = {}, []
    for group in _groups(model):
        home = _component_name(group[0])
        if wanted in (None, home, *(state.qname() for state in group)):
            try:
                reader = _ChannelReader(model, group)
                channels[group[0].qname() if home in channels else home] = reader, reader.scheme()
            except BadValueError as fault:
                faults.append(f" {fault}")
    if len(channels) > 1:
        choices = [r.states[0].qname() if wanted else name for name, (r, _) in channels.items()]
        raise BadValueError(
            f"There are several channels; name one as component: {listing(choices, 30)}."
        )
    if not channels:
        homes = dict.fromkeys(_component_name(group[0]) for group in _groups(model))
        raise BadValueError(
            f"There is no Markov model in {'the model' if wanted is None else repr(wanted)}."
            + (
                "".join(faults[:3])
                or f" Coupled states are in {listing(homes, 30) or 'no component'}."
            )
            + " A single gate needs its closed state as a variable, as in C = 1 - O."
        )
    ((name, (reader, scheme)),) = channels.items()
    if held := [reader.held[symbol] for symbol in scheme.used() if symbol in reader.held]:
        warnings.warn(
            f"The rates depend on {listing(held)}, whose own dynamics is left out; each is a "
            "parameter, with its initial value in values.",
            stacklevel=2,
        )
    return scheme.model(
        f"channel {name}",
        f"The Myokit model {model.name() or 'without a name'}.",
        _unit(model.time()),
        lambda G: {state: (occupation(G, state), f"time in {state}") for state in scheme.states},
        reducible,
    )


def _load(given: Any) -> Any:
    try:
        import myokit
        import myokit.formats
    except ImportError as error:
        raise MissingPackageError.of("from_myokit needs Myokit", "myokit", "myokit") from error
    try:
        if isinstance(given, myokit.Model):
            model = given.clone()
            model.validate()
            return model
        text = read_text(given, "a myokit.Model")
        if Path(given).suffix.lower() == ".cellml" or text.lstrip().startswith("<"):
            return myokit.formats.importer("cellml").model(str(given))
        return myokit.parse_model(myokit.split(text)[0].splitlines())
    except myokit.MyokitError as error:
        raise BadValueError(f"Myokit cannot read {given}: {error}") from None


def _component_name(variable: Any) -> str:
    return variable.qname().split(".")[0]


def _unit(variable: Any) -> str:
    return str(variable.unit() or "no unit given").strip("[]")


def _is_voltage(variable: Any) -> bool:
    """By its label, or else by a usual name if no formula gives it."""
    if (labelled := variable.model().label("membrane_potential")) is not None:
        return variable is labelled
    is_input = variable.is_state() or variable.is_literal()
    return is_input and variable.name() in ("V", "v", "Vm", "V_m")


def _groups(model: Any) -> list[list[Any]]:
    """The sets of states that may form a channel, with the one that is 1 less the others.

    Myokit's search knows only equations in which the states stand directly, so the states of each
    component that depend on each other through fluxes are candidates too.
    """
    from myokit.lib.markov import find_markov_models

    @cache
    def states_in(variable: Any) -> frozenset[Any]:
        return frozenset(variable.refs_to(True)).union(*map(states_in, variable.refs_to(False)))

    order = {state: n for n, state in enumerate(model.states()) if not _is_voltage(state)}
    links = nx.Graph()
    links.add_nodes_from(order)
    links.add_edges_from(
        (s, t)
        for s in order
        for t in states_in(s)
        if t in order and _component_name(s) == _component_name(t)
    )
    # Where a channel is coupled to a concentration beside it, only Myokit tells the two apart.
    found = [{s for s in states if s.is_state()} for states in find_markov_models(model)]
    groups = []
    for states in dict.fromkeys(map(frozenset, [*nx.connected_components(links), *found])):
        readers = {v for state in states for v in state.refs_by(True) if not v.is_state()}
        rest = [v for v in readers if v.refs_by() and _is_remainder(v, states)]
        if states <= order.keys() and len(states) + len(rest) > 1:
            groups.append(sorted(states, key=order.__getitem__) + sorted(rest, key=str)[:1])
    return groups


def _is_remainder(variable: Any, states: frozenset[Any]) -> bool:
    """Whether ``variable`` is defined as 1 less the sum of ``states``."""
    if variable.refs_to(False) and not all(v.is_literal() for v in variable.refs_to(False)):
        return False
    if set(variable.refs_to(True)) != states:
        return False
    amounts = {state: sp.Dummy() for state in states}
    expr = _to_sympy(variable.rhs(), lambda v: amounts[v] if v in amounts else as_number(v.eval()))
    return bool(sp.expand(expr + sp.Add(*amounts.values())) == 1)


def _to_sympy(expression: Any, lookup: Any) -> sp.Expr:
    """Myokit's own translation, with exact numbers and ``lookup(variable)`` for each name."""
    from myokit.formats.sympy import SymPyExpressionWriter

    class Writer(SymPyExpressionWriter):
        def ex(self, e: Any) -> Any:
            if e.is_number():
                return as_number(e.eval())
            if e.is_derivative():
                return self.ex(e.var().rhs())
            return lookup(e.var()) if e.is_name() else super().ex(e)

    return Writer().ex(expression)


class _ChannelReader:
    """The rates between ``states``, from their differential equations."""

    def __init__(self, model: Any, states: list[Any]) -> None:
        self.states, self._time = states, model.time()
        self.held: dict[sp.Symbol, str] = {}
        """The other states of the model, by their placeholders."""
        names = [state.name() for state in states]
        self._scheme = Scheme(
            names if len(set(names)) == len(names) else [s.qname() for s in states]
        )
        self._amounts = [sp.Dummy(real=True) for _ in states]
        self._known: dict[Any, sp.Expr] = dict(zip(states, self._amounts))

    def _value_of(self, variable: Any) -> sp.Expr:
        if variable not in self._known:
            if variable is self._time:
                raise BadValueError(f"The rates of {self.states[0]} depend on the time.")
            is_input = variable.is_state() or variable.is_bound() or _is_voltage(variable)
            if is_input or variable.is_literal():
                self._known[variable] = self._parameter(variable)
            else:
                self._known[variable] = _to_sympy(variable.rhs(), self._value_of)
        return self._known[variable]

    def _parameter(self, variable: Any) -> sp.Symbol:
        symbol, is_state, signed = sp.Dummy(real=True), variable.is_state(), _is_voltage(variable)
        value = variable.initial_value(as_float=True) if is_state else variable.eval()
        names = variable.name(), variable.qname().replace(".", "_")
        signed = signed or variable.is_bound()
        self._scheme.parameters[symbol] = Parameter(*names, float(value), _unit(variable), signed)
        if is_state and not signed:
            self.held[symbol] = variable.qname()
        return symbol

    def scheme(self) -> Scheme:
        inflows = []
        for state in (state for state in self.states if state.is_state()):
            inflows.append(first_order(_to_sympy(state.rhs(), self._value_of), self._amounts))
            if inflows[-1] is None:
                raise BadValueError(
                    f"dot({state}) is not first order in {listing(self._scheme.states)}."
                )
        rows: list[Any] = inflows
        lost = {x: -sp.Add(*(row.get(x, 0) for row in rows)) for x in self._amounts}
        if len(rows) < len(self.states):
            rows.append({x: _without_cancelling_terms(rate) for x, rate in lost.items()})
        elif leaking := [
            s for s, x in zip(self.states, lost) if _without_cancelling_terms(lost[x]) != 0
        ]:
            raise BadValueError(
                f"What leaves {leaking[0]} is not what the other states gain from it."
            )

        labels = self._scheme.states
        for i, j in combinations(range(len(labels)), 2):
            forward, backward = (
                rows[v].get(self._amounts[u], sp.S.Zero) for u, v in [(i, j), (j, i)]
            )
            if forward != 0:
                self._scheme.edges.append((labels[i], labels[j], forward, backward, None))
            elif backward != 0:
                self._scheme.edges.append((labels[j], labels[i], backward, forward, None))
        return self._scheme


def _without_cancelling_terms(total: sp.Expr) -> sp.Expr:
    """A sum of rates, most of which cancel, though they may be spelt differently."""
    if not total.is_Add:
        return total
    return min(total, lowest_form(total), key=sp.count_ops)
