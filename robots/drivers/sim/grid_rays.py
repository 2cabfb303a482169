"""Casting rays across an occupancy grid, at a cost that does not grow with the grid."""

import numpy as np

from treebot.geometry import Floats
from treebot.planning.grid import OCCUPIED, Grid

_STRIDE = 80  # grid lines that each ray crosses in one pass


class GridRays:
    """Looks at the cell beyond every grid line that a ray crosses, so no thin wall leaks."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._walls = (grid.occupancy == OCCUPIED).astype(np.uint8)

    def cast(self, origin: Floats, directions: Floats, reach: float) -> Floats:
        """Metres to the first occupied cell along n×2 unit directions; inf past `reach`.

        `origin` is one point, or one for each ray.
        """
        import cv2

        grid = self._grid
        start = np.broadcast_to(grid.to_cells(origin.reshape(-1, 2)), directions.shape)
        ways = (grid.to_cells(origin + directions) - start).astype(np.float32)  # cells a metre
        nearest = np.full(len(ways), np.nextafter(reach, np.inf))
        for axis in (0, 1):
            starts = np.column_stack((start[:, axis], start[:, 1 - axis], start[:, axis].round()))
            live = np.flatnonzero(np.abs(ways[:, axis]) > 1e-6)
            crossings = np.arange(1, _STRIDE + 1, dtype=np.float32)
            while len(live):
                along, across = ways[live, axis, None], ways[live, 1 - axis, None]
                here, beside, cell = starts[live].astype(np.float32).T[:, :, None]
                entered = cell + np.sign(along) * crossings
                travelled = (entered - (here + np.sign(along) / 2)) / along
                passed = beside + travelled * across
                rows, columns = (passed, entered) if axis else (entered, passed)
                hits = cv2.remap(self._walls, columns, rows, cv2.INTER_NEAREST)
                first = np.arange(len(live)), hits.argmax(axis=1)
                found = np.where(hits[first], travelled[first], np.inf)
                nearest[live] = np.minimum(nearest[live], found)
                live, crossings = live[travelled[:, -1] < nearest[live]], crossings + _STRIDE
        return np.where(nearest <= reach, nearest, np.inf)
