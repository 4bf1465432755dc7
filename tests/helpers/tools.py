"""Find the compilers that some tests run, and start a fresh interpreter."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import sympy_markov_currents as mc


def require(tool):
    """The path of ``tool``. Without it the test skips, or fails if REQUIRE_TOOLS is set."""
    path = shutil.which(tool)
    if path is None:
        if os.environ.get("REQUIRE_TOOLS"):
            pytest.fail(f"{tool} is not installed, and REQUIRE_TOOLS is set")
        pytest.skip(f"{tool} is not installed")
    return path


def run_python(*arguments, seed="0"):
    path = os.pathsep.join([str(Path(__file__).parent), str(Path(mc.__file__).parents[1])])
    environment = {**os.environ, "PYTHONHASHSEED": seed, "PYTHONPATH": path, "PYTHONUTF8": "1"}
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, env=environment, check=True, stdout=subprocess.PIPE).stdout
