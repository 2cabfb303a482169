"""Waypoint files: YAML or JSON, as Nav2's RViz panel and `ros2 topic echo` save them, or CSV."""

import logging
import os
from pathlib import Path
from typing import Any

from treebot.errors import InputError, Place, Problem
from treebot.files._ros_poses import means_heading
from treebot.files._waypoint_fields import (
    NAMES,
    POSITIONS,
    field_name,
    is_field,
    read_waypoint,
    refuse_units,
)
from treebot.files._waypoint_rows import read_rows
from treebot.files.document import Items, Mapping, parse, plain
from treebot.files.text import read_text
from treebot.units import split_quantity

_logger = logging.getLogger("treebot")

MAX_WAYPOINTS = 2000

Waypoint = dict[str, float]
"""`x`, `y` and, where the file gives one, `yaw`."""
_Entry = tuple[str | None, Any, Place]

_TABLES = (".csv", ".tsv", ".txt")
_SUFFIXES = (".yaml", ".yml", ".json", *_TABLES)
_LIST_NAMES = ("waypoints", "poses", "places", "locations", "goals", "points")


def from_waypoint_file(value: Any, place: Place) -> Any:
    """`{waypoints: FILE}` as a list of poses, and `{places: FILE}` as poses by name.

    Any other value is returned as it is. FILE is relative to the file that `place` is in.
    """
    if not names_waypoint_file(value):
        return value
    [(form, name)] = value.items()
    path = (Path(place.file).parent if place.line else Path()) / os.path.expanduser(name)
    if not os.path.exists(path):
        raise InputError.at(place, f"no waypoint file '{name}'", "Give its path from this file.")
    waypoints = read_waypoints(path)
    return list(waypoints.values()) if form == "waypoints" else waypoints


def names_waypoint_file(value: Any) -> bool:
    if not isinstance(value, dict) or len(value) != 1:
        return False
    name = value.get("waypoints", value.get("places"))
    return isinstance(name, str) and name.lower().endswith(_SUFFIXES)


def read_waypoints(path: Path) -> dict[str, Waypoint]:
    """By name, in the file's order. Those with no name are `waypoint0`, `waypoint1` and so on.

    A column or key that is not read is named in a warning.
    """
    text, file = read_text(path), str(path)
    if path.suffix.lower() in _TABLES:
        entries = [_named(*row) for row in read_rows(text, file, MAX_WAYPOINTS)]
    else:
        entries = _entries(text, file)
    if not entries:
        remedy = "List poses, such as `- [1, 2, 90 deg]`, or name each, as in `door: [1, 2]`."
        raise InputError.at(Place(file, 1), "the file holds no waypoints", remedy)
    if len(entries) > MAX_WAYPOINTS:
        cause = f"over the limit of {MAX_WAYPOINTS:,} waypoints"
        raise InputError.at(entries[MAX_WAYPOINTS][2], cause, "Keep fewer.")
    waypoints: dict[str, Waypoint] = {}
    unread: dict[str, Place] = {}
    for index, (name, value, place) in enumerate(entries):
        name = name or f"waypoint{index}"
        if name in waypoints:
            raise InputError.at(place, f"two waypoints are called '{name}'", "Rename one.")
        try:
            waypoints[name], others = read_waypoint(value)
        except ValueError as error:
            raise InputError(Problem.of(place, f"{name}: {error}")) from None
        for key in others:
            unread.setdefault(key, place)
    for key, place in unread.items():
        _logger.warning("%s: %r is not read: a waypoint has only x, y and yaw", place, key)
    return waypoints


def _named(value: Any, place: Place) -> _Entry:
    """A waypoint of a list, with its name taken out of its fields."""
    if isinstance(value, dict):
        for key in (key for name in NAMES for key in value if field_name(key)[0] == name):
            name = value.pop(key)
            return None if name is None else str(name), value, place
    return None, value, place


def _entries(text: str, file: str) -> list[_Entry]:
    data = parse(text.rstrip().removesuffix("\n---"), file)  # `ros2 topic echo` ends so
    if isinstance(data, Mapping):
        if _is_one_pose(data):
            return [_named(plain(data), data.place)]
        data = _collection(data)
    if isinstance(data, Mapping):
        return [(name, plain(value), data.places[name]) for name, value in data.items()]
    if not isinstance(data, Items):
        return []
    return [_named(plain(item), at) for item, at in zip(data, data.places, strict=True)]


def _is_pose(value: Any) -> bool:
    if isinstance(value, list):
        return len(value) in (2, 3) and all(split_quantity(str(each)) for each in value[:2])
    return isinstance(value, dict) and _is_one_pose(value)


def _is_one_pose(data: dict[str, Any]) -> bool:
    """Whether these are the fields of a pose, and not places, one of which is called `point`."""
    fields = {field_name(key)[0]: value for key, value in data.items()}
    if any(not isinstance(fields.get(axis, []), (list, dict)) for axis in "xy"):
        return True
    others = (value for key, value in data.items() if not is_field(key) and not means_heading(key))
    return sum(name in fields for name in POSITIONS) == 1 and not any(map(_is_pose, others))


def _collection(data: Mapping) -> Any:
    """What is under a key such as `waypoints`, or else the places that `data` names itself."""
    frames = [
        k for k in data if field_name(k)[0] in ("header", "frame_id") and not _is_pose(data[k])
    ]
    lists = [key for key in data if key.lower() in _LIST_NAMES and not _is_pose(data[key])]
    for key, value in data.items():
        try:
            if key in frames:
                read_waypoint({key: plain(value), "x": 0, "y": 0})  # refuses all but the map's
            elif lists and key != lists[0]:
                if key in lists or _is_pose(value):
                    raise ValueError(f"'{key}' would be left out. Move it into '{lists[0]}'.")
                refuse_units(key)
                _logger.warning("%s: %r is not read, only %r", data.places[key], key, lists[0])
        except ValueError as error:
            raise InputError(Problem.of(data.places[key], error)) from None
    for key in frames:
        del data[key]
    return data[lists[0]] if lists else data
