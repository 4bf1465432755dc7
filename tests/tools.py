"""Find the compilers and interpreters that some tests run."""

import os
import shutil

import pytest


def require(tool):
    """The path of ``tool``. Without it the test skips, or fails if REQUIRE_TOOLS is set."""
    path = shutil.which(tool)
    if path is None:
        if os.environ.get("REQUIRE_TOOLS"):
            pytest.fail(f"{tool} is not installed, and REQUIRE_TOOLS is set")
        pytest.skip(f"{tool} is not installed")
    return path
