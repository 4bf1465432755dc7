"""Closed forms, and their LaTeX, source code and compiled evaluators."""

from .closed_form import ClosedForm, closed_form

__all__ = ["ClosedForm", "closed_form"]
