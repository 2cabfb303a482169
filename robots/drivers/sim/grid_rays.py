"""Casting rays across an occupancy grid, at a cost that does not grow with the grid."""

import numpy as np

from treebot.geometry import Floats
from treebot.planning.grid import OCCUPIED, Grid

_STRIDE = 48  # grid lines that each ray crosses in one pass


class GridRays:
    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._walls = np.pad(grid.occupancy == OCCUPIED, 1)  # rays off the grid read this border

    def cast(self, origin: Floats, directions: Floats, reach: float) -> Floats:
        """Metres to the first occupied cell along n×2 unit directions; inf past `reach`."""
        grid = self._grid
        start = grid.to_cells(origin[None])[0] + 1.5
        ways = (grid.to_cells(origin + directions) + 1.5 - start) * grid.resolution
        limit = reach / grid.resolution
        nearest = np.full(len(ways), np.nextafter(limit, np.inf))
        for axis, walls in enumerate((self._walls, self._walls.T)):
            along, across = ways[:, axis], ways[:, 1 - axis]
            live = np.flatnonzero(np.abs(along) > 1e-9)
            crossings = np.arange(1, _STRIDE + 1)
            while len(live):
                step = along[live, None]
                entered = int(np.floor(start[axis])) + np.where(step > 0, crossings, -crossings)
                travelled = (entered + (step < 0) - start[axis]) / step
                beside = start[1 - axis] + travelled * across[live, None]
                hit = walls[
                    np.clip(entered, 0, walls.shape[0] - 1),
                    np.clip(beside, 0, walls.shape[1] - 1).astype(int),
                ]
                first = np.where(hit, travelled, np.inf).min(axis=1)
                nearest[live] = np.minimum(nearest[live], first)
                live, crossings = live[travelled[:, -1] < nearest[live]], crossings + _STRIDE
        return np.where(nearest <= limit, nearest * grid.resolution, np.inf)
