"""Rational coefficients from their residues modulo several primes."""

from __future__ import annotations

from math import ceil

import numpy as np

from ...domains.residue_arrays import PRIME_BITS, Terms, reduced

_MARGIN = 2**8  # by which a number must be shorter than the modulus to be taken for what it seems


def primes_needed(bits: float) -> int:
    """For whole coefficients of this length."""
    return ceil((bits + _MARGIN.bit_length()) / (PRIME_BITS - 0.5))


class Lift:
    """Polynomials with the same ``exponents``, known modulo a growing product of primes."""

    def __init__(self, exponents: np.ndarray, count: int) -> None:
        self._exponents = exponents
        self._residues = np.zeros((len(exponents), count), dtype=object)
        self._modulus, self._primes = 1, 0

    def add(self, coefficients: np.ndarray, prime: int) -> None:
        """Take in one more image by Chinese remaindering. It has a column for each polynomial."""
        known = (self._residues % prime).astype(np.int64)
        digits = reduced((coefficients - known) * pow(self._modulus, -1, prime), prime)
        changed = digits != 0
        self._residues[changed] += digits[changed].astype(object) * self._modulus
        self._modulus *= prime
        self._primes += 1

    def candidate(self, column: int) -> tuple[Terms, int] | None:
        """A polynomial and a number to divide it by that fit so far, if any are short enough."""
        if self._primes % (1 << max(self._primes.bit_length() - 3, 0)):
            return None  # with long numbers, four tries for each doubling of the length will do
        rows = np.flatnonzero(self._residues[:, column])
        residues, modulus = self._residues[rows, column].tolist(), self._modulus
        short, divisor = modulus // _MARGIN, 1
        # Coefficients share most of their denominators, so few need Euclid's algorithm.
        for residue in residues:
            if short < (scaled := residue * divisor % modulus) < modulus - short:
                divisor *= _denominator(scaled, modulus)
                if not 0 < divisor < short:
                    return None
        half = modulus // 2
        coefficients = [(residue * divisor + half) % modulus - half for residue in residues]
        return Terms(self._exponents[rows], coefficients), divisor


def _denominator(residue: int, modulus: int) -> int:
    """That of the shortest fraction with this residue, or 0 if none stands out (Monagan, 2004)."""
    best, largest = 0, _MARGIN * modulus.bit_length()
    previous, earlier, bottom = modulus, 0, 1
    while residue and previous > largest:
        quotient, remainder = divmod(previous, residue)
        if quotient > largest:
            best, largest = abs(bottom), quotient
        previous, residue = residue, remainder
        earlier, bottom = bottom, earlier - quotient * bottom
    return best
