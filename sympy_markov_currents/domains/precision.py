"""The precision of FLINT's balls, of which a process has only one."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import flint

_LOCK = threading.RLock()


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    """Balls have ``bits`` inside the block, and other threads that want a precision wait."""
    with _LOCK, flint.ctx.workprec(bits):
        yield
