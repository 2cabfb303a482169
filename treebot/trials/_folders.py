"""A folder for each run, so that no leaf in a trial writes to the user's own files.

A run works on copies in a scratch folder. What it wrote there travels with its result, from this
machine or another, and is kept under `RUNS`.
"""

from __future__ import annotations

import dataclasses
import logging
import re
from pathlib import Path

from treebot.files._copies import MAX_BYTES, RUNS, UNTOUCHED, files_in
from treebot.files._writer import (
    numbered_folder,
    together,
    write_atomically,
)
from treebot.trials.results import Result

logger = logging.getLogger("treebot")


def written_in(scratch: Path, here: Path) -> dict[str, bytes]:
    """What a run wrote among its `Copies`, named from its working directory, or else the root."""
    files: dict[str, bytes] = {}
    room, home = MAX_BYTES, scratch.joinpath(*here.parts[1:])
    for file in files_in(scratch):
        if (status := file.stat()).st_mtime == UNTOUCHED:
            continue
        inside = file.is_relative_to(home)
        name = file.relative_to(home) if inside else "_outside" / file.relative_to(scratch)
        if status.st_size > room:
            logger.warning("%s is not kept: a run may write %d MB", name, MAX_BYTES // 10**6)
            continue
        files[name.as_posix()] = file.read_bytes()
        room -= status.st_size
    return files


class RunFolders:
    """Keeps what the runs of one trial wrote. Its folder is new, and made when first needed."""

    def __init__(self, name: str) -> None:
        self.root: Path | None = None
        self._name = _file_name(name)

    def keep(self, result: Result, variant: str) -> Result:
        """`result`, with its files moved to a folder of their own, which it then names."""
        if not result.files:
            return result
        self.root = self.root or numbered_folder(RUNS, self._name)
        folder = self.root / _file_name(variant) / f"seed-{result.seed}"
        with together(make_folders=True):
            for name, content in result.files.items():
                write_atomically(folder / name, content)
        return dataclasses.replace(result, files={}, folder=folder.as_posix())


def _file_name(label: str) -> str:
    return re.sub(r"[^\w=+.-]+", "_", label)[:80].lstrip(".") or "_"
