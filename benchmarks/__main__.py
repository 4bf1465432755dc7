"""Run the benchmarks and print a Markdown table."""

from __future__ import annotations

import argparse
import importlib
import math
import pkgutil
from collections.abc import Sequence

from . import topics
from .harness import Measurement, Row, Unfinished, measure

COLUMNS = ["Work", "Target", "Ours", "Peer", "Ratio", "Length", "Peak memory", "Agree", "Met"]
REPEAT_BELOW_SECONDS = 10


def median_run(topic: str, index: int, side: str, arguments: argparse.Namespace) -> Measurement:
    runs = [measure(topic, index, side, arguments.time_limit)]
    while len(runs) < arguments.repeats and runs[0].seconds < REPEAT_BELOW_SECONDS:
        runs.append(measure(topic, index, side, arguments.time_limit))
    return sorted(runs)[len(runs) // 2]


def target(row: Row) -> str:
    parts = []
    if row.seconds:
        parts.append(f"{row.seconds:g} s")
    if row.megabytes:
        parts.append(f"{row.megabytes:g} MB")
    if row.speedup:
        parts.append(
            f"{row.speedup:g}× as fast" if row.speedup >= 1 else f"{1 / row.speedup:g}× the cost"
        )
    if row.length:
        parts.append(f"{row.length.most:g}× the length")
    return ", ".join(parts) or "none"


def agree(ours: Sequence[float], theirs: Sequence[float], tolerance: float) -> bool:
    return 0 < len(ours) == len(theirs) and all(
        math.isclose(x, y, rel_tol=tolerance) for x, y in zip(ours, theirs)
    )


def ratio_text(speedup: float, row: Row) -> str:
    ratio = 1 / speedup if row.speedup and row.speedup < 1 else speedup
    return f"{ratio:.0f}×" if ratio >= 100 else f"{ratio:.3g}×"


def cells(topic: str, index: int, row: Row, arguments: argparse.Namespace) -> list[str]:
    try:
        ours = median_run(topic, index, "ours", arguments)
    except Unfinished as reason:
        return [row.name, target(row), str(reason), "", "", "", "", "unknown", "MISSED"]
    met = ours.seconds <= (row.seconds or math.inf) and ours.megabytes <= (
        row.megabytes or math.inf
    )
    answer = row.expected() if row.expected else None
    peer_text = ratio = length_text = ""
    if row.length:
        length, *digest = ours.digest
        ours = ours._replace(digest=digest)
        share = length / row.length.reference
        length_text = f"{length:.0f}/{row.length.reference} = {share:.2f}"
        met = met and share <= row.length.most
    if row.peer:
        try:
            peer = median_run(topic, index, "peer", arguments)
            speedup = peer.seconds / ours.seconds
            peer_text, ratio = f"{row.peer_name}: {peer.seconds:.3g} s", ratio_text(speedup, row)
            answer = peer.digest if answer is None else answer
        except Unfinished as reason:
            timed_out = str(reason).startswith("time-out")
            speedup = arguments.time_limit / ours.seconds if timed_out else 0
            peer_text = f"{row.peer_name}: {reason}"
            ratio = f"> {ratio_text(speedup, row)}" if timed_out else ""
        met = met and speedup >= (row.speedup or 0)
    same = (
        "unknown"
        if answer is None
        else "yes"
        if agree(ours.digest, answer, row.tolerance)
        else "NO"
    )
    timing = [f"{ours.seconds:.3g} s", peer_text, ratio, length_text, f"{ours.megabytes:.0f} MB"]
    return [row.name, target(row), *timing, same, "yes" if met else "MISSED"]


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("only", nargs="?", default="", help="a topic, or a part of a row's name")
    parser.add_argument("--time-limit", type=float, default=120, help="seconds for each job")
    parser.add_argument("--repeats", type=int, default=3, help="runs to take the median of")
    arguments = parser.parse_args()

    print("|", " | ".join(COLUMNS), "|\n|" + " --- |" * len(COLUMNS))
    disagreed = False
    for module in pkgutil.iter_modules(topics.__path__):
        topic = f"{topics.__name__}.{module.name}"
        for index, row in enumerate(importlib.import_module(topic).ROWS):
            if arguments.only == module.name or arguments.only in row.name:
                line = cells(topic, index, row, arguments)
                disagreed |= "NO" in line
                print("|", " | ".join(line), "|", flush=True)
    return int(disagreed)


if __name__ == "__main__":
    raise SystemExit(main())
