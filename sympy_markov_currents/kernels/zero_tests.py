"""Cheap proofs that answers are zero, for chains over the integers modulo a prime.

No precision tells zero from a small number, and a large chain cannot be solved exactly. These
proofs guess a solution from the structure of the chain, and then check it: detailed balance
(Kelly, Reversibility and Stochastic Networks, ch. 1), a uniform steady state, or states that can
be lumped (Kemeny and Snell, Finite Markov Chains, ch. 6).
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from math import prod
from operator import mul
from typing import Any

import networkx as nx
import numpy as np

from .chain import ArrayChain, Chain, objects
from .graph_searches import SpanningForest
from .orders import Order
from .perturbation import expand
from .questions import Cumulants, Currents, Question
from .resolvent.state_reduction import Reduction, plan_reduction
from .spectrum import Spectra

_LUMPED_WORK = 10**6
_REFINEMENT_WORK = 3 * 10**8  # jumps visited in the search for states that are alike
_ROUNDS = 8  # between two counts of the classes
_ODD_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)


def proven_zeros(chain: ArrayChain, question: Question, suspects: Sequence[int]) -> list[int]:
    """Those of the ``suspects``, positions in the answer, that are shown to be zero."""
    if isinstance(question, Cumulants):
        vanishes = _cumulant_test(chain)
        return [index for index in suspects if vanishes(question.orders[index])]
    if isinstance(question, Currents):
        zero = _vanishing_currents(chain, question)
        return [index for index in suspects if zero[index]]
    if isinstance(question, Spectra):
        # Reversing time conjugates a spectrum, so it is real if even and imaginary if odd.
        sign = reversal_signs(chain)
        signs = [
            sign(pair) * part
            for pair in question.pairs
            for part in (1, -1)[: len(set(pair))]
            for _ in range(question.points)
        ]
        return [index for index in suspects if signs[index] == -1]
    return []


def reversal_signs(chain: ArrayChain) -> Callable[[Order], int]:
    """The sign under time reversal of a product of observables, at detailed balance; else 0."""
    back = np.arange(len(chain.rates)) ^ 1

    @cache
    def reversible() -> bool:
        if len(back) % 2 or (chain.sources[back] != chain.targets).any():
            return False
        weights = _balanced_weights(chain, chain.rates[back])
        fluxes = weights[chain.sources] * chain.rates
        return bool((fluxes[::2] == fluxes[1::2]).all())

    @cache
    def parity(field: int) -> int:
        """The sign of an observable under time reversal, or 0 if it has none."""
        forward, backward = chain.increments[field][::2], chain.increments[field][1::2]
        if (forward == backward).all():
            return 1
        return -1 if (forward == -backward).all() and _all_zero(chain.weights[field]) else 0

    return lambda order: prod(map(parity, order)) if reversible() else 0


def _cumulant_test(chain: ArrayChain) -> Callable[[Order], bool]:
    sign = reversal_signs(chain)

    @cache
    def bounded(field: int) -> bool:
        """Whether an observable is the change of a potential."""
        increments = chain.increments[field]
        heights = objects(_tree(chain).potential(increments.__getitem__, chain.zero))
        return _all_zero(chain.weights[field]) and _all_zero(chain.rises(heights) - increments)

    @cache
    def uniform() -> _Uniform | None:
        return _Uniform(chain) if _all_zero(chain.inflow(chain.rates)) else None

    def vanishes(order: Order) -> bool:
        if sign(order) == -1 or any(map(bounded, order)):
            return True
        try:
            solver = uniform()
            return solver is not None and expand(chain, [order], solver).cumulants[order] == 0
        except _Unsolved:
            return False

    return vanishes


def _vanishing_currents(chain: ArrayChain, question: Currents) -> np.ndarray:
    if _all_zero(chain.inflow(chain.rates)):
        return question.answer(chain, _Uniform(chain)) == chain.zero
    edges, jumps = question.edges, np.arange(len(question.edges))
    first = np.searchsorted(edges, edges)
    back = first + np.searchsorted(edges, edges, side="right") - 1 - jumps
    zero = question.under(chain, _balanced_weights(chain, chain.rates[back])) == chain.zero
    if zero.all():
        return zero

    # No net flow passes a state that alone joins two parts, so each part is stationary by itself.
    starts = np.unique(first)
    ends = list(zip(chain.sources[starts].tolist(), chain.targets[starts].tolist()))
    blocks = nx.biconnected_component_edges(nx.Graph((u, v) for u, v in ends if u != v))
    block_of = {frozenset(pair): number for number, block in enumerate(blocks) for pair in block}
    labels = np.array([block_of.get(frozenset(pair), ~edge) for edge, pair in enumerate(ends)])
    return ~np.isin(labels, labels[~zero])


class _Unsolved(Exception):
    """The guess was wrong."""


class _Uniform:
    """The solver for a chain whose states are all equally likely, as far as it can guess."""

    def __init__(self, chain: ArrayChain) -> None:
        self._chain = chain
        self._known: dict[tuple[int, ...], np.ndarray] = {}
        self.stationary = np.full(chain.size, 1 / (chain.zero + chain.size), dtype=object)

    def potential(self, source: np.ndarray) -> np.ndarray:
        if _all_zero(source):
            return source
        key = tuple(map(int, source))
        if key not in self._known:
            self._known[key] = _lumped_potential(self._chain, source)
        return self._known[key]


def _lumped_potential(chain: ArrayChain, source: np.ndarray) -> np.ndarray:
    """The potential if many states are alike, as the rows of a torus are for a winding number."""
    chosen, classes = _alike_states(chain, source)
    kept = np.flatnonzero(np.isin(chain.sources, chosen))
    ends = classes[chain.sources[kept]].tolist(), classes[chain.targets[kept]].tolist()
    lumped = Chain(len(chosen), *ends, chain.rates[kept].tolist())
    plan = plan_reduction(lumped, _LUMPED_WORK)
    if plan is None:
        raise _Unsolved
    solver = Reduction(ArrayChain.over(lumped, lambda rate: rate, chain.zero), plan)
    potential = solver.potential(source[chosen])[classes]
    if not _all_zero(chain.drift(chain.rises(potential)) + source):
        raise _Unsolved
    return potential


def _alike_states(chain: ArrayChain, source: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One state of each class, and the class of each state, by colour refinement with hashes."""

    def hashed(values: np.ndarray) -> np.ndarray:
        return np.array([int(value) % 2**64 for value in values], dtype=np.uint64)

    by_source = np.argsort(chain.sources)
    starts = np.searchsorted(chain.sources[by_source], np.arange(chain.size))
    rates, targets = hashed(chain.rates[by_source]), chain.targets[by_source]
    colours, count = hashed(source), 0
    for _ in range(_REFINEMENT_WORK // len(rates) // _ROUNDS):
        for _ in range(_ROUNDS):
            colours = _mixed(colours) + np.add.reduceat(_mixed(colours[targets] + rates), starts)
        _, chosen, classes = np.unique(colours, return_index=True, return_inverse=True)
        if len(chosen) == count:
            return chosen, classes
        count = len(chosen)
    raise _Unsolved


def _mixed(words: np.ndarray) -> np.ndarray:
    words = (words ^ words >> np.uint64(31)) * _ODD_MULTIPLIER
    return words ^ words >> np.uint64(29)


def _all_zero(values: Iterable[Any]) -> bool:
    return not any(values)


def _balanced_weights(chain: ArrayChain, back_rates: np.ndarray) -> np.ndarray:
    """The weights that obey detailed balance on a spanning tree."""
    rates, one = chain.rates, chain.zero + 1
    return objects(_tree(chain).potential(lambda jump: rates[jump] / back_rates[jump], one, mul))


def _tree(chain: ArrayChain) -> SpanningForest:
    return SpanningForest(chain.size, chain.sources.tolist(), chain.targets.tolist())
