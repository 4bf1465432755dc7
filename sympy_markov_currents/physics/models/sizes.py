"""Checks on the size of a model, made before any of it is built."""

from __future__ import annotations

from numbers import Integral
from typing import Any

from ... import limits
from ...errors import BadTypeError, BadValueError, TooLargeError


def checked_count(count: Any, what: str, least: int) -> int:
    if isinstance(count, bool) or not isinstance(count, Integral):
        raise BadTypeError(f"The number of {what} is {count!r}; give a whole number.")
    if int(count) < least:
        raise BadValueError(f"The number of {what} is {count}; give at least {least}.")
    return int(count)


def check_size(size: int, measure: str) -> None:
    """Refuse a model of which ``size``, or a lower bound on it, passes the limit on terms."""
    limit = limits.max_model_size()
    if size > limit:
        raise TooLargeError(
            f"This model is too large to build: {measure} passes the limit of {limit:,.0f}. "
            "Take fewer sites, or raise the limit: `with options(max_terms=...):`."
        )
