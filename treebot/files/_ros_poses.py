"""Poses as ROS and its tools write them."""

import math
from typing import Any

from treebot.units import describe, to_si

_MAP_FRAMES = ("", "map", "world")
_YAW_NAMES = ("yaw", "theta")
_OTHER_HEADINGS = (
    "ori",
    "rot",
    "quat",
    "heading",
    "angle",
    "yaw_",
    "yaw ",
    "theta_",
    "theta ",
    "qw",
    "qz",
)
"""How the names begin of fields that mean a heading, and so must not be passed over."""


def is_ros_pose(value: Any) -> bool:
    """Whether `value` has the fields of a Pose, PoseStamped, PointStamped or Pose2D."""
    return isinstance(value, dict) and not value.keys().isdisjoint(
        ("position", "pose", "point", "theta", "z")
    )


def flattened(value: dict[str, Any]) -> dict[str, float]:
    """A ROS pose as `x`, `y` and, if it has an orientation, `yaw`. Raises ValueError."""
    header = value.get("header")
    frame = (header if isinstance(header, dict) else value).get("frame_id") or ""
    if str(frame).lstrip("/") not in _MAP_FRAMES:
        raise ValueError(f"the pose is in the frame {describe(frame)}. Give it in 'map'.")
    inner = value.get("pose", value.get("point"))
    if isinstance(inner, dict):
        beside = {name: value[name] for name in ("orientation", *_YAW_NAMES) if name in value}
        return flattened(beside | inner)
    # Nav2's RViz panel saves `pose: [x, y, z]` beside `orientation: [w, x, y, z]`.
    order = "wxyz" if "pose" in value else "xyzw"
    position = value.get("position", value if inner is None else inner)
    if isinstance(position, (list, tuple)) and len(position) in (2, 3):
        if inner is not None and len(position) == 3 and "orientation" not in value:
            raise ValueError("the third number of `pose` may be z or yaw. Write x, y and yaw.")
        position = dict(zip("xy", position, strict=False))
    if not isinstance(position, dict) or position.keys().isdisjoint("xy"):
        raise ValueError(f"expected a position with x and y, got {describe(position)}")
    if "position" in value:
        _refuse_unknown(position, "position", "xyz")
    # A ROS message leaves out what is zero; anything else must give both.
    absent = 0 if "position" in value else None
    pose = {axis: to_si(position.get(axis, absent), "m") for axis in "xy"}
    if "orientation" in value:
        return pose | {"yaw": _yaw(value["orientation"], order)}
    if stray := [name for name in value if str(name).lower().startswith(_OTHER_HEADINGS)]:
        raise ValueError(f"a pose has no field '{stray[0]}'. Write `orientation` or `yaw`.")
    yaw = value.get("yaw", value.get("theta"))
    return pose if yaw is None else pose | {"yaw": to_si(yaw, "rad")}


def fitted(value: Any, fields: tuple[str, ...]) -> Any:
    """A pose that is written as a mapping, as those `fields` of it: a point has no yaw."""
    if is_ros_pose(value):
        value = flattened(value)
    if isinstance(value, dict) and "yaw" not in fields:
        return {name: part for name, part in value.items() if name != "yaw"}
    return value


def _refuse_unknown(fields: dict[str, Any], what: str, valid: str) -> None:
    if unknown := fields.keys() - set(valid):
        raise ValueError(f"{what} has no field '{min(unknown)}'. Use {', '.join(valid)}.")


def _yaw(orientation: Any, order: str) -> float:
    if isinstance(orientation, (list, tuple)) and len(orientation) == 4:
        orientation = dict(zip(order, orientation, strict=True))
    if not isinstance(orientation, dict):
        raise ValueError(f"expected a quaternion's x, y, z and w, got {describe(orientation)}")
    _refuse_unknown(orientation, "orientation", "xyzw")
    x, y, z, w = (to_si(orientation.get(axis, 0), None) for axis in "xyzw")
    length = math.hypot(x, y, z, w)
    if not 0.9 <= length <= 1.1:
        raise ValueError(
            f"the orientation is a quaternion of length {length:.3g}, not 1. "
            "Write z: sin(yaw / 2) and w: cos(yaw / 2), or give `yaw` in its place."
        )
    if math.hypot(x, y) > 0.5 * length:
        raise ValueError(
            "the orientation lays the robot on its side or back. "
            "Check the order, and name the parts: {x: 0, y: 0, z: 0, w: 1}."
        )
    return math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)
