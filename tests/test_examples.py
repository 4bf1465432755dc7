"""The scripts in examples/ run, and print kinesin's reference values."""

import re
from pathlib import Path

from reference import KINESIN_SIX
from tolerance import close
from tools import run_python

EXAMPLES = Path(__file__).parents[1] / "examples"
VELOCITY, _, NOISE, *_ = KINESIN_SIX[5, 30]


def test_kinesin():
    text = run_python(EXAMPLES / "kinesin.py").decode()
    printed = re.findall(r"^  [vD] = ([0-9.]+)\s*$", text, re.MULTILINE)
    assert list(map(float, printed)) == close([VELOCITY, NOISE / 2], rel=1e-9)
    assert "log((1250000 exp(dmu) + 1)/(exp(dmu) + 1250000))" in text
    lines = text.splitlines()
    assert len(lines) <= 40 and max(map(len, lines)) <= 80
    assert not re.search(r"(?<![.\d])\d{8}", text)


def test_scan_on_dask():
    printed = run_python(EXAMPLES / "dask_scan.py").split()
    assert list(map(float, printed)) == close([VELOCITY, NOISE / 2], rel=1e-9)
