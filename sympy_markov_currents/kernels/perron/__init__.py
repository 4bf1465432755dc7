"""Bounds on the dominant eigenvalue λ(q) of a tilted generator, at finite fields q."""
