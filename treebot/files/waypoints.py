"""Waypoint files: YAML or JSON, as Nav2's RViz panel and `ros2 topic echo` save them, or CSV."""

import csv
import os
import re
from pathlib import Path
from typing import Any

from treebot.errors import InputError, Place, Problem
from treebot.files._ros_poses import flattened, is_ros_pose
from treebot.files.document import Items, Mapping, parse, plain
from treebot.files.text import read_text
from treebot.units import describe, split_quantity, to_si

MAX_WAYPOINTS = 2000

Waypoint = dict[str, float]
"""`x`, `y` and, where the file gives one, `yaw`."""
_Entry = tuple[str | None, Any, Place]

_TABLES = (".csv", ".tsv", ".txt")
_SUFFIXES = (".yaml", ".yml", ".json", *_TABLES)
_LIST_NAMES = ("waypoints", "poses", "places", "locations", "goals", "points")
_QUATERNION = ("qx", "qy", "qz", "qw")
_TITLE_ROWS = 10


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
    """By name, in the file's order. Those with no name are `waypoint0`, `waypoint1` and so on."""
    text, file = read_text(path), str(path)
    entries = _rows(text, file) if path.suffix.lower() in _TABLES else _entries(text, file)
    if not entries:
        remedy = "List poses, such as `- [1, 2, 90 deg]`, or name each, as in `door: [1, 2]`."
        raise InputError.at(Place(file, 1), "the file holds no waypoints", remedy)
    if len(entries) > MAX_WAYPOINTS:
        cause = f"over the limit of {MAX_WAYPOINTS:,} waypoints"
        raise InputError.at(entries[MAX_WAYPOINTS][2], cause, "Keep fewer.")
    waypoints: dict[str, Waypoint] = {}
    for index, (name, value, place) in enumerate(entries):
        name = name or f"waypoint{index}"
        if name in waypoints:
            raise InputError.at(place, f"two waypoints are called '{name}'", "Rename one.")
        try:
            waypoints[name] = _waypoint(value)
        except ValueError as error:
            raise InputError(Problem.of(place, f"{name}: {error}")) from None
    return waypoints


def _waypoint(value: Any) -> Waypoint:
    if isinstance(value, dict):
        return flattened(value)
    if not isinstance(value, list) or len(value) not in (2, 3):
        raise ValueError(
            f"expected [x, y], [x, y, yaw] or a position and orientation, got {describe(value)}"
        )
    fields = zip(("x", "y", "yaw"), ("m", "m", "rad"), value, strict=False)
    return {name: to_si(number, unit) for name, unit, number in fields}


def _entries(text: str, file: str) -> list[_Entry]:
    data = parse(text.rstrip().removesuffix("\n---"), file)  # `ros2 topic echo` ends so
    if isinstance(data, Mapping):
        header = data.get("header")
        try:
            frame = (header if isinstance(header, dict) else data).get("frame_id")
            flattened({"frame_id": frame, "x": 0, "y": 0})  # refuses a frame that is not the map's
        except ValueError as error:
            raise InputError(Problem.of(data.place, error)) from None
        if is_ros_pose(data):
            return [(None, plain(data), data.place)]
        data = next((data[key] for name in _LIST_NAMES if (key := data.spelling(name))), data)
    if isinstance(data, Mapping):
        return [(name, plain(value), data.places[name]) for name, value in data.items()]
    if not isinstance(data, Items):
        return []
    return [
        (str(item["name"]) if isinstance(item, dict) and "name" in item else None, plain(item), at)
        for item, at in zip(data, data.places, strict=True)
    ]


def _rows(text: str, file: str) -> list[_Entry]:
    """A table whose header names x and y; or one with none, and rows of `[name,] x, y[, yaw]`."""
    rows = _cells(text, file)
    names = ([cell.lower() for cell in cells] for _, cells in rows[:_TITLE_ROWS])
    headers = ((index, row) for index, row in enumerate(names) if "x" in row and "y" in row)
    at, header = next(headers, (-1, []))
    if twice := [name for name in header if name and header.count(name) > 1]:
        raise InputError.at(rows[at][0], f"two columns are called '{twice[0]}'", "Keep one.")
    entries: list[_Entry] = []
    for place, cells in rows[at + 1 :]:
        width = len(header or rows[0][1])
        if len(cells) > width or (len(cells) < width and not header):
            cause = f"this row has {len(cells)} values, but the first has {width}"
            raise InputError.at(place, cause, "Make them equal, and write decimals with a point.")
        if cells[0].lower() in ("total", "sum"):
            raise InputError.at(place, "this row is a total, not a waypoint", "Remove it.")
        if header:
            fields: dict[str, Any] = {k: v for k, v in zip(header, cells, strict=False) if v}
            if parts := {name[1]: fields.pop(name) for name in _QUATERNION if name in fields}:
                fields["orientation"] = parts
            entries.append((fields.pop("name", None), fields, place))
        else:
            named = not cells[0][:1].isdigit() and split_quantity(cells[0]) is None
            entries.append((cells[0], cells[1:], place) if named else (None, cells, place))
    return entries


def _cells(text: str, file: str) -> list[tuple[Place, list[str]]]:
    """The rows that hold anything, without the empty cells at their ends."""
    numbered = enumerate(text.split("\n"), start=1)
    lines = [(n, line) for n, line in numbered if line.strip(' \t,;"') and line.strip()[0] != "#"]
    delimiter = next((mark for mark in ";\t," if lines and mark in lines[-1][1].strip()), " ")
    rows = []
    for number, line in lines[: MAX_WAYPOINTS + _TITLE_ROWS + 1]:
        place = Place(file, number)
        try:
            row = next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise InputError.at(place, f"this is not CSV: {error}", "Check the path.") from None
        cells = [cell.strip() for cell in row]
        if delimiter == ";":  # as spreadsheets write where decimals have a comma
            cells = [re.sub(r"^([-+]?\d+),(\d+)", r"\1.\2", cell) for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append((place, cells))
    return rows
