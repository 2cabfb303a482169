"""Put a thing at one of several places."""

from __future__ import annotations

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from treebot.errors import suggest
from treebot.geometry import Point, Pose, wrap
from treebot.units import Metres, Radians
from treebot.worlds.world import Layout, World

Spot = Pose | Point | str


class Placement(Layout):
    """Two things never get the same spot. One given no yaw keeps its own.

    A robot is not told where a box went. A place that the briefing also names is told anew.
    """

    things: dict[str, Annotated[list[Spot], Field(min_length=1)]] = Field(
        min_length=1, description="for a box, a charger or a place: points, poses or places' names"
    )
    jitter: Metres = Field(default=0.0, ge=0, description="the most that it lies off the spot")
    turn: Radians = Field(default=0.0, ge=0, description="the most that it is turned, either way")

    def check(self, world: World) -> None:
        known = _poses(world)
        for number, (name, spots) in enumerate(self.things.items()):
            if name not in known:
                raise ValueError(f"no box, charger or place '{name}'. {suggest(name, known)}")
            for spot in spots:
                if isinstance(spot, str) and spot not in world.places:
                    raise ValueError(f"there is no place '{spot}'. {suggest(spot, world.places)}")
            earlier = list(self.things.values())[:number]
            if sum(bool(set(spots) & set(others)) for others in earlier) >= len(set(spots)):
                raise ValueError(f"the things before '{name}' could take all its spots. Add one.")

    def apply(self, world: World, rng: np.random.Generator) -> World:
        written, taken, moved = _poses(world), set(), {}
        for name, spots in self.things.items():
            free = [spot for spot in spots if spot not in taken]
            taken.add(spot := free[rng.integers(len(free))])
            at = world.places[spot] if isinstance(spot, str) else spot
            yaw = at.yaw if isinstance(at, Pose) else written[name].yaw
            off, way = self.jitter * math.sqrt(rng.random()), rng.uniform(0, math.tau)
            x, y = at.x + off * math.cos(way), at.y + off * math.sin(way)
            if world._keep_out_at((x, y)) and not world._keep_out_at(at[:2]):
                x, y = at[:2]
            moved[name] = Pose(x, y, wrap(yaw + rng.uniform(-self.turn, self.turn)))
        changes = {name: {"at": pose.point, "yaw": pose.yaw} for name, pose in moved.items()}
        places = {name: moved[name] for name in moved if name in world.places}
        retold = {
            name: list(pose.point if len(told) == 2 else pose)
            for name, pose in places.items()
            if isinstance(told := world.briefing.get(name), (list, dict))
        }
        return world.changed(
            boxes=[box.model_copy(update=changes.get(box.name)) for box in world.boxes],
            chargers=[each.model_copy(update=changes.get(each.name)) for each in world.chargers],
            places=world.places | places,
            briefing=world.briefing | retold,
        )


def _poses(world: World) -> dict[str, Pose]:
    boxes = {box.name: box.pose for box in world.boxes}
    return world.places | boxes | {charger.name: charger.pose for charger in world.chargers}
