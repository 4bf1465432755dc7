"""The check on the size of a model, made before any of it is built."""

from __future__ import annotations

from ... import limits
from ...errors import TooLargeError


def check_size(size: int, measure: str) -> None:
    """Refuse a model of which ``size``, or a lower bound on it, passes the limit on terms."""
    limit = limits.max_model_size()
    if size > limit:
        raise TooLargeError(
            f"This model is too large to build: {measure} passes the limit of {limit:,.0f}. "
            "Take fewer sites, or raise the limit: `with options(max_terms=...):`."
        )
