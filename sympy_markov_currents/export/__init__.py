"""Closed forms, and their LaTeX, source code and compiled evaluators."""
