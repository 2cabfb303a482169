"""The files that travel inside a recording: trees, and whatever a leaf's port names."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from treebot.errors import InputError, Place
from treebot.files._writer import make_folder, write_atomically
from treebot.files.document import Mapping
from treebot.files.portable import portable
from treebot.files.shipped import locate
from treebot.files.text import read_text
from treebot.recording.layout import Header
from treebot.runtime._port_files import divert_paths as divert_paths
from treebot.runtime._port_files import watch_paths
from treebot.runtime.robot import Robot
from treebot.tree.loading._files import XmlFile, parse_tree
from treebot.tree.spec import TreeSpec

logger = logging.getLogger("treebot")

MAX_BYTES = 20_000_000


def tree_texts(tree: TreeSpec) -> dict[str, str]:
    return {portable(file): read_text(Path(file)) for file in tree.files}


def subtree_names(tree: TreeSpec) -> dict[str, dict[str, str]]:
    """For each file of `tree`, the file that each of its `file:` names meant."""
    meant: dict[str, dict[str, str]] = {}
    for data in tree.files.values():
        for (file, name), included in data.includes.items() if isinstance(data, XmlFile) else ():
            meant.setdefault(portable(file), {})[name] = portable(included)
        for name, place in _file_fields(data):
            with suppress(InputError):
                if str(path := locate(name, "tree", place=place)) in tree.files:
                    meant.setdefault(portable(place.file), {})[name] = portable(path)
    return meant


def _file_fields(data: Any) -> Iterator[tuple[str, Place]]:
    if isinstance(data, XmlFile):
        for element in (each for root in data.roots.values() for each in root.walk()):
            if "file" in element.attributes:
                yield element.attributes["file"], element.places["file"]
    elif isinstance(data, Mapping):
        if key := data.spelling("file"):
            yield str(data[key]), data.places[key]
        data = list(data.values())
    for item in data if isinstance(data, list) else ():
        yield from _file_fields(item)


class StoredTrees:
    """Opens the trees of a recording for a `TreeLoader`, and never the disk."""

    def __init__(self, header: Header) -> None:
        self._header = header

    def __call__(self, name: str, place: Place) -> tuple[Path, Mapping]:
        return self.open(self._meant(name, place))

    def open(self, file: str) -> tuple[Path, Mapping]:
        return Path(file), parse_tree(self._text(file), file, includer=self._include)

    def _meant(self, name: str, place: Place) -> str:
        return self._header.subtrees.get(place.file, {}).get(name, name)

    def _text(self, file: str) -> str:
        if not (text := self._header.trees.get(file)):
            raise InputError.at(Place(file), "the recording lacks this tree", "Give it by --tree.")
        return text

    def _include(self, name: str, place: Place) -> tuple[str, str]:
        file = self._meant(name, place)
        return file, self._text(file)


class FileKeeper:
    """Takes a copy of each file that a port names, before the leaf opens it."""

    def __init__(self) -> None:
        self.fresh: dict[str, bytes | None] = {}
        self._seen: set[Path] = set()

    def watch(self, robot: Robot) -> None:
        watch_paths(robot, self._keep)

    def take(self) -> dict[str, bytes | None]:
        """The copies made since the last call."""
        fresh, self.fresh = self.fresh, {}
        return fresh

    def _keep(self, path: Path) -> Path:
        if path not in self._seen:
            self._seen.add(path)
            with suppress(OSError):
                self.fresh[portable(path)] = _content(path)
        return path


class Sandbox:
    """Gives a replay's leaves copies in `folder`, so that it changes none of the user's files."""

    def __init__(self, folder: Path) -> None:
        self.recorded: dict[str, bytes | None] = {}
        self._folder = folder
        self._copies: dict[str, Path] = {}

    def __call__(self, path: Path) -> Path:
        name = portable(path)
        if path.is_relative_to(self._folder) and path in self._copies.values():
            return path
        if name not in self._copies:
            own = self._folder / str(len(self._copies))
            make_folder(own)
            copy = self._copies[name] = own / (Path(name).name or "file")
            with suppress(OSError):
                content = self.recorded[name] if name in self.recorded else _content(path)
                if content is not None:
                    write_atomically(copy, content)
        return self._copies[name]


def _content(path: Path) -> bytes | None:
    if not path.is_file():
        return None
    if path.stat().st_size > MAX_BYTES:
        logger.warning("%s is over 20 MB, so a replay cannot use it", path)
        return None
    return path.read_bytes()
