"""Comparisons that can fail: ``pytest.approx`` alone accepts anything within 1e-12 of zero."""

import pytest


def close(expected, rel=1e-10, abs=0):
    """Equal to a relative tolerance. A sum that should cancel to zero needs ``abs``."""
    return pytest.approx(expected, rel=rel, abs=abs)
