"""Wheels and gyro on one timeline, so that a late reading meets the pose of its stamp."""

import math
from collections import deque
from typing import NamedTuple

from treebot.devices.base import Odometry
from treebot.devices.gyro import GyroReading
from treebot.motion.dynamics import Dynamics

SETTLING = 0.3
"""Seconds for which the wheels must have stood before the body is taken to be still."""
STILL = 0.003
"""Wheels are standing when they measure less than this, in m/s and in rad/s."""
LATEST = 0.6
"""Seconds for which a filter waits for a reading, before it moves on without."""
REMEMBERED = 5.0
"""Seconds of readings that are kept."""


class Step(NamedTuple):
    """What the wheels rolled and the gyro turned between two stamps."""

    distance: float
    turn: float
    duration: float
    still: bool = False


class _Series:
    """A running total, interpolated between its stamps."""

    def __init__(self, time: float, value: float) -> None:
        self._samples = deque([(time, value)])
        self.time, self.value = time, value

    def add(self, time: float, value: float) -> None:
        self.time, self.value = time, value
        self._samples.append((time, value))
        while len(self._samples) > 2 and self._samples[1][0] < time - REMEMBERED:
            self._samples.popleft()

    def at(self, time: float) -> float:
        end, last = self.time, self.value
        for start, first in reversed(self._samples):
            if start <= time:
                return first + (last - first) * (time - start) / (end - start or math.inf)
            end, last = start, first
        return last


class Reckoning:
    """Hands a filter the motion up to each stamp in turn, and then the rest of the way to now."""

    def __init__(self, odometry: Odometry, rotation: GyroReading) -> None:
        self._wheels, self._moved = odometry.pose, odometry.time - SETTLING
        self._distance = _Series(odometry.time, 0.0)
        self._angle = _Series(rotation.time, rotation.angle)
        self.time = self.measured
        """How far the filter has got."""
        self._taken = 0.0, rotation.angle

    @property
    def measured(self) -> float:
        """The latest time that both the wheels and the gyro have reported."""
        return min(self._distance.time, self._angle.time)

    @property
    def standing(self) -> float:
        """Seconds since the wheels last turned."""
        return self._distance.time - self._moved

    def add(self, odometry: Odometry, rotation: GyroReading) -> None:
        if (duration := odometry.time - self._distance.time) > 0:
            x, y, turn = self._wheels.relative(odometry.pose)
            rolled, self._wheels = math.copysign(math.hypot(x, y), x), odometry.pose
            self._distance.add(odometry.time, self._distance.value + rolled)
            if max(abs(rolled), abs(turn)) > STILL * duration:
                self._moved = odometry.time
        if rotation.time > self._angle.time:
            self._angle.add(rotation.time, rotation.angle)

    def advance(self, time: float) -> Step:
        """The step from `self.time` to `time`, which is empty if that is no later."""
        if time <= self.time:
            return Step(0.0, 0.0, 0.0)
        (distance, angle), start = self._taken, self.time
        self._taken, self.time = (self._distance.at(time), self._angle.at(time)), time
        still = start - self._moved > SETTLING
        return Step(self._taken[0] - distance, self._taken[1] - angle, time - start, still)

    def catch_up(self) -> Step:
        """The step over time for which no reading can still come. It is empty on most ticks."""
        overdue = self.measured - self.time > 1.5 * LATEST
        return self.advance(self.measured - LATEST if overdue else self.time)

    def ahead(self, now: float, dynamics: Dynamics) -> Step:
        """The step from `self.time` to `now`. What is not yet reported comes from the commands."""
        distance, angle = self._distance.value - self._taken[0], self._angle.value - self._taken[1]
        if self._distance.time < now:
            distance += dynamics.between(self._distance.time, now)[0]
        if self._angle.time < now:
            angle += dynamics.between(self._angle.time, now)[1]
        return Step(distance, angle, now - self.time)
