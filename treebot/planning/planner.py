"""Planning a smooth path for a round robot, across a known map and round what it has seen."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from treebot.errors import TreebotError
from treebot.geometry import Floats, Pose
from treebot.planning.grid import OCCUPIED, Cell, Grid, distances_from
from treebot.planning.grid_search import shortest_route
from treebot.planning.paths import resample, smooth, straighten

COMFORT = 1.25  # where there is room, paths ease out to this many times the clearance
_REACH = 1.6  # an end moves by at most this many clearances: enough to leave a corner
_WIDEST = 30_000  # points that OpenCV looks up at once

_Kind = Literal[
    "no_way", "start_off_map", "goal_off_map", "start_occupied", "goal_occupied", "no_goals"
]


class NoPath(TreebotError):
    """There is no way to the goal. The message says why, and `kind` says it to a program."""

    def __init__(self, *args: object, kind: _Kind = "no_way") -> None:
        super().__init__(*args)
        self.kind = kind


class ClearanceField:
    """The distance from any point to a grid's blocked cells, or to further `obstacles`.

    The n×2 `obstacles` count up to `reach` metres away.
    """

    def __init__(self, grid: Grid, obstacles: Floats | None = None, reach: float = 0.0) -> None:
        self.grid = grid
        self.cells = grid.clearance
        self._regions: dict[float, NDArray[np.int32]] = {}
        if obstacles is None:
            return
        marks = np.rint(grid.to_cells(obstacles)).astype(int)
        marks = marks[((marks >= 0) & (marks < self.cells.shape)).all(axis=1)]
        if len(marks):
            self.cells = self.cells.copy()
            border = math.ceil(reach / grid.resolution) + 2
            low, high = np.maximum(marks.min(axis=0) - border, 0), marks.max(axis=0) + border + 1
            window = self.cells[low[0] : high[0], low[1] : high[1]]
            marked = np.zeros(window.shape, bool)
            marked[tuple((marks - low).T)] = True
            np.minimum(window, distances_from(marked, grid.resolution), out=window)

    @classmethod
    def _of_points(cls, points: Floats, low: Floats, high: Floats, cell: float) -> ClearanceField:
        """The distance to n×2 points alone, between the corners `low` and `high`."""
        marked = np.zeros(np.ceil((high - low) / cell).astype(int)[::-1] + 1, bool)
        marked[tuple(((points - low) / cell).astype(int).T[::-1])] = True
        field = cls.__new__(cls)
        field.grid = Grid(marked.view(np.int8), cell, Pose(low.item(0), low.item(1), 0.0))
        field.cells, field._regions = distances_from(marked, cell), {}
        return field

    def regions(self, clearance: float) -> NDArray[np.int32]:
        """For each cell with this much room, the number of the space that it is part of; else 0."""
        import cv2

        if clearance not in self._regions:
            free = (self.cells >= clearance).view(np.uint8)
            labels = cv2.connectedComponents(free, connectivity=4)[1]
            self._regions[clearance] = np.asarray(labels, np.int32)
        return self._regions[clearance]

    def __call__(self, points: Floats) -> Floats:
        """Metres of room at each of n×2 points; zero or less in a wall or off the grid."""
        import cv2

        if len(points) > _WIDEST:
            return np.concatenate([self(half) for half in np.array_split(points, 2)])
        if not len(points):
            return np.empty(0)
        where = self.grid.to_cells(points).T.astype(np.float32, order="C")
        return np.array(cv2.remap(self.cells, where[1:], where[:1], cv2.INTER_LINEAR)[0], float)


def plan_path(
    grid: Grid,
    start: Sequence[float],
    goal: Sequence[float],
    clearance: float,
    obstacles: Floats | None = None,
) -> Floats:
    """A short, smooth path that stays `clearance` metres from blocked cells and n×2 `obstacles`.

    From a start that has less room, the path first moves out into the open. To a goal that has
    less, it ends at the nearest point that has enough.

    Raises:
        NoPath: saying why there is none.
    """
    field = ClearanceField(grid, obstacles, COMFORT * clearance)
    return path_across(field, start, goal, clearance, COMFORT * clearance)


def path_across(
    field: ClearanceField,
    start: Sequence[float],
    goal: Sequence[float],
    clearance: float,
    comfort: float,
) -> Floats:
    """`plan_path` on a ready field. Where there is room, the path eases out to `comfort` metres."""
    grid = field.grid
    for name, point in (("robot", start), ("goal", goal)):
        _require_mapped(grid, name, point)
    regions = field.regions(clearance)
    free = regions > 0
    exits = _ways_out(field, regions, start, _REACH * clearance)
    if not exits:
        raise NoPath(f"the robot is hemmed in at {spell(start)}")
    entries = _ways_out(field, regions, goal, _REACH * clearance)
    if not entries:
        raise NoPath(f"there is no room for the robot at {spell(goal)}", kind="goal_occupied")
    shared = next((region for region in entries if region in exits), None)
    route = None if shared is None else shortest_route(free, exits[shared], entries[shared])
    if route is None:
        raise NoPath(f"no way to {spell(goal)} is {2 * clearance:.2f} m wide")
    path = grid.to_points(np.array([route[0], *route], dtype=float))
    if route[-1] == grid.cell_at(goal) or field(np.array([goal[:2]], float))[0] >= clearance:
        path[-1] = goal[:2]
    path[0] = start[:2]
    step = min(grid.resolution, clearance / 2)
    path = straighten(path, field, clearance - step / 4, step / 2)
    return smooth(path, field, comfort, clearance / 3)


def spell(point: Sequence[float]) -> str:
    """A point as messages give it."""
    return f"({point[0]:.2f}, {point[1]:.2f})"


def _require_mapped(grid: Grid, name: str, point: Sequence[float]) -> None:
    cell = grid.cell_at(point)
    if not grid.contains(cell):
        cause = f"the {name} at {spell(point)} is off the map"
        raise NoPath(cause, kind="goal_off_map" if name == "goal" else "start_off_map")
    if grid.blocked[cell]:
        where = "inside a wall" if grid.occupancy[cell] == OCCUPIED else "in unmapped space"
        cause = f"the {name} at {spell(point)} is {where}"
        raise NoPath(cause, kind="goal_occupied" if name == "goal" else "start_occupied")


def _ways_out(
    field: ClearanceField, regions: NDArray[np.int32], point: Sequence[float], reach: float
) -> dict[int, Cell]:
    """By region, nearest first: its nearest cell within `reach` with nothing in between."""
    grid, here = field.grid, np.array(point[:2], dtype=float)
    row, column = cell = grid.cell_at(point)
    if regions[cell]:
        return {int(regions[cell]): cell}
    span = math.ceil(reach / grid.resolution) + 1
    top, left = max(row - span, 0), max(column - span, 0)
    cells = np.argwhere(regions[top : row + span + 1, left : column + span + 1])
    cells += (top, left)
    centres = grid.to_points(cells.astype(float))
    gaps = np.hypot(*(centres - here).T)
    room = float(field(here[None])[0])
    least = max(room - grid.resolution / 2, min(room, grid.resolution / 4) - 1e-3)
    ways: dict[int, Cell] = {}
    for index in np.argsort(gaps, kind="stable")[:60].tolist():
        cell = cells.item(index, 0), cells.item(index, 1)
        if regions[cell] not in ways and gaps[index] <= reach + grid.resolution:
            line = resample(np.array([here, centres[index]]), grid.resolution / 4)
            if field(line).min() >= least:
                ways[int(regions[cell])] = cell
    return ways
