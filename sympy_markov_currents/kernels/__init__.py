"""Arithmetic on numbered states and ring elements. Nothing here knows a graph or observable."""
