"""SymPy's real numbers as balls, as residues and as pairs of doubles, and the way back.

A ``Float`` stands for the binary fraction that it holds, whatever its precision.
"""
