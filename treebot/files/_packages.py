"""Finding a ROS package's folder, with or without ROS."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

from treebot.errors import InputError
from treebot.files.text import read_text

_MOST_FOLDERS = 5000
_NAME = re.compile(r"<name>\s*([^<\s]+)\s*</name>")


def find_package(name: str, near: Path, roots: Iterable[Path] = ()) -> Path | None:
    """The package in or below one of `roots`; or else around the file `near`; or else installed."""
    above = list(near.resolve().parents)
    own = next((folder for folder in above if _name_of(folder)), None)
    searched = [(root, 5) for root in roots]
    if own:
        searched += [(own, 0), (own.parent, 2), (own.parent.parent, 3)]
    for root, depth in searched:
        for folder in islice(_folders(root, depth), _MOST_FOLDERS):
            if _name_of(folder) == name:
                return folder
    by_name = [*roots, *(root / name for root in roots), *above]
    for variable, inner in (("AMENT_PREFIX_PATH", "share"), ("ROS_PACKAGE_PATH", "")):
        prefixes = filter(None, os.environ.get(variable, "").split(os.pathsep))
        by_name += [Path(prefix, inner, name) for prefix in prefixes]
    return next((path for path in by_name if path.name == name and os.path.isdir(path)), None)


def _name_of(folder: Path) -> str | None:
    with suppress(InputError):
        if os.path.isfile(manifest := folder / "package.xml"):
            return (found := _NAME.search(read_text(manifest))) and found[1]
    return None


def _folders(root: Path, depth: int) -> Iterator[Path]:
    """`root` and the folders below it, but none inside a package."""
    yield root
    if depth and not os.path.isfile(root / "package.xml"):
        with suppress(OSError):
            for entry in sorted(root.iterdir()):
                if not entry.name.startswith(".") and os.path.isdir(entry):
                    yield from _folders(entry, depth - 1)
