"""The costmap: all that a robot knows of the floor round it, put together from layers."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from treebot.devices.map import MapReading
from treebot.devices.ranges import RangesSpec, Scan
from treebot.geometry import Floats, Pose
from treebot.navigation._footprint import Footprint
from treebot.planning._zones import Zone
from treebot.planning.grid import Grid
from treebot.planning.paths import Clearance
from treebot.planning.planner import ClearanceField

_MOST_PAIRS = 60_000
"""Of points and obstacles that are measured one by one. For more, a distance field is quicker."""
_FIELD_CELLS = 160
"""Along the side of a square field of the same area."""
_DAWDLING = 0.15  # m/s
_FINEST = 0.01  # metres


class Sweep(NamedTuple):
    """One range sensor's newest scan, and the robot's pose when it was taken."""

    scan: Scan
    spec: RangesSpec
    pose: Pose


class Mover(NamedTuple):
    """Someone or something that has been seen to move."""

    position: Floats
    velocity: Floats
    """In m/s, as it was when it last moved."""
    radius: float
    moving: bool
    pace: float = 1.0
    """The m/s that it has lately been seen to do, and so may do in any direction."""

    @property
    def _walks(self) -> bool:
        """Whether it is going somewhere, and not only may."""
        return self.moving and math.hypot(*self.velocity) > _DAWDLING


class Senses(NamedTuple):
    """What a layer has to go by in one tick."""

    now: float
    pose: Pose
    footprint: Footprint
    sweeps: Mapping[str, Sweep]
    """By the name of the device."""
    map: MapReading | None
    """None if the robot has no map, or does not know where it is on it."""
    travelled: float = 0.0
    """Metres that its outline has moved so far, with which the error of dead reckoning grows."""


@dataclass(eq=False)
class Costmap:
    """Made anew in each tick and then left alone, so a planner may read it on its own thread."""

    grid: Grid | None = None
    """The map, with its keep-out zones blocked; None if there is none."""
    zones: dict[str, Zone] = field(default_factory=dict)
    movers: list[Mover] = field(default_factory=list)
    _marks: list[Floats] = field(default_factory=list)
    """What the collision check goes by, besides the newest scans."""
    _echoes: list[Floats] = field(default_factory=list)
    """What those scans show, and what was seen too long ago to be placed exactly."""

    def mark(self, points: Floats | Sequence[Sequence[float]]) -> None:
        """Add n×2 obstacle points. An outline needs one every few centimetres."""
        if len(points):
            marks = np.asarray(points, float)
            if marks.ndim != 2 or marks.shape[1] != 2 or not math.isfinite(marks.sum()):
                raise ValueError(f"mark() takes n×2 finite points, not an array of {marks.shape}")
            self._marks.append(marks)

    @cached_property
    def obstacles(self) -> Floats:
        """n×2: all that the layers have marked, which the map does not show."""
        return _joined(self._marks + self._echoes)

    @cached_property
    def _remembered(self) -> Floats:
        return _joined(self._marks)

    @cached_property
    def _walls(self) -> ClearanceField | None:
        return None if self.grid is None else ClearanceField(self.grid)

    def clearance(self, points: Floats, within: float = 1.0) -> Floats:
        """Metres from each of n×2 points to the nearest wall or obstacle, up to `within`."""
        room = self._to_obstacles(points, within)
        return np.minimum(room, self._walls(points)) if self._walls else room

    def room(self, footprint: Footprint, poses: Floats, within: float = 1.0) -> Floats:
        """The same from the footprint at each of k×3 poses; negative where they overlap."""
        reach = within + footprint.half_width
        return np.minimum(footprint.room(poses, lambda at: self.clearance(at, reach)), within)

    def speed_limits(self, points: Floats, top_speed: float) -> Floats:
        """The zones' limit in m/s at each of n×2 points; infinite where there is none."""
        limits = np.full(len(points), math.inf)
        for zone in self.zones.values():
            if zone.limits_speed:
                limits = np.minimum(limits, zone.speed_limits(points, top_speed))
        return limits

    def _field(self, low: Floats, high: Floats, cell: float) -> Clearance:
        """`clearance` between two corners, to within `cell` metres, for asking many times."""
        low, high, walls = low - 1.0, high + 1.0, self._walls
        near = self.obstacles[((self.obstacles > low) & (self.obstacles < high)).all(axis=1)]
        if not len(near):
            return walls or (lambda points: np.full(len(points), float((high - low).max())))
        seen = ClearanceField._of_points(near, low, high, cell)
        return (lambda points: np.minimum(seen(points), walls(points))) if walls else seen

    def _to_obstacles(self, points: Floats, within: float) -> Floats:
        near = self.obstacles
        if len(near) and len(points):
            x, y = points[:, 0], points[:, 1]
            low, high = np.array([x.min(), y.min()]) - within, np.array([x.max(), y.max()]) + within
            near = near[((near > low) & (near < high)).all(axis=1)]
        if not (len(near) and len(points)):
            return np.full(len(points), within)
        if len(near) * len(points) <= _MOST_PAIRS:
            east, north = x[:, None] - near[:, 0], y[:, None] - near[:, 1]
            room: Floats = np.sqrt((east * east + north * north).min(axis=1))
        else:
            cell = max(math.sqrt((high - low).prod()) / _FIELD_CELLS, _FINEST)
            room = ClearanceField._of_points(near, low, high, cell)(points)
        return np.minimum(room, within)


class Layer(ABC):
    """Says what one source knows of the floor."""

    @abstractmethod
    def update(self, costmap: Costmap, senses: Senses) -> None:
        """Add all that it knows to this tick's costmap."""

    def clear(self) -> None:  # noqa: B027 (a layer need not remember anything)
        """Forget what it has seen, since the pose has jumped or the tree asks for it."""


def _joined(parts: list[Floats]) -> Floats:
    return parts[0] if len(parts) == 1 else np.concatenate([np.empty((0, 2)), *parts])
