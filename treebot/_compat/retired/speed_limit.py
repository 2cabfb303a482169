"""What a robot knows of its surroundings, and how fast that lets it go."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from treebot._compat.retired.monitor import CollisionMonitor, usual_gap
from treebot._compat.retired.obstacles import Obstacles
from treebot._compat.retired.people import RADIUS, Walker, room_before_crossing
from treebot.devices.base import STOP, Velocity
from treebot.devices.ranges import Scan
from treebot.geometry import ORIGIN, Floats, Point, Pose
from treebot.motion.dynamics import Dynamics
from treebot.navigation._route_follower import poses_along
from treebot.planning.route import Fit, Leg

_LONGEST_YIELD, _RIGHT_OF_WAY = 6.0, 4.0  # seconds, so that a crowd cannot hold it for ever
_HOLD = 0.5  # seconds for which it goes on giving way, so as not to start and stop
_STRIDE = 1.0  # metres that someone may come nearer while the robot brakes
_RECALL = 60.0  # seconds for which what stands where someone vanished may be them
_NEAR_PEOPLE = 0.1  # metres in which it can stop when someone is that near
_MANY_BEAMS = 90  # fewer cannot make out a person


class SpeedLimiter:
    """Joins the obstacles, the people among them and the collision monitor."""

    def __init__(self, obstacles: Obstacles, fit: Fit, cone: float, sight: float) -> None:
        self.obstacles, self._fit, self._cone = obstacles, fit, cone
        gap = min(usual_gap(fit.outline), max(0.6 * fit.least, 0.005))
        self._monitor = CollisionMonitor(fit.outline, gap, sight)
        self._people = obstacles.people
        self._scanned = -math.inf
        self._yielding_since: float | None = None
        self._last_yield = -math.inf, math.inf

    def observe(self, scan: Scan | None, pose: Pose, stamp: float, dynamics: Dynamics) -> bool:
        """Take in `scan`, given the `pose` at `stamp`. Says whether it was a new one."""
        if scan is None or scan.time == self._scanned:
            return False
        self._scanned, obstacles = scan.time, self.obstacles
        obstacles.observe(pose.moved(*dynamics.between(stamp, scan.time)), scan)
        # A wide beam's echo from a door's frame seems to lie in the doorway. The map knows better.
        self._monitor.see(scan, self._cone, obstacles.unexplained)
        if len(scan.distances) >= _MANY_BEAMS:
            self._people.observe(scan.time, obstacles.echoes)
            for walker in self._people.walkers:
                obstacles.forget_trail(walker.position, 2 * RADIUS)
        return True

    def obstructs(self, legs: list[Leg]) -> bool:
        """Whether an obstacle leaves some leg under half its margin."""
        outline, margin, least, _ = self._fit
        if not len(points := self.obstacles.all):
            return False
        return any(
            outline.gaps(poses_along(leg), points).min() < least / 2
            if leg.tight and len(leg.path) > 1
            else not leg.tight and self.obstacles.gap_to(leg.path) < outline.reach + margin / 2
            for leg in legs
        )

    def walled_off(self, legs: list[Leg]) -> bool:
        """Whether the map, grown since they were planned, leaves a leg too little room."""
        outline, margin, least, _ = self._fit
        walls = self.obstacles.walls
        for leg in legs:
            cells = walls.grid.to_cells(leg.path)
            border = (outline.reach + margin) / walls.grid.resolution
            mapped = ((cells > border) & (cells < np.array(walls.cells.shape) - border)).all(axis=1)
            wanted = outline.inscribed + (least if leg.tight else margin) / 2
            if (walls(leg.path[mapped]) < wanted).any():
                return True
        return False

    def room_to_yield(self, now: float, legs: list[Leg], speed: float) -> float:
        """Metres to go before stopping for someone who is crossing; infinite if no one is."""
        room = math.inf
        if self._people.walkers and legs:
            path = np.concatenate([leg.path for leg in legs])
            berth = self._fit.outline.reach + self._fit.margin
            room = room_before_crossing(self._people.walkers, path, speed, berth)
        if math.isfinite(room):
            self._last_yield = now, room
        elif now - self._last_yield[0] < _HOLD:
            room = self._last_yield[1]
        waited = 0.0 if self._yielding_since is None else now - self._yielding_since
        if waited > _LONGEST_YIELD + _RIGHT_OF_WAY or (
            math.isinf(room) and waited < _LONGEST_YIELD
        ):
            self._yielding_since = None
        elif self._yielding_since is None:
            self._yielding_since = now
        return math.inf if waited > _LONGEST_YIELD else room

    def room_near_people(self, pose: Pose) -> float:
        """Metres in which to be able to stop, since anyone ahead may step towards the robot."""
        places = [person.position.tolist() for person in self._people.people]
        ahead = [place for place in places if pose.to_local(place).x > -RADIUS]
        nearest = min(map(pose.distance_to, ahead), default=math.inf)
        return max(nearest - self._fit.outline.reach - _STRIDE, _NEAR_PEOPLE)

    def people_near(self, point: Sequence[float], distance: float) -> list[Walker]:
        """Those who are now within `distance`, whether they walk or have come to a stand."""
        lately = [who for time, who in self._people.vanished if self._scanned - time < _RECALL]
        return [
            person
            for person in (*self._people.people, *lately)
            if math.dist(point[:2], person.position) < distance
            and (np.hypot(*(self.obstacles.echoes - person.position).T) < 2 * RADIUS).any()
        ]

    def place_aside(self, pose: Pose) -> Point | None:
        """Where to go to let someone by who stands close, and may be waiting for the robot."""
        room = self._fit.outline.reach + self._fit.margin
        if not (near := self.people_near(pose, room + _STRIDE)):
            return None
        bearings = np.linspace(0, math.tau, 16, endpoint=False)
        ring = _STRIDE * np.column_stack((np.cos(bearings), np.sin(bearings)))
        places = pose.all_to_world(np.vstack((ring, 1.6 * ring)))
        halfway = (places + pose.point) / 2
        free = (
            np.minimum(self.obstacles.walls(places), self.obstacles.walls(halfway) + room / 2)
            >= room
        )
        free &= np.array([self.obstacles.gap_to(place[None]) >= room for place in places])
        gaps = np.full(len(places), math.inf)
        for position, velocity in near:  # from where they stand, and the way that they were going
            when = np.clip((places - position).dot(velocity) / velocity.dot(velocity), 0.0, None)
            gaps = np.minimum(gaps, np.hypot(*(places - position - when[:, None] * velocity).T))
        best = np.where(free, np.minimum(gaps, room + 0.7), -1.0).argmax()  # the nearest of equals
        return Point(*places[best].tolist()) if free.any() else None

    @property
    def sees_people(self) -> bool:
        return bool(self._people.walkers)

    def limit(self, command: Velocity, pose: Pose, dynamics: Dynamics) -> Velocity:
        """As much of `command` as keeps the body, at `pose`, off echoes and mapped walls."""
        if command == STOP:
            return command
        # Behind a sensor that sees all round, nothing near is remembered that is not seen now.
        known = self.obstacles.all if self._cone else self.obstacles.touched
        remembered = pose.relative(ORIGIN).all_to_world(known) if len(known) else None
        grid = self.obstacles.walls.grid
        cell = grid.cell_at(pose)
        room = grid.clearance[cell] - grid.resolution if grid.contains(cell) else 0.0
        near = room < self._monitor.reach(command, dynamics)
        walls = partial(self._room, pose) if near else None
        return self._monitor.limit(command, dynamics, remembered, walls)

    def _room(self, pose: Pose, poses: Floats) -> Floats:
        placed = np.column_stack((pose.all_to_world(poses[:, :2]), poses[:, 2] + pose.yaw))
        return self._fit.outline.room(placed, self.obstacles.walls)
