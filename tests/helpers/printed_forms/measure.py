"""The length of formulas, and the symbols that the models share."""

from typing import NamedTuple

import sympy as sp

import sympy_markov_currents as mc

c = mc.ScaledCumulant


class Printed(NamedTuple):
    quantities: dict
    printed: dict
    """The results, and then the abbreviations that are not among the names."""
    names: dict = {}  # noqa: RUF012
    collect: tuple = ()

    def point(self):
        """A value between 0 and 1 for each parameter."""
        symbols = set().union(*(expr.free_symbols for expr in self.quantities.values()))
        return {x: sp.Rational(sp.prime(n), 101) for n, x in enumerate(sorted(symbols, key=str), 6)}

    def values(self):
        """The printed results at that point."""
        results = [self.printed[key] for key in self.quantities]
        while any(result.has(*self.printed, *self.names) for result in results):
            results = [result.xreplace(self.printed | self.names) for result in results]
        return [float(result.xreplace(self.point())) for result in results]

    def length(self):
        return total_length(self.printed, set(self.printed) - set(self.quantities))


def total_length(equations, abbreviations):
    """The operations of the equations, and two more for each abbreviation."""
    return sum(map(sp.count_ops, equations.values())) + 2 * len(abbreviations)


def form_length(form, names=()):
    """The same for a closed form of a dict; the user's own ``names`` are free."""
    own = {symbol: body for symbol, body in form.definitions if symbol not in names}
    return total_length(form.results | own, own)


def positive(text):
    return sp.symbols(text, positive=True)


def counted(edges, key="x"):
    return mc.current(mc.MarkovGraph(edges), key=key)


def biased(rate, force):
    return rate * sp.exp(force / 2), rate * sp.exp(-force / 2)


def fermi(x):
    return 1 / (1 + sp.exp(x))


def bose(x):
    return 1 / (sp.exp(x) - 1)


v, r, D, J, F, c2, c3, Z, eta = sp.symbols("v r D J F c_2 c_3 Z eta", real=True)
S, P, I, K, k1, k2, k3, km, T, d = positive("S P I K k_1 k_2 k_3 k_m T d")
GL, GR, fL, fR, nL, nR = positive("Gamma_L Gamma_R f_L f_R n_L n_R")
eps, muL, muR = sp.symbols("epsilon mu_L mu_R", real=True)
LEADS = {fL: fermi((eps - muL) / T), fR: fermi((eps - muR) / T)}
