"""What a range sensor finds that the map does not show."""

import math

import numpy as np
from numpy.typing import NDArray

from treebot._compat.retired.monitor import arcs
from treebot._compat.retired.people import WalkerTracker
from treebot.devices.ranges import Scan
from treebot.geometry import Floats, Pose
from treebot.planning.grid import Mask
from treebot.planning.outline import Outline
from treebot.planning.planner import ClearanceField

_HORIZON = 2.5  # metres; farther echoes are placed too roughly to steer by
_MOST = 3000
_UNWATCHED = 10.0  # seconds with no scan, after which what was seen may have gone
_TOUCH_LIFE = 300.0  # seconds


class Obstacles:
    """Echoes that `walls` do not explain, each kept until the sensor looks at its place again.

    Args:
        spread: how far to each side of its direction a beam sees, in radians.
        cone: the width of a beam, if its echo may come from anywhere across it.
    """

    def __init__(self, walls: ClearanceField, spread: float, cone: float = 0.0) -> None:
        self.points: Floats = np.empty((0, 2))
        self.touched = self.points
        """Where the body met something. Its sensors missed that, so they cannot clear it."""
        self.echoes = self.points
        """Those of `points` that are of the last scan."""
        self.unexplained = np.empty(0, bool)
        """Which of the last scan's echoes the map does not explain."""
        self.people = WalkerTracker()
        self.walls, self._spread, self._cone = walls, spread, cone
        self._scanned = self._touch_time = -math.inf
        self._fan: _Fan | None = None

    def observe(self, pose: Pose, scan: Scan) -> None:
        """Take in a scan that was made at `pose`."""
        hit = np.isfinite(scan.distances)
        reach = scan.distances[hit]
        self.unexplained = near = reach < _HORIZON
        echoes = pose.all_to_world(scan.points()[near])
        origins = pose.all_to_world(scan.beams[hit, :2][near]) if self._cone else echoes
        room = self.walls(arcs(echoes, origins, self._cone))
        room = room.reshape(3, -1).min(axis=0) if self._cone else room
        near[near] = strange = room > _placement_error(reach[near])
        self.echoes = echoes[strange]
        if scan.time - self._scanned > _UNWATCHED:
            self.points = self.echoes[:0]
        if scan.time - self._touch_time > _TOUCH_LIFE:
            self.touched = self.echoes[:0]
        self._scanned = scan.time
        kept = self.points[~self._in_sight(pose, scan)] if len(self.points) else self.points
        self.points = np.concatenate((kept, self.echoes))[-_MOST:]

    @property
    def all(self) -> Floats:
        return np.concatenate((self.points, self.touched)) if len(self.touched) else self.points

    def note_touch(self, time: float, pose: Pose, outline: Outline, way: float) -> None:
        """Remember something against the body's front, or its back if `way` is negative.

        Its size is unknown, so it is taken to be as large as the body.
        """
        edge, side = outline.centre + math.copysign(outline.half_length, way), outline.half_width
        depths = edge + math.copysign(2 * side, way) * np.linspace(0, 1, 9)
        block = np.stack(np.meshgrid(depths, np.linspace(-side, side, 9)), axis=-1).reshape(-1, 2)
        self.touched = np.concatenate((self.touched, pose.all_to_world(block)))[-_MOST:]
        self._touch_time = time

    def forget(self) -> None:
        self.points = self.touched = self.echoes = np.empty((0, 2))

    def forget_trail(self, position: Floats, radius: float) -> None:
        """Drop the points round something that moves, which would otherwise be a wall behind it."""
        self.points = self.points[np.hypot(*(self.points - position).T) > radius]

    def forget_hidden(self, pose: Pose) -> None:
        """Drop the points near `pose` that are not of the last scan."""
        far = np.hypot(self.points[:, 0] - pose.x, self.points[:, 1] - pose.y) > _HORIZON
        self.points = np.concatenate((self.points[far], self.echoes))

    def gap_to(self, path: Floats) -> float:
        """The least distance from any obstacle to any of n×2 points."""
        if not len(points := self.all):
            return math.inf
        across, along = (path[:, axis, None] - points[:, axis] for axis in (0, 1))
        return math.sqrt((across * across + along * along).min())

    def _in_sight(self, pose: Pose, scan: Scan) -> Mask:
        """Which points the scan saw past, or saw afresh."""
        if self._fan is None or self._fan.beams is not scan.beams:
            self._fan = _Fan(scan.beams)
        x, y = pose.to_world(self._fan.centre)
        east, north = self.points[:, 0] - x, self.points[:, 1] - y
        beams, astray = self._fan.either_side((np.arctan2(north, east) - pose.yaw) % math.tau)
        seen = np.where(astray <= self._spread, scan.distances[beams], np.nan)
        distances = np.hypot(east, north)
        reached = np.fmin(seen[0], seen[1]) + _placement_error(distances)
        return np.asarray(distances < np.minimum(reached, _HORIZON))


class _Fan:
    """A sensor's beams, in order of direction."""

    def __init__(self, beams: Floats) -> None:
        self.beams, self.centre = beams, beams[:, :2].mean(axis=0).tolist()
        directions = beams[:, 2] % math.tau
        order = np.argsort(directions)
        self._sorted = directions[order]
        self._neighbours = np.array([np.append(order[-1], order), np.append(order, order[0])])
        self._directions = directions[self._neighbours]

    def either_side(self, bearings: Floats) -> tuple[NDArray[np.intp], Floats]:
        """The 2×n beams next to n bearings from 0 to 2π, and the angles to them."""
        gaps = self._sorted.searchsorted(bearings)
        angles = np.abs(self._directions.take(gaps, axis=1) - bearings)
        return self._neighbours.take(gaps, axis=1), np.minimum(angles, math.tau - angles)


def _placement_error(distances: Floats) -> Floats:
    """How far from its source an echo may be placed, by errors of range and of heading."""
    return 0.06 + 0.05 * distances
