"""A building of rooms, with doors, loops and furniture."""

from __future__ import annotations

import itertools
import math
from typing import NamedTuple

import numpy as np
from pydantic import Field

from treebot.files.ranges import Between
from treebot.geometry import Point, Pose, distance_to_rectangle
from treebot.units import Fraction, Metres
from treebot.worlds.things import Box, Wall
from treebot.worlds.world import Layout, World

_THICKNESS = 0.1
_LEAST_ROOM, _CORRIDOR = 2.6, 1.5  # metres across
_WAY = 0.8  # metres that furniture leaves to other furniture and to walls, unless it touches one


class _Room(NamedTuple):
    low: Point
    high: Point


class _Partition(NamedTuple):
    """The stretch of wall that two rooms share. It runs along `axis`, at `place` on the other."""

    rooms: tuple[int, int]
    axis: int
    place: float
    start: float
    end: float

    def point(self, along: float) -> Point:
        return Point(along, self.place) if self.axis == 0 else Point(self.place, along)


class Building(Layout):
    """Replaces the walls, boxes and start. The robot is briefed with `stations`, and no more."""

    length: Between[Metres] = (11.0, 15.0)
    width: Between[Metres] = (8.0, 11.0)
    largest_room: Metres = Field(default=6.0, ge=2 * _LEAST_ROOM, description="its longer side")
    door: Between[Metres] = (0.75, 1.1)
    loops: Fraction = Field(default=0.4, description="the chance of a door that no room needs")
    furniture: int = Field(default=3, ge=0, le=20, description="the most pieces in a room")
    stations: int = Field(default=2, ge=0, le=20)

    def check(self, world: World) -> None:
        if min(self.length[0], self.width[0]) < _LEAST_ROOM:
            raise ValueError(f"a side may be under {_LEAST_ROOM} m, the least room. Give more.")

    def apply(self, world: World, rng: np.random.Generator) -> World:
        length, width = rng.uniform(*self.length), rng.uniform(*self.width)
        rooms = self._rooms(_Room(Point(0, 0), Point(length, width)), rng)
        corners = [Point(0, 0), Point(length, 0), Point(length, width), Point(0, width)]
        walls, doors = self._inner_walls(rooms, rng)
        walls.append(Wall(points=corners, closed=True, thickness=_THICKNESS))
        visited = rng.choice(len(rooms), 1 + self.stations, replace=len(rooms) <= self.stations)
        border = min(world._turning_room(0.6), _LEAST_ROOM / 2)
        home, *stations = (_inside(rooms[index], border, rng) for index in visited)
        kept_clear = [*doors, home, *stations]
        return world.changed(
            walls=walls,
            boxes=[box for room in rooms for box in self._furnish(room, kept_clear, rng)],
            start=Pose(*home, rng.uniform(-math.pi, math.pi)),
            briefing=world.briefing | {"stations": [list(place) for place in stations]},
        )

    def _rooms(self, space: _Room, rng: np.random.Generator, first: bool = True) -> list[_Room]:
        """Cuts `space` across its longer side, again and again. The first cut may be a corridor."""
        sides = np.subtract(space.high, space.low)
        if sides.max() <= self.largest_room:
            return [space]
        corridor = first and sides.min() > 2 * _LEAST_ROOM + _CORRIDOR and rng.random() < 0.5
        axis, gap = (int(sides.argmin()), _CORRIDOR) if corridor else (int(sides.argmax()), 0.0)
        cut = rng.uniform(space.low[axis] + _LEAST_ROOM, space.high[axis] - _LEAST_ROOM - gap)

        def between(low: float, high: float) -> _Room:
            name = Point._fields[axis]
            return _Room(space.low._replace(**{name: low}), space.high._replace(**{name: high}))

        halves = between(space.low[axis], cut), between(cut + gap, space.high[axis])
        rooms = [room for half in halves for room in self._rooms(half, rng, first=False)]
        return [*rooms, between(cut, cut + gap)] if corridor else rooms

    def _inner_walls(
        self, rooms: list[_Room], rng: np.random.Generator
    ) -> tuple[list[Wall], list[Point]]:
        """The walls between rooms, and the middles of the doors that join them all."""
        partitions = _partitions(rooms)
        wings = list(range(len(rooms)))  # rooms that doors have joined share a number
        walls, doors = [], []
        for index in rng.permutation(len(partitions)):
            wall, door = partitions[index], rng.uniform(*self.door) + _THICKNESS
            one, other = (wings[room] for room in wall.rooms)
            ends = [wall.start, wall.end]
            if wall.end - wall.start > door + 0.1 and (one != other or rng.random() < self.loops):
                jamb = rng.uniform(wall.start + 0.05, wall.end - door - 0.05)
                ends[1:1] = jamb, jamb + door
                doors.append(wall.point(jamb + door / 2))
                wings = [one if wing == other else wing for wing in wings]
            for piece in zip(ends[::2], ends[1::2], strict=True):
                walls.append(Wall(points=list(map(wall.point, piece)), thickness=_THICKNESS))
        return walls, doors

    def _furnish(self, room: _Room, kept_clear: list[Point], rng: np.random.Generator) -> list[Box]:
        """Cupboards against the walls, and tables and bins at any angle on the open floor."""
        low, high = np.add(room.low, _THICKNESS / 2), np.subtract(room.high, _THICKNESS / 2)
        boxes: list[Box] = []
        wanted = rng.integers(1, self.furniture + 1) if self.furniture else 0
        for _ in range(10 * wanted):
            size, at, yaw = rng.uniform(0.35, 1.2, 2), rng.uniform(low, high), rng.uniform(0, 3)
            axis, side = rng.integers(2, size=2)
            if against_wall := rng.random() < 0.5:
                size[axis], yaw = size[axis] / 2 + 0.1, 0.0
                at[axis] = high[axis] - size[axis] / 2 if side else low[axis] + size[axis] / 2
            box = Box(name="furniture", at=Point(*at), yaw=yaw, size=(size[0], size[1], 0.75))
            gaps = np.array([box.corners() - low, high - box.corners()]).min(axis=1)
            if against_wall:
                gaps[side, axis] = _WAY
            near = min(distance_to_rectangle(place, box.pose, box.size) for place in kept_clear)
            if min(gaps.min(), near) >= _WAY and box.clear_of(boxes, _WAY) and len(boxes) < wanted:
                boxes.append(box)
        return boxes


def _inside(room: _Room, border: float, rng: np.random.Generator) -> Point:
    return Point(*rng.uniform(np.add(room.low, border), np.subtract(room.high, border)).tolist())


def _partitions(rooms: list[_Room]) -> list[_Partition]:
    shared = []
    for (i, one), (j, other) in itertools.permutations(enumerate(rooms), 2):
        for axis in (0, 1):
            start, end = max(one.low[axis], other.low[axis]), min(one.high[axis], other.high[axis])
            if end > start and math.isclose(one.high[1 - axis], other.low[1 - axis]):
                shared.append(_Partition((i, j), axis, one.high[1 - axis], start, end))
    return shared
