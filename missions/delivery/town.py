"""A walled town of houses, with a depot of parcels to its south."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Annotated

from pydantic import AfterValidator, Field, model_validator

from treebot.errors import suggest
from treebot.files._colours import COLOURS
from treebot.files.model import Model
from treebot.geometry import Point, Pose
from treebot.units import Metres
from treebot.vision.hues import HUES
from treebot.worlds.section import Section
from treebot.worlds.things import Box, Wall

from .town_map import TownMap, TownPlan

if TYPE_CHECKING:
    from treebot.worlds.world import World

MARGIN = 0.05
"""Between the outer cells and the walls, in metres. The walls are as thick."""
DEPOT = 1.5
CRANE_LINE, PARCEL_LINE = -0.55, -1.25
"""The y along which the crane drives, and along which the parcels lie."""
HEIGHT, KERB_HEIGHT = 0.4, 0.2
PARCEL_SIDE, PARCEL_MASS = 0.07, 0.1


def _paint(colour: str) -> str:
    if colour.strip().lower() not in HUES:
        raise ValueError(f"a camera cannot name the colour '{colour}'. {suggest(colour, HUES)}")
    return colour.strip().lower()


Paint = Annotated[str, AfterValidator(_paint)]


class House(Model):
    cell: int = Field(ge=0)
    colour: Paint

    @property
    def name(self) -> str:
        return f"house_{self.colour}"


class Town(TownPlan, Section):
    """The courier starts in the south-west cell, facing north, and the crane south of it."""

    cell: Metres = Field(default=0.75, ge=0.75, le=1.0, description="the side of a cell")
    houses: list[House] = Field(default=[])
    parcels: list[Paint] = Field(default=[], description="from west to east, one to a column")

    @model_validator(mode="after")
    def _fits(self) -> Town:
        for number, house in enumerate(self.houses):
            if house.cell >= self.count or house.cell == self.home:
                raise ValueError(
                    f"the {house.colour} house cannot stand in cell {house.cell}. "
                    f"Choose one from 0 to {self.count - 1}, other than the start, {self.home}."
                )
            for other in self.houses[:number]:
                if other.cell == house.cell:
                    raise ValueError(f"two houses stand in cell {house.cell}. Move one.")
                if other.colour == house.colour:
                    raise ValueError(f"two houses are {house.colour}. Give each its own colour.")
        if cut_off := self.cut_off():
            raise ValueError(f"no street leads to the {cut_off[0].colour} house. Move a house.")
        if len(self.parcels) > self.columns:
            raise ValueError(f"the depot has room for {self.columns} parcels. Add columns.")
        for colour in self.parcels:
            if self.parcels.count(colour) > 2:
                raise ValueError(f"a house has room for two parcels. Use fewer {colour} ones.")
        return self

    @property
    def home(self) -> int:
        return self.count - self.columns

    def cut_off(self) -> list[House]:
        """The houses that the courier cannot get beside."""
        built, streets = {house.cell for house in self.houses}, TownMap.blank(self)
        for cell in set(range(self.count)) - built:
            for side, beyond in self.neighbours(cell).items():
                streets = streets.with_sighting(cell, side, beyond in built)
        reached = set(streets.reachable(self.home))
        return [h for h in self.houses if reached.isdisjoint(self.neighbours(h.cell).values())]

    def parcel_names(self) -> list[str]:
        return [f"parcel_{number}_{colour}" for number, colour in enumerate(self.parcels, 1)]

    def boxes(self) -> list[Box]:
        """The houses and the parcels."""
        size = (self.cell - 0.2, self.cell - 0.2, HEIGHT)
        houses = [
            Box(name=h.name, at=self.centre(h.cell), size=size, colour=COLOURS[h.colour])
            for h in self.houses
        ]
        return houses + [
            Box(
                name=name,
                at=Point((bay + 0.5) * self.cell, PARCEL_LINE),
                size=(PARCEL_SIDE, PARCEL_SIDE, PARCEL_SIDE),
                mass=PARCEL_MASS,
                colour=COLOURS[self.parcels[bay]],
            )
            for bay, name in enumerate(self.parcel_names())
        ]

    def added_to(self, world: World) -> World:
        """`world` with this town in it. Its own starts and briefing take precedence."""
        west, south = -MARGIN, -DEPOT - MARGIN
        east, north = self.columns * self.cell + MARGIN, self.rows * self.cell + MARGIN
        half = MARGIN / 2
        x, y = (west - half, east + half), (south - half, north + half)
        corners = [Point(x[0], y[0]), Point(x[1], y[0]), Point(x[1], y[1]), Point(x[0], y[1])]
        kerb = [Point(side, -MARGIN - half) for side in x]
        walls = [
            Wall(points=corners, closed=True, thickness=MARGIN, height=HEIGHT),
            Wall(name="kerb", points=kerb, thickness=MARGIN, height=KERB_HEIGHT),
        ]
        home = Pose(*self.centre(self.home), math.pi / 2)
        start = world.start if "start" in world.model_fields_set else home
        starts = {"crane": Pose(home.x, CRANE_LINE, 0.0)} | world.starts
        courier, crane = starts.get("courier", start), starts["crane"]
        briefing = {
            "town": {"rows": self.rows, "columns": self.columns, "cell": self.cell},
            "room": [[west, south], [east, north]],
            "start": list(courier),
            "bays": [list(crane.to_local(box.at)) for box in self.boxes() if box.mass],
            "tray": list(crane.to_local(courier.to_world((0.05, 0.0)))),
        }
        return world.changed(
            walls=world.walls + walls,
            boxes=world.boxes + self.boxes(),
            start=start,
            starts=starts,
            briefing=briefing | world.briefing,
        )
