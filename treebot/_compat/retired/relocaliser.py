"""Driving by the range sensor alone, so that a localiser sees enough to find the robot again."""

from __future__ import annotations

import math

import numpy as np

from treebot._compat.retired.monitor import CollisionMonitor, arcs, usual_gap
from treebot.devices.base import STOP, Odometry, Velocity
from treebot.devices.pose import Fix
from treebot.devices.ranges import RangesSpec, Scan
from treebot.geometry import clamp
from treebot.motion.dynamics import Dynamics
from treebot.planning.outline import Outline
from treebot.planning.planner import NoPath

_STAND = 1.0  # seconds for which it first stands: one scan may be enough
_WHILE_LOST = 4.0  # metres, after which the map is taken to be of some other place
_STUCK = 20.0  # seconds
_BEARINGS = np.radians(np.arange(-75, 76, 15))


class Relocaliser:
    """Heads for the most open way ahead at half speed, and turns on the spot where there is none.

    Args:
        within: the most metres that it drives.
    """

    def __init__(self, outline: Outline, sensor: RangesSpec, now: float, within: float) -> None:
        self._outline, self._cone, self._within = outline, sensor.cone, within
        self._sight = min(sensor.max_range, 2.5)
        self._monitor = CollisionMonitor(outline, 2 * usual_gap(outline), sensor.max_range)
        self._began = self._moved = now
        self._last: Odometry | None = None
        self._driven = self._driven_lost = self._pivot = 0.0

    def steer(
        self, now: float, fix: Fix, odometry: Odometry, scan: Scan, dynamics: Dynamics
    ) -> Velocity:
        """The velocity for this tick. Raises NoPath when it gives up."""
        if self._last is None or odometry.time - self._last.time > 1.0:  # it begins, or resumes
            self._last, self._began, self._moved = odometry, now, now
        step = odometry.pose.distance_to(self._last.pose)
        self._last, self._driven = odometry, self._driven + step
        self._driven_lost += step if fix.state == "lost" else 0.0
        if step > 0.02 * dynamics.limits.speed * dynamics.period:
            self._moved = now
        if (
            self._driven_lost > _WHILE_LOST
            or self._driven > self._within
            or now - self._moved > _STUCK
        ):
            state = "lost" if fix.state == "lost" else "unsure of its pose"
            raise NoPath(f"{state} after driving {self._driven:.1f} m to look: {fix.reason}")
        self._monitor.see(scan, self._cone)
        if now - self._began < _STAND:
            return STOP
        command = self._wander(scan, dynamics)
        safe = self._monitor.limit(command, dynamics)
        if safe == STOP and not abs(dynamics.velocity.speed):  # turn, or turn the other way
            self._pivot = -self._pivot or 1.0
            backwards = Velocity(-dynamics.limits.speed / 5, 0.0)
            return STOP if command.speed else self._monitor.limit(backwards, dynamics)
        return safe

    def _wander(self, scan: Scan, dynamics: Dynamics) -> Velocity:
        limits, radius = dynamics.limits, 1.4 * self._outline.reach
        points = arcs(scan.points(), scan.beams[np.isfinite(scan.distances), :2], self._cone)
        cos, sin = np.cos(_BEARINGS)[:, None], np.sin(_BEARINGS)[:, None]
        ahead = cos * points[:, 0] + sin * points[:, 1]
        aside = cos * points[:, 1] - sin * points[:, 0]
        in_the_way = (ahead > 0) & (np.abs(aside) < radius)
        room = np.where(in_the_way, ahead, self._sight).min(axis=1, initial=self._sight)
        best = int((room - 0.3 * self._sight * np.abs(_BEARINGS)).argmax())
        enough, straight = min(2 * radius, 0.8 * self._sight), room[len(room) // 2]
        if room[best] < enough or (self._pivot and straight < enough):
            self._pivot = self._pivot or math.copysign(1.0, _BEARINGS[room.argmax()])
            return Velocity(0.0, self._pivot * limits.turn_rate / 3)
        self._pivot, bearing = 0.0, _BEARINGS.item(best)
        speed = limits.speed / 2 * max(math.cos(2 * bearing), 0.0)
        return Velocity(speed, clamp(bearing, limits.turn_rate / 3))
