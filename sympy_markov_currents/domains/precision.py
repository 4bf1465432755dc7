"""The precision of FLINT's balls, of which a process has only one."""

from __future__ import annotations

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import flint

_lock = threading.RLock()
_outer_bits: list[int] = []  # the precision outside each open block


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    """Balls have ``bits`` inside the block, and other threads that want a precision wait."""
    with _lock:
        _outer_bits.append(flint.ctx.prec)
        try:
            flint.ctx.prec = bits
            yield
        finally:
            flint.ctx.prec = _outer_bits[-1]
            _outer_bits.pop()


def _after_fork() -> None:
    """Close the blocks of a thread that the child process has not inherited."""
    global _lock
    if _lock.acquire(blocking=False):
        _lock.release()
        return
    _lock = threading.RLock()
    if _outer_bits:
        flint.ctx.prec = _outer_bits[0]
        _outer_bits.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
