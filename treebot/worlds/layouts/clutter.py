"""Scatter boxes that are not on the map."""

from __future__ import annotations

import math

import numpy as np
from pydantic import Field

from treebot.files._colours import COLOURS, Colour
from treebot.files.ranges import Between
from treebot.geometry import Floats, Point
from treebot.robot._body import Length
from treebot.worlds.layouts._scatter import Scatter
from treebot.worlds.things import Box
from treebot.worlds.world import World

BESIDE = 0.5
"""Metres that a box may lie to either side of a route."""


class Clutter(Scatter):
    """They leave a way to every part of the floor, and keep off starts, places and chargers."""

    noun = "boxes"
    most = 200
    attempts = 40

    count: Between[int] = (4, 4)
    size: Between[Length] = Field(default=(0.25, 0.6), description="of each side")
    height: Length = 0.6
    colour: Colour = COLOURS["brown"]

    def _examples(self) -> list[Box]:
        return [Box(name="clutter", at=Point(0, 0), size=(*self.size, self.height))]

    def apply(self, world: World, rng: np.random.Generator) -> World:
        from treebot.worlds.layouts._floor import distances

        floor, keep_clear = self.floor(world), world._turning_room(self.keep_clear)

        def try_at(point: Floats) -> Box | None:
            at = point + rng.uniform(-BESIDE, BESIDE, 2)
            length, width = rng.uniform(*self.size, 2).tolist()
            gap = distances(at[None], floor.spots)[0]
            if gap < keep_clear + math.hypot(length, width) / 2:
                return None
            box = Box(
                name="clutter",
                at=Point(*at.tolist()),
                yaw=rng.uniform(0, math.pi),
                size=(length, width, self.height),
                colour=self.colour,
            )
            return box if floor.add(box) else None

        return world.changed(boxes=world.boxes + self.scattered(floor, rng, try_at))
