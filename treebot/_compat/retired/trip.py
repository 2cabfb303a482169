"""One trip to a goal, on a robot's devices: what the pilot is told, and when to trust the pose."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from treebot._compat.retired.memory import forget_obstacles, obstacles_of
from treebot._compat.retired.pilot import ControllerSettings, Pilot, State
from treebot._compat.retired.plans import Plan
from treebot._compat.retired.relocaliser import Relocaliser
from treebot.devices.base import STOP, Base, Velocity
from treebot.devices.map import Map
from treebot.devices.pose import Fix, PoseSensor
from treebot.devices.ranges import Ranges
from treebot.devices.switch import Switch
from treebot.geometry import Point, Pose
from treebot.motion.dynamics import Ticked, dynamics_of
from treebot.motion.stall import PoseSlipCheck, StallWatch
from treebot.planning.planner import NoPath, spell
from treebot.runtime._jobs import Job

_ROUGH = 0.35
"""Metres of σ up to which an unsure pose is still steered by, slowly."""
_VOUCHED = 0.15
"""The most σ, in metres, with which an arrival is reported, unless the tolerance is wider."""
_SETTLING = 3.0
"""Seconds for which it waits at the goal for the pose to be sure."""
_COURTESIES = 6
"""How often in one trip it steps aside for someone who blocks it."""
_JUMP = 0.5
"""Metres by which a pose must leap for the plan and the obstacles to be worthless."""


class Devices(NamedTuple):
    base: Base
    pose: PoseSensor
    map: Map
    ranges: Ranges | None
    bumper: Switch | None


class Trip:
    """Slows where the pose is unsure, relocalises where it is lost, and vouches for an arrival."""

    def __init__(
        self,
        leaf: Ticked,
        devices: Devices,
        goal: Point | Pose,
        settings: ControllerSettings,
        start_job: Callable[..., Job[Plan]],
        relocalise_within: float,
    ) -> None:
        self.feedback = ""
        self._leaf, self._devices, self._goal, self._settings = leaf, devices, goal, settings
        self._start_job, self._relocalise_within = start_job, relocalise_within
        self._pilot: Pilot | None = None
        self._aside: Pilot | None = None
        self._courtesies = 0
        self._search: Relocaliser | None = None
        self._last: Pose | None = None
        self._arrived: float | None = None
        self._wheels = StallWatch(devices.base, leaf.now)

    def aim_at(self, goal: Point | Pose) -> None:
        self._goal, self._arrived = goal, None
        if self._pilot:
            self._pilot.aim_at(goal)

    def sketch(self) -> list[list[float]]:
        """Enough of the plan to draw it."""
        return self._pilot.follower.sketch(16) if self._pilot and self._pilot.follower else []

    def steer(self) -> Velocity | None:
        """The velocity for this tick, or None on arrival. Raises NoPath, saying why, to give up."""
        fix = self._devices.pose.read()
        usable = fix.state == "unsure" and fix.position_sigma <= _ROUGH and self._pilot is not None
        if fix.state != "tracking" and not usable:
            return self._relocalise(fix)
        before, self._last = self._last or fix.pose, fix.pose
        if before.distance_to(fix.pose) > _JUMP:
            self._start_afresh()
        if self._pilot is None:
            self._pilot = self._new_pilot(self._goal, self._settings)
        if self._aside or self._steps_aside(self._pilot, fix):
            return self._make_way(fix)
        velocity = self._drive(self._pilot, fix)
        return self._vouch(fix) if velocity is None else velocity

    def _new_pilot(self, goal: Point | Pose, settings: ControllerSettings) -> Pilot:
        base, _, known, ranges, _ = self._devices
        self._watch_wheels()
        shared = dynamics_of(self._leaf, base), obstacles_of(known, ranges)
        return Pilot(known.read().grid, goal, settings, self._start_job, *shared)

    def _watch_wheels(self) -> None:
        slip = PoseSlipCheck(self._devices.pose, 2 * self._settings.radius)
        self._wheels = StallWatch(self._devices.base, self._leaf.now, slip=slip)

    def _steps_aside(self, pilot: Pilot, fix: Fix) -> bool:
        if self._courtesies < _COURTESIES and (
            place := pilot.place_aside(self._leaf.now, fix.pose)
        ):
            briefly = replace(self._settings, tolerance=0.2, blocked_timeout=1.0, max_detour=1.0)
            self._aside, self._courtesies = self._new_pilot(place, briefly), self._courtesies + 1
        return self._aside is not None

    def _make_way(self, fix: Fix) -> Velocity:
        with suppress(NoPath):
            if self._aside and (velocity := self._drive(self._aside, fix)):
                self.feedback = "making way for someone"
                return velocity
        self._aside = self._pilot = None
        self._wheels = StallWatch(self._devices.base, self._leaf.now)
        return STOP

    def _start_afresh(self) -> None:
        """Drop all that rests on the pose."""
        self._aside = self._pilot = None
        self._wheels = StallWatch(self._devices.base, self._leaf.now)
        forget_obstacles(self._devices.map)

    def _relocalise(self, fix: Fix) -> Velocity:
        base, _, _, ranges, _ = self._devices
        if ranges is None:
            raise NoPath(f"{fix.state}: {fix.reason}")
        if self._pilot is not None:
            self._start_afresh()
        if self._wheels.stalled(self._leaf.now):
            raise NoPath(f"{self._wheels.words} while unsure of its pose: {fix.reason}")
        if self._search is None:  # one for the whole trip, so that its limits add up
            outline = self._settings.body_fit().outline
            self._search = Relocaliser(
                outline, ranges.spec, self._leaf.now, self._relocalise_within
            )
        self.feedback = f"relocalising: {fix.reason}"
        readings = fix, base.read(), ranges.read()
        return self._search.steer(self._leaf.now, *readings, dynamics_of(self._leaf, base))

    def _drive(self, pilot: Pilot, fix: Fix) -> Velocity | None:
        base, _, known, ranges, _ = self._devices
        dynamics_of(self._leaf, base)  # these two bring what the pilot shares up to date
        obstacles_of(known, ranges)
        self._feel(pilot, fix)
        sure = fix.state == "tracking"
        scan, now = ranges.read() if ranges else None, self._leaf.now
        velocity = pilot.steer(now, fix.pose, scan, fix.time, 1.0 if sure else 0.4)
        self.feedback = pilot.state.value
        if pilot.follower and pilot.state is State.FOLLOWING:
            slowly = "" if sure else f", slowly: {fix.reason}"
            self.feedback = f"{pilot.follower.remaining(fix.pose):.0f} m to go{slowly}"
        return velocity

    def _feel(self, pilot: Pilot, fix: Fix) -> None:
        """Tell the pilot of a touch. Raises NoPath if the base cannot even back off."""
        bumper, now = self._devices.bumper, self._leaf.now
        if self._wheels.stalled(now):
            if pilot.state is State.BACKING and not self._wheels.spinning:
                raise NoPath(f"{self._wheels.words} at {spell(fix.pose)}")
            pilot.touched(now, fix.pose, self._wheels.words)
            self._watch_wheels()
        elif bumper and bumper.read().on:
            pilot.touched(now, fix.pose, "bumped")

    def _vouch(self, fix: Fix) -> Velocity | None:
        now, sigma = self._leaf.now, fix.position_sigma
        if fix.state == "tracking" and sigma <= max(_VOUCHED, self._settings.tolerance):
            self.feedback = f"arrived, {fix.pose.distance_to(self._goal):.2f} m from the goal"
            self.feedback += f", give or take {sigma:.2f} m" if sigma else ""
            return None
        self._arrived = now if self._arrived is None else self._arrived
        doubt = fix.reason or f"its position is known only to {sigma:.2f} m"
        if now - self._arrived > _SETTLING:
            raise NoPath(f"it cannot be sure that it is at the goal: {doubt}")
        self.feedback = f"waiting to be sure: {doubt}"
        return STOP
