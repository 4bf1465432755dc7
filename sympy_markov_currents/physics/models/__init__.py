"""The ready-made models, which ``sympy_markov_currents.models`` presents."""
