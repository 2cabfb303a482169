"""The ordinary changes that a room sees: more furniture, look-alikes and another floor."""

from __future__ import annotations

import colorsys
import math
from typing import TYPE_CHECKING

import numpy as np
from pydantic import Field

from treebot.errors import InputError
from treebot.files._colours import COLOURS, Colour
from treebot.files.ranges import Between
from treebot.geometry import Floats, Point
from treebot.worlds.layouts._scatter import Scatter
from treebot.worlds.things import Box, Tape, segments
from treebot.worlds.world import World

if TYPE_CHECKING:
    from treebot.worlds.layouts._floor import Floor

_FLOORS = [
    (0.25, 0.25, 0.27),  # slate
    (0.55, 0.55, 0.55),  # concrete
    (0.85, 0.85, 0.83),  # white tiles
    (0.6, 0.45, 0.3),  # oak
    (0.76, 0.69, 0.56),  # beige carpet
    (0.38, 0.47, 0.6),  # blue lino
]
_FURNITURE = (0.35, 0.35, 0.5), (0.9, 0.5, 1.6)
"""The least and the greatest size: from a stool to a cupboard."""
_LOOK_ALIKES = [
    ("cylinder", (0.15, 0.15, 0.55)),  # a fire extinguisher
    ("cylinder", (0.4, 0.4, 0.75)),  # a bin
    ("box", (0.5, 0.4, 1.1)),  # a cabinet
    ("box", (0.7, 0.08, 0.9)),  # a board
]
_VIVID = 0.6
"""The saturation above which a thing's colour may be what a robot seeks."""
_SCRAP = 0.2, 0.8
"""The least and the greatest length of a stray piece of tape."""


class Refurnish(Scatter):
    """A look-alike has the colour of one of the world's vivid boxes or tapes, but another shape.

    Nothing is put on tape, before a sign, or where it would cut a way off.
    """

    noun = "pieces of furniture"
    most = 50
    attempts = 40

    count: Between[int] = (0, 3)
    on_routes: bool = False
    look_alikes: Between[int] = (0, 2)
    floors: list[Colour] = Field(default=_FLOORS, description="to choose from; none to keep it")

    def check(self, world: World) -> None:
        super().check(world)
        if self.look_alikes[1] > self.most:
            raise ValueError(f"`look_alikes` is over the limit of {self.most}. Ask for fewer.")

    def apply(self, world: World, rng: np.random.Generator) -> World:
        if self.floors:
            world = world.changed(floor=self.floors[rng.integers(len(self.floors))])
        try:
            floor, vivid = self.floor(world), _vivid(world)
        except InputError:  # a table-top arena has no room for furniture
            return world

        def furniture(point: Floats) -> Box | None:
            size, grey = rng.uniform(*_FURNITURE).tolist(), rng.uniform(0.15, 0.8)
            colour = COLOURS["brown"] if rng.random() < 0.5 else (grey, grey, grey)
            return self._put(floor, point, rng, name="furniture", size=size, colour=colour)

        def look_alike(point: Floats) -> Box | None:
            shape, size = _LOOK_ALIKES[rng.integers(len(_LOOK_ALIKES))]
            colour = vivid[rng.integers(len(vivid))]
            return self._put(
                floor, point, rng, name="look_alike", shape=shape, size=size, colour=colour
            )

        boxes, tape = self.scattered(floor, rng, furniture), list(world.tape)
        if vivid:
            alike = self.model_copy(update={"count": self.look_alikes})
            boxes += alike.scattered(floor, rng, look_alike)
        if tape and self.look_alikes[1]:
            tape.insert(0, _scrap(min(tape, key=lambda strip: strip.width), floor, rng))
        return world.changed(boxes=world.boxes + boxes, tape=tape)

    def _put(
        self, floor: Floor, point: Floats, rng: np.random.Generator, **fields: object
    ) -> Box | None:
        from treebot.worlds.layouts._floor import distances

        box = Box.model_validate({"at": point.tolist(), "yaw": rng.uniform(0, math.pi), **fields})
        gap = distances(point[None], [*floor.spots, *_kept_clear(floor.world)])[0]
        room = floor.world._turning_room(self.keep_clear) + math.hypot(*box.size[:2]) / 2
        return box if gap >= room and floor.add(box) else None


def _vivid(world: World) -> list[Colour]:
    colours = [box.colour for box in world.boxes] + [strip.colour for strip in world.tape]
    return [each for each in dict.fromkeys(colours) if colorsys.rgb_to_hsv(*each)[1] > _VIVID]


def _kept_clear(world: World) -> list[Point]:
    """Points along tape and walkers' lines, before signs, and at checkpoints."""
    lines = [strip.points for strip in world.tape] + [mover.points for mover in world.movers]
    points = [
        middle.to_world((along, 0))
        for line in lines
        for middle, length in segments(line)
        for along in np.linspace(-length / 2, length / 2, 2 + int(length / 0.25))
    ]
    points += [sign.pose.to_world((ahead, 0)) for sign in world.signs for ahead in (0.5, 1.5)]
    return points + [stop.point for each in world.checkpoints().values() for stop in each.stops]


def _scrap(like: Tape, floor: Floor, rng: np.random.Generator) -> Tape:
    """Anywhere on the floor, so perhaps across the real tape."""
    middle, way = rng.choice(floor.points), rng.uniform(0, math.pi)
    half = rng.uniform(*_SCRAP) / 2 * np.array([math.cos(way), math.sin(way)])
    ends = [Point(*end.tolist()) for end in (middle - half, middle + half)]
    return like.model_copy(update={"name": "scrap", "points": ends})
