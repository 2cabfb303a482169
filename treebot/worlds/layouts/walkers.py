"""Add people who walk to and fro."""

from __future__ import annotations

import math

import numpy as np
from pydantic import Field

from treebot.body import Length
from treebot.files.ranges import Between
from treebot.geometry import Point, Pose
from treebot.units import Metres, MetresPerSecond
from treebot.worlds.things import Mover
from treebot.worlds.world import Layout, World

MOST = 100
ATTEMPTS = 200
"""Draws for each walker."""
GAP = 0.05
"""Metres between a walker and what they pass."""


class Walkers(Layout):
    """Each walks a straight line over open floor. List it after `clutter`, to miss those boxes."""

    count: Between[int] = (2, 2)
    speed: Between[MetresPerSecond] = (0.3, 1.0)
    length: Between[Length] = Field(default=(2.0, 4.0), description="of the line")
    radius: Length = 0.2
    room: Metres = Field(default=0.35, gt=0, description="that a robot needs, to find its routes")
    keep_clear: Metres = Field(default=0.6, ge=0, description="of starts, places and chargers")
    on_routes: bool = Field(
        default=True, description="across the way from the start through the places, or anywhere"
    )

    def check(self, world: World) -> None:
        if self.count[1] > MOST:
            raise ValueError(f"`count` is over the limit of {MOST}. Ask for fewer.")
        if not self.speed[0]:
            raise ValueError("`speed` starts at 0. Give more.")

    def apply(self, world: World, rng: np.random.Generator) -> World:
        from treebot.planning.planner import ClearanceField
        from treebot.worlds.layouts._floor import Floor, distances, no_room

        floor, walkers = Floor(world, self.room), list[Mover]()
        clearance = ClearanceField(floor.grid)
        count = int(rng.integers(self.count[0], self.count[1] + 1))
        for attempt in range(ATTEMPTS * count):
            on_routes = self.on_routes and attempt < ATTEMPTS * count / 2
            x, y = rng.choice(floor.routes if on_routes else floor.points).tolist()
            half, across = rng.uniform(*self.length) / 2, Pose(x, y, rng.uniform(0, math.tau))
            steps = min(2 + round(2 * half / self.radius * 2), 1000)
            line = across.all_to_world(np.linspace((-half, 0), (half, 0), steps))
            if (
                clearance(line).min() > self.radius + GAP
                and distances(line, floor.spots).min() > self.radius + self.keep_clear
            ):
                ends = [Point(*end) for end in line[[0, -1]].tolist()]
                name, speed = f"walker_{len(walkers) + 1}", rng.uniform(*self.speed)
                walkers.append(Mover(name=name, points=ends, speed=speed, radius=self.radius))
            if len(walkers) == count:
                break
        if len(walkers) < self.count[0]:
            raise no_room(world, "walkers", len(walkers), self.count[0], "walkers")
        return world.changed(movers=world.movers + walkers)
