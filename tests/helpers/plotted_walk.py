"""A random walk to plot, and axes for it."""

import sympy as sp
from matplotlib.figure import Figure

import sympy_markov_currents as mc

a, b, d = sp.symbols("a b d", real=True)

STEPS = mc.current(mc.MarkovGraph([(0, 0, a, b)]), 0, 0).named("X")


def axes():
    return Figure(layout="constrained").subplots()
