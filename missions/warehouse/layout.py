"""A start and a target, on the centres of any two cells that have room and a way between them."""

from __future__ import annotations

import math

import numpy as np
from pydantic import Field

from treebot.errors import InputError
from treebot.geometry import Point, Pose, wrap
from treebot.learning._qfiles import coarsened
from treebot.learning._qlearning import reachable
from treebot.units import Metres, Radians
from treebot.worlds.floor_plan import floor_plan
from treebot.worlds.world import Layout, World


class Errand(Layout):
    """The robot is briefed with the `target`, and with its `start` only roughly."""

    area: tuple[Point, Point] = Field(description="opposite corners of the grid")
    cell: Metres = Field(gt=0)
    room: Metres = Field(ge=0, description="from either centre to any obstacle")
    start_error: Metres = Field(ge=0, description="the most that the briefed x and y are off")
    yaw_error: Radians = Field(ge=0)

    def apply(self, world: World, rng: np.random.Generator) -> World:
        room = world._turning_room(self.room)
        cells = coarsened(floor_plan(world, self.cell / 5), self.cell, room, self.area)
        home = cells.cell_at(world.start)
        if not cells.is_free(home) or len(free := np.argwhere(reachable(cells.blocked, home))) < 2:
            raise InputError.at(
                None, "errand: no open floor at the world's start", "Move the start."
            )
        here, there = (
            cells.centre((row, column)) for row, column in rng.choice(free, 2, False).tolist()
        )
        start = Pose(*here, rng.uniform(-math.pi, math.pi))
        most = self.start_error, self.start_error, self.yaw_error
        dx, dy, turn = (rng.uniform(-1, 1, 3) * most).tolist()
        told = {
            "start": [start.x + dx, start.y + dy, wrap(start.yaw + turn)],
            "target": list(there),
        }
        places = world.places | {"target": Pose(*there, 0.0)}
        return world.changed(start=start, places=places, briefing=world.briefing | told)
