"""The accuracy promised for floats, and the warning where it is missed."""

from __future__ import annotations

import sys
import traceback
import warnings

from ..errors import AccuracyWarning

TOLERANCE = 1e-9


def warn_inaccurate(message: str) -> None:
    """Warn at the user's line: the nearest frame that is neither ours nor SymPy's."""
    inside = (__name__.partition(".")[0], "sympy")
    frames = traceback.walk_stack(sys._getframe())
    packages = (frame.f_globals.get("__name__", "").partition(".")[0] for frame, _ in frames)
    level = next((level for level, name in enumerate(packages, 1) if name not in inside), 1)
    warnings.warn(message, AccuracyWarning, stacklevel=level)
