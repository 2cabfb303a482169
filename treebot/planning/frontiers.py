"""Frontiers: where mapped floor gives on to unmapped space that the robot could drive into.

Only cells that have room for the body count. So a slit between shelves, or a gap that a lidar left
in a wall, is no frontier. Space within the convex hull of the walls comes first. If the floor
runs on beyond that, the robot follows the walls, and so is not led away for ever by an open gate.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from treebot.geometry import Point, Pose
from treebot.planning.grid import OCCUPIED, UNKNOWN, Grid, Mask, distances_from
from treebot.planning.planner import NoPath, spell

NEAR = 0.5
"""Metres round a frontier that are mapped, or given up, with it."""
_OUTDOORS = 10.0  # metres for which no wall is seen beyond a gate, if it leads outdoors
_WIDEST_GATE = 3.0  # metres: a wider opening is a hall's own width
_ALONG_WALLS = 1.5  # metres from a wall, within which it explores beyond the hull
_TURN_COST = 0.7  # metres that a radian of turning is worth, so that it does not dither
_CROSS = np.array([[0, 1, 0], [1, 1, 1], [0, 1, 0]], np.uint8)
_SQUARE = np.ones((3, 3), np.uint8)


def nearest_frontier(
    grid: Grid,
    pose: Pose,
    room: float,
    least_area: float,
    skip: Sequence[Point] = (),
    *,
    sight: float | None = None,
    anywhere: bool = False,
) -> Point | None:
    """The frontier that is quickest to drive to, not `NEAR` any of `skip`; or None.

    Args:
        room: metres that the robot's centre needs from every wall.
        least_area: square metres of unknown space that are worth a visit.
        sight: the lidar's range, in metres. Under 10 m, it cannot tell a gate from a door.
            With None, nothing beyond the hull counts.
        anywhere: whether open floor counts however far it is from a wall.

    Raises:
        NoPath: the robot is not on the mapped floor, so nothing can be said.
    """
    indoors = _indoors(grid, pose)
    floor, cells = _frontiers(grid, pose, indoors, room, least_area, skip)
    if not len(cells) and sight and _runs_on(grid, floor, indoors, sight):
        # A few posts in a hall are no walls to follow, so it must look further for some.
        enclosed = indoors.sum() * grid.resolution**2 > min(sight, _OUTDOORS) ** 2
        to_walls = distances_from(grid.occupancy == OCCUPIED, grid.resolution)
        for reach in (_ALONG_WALLS, math.inf if anywhere else 0.0 if enclosed else _OUTDOORS):
            if not len(cells):
                wanted = indoors | (to_walls < reach)
                floor, cells = _frontiers(grid, pose, wanted, room, least_area, skip)
    if not len(cells):
        return None
    points = grid.to_points(cells.astype(float))
    bearings = np.arctan2(points[:, 1] - pose.y, points[:, 0] - pose.x) - pose.yaw
    turns = _TURN_COST * np.arccos(np.cos(bearings))
    # Coarser cells are quicker. A wall is `room` thick on either side, so none is lost.
    scale = max(1, min(3, int(room / grid.resolution / 2)))
    coarse = _dilated(floor, np.ones((scale, scale), np.uint8), (0, 0))[::scale, ::scale]
    start = _nearest(np.argwhere(coarse), np.array(grid.cell_at(pose)) / scale)
    step = scale * grid.resolution
    steps = _steps_to(cells // scale, start, coarse, math.ceil(math.pi * _TURN_COST / step))
    return Point(*points[(steps * step + turns).argmin()].tolist())


def _frontiers(
    grid: Grid, pose: Pose, wanted: Mask, room: float, least_area: float, skip: Sequence[Point]
) -> tuple[NDArray[np.uint8], NDArray[np.intp]]:
    """The floor that the robot can reach, and its cells that give on to `wanted` unknown space."""
    import cv2

    roomy, known = grid.clearance >= room, grid.occupancy != UNKNOWN
    _, patches, stats, _ = cv2.connectedComponentsWithStats(
        (roomy & wanted & ~known).view(np.uint8)
    )
    large = stats[:, cv2.CC_STAT_AREA] * grid.resolution**2 >= least_area
    large[0] = False
    unmapped = large[patches]
    floor = _floor_from(grid, pose, roomy & ~unmapped & (known | wanted), room)
    frontier = floor & _dilated(unmapped.view(np.uint8), _CROSS)
    for point in skip:
        cv2.circle(frontier, grid.cell_at(point)[::-1], round(NEAR / grid.resolution), (0,), -1)
    return floor, np.argwhere(frontier)


def _runs_on(grid: Grid, floor: NDArray[np.uint8], indoors: Mask, sight: float) -> bool:
    """Whether the floor leaves the hull, other than by a gate that is seen to lead outdoors."""
    import cv2

    floor = floor & (grid.occupancy != UNKNOWN)  # the inside of a cabinet on an outer wall is none
    rim = floor & indoors & _dilated((~indoors).view(np.uint8), _CROSS)
    if not rim.any() or sight < _OUTDOORS or 2 * grid.clearance[rim > 0].max() > _WIDEST_GATE:
        return bool(rim.any())
    count, openings = cv2.connectedComponents(rim)
    seen_through = openings[_dilated(floor & ~indoors, _CROSS) > 0]
    return len(np.setdiff1d(np.arange(1, count), seen_through)) > 0


def is_mapped(grid: Grid, point: Point, room: float) -> bool:
    """Whether no unknown space with `room` is left `NEAR` a point, on its side of any wall."""
    import cv2

    (row, column), span = grid.cell_at(point), math.ceil(NEAR / grid.resolution)
    if not grid.contains((row, column)):
        return False
    top, left = max(row - span, 0), max(column - span, 0)
    near = np.s_[top : row + span + 1, left : column + span + 1]
    regions = cv2.connectedComponents((grid.clearance[near] >= room).view(np.uint8), None, 4)[1]
    own = regions[row - top, column - left]
    return not (own and (grid.occupancy[near][regions == own] == UNKNOWN).any())


def _indoors(grid: Grid, pose: Pose) -> Mask:
    import cv2

    cells = np.vstack((np.argwhere(grid.occupancy == OCCUPIED), grid.cell_at(pose)))
    hull = np.zeros(grid.occupancy.shape, np.uint8)
    cv2.fillConvexPoly(hull, cv2.convexHull(cells[:, ::-1].astype(np.int32)), (1,))
    return hull > 0


def _floor_from(grid: Grid, pose: Pose, passable: Mask, room: float) -> NDArray[np.uint8]:
    """The passable cells that are joined to the robot. Close to a wall, it may be on none."""
    import cv2

    regions = cv2.connectedComponents(passable.view(np.uint8), connectivity=4)[1]
    (row, column), span = grid.cell_at(pose), math.ceil(1.5 * room / grid.resolution)
    near = regions[max(row - span, 0) : row + span + 1, max(column - span, 0) : column + span + 1]
    if not (grid.contains((row, column)) and near.any()):
        raise NoPath(f"the map shows no room for the robot at {spell(pose)}")
    own = regions[row, column] or np.bincount(near[near > 0]).argmax()
    return np.asarray(regions == own).view(np.uint8)


def _dilated(
    mask: NDArray[np.uint8], kernel: NDArray[np.uint8], anchor: tuple[int, int] = (-1, -1)
) -> NDArray[np.uint8]:
    import cv2

    return np.asarray(cv2.dilate(mask, kernel, anchor=anchor), np.uint8)


def _nearest(cells: NDArray[np.intp], place: NDArray[np.float64]) -> tuple[int, int]:
    row, column = cells[np.square(cells - place).sum(axis=1).argmin()].tolist()
    return row, column


def _steps_to(
    cells: NDArray[np.intp], start: tuple[int, int], floor: NDArray[np.uint8], slack: int
) -> NDArray[np.float64]:
    """How far a wave from `start` runs to each of `cells`. It stops `slack` past the first."""
    wave, steps = np.zeros(floor.shape, np.uint8), np.full(len(cells), math.inf)
    wave[start], rows, columns = 1, *cells.T
    last = floor.size
    for step in range(floor.size):
        reached = wave[rows, columns] > 0
        if reached.any():
            steps[reached], last = np.minimum(steps[reached], step), min(last, step + slack)
        if step >= last:
            break
        wave = _dilated(wave, _SQUARE if step % 2 else _CROSS) & floor  # an octagon: near enough
    return steps
