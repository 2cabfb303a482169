"""The grids that Q-learning works on, and its files.

In tables and 0/1 files, rows run along +y and columns along −x: a `Grid`, mirrored.
"""

import logging
import math
from pathlib import Path

import numpy as np

from treebot.errors import InputError, Place
from treebot.files._ledger import note_read
from treebot.files._writer import write_atomically
from treebot.files.table import _with_header, read_table
from treebot.geometry import Floats, Point, Pose
from treebot.learning._qlearning import MOVES
from treebot.planning.grid import Cell, Grid, Mask
from treebot.planning.planner import ClearanceField

MAX_CELLS = 100_000
TABLE = "a Q-table"
"""The purpose of a table's file, which may be loaded and then saved."""

_COLUMNS = ["+x", "+y", "-x", "-y"]
"""`MOVES`, in the world."""

Area = tuple[Point, Point]


def table_mask(grid: Grid) -> Mask:
    return grid.blocked[:, ::-1]


def mirrored(grid: Grid, cell: Cell) -> Cell:
    """A cell of `grid` as the table numbers it, or the reverse."""
    return cell[0], grid.occupancy.shape[1] - 1 - cell[1]


def coarsened(grid: Grid, cell: float, clearance: float, area: Area | None = None) -> Grid:
    """Cells of side `cell` over `area`, or all of `grid`, free where the centre has `clearance`."""
    if area is None:
        origin, extent = grid.origin, np.array(grid.occupancy.shape) * grid.resolution
    else:
        origin, extent = _corner(area), np.ptp(area, axis=0)[::-1]
    shape = [max(1, math.floor(side / cell + 1e-6)) for side in extent]
    if math.prod(shape) > MAX_CELLS:
        cause = f"{shape[0]} by {shape[1]} cells are too many to learn; the limit is {MAX_CELLS:,}"
        raise InputError.at(None, cause, "Use larger cells.")
    coarse = Grid.from_mask(np.zeros(shape, bool), cell, origin)
    centres = coarse.to_points(np.indices(shape).reshape(2, -1).T.astype(float))
    room = ClearanceField(grid)(centres).reshape(shape)
    return Grid.from_mask(room < max(clearance, cell / 2 - grid.resolution), cell, origin)


def _corner(area: Area) -> Pose:
    return Pose(min(area[0].x, area[1].x), min(area[0].y, area[1].y), 0.0)


def load_grid(path: Path, cell: float, area: Area | None = None) -> Grid:
    """A CSV of 0 (free) and 1 (blocked), laid from the lower corner of `area` or the origin."""
    values, lines = read_table(path)
    for row, column in np.argwhere((values != 0) & (values != 1))[:1]:
        cause = f"a grid holds 0 and 1, but column {column + 1} is {values[row, column]:g}"
        raise InputError.at(
            Place(str(path), lines[row]), cause, "Remove any row or column numbers."
        )
    if values.size > MAX_CELLS:
        raise InputError.at(
            Place(str(path)), f"over the limit of {MAX_CELLS:,} cells", "Shrink it."
        )
    return Grid.from_mask(values[:, ::-1] == 1, cell, _corner(area) if area else Pose(0, 0, 0))


def load_q_table(path: Path, shape: tuple[int, ...]) -> Floats:
    """The table for a grid of `shape`."""
    note_read(path, TABLE)
    (values, lines), header = _with_header(path)
    if header and [name.lower().replace("−", "-") for name in header] != _COLUMNS:
        logging.getLogger("treebot").warning(
            "%s: the columns %s are read, in order, as the moves %s", path, header, _COLUMNS
        )
    if values.shape != (math.prod(shape), len(MOVES)):
        raise InputError.at(
            Place(str(path), lines[-1] if values.shape[1] == len(MOVES) else lines[0]),
            f"the table has {len(values)} lines of {values.shape[1]} values, but a grid of "
            f"{shape[0]} rows and {shape[1]} columns needs {math.prod(shape)} of {len(MOVES)}",
            "Make one for this grid with `treebot learn`.",
        )
    return values


def save_q_table(path: Path, table: Floats) -> None:
    write_atomically(path, "".join(",".join(map(repr, row)) + "\n" for row in table.tolist()))
