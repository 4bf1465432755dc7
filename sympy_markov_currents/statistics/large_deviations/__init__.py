"""The scaled cumulant-generating function and the rate function, as numbers."""

from .functions import rate_function, scgf

__all__ = ["rate_function", "scgf"]
