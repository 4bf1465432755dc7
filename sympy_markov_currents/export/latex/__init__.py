"""Formulas as aligned LaTeX equations that fit a column."""
