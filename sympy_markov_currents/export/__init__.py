"""Closed forms, and their LaTeX, source code and compiled evaluators."""

__all__: list[str] = []
