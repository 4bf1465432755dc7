"""The number types in which the kernels compute, like the domains of SymPy's ``polys``.

Each module converts SymPy's numbers or expressions to one type, and lifts results back. Private
attributes of SymPy's and mpmath's numbers are touched nowhere else.

=================== ===================================== ========================================
Module              Elements                              An element is zero if
=================== ===================================== ========================================
``polynomial_ring`` FLINT's polynomials, for formulas     it equals 0
``rationals``       FLINT's fractions, for exact numbers  it equals 0
``residues``        integers modulo a prime               it equals 0, but for a tiny chance
``balls``           a midpoint and a radius               its residue is
``double_doubles``  NumPy vectors of about 31 digits      its residue is
=================== ===================================== ========================================
"""
