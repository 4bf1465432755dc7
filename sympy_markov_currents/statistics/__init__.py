"""Lowers a question about observables to a kernel, and lifts the answer to SymPy."""
