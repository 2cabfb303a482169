"""Planning by Q-learning."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from typing import Literal

import numpy as np

from treebot import device, port_in, port_out
from treebot.devices.map import Map
from treebot.devices.pose import PoseSensor
from treebot.errors import LeafError
from treebot.files._ledger import note_read
from treebot.files._writer import claim
from treebot.geometry import Floats, Point, Pose
from treebot.learning import _qfiles as qfiles
from treebot.learning._qlearning import CLASSIC, CONVERGING, Learning, greedy_route, learn
from treebot.motion.planning_leaf import Planning, as_points
from treebot.planning.grid import Grid
from treebot.planning.paths import smooth, straighten
from treebot.planning.planner import ClearanceField
from treebot.runtime._jobs import Job

from ..navigation.paths import located, usual_margin


class LearnPath(Planning):
    """Finds a path on the known map by Q-learning, or from a saved table, in place of PlanPath.

    FAILURE, with the reason, if the goal is out of reach or the table loops.
    """

    map: Map = device()
    pose: PoseSensor | None = device()
    goal: Point = port_in("where to")
    start: Pose | None = port_in("where from; the pose device's if absent", default=None)
    margin: float | None = port_in("to keep round the body", unit="m", default=None, ge=0)
    cell: float = port_in("the side of a cell", unit="m", default=0.435, gt=0)
    area: tuple[Point, Point] | None = port_in("the grid's corners; or the map's", default=None)
    grid: Path | None = port_in("a 0/1 CSV to use in place of the map", default=None)
    settings: Literal["converging", "classic"] = port_in("how to learn", default="converging")
    table: Path | None = port_in("a saved table to use, and not learn", default=None)
    save: Path | None = port_in("where to save the table", default=None)
    smoothed: bool = port_in("or else through the centre of each cell", default=True)
    path: list[Point] = port_out("from the start to the goal")

    doing = "learning"

    def setup(self, **kwargs: object) -> None:
        super().setup(**kwargs)
        with suppress(LeafError):  # wired to a key that is written later
            if self.save:
                claim(self.save, qfiles.TABLE)
        with suppress(LeafError):
            if self.grid:
                note_read(self.grid, "a grid")

    def plan(self) -> Job[tuple[Floats, Floats]]:
        start, radius = located(self.start, self.pose, "start"), self.profile.body.reach
        room = radius + usual_margin(radius, self.margin)
        if self.grid:
            known = qfiles.load_grid(self.grid, self.cell, self.area)
            cells = known.grown(room)
        else:
            known = self.map.read().grid
            cells = qfiles.coarsened(known, self.cell, room, self.area)
        table = qfiles.load_q_table(self.table, cells.occupancy.shape) if self.table else None
        settings = CLASSIC if self.settings == "classic" else CONVERGING
        rng = np.random.default_rng(self.rng.integers(2**63))
        self._setting = known, start.point, room
        return self.start_job(_route, cells, start.point, self.goal, table, settings, rng)

    def adopt(self, result: tuple[Floats, Floats]) -> str:
        table, route = result
        if self.save:
            qfiles.save_q_table(claim(self.save, qfiles.TABLE), table)
        path = _smoothed(route, self.goal, *self._setting) if self.smoothed else route
        self.path = as_points(path)
        return f"a route of {len(route)} cells"


def _route(
    cells: Grid,
    start: Point,
    goal: Point,
    table: Floats | None,
    settings: Learning,
    rng: np.random.Generator,
) -> tuple[Floats, Floats]:
    """The table, and the centres of the cells on its route."""
    blocked, target = qfiles.table_mask(cells), qfiles.mirrored(cells, cells.cell_at(goal))
    table = learn(blocked, target, rng, settings) if table is None else table
    # A start that is only roughly known may seem to be in a blocked cell next to a free one.
    row, column = first = cells.cell_at(start)
    beside = [(row + down, column + across) for down in (-1, 0, 1) for across in (-1, 0, 1)]
    free = filter(cells.is_free, beside)
    first = min(
        free, key=lambda cell: np.hypot(*np.subtract(cells.centre(cell), start)), default=first
    )
    route = greedy_route(table, blocked, qfiles.mirrored(cells, first), target)
    return table, np.array([cells.centre(qfiles.mirrored(cells, cell)) for cell in route])


def _smoothed(route: Floats, goal: Point, known: Grid, start: Point, room: float) -> Floats:
    field = ClearanceField(known)
    taut = straighten(np.vstack((start, route, goal)), field, room, room / 4)
    return smooth(taut, field, 1.5 * room, room / 3)
