"""Following a given path, and leaving it only to get round an obstacle."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from treebot._compat.retired.obstacles import Obstacles
from treebot._compat.retired.pilot import ControllerSettings, Pilot
from treebot._compat.retired.plans import Plan
from treebot._compat.retired.speed_limit import SpeedLimiter
from treebot.devices.base import STOP, Velocity
from treebot.devices.ranges import Scan
from treebot.geometry import Point, Pose
from treebot.motion.dynamics import Dynamics
from treebot.navigation._route_follower import RouteFollower
from treebot.planning.paths import distances_along
from treebot.planning.route import Leg
from treebot.runtime._jobs import Job

_HELD = 1.0  # seconds for which the collision monitor may hold it before it goes round


class PathPilot:
    """Hands each obstructed stretch to a `Pilot`, whose goal is where the path is clear again."""

    def __init__(
        self,
        follower: RouteFollower,
        settings: ControllerSettings,
        start_job: Callable[..., Job[Plan]],
        dynamics: Dynamics,
        obstacles: Obstacles,
    ) -> None:
        self._follower, self._settings, self._start_job = follower, settings, start_job
        self._dynamics, self._obstacles = dynamics, obstacles
        self._guard = SpeedLimiter(obstacles, settings.body_fit(), settings.cone, settings.sight)
        self._room = settings.radius + settings.margin
        self._detour: Pilot | None = None
        self._unheld: float | None = None

    def steer(
        self, now: float, pose: Pose, scan: Scan, stamp: float, pace: float
    ) -> Velocity | None:
        """As `Pilot.steer`."""
        dynamics, follower, speed = self._dynamics, self._follower, self._settings.speed
        if self._detour is not None:
            if self._rejoin_further(0.0):  # more of the obstacle has come into view
                self._detour.aim_at(self._rejoining)
            if command := self._detour.steer(now, pose, scan, stamp, pace):
                return command
            self._detour, self._unheld = None, now
        self._guard.observe(scan, pose, stamp, dynamics)
        here = dynamics.predicted(pose, stamp)
        legs = follower.ahead(3.0)[:1]
        room = min(self._guard.room_to_yield(now, legs, speed), self._guard.room_near_people(here))
        allowed = min(pace * speed, dynamics.speed_to_stop_in(room))
        if (command := follower.steer(here, allowed)) is None:
            return None
        safe = self._guard.limit(command, here, dynamics)
        if safe != STOP or self._unheld is None:
            self._unheld = now
        near = 1.0 + 3 * self._settings.radius
        held = now - self._unheld > _HELD
        if held or self._guard.obstructs([Leg(follower.leg.ahead(near))]):
            follower.skip(3 * self._room if held else 0.0)
            self._rejoin_further(near)
            self._start_detour()
        return safe

    @property
    def _rejoining(self) -> Point:
        return Point(*self._follower.leg.ahead(0.0)[0].tolist())

    def _rejoin_further(self, within: float) -> bool:
        """Skip to well beyond any obstacle that is `within` the next metres. Says if it did."""
        points, path = self._obstacles.all, self._follower.leg.ahead(within + 6.0)
        if not len(points) or len(path) < 2:
            return False
        along = distances_along(path)
        gaps = np.linalg.norm(path[:, None] - points[::2], axis=2).min(axis=1)
        last = None
        for distance in along[gaps < self._room].tolist():
            if distance <= (within if last is None else last + 3 * self._room):
                last = distance
        if last is not None:
            self._follower.skip(last + 2 * self._room)
        return last is not None

    def _start_detour(self) -> None:
        settings = self._settings
        if len(self._follower.leg.ahead()) > 1:  # it need not stop where it rejoins
            settings = replace(settings, tolerance=max(settings.tolerance, settings.radius))
        known = self._start_job, self._dynamics, self._obstacles
        self._detour = Pilot(self._obstacles.walls.grid, self._rejoining, settings, *known)
