"""Cumulants and steady states as numbers, by solving linear systems with the generator."""
