"""Knowing where the robot is in a rectangular room, with no pose device."""

import math
from statistics import fmean

from treebot import Leaf, Status, device, port_in, port_out
from treebot.devices.base import Base
from treebot.devices.gyro import Gyro
from treebot.devices.ranges import Ranges
from treebot.estimation.heading import GyroHeading
from treebot.estimation.walls import PositionFilter, wall_fixes
from treebot.geometry import Point, Pose

STILL = 0.003
"""Wheels are standing when they measure less than this, in m/s and in rad/s."""


class LocaliseByWalls(Leaf):
    """Tracks the pose by wheels, gyro and the distances to the walls. RUNNING until it is halted.

    Run it first in a Parallel. A reading from anything but a wall is left out. The robot should
    stand for a moment before it first moves, so that the gyro's bias is learnt.
    """

    returns = frozenset({Status.RUNNING})
    base: Base = device(commands=False)
    gyro: Gyro = device()
    ranges: Ranges = device(prefer="distance")
    room: tuple[Point, Point] = port_in("opposite corners; the walls run along x and y")
    start: Pose = port_in("where the robot is on entry")
    noise: float = port_in("σ of a distance reading", unit="m", default=0.1, gt=0)
    gate: float = port_in("the most that a wall's reading is off", unit="m", default=0.3, gt=0)
    pose: Pose = port_out("the estimate", always=True)
    raw: Point | None = port_out("the position by this tick's readings alone", always=True)

    def initialise(self) -> None:
        self.pose, self.raw = self.start, None
        self._filter, self._heading = PositionFilter(self.start.point), GyroHeading(self.start.yaw)
        self._odometry, self._scanned = self.base.read(), -math.inf
        self._velocity = (0.0, 0.0)

    def update(self) -> Status:
        odometry, rotation, scan = self.base.read(), self.gyro.read(), self.ranges.read()
        if (duration := odometry.time - self._odometry.time) > 0:
            step = self._odometry.pose.relative(odometry.pose)
            speed, spin = math.copysign(math.hypot(step.x, step.y), step.x), abs(step.yaw)
            speed, spin, self._odometry = speed / duration, spin / duration, odometry
            before = self._heading.yaw
            yaw = self._heading.update(rotation.time, rotation.angle, max(abs(speed), spin) > STILL)
            course = before + math.remainder(yaw - before, math.tau) / 2
            (vx, vy), velocity = (
                self._velocity,
                (speed * math.cos(course), speed * math.sin(course)),
            )
            self._filter.predict(
                duration, ((velocity[0] - vx) / duration, (velocity[1] - vy) / duration)
            )
            self._velocity, slip = velocity, 0.01 + 0.1 * abs(speed) + 0.005 * spin
            self._filter.correct((), self.noise, velocity, slip)
        fixes = []
        if scan.time > self._scanned:
            self._scanned, guess = scan.time, Pose(*self._filter.position, self._heading.yaw)
            fixes = list(wall_fixes(guess, scan.beams, scan.distances, self.room, self.gate))
            self._filter.correct(fixes, self.noise)
        xs, ys = ([fix.value for fix in fixes if fix.axis == axis] for axis in (0, 1))
        self.raw = Point(fmean(xs), fmean(ys)) if xs and ys else None
        self.pose = pose = Pose(*self._filter.position, self._heading.yaw)
        self.show("estimate", [pose])
        return Status.RUNNING
