"""What a range sensor finds that the map does not show."""

import math

import numpy as np
from numpy.typing import NDArray

from treebot.devices.ranges import Scan
from treebot.geometry import Floats, Pose
from treebot.planning.grid import Mask
from treebot.planning.planner import ClearanceField

_HORIZON = 2.5  # metres; farther echoes are placed too roughly to steer by
_MOST = 3000


class Obstacles:
    """Echoes that `walls` do not explain, each kept until the sensor looks at its place again.

    Args:
        spread: how far to each side of its direction a beam sees, in radians.
    """

    def __init__(self, walls: ClearanceField, spread: float) -> None:
        self.points: Floats = np.empty((0, 2))
        self._echoes = self.points
        self._walls, self._spread = walls, spread
        self._fan: _Fan | None = None

    def observe(self, pose: Pose, scan: Scan) -> None:
        """Take in a scan that was made at `pose`."""
        reach = scan.distances[np.isfinite(scan.distances)]
        near = reach < _HORIZON
        echoes = pose.all_to_world(scan.points()[near])
        self._echoes = echoes[self._walls(echoes) > _placement_error(reach[near])]
        kept = self.points[~self._in_sight(pose, scan)] if len(self.points) else self.points
        self.points = np.concatenate((kept, self._echoes))[-_MOST:]

    def forget_hidden(self, pose: Pose) -> None:
        """Drop the points near `pose` that are not of the last scan."""
        far = np.hypot(self.points[:, 0] - pose.x, self.points[:, 1] - pose.y) > _HORIZON
        self.points = np.concatenate((self.points[far], self._echoes))

    def gap_to(self, path: Floats) -> float:
        """The least distance from any obstacle to any of n×2 points."""
        if not len(self.points):
            return math.inf
        across, along = (path[:, axis, None] - self.points[:, axis] for axis in (0, 1))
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


def room_ahead(scan: Scan, radius: float) -> float:
    """Metres that a disc of `radius` can move straight on before it touches an echo."""
    x, y = scan.points().T
    facing = (x > 0) & (np.abs(y) < radius)
    return float(np.min(x[facing] - np.sqrt(radius**2 - y[facing] ** 2), initial=math.inf))
