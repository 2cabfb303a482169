"""Knowing where the robot is in a rectangular room, with no pose device."""

import math
from statistics import fmean

from treebot import Leaf, Status, device, port_in, port_out
from treebot.devices.base import Base
from treebot.devices.gyro import Gyro
from treebot.devices.ranges import Ranges
from treebot.estimation.heading import GyroHeading
from treebot.estimation.walls import PositionFilter, wall_fixes
from treebot.geometry import Point, Pose, wrap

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
        self._filter = PositionFilter(self.start.point, self.noise)
        self._heading = GyroHeading(self.start.yaw)
        self._odometry, self._scanned = self.base.read(), -math.inf

    def update(self) -> Status:
        odometry, rotation, scan = self.base.read(), self.gyro.read(), self.ranges.read()
        if (duration := odometry.time - self._odometry.time) > 0:
            x, y, turn = self._odometry.pose.relative(odometry.pose)
            distance, self._odometry = math.copysign(math.hypot(x, y), x), odometry
            before, moving = self._heading.yaw, max(abs(distance), abs(turn)) > STILL * duration
            after = self._heading.update(rotation.time, rotation.angle, moving)
            self._filter.roll(duration, distance, turn, before + wrap(after - before) / 2)
        fixes = []
        if scan.time > self._scanned:
            self._scanned, guess = scan.time, Pose(*self._filter.position, self._heading.yaw)
            fixes = list(wall_fixes(guess, scan.beams, scan.distances, self.room, self.gate))
        self._filter.correct(fixes)
        xs, ys = ([fix.value for fix in fixes if fix.axis == axis] for axis in (0, 1))
        self.raw = Point(fmean(xs), fmean(ys)) if xs and ys else None
        self.pose = pose = Pose(*self._filter.position, self._heading.yaw)
        self.show("estimate", [pose])
        return Status.RUNNING
