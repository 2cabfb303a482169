"""The name and the unit in which each value is shown."""

from __future__ import annotations

import math
from typing import NamedTuple

from treebot.calibration._fitted import Fitted


class Quantity(NamedTuple):
    label: str
    unit: str
    factor: float = 1.0
    """From SI to `unit`."""

    def number(self, value: float, bound: float) -> str:
        """With the digits that `bound` leaves a meaning to."""
        digits = 1 - math.floor(math.log10(max(bound * self.factor, 1e-3)))
        return f"{round(value * self.factor, max(digits, 0)) + 0.0:.{max(digits, 0)}f}"

    def text(self, fit: Fitted) -> str:
        value, bound = (self.number(each, fit.bound) for each in fit[:2])
        return f"{value} ± {bound} {self.unit}".strip()


_DEGREES = 180 / math.pi
QUANTITIES = {
    "left_radius": Quantity("left wheel's radius", "mm", 1000),
    "right_radius": Quantity("right wheel's radius", "mm", 1000),
    "track": Quantity("track", "mm", 1000),
    "slip": Quantity("slip over a metre", "mm", 1000),
    "mount_x": Quantity("lidar ahead", "mm", 1000),
    "mount_y": Quantity("lidar to the left", "mm", 1000),
    "mount_yaw": Quantity("lidar's yaw", "deg", _DEGREES),
    "stamp_lag": Quantity("lag of the lidar's stamps", "ms", 1000),
    "sweep": Quantity("duration of a sweep", "ms", 1000),
    "noise": Quantity("range noise", "mm", 1000),
    "relative_noise": Quantity("and of the range", "%", 100),
    "dropouts": Quantity("dropouts", "%", 100),
    "gyro_scale": Quantity("gyro's scale", ""),
    "gyro_bias": Quantity("gyro's bias", "deg/s", _DEGREES),
    "command_delay": Quantity("command delay", "ms", 1000),
    "speed": Quantity("top speed", "m/s"),
    "acceleration": Quantity("acceleration", "m/s²"),
    "deceleration": Quantity("deceleration", "m/s²"),
    "turn_rate": Quantity("top turn rate", "rad/s"),
    "turn_acceleration": Quantity("turn acceleration", "rad/s²"),
    "turn_deceleration": Quantity("turn deceleration", "rad/s²"),
    "base_latency": Quantity("odometry's latency", "ms", 1000),
    "lidar_latency": Quantity("lidar's latency", "ms", 1000),
    "gyro_latency": Quantity("gyro's latency", "ms", 1000),
}
