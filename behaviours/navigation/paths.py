"""Planning a path and following one, as separate steps, and telling a localiser its pose."""

import numpy as np

from treebot import Leaf, Status, device, port_in, port_out
from treebot.devices.base import Base
from treebot.devices.map import Map
from treebot.devices.pose import PoseSensor
from treebot.errors import InputError
from treebot.geometry import Floats, Point, Pose, wrap
from treebot.jobs import Job
from treebot.motion.planning_leaf import Planning, as_points
from treebot.planning.follower import PathFollower
from treebot.planning.paths import length
from treebot.planning.planner import plan_path

from .traction import StallWatch


def usual_margin(radius: float, given: float | None = None) -> float:
    """Metres to keep round a body of `radius`, unless a port was `given` them."""
    return min(0.1, 0.6 * radius) if given is None else given


def located(given: Pose | None, sensor: PoseSensor | None, port: str) -> Pose:
    """The pose that a port was `given`, or else the pose device's."""
    if given is not None:
        return given
    if sensor is None:
        raise InputError.at(None, "this robot has no pose device", f"Give the port `{port}`.")
    return sensor.read().pose


class PlanPath(Planning):
    """Plans a short, smooth path on the known map by A*. FAILURE, with the reason, if it cannot."""

    map: Map = device()
    pose: PoseSensor | None = device()
    goal: Point = port_in("where to")
    start: Pose | None = port_in("where from; the pose device's if absent", default=None)
    margin: float | None = port_in(
        "to keep round the body, as in GoTo", unit="m", default=None, ge=0
    )
    path: list[Point] = port_out("from the start to the goal")

    def plan(self) -> Job[Floats]:
        start, radius = located(self.start, self.pose, "start"), self.profile.body.reach
        clearance = radius + usual_margin(radius, self.margin)
        return self.start_job(plan_path, self.map.read().grid, start, self.goal, clearance)

    def adopt(self, result: Floats) -> str:
        self.path = as_points(result)
        return f"a path of {length(result):.1f} m"


class FollowPath(Leaf):
    """Follows a path without stopping or looking. SUCCESS at its end; FAILURE on a stall."""

    base: Base = device()
    pose: PoseSensor | None = device()
    path: list[Point] = port_in("read on entry")
    estimate: Pose | None = port_in(
        "the pose to steer by; the pose device's if absent", default=None
    )
    speed: float | None = port_in("the profile's limit if absent", unit="m/s", default=None, gt=0)
    lookahead: float = port_in("how far ahead it aims", unit="m", default=0.4, gt=0)
    tolerance: float = port_in("how near the end is there", unit="m", default=0.05, gt=0)
    gain: float = port_in("how briskly it ends its turns and its path", default=1.0, gt=0)
    pace: float = port_in(
        "the share of `speed` to use, up to 1; read every tick", default=1.0, ge=0
    )

    def initialise(self) -> None:
        limits, here = self.profile.limits, located(self.estimate, self.pose, "estimate")
        self._speed = speed = limits.top_speed(self.speed)
        path = np.array(self.path or [here.point], dtype=float)
        self._wheels = StallWatch(self.base, self.now)
        self._follower = PathFollower(path, speed, limits.turn_rate, self.lookahead, self.gain)

    def update(self) -> Status:
        pose, follower = located(self.estimate, self.pose, "estimate"), self._follower
        remaining = follower.remaining(pose)
        if remaining <= self.tolerance:
            return self.succeed("at the end of the path")
        if self._wheels.stalled(self.now):
            return self.fail(f"stalled with {remaining:.1f} m to go")
        speed, turn_rate = follower.steer(pose)
        allowed = self.pace * self._speed
        share = allowed / speed if speed > allowed else 1.0
        self.base.drive(speed * share, turn_rate * share)
        self.show("plan", follower.sketch(8))
        return self.running(f"{remaining:.0f} m to go")


class ResetPose(Leaf):
    """Tells a localiser where the robot is. SUCCESS once it agrees, or else after `wait`.

    An absolute sensor takes no notice, and may never agree.
    """

    returns = frozenset({Status.RUNNING, Status.SUCCESS})
    pose: PoseSensor = device()
    to: Pose = port_in("where the robot has been put down")
    wait: float = port_in("the longest that the localiser may take", unit="s", default=3.0, ge=0)

    def initialise(self) -> None:
        self.pose.reset(self.to)

    def update(self) -> Status:
        fix, to = self.pose.latest(), self.to
        agrees = fix and fix.pose.distance_to(to) < 0.5 and abs(wrap(fix.pose.yaw - to.yaw)) < 0.5
        if agrees and self.elapsed > 0:
            return self.succeed(f"at ({to.x:.2f}, {to.y:.2f})")
        if self.elapsed >= self.wait:
            return self.succeed(f"{self.pose.name} does not agree")
        return self.running(f"waiting for {self.pose.name} to agree")
