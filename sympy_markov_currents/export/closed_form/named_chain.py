"""Lower a graph and its observables to a chain whose rates and values have names."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace

import sympy as sp

from ...domains.expressions import are_numbers, has_floats
from ...domains.rationals import as_decimals
from ...kernels.chain import Chain
from ...kernels.regular_order import regularly_numbered
from ...network.graph import (
    MarkovGraph,
    jump_rates,
    model_values,
    possible_jumps,
    recurrent_jumps,
    recurrent_states,
    topology_of,
)
from ...network.jumps import direction
from ...network.observables import (
    JumpObservable,
    Observable,
    all_values,
    edge_values,
    from_edges,
    jump_values,
    map_values,
)
from ...quantum.system import OpenSystem
from ...statistics.lowering import in_chord_gauge, lower
from .decimals import in_binary, with_floats
from .notation import Kind, Name

_LONG_PRODUCT = 24  # factors under one logarithm
_LONG_NUMBER = 2**500
_SHORT_NUMBER = 1000
_SMALL_FACTORS = {sp.Rational(n, 4) for n in range(1, 17)}  # as the generator itself brings them


def named_chain(
    observables: Sequence[Observable],
    model: int,
    fields: Sequence[int],
    named: Callable[[sp.Expr, Name], sp.Expr],
    gauged: bool = True,
) -> Chain[sp.Expr]:
    """The stationary process, with ``named(expr, name)`` for each rate and value.

    Only quantities of long times may be ``gauged``.
    """
    graph = observables[0].graph
    if isinstance(graph, OpenSystem):
        return _named_lindbladian(observables, model, fields, named)
    # In a model without symbols a float means its binary value, and in a formula its decimals.
    is_numeric = are_numbers(jump_rates(graph)) and all(
        are_numbers(all_values(phi)) for phi in observables
    )
    if is_numeric:
        observables = [map_values(phi, in_binary) for phi in observables]
    chain = lower(graph, list(map(_gauged, observables)) if gauged else observables)
    given_rates = map(in_binary, chain.rates) if is_numeric else chain.rates
    jumps = _jump_labels(graph, recurrent_jumps(graph))
    states = [(graph.states[state],) for state in recurrent_states(graph)]

    def values(
        given: Sequence[Mapping[int, sp.Expr]], labels: Sequence[tuple[Hashable, ...]]
    ) -> list[dict[int, sp.Expr]]:
        return [
            {i: named(v, Name(Kind.VALUE, model, labels[i], (field,))) for i, v in each.items()}
            for field, each in zip(fields, given)
        ]

    rates = [named(rate, Name(Kind.RATE, model, jump)) for rate, jump in zip(given_rates, jumps)]
    increments, weights = values(chain.increments, jumps), values(chain.weights, states)
    return Chain(chain.size, chain.sources, chain.targets, rates, increments, weights)


def _named_lindbladian(
    counts: Sequence[Observable],
    model: int,
    fields: Sequence[int],
    named: Callable[[sp.Expr, Name], sp.Expr],
) -> Chain[sp.Expr]:
    system = counts[0].graph
    if are_numbers(model_values(system)) and all(are_numbers(all_values(phi)) for phi in counts):
        counts = [map_values(phi, in_binary) for phi in counts]
    keys, chain = list(system.channels), lower(system, counts)
    increments = []
    for field, phi, by_jump in zip(fields, counts, chain.increments):
        names = {
            value: named(value, Name(Kind.VALUE, model, (keys[channel],), (field,)))
            for channel, value in jump_values(phi).items()
        }
        increments.append({jump: names[value] for jump, value in by_jump.items()})
    rates = named_factors(chain.rates, model, named)
    return in_regular_order(replace(chain, rates=rates, increments=increments), chain.rates)


def named_factors(
    rates: Sequence[sp.Expr], model: int, named: Callable[[sp.Expr, Name], sp.Expr]
) -> list[sp.Expr]:
    """The rates of an open system's chain, with a numbered name for each long factor."""
    read = in_binary if are_numbers(rates) else sp.S
    names: dict[sp.Expr, sp.Expr] = {}

    def factor(part: sp.Expr) -> sp.Expr:
        if part.is_Pow and part.exp.is_Integer and part.exp > 0:
            return factor(part.base) ** part.exp
        if part.is_Float and as_decimals(part) in _SMALL_FACTORS:
            return as_decimals(part)
        if part.is_Number and part < 0:
            return -factor(-part)
        if part.is_Symbol or (part.is_Rational and max(part.p, part.q) < _SHORT_NUMBER):
            return part
        if part not in names:
            names[part] = named(read(part), Name(Kind.RATE, model, (len(names) + 1,)))
        return names[part]

    return [sp.Mul(*map(factor, sp.Mul.make_args(rate))) for rate in rates]


def in_regular_order(chain: Chain[sp.Expr], rates: Sequence[sp.Expr]) -> Chain[sp.Expr]:
    """``chain`` ready for elimination, where ``rates`` are what its own stand for."""
    if not chain.signed:
        return chain
    return regularly_numbered(chain, list(rates if are_numbers(rates) else map(as_decimals, rates)))


def named_rates(
    graph: MarkovGraph, model: int, named: Callable[[sp.Expr, Name], sp.Expr]
) -> list[sp.Expr]:
    """``named(rate, name)`` for every jump of the graph, also out of transient states."""
    rates, jumps = list(jump_rates(graph)), possible_jumps(graph).tolist()
    read = in_binary if are_numbers(rates) else sp.S
    for jump, labels in zip(jumps, _jump_labels(graph, jumps)):
        rates[jump] = named(read(rates[jump]), Name(Kind.RATE, model, labels))
    return rates


def _jump_labels(graph: MarkovGraph, jumps: Sequence[int]) -> list[tuple[Hashable, ...]]:
    """The two states of each of the ``jumps``, and its key or sense if they are not enough."""
    topology = topology_of(graph)
    alike = Counter(map(topology.ends, jumps))
    labels = []
    for jump in jumps:
        source, target, *key = topology.name(jump)
        sense = ["+" if direction(jump) > 0 else "-"] if source == target else []
        more = [*key, *sense] if alike[topology.ends(jump)] > 1 else []
        labels.append((source, target, *more))
    return labels


def _gauged(phi: Observable) -> Observable:
    """``phi`` on few chords, with circulations that are not rounded and will not overflow."""
    if not isinstance(phi, JumpObservable):
        return phi
    if has_floats(all_values(phi)):
        return map_values(_gauged(map_values(phi, as_decimals)), with_floats)
    gauged = in_chord_gauge(phi)
    logarithms = {log for value in all_values(gauged) for log in value.atoms(sp.log)}
    if not any(_is_long(log.args[0]) for log in logarithms):
        return gauged
    # Behind dummies, the logarithms around a long cycle stay a sum.
    values = edge_values(phi)
    dummies = {edge: sp.Dummy(real=True) for edge in values}
    rule = {dummy: values[edge] for edge, dummy in dummies.items()}
    sums = edge_values(in_chord_gauge(from_edges(phi.graph, dummies)))
    return from_edges(phi.graph, {edge: total.xreplace(rule) for edge, total in sums.items()})


def _is_long(product: sp.Expr) -> bool:
    number, rest = product.as_coeff_Mul()
    exponents = (factor.as_base_exp()[1] for factor in sp.Mul.make_args(rest))
    if sum(abs(n) if n.is_Number else 1 for n in exponents) > _LONG_PRODUCT:
        return True
    return not sp.Rational(1, _LONG_NUMBER) < abs(number) < _LONG_NUMBER
