"""Small numeric graphs to simulate."""

import sympy_markov_currents as mc

TRIANGLE = mc.MarkovGraph([(1, 2, 2, 1), (2, 3, 2, 1), (3, 1, 2, 0)])

CHANNELS = mc.MarkovGraph(
    [("a", "b", 1, 2, "hot"), ("a", "b", 3, 0, "cold"), ("b", "b", 4, 5, "turn")]
)
