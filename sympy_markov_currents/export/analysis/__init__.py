"""The next steps of a derivation: limits, series and roots of formulas, on FLINT."""
