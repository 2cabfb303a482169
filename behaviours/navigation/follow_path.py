"""Following a path that something else planned."""

import math

import numpy as np

from treebot import Leaf, Status, device, port_in
from treebot.devices.base import Base
from treebot.devices.map import Map
from treebot.devices.pose import PoseSensor
from treebot.devices.ranges import Ranges
from treebot.errors import InputError
from treebot.geometry import Floats, Point, Pose
from treebot.motion.detours import PathPilot
from treebot.motion.dynamics import dynamics_of
from treebot.motion.memory import obstacles_of
from treebot.motion.route_follower import RouteFollower
from treebot.motion.stall import StallWatch
from treebot.planning.outline import Outline
from treebot.planning.paths import joined, split_at_cusps
from treebot.planning.planner import NoPath
from treebot.planning.route import Leg, Route
from treebot.tree._values import same

from .paths import located
from .settings import controller_settings

_UNSURE_FOR = 3.0
"""Seconds for which it stands while the localiser is unsure, before it fails."""


class _Unfinished(dict[str, tuple[list[Point], Floats]]):
    """The path that each base last left off, and what was left of it."""


class FollowPath(Leaf):
    """Follows a path in order, however it doubles back. SUCCESS at its end; FAILURE on a stall.

    A path that the robot has just left off is taken up where it was. With `avoid` it stops for
    obstacles, gives way and goes round as GoTo does, and fails if it stays blocked.

    The robot keeps where it left off, for any FollowPath. That is forgotten when the next one
    starts, and used only for the same path and from within 1 m.
    """

    base: Base = device()
    pose: PoseSensor | None = device()
    map: Map | None = device()
    ranges: Ranges | None = device(prefer="lidar")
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
    avoid: bool = port_in("whether to look for obstacles; it needs a map and ranges", default=False)
    blocked_timeout: float = port_in("how long to stay blocked", unit="s", default=20.0, gt=0)

    def initialise(self) -> None:
        here, dynamics = located(self.estimate, self.pose, "estimate"), dynamics_of(self, self.base)
        self._speed = speed = self.profile.limits.top_speed(self.speed)
        self._path = self.path
        path = joined(self._part_to_follow(here), here, self.lookahead)
        route: Route = [Leg(part) for part in split_at_cusps(path, self.lookahead)]
        self._wheels, outline = StallWatch(self.base, self.now), Outline.of(self.profile.body)
        self._follower = RouteFollower(
            route, outline, dynamics, speed, self.lookahead, self.tolerance, self.gain
        )
        self._pilot, self._sure = None, self.now
        if self.avoid:
            if self.map is None or self.ranges is None:
                cause = "`avoid` needs a map and a ranges device"
                raise InputError.at(None, cause, "Add them to the profile, or use ProtectiveStop.")
            ports = speed, None, self.tolerance, self.blocked_timeout, math.inf
            settings = controller_settings(self, self.ranges, *ports)
            obstacles = obstacles_of(self.map, self.ranges)
            self._pilot = PathPilot(self._follower, settings, self.start_job, dynamics, obstacles)

    def _part_to_follow(self, here: Pose) -> Floats:
        if unfinished := self._robot._shared(_Unfinished).pop(self.base.name, None):
            whole, left = unfinished
            if same(whole, self._path) and here.distance_to(left[0]) < 1.0:
                return left
        return np.array(self._path or [here.point], dtype=float)

    def update(self) -> Status:
        pose, dynamics = located(self.estimate, self.pose, "estimate"), dynamics_of(self, self.base)
        stamp = self.now
        if self.pose and self.estimate is None:
            fix = self.pose.read()
            stamp, self._sure = fix.time, self.now if fix.state == "tracking" else self._sure
            if fix.state != "tracking":
                self.feedback_message = f"{fix.state}: {fix.reason}"
                return Status.FAILURE if self.now - self._sure > _UNSURE_FOR else Status.RUNNING
        dynamics.learn(stamp, pose.yaw)
        here = dynamics.predicted(pose, stamp)
        try:
            if self._pilot and self.ranges:
                command = self._pilot.steer(self.now, pose, self.ranges.read(), stamp, self.pace)
            else:
                command = self._follower.steer(here, self.pace * self._speed)
        except NoPath as reason:
            return self.fail(str(reason))
        if command is None:
            return self.succeed("at the end of the path")
        remaining = self._follower.remaining(here)
        if self._wheels.stalled(self.now):
            return self.fail(f"{self._wheels.words} with {remaining:.1f} m to go")
        self.base.drive(*command)
        self.show("plan", self._follower.sketch(8))
        return self.running(f"{remaining:.0f} m to go")

    def terminate(self, new_status: Status) -> None:
        legs = self._follower.ahead() or [Leg(self._follower.leg.ahead())]
        left = np.concatenate([leg.path for leg in legs])
        if new_status is not Status.SUCCESS or math.dist(left[0], left[-1]) > self.lookahead:
            self._robot._shared(_Unfinished)[self.base.name] = self._path, left
