"""Statistics at finite times, which need exp(Wt)."""
