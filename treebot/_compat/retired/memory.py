"""The obstacles that a robot remembers, which its leaves share."""

from typing import TYPE_CHECKING, cast

import numpy as np

from treebot._compat.retired.obstacles import Obstacles
from treebot.devices.map import Map
from treebot.devices.ranges import Ranges
from treebot.geometry import Floats
from treebot.planning.planner import ClearanceField

if TYPE_CHECKING:
    from treebot.tree.host import TreeHost


class _ByMap(dict[str, dict[str, Obstacles]]):
    """A robot's, by the names of the map and of the sensor."""


def _by_sensor(known: Map) -> dict[str, Obstacles]:
    return cast("TreeHost", known._host)._shared(_ByMap).setdefault(known.name, {})


def beam_spread(ranges: Ranges | None) -> float:
    """How far to each side of its direction a beam sees, in radians."""
    if ranges is None:
        return 0.0
    return max(ranges.spec.cone / 2, 1.5 * ranges.spec.sweep / ranges.spec.samples)


def obstacles_of(known: Map, ranges: Ranges | None) -> Obstacles:
    """What `ranges` has found, and the body has touched, that the map does not show."""
    grid, by_sensor = known.read().grid, _by_sensor(known)
    name, cone = (ranges.name, ranges.spec.cone) if ranges else ("", 0.0)
    if name not in by_sensor:
        by_sensor[name] = Obstacles(ClearanceField(grid), beam_spread(ranges), cone)
    if by_sensor[name].walls.grid is not grid:  # a map that is still being made
        by_sensor[name].walls = ClearanceField(grid)
    return by_sensor[name]


def remembered_obstacles(known: Map) -> Floats:
    """n×2 points, from whichever sensors."""
    return np.concatenate([np.empty((0, 2)), *(each.all for each in _by_sensor(known).values())])


def forget_obstacles(known: Map) -> None:
    for obstacles in _by_sensor(known).values():
        obstacles.forget()
