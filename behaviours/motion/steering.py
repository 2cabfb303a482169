"""Control laws that the motion leaves share."""

import math
from typing import cast

from treebot.devices.base import Base
from treebot.devices.gyro import Gyro
from treebot.geometry import Point, clamp, wrap
from treebot.motion._gyro_bias import GyroBias
from treebot.tree.host import TreeHost

_PARTED = math.radians(2)


def approach(error: float, top: float, period: float) -> float:
    """A rate, of at most `top`, that closes `error` with no overshoot when it is a tick late."""
    return clamp(error / max(4 * period, 0.15), top)


class Heading:
    """Sums the turn since it was made: by gyro where there is one, since wheels slip.

    The gyro's bias is learnt whenever a heading finds the robot standing, and kept for the run.
    """

    def __init__(self, base: Base, gyro: Gyro | None) -> None:
        self._base, self._gyro = base, gyro
        self._bias = cast(TreeHost, base._host)._shared(GyroBias)
        self._last, self._began = self._read(), self.time
        self._turned, self._first_yaw = 0.0, base.read().pose.yaw

    def _read(self) -> float:
        if self._gyro is None:
            return self._base.read().pose.yaw
        self._bias.update(self._base, self._gyro.read())
        return self._gyro.read().angle

    @property
    def _needs_rest(self) -> bool:
        """Whether gyro and wheels have parted, and only standing can show which is right."""
        apart = wrap(self._base.read().pose.yaw - self._first_yaw - self._turned)
        return self._gyro is not None and not self._bias.known and abs(apart) > _PARTED

    @property
    def time(self) -> float:
        """When the heading was measured."""
        return (self._gyro or self._base).read().time

    def turned(self) -> float:
        """Radians to the left, unwrapped. Call it every tick."""
        before, self._last = self._last, self._read()
        self._turned += wrap(self._last - before)
        return self._turned - self._bias.rate * (self.time - self._began)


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
