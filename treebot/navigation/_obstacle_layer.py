"""The layer of what range sensors have seen and the map does not show."""

from __future__ import annotations

import math
from collections import deque
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from treebot.geometry import Floats, wrap
from treebot.navigation._costmap import Costmap, Layer, Mover, Senses, Sweep
from treebot.navigation._movers import MoverTracker
from treebot.planning.grid import Mask
from treebot.planning.planner import ClearanceField

_MOST = 3000  # points for each sensor
_UNWATCHED = 10.0  # seconds with no scan, after which what was seen may have gone
_MANY_BEAMS = 90  # fewer cannot make out a person
_TRAIL = 0.25  # metres round a mover, within which the points are its own
_BERTH = 0.08  # metres that are added round a mover who stands, and may step aside
_RING = np.exp(1j * np.linspace(0, math.tau, 24, endpoint=False)).view(float).reshape(-1, 2)
_AIM, _TURN_ERROR = 0.02, 0.1
"""The error of heading between two scans: radians, and a share of the turning between them."""
_EARLIER = 1.0  # seconds back to the scan that shows whether a place was free


class ObstacleLayer(Layer):
    """Keeps each echo until the same sensor sees past its place: another may look over it.

    Args:
        horizon: metres beyond which echoes are left out.
        spacing: metres between the points that it keeps of one surface.
    """

    def __init__(self, horizon: float, spacing: float) -> None:
        self._horizon, self._spacing = horizon, spacing
        self.sensors: dict[str, SensorMemory] = {}

    def update(self, costmap: Costmap, senses: Senses) -> None:
        for name, sweep in senses.sweeps.items():
            if (memory := self.sensors.get(name)) is None:
                memory = self.sensors[name] = SensorMemory(self._horizon, self._spacing)
            if sweep.scan.time > memory.time:
                memory.observe(sweep, ClearanceField(senses.map.grid) if senses.map else None)
        for memory in self.sensors.values():
            if senses.now - memory.time > _UNWATCHED:
                continue
            costmap.mark(memory.hidden)
            if len(memory.standing):
                costmap._echoes.append(memory.standing)
            for mover in memory.movers:
                costmap.movers.append(mover)
                if not mover.moving:
                    costmap.mark(mover.position + (mover.radius + _BERTH) * _RING)

    def clear(self) -> None:
        self.sensors = {}

    def forget_hidden(self, around: Floats, distance: float) -> None:
        """Drop the points near `around` that are out of sight."""
        for memory in self.sensors.values():
            memory.hidden = memory.hidden[np.hypot(*(memory.hidden - around).T) > distance]


class SensorMemory:
    """What one sensor has seen."""

    def __init__(self, horizon: float, spacing: float) -> None:
        self.time = -math.inf
        self.hidden: Floats = np.empty((0, 2))
        """Earlier echoes, whose places it does not see now."""
        self.standing = self.hidden
        """The newest echoes, but for those off things that are moving."""
        self.unexplained = np.empty(0, bool)
        """Which of the newest scan's echoes the map does not explain."""
        self.movers: list[Mover] = []
        self._horizon, self._spacing = horizon, spacing
        self._tracker = MoverTracker()
        self._sweeps: deque[Sweep] = deque()
        self._fan: _Fan | None = None

    def observe(self, sweep: Sweep, walls: ClearanceField | None) -> None:
        kept = np.concatenate((self.hidden, self.standing))[-_MOST:]
        if sweep.scan.time - self.time > _UNWATCHED:
            kept = kept[:0]
        if len(kept):
            distances, seen = self._look(sweep, kept)
            reached = np.minimum(seen + _placement_error(distances), self._horizon)
            kept = kept[~((distances < reached) & (distances > sweep.spec.min_range))]
        self.time, echoes = sweep.scan.time, self._new_echoes(sweep, walls)
        if len(sweep.scan.distances) >= _MANY_BEAMS:
            self._sweeps.append(sweep)
            while self._sweeps[0].scan.time < self.time - _EARLIER:
                self._sweeps.popleft()
            self.movers = self._tracker.observe(self.time, echoes, self._has_changed)
            for mover in (mover for mover in self.movers if mover.moving):
                kept = kept[np.hypot(*(kept - mover.position).T) > mover.radius + _TRAIL]
                echoes = echoes[np.hypot(*(echoes - mover.position).T) > mover.radius + _BERTH]
        self.hidden, self.standing = kept, _thinned(echoes, self._spacing)

    def _new_echoes(self, sweep: Sweep, walls: ClearanceField | None) -> Floats:
        scan, spec, pose = sweep
        hit = np.isfinite(scan.distances)
        reach = scan.distances[hit]
        self.unexplained = near = reach < self._horizon
        if spec.min_range:
            near &= reach > _too_close(spec.min_range)
        if not near.any():
            return self.hidden[:0]
        echoes = pose.all_to_world(scan._points[near])
        if walls is None:
            return echoes
        if spec.cone:
            origins = pose.all_to_world(scan.beams[hit, :2][near])
            room = walls(arcs(echoes, origins, spec.cone)).reshape(3, -1).min(axis=0)
        else:
            room = walls(echoes)
        near[near] = strange = room > _placement_error(reach[near])
        return echoes.compress(strange, axis=0)

    def _look(self, sweep: Sweep, points: Floats) -> tuple[Floats, Floats]:
        """How far off each point is, and how far the scan saw that way; nan if it did not look."""
        scan, spec, pose = sweep
        if self._fan is None or self._fan.beams is not scan.beams:
            self._fan = _Fan(scan.beams)
        x, y = pose.to_world(self._fan.centre)
        east, north = points[:, 0] - x, points[:, 1] - y
        beams, astray = self._fan.either_side((np.arctan2(north, east) - pose.yaw) % math.tau)
        spread = max(spec.cone / 2, 1.5 * spec.sweep / spec.samples)
        seen = np.where(astray <= spread, scan.distances[beams], np.nan)
        if spec.min_range:
            seen[seen <= _too_close(spec.min_range)] = -math.inf
        return np.hypot(east, north), np.fmin(seen[0], seen[1])

    def _has_changed(self, before: Floats, now: Floats) -> bool:
        """Whether the place `now` was seen to be free, or the place `before` is so now."""
        first, last = self._sweeps[0], self._sweeps[-1]
        turned = sum(abs(wrap(b.pose.yaw - a.pose.yaw)) for a, b in pairwise(self._sweeps))
        error = math.dist(now, last.pose[:2]) * (_AIM + _TURN_ERROR * turned)
        around = np.vstack(((0, 0), _RING[::4] / 2, _RING[::2])) * (_BERTH / 2 + error)
        for sweep, place in ((first, now), (last, before)):
            distances, seen = self._look(sweep, place + around)
            if (seen > distances + _placement_error(distances)).all():
                return True
        return False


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


def arcs(points: Floats, origins: Floats, cone: float) -> Floats:
    """n×2 echoes, and both sides of each one's `cone`, from anywhere in which it may have come."""
    if not cone:
        return points
    rays = points - origins
    aside = rays[:, ::-1] * np.array([-1.0, 1.0]) * math.sin(cone / 2)
    middle = origins + rays * math.cos(cone / 2)
    return np.concatenate((points, middle + aside, middle - aside))


def _thinned(echoes: Floats, spacing: float) -> Floats:
    """Without each echo that is in the same small square as the one before."""
    if len(echoes) < 64:
        return echoes
    squares = np.floor(echoes / spacing).view(complex).ravel()
    first: Mask = np.append(True, squares[1:] != squares[:-1])
    return echoes[first]


def _too_close(min_range: float) -> float:
    """The range that stands for "nearer than it can measure", which a message may have rounded."""
    return min_range * (1 + 1e-6)


def _placement_error(distances: Floats) -> Floats:
    """How far from its source an echo may be placed, by errors of range and of heading."""
    return 0.06 + 0.05 * distances
