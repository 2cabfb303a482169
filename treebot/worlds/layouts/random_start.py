"""Start somewhere else each time."""

from __future__ import annotations

import math

import numpy as np
from pydantic import Field

from treebot.geometry import Pose, wrap
from treebot.units import Metres, Radians
from treebot.worlds.world import Layout, World


class RandomStart(Layout):
    """Each robot is told its new start. One that a scenario or `--start` places stays there."""

    one_of: list[Pose] = Field(
        default=[], description="starts to choose from, in place of `within`"
    )
    within: Metres | None = Field(
        default=None, ge=0, description="of the written start; anywhere in reach if absent"
    )
    turn: Radians | None = Field(
        default=None,
        ge=0,
        description="the most, either way; if absent any, but none with `one_of`",
    )
    room: Metres = Field(
        default=0.4, gt=0, description="from the start to anything; more for a robot that needs it"
    )

    def check(self, world: World) -> None:
        if self.one_of and self.within is not None:
            raise ValueError("it has both `one_of` and `within`. Keep one.")
        if 0 < len(self.one_of) < len(world.starts):
            raise ValueError("`one_of` has fewer starts than there are robots. Add more.")
        if zone := world._keep_out_at([start.point for start in self.one_of]):
            raise ValueError(f"`one_of` has a start in the keep-out zone '{zone}'. Move it.")

    def apply(self, world: World, rng: np.random.Generator) -> World:
        written = [*world.starts.values(), world.start]
        if self.one_of:
            order = rng.permutation(len(self.one_of)).tolist()
            poses = [self.one_of[order[n % len(order)]] for n in range(len(written))]
        else:
            poses = self._on_the_floor(world, written, rng)
        turn = self.turn
        if turn is None:
            turn = 0.0 if self.one_of else math.pi
        poses = [pose._replace(yaw=wrap(pose.yaw + rng.uniform(-turn, turn))) for pose in poses]
        told = {"start": list(poses[0])} if "start" in world.briefing else {}
        starts = dict(zip(world.starts, poses, strict=False))
        return world.changed(start=poses[-1], starts=starts, briefing=world.briefing | told)

    def _on_the_floor(
        self, world: World, written: list[Pose], rng: np.random.Generator
    ) -> list[Pose]:
        from treebot.worlds.layouts._floor import Floor, distances

        room = world._turning_room(self.room)
        points = Floor(world, room).points
        for mover in world.movers:
            points = points[distances(points, mover.points[:1]) > room + mover.radius]
        poses = []
        for start in written:
            near = points
            if self.within is not None and len(points):
                away = distances(points, [start.point])
                cramped = room > self.room  # then the nearest spot with room will do
                near = points[away <= max(self.within, away.min() if cramped else 0.0)]
            x, y = rng.choice(near).tolist() if len(near) else start.point
            poses.append(pose := Pose(x, y, start.yaw))
            points = points[distances(points, [pose.point]) > 2 * room]
        return poses
