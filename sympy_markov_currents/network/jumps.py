"""How jumps are numbered: edge ``e`` has the jump ``2e`` along it, and ``2e + 1`` against it.

Only this package relies on that. Each function takes a number or a NumPy array of numbers.
"""

from __future__ import annotations

from typing import Any


def forward_jump(edge: Any) -> Any:
    """The jump along the orientation of ``edge``."""
    return 2 * edge


def edge_of(jump: Any) -> Any:
    """The edge that ``jump`` crosses."""
    return jump >> 1


def reverse_jump(jump: Any) -> Any:
    """The jump back over the same edge."""
    return jump ^ 1


def direction(jump: Any) -> Any:
    """1 for a jump along its edge, and -1 for one against it."""
    return 1 - 2 * (jump & 1)
