"""Names for files that mean the same on another machine."""

import os
from functools import cache
from pathlib import Path

from treebot.files.shipped import folder


def portable(path: str | Path) -> str:
    """`path` from the top of the shipped files or from the working directory, if under either."""
    whole = Path(os.path.abspath(path))
    for top in _shipped_folders():
        if whole.is_relative_to(top):
            return whole.relative_to(top.parent).as_posix()
    here = Path.cwd()
    return (whole.relative_to(here) if whole.is_relative_to(here) else whole).as_posix()


@cache
def _shipped_folders() -> list[Path]:
    return [folder("tree"), folder("robot"), folder("world").parent]
