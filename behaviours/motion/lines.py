"""Going straight to a point, by odometry or by a pose that another leaf keeps up to date."""

import math
from typing import Literal

from treebot import Leaf, Status, device, port_in, port_out
from treebot.devices.base import Base
from treebot.devices.ranges import Ranges
from treebot.devices.switch import Switch
from treebot.geometry import Point, Pose, clamp
from treebot.motion._held import watch_wheels
from treebot.motion.dynamics import dynamics_of
from treebot.navigation._stack import navigation_of

from ._reckoning import measured_pose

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
        pose = self.pose or measured_pose(self, self.base)
        self.angle, self.distance = pose.bearing_to(self.at), pose.distance_to(self.at)
        self.ahead = pose.to_local(self.at).x
        return Status.SUCCESS


class DriveToPoint(Leaf):
    """Drives straight at a point, which may move. SUCCESS on arrival.

    It turns on the spot while the point is well to one side. FAILURE on a stall, or if an obstacle
    holds it for `blocked_timeout`.

    Evidence: `pose`, whose doubt the tree must judge, or else the wheels, which drift. No stall
    flag, unchanging echo ahead or pressed bumper has shown them spinning.
    """

    _collision_checked = True
    base: Base = device()
    ranges: Ranges | None = device(prefer="lidar")
    bumper: Switch | None = device(senses="bump")
    goal: Point = port_in("where to, read every tick")
    pose: Pose | None = port_in(
        "where the robot is, in that frame; by odometry if absent", default=None
    )
    tolerance: float = port_in("how near is there", unit="m", default=0.05, gt=0)
    until: Literal["near", "level"] = port_in(
        "`level` allows a miss to one side, so that it ends without turning", default="near"
    )
    speed: float | None = port_in("the profile's limit if absent", unit="m/s", default=None, gt=0)
    rate: float | None = port_in("the profile's limit if absent", unit="rad/s", default=None, gt=0)
    ramp: float = port_in("time to gather speed, so a load stays put", unit="s", default=0.0, ge=0)
    blocked_timeout: float = port_in("how long to stay blocked", unit="s", default=5.0, gt=0)

    def initialise(self) -> None:
        self._wheels = watch_wheels(self, self.base, self.ranges, self.bumper)

    def update(self) -> Status:
        odometry, dynamics = self.base.read(), dynamics_of(self, self.base)
        pose, stamp = (
            (self.pose, self.now) if self.pose else (measured_pose(self, self.base), odometry.time)
        )
        distance = self._distance(pose)
        if distance <= self.tolerance:
            return self.succeed("there")
        if self._wheels.stalled(self.now):
            return self.fail(f"{self._wheels.words} {distance:.2f} m short")
        if held := navigation_of(self.base).held(self.blocked_timeout, self.elapsed):
            return self.fail(f"{held}, {distance:.2f} m short")
        pose, limits = dynamics.predicted(pose, stamp), self.profile.limits
        left = max(self._distance(pose), 0.0)
        bearing = (
            0.0 if self.until == "level" and left < STEER_UNTIL else pose.bearing_to(self.goal)
        )
        top = limits.top_speed(self.speed) * max(0.0, math.cos(min(3 * abs(bearing), math.pi)))
        top *= min(1.0, (self.elapsed + self.period) / (self.ramp or self.period))
        turn_rate = clamp(dynamics.rate_to_stop_in(bearing) * 0.6, self.rate or limits.turn_rate)
        self.base.drive(min(top, dynamics.speed_to_stop_in(left)), turn_rate)
        return self.running(f"{distance:.1f} m to go")

    def _distance(self, pose: Pose) -> float:
        return pose.to_local(self.goal).x if self.until == "level" else pose.distance_to(self.goal)
