"""A robot's shape, and the limits of its motion."""

from __future__ import annotations

import math
from typing import Annotated, Literal

from pydantic import Field, model_validator

from treebot.appearance import COLOURS, Colour
from treebot.files.model import Model
from treebot.geometry import Point3
from treebot.units import Kilograms, Metres, MetresPerSecond, Number, RadiansPerSecond

Length = Annotated[Metres, Field(gt=0)]


class Part(Model):
    """A solid piece of a robot, besides its hull."""

    name: str = "body"
    shape: Literal["box", "cylinder"] = "box"
    size: tuple[Length, Length, Length]
    at: Point3 = Field(description="its centre, in the frame of what carries it")
    mass: Kilograms = Field(default=0.0, ge=0)
    friction: Number = Field(default=0.3, ge=0)
    colour: Colour = COLOURS["grey"]


class Body(Model):
    """The hull: round if it has a `radius`, or else `length` by `width`."""

    radius: Length | None = None
    length: Length | None = None
    width: Length | None = None
    height: Length = Field(description="of its top above the floor")
    clearance: Length | None = Field(default=None, description="of its underside above the floor")
    centre: Metres = Field(
        default=0.0, description="how far ahead of the turning point its middle is"
    )
    mass: Kilograms = Field(gt=0)
    colour: Colour = COLOURS["grey"]
    parts: list[Part] = Field(default=[])

    @model_validator(mode="after")
    def _has_outline(self) -> Body:
        if not (self.radius or (self.length and self.width)):
            raise ValueError("the body has no outline. Give `radius`, or `length` and `width`.")
        return self

    @property
    def half_length(self) -> float:
        return self.radius or (self.length or 0.0) / 2

    @property
    def half_width(self) -> float:
        return self.radius or (self.width or 0.0) / 2

    @property
    def reach(self) -> float:
        """The radius of the circle that the hull sweeps when it turns on the spot."""
        ahead = self.half_length + abs(self.centre)
        return ahead if self.radius else math.hypot(ahead, self.half_width)


class Limits(Model):
    speed: MetresPerSecond = Field(gt=0)
    turn_rate: RadiansPerSecond = Field(gt=0)

    def top_speed(self, wanted: float | None) -> float:
        """The speed limit, or `wanted` if that is given and lower."""
        return min(wanted or self.speed, self.speed)
