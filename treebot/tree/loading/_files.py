"""Opening a tree file, which is YAML or BehaviorTree.CPP's XML."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path

from treebot.errors import InputError, Place, Problem
from treebot.files.document import Mapping, parse_mapping
from treebot.files.text import read_text

MAX_INCLUDES = 500

Includer = Callable[[str, Place], tuple[str, str]]
"""Gives the path and text of the file that an include, written at a place, means."""


class XmlFile(Mapping):
    """An XML tree file and all that it includes, parsed. As a mapping it is empty."""

    def __init__(self, text: str, file: str, includer: Includer) -> None:
        from treebot.files._xml import parse_xml

        super().__init__(Place(file, 1))
        self.roots = {file: parse_xml(text, file)}
        """The top element of each file, this one's first."""
        self.includes: dict[tuple[str, str], str] = {}
        """The file that each name, in each file, meant."""
        self.absent: list[Problem] = []
        """The includes that could not be opened."""
        pending = [self.roots[file]]
        for root in pending:  # which grows as includes are found
            for element in (child for child in root.children if child.tag == "include"):
                given = element.attributes
                name = given.get("path", "").replace("\\", "/")
                name = f"package://{given['ros_pkg']}/{name}" if given.get("ros_pkg") else name
                if len(self.includes) >= MAX_INCLUDES:
                    cause = f"over the limit of {MAX_INCLUDES} includes"
                    raise InputError.at(element.place, cause, "Put several trees in each file.")
                try:
                    path, included = includer(name, element.place)
                except InputError as error:
                    self.absent += error.problems
                    continue
                self.includes[element.place.file, name] = path
                if path not in self.roots:
                    self.roots[path] = parse_xml(included, path)
                    pending.append(self.roots[path])


def is_xml(text: str, file: str) -> bool:
    start = text[:1000].lstrip()
    return file.lower().endswith(".xml") or (start[:1] == "<" and start[1:2] != "<")


def include_from_disk(name: str, place: Place) -> tuple[str, str]:
    folder: Path | None = Path(place.file).parent
    if name.startswith("package://"):
        from treebot.files._packages import find_package

        package, _, name = name.removeprefix("package://").partition("/")
        folder = Path() if os.path.isabs(name) else find_package(package, Path(place.file))
        if folder is None:
            remedy = "Source its workspace, or give `path` from this file with no `ros_pkg`."
            raise InputError.at(place, f"no ROS package '{package}'", remedy)
    path = os.path.normpath(Path(folder or "", name))
    if not os.path.isfile(path):
        raise InputError.at(place, f"no file '{name}' to include", "Give its path from this file.")
    return path, read_text(Path(path))


def parse_tree(
    text: str,
    file: str,
    problems: list[Problem] | None = None,
    includer: Includer = include_from_disk,
) -> Mapping:
    if is_xml(text, file):
        return XmlFile(text, file, includer)
    return parse_mapping(text, file, problems)


def open_tree(path: Path, problems: list[Problem]) -> Mapping:
    return parse_tree(read_text(path), str(path), problems)
