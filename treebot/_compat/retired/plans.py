"""The planning job of a pilot."""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from treebot.geometry import Floats, Point, Pose
from treebot.planning.grid import Grid
from treebot.planning.paths import length
from treebot.planning.planner import ClearanceField, NoPath
from treebot.planning.route import Fit, Route, plan_route, points_of

_POCKET = 16.0  # square metres: a goal that obstacles shut into less is under something


class Plan(NamedTuple):
    direct: Route
    """The way by the map alone; empty if it was not needed."""
    route: Route | None
    """The way round the obstacles too, if there is one."""
    occupied: bool = False
    """Whether there is none because something stands on the goal."""
    crowded: bool = False
    """Whether it ends short because something stands beside the goal."""

    @property
    def diverted(self) -> bool:
        return self.route is not self.direct


def make_plan(
    grid: Grid,
    start: Pose,
    goal: Point | Pose,
    fit: Fit,
    obstacles: Floats,
    max_detour: float,
    tolerance: float,
    under_way: bool = False,
) -> Plan:
    """Raises NoPath if the map alone shows no way."""
    if under_way and len(obstacles):  # usually a small swerve, which needs nothing to compare with
        with suppress(NoPath):
            longest = start.distance_to(goal) + max_detour
            route = plan_route(grid, start, goal, fit, obstacles, longest)
            if math.dist(points_of(route)[-1], goal[:2]) <= tolerance:
                return Plan([], route)
    direct = plan_route(grid, start, goal, fit)
    if not len(obstacles):
        return Plan(direct, direct)
    path = points_of(direct)
    try:
        route = plan_route(grid, start, goal, fit, obstacles, length(path) + max_detour)
    except NoPath:
        return Plan(direct, None, _is_covered(grid, path[-1], fit, obstacles))
    # It may give up its margin to something beside the goal, but no more.
    short = math.dist(points_of(route)[-1], path[-1])
    if short > fit.margin + tolerance + grid.resolution:
        return Plan(direct, None, occupied=True)
    return Plan(direct, route, crowded=short > tolerance)


def _is_covered(grid: Grid, goal: Floats, fit: Fit, obstacles: Floats) -> bool:
    """Whether obstacles leave the goal no room, or ring it closely, as a crate's sides do."""
    offsets = obstacles - goal
    gaps = np.hypot(offsets[:, 0], offsets[:, 1])
    room = fit.outline.inscribed + fit.least
    regions = ClearanceField(grid, obstacles, room).regions(room)
    own = regions[grid.cell_at(goal.tolist())]
    if not own:
        return bool(gaps.min() < room + grid.resolution)
    near = offsets[gaps < math.sqrt(_POCKET)]
    sectors = np.unique(np.floor(np.arctan2(near[:, 1], near[:, 0]) / (math.tau / 16)))
    return bool(len(sectors) >= 7 and np.sum(regions == own) * grid.resolution**2 < _POCKET)
