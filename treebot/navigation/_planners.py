"""Planners: which path leads from this pose to that goal, or why does none?"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from treebot.geometry import Floats, Point, Pose
from treebot.navigation._costmap import Costmap
from treebot.navigation._vehicle import Vehicle
from treebot.planning.grid import Grid, Mask
from treebot.planning.planner import COMFORT, ClearanceField, NoPath, path_across, spell
from treebot.planning.pose_search import PoseSearch
from treebot.planning.route import Leg, Pivot, Route, _steps, plan_route

_BORDER = 2.0
"""Metres of open floor round all that is known, where there is no map."""


class Planner(ABC):
    """Finds a way. It runs beside the loop, on hardware in another thread."""

    @abstractmethod
    def plan(
        self, costmap: Costmap, start: Pose, goal: Point | Pose, vehicle: Vehicle
    ) -> Floats | Sequence[Sequence[float]] | Route:
        """The points of a path from `start` to `goal`, or to as near as the robot fits.

        Raises:
            NoPath: saying why there is none.
        """


class ShortestPlanner(Planner):
    """The shortest way that keeps the margin, searched over headings where room is short."""

    def plan(self, costmap: Costmap, start: Pose, goal: Point | Pose, vehicle: Vehicle) -> Route:
        grid = grid_for(costmap, start, goal, vehicle)
        if vehicle.motion.turns_on_the_spot:
            return plan_route(grid, start, goal, vehicle._fit, costmap.obstacles)
        room = vehicle._room
        return _by_moves(ClearanceField(grid, costmap.obstacles, 2 * room), start, goal, vehicle)


def grid_for(costmap: Costmap, start: Pose, goal: Point | Pose, vehicle: Vehicle) -> Grid:
    """The map, or else bare floor that holds all that is known."""
    if costmap.grid is not None:
        return costmap.grid
    points = np.vstack((costmap.obstacles, start[:2], goal[:2]))
    border = _BORDER + 2 * vehicle.footprint.reach
    cell = min(0.05, vehicle.footprint.reach / 3)
    low = np.floor((points.min(axis=0) - border) / cell) * cell
    columns, rows = np.ceil((points.max(axis=0) + border - low) / cell).astype(int)
    return Grid(np.zeros((rows, columns), np.int8), cell, Pose(low.item(0), low.item(1), 0.0))


def as_route(
    found: Floats | Sequence[Sequence[float]] | Route, start: Pose, goal: Point | Pose
) -> Route:
    """What any planner returned, as legs and pivots."""
    if isinstance(found, list) and found and isinstance(found[0], (Leg, Pivot)):
        return found
    try:
        path = np.array([point[:2] for point in found], float).reshape(-1, 2)
    except (TypeError, ValueError, IndexError):
        path = np.empty((0, 2))
    if not len(path) or not np.isfinite(path).all():
        raise ValueError(f"a planner must return points [x, y], or raise NoPath, not {found!r:.60}")
    leg = Leg(np.vstack((start[:2], path)))
    return [leg, Pivot(goal.yaw)] if isinstance(goal, Pose) else [leg]


@dataclass(frozen=True)
class _ModelSearch(PoseSearch):
    """Hybrid A* by the moves of a motion model."""

    vehicle: Vehicle

    def _moves(self, backwards: bool) -> tuple[Floats, Floats, Floats]:
        moves = self.vehicle.motion.moves(self.step)
        moves = moves[(moves[:, 0] >= 0) | self.reverses]
        ahead, turn, left = moves.T
        prices = np.hypot(ahead, left) * np.where(ahead < 0, 2.0, 1.0)
        return moves, prices + np.abs(turn) * self.outline.reach / 2, np.sign(ahead)


def _by_moves(field: ClearanceField, start: Pose, goal: Point | Pose, vehicle: Vehicle) -> Route:
    """For a base that cannot turn on the spot, and so needs its heading planned all the way."""
    footprint = vehicle.footprint
    comfort = COMFORT * (footprint.reach + vehicle.margin)
    guide = path_across(field, start, goal, footprint.inscribed + vehicle.least_margin, comfort)
    search = _ModelSearch(field, *vehicle._fit, vehicle)

    def arrived(poses: Floats) -> Mask:
        near = np.hypot(*(poses[:, :2] - guide[-1]).T) <= search.step / 2
        aligned = np.cos(poses[:, 2] - goal.yaw) > math.cos(0.1) if isinstance(goal, Pose) else True
        return np.asarray(near & aligned)

    poses, found = search.find(np.array([start]), guide, arrived)
    if not found:
        raise NoPath(f"the robot cannot manoeuvre beyond {spell(poses[-1].tolist())}")
    return _steps(poses) or [Leg(np.array([start.point, start.point]), tight=True)]
