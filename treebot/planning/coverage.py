"""Searching a floor with a camera: what has been seen, and where best to look from next.

All of it is in the odometry frame, which drifts. So obstacles are kept only briefly, and old
views are forgotten, after which their floor is searched again.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from treebot.geometry import Floats, Point, Pose

VIEWS_KEPT = 400
ECHO_LIFE = 30.0
DIRECTIONS = 36
CELL = 0.25
HORIZON = 4.0
LEAST_GAIN = 0.6
"""Square metres of new floor that make a viewpoint worth the drive."""
WALL_SPREAD = 1.35
"""How much further off a wall may be in the next direction, where it is too oblique to echo."""
_BEARINGS = np.linspace(-math.pi, math.pi, DIRECTIONS, endpoint=False)


@dataclass(frozen=True, eq=False)
class FloorCoverage:
    near: float
    far: float
    half_angle: float
    """One view covers the floor between two distances from the robot, within this of ahead."""
    views: Floats = field(default_factory=lambda: np.empty((0, 3)))
    """n×3: the poses that were looked from."""
    echoes: Floats = field(default_factory=lambda: np.empty((0, 3)))
    """n×3: the x, y and time of range returns."""
    specular: bool = False
    """Whether the range sensor, like a sonar, hears nothing from an oblique wall."""

    def with_view(self, pose: Pose) -> FloorCoverage:
        return replace(self, views=np.vstack((self.views[-VIEWS_KEPT:], pose)))

    def with_echoes(self, points: Floats, time: float) -> FloorCoverage:
        fresh = self.echoes[self.echoes[:, 2] > time - ECHO_LIFE]
        stamped = np.full((len(points), 3), time, dtype=float)
        stamped[:, :2] = points
        return replace(self, echoes=np.concatenate((fresh, stamped)))

    def has_seen(self, points: Floats) -> NDArray[np.bool_]:
        dx, dy = points[:, :1] - self.views[:, 0], points[:, 1:] - self.views[:, 1]
        ranges = np.hypot(dx, dy)
        ahead = dx * np.cos(self.views[:, 2]) + dy * np.sin(self.views[:, 2])
        within = (ranges > self.near) & (ranges < self.far)
        seen = (within & (ahead > ranges * math.cos(self.half_angle))).any(axis=1)
        return np.asarray(seen)

    def unseen_bearings(self, pose: Pose) -> Floats:
        """The directions, from the robot's heading, in which a turn would show new floor."""
        reach = (self.near + 2 * self.far) / 3
        ring = pose.all_to_world(reach * _units(_BEARINGS))
        wanted: Floats = _BEARINGS[~self.has_seen(ring) & (self._open_ranges(pose) > reach)]
        return wanted

    def next_viewpoint(
        self,
        pose: Pose,
        room: float,
        speed: float,
        turn_rate: float,
        rng: np.random.Generator,
        least_gain: float = LEAST_GAIN,
        half_width: float | None = None,
    ) -> Point | None:
        """The point, in a straight line from `pose`, that shows the most new floor for the time.

        It has `room` metres all round, and its way `half_width` to each side. None means that no
        such point shows `least_gain` square metres. If that is 0, any point will do, and chance
        chooses, favouring where it has not been.
        """
        echoes = pose.relative(Pose(0.0, 0.0, 0.0)).all_to_world(self.echoes[:, :2])
        visited = pose.relative(Pose(0.0, 0.0, 0.0)).all_to_world(self.views[:, :2])
        cells = self._unseen_cells(pose)
        best, choice = 0.0, None
        # Chance also tries the silent directions, since a way out of a corner may be among them.
        opens = self._open_ranges(pose) if least_gain else np.full(DIRECTIONS, 0.75 * HORIZON)
        ways = zip(_BEARINGS, _units(_BEARINGS), opens, strict=True)
        for bearing, unit, open_range in ways:
            along, aside = echoes @ unit, np.abs(echoes @ (-unit[1], unit[0]))
            clear = along[(along > 0) & (aside < (half_width or 0.6 * room))].min(
                initial=open_range
            )
            for distance in np.arange(0.4, clear - room, 0.3):
                if np.hypot(along - distance, aside).min(initial=room) < room:
                    continue
                ranges = np.hypot(*(cells - distance * unit).T)
                gain = np.count_nonzero((ranges > self.near) & (ranges < self.far)) * CELL**2
                time = (abs(bearing) + 0.75 * math.tau) / turn_rate + distance / speed
                score = gain / time * rng.uniform(0.85, 1.0)  # random, so that it cannot loop
                if not least_gain:
                    novelty = np.hypot(*(visited - distance * unit).T).min(initial=distance)
                    score = (novelty + CELL / 2) * rng.uniform(0.5, 1.0)
                if gain >= least_gain and score > best:
                    best, choice = score, pose.to_world((distance * unit).tolist())
        return choice

    def _open_ranges(self, pose: Pose) -> Floats:
        """How far the floor is open in each of `_BEARINGS`.

        With `specular`, a silent direction is open only as far as the surface that is heard
        beside it would be, if it ran on.
        """
        dx, dy = (self.echoes[:, :2] - pose.point).T
        ranges = np.full(DIRECTIONS, HORIZON)
        np.minimum.at(ranges, _sector(np.arctan2(dy, dx) - pose.yaw), np.hypot(dx, dy))
        if not self.specular:
            return ranges
        steps = np.abs(np.arange(DIRECTIONS)[:, None] - np.arange(DIRECTIONS))
        running_on = (ranges * WALL_SPREAD ** np.minimum(steps, DIRECTIONS - steps)).min(axis=1)
        return np.where(ranges < HORIZON, ranges, running_on)

    def _unseen_cells(self, pose: Pose) -> Floats:
        """The open floor round the robot that has not been seen, in the robot's frame."""
        side = np.arange(-HORIZON, HORIZON, CELL)
        cells = np.stack(np.meshgrid(side, side), axis=-1).reshape(-1, 2)
        limits = self._open_ranges(pose)[_sector(np.arctan2(cells[:, 1], cells[:, 0]))]
        cells = cells[np.hypot(*cells.T) < limits - CELL]
        unseen: Floats = cells[~self.has_seen(pose.all_to_world(cells))]
        return unseen


def _sector(bearings: Floats) -> NDArray[np.int_]:
    sectors: NDArray[np.int_] = np.rint((bearings + math.pi) / math.tau * DIRECTIONS).astype(int)
    return sectors % DIRECTIONS


def _units(bearings: Floats) -> Floats:
    return np.column_stack((np.cos(bearings), np.sin(bearings)))
