"""Placing things in a rectangular room, for the layouts that furnish one."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from treebot.errors import InputError
from treebot.geometry import Point, Pose, wrap
from treebot.worlds.things import Box, segments
from treebot.worlds.world import World

T = TypeVar("T")


def corners(world: World) -> tuple[Point, Point]:
    """The lower and upper corner of the floor inside the world's first wall."""
    if not world.walls:
        raise InputError.at(None, "this layout needs a room", "Give the world a closed wall.")
    points, half = np.array(world.walls[0].points), world.walls[0].thickness / 2
    low, high = points.min(axis=0) + half, points.max(axis=0) - half
    return Point(*low.tolist()), Point(*high.tolist())


def anywhere(world: World, rng: np.random.Generator, margin: float) -> Pose:
    low, high = np.array(corners(world))
    x, y = rng.uniform(low + margin, high - margin).tolist()
    return Pose(x, y, rng.uniform(-math.pi, math.pi))


def facing_a_wall(world: World, rng: np.random.Generator, away: float, from_corners: float) -> Pose:
    """A pose `away` from one of the four walls."""
    (left, bottom), (right, top) = corners(world)
    side = int(rng.integers(4))
    x = rng.uniform(left + from_corners, right - from_corners)
    y = rng.uniform(bottom + from_corners, top - from_corners)
    x, y = [(right - away, y), (x, top - away), (left + away, y), (x, bottom + away)][side]
    return Pose(x, y, wrap(side * math.pi / 2))


def tape_boxes(world: World) -> list[Box]:
    """The footprint of each strip of tape."""
    return [
        Box(at=middle.point, yaw=middle.yaw, size=(length, tape.width, 0.001))
        for tape in world.tape
        for middle, length in segments(tape.points)
    ]


def first_fitting(draw: Callable[[], T], fits: Callable[[T], bool], what: str) -> T:
    for _ in range(2000):
        if fits(candidate := draw()):
            return candidate
    raise InputError.at(None, f"there is no room for {what}", "Enlarge the room, or empty it.")
