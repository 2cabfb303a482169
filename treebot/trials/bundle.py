"""The user's own files that a trial reads, gathered to be sent to other machines."""

from __future__ import annotations

import dataclasses
import hashlib
import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import Any

from treebot.errors import InputError, Place
from treebot.files._writer import make_folder, together, write_atomically
from treebot.files.shipped import FOLDERS, folder
from treebot.files.text import read_bytes
from treebot.scenario._mission import Mission, Options
from treebot.tree.expressions._sources import Literal

MAX_NEIGHBOUR = 1_000_000
_MAX_BYTES = 500_000_000


@dataclass(frozen=True)
class Bundle:
    files: dict[str, bytes]
    """By absolute path, without its root."""
    here: str
    """The working directory, likewise."""

    @classmethod
    def of(cls, read: Iterable[Path], missions: Iterable[Mission]) -> Bundle:
        """The files that loading `read`, those that ports name, and the neighbours of leaves."""
        paths = {*read, *(path for mission in missions for path in _named_files(mission))}
        for leaves in [path for path in paths if path.suffix == ".py"]:
            paths |= {
                p
                for p in leaves.parent.glob("*.py")
                if p.is_file() and p.stat().st_size < MAX_NEIGHBOUR
            }
        installed = [folder(kind) for kind in FOLDERS]
        own = [p for p in paths if not (p.is_absolute() and any(map(p.is_relative_to, installed)))]
        sizes = {path: path.stat().st_size for path in sorted(own)}
        if sum(sizes.values()) > _MAX_BYTES:
            cause = f"the trial's files are over the limit of {_MAX_BYTES // 10**6} MB in all"
            largest = max(sizes, key=sizes.__getitem__)
            raise InputError.at(Place(str(largest)), cause, "Shrink this one, the largest.")
        files = {_rootless(path): read_bytes(path, size) for path, size in sizes.items()}
        return cls(files, _rootless(Path()))

    def digest(self) -> str:
        files = sorted((name, hashlib.sha256(data).digest()) for name, data in self.files.items())
        return hashlib.sha256(repr((files, self.here)).encode()).hexdigest()

    def unpack(self, root: Path) -> Path:
        """Write the files under `root`, and give the directory to work in."""
        with together(make_folders=True):
            for name, content in self.files.items():
                write_atomically(root / name, content)
        make_folder(root / self.here)
        return root / self.here

    def rebased(self, options: Options, root: Path) -> Options:
        """`options`, with each absolute path of a bundled file moved under `root`."""

        def moved(value: Any) -> Any:
            if isinstance(value, (list, tuple)) and value is not options.start:
                return [moved(item) for item in value]
            if isinstance(value, dict):
                return {key: moved(item) for key, item in value.items()}
            named = isinstance(value, (str, Path)) and os.path.isabs(value)
            return (
                str(root / _rootless(value)) if named and _rootless(value) in self.files else value
            )

        return dataclasses.replace(options, **{name: moved(v) for name, v in vars(options).items()})


def _rootless(path: str | Path) -> str:
    return PurePath(*PurePath(os.path.abspath(path)).parts[1:]).as_posix()


def _named_files(mission: Mission) -> list[Path]:
    trees = [robot.tree for robot in mission.robots]
    sources = [source for tree in trees for source in tree.params.values()]
    sources += [s for tree in trees for node in tree.root.walk() for s in node.sources.values()]
    values = [source.value for source in sources if isinstance(source, Literal)]
    return [Path(v) for v in values if isinstance(v, (str, Path)) and os.path.isfile(v)]
