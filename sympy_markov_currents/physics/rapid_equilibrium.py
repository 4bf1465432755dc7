"""The smaller network that is left when some edges are infinitely fast.

The fast jumps alone split the states into closed classes, and states that they drain. Each class
becomes one state, within which the fast edges are at equilibrium: a slow jump out of it is weighted
by the share of its source (S. Cha, J. Biol. Chem. 243, 820 (1968)). A slow jump into a drained
state goes on at once, to each class with the probability of ending there.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

import networkx as nx
import sympy as sp

from ..domains.expressions import are_numbers
from ..domains.polynomial_ring import lowest_form
from ..domains.rationals import as_decimals
from ..domains.sympy_floats import DOUBLE_BITS, padded_double, significant_bits, with_precision
from ..errors import BadTypeError, BadValueError
from ..network.graph import MarkovGraph, jump_rates, require_graph, topology_of
from ..network.jumps import edge_of, forward_jump, reverse_jump
from ..network.labels import label_source
from ..network.logarithms import gather_logarithms, vanishes
from ..network.observables import Observable, from_numbers, jump_values, state_values
from ..network.widening import widened_floats
from .thermodynamics.balance import why_driven
from .thermodynamics.rounding import is_noise, largest_coefficient, rounding


def rapid_equilibrium(G_or_observable: Any, fast: Iterable[Any]) -> Any:
    """The smaller graph, or the observable on it, when the edges ``fast`` are infinitely fast.

    Its scaled cumulants are the limits of the original ones as all rates of those edges grow by a
    common factor. Observables of one graph, reduced one by one, are again on one graph.

    Parameters
    ----------
    G_or_observable
        A network, or any observable. A current on a fast edge moves to the slow ones, by a change
        of gauge. The time in a merged state counts with that state's share.
    fast
        Edges ``(u, v[, key])``. A one-way edge drains the state that it leaves.

    Raises
    ------
    ValueError
        If a cycle of fast edges is not seen to have detailed balance, or if the observable
        circulates on the fast edges or counts their jumps back and forth. Also if the limit has
        several closed classes, so that the slow edges alone no longer join the states.

    Notes
    -----
    Merged states take the label of the first among them. A slow edge between two of them becomes
    a loop. Edges keep their keys, unless these no longer tell parallel edges apart; the key is
    then the edge's old name ``(u, v[, key])``. In a symbolic model, floats are read as decimals.

    Examples
    --------
    >>> import sympy_markov_currents as mc
    >>> from sympy_markov_currents import models
    >>> enzyme, binding = models.michaelis_menten(), [("E", "ES", "binding")]
    >>> (edge,) = mc.rapid_equilibrium(enzyme.graph, binding).edges
    >>> edge.source, edge.target, edge.forward
    ('E', 'E', k_cat*k_on*s/(k_off + k_on*s))
    >>> mc.cumulant(mc.rapid_equilibrium(enzyme.observables["bound"], binding))
    k_on*s/(k_off + k_on*s)
    """
    if isinstance(G_or_observable, Observable):
        return _Reduction(G_or_observable.graph, fast).observable(G_or_observable)
    return _Reduction(require_graph(G_or_observable), fast).reduced


class _SlowEdge(NamedTuple):
    """What the original edge along ``jump`` has become, between two merged states."""

    jump: int
    source: int
    target: int
    forward: sp.Expr
    backward: sp.Expr


class _Reduction:
    """States and jumps keep their original numbers; a class goes by its first state, its root."""

    def __init__(self, graph: MarkovGraph, fast: Iterable[Any]) -> None:
        self.graph, self.topology = graph, topology_of(graph)
        self.symbolic = not are_numbers(jump_rates(graph))
        self.rates = list(map(self._precise, jump_rates(graph)))
        floats = (x for rate in jump_rates(graph) for x in rate.atoms(sp.Float))
        self.has_doubles = any(significant_bits(x) <= DOUBLE_BITS for x in floats)
        if isinstance(fast, str) or not isinstance(fast, Iterable):
            raise BadTypeError(f"The fast edges are {fast!r}; give a list of (u, v[, key]).")
        named = {j for jump in map(self.topology.find, fast) for j in (jump, reverse_jump(jump))}
        self.fast = [jump for jump in sorted(named) if self.rates[jump] is not sp.S.Zero]

        self.links = nx.MultiDiGraph()
        self.links.add_nodes_from(range(len(graph.states)))
        self.links.add_edges_from((*self.topology.ends(jump), jump) for jump in self.fast)
        classes = sorted(map(sorted, nx.attracting_components(self.links)))
        self.classes = {members[0]: members for members in classes}
        self.paths = {root: self._paths_to(root) for root in self.classes}
        self.shares = {s: share for root in self.classes for s, share in self._shares(root).items()}
        self.slow = self._slow_edges()
        self.reduced = self._reduced_graph()

    def _precise(self, expr: sp.Expr) -> sp.Expr:
        # Rounding to doubles would act as a force near equilibrium.
        return as_decimals(expr) if self.symbolic else widened_floats(expr, decimals=False)

    def _finished(self, value: sp.Expr) -> sp.Expr:
        """A wide float as a double if that holds it, or else marked if it came from doubles."""
        if not value.is_Float:
            return value
        if ((double := with_precision(value, DOUBLE_BITS)) - value).is_zero:
            return double
        return padded_double(value) if self.has_doubles else value

    def _paths_to(self, root: int) -> dict[int, int]:
        """A fast jump towards ``root`` for each state that can get there, the nearest first."""
        steps = nx.bfs_edges(self.links, root, reverse=True)
        return {state: min(self.links[state][nearer]) for nearer, state in steps}

    def _shares(self, root: int) -> dict[int, sp.Expr]:
        """The equilibrium probabilities within one class."""
        members = self.classes[root]
        inside = sorted({edge_of(j) for _, _, j in self.links.out_edges(members, keys=True)})
        has_cycle = len(inside) >= len(members)
        if has_cycle and (cause := why_driven(MarkovGraph([self.graph.edges[e] for e in inside]))):
            raise BadValueError(
                f"The fast edges reach no equilibrium, since among them {cause}. Leave one edge of "
                "that cycle slow, or give its rates detailed balance."
            )
        weights, within = {root: sp.S.One}, set(members)
        for state, jump in self.paths[root].items():
            if state in within:
                ratio = _shortened(self.rates[reverse_jump(jump)] / self.rates[jump])
                weights[state] = weights[self.topology.ends(jump)[1]] * ratio

        # The binding polynomial is shorter as 1 + a/K + b/L, but as K + a rather than 1 + a/K.
        total = sp.Add(*weights.values())
        forms = [1 / total, 1 / sp.together(total)] if total.is_Add else [1 / total]
        candidates = ({state: weight * form for state, weight in weights.items()} for form in forms)
        return min(candidates, key=lambda shares: sp.count_ops(list(shares.values())))

    def _destinations(self) -> list[dict[int, sp.Expr]]:
        """For each state, the probability that the fast jumps take it to each root."""
        reached: list[dict[int, sp.Expr]] = [{} for _ in self.graph.states]
        for root, paths in self.paths.items():
            for state in (root, *paths):
                reached[state][root] = sp.S.One

        # Where there is a choice, eliminate those states one by one, as Gauss and Jordan would.
        exits: dict[int, Any] = {s: Counter() for s, roots in enumerate(reached) if len(roots) > 1}
        for state, target, jump in self.links.out_edges(list(exits), keys=True):
            exits[state][target if target in exits else min(reached[target])] += self.rates[jump]
        for state, row in exits.items():
            del row[state]
            total = sp.Add(*row.values())
            for target in row:
                row[target] = _shortened(row[target] / total)
            for other in exits.values():
                if (rate := other.pop(state, None)) is not None:
                    for target, probability in row.items():
                        other[target] = _shortened(other[target] + rate * probability)
        return [exits.get(state, roots) for state, roots in enumerate(reached)]

    def _slow_edges(self) -> list[_SlowEdge]:
        destinations, fast, slow = self._destinations(), set(map(edge_of, self.fast)), []
        for jump in (forward_jump(e) for e in range(len(self.topology.keys)) if e not in fast):
            u, v = self.topology.ends(jump)
            forward = self.shares.get(u, 0) * self.rates[jump]
            backward = self.shares.get(v, 0) * self.rates[reverse_jump(jump)]
            if (u in self.shares and v in self.shares) or forward != 0 or backward != 0:
                slow += [
                    _SlowEdge(jump, source, target, forward * onward, backward * back)
                    for source, back in sorted(destinations[u].items())
                    for target, onward in sorted(destinations[v].items())
                ]
        return slow

    def _keys(self) -> list[Hashable]:
        keys = [self.topology.keys[edge_of(edge.jump)] for edge in self.slow]
        names = [(frozenset([e.source, e.target]), key) for e, key in zip(self.slow, keys)]
        counts = Counter(names)
        # A key is replaced on all its edges, or current(G, key=key) would count only some of them.
        lost = {key for (_, key), count in counts.items() if count > 1 and key is not None}
        return [
            self.topology.name(edge.jump) if counts[name] > 1 or key in lost else key
            for edge, name, key in zip(self.slow, names, keys)
        ]

    def _reduced_graph(self) -> MarkovGraph:
        label = self.graph.states
        edges = [
            (label[u], label[v], *map(self._finished, rates), key)
            for (_, u, v, *rates), key in zip(self.slow, self._keys())
        ]
        try:
            return MarkovGraph(
                edges, [label[root] for root in self.classes], self.topology.reducible
            )
        except BadValueError as error:
            raise BadValueError(
                "With these edges infinitely fast, the slow ones no longer join the states; name "
                f"fewer. {error}"
            ) from None

    def observable(self, phi: Observable) -> Observable:
        given, rates = jump_values(phi), jump_rates(self.graph)
        on_fast = [given[jump] for jump in self.fast if jump in given]
        noise = rounding([*on_fast, *(rates[j] for j in self.fast)]) * largest_coefficient(on_fast)
        values = {jump: self._precise(value) for jump, value in given.items()}
        gains = {root: self._gains(values, root, noise) for root in self.classes}
        on_jumps = {}
        for number, edge in enumerate(self.slow):
            u, v = self.topology.ends(edge.jump)
            shift = gains[edge.target][v] - gains[edge.source][u]
            new = forward_jump(number)
            on_jumps[new] = values.get(edge.jump, 0) + shift
            on_jumps[reverse_jump(new)] = values.get(reverse_jump(edge.jump), 0) - shift
        weights = {s: self._precise(value) for s, value in state_values(phi).items()}
        in_states = {
            number: _shortened(sp.Add(*(self.shares[s] * weights.get(s, 0) for s in members)))
            for number, members in enumerate(self.classes.values())
        }
        return from_numbers(
            self.reduced,
            {jump: self._finished(gather_logarithms(value)) for jump, value in on_jumps.items()},
            {state: self._finished(value) for state, value in in_states.items()},
            phi.name,
        )

    def _gains(self, values: dict[int, sp.Expr], root: int, noise: float) -> dict[int, sp.Expr]:
        """The sum of ``values`` on the fast way from each state to ``root``, whichever is taken.

        This is the potential of the change of gauge that makes them vanish on the fast edges.
        """
        gains = {root: sp.S.Zero}
        for state, jump in self.paths[root].items():
            gains[state] = values.get(jump, 0) + gains[self.topology.ends(jump)[1]]
        for source, target, jump in self.links.in_edges(list(gains), keys=True):
            gap = values.get(jump, 0) + gains[target] - gains[source]
            if not ((noise and is_noise(gap, noise)) or vanishes(gap)):
                raise BadValueError(
                    "What the observable gains on the fast edges depends on the path, as at "
                    f"{label_source(self.topology.name(jump))}: it has a circulation among them, "
                    "or counts their jumps back and forth. No change of gauge removes that; leave "
                    "this edge slow, or take an observable that does not."
                )
        return gains


def _shortened(expr: sp.Expr) -> sp.Expr:
    """``expr`` in lowest terms, if that is shorter or cancels a symbol, such as the fast scale."""
    if expr.is_number or not expr.has(sp.Add):
        return expr
    forms = expr, sp.factor_terms(expr), lowest_form(expr)
    return min(forms, key=lambda form: (len(form.free_symbols), sp.count_ops(form)))
