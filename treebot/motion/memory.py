"""The obstacles that a robot remembers, which its leaves share."""

from weakref import WeakKeyDictionary

import numpy as np

from treebot.devices.map import Map
from treebot.devices.ranges import Ranges
from treebot.geometry import Floats
from treebot.motion.obstacles import Obstacles
from treebot.planning.planner import ClearanceField

_BY_MAP: WeakKeyDictionary[Map, dict[str, Obstacles]] = WeakKeyDictionary()


def beam_spread(ranges: Ranges | None) -> float:
    """How far to each side of its direction a beam sees, in radians."""
    if ranges is None:
        return 0.0
    return max(ranges.spec.cone / 2, 1.5 * ranges.spec.sweep / ranges.spec.samples)


def obstacles_of(known: Map, ranges: Ranges | None) -> Obstacles:
    """What `ranges` has found, and the body has touched, that the map does not show."""
    grid, by_sensor = known.read().grid, _BY_MAP.setdefault(known, {})
    name, cone = (ranges.name, ranges.spec.cone) if ranges else ("", 0.0)
    if name not in by_sensor:
        by_sensor[name] = Obstacles(ClearanceField(grid), beam_spread(ranges), cone)
    if by_sensor[name].walls.grid is not grid:  # a map that is still being made
        by_sensor[name].walls = ClearanceField(grid)
    return by_sensor[name]


def remembered_obstacles(known: Map) -> Floats:
    """n×2 points, from whichever sensors."""
    return np.concatenate(
        [np.empty((0, 2)), *(each.all for each in _BY_MAP.get(known, {}).values())]
    )


def forget_obstacles(known: Map) -> None:
    for obstacles in _BY_MAP.get(known, {}).values():
        obstacles.forget()
