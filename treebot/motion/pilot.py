"""Driving to a goal across a known map, round whatever else turns up."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from treebot.devices.base import STOP, Velocity
from treebot.devices.ranges import Scan
from treebot.estimation.pose_history import PoseHistory
from treebot.geometry import Floats, Point, Pose, clamp, wrap
from treebot.motion.obstacles import Obstacles, room_ahead
from treebot.planning.follower import PathFollower
from treebot.planning.grid import Grid
from treebot.planning.paths import distances_along, length
from treebot.planning.planner import ClearanceField, NoPath, plan_path

if TYPE_CHECKING:
    from treebot.jobs import Job

_REPLAN_EVERY = 0.5  # seconds, at the most often
_OTHER_WAY = 0.5  # metres added to the trip, beyond which it may be better to wait
_HEADWAY = 0.6  # seconds between the robot and whatever is straight ahead
_REVISITS = 4  # beyond this many, coming back to a place is getting nowhere
_DOUBT_AFTER = 2.0  # seconds with no way, after which it goes by what it sees now
_FACING = math.radians(3)
_PICKUP = 0.5  # seconds from rest to full speed


@dataclass(frozen=True)
class ControllerSettings:
    """How to drive, in SI units."""

    radius: float
    margin: float
    """To keep between the body and everything else."""
    speed: float
    turn_rate: float
    period: float
    tolerance: float
    blocked_timeout: float
    """How long to stay stuck before giving up."""
    max_detour: float
    """The most that obstacles may add to the way."""
    spread: float
    """How far to each side of its direction a range beam sees."""


class _Plan(NamedTuple):
    direct: Floats
    """The way by the map alone."""
    path: Floats | None
    """The way round the obstacles too, if there is one."""


def _plan(
    grid: Grid, start: Pose, goal: Point | Pose, clearance: float, obstacles: Floats
) -> _Plan:
    direct = plan_path(grid, start, goal, clearance)
    try:
        path = plan_path(grid, start, goal, clearance, obstacles) if len(obstacles) else direct
    except NoPath:
        return _Plan(direct, None)
    return _Plan(direct, path)


class Pilot:
    """Plans beside the loop, follows the plan, and plans again when something obstructs it.

    With no way round an obstacle, it draws up short of it and waits for it to go. Where the
    goal is a pose, it ends by turning to that direction.
    """

    def __init__(
        self,
        grid: Grid,
        goal: Point | Pose,
        settings: ControllerSettings,
        start_job: Callable[..., Job[_Plan]],
    ) -> None:
        self.follower: PathFollower | None = None
        self.blocked = False
        self._grid, self._goal, self._settings, self._start_job = grid, goal, settings, start_job
        self._obstacles = Obstacles(ClearanceField(grid), settings.spread)
        self._job: Job[_Plan] | None = None
        self._planned = self._scanned = -math.inf
        self._history = PoseHistory()
        self._visits = Counter[tuple[int, int]]()
        self._place: tuple[int, int] | None = None
        self._progressed = self._unblocked = 0.0
        self._diversions, self._doubted = 0, False
        self._turn: float | None = None
        """What is left to turn, once it has reached the goal."""
        self._room, self._speed, self._obstructed = math.inf, 0.0, False

    def steer(self, now: float, pose: Pose, scan: Scan | None) -> Velocity | None:
        """The velocity for this tick, or None on arrival.

        Raises:
            NoPath: the map shows no way, or the robot has been stuck for too long.
        """
        settings = self._settings
        self._history.add(now, pose)
        self._watch_progress(now, pose)
        if self._turn is not None:
            return self._face(pose, self._turn)
        if scan is not None and scan.time != self._scanned:
            self._observe(scan)
        if self._job is not None and self._job.done:
            self._adopt(self._job.result(), pose, now - self._unblocked)
            self._check_path()
        follower, due = self.follower, now - self._planned
        there = follower is not None and follower.remaining(pose) <= settings.tolerance
        # A path that ends short of the goal counts only while fresh: what kept it off may be gone.
        final = pose.distance_to(self._goal) <= settings.tolerance or (due < 2 and not self._job)
        if there and final and not self.blocked:
            return self._face(pose, 0.0)
        wanted = follower is None or there or self.blocked or self._obstructed
        if wanted and self._job is None and due >= _REPLAN_EVERY:
            clearance, seen = settings.radius + settings.margin, self._obstacles.points
            self._job = self._start_job(_plan, self._grid, pose, self._goal, clearance, seen)
            self._planned = now
        if follower is None or there or (self.blocked and self._obstructed):
            self._speed = 0.0
            return STOP
        return self._limited(*follower.steer(pose))

    def _face(self, pose: Pose, before: float) -> Velocity | None:
        error = wrap(self._goal.yaw - pose.yaw) if isinstance(self._goal, Pose) else 0.0
        if abs(error) <= _FACING:
            return None
        self._turn = before + wrap(
            error - before
        )  # Not wrapped, so noise near 180° cannot flip it.
        settling = max(4 * self._settings.period, 0.2)
        return Velocity(0.0, clamp(self._turn / settling, self._settings.turn_rate))

    def _watch_progress(self, now: float, pose: Pose) -> None:
        settings = self._settings
        if not self.blocked:
            self._unblocked = now
        place = math.floor(pose.x / settings.radius), math.floor(pose.y / settings.radius)
        if place != self._place:
            self._place = place
            self._visits[place] += 1
            if self._visits[place] <= _REVISITS:
                self._progressed = now
        setting_off = math.pi / settings.turn_rate + 2 * (
            settings.radius / settings.speed + _PICKUP
        )
        if now - self._progressed > settings.blocked_timeout + (
            0.0 if self.blocked else setting_off
        ):
            raise NoPath(
                f"blocked for {settings.blocked_timeout:g} s at ({pose.x:.2f}, {pose.y:.2f})"
            )

    def _observe(self, scan: Scan) -> None:
        self._scanned = scan.time
        self._obstacles.observe(self._history.at(scan.time), scan)
        self._room = room_ahead(scan, self._settings.radius + self._settings.margin / 5)
        self._check_path()

    def _check_path(self) -> None:
        if self.follower is not None:
            settings = self._settings
            ahead = self.follower.ahead(4 * settings.radius if self.blocked else 3.0)
            self._obstructed = self._obstacles.gap_to(ahead) < settings.radius + settings.margin / 2

    def _adopt(self, plan: _Plan, pose: Pose, waited: float) -> None:
        settings, path = self._settings, plan.path
        self._job, self.blocked = None, True
        if path is None or length(path) > length(plan.direct) + settings.max_detour:
            self._follow(plan.direct)
            # Someone who walks up to the robot hides their own trail, which would stay as a wall.
            if waited > _DOUBT_AFTER and not self._doubted:
                self._obstacles.forget_hidden(pose)
                self._doubted = True
            return
        present = self.follower.ahead() if self.follower else plan.direct
        extra = self._effort(path, pose) - self._effort(present, pose)
        # Wait as long as the other way would cost, and longer each time, so as not to dither.
        worth_waiting = min(
            (1 + self._diversions) * extra / settings.speed, settings.blocked_timeout / 2
        )
        if extra <= _OTHER_WAY or waited >= worth_waiting:
            self.blocked = self._doubted = False
            self._diversions += extra > _OTHER_WAY
            self._follow(path)
        elif self.follower is None:
            self._follow(plan.direct)

    def _effort(self, path: Floats, pose: Pose) -> float:
        """A path's length, and the metres that could be driven in the time to turn on to it."""
        settings = self._settings
        onto = path[
            min(int(np.searchsorted(distances_along(path), settings.radius)), len(path) - 1)
        ]
        turn = abs(pose.bearing_to(onto.tolist()))
        return length(path) + 2 * turn * settings.speed / settings.turn_rate

    def _follow(self, path: Floats) -> None:
        settings = self._settings
        lookahead = max(min(1.5 * settings.radius, 0.4), 0.6 * settings.speed)
        self.follower = PathFollower(path, settings.speed, settings.turn_rate, lookahead)

    def _limited(self, speed: float, turn_rate: float) -> Velocity:
        """No faster than it can gently reach, and can stop from before what is ahead."""
        gentle = self._speed + self._settings.speed * self._settings.period / _PICKUP
        self._speed = min(speed, gentle, max(self._room, 0.0) / _HEADWAY)
        share = self._speed / speed if speed else 1.0
        return Velocity(self._speed, turn_rate * max(share, 0.5))
