"""Control laws that the motion leaves share."""

import math

from treebot.devices.base import Base
from treebot.devices.gyro import Gyro
from treebot.geometry import Point, clamp, wrap


def approach(error: float, top: float, period: float) -> float:
    """A rate, of at most `top`, that closes `error` with no overshoot when it is a tick late."""
    return clamp(error / max(4 * period, 0.15), top)


class Heading:
    """Sums the turn since it was made: by gyro where there is one, since wheels slip."""

    def __init__(self, base: Base, gyro: Gyro | None) -> None:
        self._base, self._gyro = base, gyro
        self._last = self._read()
        self._turned = 0.0

    def _read(self) -> float:
        return self._gyro.read().angle if self._gyro else self._base.read().pose.yaw

    @property
    def time(self) -> float:
        """When the heading was measured."""
        return (self._gyro or self._base).read().time

    def turned(self) -> float:
        """Radians to the left, unwrapped. Call it every tick."""
        before, self._last = self._last, self._read()
        self._turned += wrap(self._last - before)
        return self._turned


def at_least(rate: float, floor: float) -> float:
    """`rate`, raised to `floor` in size, so that a slow finish still overcomes friction."""
    return math.copysign(max(abs(rate), floor), rate)


def pursue(target: Point, speed: float, rate: float) -> tuple[float, float]:
    """The speed and turn rate of an arc to a point of the robot's frame; a pivot if it is aside."""
    bearing = math.atan2(target.y, target.x)
    if abs(bearing) > math.pi / 4:
        return 0.0, math.copysign(rate, bearing)
    curvature = 2 * math.sin(bearing) / math.hypot(*target)
    speed = min(speed, rate / max(abs(curvature), 1e-9))
    return speed, speed * curvature
