"""Measure one job in a process of its own, so that caches are cold and peak memory is its own."""

from __future__ import annotations

import gc
import importlib
import multiprocessing
import resource
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

import sympy
from sympy.core.cache import clear_cache


@dataclass(frozen=True)
class Job:
    """Only ``run`` is timed. It takes what ``prepare`` returns, if there is a ``prepare``."""

    run: Callable[..., Any]
    digest: Callable[[Any], Sequence[float]] = lambda result: [float(value) for value in result]
    """The numbers by which the result is compared with another."""
    prepare: Callable[[], Any] | None = None


class Length(NamedTuple):
    """How long a formula may be. The job's digest then begins with the length of ours."""

    reference: int
    most: float
    """The greatest ratio of our length to the reference."""


@dataclass(frozen=True)
class Row:
    """One line of the table. A topic's module lists its rows in ``ROWS``."""

    name: str
    ours: Job
    seconds: float | None = None
    megabytes: float | None = None
    peer: Job | None = None
    peer_name: str = ""
    speedup: float | None = None
    """The least ratio of the peer's time to ours; 1/15 allows us 15 times the peer's."""
    expected: Callable[[], Sequence[float]] | None = None
    """The answer by another method. Without it, ours is compared with the peer's."""
    tolerance: float = 1e-8
    length: Length | None = None


class Measurement(NamedTuple):
    seconds: float
    megabytes: float
    digest: list[float]


class Unfinished(Exception):
    """A job ran out of time or failed; the message says which."""


def measure(topic: str, index: int, side: str, time_limit: float) -> Measurement:
    """Run ``ours`` or ``peer`` of one row. The limit applies to each of its three stages."""
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_work, args=(topic, index, side, sender))
    process.start()
    sender.close()
    try:
        reports = []
        for limit in (max(time_limit, 120), time_limit, max(time_limit, 120)):
            if not receiver.poll(limit):
                raise Unfinished(f"time-out at {limit:g} s")
            reports.append(receiver.recv())
        return Measurement(*reports[1], reports[2])
    except EOFError:
        raise Unfinished("failed") from None
    finally:
        process.kill()
        process.join()


def _work(topic: str, index: int, side: str, sender: Connection) -> None:
    job = getattr(importlib.import_module(topic).ROWS[index], side)
    arguments = [job.prepare()] if job.prepare else []
    sympy.Dummy() + 1  # SymPy imports more of itself at its first sum, and no import is timed
    clear_cache()
    gc.collect()
    sender.send(None)
    start = time.perf_counter()
    result = job.run(*arguments)
    sender.send((time.perf_counter() - start, _peak_megabytes()))
    sender.send(list(job.digest(result)))


def _peak_megabytes() -> float:
    try:  # on Linux, getrusage would include the parent's peak
        with open("/proc/self/status") as status:
            return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) / 1024
    except OSError:
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        return peak / (2**20 if sys.platform == "darwin" else 1024)
