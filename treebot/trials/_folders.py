"""A folder for each run, so that no leaf in a trial writes to the user's own files.

A run works on copies in a scratch folder. What it wrote there travels with its result, from this
machine or another, and is kept under `RUNS`.
"""

from __future__ import annotations

import dataclasses
import logging
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from treebot.errors import InputError, Problem
from treebot.files._ledger import diverting_ports, real_path
from treebot.files._writer import (
    copy_file,
    make_folder,
    numbered_folder,
    scratch_folder,
    together,
    write_atomically,
)
from treebot.runtime.loop import Run
from treebot.trials.results import Result

logger = logging.getLogger("treebot")

RUNS = Path("treebot-runs")
MAX_BYTES = 500_000_000
"""Of a folder that is copied for a run, and of all that is kept from one."""
MAX_FILES = 10_000
_MAX_TEXT = 100_000
"""Bytes of a file that are searched for the names of others."""
_UNTOUCHED = 946_684_800
"""The time, in 2000, that is stamped on each copy. Any write changes it."""


class Copies:
    """Gives each file a place in `folder`, with a copy of what it holds, the first time."""

    def __init__(self, folder: Path) -> None:
        self.originals: set[Path] = set()
        """The files that were named, and those that they name."""
        self._folder = folder
        self._places: dict[Path, Path] = {}

    def __call__(self, path: Path) -> Path:
        if path not in self._places:
            self._places[path] = self._prepare(Path(real_path(path)))
        return self._places[path]

    def _prepare(self, real: Path) -> Path:
        device = os.path.exists(real) and not (real.is_file() or real.is_dir())
        if device or real.is_relative_to(self._folder):
            return real
        place = self._place(real)
        make_folder(place if os.path.isdir(real) else place.parent)
        if os.path.isdir(real):
            files = _contents(real)
        else:
            self.originals.update(files := _with_named(real))
            files += _of_its_stem(real)
        for file in files:
            if not (copy := self._place(file)).exists():
                copy_file(file, copy)
                os.utime(copy, (_UNTOUCHED, _UNTOUCHED))
        return place

    def _place(self, real: Path) -> Path:
        return self._folder.joinpath(*real.parts[1:])


def _with_named(file: Path) -> list[Path]:
    """A file and those that it names, as a map names its image."""
    if not _is_readable(file):
        return []
    with file.open("rb") as opened:
        names = re.findall(r"[\w./-]+", opened.read(_MAX_TEXT).decode(errors="replace"))
    named = [Path(os.path.normpath(file.parent / name)) for name in {*names} if "." in name]
    return [file, *filter(_is_readable, named)]


def _of_its_stem(file: Path) -> list[Path]:
    """What a leaf may find beside a file by changing its suffix."""
    with suppress(OSError):
        beside = [each for each in file.parent.iterdir() if each.stem == file.stem]
        return [each for each in beside if _is_readable(each) and each.stat().st_size < MAX_BYTES]
    return []


def _is_readable(file: Path) -> bool:
    return os.path.isfile(file) and os.access(file, os.R_OK)


def _files_in(folder: Path) -> Iterator[Path]:
    for parent, inner, names in os.walk(folder):
        inner[:] = sorted(name for name in inner if name != RUNS.name)
        yield from (Path(parent, n) for n in sorted(names) if os.path.isfile(Path(parent, n)))


def _contents(folder: Path) -> list[Path]:
    files: list[Path] = []
    size = 0
    for file in _files_in(folder):
        files.append(file)
        size += file.stat().st_size
        if size > MAX_BYTES or len(files) > MAX_FILES:
            logger.warning("%s is too large to copy, so this run gets an empty folder", folder)
            return []
    return [*filter(_is_readable, files)]


def dry_run(run: Run, read: set[Path] | None = None) -> None:
    """Check a run on copies, since `setup` may write. In `read`, each becomes its original."""
    with scratch_folder() as folder, diverting_ports(copies := Copies(folder)):
        try:
            run.dry_run()
        except InputError as error:
            raise InputError(*(_of_original(each, folder) for each in error.problems)) from None
    if read is not None:
        read -= {path for path in read if path.is_relative_to(folder)}
        read |= copies.originals


def _of_original(problem: Problem, scratch: Path) -> Problem:
    place = problem.place and problem.place._replace(
        file=problem.place.file.removeprefix(str(scratch))
    )
    return dataclasses.replace(problem, place=place, cause=problem.cause.replace(str(scratch), ""))


def written_in(scratch: Path, here: Path) -> dict[str, bytes]:
    """What a run wrote among its `Copies`, named from its working directory, or else the root."""
    files: dict[str, bytes] = {}
    room, home = MAX_BYTES, scratch.joinpath(*here.parts[1:])
    for file in _files_in(scratch):
        if (status := file.stat()).st_mtime == _UNTOUCHED:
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
