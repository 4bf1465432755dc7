"""Matrix elements of exp(At), on which all statistics at finite times rest."""
