"""Driving to a goal, by our own planner or by an outside navigator."""

import math

from treebot import Leaf, Status, device, port_in
from treebot.devices.base import Base
from treebot.devices.map import Map
from treebot.devices.navigator import Navigator
from treebot.devices.pose import PoseSensor
from treebot.devices.ranges import Ranges
from treebot.geometry import Point, Pose, wrap
from treebot.motion.pilot import ControllerSettings, Pilot
from treebot.planning.planner import NoPath

from .paths import usual_margin
from .traction import StallWatch


class GoTo(Leaf):
    """Plans on the known map and drives to `goal`, round whatever it meets. SUCCESS on arrival.

    A goal inside the margin is approached as nearly as is safe. FAILURE, with the reason, when
    the map shows no way, the way stays blocked or a wheel stalls. Where the profile has a
    navigator, such as Nav2, that drives by its own settings, and a halt cancels its goal.
    """

    base: Base = device()
    pose: PoseSensor = device()
    map: Map = device()
    ranges: Ranges | None = device(prefer="lidar")
    navigator: Navigator | None = device()
    goal: Point | Pose = port_in("[x, y], or [x, y, yaw] to face a direction; read on entry")
    speed: float | None = port_in("the profile's limit if absent", unit="m/s", default=None, gt=0)
    margin: float | None = port_in(
        "to keep round the body; 10 cm if absent, or less for a small robot",
        unit="m",
        default=None,
        ge=0,
    )
    tolerance: float = port_in("how near is there", unit="m", default=0.05, gt=0)
    blocked_timeout: float = port_in("how long to stay blocked", unit="s", default=20.0, gt=0)
    max_detour: float | None = port_in(
        "the most that obstacles may add to the way", unit="m", default=None, ge=0
    )

    def initialise(self) -> None:
        self._goal = goal = self.goal
        self._wheels = StallWatch(self.base, self.now)
        if self.navigator is None:
            self._pilot = Pilot(self.map.read().grid, goal, self._settings(), self.start_job)
            return
        if not isinstance(goal, Pose):
            here = self.pose.read().pose
            goal = Pose(*goal, wrap(here.yaw + here.bearing_to(goal)))
        self._navigation_goal = self.navigator.new_goal(goal)

    def update(self) -> Status:
        if self.navigator is not None:
            return self._delegate(self.navigator)
        pose, pilot = self.pose.read().pose, self._pilot
        if self._wheels.stalled(self.now):
            return self.fail(f"stalled at ({pose.x:.2f}, {pose.y:.2f})")
        try:
            velocity = pilot.steer(self.now, pose, self.ranges.read() if self.ranges else None)
        except NoPath as reason:
            return self.fail(str(reason))
        if velocity is None:
            return self.succeed(f"arrived, {pose.distance_to(self._goal):.2f} m from the goal")
        self.base.drive(*velocity)
        if pilot.follower is None:
            return self.running("planning")
        self.show("plan", pilot.follower.sketch(16))
        remaining = pilot.follower.remaining(pose)
        return self.running("blocked" if pilot.blocked else f"{remaining:.0f} m to go")

    def _delegate(self, navigator: Navigator) -> Status:
        progress = navigator.pursue(self._navigation_goal)
        if progress.state == "succeeded":
            return self.succeed("arrived")
        if progress.state == "failed":
            return self.fail(progress.reason or f"{navigator.name} gave up")
        known = progress.remaining is not None
        return self.running(f"{progress.remaining:.0f} m to go" if known else "under way")

    def _settings(self) -> ControllerSettings:
        radius, limits = self.profile.body.reach, self.profile.limits
        spec = self.ranges.spec if self.ranges else None
        return ControllerSettings(
            radius=radius,
            margin=usual_margin(radius, self.margin),
            speed=limits.top_speed(self.speed),
            turn_rate=limits.turn_rate,
            period=self.period,
            tolerance=self.tolerance,
            blocked_timeout=self.blocked_timeout,
            max_detour=math.inf if self.max_detour is None else self.max_detour,
            spread=max(spec.cone / 2, 1.5 * spec.sweep / spec.samples) if spec else 0.0,
        )
