"""A room with a dock: where the dock, the furniture and the robot are, and the floor's shade."""

from __future__ import annotations

import numpy as np
from pydantic import Field

from treebot.errors import InputError
from treebot.geometry import Pose, distance_to_rectangle
from treebot.robot._profile import load_profile
from treebot.units import Metres, Number
from treebot.worlds.things import Box
from treebot.worlds.world import Layout, World

from ._fitted_dock import fitted
from ._room import anywhere, facing_a_wall, first_fitting, tape_boxes


class Lab(Layout):
    """The place `dock`, the boxes named `dock...` and all tape move to any wall as one."""

    dock_from_wall: Metres
    lane: Metres = Field(description="furniture keeps this far from the tape and the dock")
    against_walls: list[str] = Field(default=[], description="how such furniture's names begin")
    start_room: Metres = Field(description="the robot starts this far from everything")
    shade: tuple[Number, Number] = Field(description="the floor's darkest and lightest grey")
    built_for: str | None = Field(
        default=None, description="the robot that the dock is drawn for; it is rebuilt for another"
    )

    def check(self, world: World) -> None:
        if self.built_for:
            load_profile(self.built_for)

    def _fitted(self, world: World) -> World:
        if not (self.built_for and world.profiles and "dock" in world.places):
            return world
        return fitted(world, load_profile(self.built_for), next(iter(world.profiles.values())))

    def apply(self, world: World, rng: np.random.Generator) -> World:
        if "dock" not in world.places:
            raise InputError.at(None, "the lab layout needs a dock", "Add `places: {dock: ...}`.")
        furniture = [box for box in world.boxes if not box.name.startswith("dock")]
        world = self._with_dock_at(world, facing_a_wall(world, rng, self.dock_from_wall, 1.2))
        lane = [*world.boxes, *tape_boxes(world)]
        for box in furniture:
            world = world.changed(boxes=[*world.boxes, self._placed(box, world, lane, rng)])
        room = max([self.start_room, *(each.body.reach + 0.1 for each in world.profiles.values())])
        start = first_fitting(
            lambda: anywhere(world, rng, room),
            lambda pose: all(
                distance_to_rectangle(pose, box.pose, box.size) > room for box in world.boxes
            ),
            "the robot",
        )
        floor = np.clip(rng.uniform(*self.shade) * rng.uniform(0.95, 1.05, 3), 0, 1)
        return world.changed(start=start, floor=tuple(floor.tolist()))

    def _with_dock_at(self, world: World, dock: Pose) -> World:
        before = world.places["dock"]
        boxes = [
            _moved(box, dock.compose(before.relative(box.pose)))
            for box in world.boxes
            if box.name.startswith("dock")
        ]
        tape = [
            strip.model_copy(
                update={"points": [dock.to_world(before.to_local(p)) for p in strip.points]}
            )
            for strip in world.tape
        ]
        return world.changed(boxes=boxes, tape=tape, places=world.places | {"dock": dock})

    def _placed(self, box: Box, world: World, lane: list[Box], rng: np.random.Generator) -> Box:
        def draw() -> Box:
            if box.name.startswith(tuple(self.against_walls)):
                return _moved(box, facing_a_wall(world, rng, box.size[0] / 2, box.size[1] / 2))
            return _moved(box, anywhere(world, rng, max(box.size[:2])))

        def fits(moved: Box) -> bool:
            return moved.clear_of(world.boxes, 0.1) and moved.clear_of(lane, self.lane)

        return first_fitting(draw, fits, box.name)


def _moved(box: Box, pose: Pose) -> Box:
    return box.model_copy(update={"at": pose.point, "yaw": pose.yaw})
