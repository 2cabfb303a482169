"""Going to a point in a straight line, by a pose that another leaf keeps up to date."""

import math

from treebot import Leaf, Status, device, port_in, port_out
from treebot.devices.base import Base
from treebot.geometry import Point, Pose

from ..navigation.traction import stalls
from .steering import approach

STEER_UNTIL = 0.15
"""Metres from the goal, within which its bearing is too unsteady to steer by."""


class Aim(Leaf):
    """Works out the turn and the distance from a pose to a point. SUCCESS at once."""

    returns = frozenset({Status.SUCCESS})
    base: Base = device(commands=False)
    pose: Pose | None = port_in("where the robot is; by odometry if absent", default=None)
    at: Point = port_in("in the same frame")
    angle: float = port_out("how far to turn to the left", unit="rad")
    distance: float = port_out("how far it is", unit="m")
    ahead: float = port_out("how far to drive straight on to be level with it", unit="m")

    def update(self) -> Status:
        pose = self.pose or self.base.read().pose
        self.angle, self.distance = pose.bearing_to(self.at), pose.distance_to(self.at)
        self.ahead = pose.to_local(self.at).x
        return Status.SUCCESS


class DriveStraightTo(Leaf):
    """Drives to a point that it already faces. SUCCESS once level with it; FAILURE on a stall."""

    base: Base = device()
    pose: Pose = port_in("where the robot is, read every tick")
    goal: Point = port_in("in the same frame")
    speed: float = port_in("to cruise at", unit="m/s", gt=0)
    ramp: float = port_in("time to gather speed, so a load stays put", unit="s", default=0.3, ge=0)
    tolerance: float = port_in("how short it may stop", unit="m", default=0.01, gt=0)

    def update(self) -> Status:
        ahead, left = self.pose.to_local(self.goal)
        if ahead <= self.tolerance:
            return self.succeed()
        if any(stalls(self.base, self.elapsed)):
            return self.fail(f"stalled {ahead:.2f} m short")
        top = self.speed * min(1.0, (self.elapsed + self.period) / (self.ramp or self.period))
        error = math.atan2(left, ahead) if ahead > STEER_UNTIL else 0.0
        turn_rate = approach(error, self.profile.limits.turn_rate / 4, self.period)
        self.base.drive(approach(ahead + self.tolerance, top, self.period), turn_rate)
        return Status.RUNNING
