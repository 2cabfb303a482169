"""The line of code to name for an exception."""

from __future__ import annotations

import traceback
from pathlib import Path

import py_trees


def blamed_frame(error: BaseException) -> traceback.FrameSummary:
    """Where it was raised; or, if py_trees refused a user's call, where that call is."""
    frames = traceback.extract_tb(error.__traceback__)
    theirs, ours = Path(py_trees.__file__).parent, Path(__file__).parents[1]
    outside = [frame for frame in frames if not Path(frame.filename).is_relative_to(theirs)]
    if outside and not Path(outside[-1].filename).is_relative_to(ours):
        return outside[-1]
    return frames[-1]
