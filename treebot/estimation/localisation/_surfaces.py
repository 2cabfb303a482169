"""A grid's walls as a signed distance field, for matching echoes and casting rays."""

import cmath
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from treebot.estimation.localisation._sweeps import Points
from treebot.geometry import Floats
from treebot.planning.grid import FREE, Grid, Mask, distances_from

MAX_CELLS = 16_000_000
"""A larger map is matched at a coarser resolution."""
FAR = 3.0
"""Metres from a wall at which the field is capped."""
_WALL = 65  # the occupancy from which a cell is a wall, as map_server's usual threshold has it
_BORDER = 6  # cells of unknown added all round, so that an outer wall has two sides
_OUTER_WALL = 0.25  # metres from the hull: a wall's thickness, and less than a cabinet's depth
_RAY_STEPS = 28
_SAMPLES = np.linspace(0.0, 1.0, 64, dtype=np.float32)


class GridSurfaces:
    """Never changes once made, so a job may read it from another thread."""

    def __init__(self, grid: Grid) -> None:
        import cv2

        factor = math.ceil(math.sqrt(grid.occupancy.size / MAX_CELLS))
        self.cell = grid.resolution * factor
        occupancy = grid.occupancy
        self.walls = np.pad(pooled(occupancy >= _WALL, factor), _BORDER)
        self.floor = np.pad(pooled((occupancy >= FREE) & (occupancy < _WALL), factor), _BORDER)
        self.floor &= ~self.walls
        self.yaw = grid.origin.yaw
        self._axis = cmath.rect(self.cell, self.yaw)
        corner = complex(grid.origin.x, grid.origin.y)
        self._first = corner + self._axis * (0.5 - _BORDER) * (1 + 1j)
        self.distances = _signed_distances(self.walls, self.cell)
        smooth = cv2.GaussianBlur(self.distances, (0, 0), 1.0)
        slopes = cv2.Sobel(smooth, cv2.CV_32F, 1, 0) + 1j * cv2.Sobel(smooth, cv2.CV_32F, 0, 1)
        slopes *= np.complex64(cmath.rect(1.0, self.yaw)) / (np.abs(slopes) + 1e-6)
        self._field = np.dstack((self.distances, slopes.real, slopes.imag)).astype(np.float32)
        self._wall_image = np.ascontiguousarray(self.walls, np.uint8)
        self._inner = _within_hull(self._wall_image, math.ceil(_OUTER_WALL / self.cell))

    def to_cells(self, points: Points) -> NDArray[np.complex64]:
        """As column + i·row, whole at a cell's centre."""
        return ((points - self._first) * (1 / self._axis)).astype(np.complex64)

    def to_points(self, cells: Points) -> Points:
        return cells * self._axis + self._first

    def offsets(self, points: Points, inwards: Points) -> tuple[Floats, Points]:
        """The `Offsets` of scan matching."""
        # Looking a cell in front of the echo keeps clear of the crease inside a thin wall.
        distances, normals = self._sample(self.to_cells(points - self.cell * inwards))
        agreement = -(normals * inwards.conj()).real
        # A wall that is drawn as dots has normals every way, which would drag the robot along it.
        return distances - self.cell * agreement, normals * (np.abs(agreement) > 0.6)

    def crossed(self, starts: Points, ends: Points) -> Mask:
        """Whether each straight line passes through a wall."""
        return ~np.isnan(self.crossings(starts, ends))

    def crossings(self, starts: Points, ends: Points) -> Points:
        """Where each straight line first passes through a wall; nan if it does not."""
        first = self.to_cells(starts)
        cells = first[..., None] + (self.to_cells(ends) - first)[..., None] * _SAMPLES
        walls = _look_up(self._wall_image, cells.reshape(-1, len(_SAMPLES)), 0, smooth=False)
        shares = np.where(walls.any(axis=1), _SAMPLES[walls.argmax(axis=1)], np.nan)
        crossings: Points = starts + (ends - starts) * shares.reshape(ends.shape)
        return crossings

    def is_outer(self, points: Points) -> Mask:
        """Whether each point is at the convex hull of the walls, or beyond."""
        return np.asarray(_look_up(self._inner, self.to_cells(points), 0, smooth=False) == 0)

    def cast(self, starts: Points, directions: Points, reach: float) -> tuple[Floats, Points]:
        """Metres along n×m rays to a wall, or infinity, and the wall's normal there."""
        first = self.to_cells(starts)
        cells, ways = first.copy(), (directions / self._axis).astype(np.complex64)
        touching = 0.45 * self.cell
        for _ in range(_RAY_STEPS):  # each step is as long as the nearest wall allows
            room = _look_up(self.distances, cells, FAR)
            room *= room > touching
            cells += ways * room
        room, normals = self._sample(cells)
        slant = np.maximum(-(normals * directions.conj()).real, 0.2)
        ranges = np.abs(cells - first) * self.cell + room / slant
        return np.where((room < 3 * self.cell) & (ranges < reach), ranges, np.inf), normals

    def _sample(self, cells: NDArray[np.complex64]) -> tuple[Floats, Points]:
        values = _look_up(self._field, cells, (FAR, 0.0, 0.0)).astype(np.float64)
        return values[..., 0], values[..., 1] + 1j * values[..., 2]


def pooled(mask: Mask, factor: int) -> Mask:
    """True for each block of `factor`×`factor` cells in which any is."""
    if factor == 1:
        return mask
    padded = np.pad(mask, [(0, -side % factor) for side in mask.shape])
    rows, columns = (side // factor for side in padded.shape)
    return np.asarray(padded.reshape(rows, factor, columns, factor).any(axis=(1, 3)))


def _within_hull(walls: NDArray[np.uint8], margin: int) -> NDArray[np.uint8]:
    import cv2

    inner = np.zeros_like(walls)
    if walls.any():
        hull = cv2.convexHull(cv2.findNonZero(walls))
        cv2.fillConvexPoly(inner, hull, (1,))
        cv2.polylines(inner, [hull], True, (0,), 2 * margin)
    return inner


def _signed_distances(walls: Mask, cell: float) -> NDArray[np.float32]:
    if not walls.any():
        return np.full(walls.shape, FAR, np.float32)
    signed = np.where(walls, -distances_from(~walls, cell), distances_from(walls, cell))
    return np.asarray(np.clip(signed, -FAR, FAR), np.float32)


def _look_up(
    image: NDArray[Any], cells: NDArray[np.complex64], outside: Any, *, smooth: bool = True
) -> NDArray[Any]:
    import cv2

    if len(cells) > 32_000:  # OpenCV's limit
        halves = np.array_split(cells, 2)
        return np.concatenate([_look_up(image, half, outside, smooth=smooth) for half in halves])
    where = np.ascontiguousarray(cells).view(np.float32).reshape(*cells.shape, 2)
    how = cv2.INTER_LINEAR if smooth else cv2.INTER_NEAREST
    return cv2.remap(image, where, None, how, borderValue=outside)
