"""The base of the layouts that add several things to the open floor."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, ClassVar, TypeVar

import numpy as np
from pydantic import Field

from treebot.errors import InputError
from treebot.files.ranges import Between
from treebot.geometry import Floats
from treebot.units import Metres
from treebot.worlds.world import Layout, World

if TYPE_CHECKING:
    from treebot.worlds.layouts._floor import Floor

T = TypeVar("T")

_SIDE_ROOM = 0.1
"""Metres to each side of a robot, in a gap that counts as a way."""


class Scatter(Layout):
    noun: ClassVar[str]
    """What it adds, in the plural."""
    most: ClassVar[int]
    attempts: ClassVar[int]
    """Draws for each thing."""

    count: Between[int]
    room: Metres = Field(default=0.35, gt=0, description="half the width that a robot needs")
    keep_clear: Metres = Field(default=0.6, ge=0, description="of starts, places and chargers")
    on_routes: bool = Field(
        default=True, description="on the way from the start through the places, or else anywhere"
    )

    def check(self, world: World) -> None:
        if self.count[1] > self.most:
            raise ValueError(f"`count` is over the limit of {self.most}. Ask for fewer.")

    def floor(self, world: World) -> Floor:
        """That which the widest of the world's robots can reach."""
        from treebot.worlds.layouts._floor import Floor

        widths = [profile.body.half_width + _SIDE_ROOM for profile in world.profiles.values()]
        return Floor(world, max([self.room, *widths]))

    def scattered(
        self, floor: Floor, rng: np.random.Generator, try_at: Callable[[Floats], T | None]
    ) -> list[T]:
        """What `try_at` makes at points of the floor. It gives None where nothing fits."""
        least, count = self.count[0], int(rng.integers(self.count[0], self.count[1] + 1))
        things: list[T] = []
        for attempt in range(self.attempts * count):
            # The routes may be too short or too narrow for them all.
            on_routes = self.on_routes and attempt < self.attempts * count / 2
            if thing := try_at(rng.choice(floor.routes if on_routes else floor.points)):
                things.append(thing)
            if len(things) == count:
                break
        if len(things) < least:
            layout = type(self).__name__.lower()
            cause = f"{layout}: there is room for only {len(things)} of {least} {self.noun}"
            remedy = "Ask for fewer, or lower `room` or `keep_clear`."
            raise InputError.at(floor.world.place, cause, remedy)
        return things
