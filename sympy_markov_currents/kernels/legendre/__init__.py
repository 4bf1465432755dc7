"""The Legendre transform of λ(q), and the region where it is finite."""
