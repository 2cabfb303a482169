"""A yaw-rate gyro."""

from dataclasses import dataclass

from treebot.devices import Device, Reading


@dataclass(frozen=True)
class GyroReading(Reading):
    rate: float
    """In rad/s, to the left."""
    angle: float
    """The rate summed since the run began, in radians. It does not wrap, and it drifts."""


class Gyro(Device[GyroReading, None]):
    kind = "gyro"
