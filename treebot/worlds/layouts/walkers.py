"""Add people who walk to and fro."""

from __future__ import annotations

import itertools
import math

import numpy as np
from pydantic import Field

from treebot.files.ranges import Between
from treebot.geometry import Floats, Point, Pose
from treebot.robot._body import Length
from treebot.units import MetresPerSecond
from treebot.worlds.layouts._scatter import Scatter
from treebot.worlds.things import Mover
from treebot.worlds.world import World

GAP = 0.05
"""Metres between a walker and what they pass."""


class Walkers(Scatter):
    """Each walks a straight line over open floor. List it after `clutter`, to miss those boxes."""

    noun = "walkers"
    most = 100
    attempts = 200

    count: Between[int] = (2, 2)
    speed: Between[MetresPerSecond] = (0.3, 1.0)
    length: Between[Length] = Field(default=(2.0, 4.0), description="of the line")
    radius: Length = 0.2
    gives_way: bool = Field(default=True, description="whether they wait for a robot in the way")

    def check(self, world: World) -> None:
        super().check(world)
        if not self.speed[0]:
            raise ValueError("`speed` starts at 0. Give more.")

    def apply(self, world: World, rng: np.random.Generator) -> World:
        from treebot.planning.planner import ClearanceField
        from treebot.worlds.layouts._floor import distances

        floor, numbers = self.floor(world), itertools.count(1)
        clearance = ClearanceField(floor.grid)

        def try_at(point: Floats) -> Mover | None:
            x, y = point.tolist()
            half, across = rng.uniform(*self.length) / 2, Pose(x, y, rng.uniform(0, math.tau))
            steps = min(2 + round(2 * half / self.radius * 2), 1000)
            line = across.all_to_world(np.linspace((-half, 0), (half, 0), steps))
            if not (
                clearance(line).min() > self.radius + GAP
                and distances(line, floor.spots).min() > self.radius + self.keep_clear
            ):
                return None
            ends = [Point(*end) for end in line[[0, -1]].tolist()]
            name, speed = f"walker_{next(numbers)}", rng.uniform(*self.speed)
            return Mover(
                name=name, points=ends, speed=speed, radius=self.radius, gives_way=self.gives_way
            )

        return world.changed(movers=world.movers + self.scattered(floor, rng, try_at))
