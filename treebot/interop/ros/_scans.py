"""A sensor_msgs/LaserScan as a `Scan`."""

import math
from typing import Any

import numpy as np

from treebot.devices._beams import within_limits
from treebot.devices.ranges import Scan
from treebot.geometry import Floats

MAX_TILT = math.radians(15)
_JUST_UNDER = 0.011
"""Metres. Beams that all give one range so near `range_max` are a driver's way to say no echo."""
_LONGEST_SWEEP = 1.0
"""Seconds. A `time_increment` that implies more is in the wrong unit, or is not filled in."""


def limits_of(message: Any, furthest: float) -> tuple[float, float]:
    """This scan's own, since some drivers set them anew for each. `furthest` is for lack of one."""
    most = float(message.range_max) if 0 < message.range_max < math.inf else furthest
    return float(message.range_min) if 0 < message.range_min < most else 0.0, most


def half_sweep(message: Any) -> float:
    """Seconds from its stamp, which is that of its first ray, to the middle, which is our time."""
    sweep = abs(float(message.time_increment)) * max(len(message.ranges) - 1, 0)
    return sweep / 2 if sweep <= _LONGEST_SWEEP else 0.0


def require_level(mount: Floats, frame: str) -> None:
    """Raises ValueError for a lidar that looks at the floor or the ceiling."""
    if (tilt := math.acos(min(abs(mount[2, 2]), 1.0))) > MAX_TILT:
        cause = f"the lidar '{frame}' is tilted by {math.degrees(tilt):.0f}°"
        raise ValueError(f"{cause}. Use one that is level to within 15°.")


def read_scan(
    message: Any, time: float, mount: Floats, furthest: float, no_echo: float | None = None
) -> Scan:
    """Seen from above, and counter-clockwise. `mount` is the lidar's 4×4 pose on the robot."""
    if not abs(message.angle_min) + abs(message.angle_increment) < 100:
        raise ValueError("a scan has no usable angles. Check the lidar's driver.")
    with np.errstate(invalid="ignore"):  # a signalling NaN is one more failed beam
        raw, (least, most) = np.array(message.ranges, float), limits_of(message, furthest)
        ranges = within_limits(raw, least, most, no_echo)
        furthest_echo = np.fmax.reduce(ranges, where=np.isfinite(ranges), initial=0.0)
        if furthest_echo > most - _JUST_UNDER and (alike := ranges == furthest_echo).sum() > 2:
            ranges[alike] = math.inf
    angles = message.angle_min + message.angle_increment * np.arange(len(ranges))
    if message.angle_increment * mount[2, 2] < 0:
        angles, ranges = angles[::-1], ranges[::-1]
    x, y = mount[:2, :2] @ (np.cos(angles), np.sin(angles))
    level = np.round(np.hypot(x, y), 9)  # exactly 1 unless it is tilted
    origins = np.tile(mount[:2, 3], (len(angles), 1))
    return Scan(time, ranges * level, np.column_stack((origins, np.arctan2(y, x))))
