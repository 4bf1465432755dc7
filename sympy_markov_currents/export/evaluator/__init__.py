"""Compiled evaluators for scans over parameters, which check their own rounding errors."""

from .evaluator import Evaluator, compile_evaluator

__all__ = ["Evaluator", "compile_evaluator"]
