"""Waypoint files: YAML or JSON, as Nav2's RViz panel and `ros2 topic echo` save them, or CSV."""

import csv
from pathlib import Path
from typing import Any

from treebot._ros_poses import flattened, is_ros_pose
from treebot.errors import InputError, Place, Problem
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
_COLUMNS = ("name", "x", "y", "z", "yaw", "theta", *_QUATERNION)


def from_waypoint_file(value: Any, place: Place) -> Any:
    """`{waypoints: FILE}` as a list of poses, and `{places: FILE}` as poses by name.

    Any other value is returned as it is. FILE is relative to the file that `place` is in.
    """
    if not names_waypoint_file(value):
        return value
    [(form, name)] = value.items()
    path = (Path(place.file).parent if place.line else Path()) / Path(name).expanduser()
    if not path.exists():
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
            flattened({"frame_id": frame, "x": 0, "y": 0})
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
    """A table with a header of `_COLUMNS`; or with none, and rows of `[name,] x, y[, yaw]`."""
    numbered = enumerate(text.split("\n"), start=1)
    lines = [(n, line) for n, line in numbered if line.strip(' \t,;"') and line.strip()[0] != "#"]
    delimiter = next((mark for mark in ";\t," if lines and mark in lines[0][1].strip()), " ")
    header: list[str] = []
    entries: list[_Entry] = []
    width = 0
    for number, line in lines[: MAX_WAYPOINTS + 2]:
        place = Place(file, number)
        try:
            row = next(csv.reader([line.strip()], delimiter=delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise InputError.at(place, f"this is not CSV: {error}", "Check the path.") from None
        cells = [cell.strip() for cell in row]
        if not width and {"x", "y"} <= {cell.lower() for cell in cells}:
            header, width = [cell.lower() for cell in cells], len(cells)
            if odd := [name for name in header if name not in _COLUMNS or header.count(name) > 1]:
                remedy = f"Use each of these at most once: {', '.join(_COLUMNS)}."
                raise InputError.at(place, f"unknown or repeated column '{odd[0]}'", remedy)
            continue
        if len(cells) != (width := width or len(cells)):
            cause = f"this row has {len(cells)} values, but the first has {width}"
            raise InputError.at(place, cause, "Make them equal, and write decimals with a point.")
        if header:
            fields: dict[str, Any] = {
                k: cell for k, cell in zip(header, cells, strict=True) if cell
            }
            if parts := {name[1]: fields.pop(name) for name in _QUATERNION if name in fields}:
                fields["orientation"] = parts
            entries.append((fields.pop("name", None), fields, place))
        else:
            named = not cells[0][:1].isdigit() and split_quantity(cells[0]) is None
            entries.append((cells.pop(0) if named else None, cells, place))
    return entries
