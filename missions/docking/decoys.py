"""Things that a careless eye takes for marks."""

from __future__ import annotations

import numpy as np
from pydantic import Field

from treebot.files._colours import Colour
from treebot.geometry import Pose, distance_to_rectangle
from treebot.units import Metres
from treebot.worlds.things import Box, Tape
from treebot.worlds.world import Layout, World

from ._room import anywhere, first_fitting, tape_boxes


class Decoys(Layout):
    """Adds a box of one colour, of any size from a crate to a bin, and a scrap of tape."""

    box: Colour
    tape: Colour
    lane: Metres = Field(description="both keep this far from the real tape")

    def apply(self, world: World, rng: np.random.Generator) -> World:
        real = tape_boxes(world)

        def placed(size: tuple[float, float, float], name: str) -> Box:
            def fits(box: Box) -> bool:
                return (
                    box.clear_of(real, self.lane)
                    and box.clear_of(world.boxes, 0.1)
                    and distance_to_rectangle(world.start, box.pose, box.size) > 0.6
                )

            def draw() -> Box:
                pose: Pose = anywhere(world, rng, 0.5)
                return Box(name=name, at=pose.point, yaw=pose.yaw, size=size, colour=self.box)

            return first_fitting(draw, fits, name)

        length, width, height = rng.uniform((0.25, 0.2, 0.2), (0.45, 0.3, 0.6)).tolist()
        world = world.changed(boxes=[*world.boxes, placed((length, width, height), "decoy")])
        scrap = placed((rng.uniform(0.4, 0.9), 0.05, 0.001), "scrap")
        ends = [scrap.pose.to_world((side * scrap.size[0] / 2, 0.0)) for side in (-1, 1)]
        return world.changed(tape=[*world.tape, Tape(name="scrap", points=ends, colour=self.tape)])
