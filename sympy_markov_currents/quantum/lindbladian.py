"""A Lindblad equation as a chain whose rates may be negative.

The kernels need a generator whose rows sum to zero, which says that the sum of the coordinates is
conserved. So one population, the *anchor*, is added to the basis matrix of every coherence. All
basis matrices then have the trace one, the anchor's coordinate becomes its population less the
sum of the coherences, and the other coordinates keep their meaning. A counted channel is a set of
jumps of this chain, loops included, and tilting those is tilting rate cρc† (Landi, Kewming,
Mitchison and Potts, PRX Quantum 5, 020201 (2024)).
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache

import numpy as np
import sympy as sp

from ..domains.expressions import are_numbers, are_rationals, has_floats
from ..domains.rationals import as_decimals, decimal_float
from ..domains.sympy_floats import as_exact_float
from ..kernels.chain import Chain, objects
from ..kernels.exponential.linear_systems import reached
from ..network.topology import index_array
from .complex_entries import real_and_imaginary
from .gauge_choices import without_free_phases, without_square_roots
from .operators import Operators, require_physical
from .transitions import (
    NO_JUMP,
    Transitions,
    is_population,
    numeric_transitions,
    symbolic_transitions,
)
from .uniqueness import coupled_blocks, in_binary_fractions, recurrent_levels, require_unique


class Lindbladian:
    """The generator of a system with one steady state, in the coordinates of ``transitions.py``."""

    def __init__(self, operators: Operators) -> None:
        scalars, self.dimension = operators.scalars(), operators.dimension
        self._inexact, self._angles = has_floats(scalars), [sp.S.Zero] * self.dimension
        self._numeric = are_numbers(scalars) and (self._inexact or _are_gaussian(scalars))
        self._scales: dict[int, sp.Expr] = {}
        if self._numeric:
            rounded = in_binary_fractions if self._inexact else sp.S
            self._transitions = numeric_transitions(operators, rounded)
        else:
            require_physical(operators)
            operators, self._angles = without_free_phases(operators.map(as_decimals))
            transitions = symbolic_transitions(operators)
            self._transitions, self._scales = without_square_roots(transitions, self.dimension)
        levels = recurrent_levels(self._transitions, self.dimension)
        require_unique(operators, self._transitions if self._numeric else None)
        self.levels = len(levels)
        """How many levels are recurrent."""
        self._populations = levels * (self.dimension + 1)
        blocks = coupled_blocks(self._transitions, self.dimension, levels)
        self.coupled = self._ordered(np.flatnonzero(blocks == blocks[self._populations[0]]))
        """The recurrent populations, then the coherences that they drive and are driven by."""

    def _ordered(self, coordinates: np.ndarray) -> np.ndarray:
        return coordinates[np.argsort(~is_population(coordinates, self.dimension), kind="stable")]

    def _among(self, coordinates: np.ndarray) -> Transitions:
        """The transitions between these coordinates, which are numbered by their positions."""
        positions = np.full(self.dimension**2, -1)
        positions[coordinates] = np.arange(len(coordinates))
        whole = self._transitions
        moved = replace(whole, sources=positions[whole.sources], targets=positions[whole.targets])
        return moved[(moved.sources >= 0) & (moved.targets >= 0)]

    def _expressions(self, transitions: Transitions) -> list[sp.Expr]:
        """The values as SymPy's. Equal ones are one object, which is converted once."""
        denominator = transitions.denominator

        @cache
        def lifted(value: int | sp.Expr) -> sp.Expr:
            if not self._numeric:
                return _with_decimals(value) if self._inexact else value
            if self._inexact:
                return as_exact_float(value, 1 - denominator.bit_length())
            return sp.Rational(value, denominator)

        return list(map(lifted, transitions.values))

    def tilted_entries(self, exponents: Mapping[int, sp.Expr]) -> dict[tuple[int, int], sp.Expr]:
        """The matrix on ``coupled``, with exp(``exponents[k]``) at the jumps of channel k."""
        inner = self._among(self.coupled)
        terms: dict[tuple[int, int], list[sp.Expr]] = {}
        places = zip(inner.sources.tolist(), inner.targets.tolist())
        for place, channel, value in zip(places, inner.channels.tolist(), self._expressions(inner)):
            terms.setdefault(place, []).append(value * sp.exp(exponents.get(channel, 0)))
        return {place: sp.Add(*summands) for place, summands in terms.items()}

    def chain(self, counts: Sequence[Mapping[int, sp.Expr]] = ()) -> Chain[sp.Expr]:
        """The chain for the statistics of ``counts``, which give the increments by channel."""
        return self._chain(self.coupled, counts)[0]

    def density_chain(self) -> tuple[Chain[sp.Expr], np.ndarray]:
        """The chain on all that the populations drive, and the coordinate of each state."""
        links = zip(self._transitions.sources.tolist(), self._transitions.targets.tolist())
        driven = np.array(sorted(reached(self._populations.tolist(), links)))
        return self._chain(self._ordered(driven), ())

    def _chain(
        self, coordinates: np.ndarray, counts: Sequence[Mapping[int, sp.Expr]]
    ) -> tuple[Chain[sp.Expr], np.ndarray]:
        levels, size = self.levels, len(coordinates)
        if size > levels:
            coordinates = self._anchor_first(coordinates)
        inner = self._among(coordinates)
        counted = np.isin(inner.channels, [channel for count in counts for channel in count])
        inner = replace(inner, channels=np.where(counted, inner.channels, NO_JUMP))
        jumps = _with_trace_one(inner, levels, size)
        if size > levels and not self._numeric:
            jumps = _term_by_term(jumps)
        increments = [
            {
                jump: value
                for channel, value in count.items()
                for jump in np.flatnonzero(jumps.channels == channel).tolist()
            }
            for count in counts
        ]
        ends = index_array(jumps.sources), index_array(jumps.targets)
        weights: list[dict[int, sp.Expr]] = [{} for _ in counts]
        chain = Chain(size, *ends, self._expressions(jumps), increments, weights)
        return replace(chain, signed=size > levels), coordinates

    def _anchor_first(self, coordinates: np.ndarray) -> np.ndarray:
        """Every coherence inherits the anchor's jumps, so they should be few and to populations."""
        levels, inner = self.levels, self._among(coordinates)
        costs = np.where(inner.targets < levels, 1, len(coordinates))
        anchor = np.argmin(np.bincount(inner.sources, costs, levels)[:levels])
        return np.concatenate([coordinates[[anchor]], np.delete(coordinates, anchor)])

    def spectrum(self, vector: np.ndarray, is_row: bool) -> np.ndarray:
        """The eigenvalues of the state (a row) or operator (a column) of a signed chain."""
        coordinates, vector = self._anchor_first(self.coupled), vector.copy()
        scales = [float(self._scales.get(number, 1)) for number in coordinates.tolist()]
        if is_row:
            vector[0] += vector[self.levels :].sum()
        else:
            vector[self.levels :] = (vector[self.levels :] - vector[0]) / 2
        parts = np.zeros((self.dimension, self.dimension))
        parts.flat[coordinates] = vector * scales if is_row else vector / scales
        return np.linalg.eigvalsh(np.triu(parts) + 1j * np.tril(parts, -1).T, UPLO="U")

    def density_entries(
        self, coordinates: np.ndarray, values: Sequence[sp.Expr]
    ) -> dict[tuple[int, int], sp.Expr]:
        """The density matrix whose ``coordinates`` have these values."""
        scales, entries = self._scales, {}
        known = {
            n: x * scales[n] if n in scales else x for n, x in zip(coordinates.tolist(), values)
        }
        for i, j in {tuple(sorted(divmod(number, self.dimension))) for number in known}:
            real = known.get(i * self.dimension + j, sp.S.Zero)
            imaginary = known.get(j * self.dimension + i, sp.S.Zero) if i < j else sp.S.Zero
            entries[i, j], entries[j, i] = _complex(real, imaginary), _complex(real, -imaginary)
            if self._angles[i] != self._angles[j]:
                turn = sp.I * sp.expand(self._angles[i] - self._angles[j])
                entries[i, j] *= sp.exp(turn)
                entries[j, i] *= sp.exp(-turn)
        return entries


def _complex(real: sp.Expr, imaginary: sp.Expr) -> sp.Expr:
    if real.is_Float and imaginary.is_Float:  # in SymPy's own order, and many times as fast
        return sp.Add(real, sp.Mul(imaginary, sp.I, evaluate=False), evaluate=False)
    return real + sp.I * imaginary


def _are_gaussian(numbers: Sequence[sp.Expr]) -> bool:
    """Whether all real and imaginary parts are rational."""
    return all(are_rationals(real_and_imaginary(x, lambda: "An operator")) for x in set(numbers))


def _with_trace_one(inner: Transitions, levels: int, size: int) -> Transitions:
    """The jumps in the basis of trace one. The coherences follow ``levels`` populations."""
    from_anchor, coherences = np.flatnonzero(inner.sources == 0), np.arange(levels, size)
    inherited = replace(
        inner[np.repeat(from_anchor, len(coherences))],
        sources=np.tile(coherences, len(from_anchor)),
    )
    pieces = []
    for each in inner, inherited:
        # What a coherence gains comes with a population that the anchor has to give up.
        lent = each[each.targets >= levels]
        pieces.append([each.channels, each.sources, each.targets, each.values])
        pieces.append([lent.channels, lent.sources, lent.targets * 0, -lent.values])
    jumps = Transitions.summed(pieces, inner.denominator)
    return jumps[(jumps.channels != NO_JUMP) | (jumps.sources != jumps.targets)]


def _term_by_term(jumps: Transitions) -> Transitions:
    """A parallel jump for each term of a rate, so that no sum of ours is taken for a symbol."""
    terms = list(map(sp.Add.make_args, jumps.values))
    repeated = jumps[np.repeat(np.arange(len(terms)), list(map(len, terms)))]
    return replace(repeated, values=objects(term for each in terms for term in each))


def _with_decimals(value: sp.Expr) -> sp.Expr:
    """``value`` with floats that print as its coefficients, which makes results inexact."""
    terms = (term.as_coeff_Mul() for term in sp.Add.make_args(value))
    return sp.Add(*(decimal_float(number) * rest for number, rest in terms))
