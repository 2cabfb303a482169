"""YAML as plain data that remembers its lines.

Scalars follow YAML 1.2, so `on` and `no` are names and `1e-3` is a number. Keys are always text.
Tags are refused, and aliases count at their expanded size and depth.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from treebot.errors import InputError, Place, Problem
from treebot.files.text import read_text

MAX_VALUES = 200_000
MAX_NESTING = 320  # a tree's 100 levels take three levels of YAML each
_MAX_CHARACTERS = 10_000_000

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_CONSTANTS = {"": None, "~": None, "null": None, "true": True, "false": False}
_STARTS_NUMBER = frozenset("+-.0123456789")
_INTEGER = re.compile(r"[-+]?[0-9]{1,18}")
_FLOAT = re.compile(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")


class Mapping(dict[str, Any]):
    """A YAML mapping, with the place of each key."""

    def __init__(self, place: Place) -> None:
        super().__init__()
        self.place = place
        self.places: dict[str, Place] = {}
        self.removed: set[str] = set()
        """Keys that it inherited, and that were then set to null."""

    def put(self, key: str, value: Any, place: Place) -> None:
        self[key] = value
        self.places[key] = place

    def without(self, key: str) -> Mapping:
        """A copy that lacks `key`, in any letter case."""
        rest = Mapping(self.place)
        for given, value in self.items():
            if given.lower() != key:
                rest.put(given, value, self.places[given])
        return rest

    def spelling(self, key: str) -> str | None:
        """How this mapping spells `key`, whatever its letter case."""
        if key in self:
            return key
        return next((given for given in self if given.lower() == key.lower()), None)


class Items(list[Any]):
    """A YAML sequence, with the place of each item."""

    def __init__(self, place: Place) -> None:
        super().__init__()
        self.place = place
        self.places: list[Place] = []


def load_mapping(path: Path, problems: list[Problem] | None = None) -> Mapping:
    """The mapping that a YAML file holds.

    A mistake that leaves the rest readable, such as a duplicate key, is added to `problems`
    where that is given, and raised otherwise.
    """
    return parse_mapping(read_text(path), str(path), problems)


def parse_mapping(text: str, file: str, problems: list[Problem] | None = None) -> Mapping:
    data = parse(text, file, problems)
    if not isinstance(data, Mapping):
        cause = "the file is empty" if data is None else "the file is not a YAML mapping"
        raise InputError.at(Place(file, 1), cause, "Write `key: value` lines.")
    return data


def parse(text: str, file: str, problems: list[Problem] | None = None) -> Any:
    """The value of YAML `text`, which came from `file`."""
    try:
        reader = _Reader(text, file)
        data = reader.document()
    except yaml.YAMLError as error:
        raise InputError(_explain(error, text, file)) from None
    except UnicodeEncodeError:  # bytes from a command line
        raise InputError.at(Place(file), "this is not text", "Write it in UTF-8.") from None
    if problems is not None:
        problems += reader.problems
    elif reader.problems:
        raise InputError(*reader.problems)
    return data


def place_of(data: Any, path: Iterable[str | int], default: Place | None = None) -> Place | None:
    """The place of the deepest part of `path` that `data` has."""
    place = default or getattr(data, "place", None)
    for step in path:
        if isinstance(data, Mapping) and (key := data.spelling(str(step))) is not None:
            place, data = data.places.get(key, place), data[key]
        elif isinstance(data, Items) and isinstance(step, int) and step < len(data):
            place, data = data.places[step], data[step]
    return place


def plain(data: Any) -> Any:
    """`data` as ordinary dicts and lists."""
    if isinstance(data, dict):
        return {key: plain(value) for key, value in data.items()}
    return [plain(item) for item in data] if isinstance(data, list) else data


def placed(data: Any, place: Place) -> Any:
    """The inverse of `plain`, for data that comes from no file: all of it is at `place`."""
    if type(data) is dict:
        mapping = Mapping(place)
        for key, value in data.items():
            mapping.put(str(key), placed(value, place), place)
        return mapping
    if type(data) is list:
        items = Items(place)
        items += [placed(item, place) for item in data]
        items.places = [place] * len(data)
        return items
    return data


class _Anchor(NamedTuple):
    """What an alias stands for, and how much that adds to the document."""

    data: Any
    values: int
    characters: int
    levels: int


class _Reader:
    def __init__(self, text: str, file: str) -> None:
        self.file = file
        self.events: Iterator[Any] = iter(_LOADER(text).get_event, None)
        self.anchors: dict[str, _Anchor] = {}
        self.count = self.characters = 0
        self.deepest = 0
        """The greatest depth reached within the innermost anchor that is being read."""
        self._place = Place(file)
        self.problems: list[Problem] = []

    def document(self) -> Any:
        data = None
        for event in self.events:
            if isinstance(event, yaml.NodeEvent):
                value = self.value(event, 0)
                if data is not None and value is not None:
                    remedy = "Remove the `---` line, or split the file."
                    raise InputError.at(self.place(event), "a second YAML document", remedy)
                data = data if value is None else value
        return data

    def place(self, event: Any) -> Place:
        line = event.start_mark.line + 1
        if line != self._place.line:
            self._place = Place(self.file, line)
        return self._place

    def value(self, event: Any, depth: int) -> Any:
        before, kind = self.count, type(event)
        if kind is yaml.AliasEvent:
            return self.alias(event, depth)
        self.count = before + 1
        if before >= MAX_VALUES or depth > MAX_NESTING:
            raise self.excess(event)
        if event.tag is not None:
            cause = f"the YAML tag {event.tag} is not allowed"
            raise InputError.at(self.place(event), cause, "Write a plain value, or quote it.")
        characters, deepest = self.characters, self.deepest
        if event.anchor or depth > deepest:
            self.deepest = depth
        if kind is yaml.ScalarEvent:
            self.characters += len(event.value)
            data = event.value if event.style else _scalar(event.value)
        elif kind is yaml.SequenceStartEvent:
            data = self.items(event, depth + 1)
        else:
            data = self.mapping(event, depth + 1)
        if event.anchor:
            size = self.count - before, self.characters - characters, self.deepest - depth
            self.anchors[event.anchor] = _Anchor(data, *size)
            self.deepest = max(self.deepest, deepest)
        return data

    def alias(self, event: Any, depth: int) -> Any:
        if event.anchor not in self.anchors:
            cause = f"the alias *{event.anchor} has no finished anchor above it"
            raise InputError.at(self.place(event), cause, "Define it first, or quote the text.")
        anchor = self.anchors[event.anchor]
        self.count += anchor.values
        self.characters += anchor.characters
        self.deepest = max(self.deepest, depth + anchor.levels)
        if self.count > MAX_VALUES or self.deepest > MAX_NESTING:
            raise self.excess(event)
        if self.characters > _MAX_CHARACTERS:
            cause = f"over the limit of {_MAX_CHARACTERS:,} characters, counting aliases"
            raise InputError.at(self.place(event), cause, "Repeat less text.")
        return anchor.data

    def excess(self, event: Any) -> InputError:
        if self.count > MAX_VALUES:
            cause = f"over the limit of {MAX_VALUES:,} values (20,000 nodes), counting aliases"
            return InputError.at(self.place(event), cause, "Use fewer, or a loop.")
        cause = f"over the limit of 100 levels ({MAX_NESTING} of YAML), counting aliases"
        return InputError.at(self.place(event), cause, "Flatten it.")

    def items(self, start: Any, depth: int) -> Items:
        items = Items(self.place(start))
        for event in self.events:
            if type(event) is yaml.SequenceEndEvent:
                break
            items.places.append(self.place(event))
            items.append(self.value(event, depth))
        return items

    def mapping(self, start: Any, depth: int) -> Mapping:
        mapping = Mapping(self.place(start))
        merged: list[Any] = []
        while type(event := next(self.events)) is not yaml.MappingEndEvent:
            place = self.place(event)
            if type(event) is not yaml.ScalarEvent:
                raise InputError.at(place, "a key must be a name", "Check the braces and colons.")
            self.count += 1
            self.characters += len(event.value)
            key, value = event.value, self.value(next(self.events), depth)
            if key == "<<":
                merged += value if isinstance(value, Items) else [value]
            elif start.flow_style and value is None and key[:1].isdigit():
                cause = f"a comma splits a number before '{key}'"
                self.problems.append(Problem(place, cause, "Write decimals with a point: 0.4."))
            elif key in mapping:
                cause = f"duplicate key '{key}', first on line {mapping.places[key].line}"
                self.problems.append(Problem(place, cause, "Keep one, or put each in a list item."))
            else:
                mapping.put(key, value, place)
        for source in merged:
            if not isinstance(source, Mapping):
                raise InputError.at(mapping.place, "`<<` merges mappings only", "Remove it.")
            for key in source:
                if key not in mapping:
                    mapping.put(key, source[key], source.places[key])
        return mapping


def _scalar(text: str) -> Any:
    if text[:1] not in _STARTS_NUMBER:
        return _CONSTANTS.get(text.lower(), text) if len(text) <= 5 else text
    if _INTEGER.fullmatch(text):
        return int(text)
    return float(text) if _FLOAT.fullmatch(text) and math.isfinite(float(text)) else text


def _explain(error: yaml.YAMLError, text: str, file: str) -> Problem:
    if not isinstance(error, yaml.MarkedYAMLError) or error.problem_mark is None:
        line = text.count("\n", 0, getattr(error, "position", 0)) + 1
        return Problem(Place(file, line), "broken YAML: a control character", "Delete it.")
    lines = text.rstrip("\n").split("\n")
    index = min(error.problem_mark.line, len(lines) - 1)
    if re.match(r"[ -]*\t", lines[index]):
        return Problem(Place(file, index + 1), "a tab is used to indent", "Indent with spaces.")
    if lines[index].lstrip().startswith("```"):
        return Problem(Place(file, index + 1), "a Markdown fence", "Delete the ``` lines.")
    if "nesting depth" in str(error.problem):
        return Problem(Place(file, index + 1), "over the limit of 100 levels", "Flatten it.")
    cause = f"broken YAML: {error.problem}"
    if error.context and error.context_mark:
        cause += f", {error.context} from line {error.context_mark.line + 1}"
    remedy = "Check the indentation, brackets and quotes."
    return Problem(Place(file, index + 1), cause, remedy)
