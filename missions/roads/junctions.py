"""Roads between junctions: which way each turn leads, and where to stop there."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

from pydantic import Field, model_validator

from treebot.errors import InputError, suggest
from treebot.files.model import Model
from treebot.geometry import Point, Pose, wrap
from treebot.units import Metres, Radians
from treebot.worlds.section import Checkpoint, Section

Heading = Literal["NORTH", "WEST", "SOUTH", "EAST"]

HEADINGS: tuple[Heading, ...] = ("NORTH", "WEST", "SOUTH", "EAST")
TURNS = {"STRAIGHTON": 0, "LEFT": 1, "GOBACK": 2, "RIGHT": 3}
"""The quarter turns to the left that each command means."""
STOP = "STOP"


class Arrival(NamedTuple):
    """A junction, and the heading on which it is entered."""

    junction: str
    heading: Heading

    def __str__(self) -> str:
        return f"{self.junction} heading {self.heading}"


class Stops(Model):
    """Where a robot stops before a junction."""

    down: Point | None = Field(default=None, description="when heading north")
    dx: Point | None = Field(default=None, description="when heading west")
    up: Point | None = Field(default=None, description="when heading south")
    sx: Point | None = Field(default=None, description="when heading east")


class Junction(Model):
    at: Point
    stops: Stops = Field(Stops(), description="any left out are `stop_distance` before `at`")


class JunctionGraph(Section):
    """Junctions and the two-way roads between them. A road's heading follows from its ends."""

    known = True

    north: Radians = Field(math.pi / 2, description="the map direction that is called north")
    stop_distance: Metres = Field(1.2, ge=0, description="from a stop point to its junction")
    junctions: dict[str, Junction] = Field(min_length=1)
    links: list[list[str]] = Field(description="chains of junctions, each joined to the next")

    @model_validator(mode="after")
    def _roads_are_distinct(self) -> JunctionGraph:
        for name in itertools.chain(*self.links):
            if name not in self.junctions:
                raise ValueError(f"no junction '{name}'. {suggest(name, self.junctions)}")
        exits: dict[tuple[str, Heading], str] = {}
        for here, there in self._roads():
            if self.junctions[here].at == self.junctions[there].at:
                raise ValueError(f"the road from {here} to {there} has no length. Move one end.")
            heading = self._heading_between(here, there)
            if (other := exits.setdefault((here, heading), there)) != there:
                raise ValueError(
                    f"the roads from {here} to {other} and to {there} both lead {heading}. "
                    "Remove one, or correct `north`."
                )
        return self

    def checkpoints(self) -> dict[str, Checkpoint]:
        return {
            name: Checkpoint(junction.at, [self.stop(each) for each in self.arrivals(name)])
            for name, junction in self.junctions.items()
        }

    def _roads(self) -> list[tuple[str, str]]:
        pairs = [pair for chain in self.links for pair in itertools.pairwise(chain)]
        return pairs + [(there, here) for here, there in pairs]

    def _heading_between(self, here: str, there: str) -> Heading:
        (x, y), (to_x, to_y) = self.junctions[here].at, self.junctions[there].at
        return self.heading_of(math.atan2(to_y - y, to_x - x))

    def heading_of(self, yaw: float) -> Heading:
        """The compass heading nearest to a map direction."""
        return HEADINGS[round((yaw - self.north) / (math.pi / 2)) % 4]

    def yaw_of(self, heading: Heading) -> float:
        return wrap(self.north + HEADINGS.index(heading) * math.pi / 2)

    def nearest(self, point: Sequence[float]) -> str:
        """The junction whose centre is closest to `point`."""
        here = point[:2]
        gaps = [math.dist(junction.at, here) for junction in self.junctions.values()]
        return list(self.junctions)[gaps.index(min(gaps))]

    def locate(self, pose: Pose) -> Arrival:
        """The nearest junction and the nearest heading."""
        return Arrival(self.nearest(pose), self.heading_of(pose.yaw))

    def arrivals(self, junction: str) -> list[Arrival]:
        """Each way in which a road leads into `junction`."""
        links = [link for link in dict.fromkeys(self._roads()) if link[1] == junction]
        return [Arrival(junction, self._heading_between(*link)) for link in links]

    def after(self, arrival: Arrival, command: str) -> Arrival | None:
        """Where a command of `TURNS` leads, or None if there is no such road."""
        heading = HEADINGS[(HEADINGS.index(arrival.heading) + TURNS[command]) % 4]
        for here, there in self._roads():
            if here == arrival.junction and self._heading_between(here, there) == heading:
                return Arrival(there, heading)
        return None

    def stop(self, arrival: Arrival) -> Pose:
        """The stop point of an arrival, facing along its heading."""
        junction, yaw = self.junctions[arrival.junction], self.yaw_of(arrival.heading)
        stops = junction.stops
        given = (stops.down, stops.dx, stops.up, stops.sx)[HEADINGS.index(arrival.heading)]
        return Pose(*(given or Pose(*junction.at, yaw).to_world((-self.stop_distance, 0))), yaw)


def roads_in(sections: Mapping[str, Any], user: str) -> JunctionGraph:
    """The roads among the sections of a world or a known map, which `user` cannot do without."""
    if "roads" not in sections:
        raise InputError.at(None, f"{user} needs a world with roads", "Add `roads:` to the world.")
    roads = sections["roads"]  # plain data, where it comes from a recording
    return roads if isinstance(roads, JunctionGraph) else JunctionGraph.model_validate(roads)
