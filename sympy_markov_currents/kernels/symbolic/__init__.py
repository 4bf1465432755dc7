"""Cumulants as formulas: truncated series of W(q) - λ, and the polynomials they are made of."""
