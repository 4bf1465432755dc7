"""Source code for a closed form, as one complete function."""

from .writer import write_function

__all__ = ["write_function"]
