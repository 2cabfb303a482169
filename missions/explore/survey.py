"""Scoring a robot's map against the building itself."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from treebot.geometry import ORIGIN, Floats, Pose
from treebot.planning.grid import FREE, OCCUPIED, Grid, distances_from
from treebot.planning.paths import resample
from treebot.worlds.floor_plan import floor_plan
from treebot.worlds.things import Box
from treebot.worlds.world import World

_CELL = 0.025
_OVERHEAD = 0.4  # metres above which a box is in no robot's way
_ASKEW = np.radians(np.linspace(-3, 3, 25)).tolist()  # how a lidar may be turned on its mount
_SPACING = 0.01  # between the points that stand for a true surface


class Score(NamedTuple):
    coverage: float
    """The share of the reachable floor that the map shows as floor, or as the wall beside it."""
    wall_error: float
    """The mean metres from an occupied cell's centre to a true surface."""
    frame: Pose
    """The map's, in the world's."""


def score(grid: Grid, told: Pose, world: World, start: Pose, passage: float) -> Score:
    """For a robot that was put down at `start`, and that took itself to be at `told`."""
    solids = [*world.solids(), *(sign.board() for sign in world.signs)]
    solids = [box for box in solids if box.elevation < _OVERHEAD]
    walls = grid.to_points(np.argwhere(grid.occupancy == OCCUPIED).astype(float))
    guesses = [start.moved(0, turn).compose(told.relative(ORIGIN)) for turn in _ASKEW]
    frame, error = _fitted(walls, _surfaces(solids, world.grid), guesses)
    floor, room = _reachable_floor(world, solids, start, passage)
    cells = np.rint(grid.to_cells(frame.relative(ORIGIN).all_to_world(floor))).astype(int)
    inside = ((cells >= 0) & (cells < grid.occupancy.shape)).all(axis=1)
    shown = grid.occupancy[tuple(cells[inside].T)]
    right = (shown == FREE) | ((shown == OCCUPIED) & (room[inside] < 2 * grid.resolution))
    return Score(float(right.sum() / max(len(floor), 1)), error, frame)


def _reachable_floor(
    world: World, solids: list[Box], start: Pose, passage: float
) -> tuple[Floats, Floats]:
    """Points on the floor that a disc `passage` wide can sweep, and the room at each."""
    import cv2

    boxes = [box.model_copy(update={"mapped": True}) for box in solids]
    plan = floor_plan(world.changed(walls=[], boxes=boxes), _CELL)
    regions = cv2.connectedComponents((plan.clearance >= passage / 2).view(np.uint8), None, 4)[1]
    centres = np.argwhere(regions)
    if not len(centres):
        return np.empty((0, 2)), np.empty(0)
    nearest = centres[np.square(centres - plan.cell_at(start)).sum(axis=1).argmin()]
    gaps = distances_from(regions == regions[tuple(nearest)], plan.resolution)
    swept = (gaps < passage / 2) & ~plan.blocked
    return plan.to_points(np.argwhere(swept).astype(float)), plan.clearance[swept].astype(float)


def _surfaces(solids: list[Box], grid: Grid | None) -> Floats:
    """Points along the outline of every box, and of a map's occupied cells."""
    parts = [np.empty((0, 2))]
    for box in solids:
        outline = np.array(box.corners())[[0, 1, 2, 3, 0]]
        if box.shape == "cylinder":
            angles = np.linspace(0, math.tau, 64)
            outline = box.at + box.size[0] / 2 * np.column_stack((np.cos(angles), np.sin(angles)))
        parts.append(resample(outline, _SPACING))
    if grid is not None:
        for axis, (out, along) in enumerate((np.eye(2), np.eye(2)[::-1])):
            sides = np.argwhere(np.diff(grid.occupancy == OCCUPIED, axis=axis)) + out / 2
            parts += [grid.to_points(sides + share * along) for share in (-1 / 3, 0, 1 / 3)]
    return np.concatenate(parts)


def _fitted(walls: Floats, surfaces: Floats, guesses: list[Pose]) -> tuple[Pose, float]:
    """The frame near a guess that lays `walls` best on `surfaces`, by ICP, and the mean gap."""
    from scipy.spatial import cKDTree

    if not (len(walls) and len(surfaces)):
        return guesses[len(guesses) // 2], 0.0
    tree, some = cKDTree(surfaces), walls[:: max(1, len(walls) // 600)]
    frame = min(guesses, key=lambda guess: tree.query(guess.all_to_world(some))[0].mean())
    ours = some.dot((1, 1j))
    for _ in range(20):
        theirs = surfaces[tree.query(frame.all_to_world(some))[1]].dot((1, 1j))
        yaw = cmath.phase(np.vdot(ours - ours.mean(), theirs - theirs.mean()))
        shift = theirs.mean() - ours.mean() * cmath.rect(1, yaw)
        frame = Pose(float(shift.real), float(shift.imag), yaw)
    return frame, float(tree.query(frame.all_to_world(walls))[0].mean())
