"""Knowing where the robot is in a rectangular room, with no pose device."""

import math
from collections import deque
from statistics import fmean

from treebot import Leaf, Status, device, port_in, port_out
from treebot.devices.base import Base
from treebot.devices.gyro import Gyro, GyroReading
from treebot.devices.ranges import Ranges, Scan
from treebot.errors import InputError
from treebot.estimation.reckoning import SETTLING, Reckoning
from treebot.estimation.wall_filter import WallFilter
from treebot.geometry import Point, Pose
from treebot.motion.dynamics import dynamics_of

from ..motion.steering import Heading

SURE = 0.02
"""While the expected error is under so many metres, scans are taken less often."""
SCAN_MOVING, SCAN_STANDING = 0.25, 2.0
"""The seconds between scans then."""


class LocaliseByWalls(Leaf):
    """Tracks the pose by wheels, gyro and the distances to the walls. RUNNING until it is halted.

    Run it first in a Parallel. The walls correct the heading and the gyro's scale as well as the
    position, and a reading from anything else is left out. The robot should stand for a moment
    before it first moves, so that the gyro's bias is learnt. With a scanner it needs no gyro.
    """

    returns = frozenset({Status.RUNNING})
    base: Base = device(commands=False)
    gyro: Gyro | None = device()
    ranges: Ranges = device(prefer="distance")
    room: tuple[Point, Point] = port_in("opposite corners; the walls run along x and y")
    start: Pose = port_in("where the robot is on entry")
    noise: float = port_in("a first guess at σ of a distance", unit="m", default=0.1, gt=0)
    gate: float = port_in("the most that a wall's reading is off", unit="m", default=0.3, gt=0)
    precision: float = port_in(
        "on the move, scans are rarer once this sure", unit="m", default=SURE, gt=0
    )
    pose: Pose = port_out("the estimate", always=True)
    raw: Point | None = port_out("the position by this tick's readings alone", always=True)
    uncertainty: float = port_out("the estimate's expected error", unit="m", always=True)
    contradicted: bool = port_out(
        "whether the walls show that it did not move as its wheels say", always=True
    )

    def setup(self, **kwargs: object) -> None:
        if not self.gyro and (self.ranges.spec.beams or self.base.spec.wheelbase):
            why = "its wheels skid" if self.base.spec.wheelbase else "it has no scanning lidar"
            cause = f"the robot cannot keep its heading by the walls: it has no gyro, and {why}"
            raise InputError.at(None, cause, "Add a gyro to its profile, or choose another robot.")

    def initialise(self) -> None:
        self._filter = WallFilter(
            self.start, self.room, self.noise, self.gate, gyro=self.gyro is not None
        )
        self._wheels = Heading(self.base, None)
        self._reckoning = Reckoning(self.base.read(), self._rotation())
        self._waiting: deque[Scan] = deque()
        self._scanned = self._looked = -math.inf

    def update(self) -> Status:
        reckoning = self._reckoning
        reckoning.add(self.base.read(), self._rotation())
        if self._scan_is_due() and (scan := self.ranges.read()).time > self._scanned:
            self._scanned, self._looked = scan.time, self.now
            self._waiting.append(scan)
        fixes = []
        while self._waiting and self._waiting[0].time <= reckoning.measured:
            scan = self._waiting.popleft()
            self._filter.move(reckoning.advance(scan.time))
            fixes += self._filter.see(scan)
        self._filter.move(reckoning.catch_up())
        xs, ys = ([fix.value for fix in fixes if fix.axis == axis] for axis in (0, 1))
        self.raw = Point(fmean(xs), fmean(ys)) if xs and ys else None
        step = reckoning.ahead(self.now, dynamics_of(self, self.base))
        self.pose = pose = self._filter.after(step)
        self.uncertainty, self.contradicted = self._filter.uncertainty, self._filter.contradicted
        self.show("estimate", [pose])
        return Status.RUNNING

    def _rotation(self) -> GyroReading:
        if self.gyro:
            return self.gyro.read()
        odometry = self.base.read()
        return GyroReading(
            odometry.time, rate=odometry.velocity.turn_rate, angle=self._wheels.turned()
        )

    def _scan_is_due(self) -> bool:
        standing = self._reckoning.standing > SETTLING
        # At rest, a beam that meets the wrong thing does so again, and would drag the pose.
        sure = max(self.precision, SURE) if standing else self.precision
        if self._filter.uncertainty > sure or self._filter.doubted or not (self.gyro or standing):
            return True
        return self.now - self._looked >= (SCAN_STANDING if standing else SCAN_MOVING)
