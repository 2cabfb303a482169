"""Scatter boxes that are not on the map."""

from __future__ import annotations

import math

import numpy as np
from pydantic import Field

from treebot.appearance import COLOURS, Colour
from treebot.body import Length
from treebot.files.ranges import Between
from treebot.geometry import Point
from treebot.units import Metres
from treebot.worlds.things import Box
from treebot.worlds.world import Layout, World

MOST = 200
ATTEMPTS = 40
"""Draws for each box."""
BESIDE = 0.5
"""Metres that a box may lie to either side of a route."""


class Clutter(Layout):
    """They leave a way to every part of the floor, and keep off starts, places and chargers."""

    count: Between[int] = (4, 4)
    size: Between[Length] = Field(default=(0.25, 0.6), description="of each side")
    height: Length = 0.6
    colour: Colour = COLOURS["brown"]
    room: Metres = Field(default=0.35, gt=0, description="half the width of the way that is left")
    keep_clear: Metres = Field(default=0.6, ge=0, description="of starts, places and chargers")
    on_routes: bool = Field(
        default=True, description="by the way from the start through the places, or else anywhere"
    )

    def check(self, world: World) -> None:
        if self.count[1] > MOST:
            raise ValueError(f"`count` is over the limit of {MOST}. Ask for fewer.")

    def apply(self, world: World, rng: np.random.Generator) -> World:
        from treebot.worlds.layouts._floor import Floor, distances, no_room

        floor, boxes = Floor(world, self.room), list[Box]()
        count = int(rng.integers(self.count[0], self.count[1] + 1))
        for attempt in range(ATTEMPTS * count):
            # The routes may be too short or too narrow for them all.
            on_routes = self.on_routes and attempt < ATTEMPTS * count / 2
            at = rng.choice(floor.routes if on_routes else floor.points)
            at = at + rng.uniform(-BESIDE, BESIDE, 2)
            length, width = rng.uniform(*self.size, 2).tolist()
            if (
                distances(at[None], floor.spots)[0]
                < self.keep_clear + math.hypot(length, width) / 2
            ):
                continue
            box = Box(
                name="clutter",
                at=Point(*at.tolist()),
                yaw=rng.uniform(0, math.pi),
                size=(length, width, self.height),
                colour=self.colour,
            )
            if floor.add(box):
                boxes.append(box)
            if len(boxes) == count:
                break
        if len(boxes) < self.count[0]:
            raise no_room(world, "clutter", len(boxes), self.count[0], "boxes")
        return world.changed(boxes=world.boxes + boxes)
