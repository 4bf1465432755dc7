"""Lower a graph and its observables to a chain whose rates and values are ledger elements."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Sequence

import sympy as sp

from ...domains.sympy_floats import DOUBLE_BITS, mantissa_bits
from ...kernels.chain import Chain
from ...network.graph import MarkovGraph, recurrent_jumps, recurrent_states, topology_of
from ...network.observables import JumpObservable, Observable, edge_values, from_edges, jump_values
from ...statistics.lowering import in_chord_gauge, lower
from .definitions import Element
from .notation import Kind, Name

_GUARD_BITS = 2200  # enough to add any doubles exactly
_LONG_PRODUCT = 24  # factors under one logarithm
_LONG_NUMBER = 2**500


def named_chain(
    observables: Sequence[Observable],
    model: int,
    fields: Sequence[int],
    element: Callable[[sp.Expr, Name], Element],
) -> Chain[Element]:
    """The stationary process, with ``element(expr, name)`` for each rate and value."""
    graph = observables[0].graph
    chain = lower(graph, [_gauged(phi) for phi in observables])
    jumps = _jump_labels(graph)
    states = [(graph.states[state],) for state in recurrent_states(graph)]

    def values(
        given: Sequence[dict[int, sp.Expr]], labels: Sequence[tuple[Hashable, ...]]
    ) -> list[dict[int, Element]]:
        return [
            {i: element(v, Name(Kind.VALUE, model, labels[i], (field,))) for i, v in each.items()}
            for field, each in zip(fields, given)
        ]

    rates = [element(rate, Name(Kind.RATE, model, jump)) for rate, jump in zip(chain.rates, jumps)]
    increments = values([dict(each) for each in chain.increments], jumps)
    weights = values([dict(each) for each in chain.weights], states)
    return Chain(chain.size, chain.sources, chain.targets, rates, increments, weights)


def _jump_labels(graph: MarkovGraph) -> list[tuple[Hashable, ...]]:
    """The two states of each jump of the chain, and its key or its sense if they are not enough."""
    topology, jumps = topology_of(graph), recurrent_jumps(graph)
    alike = Counter(map(topology.ends, jumps))
    labels = []
    for jump in jumps:
        source, target, *key = topology.name(jump)
        sense = ["-" if jump & 1 else "+"] if source == target else []
        more = [*key, *sense] if alike[topology.ends(jump)] > 1 else []
        labels.append((source, target, *more))
    return labels


def _gauged(phi: Observable) -> Observable:
    """``phi`` on few chords, with circulations that are not rounded and will not overflow."""
    if not isinstance(phi, JumpObservable):
        return phi
    values = edge_values(phi)
    if any(value.is_Float for value in values.values()):
        wide = from_edges(phi.graph, {e: _with_bits(v, _GUARD_BITS) for e, v in values.items()})
        sums = jump_values(in_chord_gauge(wide))
        return from_edges(phi.graph, {j >> 1: _with_bits(v) for j, v in sums.items() if ~j & 1})
    gauged = in_chord_gauge(phi)
    if not any(_is_long(log.args[0]) for log in gauged.args[2].atoms(sp.log)):
        return gauged
    # Behind dummies, the logarithms around a long cycle stay a sum.
    dummies = {edge: sp.Dummy(real=True) for edge in values}
    rule = {dummy: values[edge] for edge, dummy in dummies.items()}
    sums = jump_values(in_chord_gauge(from_edges(phi.graph, dummies)))
    return from_edges(phi.graph, {j >> 1: v.xreplace(rule) for j, v in sums.items() if ~j & 1})


def _with_bits(value: sp.Expr, least: int = DOUBLE_BITS) -> sp.Expr:
    """The same value, at a precision that holds all of its bits."""
    return sp.Float(value, precision=max(least, mantissa_bits(value))) if value.is_Float else value


def _is_long(product: sp.Expr) -> bool:
    number, rest = product.as_coeff_Mul()
    exponents = (factor.as_base_exp()[1] for factor in sp.Mul.make_args(rest))
    if sum(abs(n) if n.is_Number else 1 for n in exponents) > _LONG_PRODUCT:
        return True
    return not sp.Rational(1, _LONG_NUMBER) < abs(number) < _LONG_NUMBER
