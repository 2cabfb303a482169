"""Turning a path or a shipped name into a file."""

import os
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Literal

from treebot.errors import InputError, Place, suggest
from treebot.runtime._plugins import entry_points

Kind = Literal["scenario", "tree", "robot", "world", "fault set"]

FOLDERS: dict[Kind, str] = {
    "scenario": "config/scenarios",
    "tree": "trees",
    "robot": "robots",
    "world": "config/worlds",
    "fault set": "config/faults",
}
SUFFIXES = (".yaml", ".yml")


@cache
def folder(kind: Kind) -> Path:
    """Where the shipped files of one kind are installed."""
    top, _, inner = FOLDERS[kind].partition("/")
    spec = find_spec(entry_points("treebot.files")[top].value)
    assert spec is not None and spec.origin is not None
    return Path(spec.origin).parent / inner


def shipped(kind: Kind) -> dict[str, Path]:
    """The shipped files of one kind, by name."""
    return {path.stem: path for path in sorted(folder(kind).glob("*.yaml"))}


def locate(
    name: str | Path, *kinds: Kind, place: Place | None = None, shipped_only: bool = False
) -> Path:
    """The file that `name` means: a path, or else a shipped file of the first kind that has it.

    A path is relative to the file that `place` is in, or else to the working directory.
    """
    text = str(name).replace("\\", "/")
    beside = Path(place.file).parent if place and place.line else Path()
    local = beside / os.path.expanduser(text)
    candidates = [] if shipped_only else [local]
    for kind in kinds:
        inner = text.removeprefix(FOLDERS[kind] + "/").lower()
        candidates += [folder(kind) / inner, folder(kind) / f"{inner}.yaml"]
    if not shipped_only:
        candidates += [Path(f"{local}{suffix}") for suffix in SUFFIXES]
        candidates += [Path(f"{local}.xml")] if "tree" in kinds else []
    for path in candidates:
        if os.path.isfile(path):
            return Path(os.path.normpath(path))
    given = Path(text)
    roots = [beside, *map(folder, kinds)] if given.parent.name else [beside]
    folders = [root / given.parent for root in roots if os.path.isdir(root / given.parent)]
    pattern = "*.xml" if given.suffix.lower() == ".xml" else "*.y*ml"
    near = [str(given.parent / path.name) for each in folders for path in each.glob(pattern)]
    valid = near if near and given.suffix else [name for kind in kinds for name in shipped(kind)]
    raise InputError.at(place, f"no {' or '.join(kinds)} '{text}'", suggest(text, valid))
