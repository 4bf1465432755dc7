"""The scripts in examples/ run, and print kinesin's reference values."""

import re
from pathlib import Path

import pytest
from reference import KINESIN_SIX
from test_across_processes import run

EXAMPLES = Path(__file__).parents[1] / "examples"
VELOCITY, _, NOISE, *_ = KINESIN_SIX[5, 30]


def test_kinesin():
    text = run(EXAMPLES / "kinesin.py").decode()
    printed = re.findall(r"^  [vD] = ([0-9.]+)\s*$", text, re.MULTILINE)
    assert list(map(float, printed)) == pytest.approx([VELOCITY, NOISE / 2], rel=1e-9)


def test_scan_on_dask():
    printed = run(EXAMPLES / "dask_scan.py").split()
    assert list(map(float, printed)) == pytest.approx([VELOCITY, NOISE / 2], rel=1e-9)
