"""A random route of signs along a world's roads, with things in the way."""

from __future__ import annotations

import itertools
import math

import numpy as np
from pydantic import Field

from treebot.errors import InputError
from treebot.geometry import (
    Floats,
    Point,
    Pose,
    distance_to_rectangle,
    distances_to_rectangle,
    wrap,
)
from treebot.planning.grid import Grid
from treebot.planning.paths import length
from treebot.planning.planner import ClearanceField, NoPath, plan_path
from treebot.robot._body import Length
from treebot.units import Fraction, Metres, Radians
from treebot.worlds.floor_plan import floor_plan, with_boxes
from treebot.worlds.layouts._scatter import _SIDE_ROOM
from treebot.worlds.things import Box, Kidnapping, Mover, Sign
from treebot.worlds.world import Layout, World

from .junctions import HEADINGS, STOP, TURNS, Arrival, JunctionGraph, roads_in
from .signed_route import meant_for

ATTEMPTS = 60
_BOX_SIDES = 0.25, 0.55


class SignedRoute(Layout):
    """Replaces the start, signs, movers and kidnappings, and the boxes that are not mapped."""

    signs: tuple[int, int] = Field(default=(4, 8), description="how many, with the last STOP")
    distance: tuple[Metres, Metres] = Field(default=(0.9, 1.4), description="stop point to sign")
    in_view: Radians = Field(default=math.radians(20), description="the widest bearing in view")
    out_of_view: tuple[Radians, Radians] = Field(
        default=(math.radians(50), math.radians(120)), description="for a third of signs or more"
    )
    size: Length = Field(default=0.4, description="the side of each code")
    off_square: Radians = Field(default=0.25, ge=0, description="the most that a sign is turned")
    boxes: tuple[int, int] = Field(default=(2, 5), description="how many stand along the route")
    passage: Metres = Field(default=0.7, gt=0, description="each road stays this wide")
    kidnapping: Fraction = Field(default=1 / 3, ge=0, le=1, description="the chance of one")

    def _examples(self) -> list[Box]:
        least = _BOX_SIDES[0]
        return [Box(at=Point(0, 0), size=(least, least, least))] if max(self.boxes) else []

    def apply(self, world: World, rng: np.random.Generator) -> World:
        roads = roads_in(world.sections, "signed_route")
        count = max(1, int(rng.integers(min(self.signs), max(self.signs) + 1)))
        widths = [2 * (each.body.half_width + _SIDE_ROOM) for each in world.profiles.values()]
        rules = self.model_copy(update={"passage": max([self.passage, *widths])})
        draft = _Draft(rules, roads, floor_plan(world, 0.05), rng)
        if not any(draft.lay_out(count) for _ in range(ATTEMPTS)):
            cause = f"signed_route cannot fit a route of {count} signs on these roads"
            raise InputError.at(None, cause, "Ask for fewer signs or boxes, or a narrower passage.")
        places = [None, *(arrival.junction for arrival in draft.route[:-1])]
        lifted = Kidnapping(after=places[rng.integers(count)], delay=rng.uniform(0, 15))
        return world.changed(
            start=draft.start,
            signs=draft.signs,
            boxes=[box for box in world.boxes if box.mapped] + draft.boxes,
            movers=draft.person(),
            kidnappings=[lifted] if rng.random() < self.kidnapping else [],
        )


class _Draft:
    def __init__(
        self, rules: SignedRoute, roads: JunctionGraph, grid: Grid, rng: np.random.Generator
    ) -> None:
        self._rules, self._roads, self._grid, self._rng = rules, roads, grid, rng
        self._room = ClearanceField(grid)
        self.route: list[Arrival] = []
        self.signs: list[Sign] = []
        self.boxes: list[Box] = []

    def lay_out(self, count: int) -> bool:
        """Draw everything afresh, and say whether it all fits."""
        rng, rules = self._rng, self._rules
        commands = self._choose_route(count)
        if len(commands) < count or not self._clear_of_walls([self.start.point], rules.passage / 2):
            return False
        self._stops = [self.start, *map(self._roads.stop, self.route)]
        self.signs, self.boxes = [], []
        hidden = rng.permutation(count) < rng.integers(math.ceil(count / 3), count // 2 + 2)
        for arrival, command, aside in zip(self.route, commands, hidden, strict=True):
            tries = (self._sign(arrival, command, aside) for _ in range(ATTEMPTS))
            if (sign := next(filter(None, tries), None)) is None:
                return False
            self.signs.append(sign)
        for _ in range(rng.integers(min(rules.boxes), max(rules.boxes) + 1)):
            if (box := next(filter(None, (self._box() for _ in range(ATTEMPTS))), None)) is None:
                return False
            self.boxes.append(box)
        return self._passable()

    def _choose_route(self, count: int) -> list[str]:
        """Set the start and the route, and give the command at each of its arrivals."""
        rng, roads = self._rng, self._roads
        junction = list(roads.junctions)[rng.integers(len(roads.junctions))]
        here = Arrival(junction, HEADINGS[rng.integers(4)])
        centre = Pose(*roads.junctions[junction].at, roads.yaw_of(here.heading))
        self.start = centre.compose(Pose(*rng.uniform(-0.4, 0.4, 3).tolist()))
        self.route, commands, choices = [], [], ["STRAIGHTON"]
        while len(self.route) < count:
            ways = [(command, roads.after(here, command)) for command in choices]
            new = [(command, to) for command, to in ways if to and to not in self.route]
            if not new:
                return []
            command, here = new[rng.integers(len(new))]
            commands.append(command)
            self.route.append(here)
            choices = list(TURNS)
        return [*commands[1:], STOP]

    def _sign(self, arrival: Arrival, text: str, aside: bool) -> Sign | None:
        rng, rules, stop = self._rng, self._rules, self._roads.stop(arrival)
        bearing = rng.uniform(*(rules.out_of_view if aside else (0.0, rules.in_view)))
        towards = Pose(*stop.point, stop.yaw + bearing * (-1) ** int(rng.integers(2)))
        at = towards.to_world((rng.uniform(*rules.distance), 0.0))
        yaw = wrap(towards.yaw + math.pi + rng.uniform(-rules.off_square, rules.off_square))
        sign = Sign(text=text, at=at, yaw=yaw, size=rules.size)
        signs = [*self.signs, sign]
        # Where a route comes back to a junction, no stop point may face two of its signs.
        mistakable = any(
            abs(each.pose.bearing_to(self._roads.stop(b))) < math.radians(65)
            for a, each in zip(self.route, signs, strict=False)
            for b in self.route
            if a != b and a.junction == b.junction
        )
        fits = meant_for(sign, self._roads) == arrival and self._fits(sign.board(), signs)
        return sign if fits and not mistakable else None

    def _box(self) -> Box | None:
        rng = self._rng
        at = self._on_a_road(rng.uniform(0.2, 0.9)).to_world((0.0, rng.uniform(-0.6, 0.6)))
        across, along, height = rng.uniform(*_BOX_SIDES, 3).tolist()
        box = Box(at=at, yaw=rng.uniform(0, math.pi), size=(across, along, height))
        return box if self._fits(box, self.signs) else None

    def _on_a_road(self, share: float) -> Pose:
        """A place, `share` of the way along one of the route's roads."""
        arrival = self.route[self._rng.integers(len(self.route))]
        behind = self._roads.after(arrival, "GOBACK")
        assert behind is not None
        a, b = (self._roads.junctions[each.junction].at for each in (behind, arrival))
        start = Pose(*a, math.atan2(b.y - a.y, b.x - a.x))
        return start.compose(Pose(share * math.dist(a, b), 0.0, 0.0))

    def _things(self) -> list[Box]:
        return [sign.board() for sign in self.signs] + self.boxes

    def _clear_of_walls(self, points: list[Point] | Floats, gap: float) -> bool:
        return bool(self._room(np.array(points)).min() > gap)

    def _fits(self, box: Box, signs: list[Sign]) -> bool:
        """Whether it touches nothing, leaves stop points free, and hides no sign."""
        lines = [
            np.linspace(stop.point, sign.pose.to_world((0.1, edge * sign.size)), 12)
            for stop, sign in zip(self._stops[1:], signs, strict=False)
            for edge in (-0.65, 0.0, 0.65)
        ]
        sights = np.concatenate(lines)
        # A wall's corner can poke through a side, between two corners that are both clear.
        outline = np.linspace(box.corners(), np.roll(box.corners(), 1, axis=0), 12).reshape(-1, 2)
        return (
            self._clear_of_walls(np.vstack((box.at, outline)), 0.02)
            and self._clear_of_walls(sights, 0.0)
            and box.clear_of(self._things(), 0.15)
            and min(distance_to_rectangle(stop, box.pose, box.size) for stop in self._stops)
            > self._rules.passage * 0.75
            and all(
                distances_to_rectangle(sights, each.pose, each.size).min() > 0.06
                for each in [box, *self._things()]
            )
        )

    def _passable(self) -> bool:
        """Whether the things add less than two metres to each road."""
        cluttered, room = with_boxes(self._grid, self._things()), self._rules.passage / 2
        try:
            for a, b in itertools.pairwise(self._stops):
                allowed = length(plan_path(cluttered, a, b, room)) - 2.0
                # No path is shorter than the straight line, less what its ends are moved by.
                surely = allowed < a.distance_to(b) - 2 * room
                if not (surely or allowed < length(plan_path(self._grid, a, b, room))):
                    return False
        except NoPath:
            return False
        return True

    def person(self) -> list[Mover]:
        """Someone who walks from wall to wall across one of the route's roads."""
        room = ClearanceField(with_boxes(self._grid, self._things()))
        offsets = np.arange(-2.0, 2.0, 0.05)
        for _ in range(ATTEMPTS):
            middle = self._on_a_road(self._rng.uniform(0.45, 0.55))
            line = middle.all_to_world(np.column_stack((np.zeros_like(offsets), offsets)))
            free = np.flatnonzero(room(line) > 0.25)
            runs = np.split(free, np.flatnonzero(np.diff(free) > 1) + 1)
            run = next((run for run in runs if len(offsets) // 2 in run), free[:0])
            if len(run) > 20:
                ends = [Point(*line[index].tolist()) for index in run[[0, -1]]]
                return [Mover(points=ends, speed=self._rng.uniform(0.3, 0.7))]
        return []
