"""One waypoint of a file, under the names that people and tools give its columns or keys."""

import math
import re
from typing import Any

from treebot.files._ros_poses import flattened, means_heading
from treebot.units import describe, split_quantity, to_si

NAMES = ("name", "label", "id")
"""The fields that may name a waypoint, best first."""
POSITIONS = ("position", "pose", "point")
_ROS_EXTRAS = ("header", "frame_id", "child_frame_id", "covariance", "stamp")
_READ = ("x", "y", "z", "yaw", "orientation", *POSITIONS, *_ROS_EXTRAS)
_QUATERNION = ("qx", "qy", "qz", "qw")

_MAX_BARE_YAW = 6.3
"""Radians: a full turn, rounded up. A larger angle with no unit is probably in degrees."""
_FLOOR_LEVEL = 0.05
"""Metres of z that a point clicked on RViz's floor stays within."""

_UNIT = re.compile(
    r"(.+?)(?:[\s_/(\[]+(?:in[\s_])?|(?=°))"
    r"(°|deg(?:ree)?s?|rad(?:ian)?s?|[mck]?m|met(?:er|re)s?)[)\]]?"
)
_SPELLINGS = (
    (r"(?:p|pos|position|point)_?([xyz])", r"\1"),
    (r"(?:q|o|quat|quaternion|ori|orient|orientation)_?([xyzw])", r"q\1"),
    (r"th|theta|θ", "yaw"),
    (r"frame", "frame_id"),
)


def field_name(given: str) -> tuple[str, str]:
    """Our name for a column or key, and the unit that it states: `Theta (deg)` is yaw in deg."""
    name, unit = given.strip().lower(), ""
    if found := _UNIT.fullmatch(name):
        name, unit = found[1], "m" if found[2].startswith("met") else found[2][:3]
    name = re.sub(r"^(?:field_)?(?:pose_|header_)*(?=.)", "", re.sub(r"[\s./]+", "_", name))
    for pattern, ours in _SPELLINGS:
        if found := re.fullmatch(pattern, name):
            return found.expand(ours), unit
    return name, unit


def is_field(given: str) -> bool:
    return field_name(given)[0] in (*_READ, *NAMES, *_QUATERNION, "w")


def read_waypoint(value: Any) -> tuple[dict[str, float], list[str]]:
    """Its `x`, `y` and any `yaw`; and the fields that were not read. Raises ValueError."""
    if isinstance(value, list) and len(value) in (2, 3):
        value = dict(zip(("x", "y", "yaw"), value, strict=False))
    if not isinstance(value, dict):
        raise ValueError(
            f"expected [x, y], [x, y, yaw] or a position and orientation, got {describe(value)}"
        )
    unread: list[str] = []
    return flattened(_as_ros_names_them(value, unread)), unread


def refuse_units(key: str) -> None:
    """A key that is passed over must not be one that changes what the numbers mean."""
    if re.search(r"(?<![a-z])(units?|degrees|scale)(?![a-z])", key.lower()):
        raise ValueError(f"'{key}' is not read. Remove it, and give units as in `90 deg`.")


def _as_ros_names_them(given: dict[str, Any], unread: list[str]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    spelt: dict[str, str] = {}
    for key, value in given.items():
        name, unit = field_name(key)
        if name in fields:
            raise ValueError(f"'{spelt[name]}' and '{key}' both give its {name}. Keep one.")
        if unit and name in POSITIONS:
            raise ValueError(f"'{key}' has a unit. Put it on each number, as in `400 mm`.")
        if name in POSITIONS and isinstance(value, dict):
            value = _as_ros_names_them(value, unread)
        elif unit and name in ("x", "y", "z", "yaw") and _is_bare(value):
            value = f"{value} {unit}"
        fields[name], spelt[name] = value, key
    if len({field_name(spelt[axis])[1] or "m" for axis in "xy" if axis in spelt}) > 1:
        raise ValueError(f"'{spelt['x']}' and '{spelt['y']}' differ in unit. Give both the same.")
    if "w" in fields and "qw" not in fields:  # a turn on the floor needs only z and w
        fields["qw"] = fields.pop("w")
        if "qz" not in fields and "z" in fields:
            fields["qz"] = fields.pop("z")
    if parts := {name[1]: fields.pop(name) for name in _QUATERNION if name in fields}:
        if "orientation" in fields:
            raise ValueError("it has two orientations. Keep one.")
        fields["orientation"] = parts
    if _is_bare(yaw := fields.get("yaw")) and abs(to_si(yaw, "rad")) > _MAX_BARE_YAW:
        raise ValueError(
            f"a yaw of {yaw} is over a full turn in radians. If the file is in degrees, "
            f"write `{yaw} deg` and so on, or name the column `yaw (deg)`."
        )
    for name in [name for name in fields if name not in _READ]:
        if means_heading(name):
            raise ValueError(
                f"a pose has no field '{spelt[name]}'. "
                "Write `orientation` or `yaw`, which is counter-clockwise from the x axis."
            )
        refuse_units(spelt[name])
        unread.append(spelt[name])
        del fields[name]
    if fields.get("z") is not None and abs(to_si(fields["z"], "m")) > _FLOOR_LEVEL:
        unread.append(spelt["z"])
    return fields


def _is_bare(value: Any) -> bool:
    """Whether it is a number with no unit."""
    quantity = split_quantity(str(value))
    return quantity is not None and quantity[1] is None and math.isfinite(quantity[0])
