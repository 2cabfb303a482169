"""Driving to a goal, by our own planner or by an outside navigator."""

import math

from treebot import Leaf, Status, device, port_in
from treebot.devices.base import Base
from treebot.devices.map import Map
from treebot.devices.navigator import Navigator
from treebot.devices.pose import PoseSensor
from treebot.devices.ranges import Ranges
from treebot.devices.switch import Switch
from treebot.geometry import Point, Pose, wrap
from treebot.motion.trip import Devices, Trip
from treebot.planning.planner import NoPath

from .settings import controller_settings


class GoTo(Leaf):
    """Plans on the known map and drives to `goal`, round whatever it meets. SUCCESS on arrival.

    A goal inside the margin is approached as nearly as is safe. FAILURE, with the reason, when
    the map shows no way, the way or the goal stays blocked, it keeps touching things, or it cannot
    be sure where it is. Where the profile has a navigator, such as Nav2, that drives by its own
    settings, and a halt cancels its goal.
    """

    base: Base = device()
    pose: PoseSensor = device()
    map: Map = device()
    ranges: Ranges | None = device(prefer="lidar")
    bumper: Switch | None = device(senses="bump")
    navigator: Navigator | None = device()
    goal: Point | Pose = port_in("[x, y], or [x, y, yaw] to face a direction")
    follow: bool = port_in("read `goal` every tick, and not only on entry", default=False)
    speed: float | None = port_in("the profile's limit if absent", unit="m/s", default=None, gt=0)
    margin: float | None = port_in(
        "to keep round the body; if absent 10 cm, or less for a small robot or a narrow door",
        unit="m",
        default=None,
        ge=0,
    )
    tolerance: float = port_in("how near is there", unit="m", default=0.05, gt=0)
    blocked_timeout: float = port_in("how long to stay blocked", unit="s", default=20.0, gt=0)
    max_detour: float | None = port_in(
        "the most that obstacles may add to the way", unit="m", default=None, ge=0
    )
    relocalise_within: float = port_in(
        "the most to drive to find itself, if the localiser is unsure", unit="m", default=15.0, ge=0
    )

    def initialise(self) -> None:
        self._goal = self.goal
        if self.navigator is not None:
            self._send_goal(self.navigator)
            return
        ports = self.speed, self.margin, self.tolerance, self.blocked_timeout, self.max_detour
        devices = Devices(self.base, self.pose, self.map, self.ranges, self.bumper)
        settings = controller_settings(self, self.ranges, *ports)
        self._trip = Trip(
            self, devices, self._goal, settings, self.start_job, self.relocalise_within
        )

    def update(self) -> Status:
        if self.follow and _has_moved(self._goal, self.goal, self.tolerance):
            self._goal = self.goal
            if self.navigator is not None:
                self._send_goal(self.navigator)
            else:
                self._trip.aim_at(self._goal)
        if self.navigator is not None:
            return self._delegate(self.navigator)
        try:
            velocity = self._trip.steer()
        except NoPath as reason:
            return self.fail(str(reason))
        if velocity is None:
            return self.succeed(self._trip.feedback)
        self.base.drive(*velocity)
        if plan := self._trip.sketch():
            self.show("plan", plan)
        return self.running(self._trip.feedback)

    def _send_goal(self, navigator: Navigator) -> None:
        goal = self._goal
        if not isinstance(goal, Pose):
            here = self.pose.read().pose
            goal = Pose(*goal, wrap(here.yaw + here.bearing_to(goal)))
        self._navigation_goal = navigator.new_goal(goal)

    def _delegate(self, navigator: Navigator) -> Status:
        progress = navigator.pursue(self._navigation_goal)
        if progress.state == "succeeded":
            return self.succeed("arrived")
        if progress.state == "failed":
            return self.fail(progress.reason or f"{navigator.name} gave up")
        known = progress.remaining is not None
        return self.running(f"{progress.remaining:.0f} m to go" if known else "under way")


def _has_moved(before: Point | Pose, goal: Point | Pose, tolerance: float) -> bool:
    if (
        isinstance(before, Pose)
        and isinstance(goal, Pose)
        and abs(wrap(goal.yaw - before.yaw)) > 0.05
    ):
        return True
    return len(goal) != len(before) or math.dist(goal[:2], before[:2]) > tolerance / 2
