"""Search for the shortest readable form of a formula.

``reader`` turns expressions into ``products`` of polynomials, and ``coordinates`` lets the user's
names replace symbols. ``splits`` lists ways to write a polynomial as a sum of products, among
which ``writing`` chooses. ``search`` directs all this, and ``abbreviations`` names what recurs.
Effort is counted in steps of work, so a result does not depend on the machine.
"""
